"""Running the genetic search against the clock."""

import numpy as np

from benders.core import clock
from benders.core.budget import Budget
from benders.project.context import Board
from benders.project.lists.breeding import BREED, BROKEN, breed
from benders.project.lists.state import Project, State, project_of, schedule_at, state_of, suits

_STEP_SECONDS = 0.02
_CHILDREN_PER_MEMBER = 300
_FEWEST_MEMBERS = 8
_UNKNOWN_RATE = 100.0
_MOST_CELLS = 4_000_000


def first_plan(board: Board, seconds: float = 0.3) -> None:
    """A few lists without compiled code, for a strategy that works better below a known cost."""
    if board.run.uses("first-plan") and suits(board.problem):
        project, budget = project_of(board.problem), board.run.budget.slice(seconds)
        state = state_of(board.problem, project, 4, board.run.settings.seed)
        for _ in range(40):
            breed(project, state, 4, 1)
            if budget.expired:
                break
        _offer_best(board, project, state)


class Evolution:
    """Populations that each shrink from many members to a few over the time that they are given."""

    def __init__(self, board: Board, seed: int) -> None:
        self._board, self._project = board, project_of(board.problem)
        self._seeds = np.random.default_rng(seed)
        self._rate = _UNKNOWN_RATE

    def evolve(self, budget: Budget) -> None:
        """Breed one new population until the budget, which must be finite, ends."""
        board = self._board
        if self._rate == _UNKNOWN_RATE:
            BREED.load(board.run)
        seconds = budget.remaining
        most = max(_FEWEST_MEMBERS, _MOST_CELLS // len(board.problem.tasks))
        members = first = int(np.clip(self._rate * seconds / _CHILDREN_PER_MEMBER, _FEWEST_MEMBERS, most))
        state = state_of(board.problem, self._project, members, int(self._seeds.integers(2**31)))
        while not budget.expired:
            step = BREED.load(board.run)
            children, began = max(1, int(self._rate * _STEP_SECONDS)), clock.now()
            (step or breed)(self._project, state, members, children)
            clock.spend(children * len(board.problem.tasks) * 1e-6)
            self._rate = min(4 * self._rate, children / max(clock.now() - began, 1e-6))
            _offer_best(board, self._project, state)
            fewer = round(_FEWEST_MEMBERS * (first / _FEWEST_MEMBERS) ** min(1, budget.remaining / seconds))
            if fewer < 0.95 * members:
                best_first = np.argsort(state.costs[:members], kind="stable")
                for rows in (state.orders, state.ways, state.slots, state.costs):
                    rows[:members] = rows[best_first]
                members = fewer


def _offer_best(board: Board, project: Project, state: State) -> None:
    best = int(state.costs.argmin())
    if state.costs[best] < min(BROKEN, board.most + 1):
        board.submit_solution(schedule_at(board.problem, project, state, best), "lists")
