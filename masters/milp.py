"""A linear model on a persistent HiGHS, which takes cuts and answers in decisions."""

import heapq
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from benders.core.arrays import Floats
from benders.core.budget import Budget
from benders.cuts.types import TOLERANCE, Cut, Decision, Values
from benders.masters import highs
from benders.masters.disjunctions import Linearisation
from benders.masters.linear import LinearModel, Row, read_model
from benders.masters.scaling import Scaling

_ZERO = 1e-9


@dataclass(frozen=True)
class Solved:
    """The result of one solve.

    Attributes:
        bound: The dual bound. It is infinite when there is no solution.
        solutions: The solutions that were found, the best first.
        finished: Whether the solver ended by itself, and not at the time limit.
    """

    bound: float
    solutions: list[Values]
    finished: bool


class Milp:
    """A minimisation whose Pyomo variable ``model.name[i, j]`` is the decision ``("name", i, j)``.

    A decision that the model lacks is 0. The model is read once, so make later changes through this object.

    Args:
        model: A linear Pyomo model, or a `Scaling` of a `LinearModel`, which is then copied.
        seed: The solver's random seed.

    Raises:
        InputError: From any method that adds a row whose numbers HiGHS cannot hold.
    """

    def __init__(self, model: Any, seed: int = 0) -> None:
        self._scaling = model.copy() if isinstance(model, Scaling) else Scaling(read_model(model))
        self._model: LinearModel = self._scaling.model
        self._linearisation = Linearisation(self._model, new_variables=True)
        self._highs = highs.new_highs(seed)
        self._integer = np.zeros(0, bool)
        self._units = self._duals = np.zeros(0)
        self._limit = math.inf
        self._limit_row: int | None = None
        self._contradicted = False
        self.on_bound: highs.BoundListener | None = None
        """Told the dual bound as it rises during a MILP solve, unless that solve is one node of `_branch`."""
        self._branched_cuts: list[Cut] = []
        """Cuts that no row enforces reliably."""
        self._load(self._model.rows)

    def set_options(self, **options: Any) -> None:
        """Set options for all later solves.

        Args:
            **options: HiGHS's own options.
        """
        highs.set_options(self._highs, **options)

    def add_rows(self, relations: Iterable[Any]) -> None:
        """Add constraints.

        Args:
            relations: Pyomo equations and inequalities.
        """
        model, known = self._model, len(self._model.rows)
        rows = [model.row_of_relation(relation, "a row of the master", extend=True) for relation in relations]
        self._load([*model.rows[known:], *rows])

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        """Add cuts: as rows where that is safe, and otherwise to the list that `solve` enforces by branching.

        Args:
            cuts: The cuts.
        """
        rows: list[Row] = []
        for cut in cuts:
            linear = self._linearisation.rows(cut)
            rows += linear or ()
            if linear is None or (len(cut.any_of) > 1 and any(map(self._may_leak, linear))):
                self._branched_cuts.append(cut)
        self._load(rows)

    def limit_objective(self, most: float) -> None:
        """From now on, look only for cheap solutions.

        Args:
            most: The highest objective value of interest.
        """
        if most >= self._limit:
            return
        self._limit, model = most, self._model
        priced = [column for column, cost in enumerate(model.costs) if cost]
        costs = [model.costs[column] / self._scaling.objective_unit for column in priced]
        row = Row(priced, costs, -math.inf, self._scaling.solver_objective(most), "the objective")
        if not priced or self._limit_row is None:
            self._limit_row = self._highs.getNumRow() if priced else None
            self._load([row])
        else:
            self._highs.changeRowBounds(self._limit_row, -math.inf, self._scaling.row(row).upper)

    def solve(
        self, budget: Budget, *, integer: bool = True, within: Mapping[Decision, tuple[float, float]] | None = None
    ) -> Solved:
        """Solve the model. The bound holds for the solutions within the objective's limit.

        Args:
            budget: The time that the solve may take.
            integer: False to solve the LP relaxation.
            within: Narrower bounds on some decisions, for this solve alone.

        Returns:
            The dual bound and the solutions.
        """
        model = self._model
        ranges = {}
        for decision, (low, high) in (within or {}).items():
            column = model.column[decision]
            if integer and model.integer[column] and math.isfinite(low):
                low = math.ceil(low - TOLERANCE)
            ranges[column] = max(low, model.lower[column]), min(high, model.upper[column])
        if self._contradicted or any(low > high for low, high in ranges.values()):
            return Solved(math.inf, [], finished=True)
        if not model.decisions:
            return Solved(model.constant, [{}], finished=True)
        self._set_bounds(ranges)
        try:
            return self._branch(budget) if integer and self._branched_cuts else self._minimise(budget, integer)
        finally:
            self._set_bounds({column: (model.lower[column], model.upper[column]) for column in ranges})

    def reduced_costs(self) -> dict[Decision, float]:
        """Read the duals of the variables' bounds, after an LP has been solved to its optimum.

        Returns:
            How fast the optimum rises with each decision that is held at a bound, where that is not 0.
        """
        decisions, rates = self._model.decisions, self._duals * self._scaling.objective_unit / self._units
        return {decisions[at]: float(rates[at]) for at in np.flatnonzero(np.abs(self._duals) > _ZERO).tolist()}

    def _minimise(self, budget: Budget, integer: bool) -> Solved:
        def report(bound: float) -> None:
            if self.on_bound is not None and not self._branched_cuts:
                self.on_bound(self._scaling.objective_value(bound))

        result = highs.minimise(self._highs, budget, integer=integer, on_bound=report)
        if not integer and result.solutions:
            self._duals = np.array(self._highs.getSolution().col_dual)
        solutions = [self._values(solution, integer) for solution in result.solutions]
        return Solved(self._scaling.objective_value(result.bound), solutions, result.finished)

    def _branch(self, budget: Budget) -> Solved:
        """Best-first branching on the cuts that the best solution violates, with one MILP for each node.

        The cases of a cut hold all solutions that satisfy it, so the lowest bound of the open nodes is a true bound.
        """
        order = itertools.count()
        nodes: list[tuple[float, int, list[Row], tuple[Cut, ...], Solved | None]] = [(-math.inf, 0, [], (), None)]
        while nodes:
            bound, _, rows, enforced, solved = heapq.heappop(nodes)
            if solved is None:
                solved = self._minimise_with(rows, budget)
                if solved.bound < math.inf:
                    entry = (max(bound, solved.bound) if solved.finished else bound, -next(order) - 1)
                    heapq.heappush(nodes, (*entry, rows, enforced, solved))
                continue
            cuts = [cut for cut in self._branched_cuts if cut not in enforced]
            valid = [values for values in solved.solutions if all(cut.holds(values) for cut in cuts)]
            if not (solved.finished and solved.solutions) or (valid and valid[0] is solved.solutions[0]):
                proved = min([max(bound, solved.bound), *(node[0] for node in nodes)])
                return Solved(proved, valid, solved.finished)
            cut = next(cut for cut in cuts if not cut.holds(solved.solutions[0]))
            for case in self._linearisation.branches(cut):
                heapq.heappush(nodes, (bound, -next(order) - 1, [*rows, *case], (*enforced, cut), None))
        return Solved(math.inf, [], finished=True)

    def _minimise_with(self, rows: Sequence[Row], budget: Budget) -> Solved:
        """Solve with more rows, for this solve alone."""
        first = self._highs.getNumRow()
        self._load(rows)
        added = np.arange(first, self._highs.getNumRow(), dtype=np.int32)
        try:
            return self._minimise(budget, integer=True)
        finally:
            self._highs.deleteRows(len(added), added)

    def _may_leak(self, row: Row) -> bool:
        """Whether a binary that is off by the solver's tolerance could void a noticeable part of this big-M row."""
        sizes = list(map(abs, self._scaling.row(row).weights))
        return bool(sizes) and max(sizes) > 1e5 * min(sizes)

    def _load(self, rows: Iterable[Row]) -> None:
        """Pass the model's new columns, and these rows, to HiGHS."""
        self._load_columns()
        scaled = []
        for row in map(self._scaling.row, rows):
            if row.lower > row.upper or (not row.columns and not row.lower - _ZERO <= 0 <= row.upper + _ZERO):
                self._contradicted = True
            elif row.columns:
                scaled.append(row)
        if scaled:
            starts = np.cumsum([0, *(len(row.columns) for row in scaled)], dtype=np.int32)
            columns = np.fromiter(itertools.chain.from_iterable(row.columns for row in scaled), np.int32)
            weights = np.fromiter(itertools.chain.from_iterable(row.weights for row in scaled), float)
            lower, upper = np.array([(row.lower, row.upper) for row in scaled], float).T.copy()
            self._highs.addRows(len(scaled), lower, upper, len(columns), starts[:-1], columns, weights)

    def _load_columns(self) -> None:
        model, scaling = self._model, self._scaling
        if not (new := range(len(self._integer), len(model.decisions))):
            return
        lower, upper = np.array([scaling.bounds(column) for column in new]).T.copy()
        self._contradicted |= bool((lower > upper).any())
        costs, none = np.array([scaling.cost(column) for column in new]), np.zeros(0, np.int32)
        self._highs.addCols(len(new), costs, lower, np.maximum(lower, upper), 0, none, none, np.zeros(0))
        self._integer = np.append(self._integer, model.integer[new.start :])
        self._units = np.append(self._units, [scaling.units.get(column, 1.0) for column in new])
        whole = np.array([column for column in new if model.integer[column]], np.int32)
        self._highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))

    def _set_bounds(self, ranges: Mapping[int, tuple[float, float]]) -> None:
        if ranges:
            columns = np.array(sorted(ranges), np.int32)
            lower, upper = (np.array([ranges[column] for column in sorted(ranges)]).T / self._units[columns]).copy()
            self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def _values(self, solution: Floats, integer: bool) -> Values:
        """The decisions that are not 0."""
        decisions, rounded = self._model.decisions, self._integer & integer
        solution = np.where(rounded, np.rint(solution), solution)
        columns = np.flatnonzero(np.abs(solution) > _ZERO)
        values = (solution * self._units)[columns].tolist()
        return {
            decisions[column]: round(value) if rounded[column] else value
            for column, value in zip(columns.tolist(), values, strict=True)
        }
