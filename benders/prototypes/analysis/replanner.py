"""The cheapest plan of a programme that is nearest to an earlier plan.

It repairs the old plan where it broke, solves for the least cost from there, and then undoes needless moves.
"""

import math
from collections.abc import Collection

import numpy as np

from benders.core.arrays import Ints
from benders.core.budget import Budget
from benders.engine.run import SolverFault
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.moves import Moves, Score, problem_with_room_for
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Schedule
from benders.prototypes.analysis.context import ProgrammeAnalysis

_WHOLE = 150
"""Up to this many tests times slots, all slots are rearranged at once."""
_FIRST_TESTS = 12
_MAX_TESTS = 60
_STALLED_STEPS = 8
_STEP_SECONDS = 0.5


class Replanner:
    """Holds the best verified `plan` so far, and a `bound` on the cost that is infinite if there is no plan."""

    def __init__(
        self, instance: Instance, old: Plan, analysis: ProgrammeAnalysis, urgent: Collection[str], move_cost: float
    ) -> None:
        self.instance, self._analysis = instance, analysis
        self._random = np.random.default_rng(analysis.settings.seed)
        self.plan: Plan | None = None if instance.tests else Plan.model_construct(prototypes=())
        problem = problem_with_room_for(instance, old) if instance.tests else None
        self.moves = None if problem is None else Moves(problem, old, urgent, move_cost)
        self.bound = math.inf if instance.tests and problem is None else 0.0
        self._score: Score | None = None
        self._solved = False

    @property
    def cost(self) -> float:
        return math.inf if self.plan is None else verify.cost(self.instance, self.plan)

    def work(self, budget: Budget, known: Plan | None = None) -> None:
        """Look for the plan. A valid plan that is `known` already serves if the repair finds none."""
        if (moves := self.moves) is None:
            return
        self._analysis.stage("repairing the old plan")
        schedule, attempt = moves.surviving(), budget.slice(budget.remaining * 0.35)
        broken = bool(((schedule.host < 0) & (moves.old.host >= 0)).any())
        self._fewest_moves = max(broken, int(moves.cannot_stay().sum()))
        schedule = self._rearrange(moves, schedule, attempt)
        finished = not attempt.expired
        if self.cost > 0:
            self._analysis.stage("solving the rest")
            start = self.plan or known or moves.problem.plan(schedule)
            if (cheaper := self._solve(start, budget)) is not None:
                schedule, finished = moves.closer_to_old(moves.schedule(cheaper)), False
        if not finished and (schedule.host >= 0).all():
            self._analysis.stage("undoing needless moves")
            self._rearrange(moves, schedule, budget)

    def _solve(self, start: Plan, budget: Budget) -> Plan | None:
        """Raise the bound, and return a plan if it is cheaper than the repaired one."""
        for share in (0.45, 0.9):
            result = self._analysis.minimise(self.instance, budget.slice(budget.remaining * share), start)
            self.bound = max(self.bound, math.inf if result.status == "infeasible" else result.bound or 0)
            if result.plan is not None or self.plan is not None or self.bound == math.inf:
                break
        self._solved = True
        return result.plan if result.plan is not None and (result.objective or 0) < self.cost * (1 - 1e-12) else None

    def _submit(self, moves: Moves, schedule: Schedule, score: Score) -> None:
        if not score.unplaced and (self._score is None or score < self._score):
            plan = moves.problem.plan(schedule)
            if faults := verify.faults(self.instance, plan):
                raise SolverFault(f"the new plan breaks the rules: {'; '.join(faults[:3])}")
            self.plan, self._score = plan, score

    def _rearrange(self, moves: Moves, schedule: Schedule, budget: Budget) -> Schedule:
        """Large neighbourhood search over a few prototypes at a time, and over more of them while nothing is gained."""
        problem, score, stalled = moves.problem, moves.score(schedule), 0
        self._submit(moves, schedule, score)
        while not budget.expired and (score.unplaced or score.moves > self._fewest_moves):
            from benders.subproblems.prototypes.rearrange import rearranged

            if whole := problem.tests * problem.slots <= _WHOLE:
                slots, unplaced = list(range(problem.slots)), np.flatnonzero(schedule.host < 0).tolist()
            else:
                slots, unplaced = self._neighbourhood(moves, schedule, min(_MAX_TESTS, _FIRST_TESTS + 4 * stalled))
            cheapest = not score.unplaced and (self.cost <= self.bound or (self._solved and not whole))
            step = budget if whole else budget.slice(_STEP_SECONDS)
            other, optimal = rearranged(
                moves, schedule, slots, unplaced, step, self._analysis.seed(), cheapest=cheapest
            )
            new = moves.score(other)
            stalled = 0 if new[:-1] < score[:-1] else stalled + 1
            if new <= score:
                schedule, score = other, new
                self._submit(moves, schedule, score)
            if (whole and optimal) or stalled > _STALLED_STEPS + score.moves - self._fewest_moves:
                break
        return schedule

    def _neighbourhood(self, moves: Moves, schedule: Schedule, size: int) -> tuple[list[int], list[int]]:
        """Slots with about `size` tests around an unplaced or a moved test, and the unplaced tests to fit in there."""
        problem, old, host, random = moves.problem, moves.old, schedule.host, self._random
        slots, moved = set[int](), moves.moved(schedule)
        if len(seeds := np.flatnonzero(host < 0)):
            empty = np.setdiff1d(np.arange(problem.new_slots), host)
            slots |= set(empty[:1].tolist()) if random.random() < 0.5 or (host < 0).all() else set()
        elif not len(seeds := np.flatnonzero(moved & (~moves.cannot_stay() | (random.random() < 0.5)))):
            seeds = np.flatnonzero(moved | (schedule.variant[host] != old.variant[host]))
        tests = [int(random.choice(seeds if len(seeds) else problem.tests))]
        for _ in range(4 * size):
            tied = self._tied(moves, tests[-1]) if len(tests) == 1 else []
            slots |= {int(at[test]) for test in (tests[-1], *tied) for at in (host, old.host)}
            inside = np.isin(host, list(slots - {-1})) | (np.isin(old.host, list(slots - {-1})) & (host < 0))
            inside[[*tests, *tied]] = True
            tests += [test for test in tied if host[test] < 0]
            if (inside.sum() >= size and len(slots - {-1}) > 1) or len(slots) >= size:
                break
            displaced = np.flatnonzero(moved & (inside ^ np.isin(old.host, list(slots))))
            tests.append(
                int(random.choice(displaced if len(displaced) and random.random() < 0.7 else np.flatnonzero(inside)))
            )
            slots |= self._other_slot(moves, schedule, tests[0] if random.random() < 0.5 else tests[-1])
        inside |= np.isin(host, list(slots - {-1}))
        unplaced = np.flatnonzero(inside & (host < 0)).tolist()
        old_slots = old.host[np.isin(problem.leader, problem.leader[unplaced])].tolist()
        return sorted({*slots, *old_slots} - {-1}) or [0], unplaced

    def _tied(self, moves: Moves, test: int) -> list[int]:
        """Some of the tests that a lag or a facility ties to this one."""
        problem = moves.problem
        tied: Ints = problem.arcs[(problem.arcs[:, :2] == test).any(axis=1), :2].ravel()
        facilities = {use.facility for use in problem.bookings if use.test == test}
        sharing = [use.test for use in problem.bookings if use.facility in facilities]
        sharing.sort(key=lambda other: abs(moves.old.start[other] - moves.old.start[test]) * self._random.random())
        return [*self._random.permutation(tied)[:6].tolist(), *sharing[:3]]

    def _other_slot(self, moves: Moves, schedule: Schedule, test: int) -> set[int]:
        """A slot whose variant suits the test, or now and then one whose variant could be changed."""
        variants = schedule.variant
        suits = moves.problem.eligible[test, variants] | (self._random.random(len(variants)) < 0.02)
        candidates = np.flatnonzero(suits & (variants >= 0))
        return {int(self._random.choice(candidates))} if len(candidates) else set()
