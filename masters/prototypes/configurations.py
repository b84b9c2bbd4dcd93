"""Meeting all demands with configurations at least cost: the restricted master of the column generation."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from benders.core.arrays import Bools, Floats, Ints
from benders.core.budget import Budget
from benders.instances.prototypes.problem import Problem
from benders.masters import highs

_DUAL, _PRIMAL = 1, 4
"""New bounds keep the basis dual feasible, and new columns keep it primal feasible."""


class Column(NamedTuple):
    """One prototype: a variant of the problem, its options, their whole cost, and the demands that it meets."""

    variant: int
    options: int
    cost: int
    meets: Bools


class LpSolution(NamedTuple):
    """Costs are in the problem's units.

    Attributes:
        value: The objective value.
        amounts: By column.
        unmet: How much of the demands the artificial columns meet.
        duals: By demand, what meeting it is worth.
        hurdles: By variant, the worth beyond the price of its options that makes a column's reduced cost 0.
    """

    value: float
    amounts: Floats
    unmet: float
    duals: Floats
    hurdles: Floats


class ConfigurationLp:
    """Each demand is met, each variant keeps its `max_count`, and the new prototypes fit the slots.

    An artificial column for each demand, at the `penalty`, keeps the LP feasible. HiGHS sees costs relative to the
    `dearest` prototype.
    """

    def __init__(self, problem: Problem, amount: Ints, dearest: int, seed: int) -> None:
        self.columns: list[Column] = []
        self._problem, self._demands, self._scale = problem, len(amount), max(1, dearest)
        self._known: set[tuple[int, int, bytes]] = set()
        self._fixed: dict[int, int] = {}
        most = np.append(problem.max_count, problem.new_slots).astype(float)
        most[: problem.new_variants][most[: problem.new_variants] >= problem.new_slots] = math.inf
        self._limited = np.isfinite(most).tolist()
        lower = np.concatenate([amount, np.full(len(most), -math.inf)])
        upper = np.concatenate([np.full(len(amount), math.inf), most])
        self._highs = highs.new_highs(seed)
        highs.set_options(self._highs, presolve="off")
        self._highs.addRows(len(lower), lower, upper, 0, [], [], [])
        self._add([self._penalty] * len(amount), [np.array([row]) for row in range(len(amount))])

    @property
    def _penalty(self) -> float:
        limited = any(self._limited[: self._problem.new_variants]) or self._problem.new_slots < self._problem.tests
        return 20.0 * (self._problem.new_slots + 1) if limited else 2.0

    def add(self, columns: Sequence[Column]) -> int:
        """Add the columns that are new, and return how many."""
        fresh, rows = [], []
        for column in columns:
            own = [column.variant] * self._limited[column.variant]
            if (key := (own[0] if own else -1, column.cost, column.meets.tobytes())) not in self._known:
                self._known.add(key)
                own += [self._problem.variants] * (column.variant < self._problem.new_variants)
                fresh.append(column)
                rows.append(np.concatenate([np.flatnonzero(column.meets), self._demands + np.array(own, np.int64)]))
        if fresh:
            self._add([column.cost / self._scale for column in fresh], rows)
            self.columns += fresh
            highs.set_options(self._highs, simplex_strategy=_PRIMAL)
        return len(fresh)

    def _add(self, costs: Sequence[float], rows: Sequence[Ints]) -> None:
        count, entries = len(costs), np.concatenate(rows).astype(np.int32)
        begins = np.cumsum([0, *map(len, rows)], dtype=np.int32)[:-1]
        limits = np.zeros(count), np.full(count, math.inf)
        self._highs.addCols(count, np.array(costs), *limits, len(entries), begins, entries, np.ones(len(entries)))

    def require(self, counts: Mapping[int, int]) -> None:
        """Make the LP take at least so many of these columns, in place of those required before."""
        for column in self._fixed.keys() | counts.keys():
            if self._fixed.get(column) != counts.get(column):
                self._highs.changeColBounds(self._demands + column, counts.get(column, 0), math.inf)
        self._fixed = dict(counts)
        highs.set_options(self._highs, simplex_strategy=_DUAL)

    def solve(self, budget: Budget) -> LpSolution | None:
        """None if the LP was not solved. No proof rests on the accuracy of the answer."""
        outcome = highs.minimise(self._highs, budget, integer=False, confirm=False)
        if not (outcome.finished and outcome.solutions):
            return None
        duals, values = np.array(self._highs.getSolution().row_dual) * self._scale, outcome.solutions[0]
        limits, is_new = (
            -duals[self._demands :].clip(max=0),
            np.arange(self._problem.variants) < self._problem.new_variants,
        )
        hurdles = self._problem.cost + limits[:-1] + is_new * limits[-1]
        worth = np.where(duals[: self._demands] > 1e-9 * self._scale, duals[: self._demands], 0)
        unmet = float(values[: self._demands].sum())
        return LpSolution(outcome.bound * self._scale, values[self._demands :], unmet, worth, hurdles)


def lagrangian_bound(problem: Problem, collected: float, most: Floats) -> float:
    """A lower bound on the cost of the fleet, in units, from any weights on the demands that are not negative.

    The demands weigh `collected` in all. One prototype of a variant meets demands that weigh, less the price of its
    options, at most `most`. With the weights scaled by s in [0, 1], it meets at most s * `most` beyond that price. So a
    fleet costs at least s * `collected` plus the sum over its prototypes of (cost - s * `most`), which is least for the
    fleet that takes the negative terms as often as counts and slots allow. With no limits this is Farley's bound.
    """
    new, cost = slice(problem.new_variants), problem.cost
    scales = {
        1.0,
        *(price / worth for price, worth in zip(cost[new].tolist(), most[new], strict=True) if worth > price),
    }

    def bound(scale: float) -> float:
        terms = (cost - scale * most).clip(max=0)
        order = np.argsort(terms[new])
        taken = np.diff(np.minimum(problem.max_count[new][order].cumsum(), problem.new_slots), prepend=0)
        return float(scale * collected + terms[new][order] @ taken + terms[problem.new_variants :].sum())

    return max(map(bound, scales)) - 1e-12 * collected
