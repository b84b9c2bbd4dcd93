"""The search, started from what the provers suggest. It can find a plan, and never proves anything."""

import math
from dataclasses import replace

from benders.core.budget import Budget
from benders.cuts.prototypes import FleetCandidate
from benders.cuts.types import Candidate, SubproblemResult
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Problem, Schedule, ints
from benders.instances.prototypes.slots import SlotGroups
from benders.prototypes.context import ProgrammeContext
from benders.prototypes.heuristics.search import search_data
from benders.prototypes.heuristics.search.driver import ADVANCE, RuinAndRecreate

_ROUNDS_PER_TEST = 200


class SearchSubproblem:
    """Fits the tests on no more of each variant than the candidate's demand."""

    def __init__(self, context: ProgrammeContext, groups: SlotGroups) -> None:
        self._context = context
        self._groups = groups
        self._seed = context.run.settings.seed

    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float, /) -> SubproblemResult[Plan]:
        problem, fleet = self._context.problem, FleetCandidate(self._groups, "demand", candidate.values)
        if problem.variants == 1:
            return SubproblemResult()
        self._seed += 1
        limited = replace(problem, max_count=ints(fleet.demand))
        schedule = repair(limited, None, fleet.cost, budget.slice(budget.remaining / 2), self._seed)
        return SubproblemResult(schedule and problem.plan(schedule))


def submit_warm_start(context: ProgrammeContext, initial: Plan) -> None:
    """Hand in an earlier plan if it is still valid. If not, keep what fits of it, and find the other tests a place."""
    problem, run = context.problem, context.run
    if not (initial.left_out or run.evaluator.faults(initial)):
        run.submit_solution(initial, "start")
        return
    budget = run.budget.slice(min(1, run.budget.remaining / 10))
    if schedule := repair(problem, problem.schedule(initial), math.inf, budget, run.settings.seed):
        context.submit_solution(schedule, "start")


def repair(problem: Problem, initial: Schedule | None, cost_limit: float, budget: Budget, seed: int) -> Schedule | None:
    """The best complete schedule in a short search from a draft for a fleet that costs at most `cost_limit`."""
    if not search_data.in_range(problem):
        return None
    search = RuinAndRecreate(problem, seed, ADVANCE.loaded, initial)
    for _ in search.shrink(cost_limit, _ROUNDS_PER_TEST * problem.tests):
        if budget.expired:
            break
    return search.best() if search.best_cost < search_data.HUGE else None
