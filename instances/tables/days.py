"""Times in cells: a day number, as in JSON, or a date. A date that ends something is its last day, inclusive."""

import datetime
import re
from dataclasses import replace
from typing import Self

from benders.instances.dates import WEEKDAYS, Dates
from benders.instances.tables import names
from benders.instances.tables.cells import CellType, as_date, as_number, as_text, as_whole, refuse
from benders.instances.tables.grid import Raw
from benders.instances.tables.notation import SERIAL_DATES, Notation, plain

NOT_DAYS = r"week|month|year|hour|minute|\b(?:h|hrs?|w|wks?|cw|kw|mins?)\b"
"""The units that a header must not state."""

_WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class DateSerial(int):
    """A bare number that may be a day, or the `date` that Excel stores that way."""

    date: datetime.date

    def __new__(cls, number: float, date: datetime.date) -> Self:
        serial = super().__new__(cls, number)
        serial.date = date
        return serial


def _length(raw: Raw, notation: Notation) -> int:
    return as_whole(raw, notation, r"(?<=\d) ?(?:days?|d)$", "a whole number of days")


def _day(raw: Raw, notation: Notation) -> int | datetime.date:
    if date := as_date(raw, notation):
        return date
    if (number := as_number(raw, notation)) and (date := notation.serial_date(number)):
        return DateSerial(number, date)
    return as_whole(raw, notation, r"^day ?|(?<=\d) ?days?$", "a day number or a date such as 2027-01-04")


def _weekdays(raw: Raw, _: Notation) -> list[str]:
    """Names with commas or spaces between, and ranges such as Mon-Fri."""
    days: list[str] = []
    for part in re.findall(r"[^\s,;|/]+", re.sub(r" ?[-\u2013] ?| to ", "-", plain(as_text(raw)))):
        words = [names.key(word) for word in part.split("-")]
        ends = [at for word in words for at, name in enumerate(_WEEKDAY_NAMES) if word[1:] and name.startswith(word)]
        if len(ends) != len(words) or len(ends) > 2:
            refuse(raw, "days of the week, such as 'mon-fri' or 'mon, tue, thu'")
        days += [WEEKDAYS[(ends[0] + step) % 7] for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def _week_words(days: tuple[str, ...]) -> str:
    return f"mon-{days[-1]}" if len(days) > 2 and days == WEEKDAYS[: len(days)] else ", ".join(days)


LENGTH = CellType(_length, numeric=True, wrong_unit=NOT_DAYS)
DAY = CellType(
    _day,
    lambda day: f"day {day}" if isinstance(day, int) and day in SERIAL_DATES else day,
    numeric=True,
    dated=True,
    wrong_unit=NOT_DAYS,
)
LAST_DAY = replace(DAY)
"""A `DAY` that ends something. A calendar week then stands for its last day."""
WEEK = CellType(_weekdays, _week_words, text=True)


def first_cell(dates: Dates | None, day: int | None) -> int | datetime.date | None:
    """A start, release or ready day as it is written: as its date if it has one."""
    return (dates.first_date(day) if dates and day is not None else None) or day


def last_cell(dates: Dates | None, end: int | None) -> int | datetime.date | None:
    """An end or a due day as it is written: as its last date if it has one."""
    return (dates.last_date(end) if dates and end is not None else None) or end
