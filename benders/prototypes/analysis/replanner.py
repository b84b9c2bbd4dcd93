"""The cheapest plan of a programme that is nearest to an earlier plan.

It repairs the old plan where it broke, solves for the least cost from there, and then undoes needless moves.
"""

import math
from collections.abc import Collection

import numpy as np

from benders.core.budget import Budget
from benders.engine.run import SolverFault
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.moves import Moves, Score, problem_with_room_for
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Schedule
from benders.prototypes.analysis.context import ProgrammeAnalysis
from benders.prototypes.analysis.neighbourhood import neighbourhood
from benders.prototypes.build_rules.pool import restricted_around
from benders.prototypes.build_rules.replanning import reconfigured, with_old_options

_WHOLE = 150
"""Up to this many tests times slots, everything is rearranged at once."""
_STALLED_STEPS = 12
_STEP_SECONDS = 0.2
_SHARE_OF_TIME = 0.15
_POOL_SECONDS = 0.3


class Replanner:
    """Holds the best verified `plan` so far, and a `bound` on the cost that is infinite if there is no plan."""

    def __init__(
        self, instance: Instance, old: Plan, analysis: ProgrammeAnalysis, urgent: Collection[str], move_cost: float
    ) -> None:
        self.instance, self._analysis = instance, analysis
        self._random = np.random.default_rng(analysis.settings.seed)
        self.plan: Plan | None = None if instance.tests else Plan.model_construct(prototypes=())
        problem = problem_with_room_for(instance, old) if instance.tests else None
        self._old = old
        seed, old = analysis.settings.seed, old if problem is None else reconfigured(problem, old)

        def moves_with_room_for(plan: Plan | None) -> Moves | None:
            """With options, tests can move only to prototypes of the configurations that are offered here."""
            if problem is None:
                return None
            budget = analysis.budget.slice(_POOL_SECONDS)
            return Moves(restricted_around(problem, [plan, old], seed, budget), old, urgent, move_cost)

        self._moves_with_room_for = moves_with_room_for
        self.moves = moves_with_room_for(None)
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
        schedule, finished = self._rearrange(moves, schedule, attempt)
        if self.cost > 0:
            self._analysis.stage("solving the rest")
            start = self.plan or known or moves.problem.plan(schedule)
            if (cheaper := self._solve(start, budget)) is not None:
                if self.instance.has_options:
                    moves = self._moves_with_room_for(cheaper) or moves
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
            plan = with_old_options(moves.problem, self._old, moves.problem.plan(schedule))
            if faults := verify.faults(self.instance, plan):
                raise SolverFault(f"the new plan breaks the rules: {'; '.join(faults[:3])}")
            self.plan, self._score = plan, score

    def _rearrange(self, moves: Moves, schedule: Schedule, budget: Budget) -> tuple[Schedule, bool]:
        """Large neighbourhood search, in neighbourhoods that grow while nothing is gained.

        Once it has had its share of the time limit, it goes on only while nearly every step gains. Returns the
        schedule, and whether the search ended by itself.
        """
        share = budget.slice(_SHARE_OF_TIME * self._analysis.settings.time_limit)
        problem, score, stalled = moves.problem, moves.score(schedule), 0
        self._submit(moves, schedule, score)
        while not budget.expired and (score.unplaced or score.moves > self._fewest_moves):
            from benders.subproblems.prototypes.rearrange import rearranged

            if whole := problem.tests * problem.slots <= _WHOLE:
                tests, slots = np.arange(problem.tests), list(range(problem.slots))
            else:
                tests, slots = neighbourhood(moves, schedule, stalled, self._random)
            cheapest = not score.unplaced and (self.cost <= self.bound or (self._solved and not whole))
            step = budget if whole else budget.slice(_STEP_SECONDS)
            other, optimal = rearranged(moves, schedule, tests, slots, step, self._analysis.seed(), cheapest=cheapest)
            new = moves.score(other)
            stalled = 0 if new[:-1] < score[:-1] else stalled + 1
            if new <= score:
                schedule, score = other, new
                self._submit(moves, schedule, score)
            patience = _STALLED_STEPS + score.moves - self._fewest_moves
            if (whole and optimal) or stalled > (2 if share.expired and not score.unplaced else patience):
                break
        return schedule, not budget.expired
