"""Units of time and money, as they stand in a cell, a header or a number format."""

import re
from dataclasses import dataclass
from functools import lru_cache

from benders.instances.tables.names import key

_TIME_WORDS = {
    "minute": "min mins minute minutes minuten minuto minutos minuti",
    "hour": "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore",
    "day": "d dy dys day days t tg tag tage tagen j jr jrs jour jours dia dias g gg giorno giorni",
    "working day": "wd workday workdays workingday workingdays businessday businessdays at wt arbeitstag arbeitstage "
    "arbeitstagen werktag werktage werktagen jourouvre joursouvres joursouvrables dialaborable diaslaborables "
    "diashabiles giornolavorativo giornilavorativi",
    "calendar day": "cd ed eday edays calendarday calendardays kt kalendertag kalendertage kalendertagen "
    "jourcalendaire jourscalendaires dianatural diasnaturales giornisolari giornidicalendario",
    "week": "w wk wks week weeks workweek workweeks wo woche wochen sem semaine semaines semana semanas sett settimana "
    "settimane",
    "month": "mo mon mons mth mths month months monthly monat monate monaten mois mes meses mese mesi",
    "year": "y yr yrs year years yearly annual pa jahr jahre jahren an ans annee annees ano anos anno anni",
}
_TIME_UNITS = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}
FINEST_FIRST = tuple(_TIME_WORDS)
WEEK_NUMBER = r"kw|cw|wk?|week|calendar ?week|(?:kalender)?woche|s|sem|semaine|semana|sett|settimana"
"""What stands before the number of a calendar week."""

CURRENCY = r"[$€£¥]|(?:usd|euros?|eur|gbp|chf)\b"
_MULTIPLES = {
    1e3: r"k|tsd\.?|t(?=€|eur)|thousands?|tausend|milliers|miles|migliaia|'?000s?",
    1e6: r"m|mio\.?|mn|mln|millions?|millionen|millones|milioni",
}
_WEEKS_A_YEAR = 365.25 / 7


def exact_time_unit(text: str) -> str | None:
    """The unit of time that is the whole of a text: one of `FINEST_FIRST`."""
    return _TIME_UNITS.get(key(text))


@lru_cache(maxsize=1024)
def time_unit_in(text: str) -> str | None:
    """The unit of time that a label such as "in working days" or "EUR/week" names.

    Within a longer label, an abbreviation of one or two letters counts only after a word such as "in" or a slash.
    """
    words = [] if is_money_unit(text) else re.findall(r"[^\W\d_]+|/", text.lower())
    for length in (3, 2, 1):
        for at in range(len(words) - length + 1):
            word = key("".join(words[at : at + length]))
            marked = len(words) == length or (at and words[at - 1] in ("/", "in", "en", "per", "pro", "par", "por"))
            if word in _TIME_UNITS and (marked or (len(word) > 2 and word != "min")):
                return _TIME_UNITS[word]
    return None


def names_calendar_week(text: str) -> bool:
    """Whether a label says that the numbers below it are calendar weeks: "KW" and "week" do, but "weeks" does not."""
    return re.fullmatch(rf"(?:in |en )?(?:{WEEK_NUMBER}|calendar ?weeks)\.?(?: ?n[or]\.?)?", text.strip()) is not None


@lru_cache(maxsize=1024)
def money_multiple(text: str) -> float | None:
    """What a label such as "k€" or "Mio. EUR" multiplies by. 1 for a currency alone, and None for any other label."""
    for multiple, words in _MULTIPLES.items():
        if re.search(rf"(?:^|[\s$€£¥]|eur|usd)(?:{words})(?:$|[\s/]|{CURRENCY})", text.lower()):
            return multiple
    return 1 if re.search(CURRENCY, text.lower()) else None


def is_money_unit(text: str) -> bool:
    """Whether the whole of a text is a currency, a multiple such as "k", or both."""
    multiple = "|".join(_MULTIPLES.values())
    pattern = rf"(?:{CURRENCY})? ?(?:{multiple})? ?(?:{CURRENCY})?"
    return bool(text.strip()) and re.fullmatch(pattern, text.strip().lower()) is not None


@dataclass(frozen=True)
class TimeScale:
    """What a file's times count, and how other units convert to that."""

    unit: str = "day"
    """One of `FINEST_FIRST`, or the user's own label, to which nothing can be converted."""
    workdays: int | None = None
    """The days in the working week, or None if every day counts."""
    hours_per_day: float | None = None

    def factor(self, unit: str) -> float:
        """How many of the file's units make one `unit`. Raises `ValueError` if that is not known."""
        if self.unit not in FINEST_FIRST:
            raise ValueError(f"is in {unit}s, which cannot be converted to the time unit {self.unit!r}")
        return self._days(unit) / self._days(self.unit)

    def is_assumed(self, unit: str) -> bool:
        """Whether the conversion rests on a convention that the file does not state, such as 8 hours a day."""
        if self._days(unit) == self._days(self.unit):
            return False
        pair = {unit, self.unit}
        if len(pair & {"minute", "hour"}) == 1 and self.hours_per_day is None:
            return True
        if pair in ({"minute", "hour"}, {"month", "year"}):
            return False
        return bool(pair & {"month", "year", "calendar day"}) or ("week" in pair and self.workdays is None)

    def _days(self, unit: str) -> float:
        """A plant that is planned in hours and has no working week runs round the clock. Elsewhere a day has 8."""
        week = self.workdays or 7
        hours = self.hours_per_day or (24 if self.unit in ("minute", "hour") and self.workdays is None else 8)
        lengths = {"minute": 1 / 60 / hours, "hour": 1 / hours, "calendar day": week / 7, "week": week}
        return {**lengths, "month": week * _WEEKS_A_YEAR / 12, "year": week * _WEEKS_A_YEAR}.get(unit, 1)
