"""Rows that bound the cost of lateness on each variant, from a time-indexed LP.

A due day with a price limits no window, so energy rows do not see it. Put a price of 0 or more on each day of a
variant's prototypes. A test then pays its lateness and the days that it holds, which is at least what it would pay at
its cheapest start. No day of a prototype is held twice, so for any prices

    the cheapest payments of the variant's tests <= their lateness + the price of all days that its prototypes offer.

Good prices are the duals of an LP that schedules the tests, in fractions, on the master's fleet. Its days are grouped
into periods, and its columns, one for each test, variant and start, are generated as they are needed. Long
periods hide lateness, so a whole fleet that passes is checked again with shorter ones.
"""

import math
from collections.abc import Iterator

import numpy as np

from benders.core import clock
from benders.core.arrays import Floats, Ints
from benders.core.budget import Budget
from benders.cuts.prototypes import LATENESS, variant_lateness
from benders.cuts.types import Cut, Values
from benders.instances.prototypes.slots import SlotGroups
from benders.masters import highs
from benders.masters.prototypes.rows import VariantSolution, capacity_row, variant_solutions

_CAPACITY_ROWS = 300
_MIN_PERIODS, _MAX_PERIODS = 24, 120
_REFINEMENT = 4
_MAX_REFINED_ROWS = 5000
_MAX_STARTS = 10_000_000
"""Days times eligible pairs of test and variant."""

_ACCURACY = 0.5
"""Columns are generated until the prices prove this share of the violation that the LP still allows."""

_MAX_COEFFICIENT = 1e9
_TOLERANCE = 1e-3
"""A share of the cost of the master's solution. Less lateness than this is not worth a row."""


class LatenessRows:
    """A separator for a master with these slot groups. `fleet` is a guess at the number of prototypes."""

    def __init__(self, groups: SlotGroups, fleet: int, seed: int, refinement: int = 1) -> None:
        self._groups = groups
        self._problem = problem = groups.problem
        self._days = days = _days_to_cover(groups, fleet)
        periods = min(days, refinement * max(_MIN_PERIODS, min(_MAX_PERIODS, _CAPACITY_ROWS // problem.variants)))
        refinable = periods < days and min(days, _REFINEMENT * periods) * problem.variants <= _MAX_REFINED_ROWS
        self._finer = LatenessRows(groups, fleet, seed, refinement * _REFINEMENT) if refinable else None
        self._edges: Ints = np.arange(periods + 1) * days // periods
        self._shape = problem.variants, periods
        self._highs = highs.new_highs(seed)
        highs.set_options(self._highs, simplex_strategy=4)  # primal, since new columns keep the basis feasible
        self._scale = float(problem.late_cost.max())
        """The LP counts costs in this many units."""

    def __call__(self, values: Values, budget: Budget) -> list[Cut]:
        """The rows that this solution of the master violates, at most one for each variant."""
        problem, groups = self._problem, self._groups
        if self._days * int(problem.eligible.sum()) > _MAX_STARTS:
            return []
        solutions = list(variant_solutions(groups, values))
        paid = values.get(LATENESS, 0)
        cost = paid + sum(float(problem.cost[own.variant] * own.built.sum()) for own in solutions)
        tolerance = _TOLERANCE * cost + 1e-3
        prices = self._best_prices(solutions, paid + tolerance, tolerance, budget)
        rows: list[Cut] = []
        if prices is not None:
            rows = [row for own in solutions for row in self._violated(own, prices[own.variant], values, tolerance)]
        whole = all(abs(own.built.sum() - round(own.built.sum())) < 1e-4 for own in solutions)
        return self._finer(values, budget) if whole and self._finer and not rows else rows

    def _best_prices(
        self, solutions: list[VariantSolution], least: float, tolerance: float, budget: Budget
    ) -> Floats | None:
        """Prices by variant and period, or None if the LP shows that none prove more lateness than `least`."""
        problem, capacity = self._problem, np.zeros(self._shape)
        for own in solutions:
            capacity[own.variant] = own.built @ self._held(own.variant, self._groups.ready[own.variant], self._days)
        self._set_capacity(capacity)
        used = [own.variant for own in solutions]
        best, best_value = None, least
        while not budget.expired:
            solved = highs.minimise(self._highs, budget, integer=False, confirm=False)
            if not (solved.finished and solved.solutions) or self._scale * solved.bound <= best_value + tolerance / 2:
                break
            duals = self._scale * np.array(self._highs.getSolution().row_dual)
            profit, prices = duals[: problem.tests], np.maximum(0, -duals[problem.tests :]).reshape(self._shape)
            cheapest = np.full(problem.tests, np.inf)
            for variant in used:
                tests, starts, payments = self._cheapest_starts(variant, prices[variant])
                cheapest[tests] = np.minimum(cheapest[tests], payments)
                new = payments < profit[tests] - 1e-6 * self._scale
                self._add_columns(variant, tests[new], starts[new])
            if (value := float(cheapest.sum() - (prices * capacity).sum())) > best_value:
                best, best_value = prices, value
            close = best_value - least >= _ACCURACY * (self._scale * solved.bound - least)
            if close or (cheapest >= profit - 1e-6 * self._scale).all():
                break
        return best

    def _violated(self, own: VariantSolution, prices: Floats, values: Values, tolerance: float) -> Iterator[Cut]:
        variant, groups = own.variant, self._groups
        tests, _, need = self._cheapest_starts(variant, prices)
        offer = self._held(variant, groups.ready[variant], self._days) @ prices
        excess = need @ own.taken[tests] - offer @ own.built - values.get(variant_lateness(variant), 0)
        largest = max(need.max(), offer.max())
        if excess > tolerance / (4 * self._problem.variants) and largest <= _MAX_COEFFICIENT:
            grid = 1e-7 * largest  # rounding towards a weaker row leaves no coefficient too small for the solver
            need, offer = np.floor(need / grid) * grid, np.ceil(offer / grid) * grid
            yield capacity_row(groups, variant, tests, need, offer, with_lateness=True)

    def _cheapest_starts(self, variant: int, prices: Floats) -> tuple[Ints, Ints, Floats]:
        """The variant's tests, each with its cheapest start and what it pays there.

        Days after those that the LP covers are free, so the first of them stands for all later starts.
        """
        problem, days = self._problem, self._days
        tests, day = np.flatnonzero(problem.eligible[:, variant]), np.arange(days + 1)
        by_day = np.repeat(prices, np.diff(self._edges))
        for begin, end in problem.downtime.get(variant, ()):
            by_day[begin:end] = 0
        until = np.concatenate([[0], by_day.cumsum()])
        ends = np.where(problem.crash[tests, None], days, np.minimum(days, day + problem.duration[tests, None]))
        payment = until[ends] - until + self._lateness(tests[:, None], day)
        first = np.maximum(problem.earliest[tests], self._groups.ready[variant, 0]).clip(max=days)
        barred = (day < first[:, None]) | (day > problem.latest[tests, None])
        for begin, end in problem.downtime.get(variant, ()):
            barred |= (day < min(end, days)) & (day + problem.duration[tests, None] > begin)
        starts = np.where(barred, np.inf, payment).argmin(axis=1)
        clock.spend(2e-8 * payment.size)
        return tests, starts, payment[np.arange(len(tests)), starts]

    def _lateness(self, tests: Ints, starts: Ints) -> Floats:
        days: Floats = np.maximum(0.0, starts - self._problem.on_time[tests])
        return days * self._problem.late_cost[tests]

    def _held(self, variant: int, begins: Ints, ends: Ints | int) -> Floats:
        """By interval and period, the days of the interval on which the variant has no downtime."""
        first = np.maximum(begins[:, None], self._edges[:-1])
        last = np.minimum(np.reshape(ends, (-1, 1)), self._edges[1:])
        days: Floats = np.maximum(0.0, last - first)
        for begin, end in self._problem.downtime.get(variant, ()):
            days -= np.maximum(0, np.minimum(last, end) - np.maximum(first, begin))
        return days

    def _set_capacity(self, capacity: Floats) -> None:
        """The first call makes the rows, and artificial columns at a price that keep the LP feasible."""
        problem, lp, size = self._problem, self._highs, self._problem.tests
        if not lp.getNumRow():
            rows = np.arange(size + capacity.size, dtype=np.int32)
            is_test = rows < size
            lp.addRows(len(rows), np.where(is_test, 1, -math.inf), np.full(len(rows), math.inf), 0, [], [], [])
            dearest_day = float(problem.late_cost.sum()) / self._scale
            costs = dearest_day * np.where(is_test, 2.0 * self._days, 1)
            limits = np.zeros(len(rows)), np.full(len(rows), math.inf)
            lp.addCols(len(rows), costs, *limits, len(rows), rows, rows, np.where(is_test, 1.0, -1.0))
        for row, days in enumerate(capacity.ravel().tolist(), start=size):
            lp.changeRowBounds(row, -math.inf, days)

    def _add_columns(self, variant: int, tests: Ints, starts: Ints) -> None:
        problem = self._problem
        ends = np.where(problem.crash[tests], self._days, starts + problem.duration[tests])
        weights = np.column_stack([np.ones(len(tests)), self._held(variant, starts, ends)])
        column, entry = np.nonzero(weights)
        rows = np.where(entry == 0, tests[column], problem.tests + variant * self._shape[1] + entry - 1)
        self._highs.addCols(
            len(tests),
            self._lateness(tests, starts) / self._scale,
            np.zeros(len(tests)),
            np.full(len(tests), math.inf),
            len(rows),
            np.searchsorted(column, np.arange(len(tests))).astype(np.int32),
            rows.astype(np.int32),
            weights[column, entry],
        )


def _days_to_cover(groups: SlotGroups, fleet: int) -> int:
    """A little more than the last due day, or than the day by which the fleet could have done all the work."""
    problem = groups.problem
    ready = problem.soonest_ready[: max(1, fleet)]
    work = (problem.duration.sum() + ready.clip(max=problem.horizon).sum()) / len(ready)
    ends = np.where(problem.late_cost > 0, problem.on_time, problem.latest) + problem.duration
    due = ends[ends < problem.horizon].max(initial=0)
    return min(problem.horizon, int(1.25 * max(work, due, problem.earliest.max())) + 1)
