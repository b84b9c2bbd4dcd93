"""A model's rows as arrays: evaluating them at a point, and tightening bounds by propagation."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from benders.core.arrays import Bools, Floats
from benders.cuts.types import TOLERANCE
from benders.masters.linear import Row
from benders.masters.scaling import Scaling

_MOST_ROUNDS = 20


class RowMatrix:
    """Some rows of a model, in coordinate form. All values are in the user's units."""

    def __init__(self, scaling: Scaling, rows: Sequence[Row]) -> None:
        model = scaling.model
        self.rows = rows
        self.integer: Bools = np.array(model.integer, bool)
        self.lower: Floats = np.array(model.lower, float)
        self.upper: Floats = np.array(model.upper, float)
        self._row = np.repeat(np.arange(len(rows)), [len(row.columns) for row in rows])
        self._column = np.fromiter(itertools.chain.from_iterable(row.columns for row in rows), np.int64)
        self._weight = np.fromiter(itertools.chain.from_iterable(row.weights for row in rows), float)
        self._row_lower = np.array([row.lower for row in rows], float)
        self._row_upper = np.array([row.upper for row in rows], float)
        self._units = np.ones(len(model.integer))
        self._units[list(scaling.units)] = list(scaling.units.values())
        # A solver may be off by its tolerance in each row. A row of whole numbers must hold exactly.
        smallest = np.full(len(rows), np.inf)
        np.minimum.at(smallest, self._row, np.abs(self._weight) * self._units[self._column])
        self._whole = self._sum(~self.integer[self._column] | (self._weight % 1 != 0)) == 0
        self._absolute_error = 10 * TOLERANCE * np.where(self._whole, 1.0, smallest)

    def violated(self, point: Floats, strictness: float = 1.0) -> list[Row]:
        """The rows that the point violates by more than a solver's tolerance, divided by `strictness`."""
        terms = self._weight * point[self._column]
        activity, size = self._sum(terms), self._sum(np.abs(terms))
        error = (self._absolute_error + size * np.where(self._whole, 1e-15, 10 * TOLERANCE)) / strictness
        broken = (activity < self._row_lower - error) | (activity > self._row_upper + error)
        return [self.rows[at] for at in np.flatnonzero(broken).tolist()]

    def tighten(self, lower: Floats, upper: Floats) -> bool:
        """Narrow the bounds in place, keeping every solution. Returns False if the bounds of a variable cross.

        Each row leaves a term at most the room between the row's side and the most favourable sum of its other terms.
        """
        free = lower[self._column] < upper[self._column]
        constant = self._sum(np.where(free, 0.0, self._weight * np.where(free, 0.0, lower[self._column])))
        row, column, weight = self._row[free], self._column[free], self._weight[free]
        # Each row is stated twice, as "at most": once as it is, and once negated.
        side = np.concatenate([self._row_upper - constant, constant - self._row_lower])
        row = np.concatenate([row, row + len(self.rows)])
        finite = np.isfinite(side[row])
        row, column, weight = row[finite], np.tile(column, 2)[finite], np.concatenate([weight, -weight])[finite]
        positive, integer = weight > 0, self.integer[column]
        for _ in range(_MOST_ROUNDS if len(row) else 0):
            term = weight * np.where(positive, lower[column], upper[column])
            unbounded = np.isinf(term)
            term[unbounded] = 0.0
            limit = (side[row] - np.bincount(row, term, len(side))[row] + term) / weight
            usable = np.bincount(row, unbounded, len(side))[row] == unbounded
            slack = TOLERANCE + 1e-12 * np.abs(limit)
            limit = np.where(integer, np.where(positive, np.floor(limit + slack), np.ceil(limit - slack)), limit)
            lowers, raises = usable & positive & (limit < upper[column]), usable & ~positive & (limit > lower[column])
            if not (lowers.any() or raises.any()):
                break
            np.minimum.at(upper, column[lowers], limit[lowers])
            np.maximum.at(lower, column[raises], limit[raises])
            if (crossed := lower > upper).any():
                rounding = 1e-9 * np.maximum(self._units, np.abs(lower))[crossed]
                if (self.integer[crossed] | (lower[crossed] - upper[crossed] > rounding)).any():
                    return False
                upper[crossed] = lower[crossed]
        return True

    def binding(self, lower: Floats, upper: Floats) -> Iterator[Row]:
        """The rows that some point within the bounds violates."""
        positive, at_lower, at_upper = self._weight > 0, lower[self._column], upper[self._column]
        lowest = self._sum(self._weight * np.where(positive, at_lower, at_upper))
        highest = self._sum(self._weight * np.where(positive, at_upper, at_lower))
        binding = (lowest < self._row_lower) | (highest > self._row_upper)
        return (self.rows[at] for at in np.flatnonzero(binding).tolist())

    def _sum(self, terms: Floats | Bools) -> Floats:
        return np.bincount(self._row, terms, len(self.rows)).astype(float, copy=False)
