"""What `auto` tries while it has no plan: the usual causes, each checked by itself."""

import math
from dataclasses import replace

import numpy as np

from benders.core.budget import Budget
from benders.prototypes.context import Board
from benders.prototypes.seeding import repaired


class FeasibilityPhase:
    """Proves that the days or one same-prototype group are impossible, or gives the search each group's order.

    The search inserts a group's tests one by one, so it seldom finds the order of a large, tight one.
    """

    name = "rescue"

    def __init__(self, board: Board) -> None:
        self._board = board
        self._seed = board.run.settings.seed
        self._timed = not board.problem.bookings
        self._unordered = [leader for leader, members in board.problem.groups.items() if len(members) > 1]
        self._orders: list[list[int]] = []

    def turn(self, budget: Budget) -> bool:
        board, problem = self._board, self._board.problem
        if board.run.plan is not None or (self._timed and not self._unordered and not self._orders):
            return False
        from benders.subproblems.prototypes.alone import days_alone, group_alone

        self._seed += 1
        if not self._timed:
            answer = days_alone(problem, budget.slice(budget.remaining / 2), self._seed)
            self._timed = answer.finished
            if answer.infeasible:
                return board.update_bound(math.inf, self.name)
        while self._unordered:
            answer, order = group_alone(problem, self._unordered[-1], budget, self._seed)
            if answer.infeasible:
                return board.update_bound(math.inf, self.name)
            if not order:
                return True
            self._unordered.pop()
            self._orders.append(order)
        if self._orders:
            self._search_in_order(budget)
        return True

    def _search_in_order(self, budget: Budget) -> None:
        problem = self._board.problem
        before = problem.before.copy()
        for order in self._orders:
            before[np.ix_(order, order)] &= ~np.tri(len(order), dtype=bool)
        if schedule := repaired(replace(problem, before=before), None, math.inf, budget, self._seed):
            self._board.submit_solution(schedule, self.name)
