"""What a master and its subproblems say to each other. Every objective is minimised."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

Decision = tuple[Hashable, ...]
"""A variable of the master: its name, then its indices, such as ``("demand", 3)``."""

Values = Mapping[Decision, float]
"""A value for each decision. One that is absent is 0."""

TOLERANCE = 1e-6

Plan = TypeVar("Plan")


@dataclass(frozen=True)
class Condition:
    """A linear statement about decisions: the weighted sum of `terms` is at least `least`."""

    terms: tuple[tuple[Decision, float], ...]
    least: float

    def holds(self, values: Values) -> bool:
        total = sum(weight * values.get(decision, 0) for decision, weight in self.terms)
        return total >= self.least - TOLERANCE * max(1, abs(self.least))

    def negated(self) -> "Condition":
        """The opposite statement. The decisions, weights and `least` must be whole numbers."""
        return Condition(tuple((decision, -weight) for decision, weight in self.terms), 1 - self.least)

    def __str__(self) -> str:
        named = ((weight, f"{name}{list(index) if index else ''}") for (name, *index), weight in self.terms)
        return f"{' '.join(f'{weight:+g} {name}' for weight, name in named) or 0} >= {self.least:g}"


def at_least(value: float, *decisions: Decision) -> Condition:
    """The sum of the decisions is at least `value`."""
    return Condition(tuple((decision, 1) for decision in decisions), value)


def at_most(value: float, *decisions: Decision) -> Condition:
    """The sum of the decisions is at most `value`."""
    return Condition(tuple((decision, -1) for decision in decisions), -value)


def linear(terms: Iterable[tuple[Decision, float]], least: float) -> Condition:
    """The weighted sum is at least `least`."""
    return Condition(tuple(term for term in terms if term[1]), least)


@dataclass(frozen=True)
class Cut:
    """At least one of the conditions holds in every plan that costs less than `cutoff`.

    One condition makes a plain row. Conditions on single yes-or-no decisions make a nogood. A nogood with one more
    condition, on the decision that estimates a cost, is an optimality cut.
    """

    any_of: tuple[Condition, ...]
    cutoff: float = math.inf

    def __post_init__(self) -> None:
        given: Any = self.any_of
        if type(given) is not tuple:
            object.__setattr__(self, "any_of", (given,) if isinstance(given, Condition) else tuple(given))

    def holds(self, values: Values) -> bool:
        return any(condition.holds(values) for condition in self.any_of)

    def __str__(self) -> str:
        return " or ".join(map(str, self.any_of)) or "no plan is left"


@dataclass(frozen=True)
class Conflict:
    """What a subproblem has proved. Each cut family takes the subclasses that it knows, and passes over the rest."""


@dataclass(frozen=True)
class Impossible(Conflict):
    """No plan that costs less than `cutoff` meets all the conditions."""

    conditions: tuple[Condition, ...]
    cutoff: float = math.inf


@dataclass(frozen=True)
class Costly(Conflict):
    """In every plan that meets all the conditions, the cost that `estimate` stands for is at least `least`."""

    conditions: tuple[Condition, ...]
    estimate: Decision
    least: float


@dataclass(frozen=True)
class Candidate:
    """A solution of the master.

    It stands for all plans that meet the conditions in `fixed`: those are what the last subproblem must keep.
    None of them that beats the incumbent costs less than `lower_bound`.
    """

    values: Values
    fixed: tuple[Condition, ...]
    lower_bound: float


@dataclass(frozen=True)
class MasterResult:
    """A master's answer. `bound` is its solver's dual bound, and infinite when the master has no solution left."""

    candidates: tuple[Candidate, ...]
    bound: float


@dataclass(frozen=True)
class SubproblemResult(Generic[Plan]):
    """A subproblem's answer about a candidate. The default is "undecided": no plan, and nothing proved.

    `lower_bound` is proved: no plan of the candidate costs less. It is infinite for an infeasible candidate, and
    the cutoff for one that cannot beat the incumbent. A relaxation that finds no fault answers with the default.
    """

    plan: Plan | None = None
    lower_bound: float = -math.inf
    conflicts: tuple[Conflict, ...] = ()

    def status(self, cutoff: float = math.inf) -> Literal["feasible", "infeasible", "undecided"]:
        if self.plan is not None:
            return "feasible"
        return "infeasible" if self.lower_bound >= cutoff - TOLERANCE else "undecided"
