"""Running the genetic search against the clock."""

import numpy as np

from benders.core import clock
from benders.core.budget import Budget
from benders.project.context import ProjectContext
from benders.project.heuristics.genetic import MAKE_CHILDREN, VIOLATION_PENALTY, make_children
from benders.project.heuristics.state import (
    Population,
    ProjectArrays,
    arrays_of,
    list_search_applies,
    population_of,
    schedule_at,
)

SOURCE = "lists"

_STEP_SECONDS = 0.02
_CHILDREN_PER_MEMBER = 300
_FEWEST_MEMBERS = 8
_UNKNOWN_RATE = 100.0
_MOST_CELLS = 4_000_000


def first_plan(context: ProjectContext, seconds: float = 0.3) -> None:
    """A few lists without compiled code, for a strategy that works better below a known cost."""
    if context.run.uses("first-plan") and list_search_applies(context.problem):
        project, budget = arrays_of(context.problem), context.run.budget.slice(seconds)
        state = population_of(context.problem, project, 4, context.run.settings.seed)
        for _ in range(40):
            make_children(project, state, 4, 1)
            if budget.expired:
                break
        _submit_best(context, project, state)


class GeneticSearch:
    """Populations that each shrink from many members to a few over the time that they are given."""

    def __init__(self, context: ProjectContext, seed: int) -> None:
        self._context, self._project = context, arrays_of(context.problem)
        self._seeds = np.random.default_rng(seed)
        self._rate = _UNKNOWN_RATE

    def step(self, budget: Budget) -> bool:
        """Evolve one population. Long ones give the best plans, so one near the end gets all the time that is left.

        On a single core it leaves half of that to the other components.
        """
        run = self._context.run
        alone, remaining = run.settings.workers == 1, run.budget.remaining
        if remaining < (5 if alone else 3) * budget.remaining:
            budget = run.budget.slice(max(0.05, remaining / (1 + alone)))
        self.evolve(budget)
        return True

    def evolve(self, budget: Budget) -> None:
        """Evolve one new population until the budget, which must be finite, ends."""
        context = self._context
        if self._rate == _UNKNOWN_RATE:
            MAKE_CHILDREN.load(context.run)
        seconds = budget.remaining
        most = max(_FEWEST_MEMBERS, _MOST_CELLS // len(context.problem.tasks))
        members = first = int(np.clip(self._rate * seconds / _CHILDREN_PER_MEMBER, _FEWEST_MEMBERS, most))
        state = population_of(context.problem, self._project, members, int(self._seeds.integers(2**31)))
        while not budget.expired:
            step = MAKE_CHILDREN.load(context.run)
            children, began = max(1, int(self._rate * _STEP_SECONDS)), clock.now()
            (step or make_children)(self._project, state, members, children)
            clock.spend(children * len(context.problem.tasks) * 1e-6)
            self._rate = min(4 * self._rate, children / max(clock.now() - began, 1e-6))
            _submit_best(context, self._project, state)
            fewer = round(_FEWEST_MEMBERS * (first / _FEWEST_MEMBERS) ** min(1, budget.remaining / seconds))
            if fewer < 0.95 * members:
                best_first = np.argsort(state.costs[:members], kind="stable")
                for rows in (state.orders, state.modes, state.times_and_units, state.costs):
                    rows[:members] = rows[best_first]
                members = fewer


def _submit_best(context: ProjectContext, project: ProjectArrays, state: Population) -> None:
    best = int(state.costs.argmin())
    if state.costs[best] < min(VIOLATION_PENALTY, context.target + 1):
        context.submit_solution(schedule_at(context.problem, project, state, best), SOURCE)
