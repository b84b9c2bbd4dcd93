"""Rows along a time axis: a Gantt chart, and the level of a load or a stock."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

from markupsafe import Markup

from benders.report_parts.axis import Axis
from benders.report_parts.sections import Details, listed, render

Style = Literal["task", "alert", "green", "purple", "yellow", "setup", "wait", "closed", "late", "former"]
"""The first five are solid bars, of which "alert" has a black end. "setup" and "closed" are hatched, and a bar shows
through "closed", as work does through a break. "wait" is a thin line, "late" a striped band to lay over a bar, and
"former" a dashed outline of where a bar was before."""

Mark = Literal["done", "changed", "broken", "pinned"]
"""What a solid bar can show besides its style: it is grey when done, framed when changed, red at a fault, and has a
black corner when pinned."""

COLOURS: tuple[Style, ...] = ("task", "yellow", "green", "purple")
"""Solid styles of equal rank, for telling groups apart."""


@dataclass(frozen=True)
class Bar:
    """A half-open interval. Solid bars show their label, unless it is their row's, and the search finds them by it."""

    start: float
    end: float
    label: str = ""
    style: Style = "task"
    details: Details = field(default_factory=dict)
    marks: Sequence[Mark] = ()

    @property
    def solid(self) -> bool:
        return self.style == "alert" or self.style in COLOURS

    def letters(self, two_lines: bool) -> int:
        """The label's width in letters, on one line or broken at its best space."""
        breaks = [at for at, letter in enumerate(self.label) if letter == " " and two_lines]
        return min((max(at, len(self.label) - at - 1) for at in breaks), default=len(self.label))


@dataclass(frozen=True)
class GanttRow:
    """Solid bars should not overlap within a row; `stacked` makes rows of those that do. `note` follows the label."""

    label: str
    bars: Sequence[Bar]
    note: str = ""

    def placed(self, axis: Axis) -> Iterator[tuple[Bar, float]]:
        """Each bar with the free time after it, where a label that is too long for the bar can go."""
        yield from ((bar, 0) for bar in self.bars if not bar.solid)
        starts = [*sorted(bar.start for bar in self.bars), math.inf]
        for bar in sorted((bar for bar in self.bars if bar.solid), key=lambda bar: (bar.start, bar.end)):
            yield bar, min(axis.high, starts[bisect_left(starts, bar.end)]) - bar.end


def stacked(label: str, bars: Iterable[Bar], note: str = "") -> list[GanttRow]:
    """As few rows as hold the bars without overlap."""
    lanes: list[list[Bar]] = []
    for bar in sorted(bars, key=lambda bar: bar.start):
        if lane := next((lane for lane in lanes if lane[-1].end <= bar.start), None):
            lane.append(bar)
        else:
            lanes.append([bar])
    return [GanttRow(label, lane, note) for lane in lanes]


@dataclass(frozen=True)
class Gantt:
    """Bars with zoom and search, and a vertical line at `today` if that is given.

    The `legend` explains styles and marks, and leaves out those that no bar has.
    """

    axis: Axis
    rows: Sequence[GanttRow]
    legend: Mapping[Style, str] | Mapping[Style | Mark, str] = field(default_factory=dict)
    search: str = "Search"
    today: float | None = None

    def html(self) -> Markup:
        letters = max([len(self.axis.title), *(len(row.label) + len(row.note) + 1 for row in self.rows)])
        solid = [bar for row in self.rows for bar in row.bars if bar.solid and bar.label != row.label]
        # Rows get a second line where most labels are phrases.
        tall = 2 * sum(bar.letters(False) - bar.letters(True) > 3 for bar in solid) > len(solid)
        legend = _in_use(self.legend, self.rows)
        return render("gantt.html", chart=self, axis=self.axis, legend=legend, letters=letters, tall=tall)


@dataclass(frozen=True)
class Step:
    """A value that holds over a half-open interval."""

    start: float
    end: float
    value: float
    details: Details = field(default_factory=dict)


@dataclass(frozen=True)
class Level:
    """A load or a stock over time, with dashed lines at its `limits` and `bars` for closures."""

    label: str
    steps: Sequence[Step]
    limits: Sequence[float] = ()
    bars: Sequence[Bar] = ()
    note: str = ""

    def range(self) -> tuple[float, float]:
        values = [0, *self.limits, *(step.value for step in self.steps)]
        return min(values), max(values) if max(values) > min(values) else 1


@dataclass(frozen=True)
class Levels:
    """One step chart a row. `value` and `limit` are the legend's words for the area and the dashed lines."""

    axis: Axis
    rows: Sequence[Level]
    value: str = "In use"
    limit: str = "Capacity"
    legend: Mapping[Style, str] = field(default_factory=dict)
    today: float | None = None

    def html(self) -> Markup:
        limit = {"limit": self.limit} if any(row.limits for row in self.rows) else {}
        legend = {"area": self.value, **limit, **_in_use(self.legend, self.rows)}
        letters = max([len(self.axis.title), *(max(len(row.label) + 2, len(row.note)) for row in self.rows)])
        return render("levels.html", chart=self, axis=self.axis, legend=legend, letters=letters)


def loads(bookings: Iterable[tuple[float, float, float, str]]) -> Iterator[tuple[float, float, float, str]]:
    """From (start, end, amount, user), each busy interval as (start, end, total amount, its first few users)."""
    changes: defaultdict[float, list[tuple[int, float, str]]] = defaultdict(list)
    for number, (start, end, amount, user) in enumerate(bookings):
        if end > start and amount:
            changes[start].append((number, amount, user))
            changes[end].append((number, amount, user))
    active: dict[int, tuple[float, str]] = {}
    for start, end in pairwise(sorted(changes)):
        for number, amount, user in changes[start]:
            if active.pop(number, None) is None:
                active[number] = (amount, user)
        if active:
            users = list(dict.fromkeys(user for _, user in active.values()))
            yield start, end, sum(amount for amount, _ in active.values()), listed(users)


def _in_use(legend: Mapping[Any, str], rows: Iterable[GanttRow | Level]) -> dict[str, str]:
    styles = {name for row in rows for bar in row.bars for name in (bar.style, *bar.marks)}
    return {style: meaning for style, meaning in legend.items() if style in styles}
