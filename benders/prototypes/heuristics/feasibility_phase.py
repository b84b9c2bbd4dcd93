"""What `auto` tries while it has no plan: the usual causes, each checked by itself."""

import math
from dataclasses import replace

import numpy as np

from benders.core.budget import Budget
from benders.prototypes.context import ProgrammeContext
from benders.prototypes.heuristics.repair import repair


class FeasibilityPhase:
    """Proves that the days or one same-prototype group are impossible, or gives the search each group's order.

    The search inserts a group's tests one by one, so it seldom finds the order of a large, tight one.
    """

    name = "rescue"

    def __init__(self, context: ProgrammeContext) -> None:
        self._context = context
        self._seed = context.run.settings.seed
        self._timed = not context.problem.bookings
        self._unordered = [leader for leader, members in context.problem.groups.items() if len(members) > 1]
        self._orders: list[list[int]] = []

    def step(self, budget: Budget) -> bool:
        context, problem = self._context, self._context.problem
        if context.run.plan is not None or (self._timed and not self._unordered and not self._orders):
            return False
        from benders.subproblems.prototypes.relaxations import solve_group, solve_timing

        self._seed += 1
        if not self._timed:
            answer = solve_timing(problem, budget.slice(budget.remaining / 2), self._seed)
            self._timed = answer.finished
            if answer.infeasible:
                return context.update_bound(math.inf, self.name)
        while self._unordered:
            answer, order = solve_group(problem, self._unordered[-1], budget, self._seed)
            if answer.infeasible:
                return context.update_bound(math.inf, self.name)
            if not order:
                return True
            self._unordered.pop()
            self._orders.append(order)
        if self._orders:
            self._search_in_order(budget)
        return True

    def _search_in_order(self, budget: Budget) -> None:
        problem = self._context.problem
        before = problem.before.copy()
        for order in self._orders:
            before[np.ix_(order, order)] &= ~np.tri(len(order), dtype=bool)
        if schedule := repair(replace(problem, before=before), None, math.inf, budget, self._seed):
            self._context.submit_solution(schedule, self.name)
