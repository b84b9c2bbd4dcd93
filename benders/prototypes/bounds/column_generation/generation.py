"""Column generation over chains. Its bound is Lagrangian, so it holds at any duals and for any pricing effort."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from benders.core.arrays import Floats, Ints
from benders.core.budget import Budget
from benders.cuts.types import Cut
from benders.instances.prototypes.problem import ints, smallest
from benders.instances.prototypes.slots import SlotGroups
from benders.instances.prototypes.windows import components
from benders.masters.prototypes.covering import Chain, CountRange, SetCoveringLp
from benders.masters.prototypes.rows import capacity_row
from benders.prototypes.bounds.column_generation.pricing import Pricer, PricingResult

_FIRST_EFFORT = 20_000
_MAX_EFFORT = 30_000_000
_MORE_PASSES = 20
_SMOOTHING = 0.6
_GRID = 1e-6


class ColumnGeneration:
    """The LP over the plans that fit the slot groups, have `least` of each variant, and keep the `ranges`.

    `bound` holds for all those plans. Once `converged`, the LP will not improve it.
    """

    def __init__(
        self, pricer: Pricer, least: Ints, ranges: Sequence[CountRange], chains: Iterable[Chain], seed: int
    ) -> None:
        self.pricer, self.least, self.ranges = pricer, least, ranges
        self.groups: SlotGroups = pricer.groups
        problem = self.groups.problem
        self.covering = SetCoveringLp(self.groups, least, ranges, seed)
        self.covering.add_artificials(
            1 + 4 * float(problem.cost.max()) + problem.lateness(problem.latest) / problem.tests
        )
        self.covering.add(chains)
        self.bound, self.value, self.amounts = -math.inf, math.inf, np.zeros(0)
        self.converged = False
        self._most = self.covering.most_new
        self._margin = 1e-7 * max(1, int(problem.cost.max()))
        self._effort = _FIRST_EFFORT
        self._stability_centre: tuple[Floats, float] | None = None
        """The duals with the best Lagrangian value, and that value."""

    def iterate(self, budget: Budget, good_enough: float | None = None) -> None:
        """Solve the LP and price, first between its duals and the best so far, which damps their swings (Wentges).

        A dive says what value is `good_enough` to need no pricing. Its LP keeps changing, so it is not damped.
        """
        solved = self.covering.relax(budget)
        if solved is None:
            return
        self.value, self.amounts, duals = solved
        if good_enough is not None and self.value <= good_enough:
            return
        between = (
            [_SMOOTHING * self._stability_centre[0] + (1 - _SMOOTHING) * duals]
            if self._stability_centre and good_enough is None
            else []
        )
        for point in [*between, duals]:
            priced = self._price(point, budget)
            if priced is None or self._add(priced.chains, point, duals, budget):
                return
        self.converged = priced is not None and (priced.finished or self._effort >= _MAX_EFFORT)
        self._effort = self._effort if self.converged else 4 * self._effort

    def _price(self, duals: Floats, budget: Budget) -> PricingResult | None:
        prices = self.covering.prices(duals)
        priced = self.pricer.best(self.covering.profits(duals), prices + self._margin, self._effort, budget)
        if priced is not None:
            self._take_bound(duals, (prices - priced.bound).min(axis=1))
        return priced

    def _take_bound(self, duals: Floats, reduced: Floats) -> None:
        """From the least `reduced` cost of each variant's chains, in two ways.

        A plan costs at least the duals' worth plus the reduced costs of its chains, of which there are at most so many.
        Or, after Farley, the duals can be scaled down until no reduced cost is negative. The scaling cannot help an
        existing prototype, which costs nothing, so its loss is first moved into the dual of its own row.
        """
        duals = self.covering.charge_existing(duals, reduced)
        reduced = np.where(np.arange(len(reduced)) < self.groups.problem.new_variants, reduced, 0)
        problem, dual_objective = self.groups.problem, self.covering.dual_objective(duals)
        losses = smallest(np.minimum(reduced, 0), problem.max_count, self._most)
        short = reduced < 0
        scale = (problem.cost[short] / (problem.cost[short] - reduced[short])).min(initial=1)
        corrected = dual_objective + self._most * float(losses.min(initial=0))
        self.bound = max(self.bound, dual_objective + float(losses.sum()), scale * dual_objective)
        if self._stability_centre is None or max(corrected, scale * dual_objective) > self._stability_centre[1]:
            self._stability_centre = (
                (duals, corrected) if corrected >= scale * dual_objective else (scale * duals, scale * dual_objective)
            )

    def _add(self, chains: list[Chain], point: Floats, duals: Floats, budget: Budget) -> bool:
        """Add the chains, and more on the tests that they leave. Returns whether one of them improves the LP."""
        covering = self.covering
        profit, prices, found = covering.profits(point), covering.prices(point) + self._margin, list(chains)
        for _ in range(_MORE_PASSES):
            if not chains or len(found) > self._most + self.groups.problem.existing:
                break
            profit[[test for chain in chains for test in chain.tests]] = 0
            more = self.pricer.best(profit, np.maximum(prices, 0), _FIRST_EFFORT, budget)
            chains = more.chains if more else []
            found += chains
        before = len(covering.chains)
        covering.add(found)
        profits, prices = covering.profits(duals).tolist(), covering.prices(duals) + self._margin / 2
        gains = ((c, sum(profits[test] for test in c.tests) - c.lateness) for c in covering.chains[before:])
        return any(gain > prices[chain.variant, chain.group] for chain, gain in gains)

    def fractional_counts(self) -> Iterator[tuple[tuple[int, ...], float]]:
        """Sets of variants of which the LP builds a fractional number, the most promising for a split first.

        First come all variants if prices matter, then each set that competes for tests with a positive dual, and last
        each single variant.
        """
        problem, chains = self.groups.problem, self.covering.chains[: len(self.amounts)]
        if self._stability_centre is None or not chains:
            return
        new = problem.new_variants
        counts = np.bincount([chain.variant for chain in chains], self.amounts, problem.variants)
        wanted = problem.eligible[self.covering.profits(self._stability_centre[0]) > self._margin, :new]
        pairs = ints((int(row.argmax()), variant) for row in wanted for variant in np.flatnonzero(row).tolist())
        component = components(new, pairs.reshape(-1, 2))
        competing = [tuple(np.flatnonzero(component == root).tolist()) for root in np.unique(component)]
        priced = problem.has_lateness or np.unique(problem.cost[:new]).size > 1
        single = [(variant,) for variant in np.argsort(np.abs(counts[:new] % 1 - 0.5), kind="stable").tolist()]
        everything = tuple(range(new))
        for variants in dict.fromkeys([everything] * priced + sorted(competing, key=len) + single):
            if (priced or variants != everything) and 1e-4 < (
                count := float(counts[list(variants)].sum())
            ) % 1 < 0.9999:
                yield variants, count

    def promising(self, most: float, budget: Budget) -> list[Chain] | None:
        """Every chain that can be part of a plan that costs at most `most`; None if there are too many to list.

        The other chains of such a plan cannot take it below the Lagrangian value, so the reduced cost of this one is at
        most the difference.
        """
        if self._stability_centre is None:
            return None
        duals, value = self._stability_centre
        threshold = self.covering.prices(duals) - (most - value) - self._margin
        priced = self.pricer.all(self.covering.profits(duals), threshold, _MAX_EFFORT, budget)
        return priced.chains if priced and priced.finished else None

    def cuts(self, budget: Budget) -> Iterator[Cut]:
        """Rows for the master: no prototype earns more profit, less lateness, than the best chain of its kind.

        That holds for any profits, and for each variant alone.
        """
        if self._stability_centre is None:
            return
        groups, problem = self.groups, self.groups.problem
        profit = np.floor(self.covering.profits(self._stability_centre[0]) / _GRID) * _GRID
        falling = np.broadcast_to(-1e-9 * np.arange(len(groups)), groups.ready.shape) + _GRID
        priced = self.pricer.best(profit, falling, 10 * _FIRST_EFFORT, budget)
        if priced is None:
            return
        offers = np.ceil(np.maximum(priced.bound, 0) / _GRID) * _GRID
        for variant in range(problem.variants):
            if len(tests := np.flatnonzero(problem.eligible[:, variant] & (profit > 0))):
                offer = offers[variant]
                yield capacity_row(groups, variant, tests, profit[tests], offer, with_lateness=problem.has_lateness)
