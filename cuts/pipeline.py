"""The decisions of a pipeline's master, what its subproblems prove, and the cuts that follow.

Each plan is one point of the master: ``before(i, j)`` is 1 for every optional arc of its closed order. Cuts hold at
those points, and may remove others, such as an order that is not closed. Money counts in `Problem.money`.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benders.cuts.registry import Registry
from benders.cuts.types import Conflict, Cut, Decision, Values, at_least, linear
from benders.instances.pipeline import orders
from benders.instances.pipeline.evaluate import Decisions
from benders.instances.pipeline.problem import Problem

FAMILIES = Registry()

Arc = tuple[int, int]
Way = tuple[int, int, int]
"""A case, a test, and 1 for its outsourced alternative or 0 for its usual way."""

RELAXATION_CUTS = ("tangent", "transitivity", "forbidden-set", "nogood")
POLICY_CUTS = ("test-cost", "critical-path")

LARGEST_EXPONENT = 9.0
"""A tangent further out has coefficients that come close to the solver's tolerances."""
LARGEST_AMOUNT, _SMALLEST_AMOUNT = 1e6, 1e-4
"""The master takes no amount for more than the first. That only lowers its cost, so its bound holds."""


def before(first: int, second: int) -> Decision:
    return ("before", first, second)


def outsourced(test: int) -> Decision:
    return ("outsourced", test)


def chosen(problem: Problem, values: Values) -> Decisions:
    """The closed order and the outsourcing at a point of the master."""
    arcs, away = problem.required.copy(), problem.outsourced_anyway.copy()
    for (name, *index), value in values.items():
        if name in ("before", "outsourced") and value > 0.5:
            (arcs if name == "before" else away)[tuple(np.array(index))] = True
    return Decisions(orders.closure(arcs), away)


@dataclass(frozen=True)
class Exponent(Conflict):
    """A test pays the share exp(-exponent) of its price, and the master should be exact about that at `value`."""

    way: Way
    value: float


@FAMILIES.register("tangent", Exponent)
def tangent(conflict: Exponent) -> Iterator[Cut]:
    """exp(-u) is convex, so it lies above its tangent at any a: share >= exp(-a) * (1 + a - u).

    For the way that is not taken, share and exponent are 0, so the constant is multiplied by the choice of the way.
    """
    way, at = conflict.way, min(conflict.value, LARGEST_EXPONENT)
    slope = math.exp(-at)
    height = slope * (1 + at)
    terms = [(("share", *way), 1), (("exponent", *way), slope), (outsourced(way[1]), -height if way[2] else height)]
    yield Cut((linear(terms, 0 if way[2] else height),))


@dataclass(frozen=True)
class TransitivityViolation(Conflict):
    """The master has the optional `arcs`, but not the arc that they imply; `implied` is None if no plan has it."""

    arcs: tuple[Arc, ...]
    implied: Arc | None


@FAMILIES.register("transitivity", TransitivityViolation)
def transitivity(conflict: TransitivityViolation) -> Iterator[Cut]:
    """A plan's order is closed."""
    implied = [(before(*conflict.implied), 1)] if conflict.implied else []
    yield Cut((linear([*((before(*arc), -1) for arc in conflict.arcs), *implied], 1 - len(conflict.arcs)),))


@dataclass(frozen=True)
class ForbiddenSet(Conflict):
    """These tests together need more units of one resource than there are, and no precedence orders two of them."""

    tests: tuple[int, ...]


@FAMILIES.register("forbidden-set", ForbiddenSet)
def forbidden_set(conflict: ForbiddenSet) -> Iterator[Cut]:
    """Two of the tests share a unit, and then one is before the other, unless one of the tests is outsourced."""
    arcs = itertools.starmap(before, itertools.permutations(conflict.tests, 2))
    yield Cut((at_least(1, *arcs, *map(outsourced, conflict.tests)),))


@dataclass(frozen=True)
class Spending(Conflict):
    """Under the early-start policy a test costs `cost`, and each added arc takes at most its `savings` off that.

    `switched` is the test's outsourcing now, if changing that could make it cheaper, and otherwise None.
    """

    test: int
    cost: float
    savings: tuple[tuple[Arc, float], ...]
    switched: bool | None


@FAMILIES.register("test-cost", Spending)
def spending(conflict: Spending) -> Iterator[Cut]:
    """Without an arc, a test starts no later and is run no less often, so only added arcs make it cheaper."""
    escapes = [(before(*arc), 1, saving) for arc, saving in conflict.savings]
    if conflict.switched is not None:
        escapes.append((outsourced(conflict.test), int(not conflict.switched), conflict.cost))
    yield _optimality_cut(("spend", conflict.test), conflict.cost, escapes)


@dataclass(frozen=True)
class Lateness(Conflict):
    """A product loses `lost`, and each dropped arc takes at most its `savings` off that."""

    product: int
    lost: float
    savings: tuple[tuple[Arc, float], ...]


@FAMILIES.register("critical-path", Lateness)
def lateness(conflict: Lateness) -> Iterator[Cut]:
    """In each scenario, a plan that keeps all arcs of the longest path ends no earlier, whatever else it adds."""
    escapes = [(before(*arc), 0, saving) for arc, saving in conflict.savings]
    yield _optimality_cut(("lost", conflict.product), conflict.lost, escapes)


def _optimality_cut(estimate: Decision, amount: float, escapes: list[tuple[Decision, int, float]]) -> Cut:
    """estimate >= amount - the savings of the decisions that take their stated value.

    To keep the row well scaled it is weakened: a huge one is shrunk, and tiny savings are granted outright.
    """
    factor = min(1.0, LARGEST_AMOUNT / amount) if amount else 1.0
    terms, least = [(estimate, 1.0)], factor * amount
    for decision, value, saving in escapes:
        weight = factor * min(saving, amount)
        if weight >= _SMALLEST_AMOUNT:
            terms.append((decision, weight if value else -weight))
        if weight < _SMALLEST_AMOUNT or not value:
            least -= weight
    return Cut((linear(terms, least),))
