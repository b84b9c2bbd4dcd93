"""The rules of a test programme as the checker uses them. Each deduction holds in every plan.

Facilities are left out, and lags between prototypes count only through the windows that they leave.
Each run of a test with a `count` is a test of its own, as the format defines.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from benders.checker.options import Buildability
from benders.core.cost_scale import as_fraction
from benders.instances.prototypes.counts import expanded
from benders.instances.prototypes.model import Instance, Test, Variant

NEVER = 10**12
"""Stands for the latest start of a test that has none. It is never used as a day."""


@dataclass
class Host:
    """What can run tests: any new prototype of one variant, or one existing prototype."""

    name: str
    variant: Variant
    first_ready: int
    downtime: Sequence[tuple[int, int]] = ()
    options: frozenset[str] | None = None
    """Those of an existing prototype. A new one has yet to be given its own."""
    tests: list[int] = field(default_factory=list)
    """The tests that it can run."""


class Programme:
    """Tests by their position in the instance, with their windows, groups and hosts.

    `tick` is called often, and raises when the time for checking is up.
    """

    def __init__(self, instance: Instance, tick: Callable[[], None]) -> None:
        instance = expanded(instance)
        self.instance, self.tests, self.tick = instance, instance.tests, tick
        self.number = {test.id: at for at, test in enumerate(self.tests)}
        prices = [v.cost for v in instance.variants] + [test.late_cost or 0 for test in self.tests]
        prices += [option.cost for option in instance.options]
        self.unit = _common_divisor([as_fraction(price) for price in set(prices)])
        """Every plan's cost is a multiple of this."""
        self.slots = min(len(self.tests), NEVER if instance.build.limit is None else instance.build.limit)
        """No plan builds more prototypes, since none of them is empty."""
        self.groups = self._same_prototype_groups()
        first_day = instance.build.day(1) if self.slots else 0
        variants = {variant.id: variant for variant in instance.variants}
        self.new = [Host(v.id, v, v.ready_day(first_day)) for v in instance.variants]
        self.existing = [
            Host(p.id, variants[p.variant], p.ready, sorted(p.unavailable), frozenset(p.options))
            for p in instance.fleet
        ]
        self._buildability = Buildability(instance, tick) if instance.has_options else None
        self.hosts = [*self.new, *self.existing]
        self._arcs, self._reversed_arcs = self._lags()
        self._distances: dict[int, dict[int, int]] = {}
        self._spoils = {(self.number[a], self.number[b]) for a, spoilt in instance.spoils.items() for b in spoilt}
        self._apart: list[set[int]] = [set() for _ in self.tests]
        for at, names in enumerate(instance.different_prototype):
            for name in names:
                self._apart[self.number[name]].add(at)
        self.hosts_of = self._suitable_hosts()
        self.earliest, self.latest, self.contradictory = self._windows()
        for test, hosts in enumerate(self.hosts_of):
            group_latest_start = min(self.latest[member] for member in self.groups[test])
            self.hosts_of[test] = {at for at in hosts if self.hosts[at].first_ready <= group_latest_start}
            for at in self.hosts_of[test]:
                self.hosts[at].tests.append(test)

    def units(self, price: float | None) -> int:
        """A price of the instance as a whole number of units."""
        return int(as_fraction(price or 0) / self.unit)

    def may_precede(self, one: int, other: int) -> bool:
        """False only if `one` runs before `other` on the same prototype in no plan."""
        duration = self.tests[one].duration
        return not (
            self.tests[one].crash
            or self.tests[other].first
            or self.earliest[one] + duration > self.latest[other]
            or (one, other) in self._spoils
            or self._apart[one] & self._apart[other]
            or self._least_distances(other).get(one, -NEVER) + duration > 0
        )

    def can_carry(self, host: Host, tests: Iterable[int]) -> bool:
        """False only if no configuration of the host meets the needs of all these tests."""
        if self._buildability is None:
            return True
        if host.options is not None:
            return all(self.tests[test].needs.met_by(host.options) for test in tests)
        return self._buildability.possible(host.variant, tests)

    def clash(self, one: int, other: int) -> bool:
        """True only if two different tests share a prototype in no plan. Each brings its same-prototype group along."""
        pairs = ((a, b) for a in self.groups[one] for b in self.groups[other] if a != b)
        if any(not (self.may_precede(a, b) or self.may_precede(b, a)) for a, b in pairs):
            return True
        hosts = (self.hosts[at] for at in self.hosts_of[one] & self.hosts_of[other])
        both = (*self.groups[one], *self.groups[other])
        return not any(host.variant.max_tests != 1 and self.can_carry(host, both) for host in hosts)

    def _same_prototype_groups(self) -> list[tuple[int, ...]]:
        """For each test, all that must run on its prototype, itself included. Groups that overlap are joined."""
        groups: list[tuple[int, ...]] = [(at,) for at in range(len(self.tests))]
        for names in self.instance.same_prototype:
            self.tick()
            parts = {groups[self.number[name]][0] for name in names}
            joined = tuple(sorted(member for part in parts for member in groups[part]))
            for member in joined:
                groups[member] = joined
        return groups

    def _suitable_hosts(self) -> list[set[int]]:
        """For each test, the positions of the hosts that suit its whole group."""
        buildable = [at for at, host in enumerate(self.new) if self.slots and host.variant.max_count != 0]
        by_variant: dict[str, list[int]] = {variant.id: [] for variant in self.instance.variants}
        for at in (*buildable, *range(len(self.new), len(self.hosts))):
            by_variant[self.hosts[at].variant.id].append(at)

        def suiting(test: Test, group_size: int) -> set[int]:
            self.tick()
            unlisted = test.model_copy(update={"variants": None})
            return {
                at
                for name in (by_variant if test.variants is None else test.variants)
                for at in by_variant[name]
                if unlisted.runs_on(variant := self.hosts[at].variant)
                and (variant.max_tests or NEVER) >= group_size
                and (test.prototype is None or (at >= len(self.new) and self.hosts[at].name == test.prototype))
            }

        shared = {
            group[0]: set.intersection(*(suiting(self.tests[member], len(group)) for member in group))
            for at, group in enumerate(self.groups)
            if at == group[0]
        }
        return [shared[group[0]] for group in self.groups]

    def _lags(self) -> tuple[list[list[tuple[int, int]]], list[list[tuple[int, int]]]]:
        """For each test a, the pairs (b, days) with start of b >= start of a + days; and the same arcs reversed."""
        number = self.number
        arcs = [(number[a], number[b], self.tests[number[a]].duration) for a, b in self.instance.precedences]
        for lag in self.instance.lags:
            arcs += [] if lag.min is None else [(number[lag.from_], number[lag.to], lag.min)]
            arcs += [] if lag.max is None else [(number[lag.to], number[lag.from_], -lag.max)]
        leaving: list[list[tuple[int, int]]] = [[] for _ in self.tests]
        entering: list[list[tuple[int, int]]] = [[] for _ in self.tests]
        for source, target, days in arcs:
            leaving[source].append((target, days))
            entering[target].append((source, days))
        return leaving, entering

    def _windows(self) -> tuple[list[int], list[int], bool]:
        """Each test's earliest and latest start, and whether the days alone leave no plan."""
        earliest, minus_latest = {}, {}
        for at, test in enumerate(self.tests):
            ready = min((self.hosts[host].first_ready for host in self.hosts_of[at]), default=0)
            earliest[at] = max(test.release, test.start or 0, ready)
            limits = [None if test.deadline is None else test.deadline - test.duration, test.start]
            if known := [-limit for limit in limits if limit is not None]:
                minus_latest[at] = max(known)
        acyclic = self._push(earliest, self._arcs) and self._push(minus_latest, self._reversed_arcs)
        latest = [-minus_latest.get(at, -NEVER) for at in earliest]
        return list(earliest.values()), latest, not acyclic or any(earliest[at] > latest[at] for at in earliest)

    def _least_distances(self, source: int) -> dict[int, int]:
        """For the tests that lags reach from `source`: they start at least so many days after it."""
        if source not in self._distances:
            self._distances[source] = {source: 0}
            self._push(self._distances[source], self._arcs)
        return self._distances[source]

    def _push(self, day: dict[int, int], arcs: list[list[tuple[int, int]]]) -> bool:
        """Raise the days along the arcs (Bellman-Ford). False if a cycle of lags puts a test after itself."""
        queue, length = deque(test for test in day if arcs[test]), dict.fromkeys(day, 0)
        waiting = set(queue)
        while queue:
            self.tick()
            waiting.remove(source := queue.popleft())
            for target, days in arcs[source]:
                if target not in day or day[source] + days > day[target]:
                    day[target], length[target] = day[source] + days, length[source] + 1
                    if length[target] >= len(self.tests):
                        return False
                    if target not in waiting:
                        waiting.add(target)
                        queue.append(target)
        return True


def _common_divisor(prices: list[Fraction]) -> Fraction:
    numerator = math.gcd(*(price.numerator for price in prices))
    return Fraction(numerator or 1, math.lcm(*(price.denominator for price in prices)))
