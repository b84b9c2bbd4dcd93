"""Times and lengths in a project's cells.

What a cell means depends on the whole file: one task of four hours makes the project count in hours. So cells are first
kept as they are, and `convert_times` turns them into whole numbers when the unit and the calendar are known.
"""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from benders.instances.project.dates import ProjectDates, date_words
from benders.instances.tables.cells import CellType, as_number, as_text
from benders.instances.tables.days import DAY, LAST_DAY, DateSerial, as_span, stated_units
from benders.instances.tables.grid import DateWithTime, Raw
from benders.instances.tables.notation import Notation
from benders.instances.tables.rows import SheetRow
from benders.instances.tables.units import TimeScale, time_unit_in

_TIME_OF_DAY = re.compile(r"(.+?)[ T]([01]?[0-9]|2[0-3]):([0-5][0-9])(?::00)?(?: ?([ap])m)?", re.I)
_NO_DATE = ("NA", "NV", "NC", "NOD", "ND")
"""What MS Project exports for an empty date, in English, German, French, Spanish and Italian."""
_WEEKS_IN = {"month": 4, "year": 48}
"""As MS Project counts them."""


@dataclass(frozen=True)
class TimeCell:
    """A cell that has not been converted yet. Its `role` says whether a date in it is a first or a last day."""

    raw: Raw
    notation: Notation
    role: Literal["length", "start", "end"] = "length"

    @property
    def unit(self) -> str | None:
        """The unit that the cell or its header states. For "1 week 2 days" it is the last one."""
        return next(iter(stated_units(self.raw)[::-1]), None) or time_unit_in(self.notation.unit)

    def date(self, serials: bool) -> datetime.date | None:
        """The date, if it is one. With `serials`, a number such as 46391 is Excel's date. `ValueError` if it is bad."""
        if self.role == "length":
            return None
        if isinstance(self.raw, DateWithTime):
            return datetime.datetime.combine(self.raw, self.raw.time)
        clock = _TIME_OF_DAY.fullmatch(self.raw.strip()) if isinstance(self.raw, str) else None
        if not clock and (stated_units(self.raw) or not serials) and as_number(self.raw, self.notation) is not None:
            return None
        value = (LAST_DAY if self.role == "end" else DAY).read(clock[1] if clock else self.raw, self.notation)
        value = value.date if isinstance(value, DateSerial) else value
        if not isinstance(value, datetime.date):
            return None
        if not clock:
            return value
        hour = int(clock[2]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[2])
        return datetime.datetime.combine(value, datetime.time(hour, int(clock[3])))

    def length(self, scale: TimeScale) -> float:
        """The amount in the scale's unit. Calendar days become the most working days that they can span."""
        raw, unit, week = self.raw, self.unit, scale.workdays or 7
        if isinstance(raw, str):
            raw = re.sub(r"(?i)^day ?(?=\d)|\?$", "", raw.strip())
        if unit in (*_WEEKS_IN, "calendar day") and scale.unit != unit and len(stated_units(raw)) < 2:
            number = as_span(raw, replace(self.notation, scale=TimeScale(unit)))
            if unit in _WEEKS_IN:
                return number * _WEEKS_IN[unit] * scale.factor("week")
            return (number // 7 * week + min(number % 7, week)) * scale.factor("day")
        return as_span(raw, replace(self.notation, scale=scale))


def _cell_type(role: Literal["length", "start", "end"]) -> CellType:
    def write(value: int | datetime.date) -> Raw:
        return date_words(value) if isinstance(value, datetime.datetime) else value

    def read(raw: Raw, notation: Notation) -> TimeCell | None:
        return None if role != "length" and str(raw).strip() in _NO_DATE else TimeCell(raw, notation, role)

    return CellType(read, write, numeric=True, dated=role != "length", timed="whole")


LENGTH, START, END = _cell_type("length"), _cell_type("start"), _cell_type("end")


@dataclass
class TimeSlot:
    """Where a time belongs: a `key` of a `record`. Its mistakes are reported in a `column` of a `row`."""

    record: dict[str, object]
    key: str
    row: SheetRow
    column: str
    cell: TimeCell
    value: float | datetime.date = 0

    def fail(self, cause: str) -> None:
        self.record.pop(self.key, None)
        self.row.fail(self.column, cause)


def slots_of(row: SheetRow) -> Iterator[TimeSlot]:
    """The cells of a row that are yet to be converted."""
    yield from (TimeSlot(row, key, row, key, cell) for key, cell in list(row.items()) if isinstance(cell, TimeCell))


def evaluate(slots: list[TimeSlot], scale: TimeScale, serials: bool) -> list[TimeSlot]:
    """Give each slot its date, or its amount in the scale's unit. Returns those that have one."""
    good = []
    for slot in slots:
        try:
            slot.value = slot.cell.date(serials) or slot.cell.length(scale)
            if isinstance(slot.value, float) and not abs(slot.value) < 1e15:
                raise ValueError("holds a number that is too large")
            good.append(slot)
        except ValueError as error:
            slot.fail(str(error))
    return good


def common_step(slots: list[TimeSlot], unit_minutes: float) -> int | None:
    """The minutes that measure all amounts, which are in a unit of so many minutes. None if that unit does itself."""
    amounts = [slot.value for slot in slots if not isinstance(slot.value, datetime.date)]
    if all(_is_whole(amount) for amount in amounts):
        return None
    return math.gcd(60, round(unit_minutes), *(math.ceil(round(amount * unit_minutes, 6)) for amount in amounts))


def convert_times(slots: list[TimeSlot], factor: float, dates: ProjectDates | None, past_is_zero: bool = True) -> None:
    """Put a whole number into each slot. `factor` turns an amount into the project's unit."""
    for slot in slots:
        value = slot.value
        if not isinstance(value, datetime.date):
            if factor == 1 and not _is_whole(value):
                found = as_text(slot.cell.raw).strip()
                slot.fail(f"must be a whole number in the project's time unit, not {found!r}")
            else:
                slot.record[slot.key] = math.ceil(round(value * factor, 6))
        elif dates is None:
            slot.fail("is a date, which needs the project's start date: the setting start_date, or --start-date")
        else:
            if isinstance(value, datetime.datetime) and not dates.step:
                value = value.date()
            time = dates.end_time(value) if slot.cell.role == "end" else dates.start_time(value)
            if time < 0 and slot.key == "deadline":
                slot.fail(f"{date_words(value)} is before the start date {dates.start}")
            else:
                slot.record[slot.key] = max(0, time) if past_is_zero else time


def _is_whole(amount: float) -> bool:
    return abs(amount - round(amount)) <= 1e-9
