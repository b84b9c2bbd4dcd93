"""The ready-made subproblem for packing items into equal bins."""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from benders.core.budget import Budget
from benders.cuts.ready_made.bins import BinProblem
from benders.cuts.ready_made.cumulative import CumulativeProblem
from benders.cuts.ready_made.dual_feasible import Scales
from benders.cuts.ready_made.rows import Items
from benders.framework.ready_made import arguments
from benders.framework.ready_made.arguments import ByKey
from benders.framework.ready_made.base import ReadyMade
from benders.framework.ready_made.reassignment import reassign
from benders.framework.ready_made.scheduling import ScheduleQuestion, is_compiled
from benders.subproblems.custom import Answer, Chosen, Subproblem


def bin_packing(items: Mapping[Any, Any] | Sequence[Any], size: ByKey, capacity: int, *, bins: Any = 1) -> Subproblem:
    """Make the subproblem of packing the chosen items into equal bins, such as trips into the trucks of one depot.

    Args:
        items: For each item's key, the master's binary variable that chooses it.
        size: Each item's size, a whole number that is looked up as ``size[key]``, or one number for all.
        capacity: The most that the sizes in one bin may add up to.
        bins: A variable of the master that must be at least the number of bins, or a fixed limit on that number.

    Returns:
        The subproblem. Its solution has a list of keys for each bin that is used.

    Raises:
        InputError: If a variable is not binary, or a number is missing, negative, fractional or too large.
    """
    call = "bin_packing"
    variables = arguments.binary_variables(call, "items", items)
    sizes = arguments.whole_numbers(call, "size", size, list(variables))
    problem = BinProblem(sizes, arguments.whole_number(call, "capacity", capacity, 1))
    return BinSubproblem(problem, variables, *arguments.variable_or_limit(call, "bins", bins)).subproblem(reassign)


class BinSubproblem(ReadyMade[BinProblem]):
    """First fit, then the compiled searches with each bin as one period of a cumulative resource, an LP and CP-SAT."""

    name = "bin_packing"

    def as_resource(self) -> CumulativeProblem:
        ones = np.ones_like(self.problem.size)
        return CumulativeProblem(ones, self.problem.size, 0 * ones, len(ones) * ones, self.problem.capacity)

    def solution(self, items: Items, layout: Sequence[int]) -> list[list[Hashable]]:
        bins: dict[int, list[Hashable]] = {}
        for item, number in zip(items, layout, strict=True):
            bins.setdefault(number, []).append(self.keys[item])
        return list(bins.values())

    def restrict(self, solution: list[list[Hashable]], chosen: Chosen) -> list[list[Hashable]]:
        return [kept for keys in solution if (kept := [key for key in keys if key in chosen])]

    def guess(self, items: Items) -> Answer:
        known = self._first_fit(items)
        if known.bound < known.cost:
            known = Answer(known.solution, known.cost, self.problem.lower_bound(items))
        while not self._is_decided(known):
            bins = int(min(self.ceiling, known.cost - 1))
            found = self._counted(items, self._question(items, bins).guess(), bins)
            if found.solution is None:
                return Answer(known.solution, known.cost, max(known.bound, found.bound))
            known = Answer(found.solution, found.cost, known.bound)
        return known

    def reach(self, items: Items, target: int, seconds: float, budget: Budget) -> Answer:
        from benders.subproblems.ready_made import models
        from benders.subproblems.ready_made.patterns import pattern_prices

        if items not in self._proofs:
            prices = pattern_prices(self.problem.size, self.problem.capacity, self.problem.indicator(items), budget)
            self._proofs[items] = [row := self.problem.priced_row(prices)]
            return Answer.undecided(bound=-(-int(row.weights[list(items)].sum()) // row.per_cost))
        question = self._question(items, target)
        share = 0.7 if question.is_small and is_compiled() else 0.3
        found = question.decide(budget.slice(share * seconds))
        if found.bound < found.cost:
            found = models.pack(self.problem, self._bulky(items), target, budget.slice((1 - share) * seconds))
        return self._counted(items, found, target)

    @cached_property
    def _size(self) -> list[int]:
        sizes: list[int] = self.problem.size.tolist()
        return sizes

    def _first_fit(self, items: Items) -> Answer:
        """First fit decreasing, with the bounds from the total size and from the items over half a bin."""
        size, capacity = self._size, self.problem.capacity
        free: list[int] = []
        bin_of, large = {}, 0
        for item in sorted(items, key=size.__getitem__, reverse=True):
            if (needed := size[item]) > capacity:
                return Answer.infeasible()
            large += 2 * needed > capacity
            for number, room in enumerate(free):
                if needed <= room:
                    bin_of[item], free[number] = number, room - needed
                    break
            else:
                bin_of[item] = len(free)
                free.append(capacity - needed)
        return Answer([bin_of[item] for item in items], len(free), max(1, large, len(free) - sum(free) // capacity))

    def _bulky(self, items: Items) -> Items:
        """The items that have a size. The others go into any bin that is used."""
        return tuple(item for item in items if self._size[item])

    def _question(self, items: Items, bins: int) -> ScheduleQuestion:
        bulky, (sizes, capacity) = np.array(self._bulky(items)), self.problem.functions
        ones = np.ones_like(bulky)
        return ScheduleQuestion(ones, 0 * ones, bins * ones, Scales(sizes[:, bulky], capacity))

    def _counted(self, items: Items, found: Answer, bins: int) -> Answer:
        """The answer about all items, from the one on whether the bulky items fit into so many bins."""
        if found.solution is None:
            return Answer.undecided(bound=bins + 1 if found.bound == math.inf else 0)
        given = iter(found.solution)
        layout = [next(given) if self._size[item] else found.solution[0] for item in items]
        return Answer(layout, len(set(layout)), 0)
