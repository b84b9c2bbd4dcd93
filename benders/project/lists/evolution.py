"""Running the genetic search against the clock."""

import time

import numpy as np

from benders.project.board import Board
from benders.project.lists.breeding import BREED, BROKEN, breed
from benders.project.lists.state import State, schedule_at, state_of, suits
from cuts.budget import Budget

_STEP_SECONDS = 0.02
_CHILDREN_PER_MEMBER = 300
_FEWEST_MEMBERS = 8
_UNKNOWN_RATE = 100.0
_MOST_CELLS = 4_000_000


def first_plan(board: Board, seconds: float = 0.3) -> None:
    """A few lists without compiled code, for a strategy that works better below a known cost."""
    if board.run.uses("first-plan") and suits(board.problem):
        state, budget = state_of(board.problem, 4, board.run.settings.seed), board.run.budget.slice(seconds)
        for _ in range(40):
            breed(state, 4, 1)
            if budget.expired:
                break
        _offer_best(board, state)


class Evolution:
    """Populations that each shrink from many members to a few over the time that they are given."""

    def __init__(self, board: Board, seed: int) -> None:
        self._board = board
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
        state = state_of(board.problem, members, int(self._seeds.integers(2**31)))
        while not budget.expired:
            step = BREED.load(board.run)
            children, began = max(1, int(self._rate * _STEP_SECONDS)), time.monotonic()
            (step or breed)(state, members, children)
            self._rate = min(4 * self._rate, children / max(time.monotonic() - began, 1e-6))
            _offer_best(board, state)
            fewer = round(_FEWEST_MEMBERS * (first / _FEWEST_MEMBERS) ** min(1, budget.remaining / seconds))
            if fewer < 0.95 * members:
                best_first = np.argsort(state.costs[:members], kind="stable")
                for rows in (state.orders, state.ways, state.starts, state.costs):
                    rows[:members] = rows[best_first]
                members = fewer


def _offer_best(board: Board, state: State) -> None:
    best = int(state.costs.argmin())
    if state.costs[best] < min(BROKEN, board.most + 1):
        board.offer(schedule_at(state, best), "lists")
