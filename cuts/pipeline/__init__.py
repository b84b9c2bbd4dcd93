"""The decisions of a pipeline's master, what its subproblems prove, and the cuts that follow.

Each plan corresponds to one solution of the master, in which ``before(i, j)`` is 1 for every optional arc of its
transitively closed order. Cuts hold for those solutions, and may remove others. Costs are in units of
`Problem.money_unit`.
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
ModeIndex = tuple[int, int, int]
"""A case, a test, and its mode: 1 if it is outsourced by choice, and otherwise 0."""

RELAXATION_CUTS = ("tangent", "transitivity", "forbidden-set", "nogood")
POLICY_CUTS = ("test-cost", "critical-path")

LARGEST_EXPONENT = 9.0
"""A tangent further out has coefficients that come close to the solver's tolerances."""
LARGEST_AMOUNT, _SMALLEST_AMOUNT = 1e6, 1e-4
"""The master caps its coefficients at the largest amount. That only lowers costs, so its bound stays valid."""


def before(first: int, second: int) -> Decision:
    return ("before", first, second)


def outsourced(test: int) -> Decision:
    return ("outsourced", test)


def chosen(problem: Problem, values: Values) -> Decisions:
    """The closed order and the outsourcing at a point of the master."""
    arcs, outsourcing = problem.required.copy(), problem.outsourced_anyway.copy()
    for (name, *index), value in values.items():
        if name in ("before", "outsourced") and value > 0.5:
            (arcs if name == "before" else outsourcing)[tuple(np.array(index))] = True
    return Decisions(orders.closure(arcs), outsourcing)


@dataclass(frozen=True)
class Exponent(Conflict):
    """Asks for a tangent at `value` to the function exp(-exponent), the share of its price that a test costs."""

    mode: ModeIndex
    value: float


@FAMILIES.register("tangent", Exponent)
def tangent(conflict: Exponent) -> Iterator[Cut]:
    """exp(-u) is convex, so it lies above its tangent at any a: share >= exp(-a) * (1 + a - u).

    In the mode that is not chosen, share and exponent are 0, so the constant is multiplied by the mode's indicator.
    """
    mode, at = conflict.mode, min(conflict.value, LARGEST_EXPONENT)
    slope = math.exp(-at)
    height = slope * (1 + at)
    terms = [(("share", *mode), 1), (("exponent", *mode), slope), (outsourced(mode[1]), -height if mode[2] else height)]
    yield Cut((linear(terms, 0 if mode[2] else height),))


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
class TestCost(Conflict):
    """Under the early-start policy a test costs `cost`, and each added arc takes at most its `savings` off that.

    `switched` is the test's outsourcing now, if changing that could make it cheaper, and otherwise None.
    """

    test: int
    cost: float
    savings: tuple[tuple[Arc, float], ...]
    switched: bool | None


@FAMILIES.register("test-cost", TestCost)
def spending(conflict: TestCost) -> Iterator[Cut]:
    """Without an arc, a test starts no later and is run no less often, so only added arcs make it cheaper."""
    escapes = [(before(*arc), 1, saving) for arc, saving in conflict.savings]
    if conflict.switched is not None:
        escapes.append((outsourced(conflict.test), int(not conflict.switched), conflict.cost))
    yield _optimality_cut(("spend", conflict.test), conflict.cost, escapes)


@dataclass(frozen=True)
class LostIncome(Conflict):
    """A product loses `lost`, and each dropped arc takes at most its `savings` off that."""

    product: int
    lost: float
    savings: tuple[tuple[Arc, float], ...]


@FAMILIES.register("critical-path", LostIncome)
def lateness(conflict: LostIncome) -> Iterator[Cut]:
    """In each scenario, a plan that keeps all arcs of the longest path ends no earlier, whatever else it adds."""
    escapes = [(before(*arc), 0, saving) for arc, saving in conflict.savings]
    yield _optimality_cut(("lost", conflict.product), conflict.lost, escapes)


def _optimality_cut(estimate: Decision, amount: float, escapes: list[tuple[Decision, int, float]]) -> Cut:
    """The cut: estimate >= amount - the savings of the decisions that take their stated value.

    Two steps keep the row well scaled, and both only weaken it. A very large amount is scaled down with its savings,
    and a tiny saving is subtracted whatever its decision is.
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
