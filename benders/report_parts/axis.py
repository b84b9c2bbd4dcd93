"""Axes, each with ticks at several scales so that the page can choose one for its width and zoom."""

import datetime
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

_MAX_TICKS = 1200
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Tick:
    """A label, and above it the longer `period` that begins there."""

    value: float
    label: str
    period: str = ""


@dataclass(frozen=True)
class Scale:
    """Ticks whose labels fit once the axis is `pixels` long."""

    ticks: Sequence[Tick]
    pixels: int


@dataclass(frozen=True)
class Axis:
    """A range, with its scales from coarse to fine."""

    low: float
    high: float
    title: str
    scales: Sequence[Scale]

    def share(self, value: float) -> float:
        """How far along the axis a value lies, from 0 to 1."""
        return min(1.0, max(0.0, (value - self.low) / (self.high - self.low)))

    def scale(self, pixels: int) -> Scale:
        """The finest scale that fits."""
        return next((scale for scale in reversed(self.scales) if scale.pixels <= pixels), self.scales[0])


def number_axis(low: float, high: float, title: str, whole: bool = False) -> Axis:
    """An axis with ticks at round numbers, and with `whole` at whole numbers only."""
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        high = low + max(1, abs(low) / 100)
    if whole:
        low, high = math.floor(low), math.ceil(high)
    scales = []
    for step in _round_steps(high - low):
        if (high - low) / step > _MAX_TICKS or (whole and step < 1):
            break
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        ticks = [Tick(at * step, f"{at * step:,.{decimals}f}") for at in multiples]
        label_pixels = 30 + 7 * max(len(tick.label) for tick in ticks)
        scales.append(Scale(ticks, round(label_pixels * (high - low) / step)))
    return Axis(low, high, title, scales)


def _round_steps(span: float) -> Iterator[float]:
    """..., 10, 5, 2, 1, 0.5, ..., from the largest that fits into the span."""
    for exponent in count(math.floor(math.log10(span)), -1):
        yield from (step for digit in (5, 2, 1) if (step := digit * 10.0**exponent) <= span)


def date_axis(low: int, high: int, title: str, date_of: Callable[[int], datetime.date | None]) -> Axis:
    """An axis of days with ticks where years, quarters, months, weeks and days begin. It may skip days of rest.

    It falls back on day numbers where there are no dates, or where the range is longer than a lifetime.
    """
    high = max(high, low + 1)
    if high - low > 30_000 or date_of(low) is None or date_of(high) is None:
        return number_axis(low, high, "Day", whole=True)
    dates = [date for day in range(low, high) if (date := date_of(day))]
    scales = []
    for name, period, label_pixels in _UNITS:
        names = [name(date) for date in dates]
        starts = [at for at in range(len(dates)) if at == 0 or names[at][0] != names[at - 1][0]]
        if len(starts) > _MAX_TICKS:
            break
        length = max(end - start for start, end in zip(starts, [*starts[1:], len(dates)], strict=True))
        if len(starts) > 1 and starts[1] < 0.8 * length:
            del starts[0]  # too short for its label
        periods = [period(dates[at]) for at in starts]
        ticks = [
            Tick(low + at, names[at][1], now if now != before else "")
            for at, now, before in zip(starts, periods, ["", *periods], strict=False)
        ]
        scales.append(Scale(ticks, round(label_pixels * len(dates) / length)))
    return Axis(low, high, title, scales)


def _month(date: datetime.date) -> str:
    return _MONTHS[date.month - 1]


# For each unit: what identifies and labels a date's unit, the period written above it, and the pixels that it needs.
_UNITS: Sequence[tuple[Callable[[datetime.date], tuple[object, str]], Callable[[datetime.date], str], int]] = (
    (lambda date: (date.year, str(date.year)), lambda _: "", 40),
    (lambda date: ((date.year, (date.month + 2) // 3), f"Q{(date.month + 2) // 3}"), lambda date: str(date.year), 36),
    (lambda date: ((date.year, date.month), _month(date)), lambda date: str(date.year), 36),
    (lambda date: (date.isocalendar()[:2], f"{date.day} {_month(date)}"), lambda date: str(date.year), 52),
    (lambda date: (date, str(date.day)), lambda date: f"{_month(date)} {date.year}", 24),
)
