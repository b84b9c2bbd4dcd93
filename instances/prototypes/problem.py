"""A programme as the strategies see it: numbered from 0, in arrays, and with costs in whole units."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from benders.core.arrays import Bools, Ints
from benders.core.cost_scale import CostScale
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype, with_ids

_Number = TypeVar("_Number", np.int64, np.float64)


class Booking(NamedTuple):
    """A test holds `amount` of a facility for `days`, from `offset` days after its start."""

    test: int
    facility: int
    offset: int
    days: int
    amount: int


class Schedule(NamedTuple):
    """The `variant` in each slot, and each test's `host` slot and `start`. -1 marks an empty slot or no host."""

    variant: Ints
    host: Ints
    start: Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """The tightened programme. If the instance has a plan, it has an optimal one that agrees with all of this.

    Tests keep the instance's order. `variant_of` gives, for each variant here, its position in the instance, and
    `stand_in` the variant here that replaces each one of the instance, or -1.
    """

    instance: Instance
    cost_scale: CostScale

    duration: Ints
    earliest: Ints
    """The first day on which each test can start."""
    latest: Ints
    """The last day on which each test can start. A due day that may be missed does not limit it."""
    on_time: Ints
    """The last start that is free of charge."""
    late_cost: Ints
    crash: Bools
    first: Bools
    eligible: Bools
    """By test and variant."""

    variant_of: Ints
    stand_in: Ints
    cost: Ints
    max_count: Ints
    max_tests: Ints
    setup: Ints
    available: Ints
    build_day: Ints
    """By slot. There are no more slots than a plan can fill."""

    arcs: Ints
    """Rows (a, b, lag): start of b >= start of a + lag."""
    leader: Ints
    """The first test of each test's same-prototype group, which is the test itself if it is in none."""
    apart: tuple[tuple[int, ...], ...]
    spoils: Ints
    """Rows (a, b): b must not follow a on one prototype."""
    bookings: tuple[Booking, ...]
    before: Bools
    """Whether test a may run anywhere before test b on one prototype."""

    @property
    def tests(self) -> int:
        return len(self.duration)

    @property
    def variants(self) -> int:
        return len(self.cost)

    @property
    def slots(self) -> int:
        return len(self.build_day)

    @cached_property
    def horizon(self) -> int:
        return int((self.latest + self.duration).max(initial=0))

    @cached_property
    def ready(self) -> Ints:
        """The first day of testing, by variant and slot. It never decreases from slot to slot."""
        days: Ints = np.maximum(self.build_day[None, :] + self.setup[:, None], self.available[:, None])
        return days

    @cached_property
    def groups(self) -> dict[int, list[int]]:
        """The members of each same-prototype group, by leader. Every test is in one."""
        members: dict[int, list[int]] = {}
        for test, leader in enumerate(self.leader.tolist()):
            members.setdefault(leader, []).append(test)
        return members

    @cached_property
    def clash(self) -> Bools:
        """Whether two different tests can never share a prototype."""
        clash = ~(self.before | self.before.T)
        np.fill_diagonal(clash, False)
        return clash

    @cached_property
    def least_lateness(self) -> int:
        """The cost of the lateness that no plan avoids."""
        return self.lateness(self.earliest)

    @cached_property
    def has_lateness(self) -> bool:
        return self.lateness(self.latest) > 0

    def lateness(self, start: Ints) -> int:
        return int(self.late_cost @ np.maximum(0, start - self.on_time))

    def fleet_bound(self, count: float) -> float:
        """The least cost, in units, of a plan with at least `count` prototypes: that of the cheapest ones allowed."""
        prices = smallest(self.cost, self.max_count, self.slots)
        return np.inf if count > len(prices) else float(prices[: int(count)].sum() + self.least_lateness)

    def most_prototypes(self, target: float) -> int:
        """The largest fleet that a plan of at most `target` units can have."""
        prices = smallest(self.cost, self.max_count, self.slots)
        return int(np.searchsorted(np.cumsum(prices), target - self.least_lateness, side="right"))

    def plan(self, schedule: Schedule) -> Plan:
        """The plan in the user's terms. Empty slots are closed up, which only makes prototypes ready sooner."""
        instance = self.instance
        entries: dict[int, list[PlannedTest]] = {}
        hosts, starts = schedule.host.tolist(), schedule.start.tolist()
        for at in np.lexsort((schedule.start, schedule.host)).tolist():
            test = instance.tests[at]
            entry = PlannedTest.model_construct(id=test.id, start=starts[at], end=starts[at] + test.duration)
            entries.setdefault(hosts[at], []).append(entry)
        left_out = tuple(entry.id for entry in entries.pop(-1, ()))
        fleet = []
        for slot, (host, tests) in enumerate(entries.items(), start=1):
            variant = instance.variants[self.variant_of[schedule.variant[host]]]
            ready = variant.ready_day(instance.build.day(slot))
            fleet.append(Prototype.model_construct(slot=slot, variant=variant.id, ready=ready, tests=tuple(tests)))
        return Plan.model_construct(prototypes=with_ids(instance, fleet), left_out=left_out)

    def schedule(self, plan: Plan) -> Schedule:
        """The schedule of a plan, which may be another instance's: what has no counterpart here is left out."""
        variants = {v.id: int(self.stand_in[at]) for at, v in enumerate(self.instance.variants)}
        tests = {test.id: at for at, test in enumerate(self.instance.tests)}
        schedule = self.empty_schedule()
        for slot, prototype in enumerate(plan.new_prototypes[: self.slots]):
            schedule.variant[slot] = variants.get(prototype.variant, -1)
            for entry in prototype.tests:
                if entry.id in tests and schedule.variant[slot] >= 0:
                    schedule.host[tests[entry.id]], schedule.start[tests[entry.id]] = slot, entry.start
        return schedule

    def admits(self, schedule: Schedule) -> bool:
        """Whether a valid plan's schedule is whole here. A plan from elsewhere may idle beyond the horizon."""
        return bool(((schedule.host >= 0) & (schedule.start <= self.latest)).all())

    def empty_schedule(self) -> Schedule:
        return Schedule(np.full(self.slots, -1, np.int64), np.full(self.tests, -1, np.int64), self.earliest.copy())


def ints(values: Iterable[object]) -> Ints:
    return np.array(list(values), dtype=np.int64)


def smallest(values: NDArray[_Number], counts: Ints, most: int) -> NDArray[_Number]:
    """The `most` smallest in rising order, where each value is there `counts` times. The rest is never listed."""
    order = np.argsort(values, kind="stable")
    return np.repeat(values[order], np.diff(np.minimum(counts[order].cumsum(), most), prepend=0))
