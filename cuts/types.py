"""The types that a master and its subproblems exchange. Every objective is minimised."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Generic, Literal, Protocol, TypeVar

from benders.core.errors import InputError

Decision = tuple[Hashable, ...]
"""A variable of the master: its name, then its indices, such as ``("demand", 3)``."""

Values = Mapping[Decision, float]
"""A value for each decision. One that is absent is 0."""

TOLERANCE = 1e-6
"""The relative error that is allowed in a solver's continuous values, and the absolute one in its integer values."""

Plan = TypeVar("Plan")


def decision_of(variable: Any) -> Decision:
    """Name a Pyomo variable as a decision.

    Args:
        variable: A single variable, such as ``model.x[1, 3]``.

    Returns:
        Its name and indices, such as ``("x", 1, 3)``. A variable in a block has the block in its name, such as
        ``("plant[2].open", 5)``.
    """
    component, index = variable.parent_component(), variable.index()
    name = component.local_name if component.parent_block().parent_block() is None else component.name
    if index is None:
        return (name,)
    return (name, *index) if isinstance(index, tuple) else (name, index)


def decision_name(decision: Decision) -> str:
    """A decision as a user would write it, such as ``x[1, 3]``."""
    name, *index = decision
    return f"{name}{index or ''}"


@dataclass(frozen=True)
class Auxiliary:
    """A new variable that a subproblem's relaxation adds to the master. It is not part of a plan.

    Attributes:
        decision: Its name and indices, which no other variable may have.
        lower: Its lower bound.
        upper: Its upper bound.
        integer: Whether it takes whole values only.
    """

    decision: Decision
    lower: float = 0.0
    upper: float = math.inf
    integer: bool = False


@dataclass(frozen=True)
class Condition:
    """A linear inequality over decisions.

    Attributes:
        terms: Pairs of a decision and its coefficient.
        least: The right-hand side: the weighted sum of the decisions is at least this.
    """

    terms: tuple[tuple[Decision, float], ...]
    least: float

    def holds(self, values: Values) -> bool:
        """Evaluate the inequality: exactly in whole numbers, and otherwise within a relative 1e-6.

        Args:
            values: A value for each decision that is not 0.

        Returns:
            Whether the values satisfy it.
        """
        parts = [weight * values[decision] for decision, weight in self.terms if decision in values]
        shortfall = self.least - sum(parts)
        if shortfall <= 0:
            return True
        if self.least % 1 == 0 and all(part % 1 == 0 for part in parts):
            return False
        return shortfall <= TOLERANCE * max([abs(self.least), *map(abs, parts)]) < math.inf

    def negated(self) -> "Condition":
        """Negate the inequality. The decisions, the coefficients and `least` must be whole numbers.

        Returns:
            The condition that holds exactly where this one does not.
        """
        return Condition(tuple((decision, -weight) for decision, weight in self.terms), 1 - self.least)

    def __str__(self) -> str:
        terms = " ".join(f"{weight:+g} {decision_name(decision)}" for decision, weight in self.terms)
        return f"{terms or 0} >= {self.least:g}"


def at_least(value: float, *decisions: Decision) -> Condition:
    """State a lower limit on a sum of decisions.

    Args:
        value: The limit.
        *decisions: The decisions to add up.

    Returns:
        The condition that their sum is at least `value`.
    """
    return Condition(tuple((decision, 1) for decision in decisions), value)


def at_most(value: float, *decisions: Decision) -> Condition:
    """State an upper limit on a sum of decisions.

    Args:
        value: The limit.
        *decisions: The decisions to add up.

    Returns:
        The condition that their sum is at most `value`.
    """
    return Condition(tuple((decision, -1) for decision in decisions), -value)


def linear(terms: Mapping[Decision, float] | Iterable[tuple[Decision, float]], least: float) -> Condition:
    """State a lower limit on a weighted sum of decisions.

    Args:
        terms: The coefficient of each decision, as a mapping or as pairs.
        least: The limit.

    Returns:
        The condition that the weighted sum is at least `least`.

    Raises:
        InputError: If `terms` has another form.
    """
    try:
        pairs = tuple((d, weight) for d, weight in (terms.items() if isinstance(terms, Mapping) else terms) if weight)
        well_formed = not pairs or (isinstance(pairs[0][0], tuple) and isinstance(pairs[0][1], Real))
    except (TypeError, ValueError) as error:
        raise InputError(f"{_LINEAR_USAGE} ({error})") from error
    if not well_formed:
        raise InputError(f"{_LINEAR_USAGE}, not {pairs[0]!r}")
    return Condition(pairs, least)


_LINEAR_USAGE = "linear takes decisions with their coefficients, such as {('x', 1): 2} or [(('x', 1), 2)]"


@dataclass(frozen=True)
class Cut:
    """A disjunction of linear inequalities that every plan below a cost satisfies.

    One condition makes a plain row. Conditions on single binary decisions make a nogood. A nogood with one more
    condition, on the decision that estimates a cost, is an optimality cut.

    Attributes:
        any_of: The conditions, of which at least one holds. A single condition may be given by itself.
        cutoff: The cut may remove plans that cost this much or more.
    """

    any_of: tuple[Condition, ...]
    cutoff: float = math.inf

    def __post_init__(self) -> None:
        given: Any = self.any_of
        if type(given) is not tuple:
            object.__setattr__(self, "any_of", (given,) if isinstance(given, Condition) else tuple(given))

    def holds(self, values: Values) -> bool:
        """Evaluate the cut.

        Args:
            values: A value for each decision that is not 0.

        Returns:
            Whether the values satisfy at least one of the conditions.
        """
        return any(condition.holds(values) for condition in self.any_of)

    def __str__(self) -> str:
        return " or ".join(map(str, self.any_of)) or "no plan is left"


@dataclass(frozen=True)
class Conflict:
    """What a subproblem has proved. Each cut family handles the subclasses that it knows, and ignores the rest."""


@dataclass(frozen=True)
class Impossible(Conflict):
    """No plan below a cost meets all of some conditions.

    Attributes:
        conditions: Inequalities in whole numbers.
        cutoff: The proof covers only plans that cost less than this.
    """

    conditions: tuple[Condition, ...]
    cutoff: float = math.inf


@dataclass(frozen=True)
class Costly(Conflict):
    """Every plan that meets all of some conditions has at least a certain cost in a subproblem.

    Attributes:
        conditions: Inequalities in whole numbers.
        estimate: The master's decision that stands for the subproblem's cost.
        least: The proved lower bound on that cost.
    """

    conditions: tuple[Condition, ...]
    estimate: Decision
    least: float


@dataclass(frozen=True)
class Derived(Conflict):
    """Cuts that a subproblem has derived by itself. The family `analytic` passes them on."""

    cuts: tuple[Cut, ...]


@dataclass(frozen=True)
class Candidate:
    """A solution of the master, which stands for all plans that meet the conditions in `fixed`.

    Attributes:
        values: The master's values that are not 0.
        fixed: Inequalities in whole numbers: what the last subproblem must keep. Their nogood removes the candidate
            from the master. It is None if no nogood can, as when subproblems depend on continuous variables.
        lower_bound: No plan of this candidate that beats the incumbent costs less.
    """

    values: Values
    fixed: tuple[Condition, ...] | None
    lower_bound: float


@dataclass(frozen=True)
class MasterResult:
    """The result of solving the master.

    Attributes:
        candidates: Its solutions, the best first.
        bound: The solver's dual bound. It is infinite when the master has no solution left.
    """

    candidates: tuple[Candidate, ...]
    bound: float


@dataclass(frozen=True)
class SubproblemResult(Generic[Plan]):
    """A subproblem's result for a candidate. The default is "undecided": no plan, and nothing proved.

    A relaxation that finds no conflict answers with the default too.

    Attributes:
        plan: The best plan that was found for the candidate, if any.
        lower_bound: It is proved that no plan of the candidate costs less. This is infinite for an infeasible
            candidate, and the cutoff for one that cannot beat the incumbent.
        conflicts: What the cut families turn into cuts.
    """

    plan: Plan | None = None
    lower_bound: float = -math.inf
    conflicts: tuple[Conflict, ...] = ()

    def status(self, cutoff: float = math.inf) -> Literal["feasible", "infeasible", "undecided"]:
        """Classify the result.

        Args:
            cutoff: Plans that cost this much or more are of no interest.

        Returns:
            "feasible" with a plan, "infeasible" if no plan below the cutoff exists, and otherwise "undecided".
        """
        if self.plan is not None:
            return "feasible"
        proved = self.lower_bound >= cutoff or math.isclose(self.lower_bound, cutoff, rel_tol=1e-9)
        return "infeasible" if proved else "undecided"


class NumericalFailure(RuntimeError):
    """A master's solver has given up on its numbers. What it has reported before still holds."""


class TreeCallbacks(Protocol):
    """What a branch-and-check master calls while it searches."""

    def target(self) -> float:
        """Ask for the cutoff.

        Returns:
            The highest cost that is still of interest. It never rises.
        """

    def check(self, candidate: Candidate, value: float) -> None:
        """Have an integer solution checked. Its cuts reach the master's `add_cuts` before this returns.

        Args:
            candidate: The solution.
            value: Its objective value in the master.
        """

    def progress(self, bound: float) -> bool:
        """Report the dual bound. Call this every few milliseconds, since other work is done within it.

        Args:
            bound: A lower bound on all solutions within the target, the accepted ones included.

        Returns:
            Whether the search should go on.
        """
