"""Rows and cuts for packing items into equal bins. The cost is the number of bins."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from benders.core.arrays import Bools, Floats, Ints
from benders.cuts.ready_made.dual_feasible import Scales, from_prices, most_useful, scales
from benders.cuts.ready_made.rows import VIOLATION, ItemProblem, ItemRow, Items, largest, removal_row

_FUNCTIONS = 8
_INITIAL_FUNCTIONS = 3


@dataclass(frozen=True, eq=False)
class BinProblem(ItemProblem):
    """A solution lists the bin of each chosen item, from 0."""

    size: Ints
    capacity: int

    @cached_property
    def sizes(self) -> Floats:
        return (self.size / self.capacity).astype(np.float64)

    @cached_property
    def functions(self) -> Scales:
        """The dual feasible functions that are most likely to matter, the most useful first."""
        return most_useful(self._all_functions, np.ones_like(self.size), _FUNCTIONS)

    def cost(self, items: Items, layout: Sequence[int]) -> float:
        loads: dict[int, int] = {}
        for size, number in zip(self.size[list(items)].tolist(), layout, strict=True):
            loads[number] = loads.get(number, 0) + size
        return len(loads) if max(loads.values(), default=0) <= self.capacity else math.inf

    def lower_bound(self, items: Items) -> float:
        """The mapped sizes in one bin add up to at most the mapped capacity, under each dual feasible function."""
        chosen = list(items)
        if self.size[chosen].max(initial=0) > self.capacity:
            return math.inf
        sizes, capacity = self._all_functions
        return max(int((-(-sizes[:, chosen].sum(axis=1) // capacity)).max()), min(1, len(items)))

    def relaxation(self) -> Iterator[ItemRow]:
        """The rows behind `lower_bound` for a few functions, and one against the items that exceed a bin."""
        yield ItemRow((self.size > self.capacity).astype(np.int64), 0)
        yield from (_row(self.functions, k) for k in range(min(_INITIAL_FUNCTIONS, len(self.functions.capacity))))

    def violated(self, taken: Floats, cost: float) -> Iterator[ItemRow]:
        """The row of the best function, and that of the items which each need a bin of their own."""
        above = cost + VIOLATION * max(1, cost)
        yield from (_row(self._all_functions, k) for _, k in largest((self._shares @ taken)[None], above, 1))
        if len(taken):
            for item in {int(taken.argmax()), int(np.where(2 * self.size <= self.capacity, taken, 0).argmax())}:
                # No two of these share a bin: the item, and those over half a bin that do not fit beside it.
                members = (2 * self.size > self.capacity) & (self.size + self.size[item] > self.capacity)
                members[item] = True
                if taken[members].sum() > above:
                    yield ItemRow(members.astype(np.int64), 0, 1)

    def priced_row(self, prices: Floats) -> ItemRow:
        """The row of the dual feasible function that comes from these prices."""
        return _row(from_prices(self.size, self.capacity, prices), 0)

    def cost_row(self, core: Items, bound: int) -> ItemRow:
        """Leaving an item out saves at most one bin, since it could be put back into a bin of its own.

        That fails for an item that exceeds a bin. If the core has one, the row says only that it cannot be chosen.
        """
        if (oversized := self.indicator(core) * (self.size > self.capacity)).any():
            return ItemRow(oversized, 0)
        return removal_row(self.indicator(core), bound)

    def no_easier(self, other: Self, mine: Ints, theirs: Ints) -> Bools:
        """The item takes no smaller a share of a bin."""
        larger: Bools = other.size[theirs] * self.capacity >= self.size[mine] * other.capacity
        return larger

    @cached_property
    def _all_functions(self) -> Scales:
        return scales(self.size, self.capacity)

    @cached_property
    def _shares(self) -> Floats:
        return self._all_functions.shares


def _row(functions: Scales, k: int) -> ItemRow:
    return ItemRow(functions.sizes[k], 0, int(functions.capacity[k]))
