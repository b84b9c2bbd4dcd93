"""The variables and cuts of the ordering relaxation, which bounds the cost of one product without resources.

A plan is described by the mean start of each test, the product's mean finish, and for each arc from a risky test
whether the plan's order has it. By Jensen's inequality a test costs at least its price times exp(-exponent), where the
exponent is the discount rate times its mean start plus the risks of its predecessors. The product loses at least its
loss at the mean finish. Every row here holds for the values that any plan gives to these variables.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benders.core.arrays import Floats, Ints
from benders.cuts.pipeline import LARGEST_EXPONENT
from benders.instances.pipeline import orders
from benders.instances.pipeline.product_times import ProductTimes

_MAX_TRIANGLES, _MAX_DISJUNCTIONS = 800, 300
"""The most cuts of these families in one round. More would slow down the next solve by more than they help."""
_MIN_VIOLATION = 1e-2
_ZERO = 1e-7


class Inequality(NamedTuple):
    """The sum of the `weights` times the variables in `columns` is at least `rhs`."""

    columns: Ints
    weights: Floats
    rhs: float


def _row(terms: dict[int, float], rhs: float) -> Inequality:
    return Inequality(np.fromiter(terms, np.int64), np.fromiter(terms.values(), np.float64), float(rhs))


class OrderingRelaxation:
    """The columns of the relaxation, and the separation of its cuts.

    The columns are the mean starts, the exponents, the shares exp(-exponent), the mean finish, the time beyond the
    start of each loss, and the arcs.
    """

    def __init__(self, times: ProductTimes) -> None:
        problem, own, size = times.problem, times.members, len(times.price)
        self.times, self.size = times, size
        self.losses = np.flatnonzero(problem.loss_product == times.product)
        self.exponent, self.share, self.finish = size, 2 * size, 3 * size
        """The first column of each group."""
        self.first, self.second = np.nonzero(problem.optional[np.ix_(own, own)] & (times.risk > 0)[:, None])
        self.arcs: Ints = self.finish + 1 + len(self.losses) + np.arange(len(self.first))
        self.width = self.finish + 1 + len(self.losses) + len(self.arcs)
        self._column = np.full((size, size), -1)
        self._column[self.first, self.second] = self.arcs
        self._duration, self._head, self._tail = (t @ times.weight for t in (times.duration, times.head, times.tail))
        self.earliest_finish = float(times.finish @ times.weight)
        self._finish_with_arc = np.zeros(len(self.arcs))
        for test in np.unique(self.first):
            at = np.flatnonzero(self.first == test)
            paths = times.end[test] + times.tail[self.second[at]]
            self._finish_with_arc[at] = np.maximum(times.finish, paths) @ times.weight

    def costs(self) -> Floats:
        """The objective coefficient of each column, in the user's money."""
        costs = np.zeros(self.width)
        costs[self.share : self.finish] = self.times.price
        rates = self.times.problem.cases.loss_rate[self.times.case, self.losses]
        costs[self.finish + 1 : self.finish + 1 + len(rates)] = rates
        return costs

    def bounds(self, earliest: float, latest: float) -> tuple[Floats, Floats]:
        """Finite bounds on each column for the plans whose mean finish is in this range."""
        problem, size = self.times.problem, self.size
        lower, upper = np.zeros(self.width), np.ones(self.width)
        lower[:size], upper[:size] = self._head, np.maximum(self._head, latest - self._tail)
        upper[:size][problem.running[self.times.members]] = 0
        upper[size : self.share] = self.times.risk.sum() + problem.discount * upper[:size]
        lower[self.finish], upper[self.finish] = earliest, latest
        excess = slice(self.finish + 1, self.finish + 1 + len(self.losses))
        lower[excess], upper[excess] = (np.maximum(0, t - problem.loss_after[self.losses]) for t in (earliest, latest))
        upper[self.arcs] = self._finish_with_arc <= latest + 1e-6
        return lower, upper

    def first_rows(self) -> Iterator[Inequality]:
        """The precedences, the losses, the definition of each exponent, and a few tangents."""
        times, problem = self.times, self.times.problem
        for first, second in orders.arcs_of(orders.reduction(times.required)):
            yield _row({second: 1, first: -1}, self._duration[first])
        for at, loss in enumerate(self.losses):
            yield _row({self.finish + 1 + at: 1, self.finish: -1}, -problem.loss_after[loss])
        for test in range(self.size):
            yield _row({self.finish: 1, test: -1}, self._tail[test])
            into = self.second == test
            risks = dict(zip(self.arcs[into].tolist(), times.risk[self.first[into]], strict=True))
            certain = float(times.risk @ times.required[:, test])
            yield _row({test: problem.discount, self.exponent + test: -1, **risks}, -certain)
            yield from (self._tangent(test, certain + step) for step in (0.0, 0.5, 1.0, 1.5))

    def violated(self, point: Floats, earliest: float, latest: float) -> list[Inequality]:
        """Cuts that a fractional point violates. They hold for the plans whose mean finish is in the given range."""
        order = np.where(self._column >= 0, point[self._column], self.times.required)
        return [
            *self._tangents(point),
            *self._triangles(order),
            *self._disjunctions(point, earliest, latest),
            *self._longest_paths(point),
        ]

    def _tangent(self, test: int, at: float) -> Inequality:
        """exp(-u) is convex, so it lies above each of its tangents."""
        at = min(at, LARGEST_EXPONENT)
        return _row({self.share + test: 1, self.exponent + test: math.exp(-at)}, math.exp(-at) * (1 + at))

    def _tangents(self, point: Floats) -> Iterator[Inequality]:
        exponent = point[self.exponent : self.share]
        too_low = point[self.share : self.finish] < np.exp(-exponent) * (1 - 2e-4) - 1e-6
        tests = np.flatnonzero(too_low & (exponent < LARGEST_EXPONENT)).tolist()
        return (self._tangent(test, exponent[test]) for test in tests)

    def _triangles(self, order: Floats) -> Iterator[Inequality]:
        """An order is transitive: with the arcs (i, j) and (j, k) it has (i, k), and no test precedes itself."""
        risky = np.flatnonzero(self.times.risk > 0)
        if not len(risky):
            return
        rows = order[risky]
        violation = rows[:, risky, None] + rows[None] - 1 - rows[:, None, :]
        via, worst = violation.argmax(axis=1), violation.max(axis=1)
        for at in np.argsort(-worst, axis=None)[: min(_MAX_TRIANGLES, int((worst > _MIN_VIOLATION).sum()))].tolist():
            row, last = divmod(at, self.size)
            first, middle = risky[row], risky[via[row, last]]
            terms, rhs = {}, -1.0
            for arc, sign in (((first, middle), -1.0), ((middle, last), -1.0), ((first, last), 1.0)):
                if self._column[arc] >= 0:
                    terms[int(self._column[arc])] = sign
                else:
                    rhs -= sign * order[arc]
            yield _row(terms, rhs)

    def _disjunctions(self, point: Floats, earliest: float, latest: float) -> Iterator[Inequality]:
        """With an arc, the second test starts after the first has ended, and so it does on average.

        Without it they overlap by at most finish - slack, where the slack is the rest of the first test's tail plus the
        second test's head. So overlap <= (finish - slack) * (1 - arc), and McCormick's two inequalities for that
        product are the cuts.
        """
        first, second = self.first, self.second
        slack = self._tail[first] - self._duration[first] + self._head[second]
        overlap = point[first] + self._duration[first] - point[second]
        for finish, moving in ((latest, 0.0), (earliest, 1.0)):
            big_m = finish - slack
            excess = overlap - big_m * (1 - point[self.arcs]) - moving * (point[self.finish] - finish)
            violation = excess / np.maximum(big_m, 1.0)
            for at in np.argsort(-violation)[: min(_MAX_DISJUNCTIONS, int((violation > _MIN_VIOLATION).sum()))]:
                terms = {second[at]: 1.0, first[at]: -1.0, self.arcs[at]: -big_m[at], self.finish: moving}
                yield _row(terms, self._duration[first[at]] - big_m[at] + moving * finish)

    def _longest_paths(self, point: Floats) -> Iterator[Inequality]:
        """Optimality cuts from the scenarios, on the mean of a maximum over the paths that the plan's arcs create.

        In each scenario a test starts after the earliest end of each of its predecessors. The product finishes after
        a test's start plus the tail of each of its successors, and after the longest path through each arc.
        """
        times, chosen = self.times, point[self.arcs] > _ZERO
        for test in range(self.size):
            into, out = (np.flatnonzero(chosen & (ends == test)) for ends in (self.second, self.first))
            paths = times.end[self.first[into]]
            yield from self._mean_maximum(point, {test: 1.0}, times.head[test], into, paths)
            paths = times.duration[test] + times.tail[self.second[out]]
            yield from self._mean_maximum(point, {self.finish: 1.0, test: -1.0}, times.tail[test], out, paths)
        delaying = np.flatnonzero(chosen & (self._finish_with_arc > self.earliest_finish + _ZERO))
        paths = times.end[self.first[delaying]] + times.tail[self.second[delaying]]
        yield from self._mean_maximum(point, {self.finish: 1.0}, times.finish, delaying, paths)

    def _mean_maximum(
        self, point: Floats, terms: dict[int, float], base: Floats, arcs: Ints, paths: Floats
    ) -> Iterator[Inequality]:
        """The cut for: terms >= the mean of the maximum of `base` and the `paths` of the arcs that the plan has.

        Take the arcs in any sequence, and credit each with the mean amount by which its path exceeds all before it.
        Leaving out other arcs only raises that amount, so the credits of a plan's arcs add up to no more than its true
        increase over `base`. Sorting by the arcs' values gives the most violated cut (Edmonds' greedy algorithm).
        """
        if not len(arcs):
            return
        columns = self.arcs[arcs]
        ranking = np.argsort(-point[columns], kind="stable")
        longest, means = base.copy(), [base @ self.times.weight]
        for at in ranking.tolist():
            means.append(np.maximum(longest, paths[at], out=longest) @ self.times.weight)
        credit = np.diff(means)
        columns, credit = columns[ranking][credit > _ZERO], credit[credit > _ZERO]
        value = sum(weight * point[column] for column, weight in terms.items())
        if value < means[0] + credit @ point[columns] - _MIN_VIOLATION / 5:
            yield _row(terms | dict(zip(columns.tolist(), -credit, strict=True)), float(means[0]))
