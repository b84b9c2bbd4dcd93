"""Times and lengths in cells, with or without a unit.

A time is a day number, as in JSON, a date or a calendar week. A date that ends something is its last day, inclusive.
A unit in the cell takes precedence over one in its number format, and that over one in the header.
"""

import datetime
import math
import re
import unicodedata
from dataclasses import replace
from functools import partial
from typing import Self

from benders.instances.dates import WEEKDAYS, Dates
from benders.instances.tables import names
from benders.instances.tables.calendar_weeks import monday_of, parse_week
from benders.instances.tables.cells import NUMBER, CellType, as_date, as_number, as_text, as_whole, refuse
from benders.instances.tables.grid import FormattedNumber, Raw
from benders.instances.tables.notation import SERIAL_DATES, WEEKDAY_NAMES, Notation, named_among, plain
from benders.instances.tables.units import exact_time_unit, names_calendar_week, time_unit_in

_OTHER_UNIT = r"week|month|year|hour|minute|\b(?:h|hrs?|w|wks?|mins?)\b"
"""Matches a label that names some other unit than days, even one that cannot be converted."""
_TERM = re.compile(r"([+-]?[\d.,]*\d) ?([^\W\d]+(?: [^\W\d]+)?)\.?")
_FRACTION = re.compile(r"(\d{0,9}) ?([¼½¾])")
_PERIOD_NUMBERS = ("month", "year", "monat", "jahr", "mois", "annee", "mes", "ano", "mese", "anno")


class DateSerial(int):
    """A bare number that may be a day, or the `date` that Excel stores that way."""

    date: datetime.date

    def __new__(cls, number: float, date: datetime.date) -> Self:
        serial = super().__new__(cls, number)
        serial.date = date
        return serial


class WeekStart(datetime.date):
    """The Monday of a calendar week that was given for a first day."""

    @property
    def sunday(self) -> datetime.date:
        return datetime.date.fromordinal(min(self.toordinal() + 6, datetime.date.max.toordinal()))


def stated_units(raw: Raw) -> list[str]:
    """The units of time that a cell or its number format states."""
    if isinstance(raw, FormattedNumber):
        return [unit] if (unit := time_unit_in(raw.unit)) else []
    return [unit for _, unit in _terms(raw)] if isinstance(raw, str) else []


def _terms(text: str) -> list[tuple[str, str]]:
    """The numbers and units of a text such as "1 week 2 days". Empty unless that is all there is to it."""
    bare = plain(text)
    terms = [(number, exact_time_unit(word) or "") for number, word in _TERM.findall(bare)] if len(bare) < 99 else []
    return terms if terms and all(unit for _, unit in terms) and not _TERM.sub("", bare).strip(" +") else []


def _converted(number: float, unit: str | None, notation: Notation) -> float:
    """A number of some unit, in the file's unit."""
    if unit is None or (factor := notation.scale.factor(unit)) == 1:
        return number
    text = f"one {unit} is counted as {factor:.4g} {notation.scale.unit}s"
    if assumed := notation.scale.is_assumed(unit):
        if len({unit, notation.scale.unit} & {"minute", "hour"}) == 1:
            text += "; the setting hours_per_day changes that"
        elif unit == "week" and notation.scale.unit == "day":
            text += ", since no working week is set"
    notation.remark("unit", text, assumed)
    return float(f"{number * factor:.12g}")


def _column_unit(raw: Raw, notation: Notation) -> str | None:
    """The unit of time of a bare number: that of its format, or else that of its header."""
    unit = time_unit_in(raw.unit) if isinstance(raw, FormattedNumber) else None
    unit = unit or time_unit_in(notation.unit)
    if unit is None and re.search(_OTHER_UNIT, notation.unit):
        raise ValueError(f"cannot be given in {notation.unit}")
    return unit


def as_span(raw: Raw, notation: Notation, expected: str = "a number, or a length such as '2 weeks'") -> float:
    """A length of time in the file's unit."""
    if isinstance(raw, str):
        raw = _FRACTION.sub(lambda match: f"{int(match[1] or 0) + unicodedata.numeric(match[2]):.4f}", raw)
    if (number := as_number(raw, notation)) is not None:
        return _converted(number, _column_unit(raw, notation), notation)
    terms = [(notation.number(text), unit) for text, unit in (_terms(raw) if isinstance(raw, str) else ())]
    if not terms or any(number is None for number, _ in terms):
        refuse(raw, expected)
    return sum(_converted(number or 0, unit, notation) for number, unit in terms)


def _rounded(span: float, notation: Notation, up: bool) -> int:
    """A whole number of the file's unit. The direction is the one in which no rule becomes weaker."""
    if not math.isfinite(span):
        raise ValueError("holds a number that is too large")
    if abs(span - round(span)) <= 1e-9:
        return round(span)
    whole = math.ceil(span) if up else math.floor(span)
    direction = "up" if up else "down"
    notation.remark("rounded", f"is rounded {direction} to whole {notation.scale.unit}s: {span:.4g} to {whole}", False)
    return whole


def _length(raw: Raw, notation: Notation, up: bool = True) -> int:
    return raw if type(raw) is int and not notation.unit else _rounded(as_span(raw, notation), notation, up)


def _day(raw: Raw, notation: Notation, last: bool = False) -> int | datetime.date:
    """A date, a calendar week as its first or `last` day, or a number of days from day 0."""
    if date := as_date(raw, notation):
        return date
    if (number := as_number(raw, notation)) and (date := notation.serial_date(number)):
        return DateSerial(number, date)
    label = raw.unit if isinstance(raw, FormattedNumber) and raw.unit else notation.unit
    if week := parse_week(plain(as_text(raw)), bare=names_calendar_week(label)):
        return _day_of_week(*week, notation, last)
    expected = "a day number, a date such as 2027-01-04, or a calendar week such as 2027-W12"
    if names_calendar_week(label) or (number is not None and names.key(label) in _PERIOD_NUMBERS):
        refuse(raw, "a date such as 2027-01-04, or a calendar week such as 2027-W12")
    if isinstance(raw, str) and (numbered := re.fullmatch(r"(?:day|tag|jour|día|giorno) ?(\S+)", plain(raw))):
        return as_whole(numbered[1], notation, expected=expected)
    return _rounded(as_span(raw, notation, expected), notation, up=not last)


def _day_of_week(year: int | None, week: int, notation: Notation, last: bool) -> datetime.date:
    monday = WeekStart.fromordinal(monday_of(year, week, notation.first_date).toordinal())
    date = monday.sunday if last else monday
    text = f"a calendar week is read as its {'end' if last else 'Monday'}: week {week} as {date}"
    other_year = year is None and notation.first_date is not None and monday.sunday.year != notation.first_date.year
    notation.remark("calendar-week", f"{text}; the year is assumed" if other_year else text, other_year)
    return date


def per_time(cell: CellType) -> CellType:
    """A rate for each unit of time, which a header such as "Late cost (per week)" may state for another unit."""

    def read(raw: Raw, notation: Notation) -> float:
        return float(cell.read(raw, notation) / _converted(1, _column_unit(raw, notation), notation))

    return replace(cell, read=read)


def _weekdays(raw: Raw, _: Notation) -> list[str]:
    """Names with commas or spaces between, and ranges such as Mon-Fri."""
    days: list[str] = []
    text = re.sub(r" ?[-\u2013] ?| (?:to|bis|au|[aà]l?) ", "-", plain(as_text(raw)))
    for part in re.findall(r"[^\s,;|/]+", text):
        found = [named_among(WEEKDAY_NAMES, word) if word[1:] else [] for word in map(names.key, part.split("-"))]
        if not all(found) or len(found) > 2:
            refuse(raw, "days of the week, such as 'mon-fri' or 'mon, tue, thu'")
        meaning = -1 if "lu" in text else 0  # "di" and "do" are German, unless Monday is "lu"
        first, last = found[0][meaning], found[-1][meaning]
        days += [WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
    return days


def _week_words(days: tuple[str, ...]) -> str:
    return f"mon-{days[-1]}" if len(days) > 2 and days == WEEKDAYS[: len(days)] else ", ".join(days)


_NO_LENGTH = r"\b(?:cw|kw)\b"
LENGTH = CellType(_length, numeric=True, wrong_unit=_NO_LENGTH, timed="whole")
"""A length in whole units of the file's time. A fraction is rounded up."""
LONGEST = replace(LENGTH, read=partial(_length, up=False))
"""A `LENGTH` that is an upper limit, so that a fraction is rounded down."""
SPAN = replace(NUMBER, read=as_span, wrong_unit=_NO_LENGTH, timed="real")
"""A time or a length that need not be whole."""
DAY = CellType(
    _day,
    lambda day: f"day {day}" if isinstance(day, int) and day in SERIAL_DATES else day,
    numeric=True,
    dated=True,
    timed="whole",
)
LAST_DAY = replace(DAY, read=partial(_day, last=True))
"""A `DAY` that ends something. A calendar week then stands for its last day."""
WEEK = CellType(_weekdays, _week_words, text=True)


def first_cell(dates: Dates | None, day: int | None) -> int | datetime.date | None:
    """A start, release or ready day as it is written: as its date if it has one."""
    return (dates.first_date(day) if dates and day is not None else None) or day


def last_cell(dates: Dates | None, end: int | None) -> int | datetime.date | None:
    """An end or a due day as it is written: as its last date if it has one."""
    return (dates.last_date(end) if dates and end is not None else None) or end
