"""A Pyomo model on a persistent HiGHS, which takes cuts and answers in decisions."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.common.modeling import unique_component_name
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from benders.core.budget import Budget
from benders.cuts.types import TOLERANCE, Condition, Cut, Decision, Values
from benders.masters import highs


class _Link(Highs):  # type: ignore[misc]
    """Pyomo's persistent interface, used only to keep HiGHS's model equal to ours.

    Its own `solve` redirects the standard streams of the whole process, which deadlocks with threads, and rescans the
    model on each call. So changes are announced to it one by one, and `benders.masters.highs` does the solving.
    """

    def __init__(self, model: Any, seed: int) -> None:
        super().__init__()
        self._model = model
        self.highs = self._solver_model = highs.new_highs(seed)
        self.add_block(model)

    def columns(self) -> list[tuple[Any, int]]:
        """Each variable that HiGHS knows, with its column."""
        return [(self._vars[key][0], column) for key, column in self._pyomo_var_to_solver_var_map.items()]


@dataclass(frozen=True)
class Solved:
    """`bound` is the dual bound, and infinite when there is no solution. `solutions` holds the best first."""

    bound: float
    solutions: list[Values]
    finished: bool


class Milp:
    """A minimisation whose variable ``model.name[i, j]`` is the decision ``("name", i, j)``.

    A decision that the model lacks is 0. Variables that appear in a cut of several conditions need finite bounds on
    the side that the cut limits. After construction, change the model through this object alone.
    """

    def __init__(self, model: Any, seed: int = 0) -> None:
        self.model = model
        self._variables = {decision_of(variable): variable for variable in model.component_data_objects(pyo.Var)}
        self._objective = next(model.component_data_objects(pyo.Objective, active=True))
        self._switches: dict[Condition, Any] = {}
        self._limit = math.inf
        self._limit_row: Any = None
        self._contradicted = False
        self._added_rows, self._switch_list = pyo.ConstraintList(), pyo.VarList(domain=pyo.Binary)
        model.add_component(unique_component_name(model, "added_rows"), self._added_rows)
        model.add_component(unique_component_name(model, "switches"), self._switch_list)
        self._link = _Link(model, seed)

    def set_options(self, **options: Any) -> None:
        """Set options of HiGHS for all later solves."""
        highs.set_options(self._link.highs, **options)

    def add_rows(self, relations: Iterable[Any]) -> None:
        """Add Pyomo relations as constraints."""
        self._link.add_constraints([self._added_rows.add(relation) for relation in relations])

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        """Add cuts. Each becomes one row, with a yes-or-no switch for each of its conditions but one."""
        self.add_rows([row for cut in cuts for row in self._rows_of(cut)])

    def limit_objective(self, most: float) -> None:
        """From now on, look only for solutions that cost at most `most`."""
        if most >= self._limit:
            return
        self._limit = most
        if self._limit_row is not None:
            self._link.remove_constraints([self._limit_row])
            self._limit_row.deactivate()
        relation = self._objective.expr <= most
        if isinstance(relation, bool | np.bool_):
            self._contradicted |= not relation
        else:
            self._limit_row = self._added_rows.add(relation)
            self._link.add_constraints([self._limit_row])

    def solve(
        self, budget: Budget, *, integer: bool = True, within: Mapping[Decision, tuple[float, float]] | None = None
    ) -> Solved:
        """Solve the MILP, or its LP relaxation. The bound holds for the solutions within the objective's limit.

        `within` narrows the ranges of some decisions, for this solve alone.
        """
        if within:
            return self._solve_within(within, budget, integer)
        if self._contradicted:
            return Solved(math.inf, [], finished=True)
        if not self._link.highs.getNumCol():
            return Solved(pyo.value(self._objective), [self._values(np.empty(0), integer)], finished=True)
        outcome = highs.minimise(self._link.highs, budget, integer=integer)
        return Solved(outcome.bound, [self._values(x, integer) for x in outcome.solutions], outcome.finished)

    def _solve_within(self, within: Mapping[Decision, tuple[float, float]], budget: Budget, integer: bool) -> Solved:
        ranges = {}
        for decision, (low, high) in within.items():
            lowest, highest = range_of(variable := self._variables[decision])
            if integer and variable.is_integer() and math.isfinite(low):
                low = math.ceil(low - TOLERANCE)
            ranges[decision] = max(low, lowest), min(high, highest)
        if any(low > high for low, high in ranges.values()):
            return Solved(math.inf, [], finished=True)
        columns = {id(variable): column for variable, column in self._link.columns()}
        narrowed = {d: columns[id(self._variables[d])] for d in ranges if id(self._variables[d]) in columns}
        try:
            for decision, column in narrowed.items():
                self._link.highs.changeColBounds(column, *ranges[decision])
            solved = self.solve(budget, integer=integer)
        finally:
            for decision, column in narrowed.items():
                self._link.highs.changeColBounds(column, *range_of(self._variables[decision]))
        in_no_row = {decision: low for decision, (low, _) in ranges.items() if decision not in narrowed}
        solutions: list[Values] = [
            {d: v for d, v in {**values, **in_no_row}.items() if v} for values in solved.solutions
        ]
        return Solved(solved.bound, solutions, solved.finished)

    def _values(self, solution: NDArray[np.float64], integer: bool) -> Values:
        """The decisions that are not 0. A variable in no row rests at its lower bound."""
        known = {id(variable): float(solution[column]) for variable, column in self._link.columns()}
        values = {}
        for decision, variable in self._variables.items():
            value = known[id(variable)] if id(variable) in known else range_of(variable)[0]
            if abs(value) > 1e-9 and math.isfinite(value):
                values[decision] = round(value) if integer and variable.is_integer() else value
        return {decision: value for decision, value in values.items() if value}

    def _rows_of(self, cut: Cut) -> list[Any]:
        """With switches s for the other conditions, the widest reads: sum + (least - its lowest) * sum(s) >= least."""
        possible = []
        for condition in dict.fromkeys(cut.any_of):
            lowest, highest = self._reach(condition)
            if lowest >= condition.least:
                return []
            if highest >= condition.least - TOLERANCE:
                possible.append(condition)
        if not possible:
            self._contradicted = True
            return []
        *others, widest = sorted(possible, key=self._shortfall)
        rows: list[Any] = []
        switches = [self._switch(condition, rows) for condition in others]
        escape = self._shortfall(widest) * pyo.quicksum(switches) if switches else 0
        return [*rows, self._sum(widest) + escape >= widest.least]

    def _switch(self, condition: Condition, rows: list[Any]) -> Any:
        """An expression that is at most 0 unless the condition holds, and can be 1 if it does."""
        lowest, _ = self._reach(condition)
        whole = all(variable.is_integer() and weight == int(weight) for variable, weight in self._terms(condition))
        if whole and condition.least - lowest == 1:
            return self._sum(condition) - lowest
        if condition not in self._switches:
            switch = self._switches[condition] = self._switch_list.add()
            rows.append(self._sum(condition) - self._shortfall(condition) * switch >= lowest)
        return self._switches[condition]

    def _terms(self, condition: Condition) -> list[tuple[Any, float]]:
        return [(self._variables[d], weight) for d, weight in condition.terms if d in self._variables]

    def _sum(self, condition: Condition) -> Any:
        return LinearExpression([MonomialTermExpression((weight, x)) for x, weight in self._terms(condition)])

    def _shortfall(self, condition: Condition) -> float:
        return condition.least - self._reach(condition)[0]

    def _reach(self, condition: Condition) -> tuple[float, float]:
        """The lowest and highest value of the condition's sum."""
        lowest = highest = 0.0
        for variable, weight in self._terms(condition):
            low, high = range_of(variable)
            lowest += weight * (low if weight > 0 else high)
            highest += weight * (high if weight > 0 else low)
        return lowest, highest


def decision_of(variable: Any) -> Decision:
    """A variable in a block has the block in its name, such as ``("plant[2].open", 5)``."""
    component, index = variable.parent_component(), variable.index()
    name = component.local_name if component.parent_block().parent_block() is None else component.name
    if index is None:
        return (name,)
    return (name, *index) if isinstance(index, tuple) else (name, index)


def range_of(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    low, high = variable.bounds
    return -math.inf if low is None else low, math.inf if high is None else high
