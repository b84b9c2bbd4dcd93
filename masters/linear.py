"""A mixed-integer linear model as plain data, read once from Pyomo. HiGHS and SCIP are both built from it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from benders.core.errors import InputError, suggestion
from benders.cuts.types import Condition, Decision, decision_name, decision_of

_LINEAR_COMPONENTS = (
    *(pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix, pyo.Var, pyo.Param, pyo.Expression, pyo.BooleanVar),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.BuildAction, pyo.BuildCheck),
)
_MOST_NAMES_COMPARED = 5000


class Row(NamedTuple):
    """The constraint ``lower <= sum of weights * columns <= upper``. `origin`, as a string, names it in errors."""

    columns: Sequence[int]
    weights: Sequence[float]
    lower: float
    upper: float
    origin: object


@dataclass
class LinearModel:
    """A minimisation. Each variable is a column, and the lists about variables are indexed by column.

    Attributes:
        decisions: The name of each column.
        column: The column of each decision.
        lower: Each column's lower bound.
        upper: Each column's upper bound.
        integer: Whether each column takes whole values only.
        costs: Each column's objective coefficient. Those of a maximisation are negated.
        constant: The objective's constant term.
        rows: The constraints.
        hidden: The columns that Benders added for its own purposes, which are no part of a plan.
    """

    decisions: list[Decision] = field(default_factory=list)
    column: dict[Decision, int] = field(default_factory=dict)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    constant: float = 0.0
    rows: list[Row] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    _variables: dict[int, tuple[int, Any]] = field(default_factory=dict, repr=False)
    """The column of each Pyomo variable by its `id`, with the variable, which keeps that `id` from being reused."""

    def copy(self) -> "LinearModel":
        """A model that can grow without changing this one."""
        return replace(self, **{name: value.copy() for name, value in vars(self).items() if name != "constant"})

    def add_column(self, decision: Decision, lower: float, upper: float, integer: bool, *, hidden: bool = False) -> int:
        """Add a variable without a cost, and return its column."""
        if decision in self.column:
            raise InputError(f"two variables of the master are named {decision_name(decision)}")
        if not (lower < math.inf and upper > -math.inf):
            raise InputError(f"the variable {decision_name(decision)} has the bounds {lower} and {upper}")
        if integer:
            lower = math.ceil(lower - 1e-9) if math.isfinite(lower) else lower
            upper = math.floor(upper + 1e-9) if math.isfinite(upper) else upper
        column = self.column[decision] = len(self.decisions)
        self.decisions.append(decision)
        self.lower.append(float(lower))
        self.upper.append(float(upper))
        self.integer.append(integer)
        self.costs.append(0.0)
        if hidden:
            self.hidden.add(column)
        return column

    def add_hidden_column(self, purpose: str, lower: float, upper: float, integer: bool) -> int:
        """Add a variable of Benders' own, under a name that no Pyomo variable has."""
        return self.add_column((f"<{purpose}>", len(self.decisions)), lower, upper, integer, hidden=True)

    def add_block(self, block: Any, *, hidden: bool = False, extend: bool = False) -> None:
        """Add a Pyomo block's variables and active constraints.

        Args:
            block: The block. A component that is not linear, such as a disjunction, is refused.
            hidden: Whether its variables are no part of a plan.
            extend: Whether its constraints may use variables that this model lacks so far, which are then added.
        """
        for component in block.component_objects(active=True):
            if component.ctype not in _LINEAR_COMPONENTS:
                raise InputError(f"{component.name} is a {component.ctype.__name__}; state it in linear constraints")
        for variable in block.component_data_objects(pyo.Var):
            if id(variable) not in self._variables:
                self._add_variable(variable, hidden)
        for constraint in block.component_data_objects(pyo.Constraint, active=True):
            self.rows.append(self._row(constraint, constraint, extend))

    def set_objective(self, objective: Any, *, extend: bool = False) -> None:
        """Take a Pyomo objective. One that maximises is negated."""
        sign = 1 if objective.is_minimizing() else -1
        columns, weights, constant = self._linear(objective.expr, objective, extend)
        self.constant = sign * constant
        for column, weight in zip(columns, weights, strict=True):
            self.costs[column] = sign * weight

    def variables(self) -> list[tuple[int, Any]]:
        """Each Pyomo variable with its column."""
        return list(self._variables.values())

    def column_of(self, variable: Any) -> int | None:
        """The column of a Pyomo variable, or None if it is not a single variable of this model."""
        entry = self._variables.get(id(variable))
        return None if entry is None else entry[0]

    def row_of_relation(self, relation: Any, origin: object, *, extend: bool = False) -> Row:
        """A Pyomo equation or inequality as a row, which is not added yet."""
        if relation is pyo.Constraint.Feasible or relation is pyo.Constraint.Skip or relation is True:
            return Row((), (), -math.inf, math.inf, origin)
        if relation is pyo.Constraint.Infeasible or relation is False:
            return Row((), (), 1.0, math.inf, origin)
        constraint = pyo.Constraint(expr=relation)
        constraint.construct()
        return self._row(constraint, origin, extend)

    def row_of_condition(self, condition: Condition, origin: object) -> Row:
        """A condition as a row, which is not added yet. A decision that the model lacks counts as 0."""
        weights: dict[int, float] = {}
        for decision, weight in condition.terms:
            if (column := self.column.get(decision)) is not None:
                weights[column] = weights.get(column, 0.0) + weight
        if not all(weights.values()):
            weights = {column: weight for column, weight in weights.items() if weight}
        return Row(tuple(weights), tuple(weights.values()), condition.least, math.inf, origin)

    def activity_range(self, columns: Iterable[int], weights: Iterable[float]) -> tuple[float, float]:
        """The lowest and the highest value of a weighted sum within the variables' bounds."""
        lowest = highest = 0.0
        for column, weight in zip(columns, weights, strict=True):
            if weight:
                low, high = weight * self.lower[column], weight * self.upper[column]
                lowest += low if weight > 0 else high
                highest += high if weight > 0 else low
        return lowest, highest

    def is_whole(self, row: Row) -> bool:
        """Whether the row's sum takes whole values only."""
        return all(self.integer[column] for column in row.columns) and all(weight % 1 == 0 for weight in row.weights)

    def check_decisions(self, decisions: Iterable[Decision], owner: str) -> None:
        """Refuse a misspelt decision, which would count as 0 and so make a valid cut a wrong one."""
        for decision in decisions:
            if decision not in self.column:
                known = map(repr, self.decisions if len(self.decisions) < _MOST_NAMES_COMPARED else ())
                hint = suggestion(repr(decision), known)
                raise InputError(f"{owner} names the decision {decision!r}, which the master lacks{hint}")

    def _add_variable(self, variable: Any, hidden: bool) -> int:
        decision = decision_of(variable)
        if decision in self.column:  # a variable of another Pyomo model with the same name
            decision = (*decision, len(self.decisions))
        if variable.fixed:
            if (value := variable.value) is None:
                raise InputError(f"the variable {variable.name} is fixed, but has no value")
            column = self.add_column(decision, value, value, value % 1 == 0, hidden=hidden)
        else:
            low, high = variable.bounds
            low, high = -math.inf if low is None else low, math.inf if high is None else high
            integer = variable.is_integer()
            if integer or variable.is_continuous():
                column = self.add_column(decision, low, high, integer or (low == high and low % 1 == 0), hidden=hidden)
            else:
                column = self._add_discrete(variable, decision, low, high, hidden)
        self._variables[id(variable)] = column, variable
        return column

    def _add_discrete(self, variable: Any, decision: Decision, low: float, high: float, hidden: bool) -> int:
        """A variable whose domain is a range with a step, or a list of numbers, through hidden integer variables."""
        first, _, step = variable.domain.get_interval()
        origin = f"the domain of {variable.name}"
        if step and first is not None:
            column = self.add_column(decision, low, high, first % 1 == 0 and step % 1 == 0, hidden=hidden)
            steps = self.add_hidden_column("steps", (low - first) / step, (high - first) / step, True)
            self.rows.append(Row((column, steps), (1.0, -step), first, first, origin))
            return column
        if not variable.domain.isfinite():
            raise InputError(f"{origin} must be an interval, a range with a start, or a finite set of numbers")
        values = [float(value) for value in variable.domain]
        column = self.add_column(decision, low, high, all(value % 1 == 0 for value in values), hidden=hidden)
        choices = {self.add_hidden_column("choice", 0, 1, True): value for value in values}
        weights = {column: -1.0, **{choice: value for choice, value in choices.items() if value}}
        self.rows.append(Row(tuple(choices), (1.0,) * len(choices), 1.0, 1.0, origin))
        self.rows.append(Row(tuple(weights), tuple(weights.values()), 0.0, 0.0, origin))
        return column

    def _row(self, constraint: Any, origin: object, extend: bool) -> Row:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        columns, weights, constant = self._linear(body, origin, extend)
        lower = -math.inf if lower is None else lower - constant
        return Row(columns, weights, lower, math.inf if upper is None else upper - constant, origin)

    def _linear(self, expression: Any, origin: object, extend: bool) -> tuple[list[int], list[float], float]:
        """The columns, the coefficients and the constant of an expression."""
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{origin} is not linear")
        columns, weights = [], []
        for variable, weight in zip(form.linear_vars, form.linear_coefs, strict=True):
            if (column := self.column_of(variable)) is None:
                if not extend:
                    raise InputError(f"{origin} uses {variable.name}, which is a variable of another model")
                column = self._add_variable(variable, hidden=False)
            if weight:
                columns.append(column)
                weights.append(float(weight))
        if not math.isfinite(sum(weights) + form.constant):
            raise InputError(f"{origin} has a number that is not finite")
        return columns, weights, float(form.constant)


def active_objective(model: Any) -> Any:
    """A Pyomo model's objective, or None if it has none."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError(f"a model may have one active objective, but {objectives[0]} and {objectives[1]} both are")
    return objectives[0] if objectives else None


def read_model(model: Any, *, extend: bool = False) -> LinearModel:
    """Read a linear Pyomo model, which is left unchanged. With `extend` it may use variables of other models."""
    linear = LinearModel()
    linear.add_block(model, extend=extend)
    if (objective := active_objective(model)) is not None:
        linear.set_objective(objective, extend=extend)
    return linear
