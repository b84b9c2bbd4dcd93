"""How far a schedule lies from an earlier plan of the same programme, which may no longer be valid."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from benders.core.arrays import Bools
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.rules import only
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.instances.prototypes.presolve import numbered, with_windows
from benders.instances.prototypes.problem import NEVER, Problem, Schedule, ints

PROTOTYPE_CHANGE_DAYS = 10
"""Between equally many moves, a change of prototype weighs as much as a shift by this many days."""

_COST_RESOLUTION = 1000
_MAX_OBJECTIVE = 2**60


class Score(NamedTuple):
    """What replanning minimises, in this order.

    Attributes:
        unplaced: The tests without a place.
        cost: The cost of prototypes, lateness and moves, as weighted by `Moves`.
        urgent_wait: The days that urgent tests wait.
        moves: The tests with another start or prototype, and the slots with another variant.
        distance: The days by which tests have moved, or wait if they had no place before.
    """

    unplaced: int
    cost: int
    urgent_wait: int
    moves: int
    distance: int


def problem_with_room_for(instance: Instance, old: Plan) -> Problem | None:
    """The programme with all its variants, and with enough days and slots for the old plan. None if infeasible.

    Presolve keeps just one optimal plan within reach, and that need not be the one nearest to the old plan.
    """
    plain, build = numbered(instance), instance.build
    shift = max(old.starts().values(), default=0)
    limited = np.array([test.start is not None for test in instance.tests], bool)
    deadlines = ints(NEVER if test.deadline is None else test.deadline for test in instance.tests)
    latest = np.minimum(deadlines - plain.duration, plain.latest + np.where(limited, 0, shift))
    count = max(plain.new_slots, min(len(old.new_prototypes), NEVER if build.limit is None else build.limit))
    days = ints([*(build.day(slot + 1) for slot in range(count)), *[NEVER] * plain.existing])
    counts = ints([*(count if v.max_count is None else v.max_count for v in instance.variants), *[1] * plain.existing])
    narrow = with_windows(replace(plain, build_day=days, max_count=counts), plain.earliest, latest)
    return narrow and replace(narrow, build_day=days, max_count=counts, available=plain.available)


class Moves:
    """Compares schedules of a `problem_with_room_for` the old plan with that plan.

    A schedule may leave slots empty. They are closed up in the end, which only makes prototypes ready sooner.

    Args:
        problem: The problem.
        old: The earlier plan.
        urgent: The tests that should start as soon as they can, even if that moves others.
        move_cost: What a move costs, in the money of the programme.
    """

    def __init__(self, problem: Problem, old: Plan, urgent: Collection[str] = (), move_cost: float = 0) -> None:
        self.problem, tests = problem, problem.instance.tests
        self._variants = {variant.id: at for at, variant in enumerate(problem.instance.variants)}
        self._tests = {test.id: at for at, test in enumerate(tests)}
        self.old = self.schedule(old)
        self.urgent = np.array([test.id in urgent for test in tests], bool)
        dearest = problem.slots * int(problem.cost.max(initial=0)) + problem.lateness(problem.latest) + 1
        self.cost_weight = max(1, min(_COST_RESOLUTION, _MAX_OBJECTIVE // dearest)) if move_cost else 1
        per_move = round(self.cost_weight * move_cost / float(problem.cost_scale.unit))
        self.move_weight = min(per_move, _MAX_OBJECTIVE // (problem.tests + problem.slots + 1))

    def schedule(self, plan: Plan) -> Schedule:
        """A plan's schedule, in which every existing prototype has its slot even if it is idle."""
        problem, schedule = self.problem, self.problem.schedule(plan)
        schedule.variant[problem.new_slots :] = range(problem.new_variants, problem.variants)
        return schedule

    def moved(self, schedule: Schedule) -> Bools:
        """Whether each test had a place and now has another."""
        old = self.old
        moved: Bools = (schedule.host != old.host) | (schedule.start != old.start)
        return moved & (old.host >= 0) & (schedule.host >= 0)

    def cannot_stay(self) -> Bools:
        """Whether each test had a place that its window or its prototype now rules out."""
        problem, (variant, host, start) = self.problem, self.old
        fits = (problem.earliest <= start) & (start <= problem.latest) & (problem.ready[variant[host], host] <= start)
        ruled_out: Bools = (host >= 0) & ~(fits & problem.eligible[np.arange(problem.tests), variant[host]])
        return ruled_out

    def score(self, schedule: Schedule) -> Score:
        problem, old, placed, moved = self.problem, self.old, schedule.host >= 0, self.moved(schedule)
        used = np.unique(schedule.host[placed])
        cost = problem.lateness(np.where(placed, schedule.start, problem.on_time))
        cost += int(problem.cost[schedule.variant[used]].sum())
        rebuilt = (old.variant[used] >= 0) & (old.variant[used] != schedule.variant[used])
        moves, wait = int(moved.sum() + rebuilt.sum()), (schedule.start - problem.earliest) * placed
        distance = np.abs(schedule.start - old.start) + PROTOTYPE_CHANGE_DAYS * (schedule.host != old.host)
        return Score(
            int((~placed).sum()),
            self.cost_weight * cost + self.move_weight * moves,
            int(wait[self.urgent].sum()),
            moves,
            int(distance[moved].sum() + wait[old.host < 0].sum()),
        )

    def closer_to_old(self, schedule: Schedule) -> Schedule:
        """A complete schedule with fewer moves, by steps that need no solver and add no cost.

        The search exchanges slots freely and starts every test as early as it can, which makes most moves needless.
        """
        schedule = Schedule(*map(np.copy, schedule))
        self._exchange_slots(schedule)
        self._delay_to_old_days(schedule)
        return schedule

    def _exchange_slots(self, schedule: Schedule) -> None:
        """Exchange build slots while that returns tests to their old slot and both prototypes are ready in time."""
        problem, (variant, host, start) = self.problem, schedule
        new = host < problem.new_slots
        size = (
            int(
                max(
                    host[new].max(initial=-1),
                    np.flatnonzero(self.old.variant[: problem.new_slots] >= 0).max(initial=-1),
                )
            )
            + 1
        )
        shared = np.zeros((size, problem.slots + 1), np.int64)
        np.add.at(shared, (host[new], self.old.host[new]), 1)
        first_start = np.full(size, NEVER)
        np.minimum.at(first_start, host[new], start[new])
        fits = problem.ready[variant[:size], :size] <= first_start[:, None]
        shared, holder = shared[:, :size], np.arange(size)
        while size:
            gain = shared[holder] - shared[holder].diagonal()[:, None]
            gain = np.where(fits[holder] & fits[holder].T, gain + gain.T, 0)
            if gain.max() <= 0:
                break
            one, other = np.unravel_index(gain.argmax(), gain.shape)
            holder[[one, other]] = holder[[other, one]]
        variant[:size], host[new] = variant[holder], np.argsort(holder)[host[new]]

    def _delay_to_old_days(self, schedule: Schedule) -> None:
        """From the last test back, delay each to its old day if nothing is in the way and it uses no facility."""
        problem, start = self.problem, schedule.start
        last = np.where(problem.late_cost > 0, np.minimum(problem.latest, problem.on_time), problem.latest)
        last[[use.test for use in problem.bookings]] = -1
        next_start: dict[int, int] = {}
        for test in np.argsort(-start, kind="stable").tolist():
            slot, day, days = int(schedule.host[test]), int(self.old.start[test]), int(problem.duration[test])
            _, targets, lags = problem.arcs[problem.arcs[:, 0] == test].T
            free = min(last[test], next_start.get(slot, problem.horizon) - days, *start[targets] - lags)
            down = any(a < day + days and day < b for a, b in problem.downtime.get(int(schedule.variant[slot]), ()))
            if self.old.host[test] == slot and start[test] < day <= free and not (down or self.urgent[test]):
                start[test] = day
            next_start[slot] = int(start[test])

    def surviving(self) -> Schedule:
        """The old plan without the same-prototype groups that no longer fit where they were."""
        problem, schedule = self.problem, Schedule(*map(np.copy, self.old))
        broken = np.flatnonzero((schedule.host < 0) | self.cannot_stay()).tolist()
        while True:
            schedule.host[np.isin(problem.leader, problem.leader[broken])] = -1
            if not (broken := self._broken(schedule)):
                return schedule

    def _broken(self, schedule: Schedule) -> list[int]:
        """For each fault, the last of the tests that it names, or the tests of the last prototype that it is about."""
        problem, (variant, host, start) = self.problem, schedule
        instance, prototypes = problem.instance, []
        for slot in np.unique(host[host >= 0]).tolist():
            tests = np.flatnonzero(host == slot).tolist()
            entries = tuple(PlannedTest.model_construct(id=instance.tests[t].id, start=int(start[t])) for t in tests)
            existing = instance.fleet[slot - problem.new_slots].id if slot >= problem.new_slots else None
            name = instance.variants[problem.variant_of[variant[slot]]].id
            built: dict[str, Any] = {
                "variant": name,
                "options": problem.options_of(int(variant[slot])),
                "tests": entries,
            }
            prototypes.append(Prototype.model_construct(id=existing, slot=None if existing else slot + 1, **built))
        placed = only(instance, [entry.id for prototype in prototypes for entry in prototype.tests])
        broken: list[int] = []
        for fault in verify.faults(placed, Plan.model_construct(prototypes=tuple(prototypes))):
            if fault.rule in ("max_count", "max_tests"):
                number = self._variants[fault.ids[0]]
                crowded = np.bincount(host[host >= 0])[host] > problem.max_tests[variant[host]]
                at_fault = crowded if fault.rule == "max_tests" else host < problem.new_slots
                own = (host >= 0) & (problem.variant_of[variant[host]] == number) & at_fault
                broken += np.flatnonzero(host == host[own].max()).tolist()
            elif fault.rule != "slots":
                involved = ints(self._tests[name] for name in fault.ids if name in self._tests)
                involved = involved[host[involved] >= 0]
                broken.append(int(involved[start[involved].argmax()]))
        return broken
