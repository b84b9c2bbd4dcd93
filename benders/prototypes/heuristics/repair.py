"""Short searches from a given schedule. They can find a plan, and never prove anything."""

import math

from benders.core.budget import Budget
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Problem, Schedule
from benders.prototypes.context import ProgrammeContext
from benders.prototypes.heuristics.search import search_data
from benders.prototypes.heuristics.search.driver import ADVANCE, RuinAndRecreate, run_until

_ROUNDS_PER_TEST = 200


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
    """The best complete schedule that a short search from `initial` finds, on a fleet within `cost_limit`."""
    if not search_data.in_range(problem):
        return None
    search = RuinAndRecreate(problem, seed, ADVANCE.loaded, initial)
    run_until(search.shrink(cost_limit, _ROUNDS_PER_TEST * problem.tests), budget)
    return search.best() if search.best_cost < search_data.HUGE else None
