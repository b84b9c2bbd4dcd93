"""A chart on two axes: curves, points and the columns of a histogram."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from markupsafe import Markup

from benders.report_parts.axis import Axis, number_axis
from benders.report_parts.sections import Details, render
from benders.report_parts.timeline import Step


@dataclass(frozen=True)
class Point:
    x: float
    y: float
    details: Details = field(default_factory=dict)


@dataclass(frozen=True)
class Series:
    """Points in order. As "steps", each value holds until the next. Up to three series differ in colour and in line."""

    name: str
    points: Sequence[Point]
    shape: Literal["steps", "line", "points"] = "steps"

    def corners(self) -> list[Point]:
        if self.shape != "steps":
            return list(self.points) if self.shape == "line" else []
        return [*self.points[:1], *(c for a, b in pairwise(self.points) for c in (Point(b.x, a.y), b))]


@dataclass(frozen=True)
class Chart:
    """Points and columns that have details show them under the pointer. A column's details are headed by `y.title`."""

    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    columns: Sequence[Step] = ()

    def html(self) -> Markup:
        return render("chart.html", chart=self, x=self.x, y=self.y)


def axis_around(values: Iterable[float], title: str) -> Axis:
    """An axis with some room on both sides of the values, though not below 0 unless they are."""
    known = list(values)
    low, high = min(known, default=0), max(known, default=0)
    room = (high - low) / 10 or abs(high) / 10 or 1
    whole = all(value == int(value) for value in known)
    return number_axis(low - room if low < 0 else max(0, low - room), high + room, title, whole)
