"""An LP as a subproblem, with the classical Benders cuts derived from its duals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.types import Condition, Conflict, Decision, Values, decision_of, linear
from benders.masters.linear import LinearModel, Row, active_objective
from benders.masters.milp import Milp, Solved
from benders.masters.scaling import Scaling
from benders.subproblems.custom import Answer, Chosen, Refutation, Subproblem

_FEASIBILITY_TOLERANCE = 1e-5
"""The total violation of the scaled rows that is accepted, since the master meets its cuts only within a tolerance."""
_SEPARATION_SECONDS = 1.0


def linear_subproblem(block: Any, estimate: Any = None, *, name: str = "lp") -> Subproblem:
    """Make a subproblem from a linear programme, with the classical optimality and feasibility cuts.

    The LP's value is a convex function of the master's variables, and the duals give a tangent to it. That tangent is
    the optimality cut. If the LP is infeasible, the tangent to its least total violation must be at most 0, which is
    the feasibility cut. Both are also derived at the solutions of the master's LP relaxation.

    Args:
        block: A Pyomo model or block of its own, with continuous variables and linear constraints. The constraints and
            the objective may use the master's variables, continuous ones too, which are constants for the LP.
        estimate: The master's variable for the LP's objective value. Leave it out if the block has no objective.
        name: The subproblem's name in traces and the summary.

    Returns:
        The subproblem. Its solution maps the block's variables that are not 0 to their values, as in
        ``{("ship", 2, 5): 30.0}``.

    Raises:
        InputError: If the block is no LP, is a part of the master, or has an objective and no estimate.
    """
    programme = _LinearProgramme(block, estimate, name)
    return Subproblem(
        programme.solve,
        programme.linking,
        estimate,
        name=name,
        cuts=programme.cuts,
        separate=programme.separate,
        profit=programme.sign < 0,
    )


@dataclass(frozen=True)
class _Tangent(Conflict):
    """The classical cut that belongs to an answer."""

    row: Condition


class _LinearProgramme:
    """The master's variables are columns of the LP, fixed by their bounds. Their reduced costs are the slopes."""

    def __init__(self, block: Any, estimate: Any, name: str) -> None:
        if not hasattr(block, "component_data_objects") or not block.is_constructed():
            raise InputError(f"{name} must be a concrete Pyomo model or block, not a {type(block).__name__}")
        self._name, self._estimate = name, None if estimate is None else decision_of(estimate)
        model, objective = LinearModel(), active_objective(block)
        own = list(block.component_data_objects(pyo.Var))
        if discrete := [variable.name for variable in own if not (variable.is_continuous() or variable.fixed)]:
            raise InputError(f"{name}: {discrete[0]} is not continuous, so classical cuts would be wrong")
        model.add_block(block, extend=True)
        if objective is not None:
            model.set_objective(objective, extend=True)
        if (objective is None) != (estimate is None):
            raise InputError(f"{name} needs an estimate in the master if it has an objective, and only then")
        self.sign = 1 if objective is None or objective.is_minimizing() else -1
        self._own = set(model.decisions[: len(own)])
        foreign = [(column, variable) for column, variable in model.variables() if column >= len(own)]
        if any(
            variable.model() is block.model()
            for variable in (estimate, *(v for _, v in foreign))
            if variable is not None
        ):
            raise InputError(f"{name} is a part of the master; make it a ConcreteModel of its own")
        self.linking = {decision_of(variable): variable for _, variable in foreign}
        self._columns = {decision_of(variable): model.decisions[column] for column, variable in foreign}
        self._scaling = Scaling.fitted(model)
        for column, _ in foreign:
            model.lower[column], model.upper[column], model.integer[column] = -math.inf, math.inf, False
        self._slacks = _add_slacks(self._scaling)
        self._optimal, self._least_violation = self._solver(self._scaling), self._solver(self._violation_model())

    def solve(self, chosen: Chosen, budget: Budget) -> Answer:
        fixed = {column: (chosen.get(decision, 0),) * 2 for decision, column in self._columns.items()}
        solved = self._optimal.solve(budget, integer=False, within={**fixed, **dict.fromkeys(self._slacks, (0, 0))})
        if solved.bound == math.inf:
            violation = self._least_violation.solve(budget, integer=False, within=fixed)
            if violation.bound == math.inf:  # the bounds of a variable cross
                return Answer.infeasible().because(_Tangent(linear([], 1)))
            if not violation.finished:
                return Answer.undecided()
            if violation.bound > _FEASIBILITY_TOLERANCE:
                return Answer.infeasible().because(self._tangent(self._least_violation, violation, chosen, None))
            allowed = {slack: (0, violation.solutions[0].get(slack, 0)) for slack in self._slacks}
            solved = self._optimal.solve(budget, integer=False, within={**fixed, **allowed})
        if not (solved.finished and solved.solutions):
            if budget.expired:
                return Answer.undecided()
            raise InputError(f"{self._name} is unbounded, or too badly scaled to solve, at {chosen}")
        solution = {decision: value for decision, value in solved.solutions[0].items() if decision in self._own}
        if self._estimate is None:
            return Answer.feasible(solution)
        tangent = self._tangent(self._optimal, solved, chosen, self._estimate)
        return Answer.feasible(solution, self.sign * solved.bound).because(tangent)

    def cuts(self, refutation: Refutation) -> Iterator[Condition]:
        return (conflict.row for conflict in refutation.answer.conflicts if isinstance(conflict, _Tangent))

    def separate(self, values: Values) -> Iterator[Condition]:
        answer = self.solve({d: values[d] for d in self.linking if d in values}, Budget(_SEPARATION_SECONDS))
        return (one.row for one in answer.conflicts if isinstance(one, _Tangent) and not one.row.holds(values))

    def _tangent(self, solver: Milp, solved: Solved, chosen: Chosen, estimate: Decision | None) -> _Tangent:
        """With the value v and the slopes g at the point p, the cut is: estimate >= v + g * (x - p), or 0 >= that."""
        reduced_costs = solver.reduced_costs()
        slopes = {decision: reduced_costs.get(column, 0.0) for decision, column in self._columns.items()}
        terms = [(decision, -slope) for decision, slope in slopes.items()]
        least = solved.bound - math.fsum(slope * chosen.get(decision, 0) for decision, slope in slopes.items())
        return _Tangent(linear([*terms, *([(estimate, self.sign)] if estimate else [])], least))

    def _violation_model(self) -> Scaling:
        scaling = self._scaling.copy()
        model, slacks = scaling.model, set(self._slacks)
        model.costs = [float(decision in slacks) for decision in model.decisions]
        model.constant, scaling.objective_unit = 0.0, 1.0
        return scaling

    def _solver(self, scaling: Scaling) -> Milp:
        solver = Milp(scaling)
        solver.set_options(presolve="off")  # each solve starts from the last basis
        return solver


def _add_slacks(scaling: Scaling) -> list[Decision]:
    """Give each side of each row a slack variable, which counts in units of the row's smallest scaled coefficient."""
    model, slacks = scaling.model, []
    for at, row in enumerate(model.rows):
        size = min(
            (abs(w) * scaling.units.get(c, 1.0) for c, w in zip(row.columns, row.weights, strict=True)), default=1
        )
        columns, weights = list(row.columns), list(row.weights)
        for side, weight in ((row.lower, size), (row.upper, -size)):
            if math.isfinite(side):
                columns.append(model.add_hidden_column("slack", 0, math.inf, False))
                weights.append(weight)
                slacks.append(model.decisions[-1])
        model.rows[at] = Row(columns, weights, row.lower, row.upper, row.origin)
    return slacks
