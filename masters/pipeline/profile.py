"""A bound for products of any size, from the path that every plan takes through time and resolved risk.

Put each test at its mean start, and let R(t) be the risk of the tests whose mean end is at most t. By Jensen's
inequality a test then costs at least its price times W = exp(-discount * t - R(t)) at its start, and the product loses
at least the loss at its mean finish. Summed by parts, the tests cost the integral of C against the fall of W, where C
is the money committed so far. At any point (t, R) of the path, C covers a set of tests that is closed under the
precedences, holds all that must have started for the finish, and resolves the risk R by t. The cheapest such set is
bounded by an LP, and the cheapest path is found by dynamic programming. Resources are left out.
"""

import itertools
import math

import numpy as np

from benders.core.arrays import Bools, Floats
from benders.core.budget import Budget
from benders.instances.pipeline import orders
from benders.instances.pipeline.product_times import ProductTimes
from benders.masters import highs

_LEVELS = 4000
_PRECISION = 1e-3


class ProfileBound:
    """A lower bound on one product's cost in one case, which rises with each call of `refine`.

    The mean finish is divided into ranges. A later finish never raises the least cost of the tests, so within a range
    a plan costs at least the loss at its start plus the tests' bound at its end.
    """

    def __init__(self, times: ProductTimes) -> None:
        problem, case, product, weight, soonest = times.problem, times.case, times.product, times.weight, times.finish
        self._problem, self._product, self._case = problem, product, case
        head = self._head = times.end @ weight
        self._tail = times.tail @ weight
        self._price, self._risk, self._required = times.price, times.risk, times.required
        self._sets: _CheapestSets | None = None
        self._least_lost = float(problem.loss(product, soonest, problem.cases.loss_rate[case]) @ weight)
        first = float(soonest @ weight)
        last = max(first, float(problem.latest[product]))
        unstarted = ~(self._required.T | np.eye(len(head), dtype=np.bool_))
        self._plain = self._price * np.exp(-self._risk @ unstarted)
        self._finishes, self._costs = [first, last], [math.inf, self._plain_cost(last)]
        self._update()

    def refine(self, budget: Budget) -> None:
        """Split the range of finishes that holds the bound down."""
        at = self._weakest
        low, high = self._finishes[at : at + 2]
        if high == self._finishes[-1] and self._sets is None and high <= 1.3 * low:
            self._costs[-1] = max(self._costs[-1], self._test_cost(high, budget))
        else:
            middle = min((low + high) / 2, 1.3 * low)
            self._finishes.insert(at + 1, middle)
            self._costs.insert(at + 1, max(self._costs[at + 1], self._test_cost(middle, budget)))
        self._update()

    def _update(self) -> None:
        problem = self._problem
        lost = problem.loss(self._product, np.array(self._finishes), problem.cases.loss_rate[self._case])
        lost = np.maximum(lost, self._least_lost)
        lower_bounds = lost[:-1] + self._costs[1:]
        self._weakest = at = int(lower_bounds.argmin())
        self.bound = float(lower_bounds[at])
        low, high = self._finishes[at : at + 2]
        room = float((lost + self._costs).min() - lower_bounds[at]) if self._sets else math.inf
        settled = self._sets is not None and (room <= _PRECISION * lower_bounds[at] or high - low <= _PRECISION * high)
        self.finished = settled or not self._price.any()

    def _plain_cost(self, finish: float) -> float:
        return float(self._plain @ np.exp(-self._problem.discount * (finish - self._tail)))

    def _test_cost(self, finish: float, budget: Budget) -> float:
        """The cheapest path. Within a step of time C does not depend on t, so risk is best resolved at its end.

        Risk is rounded up to a level, which lowers W, and C is taken at the level below.
        """
        self._sets = sets = self._sets or _CheapestSets(self._price, self._risk, self._required)
        due = finish - self._tail + 1e-6 * finish
        times = np.unique(np.concatenate([[0.0, finish], due, self._head[self._risk > 0]]).clip(0, finish))
        times = times[np.unique(np.linspace(0, len(times) - 1, max(40, 20_000 // len(due))).round().astype(int))]
        level = np.linspace(0, self._risk.sum(), _LEVELS)
        below, survival = np.concatenate([[0.0], level[:-1]]), np.exp(-level)
        value = np.where(np.arange(_LEVELS) == 0, 0.0, math.inf)
        for now, then in itertools.pairwise(times):
            known = self._risk * (self._head < then)
            committed = sets.cost(due <= now, known, below, budget)
            early, late = math.exp(-self._problem.discount * now), math.exp(-self._problem.discount * then)
            climb = late * np.cumsum(committed * (np.exp(-below) - survival))
            value = climb + np.minimum.accumulate(value + committed * survival * (early - late) - climb)
            value[below > known.sum()] = math.inf
        total = float((value + self._price.sum() * survival * math.exp(-self._problem.discount * finish)).min())
        return max(total, self._plain_cost(finish))


class _CheapestSets:
    """For any reward m, a closed set that resolves the risk R costs at least m * R + min(cost - m * risk).

    The minimum is an LP over closed sets. One LP holds a copy for each reward, and is solved again as time goes on.
    """

    def __init__(self, price: Floats, risk: Floats, required: Bools) -> None:
        self._unit, self._size = float(price.sum()) / 1000, len(price)
        self._price = price / self._unit
        ratio = (self._price @ (required | np.eye(self._size, dtype=np.bool_)))[risk > 0] / risk[risk > 0]
        ratio = np.maximum(np.concatenate([ratio, self._price[risk > 0] / risk[risk > 0]]), 1e-6)
        self._rewards = np.unique([0.0, *(np.quantile(ratio, np.linspace(0, 1, 24)) if ratio.size else ())])
        self._rewards = self._rewards[self._rewards * risk.max() < 1e9]
        count = self._size * len(self._rewards)
        self._columns = np.arange(count, dtype=np.int32)
        self._highs = highs.new_highs()
        highs.set_options(self._highs, presolve="off")
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        arcs = np.argwhere(orders.reduction(required)).ravel()
        index = (self._columns[:: self._size, None] + arcs).ravel().astype(np.int32)
        rows = len(index) // 2
        starts, signs = np.arange(0, len(index), 2, dtype=np.int32), np.tile([1.0, -1.0], rows)
        self._highs.addRows(rows, np.zeros(rows), np.ones(rows), len(index), starts, index, signs)

    def cost(self, forced: Bools, risk: Floats, levels: Floats, budget: Budget) -> Floats:
        """For each level, a lower bound on the closed sets that hold `forced` and have that much of `risk`."""
        count, costs = len(self._columns), self._price - self._rewards[:, None] * risk
        self._highs.changeColsCost(count, self._columns, costs.ravel())
        self._highs.changeColsBounds(count, self._columns, np.tile(forced * 1.0, len(costs)), np.ones(count))
        outcome = highs.minimise(self._highs, budget, integer=False)
        if not (outcome.finished and outcome.solutions):
            return np.full(len(levels), self._unit * float(self._price @ forced))
        least = (costs * outcome.solutions[0].reshape(costs.shape)).sum(axis=1)
        bound: Floats = self._unit * (least[:, None] + self._rewards[:, None] * levels).max(axis=0)
        return bound
