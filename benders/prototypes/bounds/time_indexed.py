"""A bound on the number of prototypes from a Lagrangian relaxation of the time-indexed model.

Put a price of 0 or more on each day. A test pays for the days on which it holds a prototype, and a crash test for all
days from its start. No prototype is held twice on a day, so in every plan and at any prices

    what the tests pay <= the price of all days on which the plan's prototypes exist.

The left side is at least the cheapest choice of starts that keeps the windows and some of the lags. If those lags form
a forest, dynamic programming finds that choice. Subgradient steps then raise the prices of overbooked days.

Energetic reasoning is the special case of prices 0 and 1 and no lags. It lets every crash test start as late as it can,
although the tests that must follow them would then find no prototype left.
"""

from typing import NamedTuple

import numpy as np

from benders.core import clock
from benders.core.arrays import Floats, Ints
from benders.instances.prototypes.problem import Problem
from benders.instances.prototypes.windows import DisjointSets

MAX_STARTS = 1_000_000
"""Tests times days, beyond which a step takes too long."""

_STEPS = 500
_STEPS_PER_FOREST = 30
_FIRST_STEP, _LAST_STEP = 0.025, 0.002
_MOMENTUM = 0.7
_PRICE_UNITS = 10_000
"""Prices are whole numbers up to this, so that all sums are exact."""


class _Edge(NamedTuple):
    """A lag in the forest. The child starts `days` or more after its parent if it `follows`, else that much before."""

    child: int
    parent: int
    days: int
    follows: bool


class TimeIndexedBound:
    """`count` prototypes are needed, existing ones included. Each `step` may raise it, until it is `finished`."""

    def __init__(self, problem: Problem) -> None:
        self.count = 0
        self._problem = problem
        self._days = days = np.arange(problem.horizon)
        self._ends = np.where(problem.crash[:, None], len(days), days + problem.duration[:, None]).clip(max=len(days))
        self._barred = np.where((days < problem.earliest[:, None]) | (days > problem.latest[:, None]), np.inf, 0)
        self._ready = problem.soonest_ready.clip(max=len(days))
        self._log_prices, self._direction = np.zeros(len(days)), np.zeros(len(days))
        self._steps = 0
        self._violation = np.zeros(len(problem.arcs))
        """By lag, the days by which the cheapest starts have broken it so far."""
        self._edges: list[_Edge] = []

    @property
    def finished(self) -> bool:
        return self._steps >= _STEPS

    def step(self) -> None:
        """Find the bound that the present prices give, and move them."""
        problem = self._problem
        if self._steps % _STEPS_PER_FOREST == 1:
            self._edges = _forest(problem, np.argsort(-self._violation, kind="stable"))
        prices = np.round(_PRICE_UNITS * np.exp(self._log_prices - self._log_prices.max()))
        until = np.concatenate([[0], prices.cumsum()])
        starts = self._cheapest_starts(until[self._ends] - until[:-1] + self._barred)
        ends = self._ends[np.arange(problem.tests), starts]
        paid = (until[ends] - until[starts]).sum()
        offered = np.concatenate([[0], (until[-1] - until[self._ready]).cumsum()])
        self.count = max(self.count, int(np.searchsorted(offered, paid)))

        load = (np.bincount(starts, minlength=len(until)) - np.bincount(ends, minlength=len(until))).cumsum()[:-1]
        fleet = np.interp(paid, offered, np.arange(len(offered)))
        share = np.clip(fleet - np.arange(len(self._ready)), 0, 1)
        self._move_prices(load - np.bincount(self._ready, share, len(until)).cumsum()[:-1])
        sources, targets, lags = problem.arcs.T
        self._violation += np.maximum(0, starts[sources] + lags - starts[targets])
        self._steps += 1
        clock.spend(1e-5 * problem.tests + 2e-8 * self._barred.size)

    def _move_prices(self, overbooked: Floats) -> None:
        self._direction = _MOMENTUM * self._direction + (1 - _MOMENTUM) * overbooked
        length = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** (self._steps / _STEPS)
        self._log_prices += length * self._direction / max(1e-9, float(np.sqrt(np.mean(self._direction**2))))

    def _cheapest_starts(self, payment: Floats) -> Ints:
        """The starts with the least total payment that keep the forest's lags. `payment` is by test and start.

        Presolve has narrowed the windows along the lags, so each start of a parent leaves its child a start.
        """
        days = self._days
        for child, parent, lag, follows in reversed(self._edges):
            if follows:
                payment[parent] += np.minimum.accumulate(payment[child, ::-1])[::-1].take(days + lag, mode="clip")
            else:
                payment[parent] += np.minimum.accumulate(payment[child]).take(days - lag, mode="clip")
        starts: Ints = payment.argmin(axis=1)
        for child, parent, lag, follows in self._edges:
            first, end = (max(0, starts[parent] + lag), len(days)) if follows else (0, starts[parent] - lag + 1)
            starts[child] = first + payment[child, first:end].argmin()
        return starts


def _forest(problem: Problem, order: Ints) -> list[_Edge]:
    """The lags, taken in this order, that close no cycle. A parent's own edge comes before those of its children."""
    connected = DisjointSets(problem.tests)
    around: list[list[_Edge]] = [[] for _ in range(problem.tests)]
    for source, target, lag in problem.arcs[order].tolist():
        if connected.merge(source, target):
            around[source].append(_Edge(target, source, lag, follows=True))
            around[target].append(_Edge(source, target, lag, follows=False))
    edges, seen = [], set()
    for root in range(problem.tests):
        waiting = [] if root in seen else [root]
        for test in waiting:
            seen.add(test)
            onward = [edge for edge in around[test] if edge.child not in seen]
            edges += onward
            waiting += [edge.child for edge in onward]
    return edges
