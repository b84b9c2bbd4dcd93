"""What the ready-made subproblems have in common: a choice of items, a cost, and linear rows about the two."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np

from benders.core.arrays import Bools, Floats, Ints

Items = tuple[int, ...]
"""The numbers of the chosen items, in ascending order."""

VIOLATION = 1e-4
"""The relative amount by which a row must be violated to be worth adding."""


class ItemRow(NamedTuple):
    """For every feasible choice, the `weights` of its items add up to at most ``limit + per_cost * cost``."""

    weights: Ints
    limit: int
    per_cost: int = 0

    def at_cost(self, cost: int) -> "ItemRow":
        """The row for a cost that may be at most this number."""
        return ItemRow(self.weights, self.limit + self.per_cost * cost)

    def tightened(self) -> "ItemRow | None":
        """The same row with smaller weights where that is possible, or None if no choice can violate it.

        If all items together exceed the limit by some amount, leaving out an item of that weight or more satisfies the
        row, since a cost is never negative. Its weight and the limit can then both be lowered by the difference.
        """
        excess = sum(np.maximum(self.weights, 0).tolist()) - self.limit
        if excess <= 0:
            return None
        if self.weights.max(initial=0) <= excess:
            return self
        weights = np.minimum(self.weights, excess)
        return ItemRow(weights, self.limit - sum((self.weights - weights).tolist()), self.per_cost)


class ItemProblem(ABC):
    """The data of one subproblem, with the rows that hold for it. Costs are whole, and 0 for the empty choice."""

    @property
    @abstractmethod
    def sizes(self) -> Floats:
        """Roughly how much of the capacity each item takes."""

    @abstractmethod
    def cost(self, items: Items, layout: Any) -> float:
        """Check a solution without a solver: its cost, or infinity if it breaks a rule."""

    @abstractmethod
    def relaxation(self) -> Iterable[ItemRow]:
        """The rows that the master starts with."""

    def violated(self, taken: Floats, cost: float) -> Iterable[ItemRow]:
        """A few further rows that are violated where each item is `taken` to this extent, at this cost."""
        return ()

    @abstractmethod
    def cost_row(self, core: Items, bound: int) -> ItemRow:
        """A row from the proof that these items cost at least `bound`. It also holds where some are left out."""

    def cover_row(self, members: Items, count: int) -> ItemRow:
        """The row for items of which no `count` are feasible together."""
        return ItemRow(self.indicator(members), count - 1)

    @abstractmethod
    def no_easier(self, other: Self, mine: Ints, theirs: Ints) -> Bools:
        """For pairs of items, whether the other's item is at least as hard there as this one's item is here.

        The promise is that a solution for such items there can be turned into one here that costs no more. So each row
        of this problem holds there too, once its other items have the weight 0.
        """

    def indicator(self, items: Items) -> Ints:
        """1 for these items, and 0 for the others."""
        weights = np.zeros(len(self.sizes), np.int64)
        weights[list(items)] = 1
        return weights


def removal_row(savings: Ints, bound: int) -> ItemRow:
    """The row ``cost >= bound - the savings of the items that are left out``. Items outside the core have none."""
    return ItemRow(savings, sum(savings.tolist()) - bound, 1)


def extend_cover(core: Items, candidates: Iterable[int], fails: Callable[[Items], bool], checks: int) -> Items:
    """Extend an infeasible core of k items to a larger set in which any k items are infeasible.

    A candidate joins if it fails together with every k - 1 members. `fails` must answer true only with a proof, and is
    called at most `checks` times. List the core's smallest items first, since they are the likeliest to fit.
    """
    members = list(core)
    for candidate in candidates:
        if not core or math.comb(len(members), len(core) - 1) > checks:
            break
        for others in combinations(members, len(core) - 1):
            checks -= 1
            if not fails(tuple(sorted((*others, candidate)))):
                break
        else:
            members.append(candidate)
    return tuple(sorted(members))


def largest(loads: Floats, above: float, count: int) -> list[tuple[int, int]]:
    """The positions of the highest entries of a table that exceed `above`: at most `count`, and one for each row."""
    highest = loads.max(axis=1, initial=-math.inf)
    rows = np.flatnonzero(highest > above)
    return [(int(row), int(loads[row].argmax())) for row in rows[np.argsort(-highest[rows], kind="stable")[:count]]]
