"""Reading a master as an assignment of items to ready-made subproblems, for the searches that move items around.

The reading only guides heuristics. The engine checks whatever they propose against the whole master, so a row that is
ignored or misread here can cost time, and nothing more.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from benders.core.arrays import Ints
from benders.core.budget import Budget
from benders.cuts.types import Values
from benders.framework.ready_made.base import ReadyMade
from benders.masters.linear import LinearModel, Row
from benders.subproblems.custom import SearchState


class Option(NamedTuple):
    """One place for an item: a subproblem's position, the item's number there, and what choosing it costs."""

    price: float
    part: int
    item: int
    usage: tuple[float, ...]
    """How much it takes of each of that subproblem's `room`."""


class AssignmentModel:
    """The structure that was found.

    Attributes:
        parts: The ready-made subproblems.
        options: For each item that must be placed, its options, the cheapest first. An item is a row in which the
            subproblems' decisions add up to 1.
        room: For each subproblem, the limits of the knapsack rows on its decisions alone.
        fixed_price: For each subproblem, the price of the binary variables that such rows need to be 1.
        cost_price: For each subproblem, the price of its estimate, or 0 without one.
        most_cost: For each subproblem, the highest cost that is allowed.
    """

    def __init__(self, master: LinearModel, parts: list[ReadyMade[Any]]) -> None:
        self.master, self.parts = master, parts
        self._estimates = {master.column[part.estimate] for part in parts if part.estimate is not None}
        self._place = {
            master.column[decision]: (position, item)
            for position, part in enumerate(parts)
            for item, decision in enumerate(part.decisions)
        }
        self.cost_price = [
            0.0 if part.estimate is None else master.costs[master.column[part.estimate]] for part in parts
        ]
        self.most_cost = [
            part.ceiling if part.estimate is None else min(part.ceiling, master.upper[master.column[part.estimate]])
            for part in parts
        ]
        self.room: list[list[float]] = [[] for _ in parts]
        self._knapsacks: list[list[dict[int, float]]] = [[] for _ in parts]
        self._switches: list[set[int]] = [set() for _ in parts]
        free = {column for column in self._place if master.upper[column] > 0}
        groups = [[column] for column in sorted(free) if master.lower[column] > 0]
        free -= {column for (column,) in groups}
        for row in master.rows:
            columns = [column for column in row.columns if master.upper[column] > 0]
            if row.lower == 1 <= row.upper and columns and free.issuperset(columns) and set(row.weights) == {1}:
                groups.append(columns)
                free -= set(columns)
            else:
                self._read_knapsack(row)
        self.fixed_price = [sum(master.costs[column] for column in switches) for switches in self._switches]
        self.options = [sorted(map(self._option, columns)) for columns in groups]

    def item_numbers(self) -> Ints:
        """For each subproblem and each item of `options`, the item's number there, or -1 where it may not go."""
        numbers = np.full((len(self.parts), len(self.options)), -1)
        for position, options in enumerate(self.options):
            for option in options:
                numbers[option.part, position] = option.item
        return numbers

    def values(self, items: Mapping[int, Iterable[int]]) -> Values:
        """The decisions that give these items to the subproblems at these positions."""
        return {self.parts[position].decisions[item]: 1 for position, own in items.items() for item in own}

    def _option(self, column: int) -> Option:
        position, item = self._place[column]
        price = 0.0 if column in self._estimates else self.master.costs[column]
        return Option(price, position, item, tuple(weights.get(column, 0.0) for weights in self._knapsacks[position]))

    def _read_knapsack(self, row: Row) -> None:
        """Take a row with positive weights on one subproblem's decisions, and perhaps a binary variable opposite."""
        if math.isfinite(row.lower) == math.isfinite(row.upper):
            return
        sign, limit = (1, row.upper) if math.isfinite(row.upper) else (-1, -row.lower)
        terms = {column: sign * weight for column, weight in zip(row.columns, row.weights, strict=True)}
        weights = {column: weight for column, weight in terms.items() if column in self._place and weight > 0}
        owners, others = {self._place[column][0] for column in weights}, terms.keys() - weights.keys()
        if len(owners) != 1 or len(others) > 1:
            return
        (position,) = owners
        for other in others:
            if terms[other] > 0 or self.master.upper[other] > 1 or other in self._place:
                return
            if limit <= 0 and other not in self._estimates:
                self._switches[position].add(other)
            limit -= terms[other] * self.master.upper[other]
        if sum(weights.values()) > limit:
            self.room[position].append(limit)
            self._knapsacks[position].append(weights)


class AssignmentSearch(Protocol):
    """A heuristic that moves items between the ready-made subproblems."""

    def run(self, budget: Budget) -> Iterator[Values]:
        """Go on from where the last call stopped, and yield each new best assignment."""


def continue_search(
    make: Callable[[AssignmentModel, int], AssignmentSearch | None], state: SearchState, budget: Budget
) -> Iterator[Values]:
    """Give a search its turn. It is made once for a run, from the model and a seed; `make` returns None to decline."""
    parts = [subproblem.data for subproblem in state.subproblems if isinstance(subproblem.data, ReadyMade)]
    master, search = parts[0].searches.get(make, (None, None))
    if master is not state.master:
        model = AssignmentModel(state.master, parts)
        search = make(model, 1 + state.seed % 2**30) if model.options else None
        parts[0].searches[make] = state.master, search
    return iter(()) if search is None else search.run(budget)
