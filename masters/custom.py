"""A user's own Pyomo model as a master."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from benders.core.budget import Budget
from benders.core.errors import InputError, suggestion
from benders.cuts.types import TOLERANCE, Candidate, Condition, Cut, Decision, MasterResult, Values, at_least, at_most
from benders.masters.milp import Milp, Solved, decision_of, range_of

_Terms = list[tuple[Decision, float]]


class CustomMaster:
    """It works on copies of the model. A candidate stands for all solutions that agree in the `linked` decisions."""

    def __init__(self, model: Any, seed: int) -> None:
        if not isinstance(model, pyo.Model) or not model.is_constructed():
            raise InputError(f"the master must be a Pyomo ConcreteModel, not a {type(model).__name__}")
        self._model, self._seed = model, seed
        self._variables = {decision_of(variable): variable for variable in model.component_data_objects(pyo.Var)}
        self._linked: dict[Decision, None] = {}
        _refuse_other_components(model)
        self._constant, self._prices = _linear(_objective(model), "expr")
        self._rows = [(row, *_linear(row, "body")) for row in model.component_data_objects(pyo.Constraint, active=True)]
        self.least = self._constant + self._lowest(self._prices, "the objective")
        """No solution costs less. This also rules out an unbounded master, which HiGHS may take for infeasible."""

    @cached_property
    def unit(self) -> int:
        """A whole number that divides every cost, or 0 if none is known."""
        numbers = [self._constant, *(price for _, price in self._prices)]
        whole = all(self._variables[decision].is_integer() for decision, _ in self._prices)
        return (math.gcd(*map(int, numbers)) or 1) if whole and all(n == int(n) for n in numbers) else 0

    def link(self, variable: Any, owner: str, *, monotone: bool) -> Decision:
        """Note that a subproblem depends on this variable."""
        decision = self._decision(variable, owner)
        low, high = range_of(variable)
        if not (variable.is_integer() and math.isfinite(high - low)):
            raise InputError(f"{owner}: its decision {variable.name} must be binary, or an integer with both bounds")
        if monotone and low < 0:
            raise InputError(f"{owner}: it is monotone, so its decision {variable.name} must not go below 0")
        self._linked[decision] = None
        return decision

    def estimate(self, variable: Any, owner: str) -> Decision:
        decision = self._decision(variable, owner)
        self._lowest([(decision, 1)], f"{owner}: its optimality cut")
        return decision

    def exactly(self, values: Values, decisions: Iterable[Decision]) -> tuple[Condition, ...]:
        """Conditions under which these whole-numbered decisions have these values."""
        conditions = []
        for decision in decisions:
            value, (low, high) = values.get(decision, 0), range_of(self._variables[decision])
            conditions += [at_least(value, decision)] * (value > low) + [at_most(value, decision)] * (value < high)
        return tuple(conditions)

    def propose(self, budget: Budget, target: float) -> MasterResult:
        if target < math.inf:
            self._milp.limit_objective(target + self.unit / 4)
        solved = self._milp.solve(budget)
        candidates = (Candidate(v, self.exactly(v, self._linked), solved.bound) for v in solved.solutions)
        return MasterResult(tuple(candidates), solved.bound)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        self._milp.add_cuts(cuts)

    def complete(self, values: Values, costs: Iterable[tuple[Decision, float]], budget: Budget) -> Solved:
        """The best solution, without cuts, that has these linked decisions and estimates no lower than the `costs`.

        Solving for it is right wherever the model uses an estimate: in a sum, under a maximum, or in a constraint.
        """
        within = {decision: (values.get(decision, 0),) * 2 for decision in self._linked}
        for estimate, cost in costs:
            low, high = within.get(estimate, (-math.inf, math.inf))
            within[estimate] = (max(low, cost), high)
        return self._uncut.solve(budget, within=within)

    def cost(self, values: Values) -> float:
        return self._constant + math.fsum(price * values.get(decision, 0) for decision, price in self._prices)

    def faults(self, values: Values) -> Iterator[str]:
        """The constraints that the values break by more than a solver's tolerance."""
        for row, constant, terms in self._rows:
            parts = [constant, *(weight * values.get(decision, 0) for decision, weight in terms)]
            total, epsilon = math.fsum(parts), 10 * TOLERANCE * (1 + sum(map(abs, parts)))
            if (row.has_lb() and total < row.lb - epsilon) or (row.has_ub() and total > row.ub + epsilon):
                yield f"the master's constraint {row.name} does not hold"

    def check_decisions(self, decisions: Iterable[Decision], owner: str) -> None:
        """A misspelt decision would count as 0, and make a valid cut a wrong one."""
        for decision in decisions:
            if decision not in self._variables:
                hint = suggestion(repr(decision), map(repr, self._variables)) if len(self._variables) < 5000 else ""
                raise InputError(f"{owner} names the decision {decision!r}, which the master lacks{hint}")

    def check_cut(self, cut: Cut, owner: str) -> None:
        for condition in cut.any_of:
            self.check_decisions((decision for decision, _ in condition.terms), owner)
            if not all(map(math.isfinite, (condition.least, *(weight for _, weight in condition.terms)))):
                raise InputError(f"{owner} made a cut with a number that is not finite")
            if len(cut.any_of) > 1:
                self._lowest(condition.terms, f"{owner}: a cut of several conditions")

    @cached_property
    def _milp(self) -> Milp:
        return Milp(self._model.clone(), self._seed)

    @cached_property
    def _uncut(self) -> Milp:
        return Milp(self._model.clone(), self._seed)

    def _decision(self, variable: Any, owner: str) -> Decision:
        single = getattr(variable, "ctype", None) is pyo.Var and not variable.is_indexed()
        if not single or variable.model() is not self._model:
            raise InputError(f"{owner}: {variable} is not a single variable of the master")
        return decision_of(variable)

    def _lowest(self, terms: Iterable[tuple[Decision, float]], user: str) -> float:
        total = 0.0
        for decision, weight in terms:
            variable = self._variables[decision]
            if not math.isfinite(limit := range_of(variable)[weight < 0]):
                raise InputError(f"{user} needs {'an upper' if weight < 0 else 'a lower'} bound on {variable.name}")
            total += weight * limit
        return total


def _objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the master needs one active objective, but has {len(objectives)}")
    if not objectives[0].is_minimizing():
        raise InputError(f"the master must minimise; negate its objective {objectives[0].name}")
    return objectives[0]


def _linear(component: Any, part: str) -> tuple[float, _Terms]:
    """The constant and the terms of a constraint's or an objective's expression."""
    form = generate_standard_repn(getattr(component, part), quadratic=False)
    if not form.is_linear():
        raise InputError(f"the master's {component.name} is not linear")
    terms = zip(map(decision_of, form.linear_vars), map(float, form.linear_coefs), strict=True)
    return float(form.constant), [term for term in terms if term[1]]


def _refuse_other_components(model: Any) -> None:
    """HiGHS would pass over a disjunction or a logical constraint."""
    plain = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix, pyo.Var, pyo.Param, pyo.Expression, pyo.BooleanVar)
    for component in model.component_objects(active=True):
        if component.ctype not in (*plain, pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.BuildAction, pyo.BuildCheck):
            raise InputError(f"the master's {component.name} is a {component.ctype.__name__}; state it in linear rows")
