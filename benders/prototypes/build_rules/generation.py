"""Column generation over configurations: a bound on the cost of the fleet, and fleets that meet all demands."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from benders.core import clock
from benders.core.arrays import Floats
from benders.core.budget import Budget
from benders.instances.prototypes.build_rules.demands import Demands
from benders.instances.prototypes.build_rules.needs import grown
from benders.instances.prototypes.build_rules.problem import Configuration, OptionProblem
from benders.masters.prototypes.configurations import Column, ConfigurationLp, LpSolution, lagrangian_bound

_RESOLUTION = 10**6
"""The dearest prototype weighs at least this much in the pricing problem, whose weights are whole numbers."""
_TOLERANCE = 1e-6
_ATTEMPTS = 60
_MAX_NEW_COLUMNS = 30
_PATIENCE = 2
_DIVE_STEPS = 20


class ConfigurationGeneration:
    """The LP over the configurations found so far. Greedy pricing finds most, and CP-SAT the rest and the proof.

    Attributes:
        bound: No fleet that meets the demands costs fewer units.
        converged: Whether further columns cannot raise that bound to the next whole unit.
        proving_duals: The duals that have given this bound.
        seconds: The time spent on the bound so far.
    """

    def __init__(self, problem: OptionProblem, demands: Demands, seed: int) -> None:
        self._problem, self.demands, self._table = problem, demands, problem.needs
        self._random, self._noise = random.Random(seed), np.random.default_rng(seed)
        self._dearest = max(1, int(problem.cost.max()) + sum(self._table.prices.values()))
        self._variants: list[int] = np.flatnonzero(problem.max_count[: problem.new_variants]).tolist()
        self._pairs = {}
        for variant in self._variants:
            alone = self._table.space.alone(problem.instance.variants[variant].id, demands.needs)
            suited = demands.eligible[:, variant].tolist()
            self._pairs[variant] = [
                (n, a if ok else None) for n, a, ok in zip(demands.needs, alone, suited, strict=True)
            ]
        self.lp = ConfigurationLp(problem, demands.amount, self._dearest, seed)
        self.lp.add([Column(v, 0, 0, demands.eligible[:, v]) for v in range(problem.new_variants, problem.variants)])
        self.bound, self.converged = 0.0, False
        self.proving_duals: Floats | None = None
        self.seconds = 0.0
        self._greedy_seconds, self._exact_seconds = 0.5, 0.5

    def add(self, configurations: Iterable[Configuration]) -> int:
        return self.lp.add([self._column(configuration) for configuration in configurations])

    def _column(self, configuration: Configuration) -> Column:
        variant, options = configuration
        meets = np.array([alone is not None and need.met_by(options) for need, alone in self._pairs[variant]], bool)
        return Column(variant, options, int(self._problem.cost[variant]) + self._table.price(options), meets)

    def improve_bound(self, budget: Budget) -> Iterator[float]:
        """Generate columns until the LP has converged or the budget ends, and yield each better bound.

        Exact pricing gets its turn when greedy pricing fails, and otherwise about a quarter of the time.
        """
        before = self.seconds
        while not (self.converged or budget.expired):
            solution = self._optimise_greedily(budget, self.bound, self._greedy_seconds)
            self.seconds = before + budget.elapsed
            if solution is None:
                return
            if _at_most(solution, self.bound):
                self.converged = True
                return
            turn = budget.slice(self._exact_seconds)
            bound, added = self._price_exactly(solution, turn)
            self._greedy_seconds = 3 * turn.elapsed
            self._exact_seconds *= 1.5 if turn.expired and not budget.expired else 1
            if bound > self.bound:
                self.bound, self.proving_duals = bound, solution.duals
                yield bound
            self.converged = _at_most(solution, self.bound) or added == 0

    def _optimise_greedily(self, budget: Budget, enough: float, seconds: float) -> LpSolution | None:
        """Solve the LP and price greedily, until that keeps failing, the value is low `enough`, or the time is used."""
        turn = budget.slice(seconds)
        while (solution := self.lp.solve(budget)) is not None and not (_at_most(solution, enough) or turn.expired):
            if not any(self.lp.add(self._price_greedily(solution, budget)) for _ in range(_PATIENCE)):
                break
        return solution

    def _price_greedily(self, solution: LpSolution, budget: Budget) -> list[Column]:
        """Columns of negative reduced cost. Most are a column in use, changed to meet one more demand."""
        duals, choose = solution.duals, self._random.choice
        wanted: list[int] = np.flatnonzero(duals).tolist()
        in_use = [self.lp.columns[at] for at in np.flatnonzero(solution.amounts > _TOLERANCE).tolist()]
        in_use = [column for column in in_use if column.variant < self._problem.new_variants]
        found = []
        for _ in range(_ATTEMPTS if wanted else 0):
            first, keys = choose(wanted), duals * self._noise.lognormal(0, 0.7, len(duals))
            suited = [variant for variant in self._variants if self._pairs[variant][first][1] is not None]
            if not suited or budget.expired:
                continue
            variant = choose(suited)
            if in_use and self._random.random() < 0.8:
                base = choose(in_use)
                variant = base.variant if base.variant in suited and self._random.random() < 0.7 else variant
                keys += base.meets * (duals > 0) * keys.max()
            keys[first] = math.inf
            order = np.argsort(-keys)[: len(wanted)].tolist()
            pairs = [self._pairs[variant][row] for row in order]
            options = grown(self._table.rules(variant), pairs, pays=self._paying(duals[order]))
            clock.spend(2e-6 * len(order) + 1e-4)
            if options is not None:
                met = [row for row in order if self._pairs[variant][row][1] and self.demands.needs[row].met_by(options)]
                gain = duals[met].sum() - self._table.price(options) - solution.hurdles[variant]
                if gain > _TOLERANCE * self._dearest:
                    found.append(self._filled(Configuration(variant, options), met))
                    if len(found) == _MAX_NEW_COLUMNS:
                        break
        return found

    def _paying(self, worth: Floats) -> Callable[[int, int, int], bool] | None:
        """A demand is met if it is worth a good part of what it adds to the price, since others may share that."""
        price, values = self._table.price, (worth * self._noise.uniform(1, 3)).tolist()
        return (lambda at, old, new: price(new & ~old) < values[at]) if self._table.prices else None

    def _filled(self, configuration: Configuration, met: list[int]) -> Column:
        """The column with as many further demands met as its price allows, which steadies the duals."""
        variant, options = configuration
        order = [*met, *self._noise.permutation(len(self.demands.needs)).tolist()]
        limit = self._table.within(self._table.price(options))
        fuller = grown(self._table.rules(variant), [self._pairs[variant][row] for row in order], limit)
        clock.spend(2e-6 * len(order))
        column = self._column(Configuration(variant, options if fuller is None else fuller))
        return column if column.meets[met].all() else self._column(configuration)

    def _price_exactly(self, solution: LpSolution, budget: Budget) -> tuple[float, int | None]:
        """The bound that these duals prove, and the number of new columns, or None if more time might find one."""
        from benders.subproblems.prototypes.options import most_valuable

        problem, unit = self._problem, -(-_RESOLUTION // self._dearest)
        weights = np.floor(solution.duals * unit).astype(np.int64)
        hurdles = np.ceil(solution.hurdles * unit - 1e-6).astype(np.int64)
        pricing = most_valuable(problem, self.demands, weights, hurdles, unit, budget, self._random.getrandbits(30))
        most: Floats = (hurdles + pricing.most) / unit
        most[problem.new_variants :] = weights @ self.demands.eligible[:, problem.new_variants :] / unit
        collected = float(weights.astype(float) @ self.demands.amount) / unit
        bound = lagrangian_bound(problem, collected, most) if math.isfinite(pricing.most) else 0.0
        columns = (self._column(configuration) for configuration in pricing.configurations)
        added = self.lp.add(
            [
                self._filled(Configuration(c.variant, c.options), np.flatnonzero(c.meets * weights).tolist())
                for c in columns
            ]
        )
        return bound, added or (0 if pricing.finished else None)

    def dive(self, budget: Budget, target: float) -> Counter[Configuration] | None:
        """A fleet that meets all demands: round columns up, and generate new ones while the LP is above the `target`.

        It rounds up one column at a time, or as many as it must to end within the budget.
        """
        required: dict[int, int] = {}
        steps, seconds = 0, 0.0
        try:
            while (solution := self._optimise_greedily(budget, target, seconds)) and solution.unmet < _TOLERANCE:
                whole = np.floor(solution.amounts + _TOLERANCE).astype(np.int64)
                fractions = (solution.amounts - whole).clip(min=0)
                if fractions.max(initial=0) < _TOLERANCE:
                    return self._fleet(whole.tolist())
                steps, target, seconds = steps + 1, max(target, solution.value), budget.remaining / _DIVE_STEPS
                at_once = 1 + int(2 * fractions.sum() * budget.elapsed / steps / max(budget.remaining, 1e-9))
                order = np.argsort(-fractions * self._noise.uniform(0.8, 1, len(fractions)))[:at_once]
                chosen = order[fractions[order] >= _TOLERANCE].tolist()
                required |= {at: int(whole[at]) for at in np.flatnonzero(whole).tolist()}
                required |= {at: int(whole[at]) + 1 for at in chosen}
                self.lp.require(required)
        finally:
            self.lp.require({})
        return None

    def _fleet(self, counts: list[int]) -> Counter[Configuration]:
        new = self._problem.new_variants
        pairs = zip(self.lp.columns, counts, strict=False)
        return Counter({Configuration(c.variant, c.options): count for c, count in pairs if count and c.variant < new})


def _at_most(solution: LpSolution, bound: float) -> bool:
    """Whether the LP meets all demands at no more than the bound, rounded up to a whole unit."""
    return solution.unmet < _TOLERANCE and solution.value - 1e-5 <= math.ceil(bound - 1e-4)
