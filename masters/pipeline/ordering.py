"""Best-first branch-and-cut on the ordering relaxation of `benders.cuts.pipeline.ordering`.

The master is an LP over mean times and arcs. The scenarios give cuts at its fractional solutions. When those stop
raising the bound, a node is split: first on the range of the mean finish, which tightens the time windows and rules out
arcs, and then on single arcs.
"""

import heapq
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from benders.core import clock
from benders.core.arrays import Floats
from benders.core.budget import Budget
from benders.cuts.pipeline.ordering import Inequality, OrderingRelaxation
from benders.instances.pipeline.product_times import ProductTimes
from benders.masters import highs

_MAX_ARCS = 12_000
_MAX_TICKS = 1e4
_MAX_STORED_ROWS = 20_000_000
_MIN_GAIN = 4e-4
"""A round of cuts that raises the bound by less than this share counts as stalled."""
_NARROW = 0.025
"""A range of finishes is not split once it is narrower than this share of the earliest finish."""


def can_order(times: ProductTimes) -> bool:
    """Whether the LP would be small enough, and its times close enough in size, to be worth solving."""
    arcs = np.count_nonzero(times.risk) * len(times.risk)
    return bool(0 < arcs <= _MAX_ARCS and times.problem.latest[times.product] <= _MAX_TICKS and times.price.any())


@dataclass(eq=False)
class _OrderingNode:
    """The plans whose mean finish is from `earliest` to `latest`, and which have these `arcs` at these values."""

    earliest: float
    latest: float
    arcs: dict[int, int]
    rows: list[Inequality]
    bound: float = 0.0
    basis: Any = None
    rounds_to_stall: int = 3
    solved: bool = False


class OrderingMaster:
    """A lower bound on one product's cost in one case, which rises with each call of `refine`."""

    def __init__(self, times: ProductTimes) -> None:
        self._relaxation = relaxation = OrderingRelaxation(times)
        costs = relaxation.costs()
        self._unit = float(times.price.sum()) / 1000
        self._costs = np.minimum(costs / self._unit, 1e7)  # lower costs keep the bound valid
        self._columns = np.arange(relaxation.width, dtype=np.int32)
        self._highs = highs.new_highs()
        highs.set_options(self._highs, presolve="off")
        self._highs.addVars(relaxation.width, np.zeros(relaxation.width), np.ones(relaxation.width))
        self._highs.changeColsCost(relaxation.width, self._columns, self._costs)
        latest = max(relaxation.earliest_finish, float(times.problem.latest[times.product]))
        self._lower, self._upper = relaxation.bounds(relaxation.earliest_finish, latest)
        rows = self._cleaned(relaxation.first_rows())
        self._permanent = len(rows)
        self._loaded: _OrderingNode | None = None
        self._counter = itertools.count()
        self._open = [(0.0, next(self._counter), _OrderingNode(relaxation.earliest_finish, latest, {}, rows))]

    @property
    def bound(self) -> float:
        """The lowest bound of any open node, in the user's money."""
        return self._unit * self._open[0][0] if self._open else 0.0

    @property
    def finished(self) -> bool:
        """Whether more work cannot raise the bound, or would take too much memory."""
        return not self._open or self._open[0][2].solved or len(self._open) * self._permanent > _MAX_STORED_ROWS

    def refine(self, budget: Budget) -> None:
        """Solve the LP of the node with the lowest bound, and then add cuts to it or split it."""
        node = self._open[0][2]
        self._load(node)
        result = highs.minimise(self._highs, budget, integer=False)
        if result.bound == math.inf:
            children = []
        elif not (result.finished and result.solutions):
            node.solved = not budget.expired  # the solver gave up, so the node keeps the bound that it has
            return
        else:
            children = self._tighten(node, result.solutions[0])
        heapq.heappop(self._open)
        for child in children:
            heapq.heappush(self._open, (child.bound, next(self._counter), child))

    def _tighten(self, node: _OrderingNode, point: Floats) -> list[_OrderingNode]:
        solution = self._highs.getSolution()
        bound = self._dual_bound(node.rows, np.maximum(0.0, solution.row_dual))
        node.rounds_to_stall -= bound - node.bound < _MIN_GAIN * bound
        if bound > node.bound * (1 + _MIN_GAIN / 4):
            self._drop_slack_rows(node, np.array(solution.row_value))
        node.bound = max(node.bound, bound)
        cuts = self._cleaned(self._relaxation.violated(point, node.earliest, node.latest))
        clock.spend(1e-3 + 1e-8 * len(self._relaxation.arcs) * len(self._relaxation.times.weight))
        node.rows = [*node.rows, *cuts]
        self._add(cuts)
        node.basis = self._highs.getBasis()
        if cuts and node.rounds_to_stall > 0:
            return [node]
        children = self._split(node, point)
        node.solved = not (children or (cuts and node.rounds_to_stall > -20))
        return children or [node]

    def _split(self, node: _OrderingNode, point: Floats) -> list[_OrderingNode]:
        relaxation, node = self._relaxation, replace(node, rounds_to_stall=1)
        first, width = relaxation.earliest_finish, node.latest - node.earliest
        if width > _NARROW * first:
            beyond = point[relaxation.finish] + max(_NARROW * first, node.earliest - first) / 2
            middle = min(node.earliest + width / 2, beyond)
            return [replace(node, latest=middle), replace(node, earliest=middle)]
        # Branch on the fractional arc on which the most money depends.
        value, paid = point[relaxation.arcs], (self._costs * point)[relaxation.share : relaxation.finish]
        fraction = np.minimum(value, 1 - value)
        score = (
            np.where(fraction > 1e-4, fraction, 0) * relaxation.times.risk[relaxation.first] * paid[relaxation.second]
        )
        if not score.max(initial=0) > 0:
            return []
        column = int(relaxation.arcs[score.argmax()])
        return [replace(node, arcs={**node.arcs, column: value}) for value in (0, 1)]

    def _dual_bound(self, rows: list[Inequality], duals: Floats) -> float:
        """The Lagrangian bound for these multipliers. It holds however inexactly the solver has found them."""
        active = np.flatnonzero(duals).tolist()
        reduced = self._costs.copy()
        for at in active:
            reduced[rows[at].columns] -= duals[at] * rows[at].weights
        constant = math.fsum(duals[at] * rows[at].rhs for at in active)
        return (constant + float(np.minimum(reduced * self._lower, reduced * self._upper).sum())) * (1 - 1e-8)

    def _load(self, node: _OrderingNode) -> None:
        if node is self._loaded:
            return
        self._loaded, count = node, self._highs.getNumRow()
        self._lower, self._upper = self._relaxation.bounds(node.earliest, node.latest)
        for column, value in node.arcs.items():
            self._lower[column] = self._upper[column] = value
        self._highs.changeColsBounds(len(self._columns), self._columns, self._lower, self._upper)
        kept = min(count, self._permanent)
        self._highs.deleteRows(count - kept, np.arange(kept, count, dtype=np.int32))
        self._add(node.rows[kept:])
        if node.basis is not None:
            self._highs.setBasis(node.basis)

    def _drop_slack_rows(self, node: _OrderingNode, activity: Floats) -> None:
        slack = activity > np.array([row.rhs for row in node.rows]) + 1e-3
        slack[: self._permanent] = False
        self._highs.deleteRows(int(slack.sum()), np.flatnonzero(slack).astype(np.int32))
        node.rows = list(itertools.compress(node.rows, ~slack))

    def _cleaned(self, rows: Iterable[Inequality]) -> list[Inequality]:
        """The rows without coefficients too small for the solver. Each of those is replaced by its largest effect."""
        cleaned = []
        for row in rows:
            if (tiny := np.abs(row.weights) < 1e-7).any():
                effect = np.maximum(0, row.weights[tiny]) @ self._upper[row.columns[tiny]]
                row = Inequality(row.columns[~tiny], row.weights[~tiny], row.rhs - float(effect))
            cleaned.append(row)
        return cleaned

    def _add(self, rows: list[Inequality]) -> None:
        if rows:
            starts = np.cumsum([0, *(len(row.columns) for row in rows)], dtype=np.int32)
            columns = np.concatenate([row.columns for row in rows]).astype(np.int32)
            weights, rhs = np.concatenate([row.weights for row in rows]), np.array([row.rhs for row in rows])
            self._highs.addRows(len(rows), rhs, np.full(len(rows), np.inf), len(columns), starts[:-1], columns, weights)
