"""The LP whose duals become a leaf of a certificate."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benders.core.arrays import Floats, Ints
from benders.core.budget import Budget
from benders.instances.prototypes.slots import SlotGroups
from benders.masters import highs


class CountLimit(NamedTuple):
    """At most `at_most` prototypes of these variants, or `more` than that."""

    variants: tuple[int, ...]
    at_most: int
    more: bool


class LpColumn(NamedTuple):
    """It builds one prototype of `variant` in a slot `group`, unless that is None, and covers the `tests`."""

    variant: int
    group: int | None
    tests: Sequence[int]
    cost: float = 0


class LpSolution(NamedTuple):
    """Values and duals, with all costs in the problem's units."""

    bound: float
    values: Floats
    duals: Floats


class CertificateLp:
    """Covers each same-prototype group at least cost, within the slots and within limits on the variants' counts.

    Its first columns are the counts. Every row can be met at a high price, so it always has a solution and duals.
    """

    def __init__(self, groups: SlotGroups, target: int) -> None:
        """`target` is the bound to be proved."""
        problem = self._problem = groups.problem
        leaders, self.cover_row = np.unique(problem.leader, return_inverse=True)
        self._slot_rows, self._count_rows = len(leaders), len(leaders) + len(groups)
        self._unit = float(max(1, problem.cost.max(), problem.late_cost.max()))
        self._penalty = 50.0 * (target + 1)
        self._limit_rows: dict[CountLimit, int] = {}
        self._highs = highs.new_highs()
        highs.set_options(self._highs, presolve="off")
        lower = np.concatenate([np.ones(len(leaders)), np.full(len(groups), -np.inf), np.zeros(problem.variants)])
        upper = np.full(len(lower), np.inf)
        upper[self._slot_rows : self._count_rows] = groups.size.cumsum()
        self._highs.addRows(len(lower), lower, upper, 0, [], [], [])
        self._add_columns(problem.cost.tolist(), [{self._count_rows + v: 1.0} for v in range(problem.variants)])
        for variant in range(problem.new_variants, problem.variants):
            self._highs.changeColBounds(variant, 0, 1)
        self._add_columns([self._penalty] * len(leaders), [{row: 1.0} for row in range(len(leaders))])

    def add_columns(self, columns: Sequence[LpColumn]) -> Ints:
        """Add the columns, and return their numbers."""
        first, entries, cover_row = self._highs.getNumCol(), [], self.cover_row.tolist()
        for variant, group, tests, _ in columns:
            entry = dict.fromkeys((cover_row[test] for test in tests), 1.0)
            if group is not None:
                entry[self._count_rows + variant] = -1.0
            if group is not None and variant < self._problem.new_variants:
                entry |= dict.fromkeys(range(self._slot_rows + group, self._count_rows), 1.0)
            entries.append(entry)
        self._add_columns([column.cost for column in columns], entries)
        return np.arange(first, first + len(columns))

    def add_row(self, columns: Ints, weights: Ints | Floats) -> int:
        """Add the row `weights @ columns >= 0`, and return its number."""
        used = weights != 0
        self._highs.addRow(0, math.inf, int(used.sum()), columns[used].astype(np.int32), weights[used].astype(float))
        return int(self._highs.getNumRow()) - 1

    def solve(self, limits: Sequence[CountLimit], budget: Budget) -> LpSolution | None:
        """The optimum under these limits and no others; None if time ran out."""
        for limit in limits:
            if limit not in self._limit_rows:
                signs = np.full(len(limit.variants), 1.0 if limit.more else -1.0)
                self._limit_rows[limit] = self.add_row(np.array(limit.variants, np.int64), signs)
                self._add_columns([self._penalty], [{self._limit_rows[limit]: 1.0}])
        for limit, row in self._limit_rows.items():
            lower = -math.inf if limit not in limits else limit.at_most + 1 if limit.more else -limit.at_most
            self._highs.changeRowBounds(row, lower, math.inf)
        outcome = highs.minimise(self._highs, budget, integer=False, confirm=False)
        if not (outcome.finished and outcome.solutions):
            return None
        duals = np.array(self._highs.getSolution().row_dual)
        duals[np.abs(duals) < 1e-9] = 0
        return LpSolution(outcome.bound * self._unit, outcome.solutions[0], duals * self._unit)

    def points(self, solution: LpSolution) -> Floats:
        """By test, its share of the dual of its same-prototype group."""
        shares: Floats = solution.duals[: self._slot_rows].clip(min=0) / np.bincount(self.cover_row)
        return shares[self.cover_row]

    def slot_prices(self, solution: LpSolution) -> Floats:
        """By slot group, what a slot there is worth. It never rises."""
        return np.cumsum(-solution.duals[self._slot_rows : self._count_rows][::-1])[::-1]

    def prices(self, solution: LpSolution) -> Floats:
        """By variant and slot group, the points at which a prototype's reduced cost is 0."""
        variants, slot_prices = self._problem.variants, self.slot_prices(solution)
        prices: Floats = np.repeat(solution.duals[self._count_rows :][:variants, None], len(slot_prices), axis=1)
        prices[: self._problem.new_variants] += slot_prices
        return prices

    def weight(self, solution: LpSolution, limit: CountLimit) -> float:
        """The dual of a limit that the solution was computed under."""
        return max(0.0, float(solution.duals[self._limit_rows[limit]]))

    def _add_columns(self, costs: Sequence[float], entries: Sequence[dict[int, float]]) -> None:
        rows = np.array([row for entry in entries for row in entry], np.int32)
        weights = np.array([weight for entry in entries for weight in entry.values()])
        begins = np.cumsum([0, *map(len, entries)], dtype=np.int32)[:-1]
        scaled, bounds = np.array(costs, float) / self._unit, (np.zeros(len(costs)), np.full(len(costs), np.inf))
        self._highs.addCols(len(costs), scaled, *bounds, len(rows), begins, rows, weights)
