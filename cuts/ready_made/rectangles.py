"""Rows and cuts for packing rectangles, not rotated, into one bin. The cost is 1 if the bin is used.

Most rows rest on a result of Fekete and Schepers: a packing still exists after the widths have been mapped by one dual
feasible function and the heights by another. So the mapped areas add up to at most the mapped bin.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from benders.core.arrays import Bools, Floats, Ints
from benders.cuts.ready_made.dual_feasible import Scales, most_useful, scales
from benders.cuts.ready_made.rows import VIOLATION, ItemProblem, ItemRow, Items, largest

_FUNCTIONS = 16


@dataclass(frozen=True, eq=False)
class RectangleSet:
    """Rectangles and the size of a bin. Bins that may take different parts of one set share its rows."""

    size: Ints
    """The width and the height of each rectangle."""
    bin_size: tuple[int, int]

    @cached_property
    def functions(self) -> tuple[Scales, Scales]:
        """The dual feasible functions of the widths, and of the heights, that are most likely to matter."""
        across, up = (most_useful(self._all_functions[axis], self.size[:, 1 - axis], _FUNCTIONS) for axis in (0, 1))
        return across, up

    @cached_property
    def conflicts(self) -> Bools:
        """For two rectangles, whether they fit neither side by side nor one above the other."""
        conflicts: Bools = np.all(self.size[:, None] + self.size[None] > np.array(self.bin_size), axis=2)
        return conflicts

    @cached_property
    def rows(self) -> list[ItemRow]:
        """The area row, and the row that demands the most bins for the whole set.

        If every bin has that row, their sum gives the master's LP relaxation this number of bins at once.
        """
        across, up = self._all_functions
        strongest = largest(across.shares @ up.shares.T, 0, 1)
        rows = [area_row(across, up, *pair) for pair in dict.fromkeys([(0, 0), *strongest])]
        return [*rows, self.clique_row(self.size.prod(axis=1).astype(np.float64))]

    def clique_row(self, priority: Floats) -> ItemRow:
        """Rectangles of which no two share a bin, collected greedily by their priority."""
        members, joinable = np.zeros(len(priority), np.int64), np.ones(len(priority), np.bool_)
        while joinable.any():
            item = np.where(joinable, priority, -1).argmax()
            members[item], joinable[item] = 1, False
            joinable &= self.conflicts[item]
        return ItemRow(members, 0, 1)

    @cached_property
    def _all_functions(self) -> tuple[Scales, Scales]:
        return scales(self.size[:, 0], self.bin_size[0]), scales(self.size[:, 1], self.bin_size[1])


def area_row(across: Scales, up: Scales, i: int, k: int) -> ItemRow:
    """The areas under function i of the widths and function k of the heights."""
    return ItemRow(across.sizes[i] * up.sizes[k], 0, int(across.capacity[i]) * int(up.capacity[k]))


@dataclass(frozen=True, eq=False)
class RectangleProblem(ItemProblem):
    """One bin, whose items are these `members` of a set. A solution lists the lower left corner of each chosen item."""

    whole: RectangleSet
    members: Ints

    @cached_property
    def size(self) -> Ints:
        return self.whole.size[self.members]

    @cached_property
    def sizes(self) -> Floats:
        return np.asarray(self.size.prod(axis=1) / math.prod(self.whole.bin_size), np.float64)

    @cached_property
    def impossible(self) -> Bools:
        """The rectangles that exceed the bin."""
        impossible: Bools = np.any(self.size > np.array(self.whole.bin_size), axis=1)
        return impossible

    def cost(self, items: Items, layout: Sequence[tuple[int, int]]) -> float:
        low = np.array(layout, dtype=np.int64).reshape(-1, 2)
        high = low + self.size[list(items)]
        overlapping = np.all((low[:, None] < high[None]) & (low[None] < high[:, None]), axis=2)
        inside = (low >= 0).all() and (high <= np.array(self.whole.bin_size)).all()
        return min(1, len(items)) if inside and overlapping.sum() == len(items) else math.inf

    def is_refuted(self, items: Items) -> bool:
        """Whether a rectangle exceeds the bin, two conflict, or the mapped areas exceed the mapped bin."""
        chosen, (across, up) = self.members[list(items)], self._shares
        conflicts = self.whole.conflicts[chosen][:, chosen]
        if self.impossible[list(items)].any() or conflicts.sum() > conflicts.trace():
            return True
        return bool((across[:, chosen] @ up[:, chosen].T).max() > 1 + 1e-9)

    def relaxation(self) -> Iterator[ItemRow]:
        """The rows of the whole set, and one against the rectangles that exceed the bin."""
        yield ItemRow(self.impossible.astype(np.int64), 0)
        yield from map(self.own_part, self.whole.rows)

    def violated(self, taken: Floats, cost: float) -> Iterator[ItemRow]:
        """The most violated area row, and a row of conflicting rectangles."""
        if not taken.any():
            return
        extent, (across, up) = np.zeros(len(self.whole.size)), self._shares
        extent[self.members], above = taken, min(1, cost) + VIOLATION
        for pair in largest((across * extent) @ up.T, above, 1):
            yield self.own_part(area_row(*self.whole.functions, *pair))
        clique = self.whole.clique_row((extent + 1e-6) * self.whole.conflicts.sum(axis=1) + 1e-3 * extent)
        if clique.weights @ extent > above:
            yield self.own_part(clique)

    def own_part(self, row: ItemRow) -> ItemRow:
        """A row of the whole set for the items of this bin."""
        return row._replace(weights=row.weights[self.members])

    def cost_row(self, core: Items, bound: int) -> ItemRow:
        """A bin that holds any of the items is used."""
        return ItemRow(self.indicator(core), 0, len(core))

    def cover_row(self, members: Items, count: int) -> ItemRow:
        """A bin that is used holds fewer than `count` of them, and one that is not used holds none."""
        return ItemRow(self.indicator(members), 0, count - 1)

    def no_easier(self, other: Self, mine: Ints, theirs: Ints) -> Bools:
        """The rectangle is no smaller in either direction, and the bin is no larger."""
        larger: Bools = np.all(other.size[theirs] >= self.size[mine], axis=1)
        return larger & all(a <= b for a, b in zip(other.whole.bin_size, self.whole.bin_size, strict=True))

    @cached_property
    def _shares(self) -> tuple[Floats, Floats]:
        across, up = self.whole.functions
        return across.shares, up.shares
