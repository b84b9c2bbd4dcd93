"""Running the genetic search against the clock."""

import numpy as np

from benders.core import clock
from benders.core.budget import Budget
from benders.project.context import ProjectContext
from benders.project.heuristics.genetic import BREED, BROKEN, breed
from benders.project.heuristics.state import Project, State, project_of, schedule_at, state_of, suits

_STEP_SECONDS = 0.02
_CHILDREN_PER_MEMBER = 300
_FEWEST_MEMBERS = 8
_UNKNOWN_RATE = 100.0
_MOST_CELLS = 4_000_000


def first_plan(context: ProjectContext, seconds: float = 0.3) -> None:
    """A few lists without compiled code, for a strategy that works better below a known cost."""
    if context.run.uses("first-plan") and suits(context.problem):
        project, budget = project_of(context.problem), context.run.budget.slice(seconds)
        state = state_of(context.problem, project, 4, context.run.settings.seed)
        for _ in range(40):
            breed(project, state, 4, 1)
            if budget.expired:
                break
        _offer_best(context, project, state)


class Evolution:
    """Populations that each shrink from many members to a few over the time that they are given."""

    def __init__(self, context: ProjectContext, seed: int) -> None:
        self._context, self._project = context, project_of(context.problem)
        self._seeds = np.random.default_rng(seed)
        self._rate = _UNKNOWN_RATE

    def evolve(self, budget: Budget) -> None:
        """Breed one new population until the budget, which must be finite, ends."""
        context = self._context
        if self._rate == _UNKNOWN_RATE:
            BREED.load(context.run)
        seconds = budget.remaining
        most = max(_FEWEST_MEMBERS, _MOST_CELLS // len(context.problem.tasks))
        members = first = int(np.clip(self._rate * seconds / _CHILDREN_PER_MEMBER, _FEWEST_MEMBERS, most))
        state = state_of(context.problem, self._project, members, int(self._seeds.integers(2**31)))
        while not budget.expired:
            step = BREED.load(context.run)
            children, began = max(1, int(self._rate * _STEP_SECONDS)), clock.now()
            (step or breed)(self._project, state, members, children)
            clock.spend(children * len(context.problem.tasks) * 1e-6)
            self._rate = min(4 * self._rate, children / max(clock.now() - began, 1e-6))
            _offer_best(context, self._project, state)
            fewer = round(_FEWEST_MEMBERS * (first / _FEWEST_MEMBERS) ** min(1, budget.remaining / seconds))
            if fewer < 0.95 * members:
                best_first = np.argsort(state.costs[:members], kind="stable")
                for rows in (state.orders, state.ways, state.slots, state.costs):
                    rows[:members] = rows[best_first]
                members = fewer


def _offer_best(context: ProjectContext, project: Project, state: State) -> None:
    best = int(state.costs.argmin())
    if state.costs[best] < min(BROKEN, context.target + 1):
        context.submit_solution(schedule_at(context.problem, project, state, best), "lists")
