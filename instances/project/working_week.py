"""The working week of a project or a resource: its days, its hours and its holidays."""

import datetime
import re
from collections.abc import Iterator, Sequence

from benders.core.errors import Mistake
from benders.instances.base import EMPTY, Model, Table
from benders.instances.dates import WEEKDAYS, Weekday

DAY_MINUTES = 24 * 60

Shifts = tuple[tuple[int, int], ...]
"""The working times of one day, in order: half-open intervals of minutes from midnight."""

OFFICE_HOURS: Shifts = ((8 * 60, 12 * 60), (13 * 60, 17 * 60))
WHOLE_DAY: Shifts = ((0, DAY_MINUTES),)

_SHIFT = re.compile(r"([0-9]{1,2}):([0-5][0-9])-([0-9]{1,2}):([0-5][0-9])")
_TIME_UNIT = re.compile(r"(?:([1-9][0-9]{0,3}) )?(?:work(?:ing)? ?)?(?:(days?|d)|(hours?|hrs?|h)|minutes?|mins?)")


class WorkingWeek(Model):
    """When a project or a resource works."""

    workdays: tuple[Weekday, ...] | None = None
    """The days of the week with work. By default Monday to Friday, and for a resource those of the project."""
    holidays: tuple[datetime.date, ...] = ()
    """Dates without work."""
    hours: tuple[str, ...] = ()
    """The working times of a working day, such as `08:00-12:00`. By default 8 to 12 and 13 to 17, and for a resource
    those of the project. They matter where time is counted in hours or minutes."""
    special_hours: Table[tuple[str, ...]] = EMPTY
    """Other working times for a day of the week such as `fri`, or for a date. That day is then a working day."""

    def mistakes(self) -> Iterator[Mistake]:
        """What is wrong between its fields."""
        if self.workdays == ():
            yield Mistake("needs at least one day", ("workdays",))
        entries = {("hours",): self.hours} | {("special_hours", day): t for day, t in self.special_hours.items()}
        for path, texts in entries.items():
            try:
                if not parse_shifts(texts) and path != ("hours",):
                    yield Mistake("needs working times; a date without any belongs in the holidays", path)
            except ValueError as error:
                yield Mistake(str(error), path)
        for day in self.special_hours:
            if day not in WEEKDAYS and _date(day) is None:
                yield Mistake(f"{day!r} is neither a day such as 'fri' nor a date", ("special_hours",))
            elif _date(day) in self.holidays:
                yield Mistake(f"{day} is also a holiday", ("special_hours", day))


def weekly_shifts(week: WorkingWeek, workdays: Sequence[str], hours: Shifts) -> tuple[Shifts, ...]:
    """The working times from Monday to Sunday, with these defaults for what is not stated."""
    usual, days = parse_shifts(week.hours) or hours, week.workdays or workdays
    return tuple(parse_shifts(week.special_hours.get(day, ())) or (usual if day in days else ()) for day in WEEKDAYS)


def special_dates(week: WorkingWeek) -> dict[datetime.date, Shifts]:
    """The dates whose working times are not those of their day of the week."""
    special = {date: parse_shifts(texts) for day, texts in week.special_hours.items() if (date := _date(day))}
    return special | dict.fromkeys(week.holidays, ())


def with_usual_workdays(week: WorkingWeek) -> WorkingWeek:
    """A project's week with Monday to Friday filled in, if it states no days."""
    return week if week.workdays is not None else week.model_copy(update={"workdays": WEEKDAYS[:5]})


def parse_shifts(texts: Sequence[str]) -> Shifts:
    """The shifts for texts such as ``08:00-12:00``, or `ValueError` with the cause."""
    shifts: list[tuple[int, int]] = []
    for text in texts:
        if not (match := _SHIFT.fullmatch(text)):
            raise ValueError(f"must be working times such as '08:00-12:00', not {text[:30]!r}")
        begin, end = int(match[1]) * 60 + int(match[2]), int(match[3]) * 60 + int(match[4])
        if not (shifts[-1][1] if shifts else 0) <= begin < end <= DAY_MINUTES:
            raise ValueError(f"the working times must be in order and end by 24:00, but {text!r} does not")
        shifts.append((begin, end))
    return tuple(shifts)


def shift_texts(shifts: Shifts) -> list[str]:
    """The inverse of `parse_shifts`."""
    return [f"{begin // 60:02}:{begin % 60:02}-{end // 60:02}:{end % 60:02}" for begin, end in shifts]


def minutes_per_step(time_unit: str) -> int | None:
    """The minutes in a time unit such as "hour" or "15 minutes", or None for days. Otherwise `ValueError`."""
    match = _TIME_UNIT.fullmatch(time_unit.strip().lower() or "day")
    if not match or (match[2] and match[1]):
        raise ValueError(f"must be 'day', 'hour', 'minute' or such as '15 minutes', not {time_unit!r}")
    return None if match[2] else int(match[1] or 1) * (60 if match[3] else 1)


def time_unit_of(minutes: int | None) -> str:
    """The inverse of `minutes_per_step`."""
    return {None: "day", 60: "hour", 1: "minute"}.get(minutes, f"{minutes} minutes")


def _date(text: str) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        return None
