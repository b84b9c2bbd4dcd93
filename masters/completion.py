"""Completing the subproblems' decisions and costs to a solution of the user's master, and verifying one."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from benders.core.arrays import Floats
from benders.core.budget import Budget
from benders.cuts.types import TOLERANCE, Decision, Values
from benders.masters.custom import UserModel
from benders.masters.milp import Milp, Solved
from benders.masters.propagation import RowMatrix
from benders.masters.scaling import Scaling

_STRICTNESS = 100
"""A point that is put together here must satisfy the rows this much more closely than a solver's has to."""


class Completion:
    """Works on the user's own rows, without relaxations and cuts."""

    def __init__(self, model: UserModel, seed: int) -> None:
        self._model, self._linear, self._seed = model, model.linear, seed
        self._costs = np.array(model.linear.costs, float)
        self._linked = np.array(list(model.linked.values()), np.int64)
        self._built: _Solvers | None = None

    def faults(self, values: Values) -> list[str]:
        """The user's constraints that the values violate by more than a solver's tolerance."""
        violated = self._solvers.matrix.violated(self._point(values))
        return [f"the master's constraint {row.origin} does not hold" for row in violated]

    def complete(
        self, values: Values, costs: Iterable[tuple[Decision, float]], budget: Budget, *, best: bool = True
    ) -> Solved:
        """The cheapest solution that has these linked decisions, and estimates that cover the `costs`.

        Optimising is right wherever the model uses an estimate: in a sum, under a maximum, or in a constraint. Mostly
        no solver is needed. Propagation narrows each variable's bounds, and if the point that has each variable at its
        cheaper bound satisfies all rows, no solution can be cheaper.

        Args:
            values: A master solution, or just its linked decisions.
            costs: Pairs of an estimate and a cost.
            budget: The time that a solver may take.
            best: False if the master solution itself will do, where it is feasible with these costs.
        """
        matrix, linear, given = self._solvers.matrix, self._linear, self._point(values)
        lower, upper = matrix.lower.copy(), matrix.upper.copy()
        lower[self._linked] = upper[self._linked] = given[self._linked]
        within = {}
        for estimate, cost in costs:
            column = linear.column[estimate]
            if linear.integer[column] and math.isfinite(cost):
                cost = math.ceil(cost - min(TOLERANCE, TOLERANCE * abs(cost)))
            lower[column] = max(lower[column], cost)
            within[estimate] = lower[column], upper[column]
        if (lower > upper).any():
            return Solved(math.inf, [], finished=True)
        own = np.clip(given, lower, upper)
        if matrix.tighten(lower, upper):
            clipped = np.clip(given, lower, upper)
            cheapest = np.where(self._costs > 0, lower, np.where(self._costs < 0, upper, clipped))
            if np.isfinite(cheapest).all():
                lowest = np.where((self._costs == 0) & np.isfinite(lower), lower, cheapest)
                for point in (lowest, cheapest):
                    if not matrix.violated(point, _STRICTNESS):
                        solution = self._values(point)
                        return Solved(self._model.cost(solution), [solution], finished=True)
        if not best and not matrix.violated(own, _STRICTNESS / 10):
            return Solved(-math.inf, [self._values(own)], finished=False)
        fixed = {decision: (values.get(decision, 0),) * 2 for decision in self._model.linked}
        solved = self._solvers.milp.solve(budget, within={**fixed, **within})
        return Solved(solved.bound, [self._values(self._point(one)) for one in solved.solutions[:1]], solved.finished)

    def admits(self, values: Values) -> bool:
        """A quick test of the linked decisions. If it fails, they are part of no solution of the user's model."""
        matrix, linked = self._solvers.matrix, self._linked
        lower, upper, given = matrix.lower.copy(), matrix.upper.copy(), self._point(values)[linked]
        if ((given < lower[linked]) | (given > upper[linked]) | (matrix.integer[linked] & (given % 1 != 0))).any():
            return False
        lower[linked] = upper[linked] = given
        return matrix.tighten(lower, upper)

    @property
    def _solvers(self) -> "_Solvers":
        if self._built is None or self._built.scaling is not self._model.scaling():
            self._built = _Solvers(self._model.scaling(), self._seed)
        return self._built

    def _point(self, values: Values) -> Floats:
        point, columns = np.zeros(len(self._costs)), self._linear.column
        for decision, value in values.items():
            if (column := columns.get(decision)) is not None:
                point[column] = value
        return point

    def _values(self, point: Floats) -> Values:
        linear, columns = self._linear, np.flatnonzero(point)
        return {
            linear.decisions[column]: round(value) if linear.integer[column] else value
            for column, value in zip(columns.tolist(), point[columns].tolist(), strict=True)
        }


class _Solvers:
    """What has to be built again when the model's units change."""

    def __init__(self, scaling: Scaling, seed: int) -> None:
        self.scaling, self._seed = scaling, seed
        self.matrix = RowMatrix(scaling, scaling.model.rows)

    @cached_property
    def milp(self) -> Milp:
        milp = Milp(self.scaling, self._seed)
        milp.set_options(mip_abs_gap=0.0)
        return milp
