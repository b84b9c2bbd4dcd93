"""A programme as the strategies see it: numbered from 0, in arrays, and with costs in whole units."""

import itertools
import weakref
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from benders.core.arrays import Bools, Ints
from benders.core.cost_scale import CostScale
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype, with_ids

_Number = TypeVar("_Number", np.int64, np.float64)

_order_matrices: dict[int, NDArray[np.uint8]] = {}

_TILE = 256

NEVER = 2**40
"""A day after every other."""

Periods = tuple[tuple[int, int], ...]
"""Half-open intervals of days, in order, that do not touch each other."""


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
    """The presolved programme. If the instance has a plan, it has an optimal one that agrees with all of this.

    Tests keep the instance's order.

    Each existing prototype is a variant of its own, which costs nothing, can be had once, and is ready on the same day
    whatever its slot. These are the last `existing` variants. As many slots are added after the real ones, so that a
    schedule has a place for each; their build day is `NEVER`, which keeps all other variants out of them. A number of
    prototypes always includes all the existing ones, whether they are used or not.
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
    """For each variant here, its position in the instance."""
    stand_in: Ints
    """For each variant of the instance, the variant here that replaces it, or -1."""
    cost: Ints
    max_count: Ints
    max_tests: Ints
    setup: Ints
    available: Ints
    """By variant, the first day on which it can be ready."""
    build_day: Ints
    """By slot. There are no more slots than a plan can fill."""

    arcs: Ints
    """Rows (a, b, lag): start of b >= start of a + lag."""
    leader: Ints
    """The first test of each test's same-prototype group, which is the test itself if it is in none."""
    apart: tuple[tuple[int, ...], ...]
    """The different-prototype groups."""
    spoils: Ints
    """Rows (a, b): b must not follow a on one prototype."""
    bookings: tuple[Booking, ...]
    before: Bools
    """Whether test a may run anywhere before test b on one prototype."""

    existing: int
    """The number of existing prototypes."""
    unavailable: tuple[Periods, ...]
    """For each existing prototype, the periods in which it can run no test."""

    may_share: Bools | None = None
    """With build rules: false for two tests whose needs no one prototype can meet."""

    @property
    def tests(self) -> int:
        return len(self.duration)

    @property
    def variants(self) -> int:
        return len(self.cost)

    @property
    def slots(self) -> int:
        return len(self.build_day)

    @property
    def new_variants(self) -> int:
        """The number of variants that can be built. The variants from this number on are existing prototypes."""
        return self.variants - self.existing

    @property
    def new_slots(self) -> int:
        """The number of slots in which a prototype can be built."""
        return self.slots - self.existing

    def slot_of(self, variant: int) -> int:
        """The slot that is added for an existing prototype."""
        return self.new_slots + variant - self.new_variants

    @cached_property
    def downtime(self) -> Mapping[int, Periods]:
        """By variant, the periods in which an existing prototype can run no test. The others have no entry."""
        return {self.new_variants + at: periods for at, periods in enumerate(self.unavailable) if periods}

    @cached_property
    def as_capable(self) -> Bools:
        """By variants v and w, whether a prototype of v can run any schedule that one of w can.

        It is assumed that v suits those tests and is ready as early. Presolve, the per-variant cuts and the cache of
        per-variant checks all rely on this, so a new rule that limits one prototype's schedule belongs here.
        """
        capable = self.max_tests[:, None] >= self.max_tests
        capable[list(self.downtime)] = False
        np.fill_diagonal(capable, True)
        return capable

    def with_variants(self, variants: Ints) -> "Problem":
        """The problem with just these variants, in this order. The caller keeps `existing` and `stand_in` true."""
        fields = ("variant_of", "cost", "max_count", "max_tests", "setup", "available")
        chosen = {name: getattr(self, name)[variants] for name in fields}
        return replace(self, eligible=self.eligible.take(variants, axis=1), **chosen)

    @cached_property
    def horizon(self) -> int:
        return int((self.latest + self.duration).max(initial=0))

    @cached_property
    def ready(self) -> Ints:
        """The first day of testing, by variant and slot. It never decreases from slot to slot."""
        days: Ints = np.maximum(self.build_day[None, :] + self.setup[:, None], self.available[:, None])
        days[self.new_variants :] = self.available[self.new_variants :, None]
        return days

    @cached_property
    def soonest_ready(self) -> Ints:
        """Days on which the k-th prototype is ready at the earliest: the existing ones first, then slot by slot."""
        new = self.ready[: self.new_variants, : self.new_slots].min(axis=0, initial=NEVER)
        return np.concatenate([np.sort(self.available[self.new_variants :]), new])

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
        clash = order_matrix(self.before) == 0
        np.fill_diagonal(clash, False)
        return np.asarray(clash)

    @cached_property
    def least_lateness(self) -> int:
        """The cost of the lateness that no plan avoids."""
        return self.lateness(self.earliest)

    @cached_property
    def has_lateness(self) -> bool:
        return self.lateness(self.latest) > 0

    def lateness(self, start: Ints) -> int:
        """The cost of lateness, in units, with these start days."""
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
        existing: list[Prototype] = []
        new: list[Prototype] = []
        for host, tests in entries.items():
            number = int(schedule.variant[host])
            variant = instance.variants[self.variant_of[number]]
            fields: dict[str, Any] = {"variant": variant.id, "tests": tuple(tests)}
            if number >= self.new_variants:
                known = instance.fleet[number - self.new_variants]
                existing.append(Prototype.model_construct(id=known.id, slot=None, ready=known.ready, **fields))
            else:
                ready = variant.ready_day(instance.build.day(len(new) + 1))
                new.append(Prototype.model_construct(slot=len(new) + 1, ready=ready, **fields))
        return Plan.model_construct(prototypes=with_ids(instance, [*existing, *new]), left_out=left_out)

    def schedule(self, plan: Plan) -> Schedule:
        """The schedule of a plan, which may be another instance's: what has no counterpart here is left out."""
        variants = {v.id: int(self.stand_in[at]) for at, v in enumerate(self.instance.variants)}
        existing = {known.id: self.new_variants + at for at, known in enumerate(self.instance.fleet)}
        tests = {test.id: at for at, test in enumerate(self.instance.tests)}
        places = [(at, variants.get(p.variant, -1), p) for at, p in enumerate(plan.new_prototypes[: self.new_slots])]
        for prototype in plan.prototypes:
            if prototype.slot is None and prototype.id in existing:
                places.append((self.slot_of(existing[prototype.id]), existing[prototype.id], prototype))
        schedule = self.empty_schedule()
        for slot, variant, prototype in places:
            schedule.variant[slot] = variant
            for entry in prototype.tests:
                if entry.id in tests and variant >= 0:
                    schedule.host[tests[entry.id]], schedule.start[tests[entry.id]] = slot, entry.start
        return schedule

    def options_of(self, variant: int) -> tuple[str, ...] | None:
        """The options of a new prototype of this variant, where the variant decides them."""
        return None

    def fleet_size(self, schedule: Schedule) -> int:
        """The number of prototypes of a schedule: all the existing ones, and the new ones that have a test."""
        used = schedule.variant[np.unique(schedule.host[schedule.host >= 0])]
        return self.existing + int((used < self.new_variants).sum())

    def admits(self, schedule: Schedule) -> bool:
        """Whether every test has a host and starts in its window. A valid plan may wait beyond the horizon."""
        return bool(((schedule.host >= 0) & (schedule.start <= self.latest)).all())

    def empty_schedule(self) -> Schedule:
        """A schedule with no prototype and no test placed."""
        return Schedule(np.full(self.slots, -1, np.int64), np.full(self.tests, -1, np.int64), self.earliest.copy())


def order_matrix(before: Bools) -> NDArray[np.uint8]:
    """By pair of tests, 1 if the first may run before the second, plus 2 if it may run after it.

    It is large and never changes, so all problems with one `before` matrix share it.
    """
    key = id(before)
    if key not in _order_matrices:
        order = transposed(before).view(np.uint8)
        order += order
        order += before.view(np.uint8)
        _order_matrices[key] = order
        weakref.finalize(before, _order_matrices.pop, key, None)
    return _order_matrices[key]


def transposed(matrix: Bools) -> Bools:
    """A transposed copy. It is made in tiles that fit the processor's cache, which is several times faster."""
    copy = np.empty(matrix.shape[::-1], bool)
    for row, column in itertools.product(*(range(0, size, _TILE) for size in matrix.shape)):
        copy[column : column + _TILE, row : row + _TILE] = matrix[row : row + _TILE, column : column + _TILE].T
    return copy


def ints(values: Iterable[object]) -> Ints:
    return np.array(list(values), dtype=np.int64)


def smallest(values: NDArray[_Number], counts: Ints, most: int) -> NDArray[_Number]:
    """The `most` smallest values in rising order, where each value may be taken as often as its count says."""
    order = np.argsort(values, kind="stable")
    return np.repeat(values[order], np.diff(np.minimum(counts[order].cumsum(), most), prepend=0))
