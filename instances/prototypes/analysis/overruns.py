"""How well a plan stands overruns, and buffers that help it to.

An overrun is simulated by lengthening one test and keeping every order of the plan: the tests after it on its
prototype, its successors, and the next users of its facilities are pushed back as far as they must be. Nothing is
moved to another prototype or past a closure, so replanning can often do better than this.
"""

import heapq
import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from benders.core.errors import InputError
from benders.instances.prototypes.analysis.actuals import Actuals, faults
from benders.instances.prototypes.analysis.redating import redated
from benders.instances.prototypes.model import Instance, Use
from benders.instances.prototypes.plan import Plan

OVERRUN_PERCENTS = (10, 20, 30, 40, 50)
"""Each test is lengthened by each of these shares of its duration, rounded up to whole days."""


class OverrunShares(NamedTuple):
    """The outcome of the simulated overruns.

    Attributes:
        survived: The share after which every due day, pinned day and maximum lag that the plan keeps still holds.
        absorbed: The share that are survived without moving any other test.
    """

    survived: float
    absorbed: float

    def __str__(self) -> str:
        return (
            f"When one test at a time runs {OVERRUN_PERCENTS[0]}% to {OVERRUN_PERCENTS[-1]}% longer, the plan survives "
            f"{_percent(self.survived)} of these simulated overruns without missing a date, and absorbs "
            f"{_percent(self.absorbed)} without moving another test."
        )


def _percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(100 * share + 1e-9)}%"


class _Arc(NamedTuple):
    """The target starts at least `days` after the source's start. If `from_end`, an overrun adds to those days."""

    target: str
    days: int
    from_end: bool


def overrun_days(duration: int) -> list[int]:
    """The simulated overruns of a test."""
    return [-(-duration * percent // 100) for percent in OVERRUN_PERCENTS]


def simulate_overruns(instance: Instance, plan: Plan) -> OverrunShares:
    """Lengthen each test in turn by 10%, 20%, 30%, 40% and 50%, and count how often the plan copes.

    The tests that wait for it are pushed back, and none changes its prototype or its order. Ended tests do not count.

    Args:
        instance: A test programme.
        plan: A valid plan for it.

    Returns:
        The share of overruns that are `survived` without missing a date, and the share that are `absorbed` without
        moving another test.

    Raises:
        InputError: If the plan breaks a rule.
    """
    if found := faults(instance, plan):
        raise InputError(f"the plan does not fit this instance: {'; '.join(found[:3])}")
    actuals = Actuals(instance, redated(instance, plan))
    return SlackNetwork(actuals.instance, actuals.plan).shares(actuals.now)


class SlackNetwork:
    """The orders of a valid plan as a temporal network, with each test's latest start in it."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.starts = plan.starts()
        self.tests = {test.id: test for test in instance.tests if test.id in self.starts}
        self._arcs: dict[str, list[_Arc]] = defaultdict(list)
        self._latest_end: dict[str, float] = dict.fromkeys(self.tests, math.inf)
        self.latest: dict[str, float] = dict.fromkeys(self.tests, math.inf)
        self._add_rules(instance)
        self._add_prototypes(instance, plan)
        self._add_facilities(instance)
        self._propagate()

    def _end_by(self, name: str, day: int) -> None:
        if day >= self.starts[name] + self.tests[name].duration:
            self._latest_end[name] = min(self._latest_end[name], day)

    def _add_rules(self, instance: Instance) -> None:
        for name, test in self.tests.items():
            if test.due is not None:
                self._end_by(name, test.due)
            if test.start is not None:
                self.latest[name] = self.starts[name]
        for before, after in instance.precedences:
            if before in self.tests and after in self.tests:
                self._add_arc(before, after, self.tests[before].duration, from_end=True)
        for lag in (lag for lag in instance.lags if lag.from_ in self.tests and lag.to in self.tests):
            if lag.min is not None:
                self._add_arc(lag.from_, lag.to, lag.min, from_end=False)
            if lag.max is not None and self.starts[lag.to] <= self.starts[lag.from_] + lag.max:
                self.latest[lag.to] = min(self.latest[lag.to], self.starts[lag.from_] + lag.max)

    def _add_arc(self, source: str, target: str, days: int, from_end: bool) -> None:
        """An order that the plan does not keep, which the past may have caused, is left out."""
        if source != target and self.starts[source] + days <= self.starts[target]:
            self._arcs[source].append(_Arc(target, days, from_end))

    def _add_prototypes(self, instance: Instance, plan: Plan) -> None:
        downtime = {existing.id: existing.unavailable for existing in instance.fleet}
        for prototype in plan.prototypes:
            order = [entry.id for entry in sorted(prototype.tests, key=lambda entry: entry.start)]
            for before, after in pairwise(order):
                self._add_arc(before, after, self.tests[before].duration, from_end=True)
            for name in order if prototype.slot is None else ():
                for begin, _ in downtime[prototype.id or ""]:
                    self._end_by(name, begin)

    def _add_facilities(self, instance: Instance) -> None:
        """Hand each unit of a facility from booking to booking, always the unit that has been free the longest."""
        bookings: dict[str, list[tuple[int, str, int, Use]]] = defaultdict(list)
        for name, test in self.tests.items():
            for use in test.uses:
                bookings[use.facility].append((self.starts[name] + use.offset, name, len(bookings[use.facility]), use))
        for facility in instance.facilities:
            free: list[tuple[float, int, str, int, bool]] = [(-math.inf, facility.capacity, "", 0, False)]
            for begin, name, _, use in sorted(bookings[facility.id]):
                span, wanted = use.offset + use.days(self.tests[name].duration), use.amount
                while wanted and free:
                    since, units, holder, days, from_end = heapq.heappop(free)
                    if holder:
                        self._add_arc(holder, name, days - use.offset, from_end)
                    if units > wanted:
                        heapq.heappush(free, (since, units - wanted, holder, days, from_end))
                    wanted -= min(units, wanted)
                heapq.heappush(free, (self.starts[name] + span, use.amount - wanted, name, span, use.duration is None))
                for closes in (closes for closes, _ in facility.closed if closes >= begin - use.offset + span):
                    self.latest[name] = min(self.latest[name], closes - span)
                    if use.duration is None:
                        self._end_by(name, closes)

    def _propagate(self) -> None:
        """Latest starts by a backward pass. It is repeated, since a negative lag points back in time."""
        order, changed = sorted(self.tests, key=self.starts.__getitem__, reverse=True), True
        while changed:
            changed = False
            for name in order:
                limits = (self.latest[arc.target] - arc.days for arc in self._arcs[name])
                day = min([self._latest_end[name] - self.tests[name].duration, *limits])
                if day < self.latest[name]:
                    self.latest[name], changed = day, True

    def slack(self, name: str) -> tuple[float, float]:
        """The longest overrun of a test that the plan survives, and the longest that also moves no other test."""
        start, arcs = self.starts[name], [arc for arc in self._arcs[name] if arc.from_end]
        own = self._latest_end[name] - start - self.tests[name].duration
        total = min([own, *(self.latest[arc.target] - arc.days - start for arc in arcs)])
        return total, min([own, *(self.starts[arc.target] - arc.days - start for arc in arcs)])

    def shares(self, now: int = 0) -> OverrunShares:
        """Simulate the overruns of the tests that have not ended by `now`."""
        outcomes = [
            (days <= total, days <= free)
            for name, test in self.tests.items()
            if self.starts[name] + test.duration > now
            for total, free in [self.slack(name)]
            for days in overrun_days(test.duration)
        ]
        if not outcomes:
            return OverrunShares(1, 1)
        return OverrunShares(*(sum(column) / len(outcomes) for column in zip(*outcomes, strict=True)))

    def buffered_starts(self) -> dict[str, int]:
        """Later starts that leave a gap of a median overrun after each test, as far as that is free.

        A test is delayed only by the slack that it has beyond its own longest overrun, so every overrun that the plan
        survived is still survived. Tests that are late already, or that a lag ties, stay where they are. No test ends
        after the last due day or the present end of testing, whichever is later.
        """
        starts, wanted = dict(self.starts), dict[str, int]()
        fixed = {n for name, arcs in self._arcs.items() for arc in arcs if not arc.from_end for n in (name, arc.target)}
        limit: dict[str, float] = {}
        last = max((max(t.due or 0, self.starts[n] + t.duration) for n, t in self.tests.items()), default=0)
        order = sorted(self.tests, key=self.starts.__getitem__)
        fixed |= {
            arc.target for name in order for arc in self._arcs[name] if self.starts[arc.target] <= self.starts[name]
        }
        for name in reversed(order):
            test, start = self.tests[name], self.starts[name]
            spare = max(0, self.slack(name)[0] - max(overrun_days(test.duration)))
            own = (
                start
                if name in fixed or test.days_late(start)
                else min(start + spare, self.latest[name], last - test.duration)
            )
            limit[name] = min(
                [own, *(limit.get(arc.target, self.starts[arc.target]) - arc.days for arc in self._arcs[name])]
            )
        for name in order:
            starts[name] = int(max(starts[name], min(wanted.get(name, 0), limit[name])))
            buffer = overrun_days(self.tests[name].duration)[len(OVERRUN_PERCENTS) // 2]
            for arc in self._arcs[name]:
                wanted[arc.target] = max(wanted.get(arc.target, 0), starts[name] + arc.days + buffer * arc.from_end)
        return starts
