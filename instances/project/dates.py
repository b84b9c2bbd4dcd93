"""Times and dates of a project.

Time counts the project's working time from its start date: working days, or steps of so many working minutes. Ends are
half open, while people name the last day. So an end at time 10 has the date of day 9.
"""

import datetime
import itertools
import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from benders.instances.dates import WEEKDAYS
from benders.instances.project.working_week import (
    DAY_MINUTES,
    OFFICE_HOURS,
    WHOLE_DAY,
    Shifts,
    WorkingWeek,
    minutes_per_step,
    special_dates,
    weekly_shifts,
)

_LAST_ORDINAL = datetime.date.max.toordinal() - 1


@dataclass(frozen=True)
class Timetable:
    """The working times of every date: those of its day of the week, from Monday, unless it is an exception."""

    week: tuple[Shifts, ...]
    exceptions: Mapping[datetime.date, Shifts]

    def shifts(self, date: datetime.date) -> Shifts:
        return self.exceptions.get(date, self.week[date.weekday()])

    def within(self, other: "Timetable") -> "Timetable":
        """The times in which both timetables work."""

        def common(shifts: Shifts, others: Shifts) -> Shifts:
            return outside(shifts, outside(shifts, others))

        dates = sorted({*self.exceptions, *other.exceptions})
        exceptions = {date: common(self.shifts(date), other.shifts(date)) for date in dates}
        return Timetable(tuple(map(common, self.week, other.week)), exceptions)

    def exceeds(self, other: "Timetable") -> bool:
        """Whether it works at some time of the week at which the other does not."""
        return any(map(outside, self.week, other.week))


def minutes_in(shifts: Shifts, before: int = DAY_MINUTES) -> int:
    """The working minutes of a day, up to a time of that day."""
    return sum(max(0, min(end, before) - begin) for begin, end in shifts)


def project_timetable(week: WorkingWeek | None) -> Timetable:
    """A project without a working week works around the clock."""
    if week is None:
        return Timetable((WHOLE_DAY,) * 7, {})
    return Timetable(weekly_shifts(week, WEEKDAYS[:5], OFFICE_HOURS), special_dates(week))


def resource_timetable(week: WorkingWeek) -> Timetable:
    """What a resource's working week does not state is no limit on it."""
    return Timetable(weekly_shifts(week, WEEKDAYS, WHOLE_DAY), special_dates(week))


class ProjectDates:
    """Converts between times and dates. `step` is the working minutes in a unit of time, or None for working days."""

    def __init__(self, start: datetime.date, timetable: Timetable, step: int | None) -> None:
        self.start, self.timetable, self.step = start, timetable, step
        self._week = [0, *itertools.accumulate(map(self._length, timetable.week))]
        dates = sorted(timetable.exceptions)
        changes = (self._length(timetable.shifts(d)) - self._length(timetable.week[d.weekday()]) for d in dates)
        self._exceptions, self._changes = [date.toordinal() for date in dates], [0, *itertools.accumulate(changes)]
        self._origin = self._worked_before(start.toordinal())
        self._moment = lru_cache(maxsize=4096)(self._find_moment)

    @classmethod
    def of(cls, start: datetime.date, week: WorkingWeek | None, time_unit: str) -> "ProjectDates":
        """The converter for a project's settings. `ValueError` if the time unit is none that dates can have."""
        return cls(start, project_timetable(week), minutes_per_step(time_unit))

    @cached_property
    def week_length(self) -> Fraction:
        """The time in a week without exceptions."""
        return Fraction(self._week[7], self.step or 1)

    def time_at(self, moment: datetime.datetime) -> Fraction:
        """The working time from time 0 to a moment. It is negative before the start."""
        shifts = self.timetable.shifts(moment.date())
        minutes = minutes_in(shifts, moment.hour * 60 + moment.minute)
        before = self._worked_before(moment.toordinal()) - self._origin
        return (
            Fraction(before + minutes, self.step) if self.step else before + Fraction(minutes, minutes_in(shifts) or 1)
        )

    def start_time(self, date: datetime.date) -> int:
        """The first time on or after a date, or a date with a time of day."""
        return math.ceil(self.time_at(date if isinstance(date, datetime.datetime) else _midnight(date)))

    def end_time(self, date: datetime.date) -> int:
        """The last time that means "done by the end of that date", or by that time of day."""
        if isinstance(date, datetime.datetime):
            return math.floor(self.time_at(date))
        return (self._worked_before(date.toordinal() + 1) - self._origin) // (self.step or 1)

    def start_moment(self, time: int) -> datetime.datetime | None:
        """When work that starts at this time begins. None outside the years 1 to 9999."""
        return self._moment(time * (self.step or 1), last=False)

    def end_moment(self, time: int) -> datetime.datetime | None:
        """When work that ends at this time is done, which is before any night or weekend that follows."""
        return self._moment(time * (self.step or 1) - 1, last=True) if time else self.start_moment(0)

    def start_value(self, time: int) -> datetime.date | None:
        """A start as people write it: a date, with the time of day if time is counted in less than days."""
        moment = self.start_moment(time)
        return moment.date() if moment and not self.step else moment

    def end_value(self, time: int) -> datetime.date | None:
        """An end as people write it. A date is the last day of work."""
        return self.end_moment(time) if self.step else self.start_value(time - 1)

    def times_off(self, other: Timetable) -> list[dict[str, int]]:
        """The project's times in which another timetable does not work, as breaks in their JSON form.

        They are listed one by one up to the last exception of either timetable, and repeat weekly from then on. A unit
        of time is off if any part of it is.
        """
        dates = sorted(date for date in {*self.timetable.exceptions, *other.exceptions} if date >= self.start)
        if not self.timetable.exceeds(other):
            return [{"from": a, "to": b} for a, b in self._merged(self._spans_off(other, dates))]
        days = (dates[-1] - self.start).days + 1 if dates else 0
        dates = [self.start + datetime.timedelta(day) for day in range(days + 7)]
        once, weekly = (self._merged(self._spans_off(other, part)) for part in (dates[:days], dates[days:]))
        every = math.ceil(self.week_length)
        return [*({"from": a, "to": b} for a, b in once), *({"from": a, "to": b, "every": every} for a, b in weekly)]

    def _spans_off(self, other: Timetable, dates: list[datetime.date]) -> Iterator[tuple[Fraction, Fraction]]:
        """The exact times on these dates in which the project works and the other timetable does not."""
        for date in dates:
            for span in outside(self.timetable.shifts(date), other.shifts(date)):
                begin, end = (self.time_at(_midnight(date) + datetime.timedelta(minutes=at)) for at in span)
                yield begin, end

    @staticmethod
    def _merged(spans: Iterator[tuple[Fraction, Fraction]]) -> list[tuple[int, int]]:
        merged: list[tuple[int, int]] = []
        for begin, end in spans:
            first = merged.pop()[0] if merged and merged[-1][1] >= math.floor(begin) else math.floor(begin)
            merged.append((first, math.ceil(end)))
        return merged

    def _length(self, shifts: Shifts) -> int:
        return minutes_in(shifts) if self.step else int(bool(shifts))

    def _worked_before(self, ordinal: int) -> int:
        """The working days or minutes before a date, since Monday 0001-01-01."""
        weeks, weekday = divmod(ordinal - 1, 7)
        return weeks * self._week[7] + self._week[weekday] + self._changes[bisect_left(self._exceptions, ordinal)]

    def _find_moment(self, index: int, last: bool) -> datetime.datetime | None:
        """The beginning, or with `last` the end, of the working day or minute with this index from the start."""
        ordinal = bisect_right(range(1, _LAST_ORDINAL + 1), self._origin + index, key=self._worked_before)
        if not 1 <= ordinal < _LAST_ORDINAL:
            return None
        date, rest = datetime.date.fromordinal(ordinal), self._origin + index - self._worked_before(ordinal)
        shifts = self.timetable.shifts(date)
        if not self.step and last:
            rest = minutes_in(shifts) - 1
        begin = next(begin for begin, end in shifts if minutes_in(shifts, end) > rest)
        return _midnight(date) + datetime.timedelta(minutes=begin + rest - minutes_in(shifts, begin) + last)


def outside(shifts: Shifts, other: Shifts) -> Shifts:
    """The parts of some shifts that other shifts do not cover."""
    edges = [0, *(edge for shift in other for edge in shift), DAY_MINUTES]
    gaps = list(zip(edges[::2], edges[1::2], strict=True))
    parts = ((max(begin, first), min(end, last)) for begin, end in shifts for first, last in gaps)
    return tuple((begin, end) for begin, end in parts if begin < end)


def _midnight(date: datetime.date) -> datetime.datetime:
    return datetime.datetime.combine(date, datetime.time())


def date_words(value: datetime.date) -> str:
    """Such as 2027-01-04, or 2027-01-04 13:00."""
    return value.isoformat(" ", "minutes") if isinstance(value, datetime.datetime) else value.isoformat()
