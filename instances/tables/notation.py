"""Numbers and dates as people write them. What could be read in two ways is settled by evidence, or refused."""

import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from benders.instances.tables.grid import EXCEL_EPOCH, Raw
from benders.instances.tables.units import TimeScale

SERIAL_DATES = range(36526, 73051)
"""The numbers by which Excel knows the days of 2000 to 2099."""


_NUMBER = {
    name: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)(?:{mark}\d*)?|{mark}\d+)(?:e[+-]?\d+)?"
    )
    for name, mark, group in (("point", r"\.", ","), ("comma", ",", "."))
}
_UNIT = re.compile(r"^[^\d.,+-]+|[^\d.,]+$")
_MONTHS = (
    "january januar janner janvier enero gennaio",
    "february februar fevrier febrero febbraio",
    "march marz maerz mrz mars marzo",
    "april avril abril aprile",
    "may mai mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
WEEKDAY_NAMES = (
    "monday montag lundi lunes lunedi",
    "tuesday dienstag mardi martes martedi",
    "wednesday mittwoch mercredi miercoles mercoledi",
    "thursday donnerstag jeudi jueves giovedi",
    "friday freitag vendredi viernes venerdi",
    "saturday samstag samedi sabado sabato",
    "sunday sonntag dimanche domingo domenica",
)
_WEEKDAY = re.compile(r"([a-z]{2,})\.?,? (?:den |le )?")
_CLOCK = re.compile(r"[ t](?:\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?|00:00(?::00(?:\.0+)?)?(?:z|[+-]\d\d:?\d\d))$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY_MONTH = re.compile(
    r"(?P<day>\d\d?)(?:st|nd|rd|th|er|o|°)?[-/. ]*(?:de |of )?(?P<month>[a-z]{3,})[-/., ]*(?:del? )?"
    r"'?(?P<year>\d{4}|\d\d)"
)
_MONTH_DAY = re.compile(r"(?P<month>[a-z]{3,})[-/. ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[-/., ]+(?P<year>\d{4})")


def plain(text: str) -> str:
    """Lower case, with ordinary digits, signs and spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").lower().split())


@dataclass(frozen=True)
class Notation:
    """How a file, and one column of it, writes numbers, dates and times, as far as that is known."""

    decimal: str | None = None
    date_order: str | None = None
    epoch: datetime.date = EXCEL_EPOCH
    scale: TimeScale = field(default_factory=TimeScale)
    first_date: datetime.date | None = None
    """The start date, or else the earliest date in the file. It gives calendar weeks their year."""
    unit: str = ""
    """The unit that the column's header states, in lower case."""
    remark: Callable[[str, str, bool], None] = lambda *_: None
    """Takes a note on the cell that is being read: its topic, its text, and whether it is a doubt."""

    def number(self, text: str) -> float | None:
        """The number in a text, or None if it is none. Raises `ValueError` if it is ambiguous."""
        readings = _readings(plain(text))
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), None)
        if self.decimal is None:
            raise ValueError(
                f"{text.strip()!r} may be {readings['point']:g} or {readings['comma']:g}; "
                "say which mark is the decimal one with --decimal point or --decimal comma"
            )
        return readings[self.decimal]

    def date(self, text: str) -> datetime.date | None:
        """The date in a text, or None if it is none. Raises `ValueError` if it is ambiguous or does not exist."""
        bare = _bare_date(text)
        if match := _YEAR_FIRST.fullmatch(bare):
            return _existing(text, int(match[1]), int(match[2]), int(match[3]))
        if match := _YEAR_LAST.fullmatch(bare):
            return self._numeric_date(text, int(match[1]), int(match[3]), _year(match[4]), match[2])
        if match := _DAY_MONTH.fullmatch(bare) or _MONTH_DAY.fullmatch(bare):
            months = named_among(_MONTHS, match["month"])
            if len(months) == 1:
                return _existing(text, _year(match["year"]), months[0] + 1, int(match["day"]))
        return None

    def serial_date(self, number: float) -> datetime.date | None:
        """The date that Excel stores as this number, if it is a likely one."""
        return self.epoch + datetime.timedelta(int(number)) if int(number) in SERIAL_DATES else None

    def _numeric_date(self, text: str, first: int, second: int, year: int, separator: str) -> datetime.date:
        """Nobody writes the month first with points between, so 03.04.2027 is in April."""
        order = self.date_order or _only_order(first, second) or ("dmy" if separator == "." else None)
        if order is None and first != second:
            one, other = _existing(text, year, second, first), _existing(text, year, first, second)
            raise ValueError(
                f"{text.strip()!r} may be {one} or {other}; "
                "say which with --date-order dmy (day first) or --date-order mdy (month first)"
            )
        hint = f" in the order {order}" if order else ""
        return (
            _existing(text, year, first, second, hint) if order == "mdy" else _existing(text, year, second, first, hint)
        )


def decimals_shown(cells: Iterable[Raw]) -> set[str]:
    """The decimal marks that some of these cells can only be read with."""
    texts = {cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)}
    readings = (_readings(_UNIT.sub("", plain(text))) for text in texts)
    return {next(iter(reading)) for reading in readings if len(reading) == 1}


def date_orders_shown(cells: Iterable[Raw]) -> set[str]:
    """The orders that some of these cells can only be read in."""
    matches = (_YEAR_LAST.fullmatch(_bare_date(text)) for text in {cell for cell in cells if isinstance(cell, str)})
    return {order for match in matches if match and (order := _only_order(int(match[1]), int(match[3])))}


def _readings(text: str) -> dict[str, float]:
    readings = {}
    for name, pattern in _NUMBER.items():
        if pattern.fullmatch(text):
            digits = re.sub("[, '\u2019]" if name == "point" else "[. '\u2019]", "", text).replace(",", ".")
            if math.isfinite(number := float(digits)):
                readings[name] = number
    return readings


def _bare_date(text: str) -> str:
    """A date without accents, weekday and time of day. "Mar 3, 2027" keeps its month, though "mar" is also Tuesday."""
    bare = plain(text)
    if not bare.isascii():
        bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", bare))
    bare = _CLOCK.sub("", bare)
    weekday = _WEEKDAY.match(bare)
    if weekday and named_among(WEEKDAY_NAMES, weekday[1]) and not _MONTH_DAY.fullmatch(bare):
        return bare[weekday.end() :]
    return bare


def named_among(names: Sequence[str], word: str) -> list[int]:
    """The positions of the months or weekdays whose name in some language starts with this word."""
    return [at for at, spellings in enumerate(names) if f" {word}" in f" {spellings}"]


def _only_order(first: int, second: int) -> str | None:
    return "dmy" if first > 12 >= second else "mdy" if second > 12 >= first else None


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _existing(text: str, year: int, month: int, day: int, hint: str = "") -> datetime.date:
    try:
        return datetime.date(year, month, day)
    except ValueError:
        raise ValueError(f"there is no date {text.strip()!r}{hint}") from None
