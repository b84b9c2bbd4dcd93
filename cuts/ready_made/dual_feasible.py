"""Dual feasible functions: other sizes and another capacity, under which whatever fitted together still does.

Any bound that adds up sizes may add up the mapped sizes instead. The simplest function maps a size over half the
capacity to 1, every smaller size to 0, and the capacity to 1. The families here are those of Martello and Toth; Fekete
and Schepers; Carlier, Clautiaux and Moukrim; Vanderbeck; and Burdett and Johnson.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from benders.core.arrays import Floats, Ints

_ROUNDING_STEPS = 12
_PARAMETERS = 24
_COMPOSED_THRESHOLDS = 6
_SAMPLES = 150
_PRICE_UNITS = 2520
"""Divisible by every number up to 10, so that the usual fractions are exact."""
_KNAPSACK_CELLS = 2000


class Scales(NamedTuple):
    """Function k maps item i to ``sizes[k, i]``, and the capacity to ``capacity[k]``. Function 0 is the identity."""

    sizes: Ints
    capacity: Ints

    @property
    def shares(self) -> Floats:
        """The mapped sizes as fractions of the mapped capacity."""
        shares: Floats = self.sizes / self.capacity[:, None]
        return shares

    def only(self, functions: list[int]) -> "Scales":
        return Scales(self.sizes[functions], self.capacity[functions])


def scales(sizes: Ints, capacity: int) -> Scales:
    """Many different dual feasible functions of these sizes. A size above the capacity is mapped like the capacity."""
    distinct, position = np.unique(np.minimum(sizes, capacity), return_inverse=True)
    mapped = _scales(tuple(distinct.tolist()), capacity)
    return Scales(mapped.sizes[:, position], mapped.capacity)


def most_useful(functions: Scales, weights: Ints | Floats, count: int) -> Scales:
    """The identity and up to `count` - 1 others: greedily, those that most raise the bound on random sets of items.

    An item counts with its weight, such as its duration. Any choice is valid, and the same input gives the same choice.
    """
    random = np.random.default_rng(0)
    taken = random.random((len(weights), _SAMPLES)) < random.uniform(0.05, 0.7, _SAMPLES)
    taken[:, 0] = True  # the first set has all items
    loads = functions.shares @ (taken * weights[:, None])
    loads /= np.maximum(loads.max(axis=0), 1e-12)
    chosen, best = [0], loads[0]
    while len(chosen) < count and (gains := np.maximum(loads - best, 0).sum(axis=1)).max() > 1e-9:
        chosen.append(int(gains.argmax()))
        best = np.maximum(best, loads[chosen[-1]])
    return functions.only(chosen)


def from_prices(sizes: Ints, capacity: int, prices: Floats) -> Scales:
    """A function for these very items, each taken at most once, which gives them about these shares of the capacity.

    Any non-negative prices are valid, because the new capacity is computed: it is the most that items which fit
    together add up to. Each item without a price is then lifted in turn, the largest first, to the highest value that
    does not raise this maximum.
    """
    sizes, capacity = coarsened(sizes, capacity)
    values = np.rint(np.maximum(prices, 0) * _PRICE_UNITS).astype(np.int64)
    best = np.zeros(capacity + 1, np.int64)
    for item in sorted(range(len(sizes)), key=lambda item: (values[item] == 0, -sizes[item])):
        size = sizes[item]
        if values[item] == 0:
            values[item] = best[capacity] - best[capacity - size]
        best[size:] = np.maximum(best[size:], best[: capacity + 1 - size] + values[item])
    unit = max(1, np.gcd.reduce(values))
    return Scales(values[None] // unit, np.maximum(1, best[-1:] // unit))


def coarsened(sizes: Ints, capacity: int) -> tuple[Ints, int]:
    """Sizes that are small enough for a knapsack table. They are rounded down, so whatever fitted still does."""
    unit = -(-capacity // _KNAPSACK_CELLS)
    return np.minimum(sizes, capacity) // unit, capacity // unit


@lru_cache(maxsize=256)
def _scales(distinct: tuple[int, ...], capacity: int) -> Scales:
    sizes = np.array(distinct, dtype=np.int64)
    small = np.unique(np.minimum(sizes, capacity + 1 - sizes))
    small = small[(small > 1) & (2 * small <= capacity + 1)]
    thresholds = np.array([_threshold(sizes, capacity, k) for k in (0, *spread(small, 4 * _PARAMETERS))])
    composed = np.array([_threshold(sizes, capacity, k) for k in (0, *spread(small, _COMPOSED_THRESHOLDS))])
    mappings = [(thresholds, capacity), *_roundings(composed, capacity, spread(small, _PARAMETERS))]
    table = np.concatenate([np.column_stack([mapped, np.full(len(mapped), limit)]) for mapped, limit in mappings])
    reduced = table // np.gcd.reduce(table, axis=1)[:, None]
    first_rows = sorted({row.tobytes(): at for at, row in reversed(list(enumerate(reduced)))}.values())
    table = np.concatenate([table[:1], reduced[first_rows[1:]]])
    return Scales(table[:, :-1], table[:, -1])


def spread(values: Ints, count: int) -> list[int]:
    """At most `count` of the values, evenly spaced."""
    positions = np.linspace(0, len(values) - 1, min(count, len(values))).round().astype(int)
    return [int(value) for value in values[positions]]


def _threshold(sizes: Ints, capacity: int, k: int) -> Ints:
    """Beside a size above `capacity` - k there is room only for sizes below k, so it may take all if they take none."""
    return np.where(sizes > capacity - k, capacity, np.where(sizes < k, 0, sizes))


def _roundings(x: Ints, capacity: int, units: list[int]) -> Iterator[tuple[Ints, int]]:
    """The functions that round. Each is superadditive and non-decreasing, so it keeps a sum within its capacity."""
    for k in range(1, _ROUNDING_STEPS + 1):
        # Fekete and Schepers: round down to k + 1 steps, of which k make the capacity; exact multiples stay.
        steps, rest = np.divmod((k + 1) * x, capacity)
        yield steps * np.where(rest == 0, k, k + 1), k * (k + 1)
        # Vanderbeck: count the steps that a size strictly exceeds. At most k fit together.
        exceeded = np.maximum(0, -(-(k + 1) * np.minimum(x, capacity - x) // capacity) - 1)
        yield _symmetric(x, capacity, exceeded, k), 2 * k
    for unit in units:
        whole, spare = divmod(capacity, unit)
        # Carlier, Clautiaux and Moukrim: count whole units.
        yield _symmetric(x, capacity, np.minimum(x, capacity - x) // unit, whole), 2 * whole
        # Burdett and Johnson: mixed-integer rounding with that unit.
        yield x // unit * (unit - spare) + np.maximum(0, x % unit - spare), whole * (unit - spare)


def _symmetric(x: Ints, capacity: int, smaller: Ints, limit: int) -> Ints:
    """Doubled values, where a size over half takes all that its complement leaves. `smaller` maps the lesser one."""
    return np.where(2 * x < capacity, 2 * smaller, np.where(2 * x == capacity, limit, 2 * (limit - smaller)))
