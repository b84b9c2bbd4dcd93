"""A Gantt chart by calendar week, as data. `xlsx_gantt` draws it on a sheet."""

import datetime
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from benders.instances.dates import Dates
from benders.instances.tables.grid import Raw

MAX_PERIODS = 80
"""More columns would not be legible on one page's width, so a longer plan has several weeks in each."""

BarStyle = Literal["work", "highlighted", "late", "busy", "setup", "closed", "stopped"]


@dataclass(frozen=True)
class GanttBar:
    """The days from `start` up to, but not including, `end`."""

    start: int
    end: int
    style: BarStyle


@dataclass(frozen=True)
class GanttRow:
    """The `labels` to the left of the chart, and the bars in it. A later bar covers an earlier one."""

    labels: tuple[Raw, ...]
    bars: Sequence[GanttBar]
    heading: bool = False
    due: int | None = None
    """The day after the last on which it may end."""


@dataclass(frozen=True)
class GanttChart:
    """`headers` name the labels of the rows, and `legend` explains the styles of their bars."""

    title: str
    headers: tuple[str, ...]
    rows: Sequence[GanttRow]
    legend: dict[BarStyle, str]
    dates: Dates | None
    today: int | None = None
    name: str = "Gantt"
    """The name of its sheet."""


class Periods:
    """The columns of a chart: ISO calendar weeks, or without dates the weeks of 7 days from day 0."""

    def __init__(self, chart: GanttChart) -> None:
        bars = [bar for row in chart.rows for bar in row.bars if bar.style != "closed"]
        first, last = min((b.start for b in bars), default=0), max((b.end - 1 for b in bars), default=0)
        dated = chart.dates and chart.dates.first_date(first) and chart.dates.first_date(last + 7)
        self._dates = chart.dates if dated else None
        self._first_week = self._week(first)
        weeks = self._week(max(first, last)) - self._first_week + 1
        self.weeks_each = math.ceil(weeks / MAX_PERIODS)
        self.count = math.ceil(weeks / self.weeks_each)
        self._starts = [self._first_day(self._first_week + at * self.weeks_each) for at in range(self.count + 1)]

    def of_day(self, day: int) -> int | None:
        """The column that a day lies in, if any."""
        if not self._starts[0] <= day < self._starts[-1]:
            return None
        return (self._week(day) - self._first_week) // self.weeks_each

    def days_in_each(self, bar: GanttBar) -> Counter[int]:
        """How many of a bar's days lie in each column that has any."""
        start, end = max(bar.start, self._starts[0]), min(bar.end, self._starts[-1])
        columns = range(self.of_day(start) or 0, (self.of_day(end - 1) or 0) + 1) if start < end else ()
        return +Counter({at: min(end, self._starts[at + 1]) - max(start, self._starts[at]) for at in columns})

    def heading(self, column: int) -> tuple[str, int]:
        """A column's month, or without dates its first day, and the number of its first week."""
        week = self._first_week + column * self.weeks_each
        if self._dates is None:
            return f"day {7 * (week - column % 4 * self.weeks_each)}", week + 1
        thursday = datetime.date.fromordinal(min(7 * week + 4, datetime.date.max.toordinal()))
        return f"{thursday:%b %Y}", thursday.isocalendar().week

    def _week(self, day: int) -> int:
        """Weeks are counted from Monday 0001-01-01."""
        if self._dates is None:
            return day // 7
        return ((self._dates.first_date(day) or datetime.date.max).toordinal() - 1) // 7

    def _first_day(self, week: int) -> int:
        if self._dates is None:
            return 7 * week
        return self._dates.start_day(datetime.date.fromordinal(min(7 * week + 1, datetime.date.max.toordinal())))
