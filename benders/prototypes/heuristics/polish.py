"""Among plans of equal cost, one that a planner would like: tests early, and first of all those with little slack."""

from dataclasses import replace

import numpy as np

from benders.core.budget import Budget
from benders.instances.prototypes.problem import Problem, Schedule
from benders.instances.prototypes.windows import narrowed
from benders.prototypes.context import ProgrammeContext
from benders.prototypes.heuristics.search import search_data
from benders.prototypes.heuristics.search.driver import ADVANCE, RuinAndRecreate

SECONDS = 0.12
_ROUNDS_PER_TEST = 20
_MAX_URGENCY = 8


def polish(context: ProgrammeContext) -> None:
    """A short descent on the weighted sum of start days. No test becomes later than it is, and the fleet no dearer."""
    budget, schedule, problem = Budget(SECONDS), context.incumbent, context.problem
    if (
        schedule is None
        or not search_data.in_range(problem)
        or (waiting_costs := _with_waiting_costs(problem, schedule)) is None
    ):
        return
    cost_limit = int(problem.cost[schedule.variant[np.unique(schedule.host)]].sum())
    search = RuinAndRecreate(waiting_costs, context.run.settings.seed, ADVANCE.loaded, schedule, cost_limit)
    if not search.unplaced:
        for _ in search.anneal(cost_limit, _ROUNDS_PER_TEST * problem.tests, temperature=0):
            if budget.expired:
                break
        context.run.restate(problem.plan(search.best()), "polish")


def _with_waiting_costs(problem: Problem, schedule: Schedule) -> Problem | None:
    """The problem in which every day of waiting has a price, and lateness may not grow."""
    no_later = np.minimum(problem.latest, np.maximum(problem.on_time, schedule.start))
    window = narrowed(problem.arcs, problem.earliest, np.where(problem.late_cost > 0, no_later, problem.latest))
    if window is None:
        return None
    earliest, latest = window
    slack = np.maximum(0, problem.on_time - earliest)
    has_due = np.array([test.due is not None for test in problem.instance.tests])
    urgency = 1 + has_due * (_MAX_URGENCY * problem.duration // (slack + problem.duration))
    return replace(problem, earliest=earliest, latest=latest, on_time=earliest, late_cost=urgency)
