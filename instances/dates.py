"""Days and dates.

Day 0 is the `start_date`. With a calendar only working days are numbered, and day 0 is the first of them on or after
the `start_date`. Ends and due days are half open, while people name the last day: an end on day 10 is "done by the
end of day 9", so its date is that of day 9.
"""

import datetime
from bisect import bisect_left
from collections.abc import Sequence
from typing import Literal, Protocol, get_args

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


class WorkingDays(Protocol):
    """The part of a kind's calendar that says which dates are worked."""

    @property
    def workdays(self) -> Sequence[Weekday]: ...

    @property
    def holidays(self) -> Sequence[datetime.date]: ...


class Dates:
    """Converts between the days and the dates of an instance that has a start date."""

    def __init__(self, start: datetime.date, calendar: WorkingDays | None = None) -> None:
        self.start = start
        self._week = sorted({WEEKDAYS.index(name) for name in (calendar.workdays if calendar else WEEKDAYS)})
        holidays = calendar.holidays if calendar else ()
        self._holidays = sorted({self._rank(date) for date in holidays if date.weekday() in self._week})
        self._origin = self._worked_before(start)

    def first_date(self, day: int) -> datetime.date | None:
        """The date of a day: of a start, a release or a ready day. None outside the years 1 to 9999."""
        worked = self._origin + day
        # The i-th holiday has `holidays[i] - i` working days before it, which never decreases with i.
        skipped = bisect_left(range(len(self._holidays)), worked + 1, key=lambda at: self._holidays[at] - at)
        weeks, position = divmod(worked + skipped, len(self._week))
        ordinal = 7 * weeks + self._week[position] + 1
        return datetime.date.fromordinal(ordinal) if 1 <= ordinal <= datetime.date.max.toordinal() else None

    def last_date(self, end: int) -> datetime.date | None:
        """The last date that lies before a half-open end or due day."""
        return self.first_date(end - 1)

    def start_day(self, date: datetime.date) -> int:
        """The first day on or after a date. The inverse of `first_date`."""
        return self._worked_before(date) - self._origin

    def end_day(self, date: datetime.date) -> int:
        """The half-open end that means "done by the end of that date". The inverse of `last_date`."""
        return self.start_day(date) + self.is_working(date)

    def is_working(self, date: datetime.date) -> bool:
        return self.first_date(self.start_day(date)) == date

    def _rank(self, date: datetime.date) -> int:
        """How many days of the working week, holidays among them, lie before a date since Monday 0001-01-01."""
        weeks, weekday = divmod(date.toordinal() - 1, 7)
        return weeks * len(self._week) + bisect_left(self._week, weekday)

    def _worked_before(self, date: datetime.date) -> int:
        rank = self._rank(date)
        return rank - bisect_left(self._holidays, rank)


def day_words(dates: Dates | None, day: int) -> str:
    """A start, release or ready day for people: "2027-01-04", or "day 0" without dates."""
    date = dates.first_date(day) if dates else None
    return date.isoformat() if date else f"day {day}"


def end_words(dates: Dates | None, end: int) -> str:
    """An end or due day for people: its last date, inclusive, or without dates "day 10" as the files have it."""
    date = dates.last_date(end) if dates else None
    return date.isoformat() if date else f"day {end}"
