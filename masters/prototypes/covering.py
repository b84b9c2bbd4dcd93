"""Covering all tests with chains at least cost: the LP of the chain bound, and its integer version."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from benders.core.arrays import Floats, Ints
from benders.core.budget import Budget
from benders.instances.prototypes.slots import SlotGroups
from benders.masters import highs
from benders.masters.prototypes.scaling import presolve_for


class Chain(NamedTuple):
    """One prototype: its tests in order, and their lateness if it is built in this slot group or an earlier one."""

    variant: int
    group: int
    tests: tuple[int, ...]
    lateness: int


class CountRange(NamedTuple):
    """From `low` to `high` prototypes of these variants are built. It is one side of a split in branch and price."""

    variants: tuple[int, ...]
    low: int
    high: float


class SetCoveringLp:
    """The LP that covers all tests with chains at least cost. It has four kinds of rows.

    1. Each same-prototype group is covered.
    2. The chains that need a slot in or before a group fit into those slots. Existing prototypes need none.
    3. Each variant is built from `least` to its `max_count` times.
    4. Each of the `ranges` is kept.

    HiGHS is used directly, since columns arrive by the thousand.
    """

    def __init__(self, groups: SlotGroups, least: Ints, ranges: Sequence[CountRange], seed: int) -> None:
        self.groups = groups
        self.chains: list[Chain] = []
        self._problem = problem = groups.problem
        self._known: set[tuple[int, int, frozenset[int], int]] = set()
        leaders, self._row_of = np.unique(problem.leader, return_inverse=True)
        self._slot_rows, self._variant_rows = len(leaders), len(leaders) + len(groups)
        self._range_rows = self._variant_rows + problem.variants
        self._in_range = np.zeros((problem.variants, len(ranges)), bool)
        for at, count in enumerate(ranges):
            self._in_range[list(count.variants), at] = True
        totals = [count.high for count in ranges if len(count.variants) == problem.new_variants]
        self.most_new = int(min([groups.size.sum(), *totals]))
        """The largest number of new prototypes in a cover."""
        # Limits that this number implies are left out, so that their duals stay 0.
        most = np.concatenate([groups.size.cumsum(), problem.max_count]).astype(float)
        most[most >= self.most_new] = np.inf
        most[len(groups) + problem.new_variants :] = 1
        fewest = np.concatenate([np.zeros(len(groups)), least, [count.low for count in ranges]])
        self._lower = np.concatenate([np.ones(len(leaders)), np.where(fewest > 0, fewest, -np.inf)])
        self._upper = np.concatenate([np.full(len(leaders), np.inf), most, [count.high for count in ranges]])
        self._highs = highs.new_highs(seed)
        highs.set_options(self._highs, presolve=presolve_for(problem))
        self._highs.addRows(len(self._lower), self._lower, self._upper, 0, [], [], [])
        self._artificials = 0
        self._fixed: set[int] = set()

    def add_artificials(self, price: float) -> None:
        """Let the LP meet any lower limit at a price, so that it always has a solution. Call this before `add`."""
        rows = np.flatnonzero(self._lower > 0).tolist()
        self._add_columns([price] * len(rows), [[row] for row in rows])
        self._artificials = len(rows)
        highs.set_options(self._highs, simplex_strategy=4)  # primal, since new columns keep the basis feasible

    def add(self, chains: Iterable[Chain]) -> int:
        """Add the chains that are new, and return how many."""
        fresh, costs, columns = [], [], []
        row_of, price = self._row_of.tolist(), self._problem.cost.tolist()
        range_rows = [(self._range_rows + np.flatnonzero(row)).tolist() for row in self._in_range]
        limited = (np.isfinite(self._lower) | np.isfinite(self._upper)).tolist()
        for chain in chains:
            key = (chain.variant, chain.group, frozenset(chain.tests), chain.lateness)
            if key not in self._known:
                self._known.add(key)
                others = [self._variant_rows + chain.variant]
                if chain.variant < self._problem.new_variants:
                    others += [*range(self._slot_rows + chain.group, self._variant_rows), *range_rows[chain.variant]]
                fresh.append(chain)
                costs.append(price[chain.variant] + chain.lateness)
                columns.append([*{row_of[test] for test in chain.tests}, *(r for r in others if limited[r])])
        self._add_columns(costs, columns)
        self.chains += fresh
        return len(fresh)

    def _add_columns(self, costs: Sequence[float], columns: list[list[int]]) -> None:
        count, rows = len(costs), np.array([row for column in columns for row in column], np.int32)
        begins = np.cumsum([0, *map(len, columns)], dtype=np.int32)[:-1]
        limits = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, np.array(costs, float), *limits, len(rows), begins, rows, np.ones(len(rows)))

    def relax(self, budget: Budget) -> tuple[float, Floats, Floats] | None:
        """The LP's value, its amount of each chain and its duals; None if it was not solved."""
        outcome = highs.minimise(self._highs, budget, integer=False, confirm=False)
        if not (outcome.finished and outcome.solutions):
            return None
        duals = np.array(self._highs.getSolution().row_dual)
        useless = np.where(duals > 0, np.isinf(self._lower), np.isinf(self._upper))
        duals[useless | (np.abs(duals) < 1e-9)] = 0
        return outcome.bound, outcome.solutions[0][self._artificials :], duals

    def fix(self, chosen: Sequence[int]) -> None:
        """Make the LP take these chains, in place of those fixed before. Their rows go, which spares it many pivots."""
        for chain in self._fixed ^ set(chosen):
            self._highs.changeColBounds(self._artificials + chain, chain not in self._fixed, math.inf)
        self._fixed = set(chosen)
        lower = np.ones(self._slot_rows)
        lower[self._row_of[[test for chain in chosen for test in self.chains[chain].tests]]] = -math.inf
        for row in np.flatnonzero(lower != self._lower[: self._slot_rows]).tolist():
            self._lower[row] = lower[row]
            self._highs.changeRowBounds(row, lower[row], math.inf)

    def choose(self, most: float, budget: Budget) -> tuple[float, list[Chain]]:
        """A bound on the whole-numbered covers by these chains that cost at most `most`, and the best one found."""
        count = len(self.chains)
        if not count:
            return math.inf, []
        columns = np.arange(count, dtype=np.int32)
        self._highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
        costs = np.array([self._problem.cost[chain.variant] + chain.lateness for chain in self.chains], float)
        self._highs.addRow(-math.inf, most + 0.5, count, columns, costs)
        outcome = highs.minimise(self._highs, budget, integer=True)
        chosen = np.flatnonzero(outcome.solutions[0] > 0.5).tolist() if outcome.solutions else []
        return outcome.bound, [self.chains[at] for at in chosen]

    def profits(self, duals: Floats) -> Floats:
        """By test, its share of what the duals pay for covering its same-prototype group."""
        shares: Floats = (duals[: self._slot_rows] / np.bincount(self._row_of))[self._row_of]
        return shares

    def prices(self, duals: Floats) -> Floats:
        """By variant and slot group, the profit at which a chain's reduced cost is 0."""
        slots = duals[self._slot_rows : self._variant_rows][::-1].cumsum()[::-1]
        own = duals[self._variant_rows : self._range_rows] + self._in_range @ duals[self._range_rows :]
        prices: Floats = np.repeat((self._problem.cost - own)[:, None], len(slots), axis=1)
        prices[: self._problem.new_variants] -= slots
        return prices

    def charge_existing(self, duals: Floats, reduced: Floats) -> Floats:
        """Duals under which no chain on an existing prototype has a negative reduced cost, given each one's least."""
        duals, first = duals.copy(), self._problem.new_variants
        duals[self._variant_rows + first : self._range_rows] += np.minimum(reduced[first:], 0)
        return duals

    def dual_objective(self, duals: Floats) -> float:
        """The dual objective. Any cover costs at least this plus the reduced costs of its chains."""
        active = duals != 0
        return float(duals[active] @ np.where(duals > 0, self._lower, self._upper)[active])
