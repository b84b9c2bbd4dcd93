"""A value over time that ends up repeating: a resource's capacity, or whether a calendar is working."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from benders.core.arrays import Ints
from benders.instances.project.model import Break, Calendar, Instance, Mode, Resource


class Timeline:
    """From the time `settled` on, the values repeat after each `cycle`. Of entries that overlap, the last counts."""

    def __init__(self, usual: int, entries: Sequence[tuple[Break, int]] = ()) -> None:
        self.settled = max((entry.from_ if entry.every else entry.to for entry, _ in entries), default=0)
        self.cycle = math.lcm(*(entry.every or 1 for entry, _ in entries))
        self._values = np.full(self.settled + self.cycle, usual, dtype=np.int64)
        for entry, value in entries:
            if entry.every is None:
                self._values[entry.from_ : entry.to] = value
            else:
                rest = self._values[entry.from_ :]
                rest[np.arange(len(rest)) % entry.every < entry.to - entry.from_] = value

    @classmethod
    def where_all_positive(cls, lines: Sequence["Timeline"]) -> "Timeline":
        """1 at the times at which all these timelines are above 0, and 0 otherwise."""
        joint = cls(1)
        joint.settled, joint.cycle = max(line.settled for line in lines), math.lcm(*(line.cycle for line in lines))
        positive = [line.values(0, joint.settled + joint.cycle) > 0 for line in lines]
        joint._values = np.logical_and.reduce(positive).astype(np.int64)
        return joint

    @cached_property
    def highest(self) -> int:
        return int(self._values.max())

    @cached_property
    def lowest(self) -> int:
        return int(self._values.min())

    @cached_property
    def constant(self) -> bool:
        return self.highest == self.lowest

    def at(self, time: int) -> int:
        return int(self._values[time if time < self.settled else self.settled + (time - self.settled) % self.cycle])

    def values(self, begin: int, end: int) -> Ints:
        """The value at each time from `begin` to `end`."""
        times = np.arange(begin, end)
        return self._values[np.where(times < self.settled, times, self.settled + (times - self.settled) % self.cycle)]

    def pieces(self, end: int) -> list[tuple[int, int, int]]:
        """Begin, end and value of each stretch up to `end` in which the value stays the same."""
        length = min(end, self.settled + 1) if self.cycle == 1 else end
        values = self.values(0, length)
        begins = np.flatnonzero(np.diff(values, prepend=-1)).tolist()
        return [(begin, until, int(values[begin])) for begin, until in zip(begins, [*begins[1:], end], strict=False)]

    def positive_spans(self, begin: int, end: int) -> list[tuple[int, int]]:
        """The stretches from `begin` to `end` in which the value is above 0."""
        edges = np.flatnonzero(np.diff(self.values(begin, end) > 0, prepend=False, append=False)) + begin
        return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))

    def first(self, begin: int, least: float = -math.inf, most: float = math.inf) -> int | None:
        """The first time from `begin` at which the value is from `least` to `most`, if there is one."""
        last, step = max(begin, self.settled) + self.cycle, 64
        while begin < last:
            values = self.values(begin, min(begin + step, last))
            if len(hits := np.flatnonzero((values >= least) & (values <= most))):
                return begin + int(hits[0])
            begin, step = begin + step, step * 4
        return None

    @cached_property
    def _sums(self) -> Ints:
        return np.concatenate(([0], np.cumsum(self._values)))

    def total(self, end: int) -> int:
        """The sum of the values before `end`: for a calendar, the time worked."""
        cycles = max(0, end - self.settled) // self.cycle
        return int(self._sums[end - cycles * self.cycle]) + cycles * int(self._sums[-1] - self._sums[self.settled])

    def reaching(self, total: int) -> int | None:
        """The first time by which the values add up to `total`, if they ever do."""
        whole, each = int(self._sums[-1]), int(self._sums[-1] - self._sums[self.settled])
        if total > whole and not each:
            return None
        cycles = -(-(total - whole) // each) if total > whole else 0
        return int(np.searchsorted(self._sums, total - cycles * each)) + cycles * self.cycle


@lru_cache(maxsize=256)
def capacity_of(resource: Resource) -> Timeline:
    return Timeline(resource.capacity or 0, [(period, period.capacity) for period in resource.periods])


@lru_cache(maxsize=256)
def working_time(calendar: Calendar) -> Timeline:
    """1 while the calendar works, and 0 in its breaks."""
    return Timeline(1, [(pause, 0) for pause in calendar.breaks])


def working_time_of(instance: Instance, mode: Mode) -> Timeline | None:
    """1 while a completed mode can work, and 0 otherwise. None if it can always work."""
    lines = [working_time(calendar) for calendar in instance.calendars if calendar.id == mode.calendar]
    if mode.releases_resources:
        lines += [capacity_of(r) for r in instance.resources if r.capacity is not None and mode.uses.get(r.id)]
    lines = [line for line in lines if not line.lowest]
    return _where_all_positive(tuple(lines)) if lines else None


@lru_cache(maxsize=256)
def _where_all_positive(lines: tuple[Timeline, ...]) -> Timeline:
    return lines[0] if len(lines) == 1 and lines[0].highest == 1 else Timeline.where_all_positive(lines)
