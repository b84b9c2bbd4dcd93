"""How far a schedule lies from an earlier plan."""

from typing import NamedTuple

import numpy as np

from benders.core.arrays import Bools
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.past import Past
from benders.instances.prototypes.analysis.rules import only
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.instances.prototypes.problem import Problem, Schedule, ints

Fleet = list[tuple[str, dict[str, int]]]
"""By slot, a variant with the start of each of its tests."""

REHOUSING_DAYS = 10
"""Between equally many moves, a change of prototype weighs as much as a shift by this many days."""


class Score(NamedTuple):
    """What replanning minimises, in this order.

    `cost` leaves out the built prototypes. `gaps` are empty slots that are built or lie before a used one. A move is a
    test with another start or prototype, or a slot with another variant.
    """

    unplaced: int
    cost: int
    gaps: int
    moves: int
    distance: int


class Moves:
    """The `old` plan as a schedule of the problem that the past leaves. Its hosts may lie beyond the last slot."""

    def __init__(self, past: Past, problem: Problem) -> None:
        self.past, self.problem = past, problem
        self.built = len(past.built)
        self._variants = {variant.id: at for at, variant in enumerate(past.instance.variants)}
        self._tests = {test.id: at for at, test in enumerate(past.instance.tests)}
        self.old = self.schedule([(p.variant, {t.id: t.start for t in p.tests}) for p in past.fleet])
        self.started = np.array([test.id in past.started for test in past.instance.tests], bool)

    def schedule(self, fleet: Fleet) -> Schedule:
        empty = self.problem.empty_schedule()
        schedule = empty._replace(variant=np.full(max(self.problem.slots, len(self.past.fleet)), -1))
        for slot, (variant, starts) in enumerate(fleet):
            schedule.variant[slot] = self._variants.get(variant, -1)
            for name in starts.keys() & self._tests.keys():
                schedule.host[self._tests[name]], schedule.start[self._tests[name]] = slot, starts[name]
        return schedule

    def fleet(self, schedule: Schedule) -> Fleet:
        """The inverse of `schedule`, up to the last slot that is built or used."""
        instance = self.past.instance
        fleet: Fleet = [(prototype.variant, {}) for prototype in self.past.built]
        fleet += [(instance.variants[v].id, {}) for v in schedule.variant[self.built : schedule.host.max() + 1]]
        for test in np.flatnonzero(schedule.host >= 0).tolist():
            fleet[schedule.host[test]][1][instance.tests[test].id] = int(schedule.start[test])
        return fleet

    def moved(self, schedule: Schedule) -> Bools:
        old = self.old
        moved: Bools = (schedule.host != old.host) | (schedule.start != old.start)
        return moved & (old.host >= 0) & (schedule.host >= 0)

    def gaps(self, schedule: Schedule) -> list[int]:
        used = set(schedule.host.tolist())
        return [slot for slot in range(max(self.built, max(used) + 1)) if slot not in used]

    def score(self, schedule: Schedule) -> Score:
        problem, old, placed, moved = self.problem, self.old, schedule.host >= 0, self.moved(schedule)
        new = np.unique(schedule.host[schedule.host >= self.built])
        lateness = problem.lateness(np.where(placed, schedule.start, problem.on_time))
        rebuilt = (old.variant[new] >= 0) & (old.variant[new] != schedule.variant[new])
        distance = np.abs(schedule.start - old.start) + REHOUSING_DAYS * (schedule.host != old.host)
        return Score(
            int((~placed).sum()),
            int(problem.cost[schedule.variant[new]].sum()) + lateness,
            len(self.gaps(schedule)),
            int(moved.sum() + rebuilt.sum()),
            int(distance[moved].sum()),
        )

    def closer_to_old(self, schedule: Schedule) -> Schedule:
        """A complete schedule with fewer moves, by steps that need no solver and add no cost.

        A search exchanges slots freely and starts every test as early as it can, which makes most moves needless.
        """
        schedule = Schedule(*map(np.copy, schedule))
        self._renumber(schedule)
        self._wait(schedule)
        return schedule

    def _renumber(self, schedule: Schedule) -> None:
        """Exchange unbuilt slots while that brings more tests home and both prototypes are still ready in time."""
        host, variant, size = schedule.host, schedule.variant, int(schedule.host.max()) + 1
        shared = np.zeros((size, len(variant) + 1), np.int64)
        np.add.at(shared, (host, self.old.host), 1)
        opens = np.full(size, self.problem.horizon)
        np.minimum.at(opens, host, schedule.start)
        fits = (self.problem.ready[variant[:size], :size] <= opens[:, None]) & (np.arange(size) >= self.built)
        shared, holder = shared[:, :size], np.arange(size)
        while True:
            gain = shared[holder] - shared[holder].diagonal()[:, None]
            gain = np.where(fits[holder] & fits[holder].T, gain + gain.T, 0)
            if gain.max() <= 0:
                break
            one, other = np.unravel_index(gain.argmax(), gain.shape)
            holder[[one, other]] = holder[[other, one]]
        variant[:size], host[:] = variant[holder], np.argsort(holder)[host]

    def _wait(self, schedule: Schedule) -> None:
        """From the last test back, let each wait for its old day if nothing is in the way. Facilities keep theirs."""
        problem, start = self.problem, schedule.start
        last = np.where(problem.late_cost > 0, np.minimum(problem.latest, problem.on_time), problem.latest)
        last[[use.test for use in problem.bookings]] = -1
        taken: dict[int, int] = {}
        for test in np.argsort(-start, kind="stable").tolist():
            slot, day = int(schedule.host[test]), int(self.old.start[test])
            _, targets, lags = problem.arcs[problem.arcs[:, 0] == test].T
            free = min(last[test], taken.get(slot, problem.horizon) - problem.duration[test], *start[targets] - lags)
            if self.old.host[test] == slot and start[test] < day <= free:
                start[test] = day
            taken[slot] = int(start[test])

    def surviving(self) -> Schedule:
        """The old plan without the groups that no longer fit where they were."""
        problem, schedule = self.problem, Schedule(*map(np.copy, self.old))
        host, start = schedule.host, schedule.start
        fits = (host >= 0) & (host < problem.slots) & (problem.earliest <= start) & (start <= problem.latest)
        at = np.flatnonzero(fits & (schedule.variant[host] >= 0))
        fits[:] = False
        fits[at] = problem.ready[schedule.variant[host[at]], host[at]] <= start[at]
        broken = np.flatnonzero(~fits).tolist()
        while True:
            host[np.isin(problem.leader, problem.leader[broken])] = -1
            if not (broken := self._broken(schedule)):
                return schedule

    def _broken(self, schedule: Schedule) -> list[int]:
        """For each fault, the last of the tests that it names, or the tests of the last prototype that it is about."""
        fleet, host = self.fleet(schedule), schedule.host
        prototypes = tuple(
            Prototype.model_construct(
                slot=slot,
                variant=variant,
                tests=tuple(PlannedTest.model_construct(id=name, start=start) for name, start in starts.items()),
            )
            for slot, (variant, starts) in enumerate(fleet, start=1)
            if starts or slot <= self.built
        )
        placed = only(self.past.instance, [name for _, starts in fleet for name in starts])
        broken: list[int] = []
        for fault in verify.faults(placed, Plan.model_construct(prototypes=prototypes)):
            if fault.rule in ("max_count", "max_tests"):
                variant = self._variants[fault.ids[0]]
                crowded = np.bincount(host[host >= 0])[host] > self.problem.max_tests[variant]
                own = (host >= 0) & (schedule.variant[host] == variant) & (crowded | (fault.rule == "max_count"))
                broken += np.flatnonzero(host == host[own].max()).tolist()
            elif fault.rule not in ("empty", "slots"):
                named = ints(self._tests[name] for name in fault.ids if name in self._tests)
                named = named[host[named] >= 0]
                broken.append(int(named[schedule.start[named].argmax()]))
        return broken
