"""A user's own Pyomo model as the master problem: read, checked, and extended by the subproblems' relaxations."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.types import (
    Auxiliary,
    Candidate,
    Condition,
    Cut,
    Decision,
    MasterResult,
    Values,
    at_least,
    at_most,
    decision_name,
)
from benders.masters.linear import LinearModel, Row, active_objective, read_model
from benders.masters.milp import Milp
from benders.masters.scaling import Scaling

Relaxation = Callable[[Any], Iterable[Any] | None]
_MOST_SEPARATION_ROUNDS = 50
_FIRST_SOLVE_SECONDS = 0.4
_NEGATED = "<negated>"
_RELATIONAL = pyo.expr.ExpressionType.RELATIONAL


class UserModel:
    """The user's master. The Pyomo model is read once and never changed.

    A candidate stands for all solutions that agree in the linked decisions: those that some subproblem depends on.

    Attributes:
        linear: The user's own variables and constraints, as a minimisation.
        sign: 1 if the user minimises, and -1 if the user maximises.
        linked: The column of each linked decision.
    """

    def __init__(self, model: Any) -> None:
        if not isinstance(model, pyo.Model) or not model.is_constructed():
            raise InputError(f"the master must be a Pyomo ConcreteModel, not a {type(model).__name__}")
        self.linear = read_model(model)
        objective = active_objective(model)
        self.sign = 1 if objective is None or objective.is_minimizing() else -1
        self.linked: dict[Decision, int] = {}
        self._block_name = unique_component_name(model, "relaxation")
        self._relaxations: list[tuple[str, Relaxation]] = []
        self._prices = [(self.linear.decisions[c], cost) for c, cost in enumerate(self.linear.costs) if cost]
        self._conditions: dict[tuple[Decision, float], tuple[Condition, ...]] = {}
        self._costs_seen: list[Row] = []
        self._misfits = 0
        self._scaling: Scaling | None = None
        self._relaxed_scaling: tuple[Scaling, Scaling] | None = None

    @cached_property
    def unit(self) -> int:
        """A whole number that divides every cost, or 0 if none is known."""
        linear = self.linear
        numbers = [linear.constant, *(price for _, price in self._prices)]
        whole = all(linear.integer[linear.column[decision]] for decision, _ in self._prices)
        return (math.gcd(*map(int, numbers)) or 1) if whole and all(number % 1 == 0 for number in numbers) else 0

    @cached_property
    def discrete(self) -> bool:
        """Whether all linked decisions are integers, so that a nogood can exclude a candidate."""
        return all(self.linear.integer[column] for column in self.linked.values())

    def cost(self, values: Values) -> float:
        """The objective value, as a minimisation."""
        return self.linear.constant + math.fsum(price * values.get(decision, 0) for decision, price in self._prices)

    def visible(self, values: Values) -> Values:
        """The values of the user's own variables."""
        column, hidden = self.linear.column, self.linear.hidden
        return {d: value for d, value in values.items() if d in column and column[d] not in hidden and d[0] != _NEGATED}

    @property
    def trivial_bound(self) -> float:
        """The lowest objective value within the variables' bounds."""
        linear = self.linear
        return linear.constant + linear.activity_range(range(len(linear.costs)), linear.costs)[0]

    def check_bounded(self, budget: Budget) -> None:
        """Refuse a master whose LP relaxation is unbounded, which a solver might otherwise report as infeasible."""
        if self.trivial_bound > -math.inf:
            return
        if Milp(self.relaxed_scaling()).solve(budget, integer=False).bound == -math.inf and not budget.expired:
            for decision, price in self._prices:
                self._require_bound(decision, price, "the master is unbounded: its objective")

    # Attaching subproblems

    def link(self, variable: Any, owner: str, *, monotone: bool, continuous: bool) -> Decision:
        """Note that a subproblem depends on this variable, which may be `continuous` if it brings its own cuts."""
        column, linear = self._column(variable, owner), self.linear
        bounded = math.isfinite(linear.upper[column] - linear.lower[column])
        if not (linear.integer[column] and bounded) and (monotone or not continuous):
            raise InputError(
                f"{owner}: its decision {variable.name} must be binary, or an integer with both bounds, unless the "
                "subproblem makes its own cuts and is not monotone"
            )
        if monotone and linear.lower[column] < 0:
            raise InputError(f"{owner}: it is monotone, so its decision {variable.name} must not go below 0")
        self.linked[linear.decisions[column]] = column
        return linear.decisions[column]

    def estimate(self, variable: Any, owner: str, *, profit: bool) -> Decision:
        """The decision that must cover a subproblem's cost. For a profit it is a hidden one: the variable negated."""
        column, linear = self._column(variable, owner), self.linear
        direction = -1 if profit else 1
        if direction * linear.costs[column] < 0:
            rewarded, advice = ("lower", "leave out") if profit else ("higher", "pass")
            raise InputError(
                f"{owner}: the objective gains from a {rewarded} {variable.name}, so nothing would hold this estimate "
                f"to the subproblem's value; change its sign in the objective, or {advice} profit=True"
            )
        self._require_bound(linear.decisions[column], direction, f"{owner}: its optimality cut")
        if not profit:
            return linear.decisions[column]
        negated = (_NEGATED, *linear.decisions[column])
        if negated not in linear.column:
            limits = -linear.upper[column], -linear.lower[column]
            twin = linear.add_column(negated, *limits, linear.integer[column])
            linear.rows.append(Row((column, twin), (1.0, 1.0), 0.0, 0.0, f"the estimate {variable.name}"))
        return negated

    def uses(self, estimate: Decision) -> bool:
        """Whether the objective or a constraint has this estimate. If not, it only sets a limit by its upper bound."""
        column = self.linear.column[estimate]
        return bool(self.linear.costs[column]) or any(column in row.columns for row in self.linear.rows)

    def add_relaxation(self, relaxation: Relaxation, owner: str) -> None:
        """Note a subproblem's relaxation. It is built when a solver first needs it."""
        self._relaxations.append((f"the relaxation of {owner}", relaxation))

    @cached_property
    def relaxed(self) -> LinearModel:
        """The user's model with the relaxations. The user's columns and rows come first, at the same positions."""
        model, holder = self.linear.copy(), pyo.ConcreteModel()
        holder.add_component(self._block_name, blocks := pyo.Block(range(len(self._relaxations))))
        for block, (owner, relaxation) in zip(blocks.values(), self._relaxations, strict=True):
            made = relaxation(block)
            items = _as_list(made, owner)
            model.add_block(block, hidden=True)
            for item in items:
                if isinstance(item, Auxiliary):
                    model.add_column(item.decision, item.lower, item.upper, item.integer, hidden=True)
                elif isinstance(item, Condition):
                    _check_condition(model, item, owner)
                    model.rows.append(model.row_of_condition(item, f"a row in {owner}"))
                else:
                    model.rows.append(_row_of(model, item, owner))
        return model

    # Cuts

    def exactly(self, values: Values, decisions: Iterable[Decision]) -> tuple[Condition, ...]:
        """Conditions under which these integer decisions have these values."""
        conditions: list[Condition] = []
        for decision in decisions:
            value = values.get(decision, 0)
            if (known := self._conditions.get((decision, value))) is None:
                column = self.linear.column[decision]
                above, below = value > self.linear.lower[column], value < self.linear.upper[column]
                known = (at_least(value, decision),) * above + (at_most(value, decision),) * below
                self._conditions[decision, value] = known
            conditions += known
        return tuple(conditions)

    def candidate(self, values: Values, lower_bound: float = -math.inf) -> Candidate:
        """A master solution as a candidate."""
        return Candidate(values, self.exactly(values, self.linked) if self.discrete else None, lower_bound)

    def as_cuts(self, made: object, owner: str) -> list[Cut]:
        """What a user's function has yielded, as cuts: `Cut`s, `Condition`s, or Pyomo equations and inequalities."""
        cuts = []
        for item in _as_list(made, owner):
            if isinstance(item, Cut | Condition):
                cuts.append(item if isinstance(item, Cut) else Cut((item,)))
                continue
            row = _row_of(self.relaxed, item, owner)
            decisions = [self.relaxed.decisions[column] for column in row.columns]
            for sign, side in ((1, row.lower), (-1, row.upper)):
                if math.isfinite(side):
                    terms = zip(decisions, (sign * weight for weight in row.weights), strict=True)
                    cuts.append(Cut((Condition(tuple(terms), sign * side),)))
        return cuts

    def check_cut(self, cut: Cut, owner: str) -> None:
        """Refuse a cut that names an unknown decision, or that no big M can turn into a row."""
        for condition in cut.any_of:
            _check_condition(self.relaxed, condition, owner)
            for decision, weight in condition.terms if len(cut.any_of) > 1 else ():
                if decision not in self.linked:
                    self._require_bound(decision, weight, f"{owner}: a cut of several conditions")

    # Units

    def scaling(self) -> Scaling:
        """The units of the user's own model. This is a new object whenever they have changed."""
        if self._scaling is None:
            self._scaling = Scaling.fitted(self.linear, self.unit)
        return self._scaling

    def relaxed_scaling(self) -> Scaling:
        """The units of the model with the relaxations. This is a new object whenever they have changed."""
        if self._relaxed_scaling is None or self._relaxed_scaling[0] is not self.scaling():
            self._relaxed_scaling = self.scaling(), Scaling.fitted(self.relaxed, self.unit, self._costs_seen)
        return self._relaxed_scaling[1]

    def observe_cost(self, estimate: Decision, cost: float) -> None:
        """Learn how large an estimate gets. The model alone may not show that, and the solver's units must suit it."""
        row = self.linear.row_of_condition(at_least(cost, estimate), "an optimality cut")
        if not cost or self.linear.integer[row.columns[0]]:
            return
        fits = self.scaling().suits(row)
        if not fits or len(self._costs_seen) < 100:
            self._costs_seen.append(row)
        self._misfits += not fits
        if not fits and self._misfits & (self._misfits - 1) == 0:  # at the 1st, 2nd, 4th, ... misfit
            refitted = Scaling.fitted(self.linear, self.unit, self._costs_seen)
            if refitted.differs_from(self.scaling()):
                self._scaling = refitted

    def _column(self, variable: Any, owner: str) -> int:
        if (column := self.linear.column_of(variable)) is None:
            raise InputError(f"{owner}: {variable} is not a single variable of the master")
        return column

    def _require_bound(self, decision: Decision, weight: float, user: str) -> None:
        model = self.linear if decision in self.linear.column else self.relaxed
        if model.activity_range([model.column[decision]], [weight])[0] == -math.inf:
            raise InputError(
                f"{user} needs {'an upper' if weight < 0 else 'a lower'} bound on {decision_name(decision)}"
            )


class LoopMaster:
    """The user's master on HiGHS, which solves it anew after each round of cuts.

    Args:
        model: The master.
        seed: The solver's random seed.
        separate: Returns valid rows that an LP solution violates. They are added before the first MILP is solved.
    """

    def __init__(self, model: UserModel, seed: int, separate: Callable[[Values], list[Cut]] | None = None) -> None:
        self._model, self._seed, self._separate = model, seed, separate
        self._cuts: list[Cut] = []
        self._passed = 0
        self._solver: tuple[Scaling, Milp] | None = None
        self._rounds = self._solves = 0

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        """Keep cuts for the next solve."""
        self._cuts += cuts

    def propose(self, budget: Budget, target: float) -> MasterResult:
        """Solve the master. See `MasterProblem`."""
        while self._separate is not None and self._rounds < _MOST_SEPARATION_ROUNDS and not budget.expired:
            solutions = self._milp().solve(budget, integer=False).solutions[:1]
            rows = [row for values in solutions for row in self._separate(values) if not row.holds(values)]
            self._cuts += rows
            self._rounds += 1 if rows else _MOST_SEPARATION_ROUNDS
        milp = self._milp()
        if target < math.inf:
            milp.limit_objective(target + self._model.unit / 4)
        # The very first solve is kept short, so that the heuristics soon have a candidate to repair.
        solved = milp.solve(budget if self._solves or target < math.inf else budget.slice(_FIRST_SOLVE_SECONDS))
        self._solves += 1
        return MasterResult(tuple(self._model.candidate(v, solved.bound) for v in solved.solutions), solved.bound)

    def _milp(self) -> Milp:
        scaling = self._model.relaxed_scaling()
        if self._solver is None or self._solver[0] is not scaling:
            self._solver, self._passed = (scaling, Milp(scaling, self._seed)), 0
            self._solver[1].set_options(mip_abs_gap=0.0)
        self._solver[1].add_cuts(self._cuts[self._passed :])
        self._passed = len(self._cuts)
        return self._solver[1]


def _as_list(made: Any, owner: str) -> list[Any]:
    """A function may return nothing, one row, or several."""
    if made is None:
        return []
    if isinstance(made, Cut | Condition) or _is_relation(made):
        return [made]
    if not isinstance(made, Iterable):
        raise InputError(f"{owner} must yield rows, not return a {type(made).__name__}")
    return list(made)


def _is_relation(item: Any) -> bool:
    trivial = any(item is constant for constant in (True, False, pyo.Constraint.Feasible, pyo.Constraint.Infeasible))
    return trivial or (hasattr(item, "is_expression_type") and item.is_expression_type(_RELATIONAL))


def _row_of(model: LinearModel, item: Any, owner: str) -> Row:
    if not _is_relation(item):
        raise InputError(f"{owner} must yield Conditions or Pyomo inequalities, not a {type(item).__name__}")
    return model.row_of_relation(item, f"a row in {owner}")


def _check_condition(model: LinearModel, condition: Condition, owner: str) -> None:
    total = condition.least
    for decision, weight in condition.terms:
        total += weight
        if decision not in model.column:
            model.check_decisions([decision], owner)
    if not math.isfinite(total):
        raise InputError(f"{owner} made a row with a number that is not finite")
