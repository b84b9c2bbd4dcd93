"""Costs as whole multiples of a unit, which integer solvers need and which let a bound be rounded up."""

import math
from dataclasses import dataclass
from fractions import Fraction

LARGEST_TOTAL = 2**52
"""Whole numbers up to this size are exact as floats."""


@dataclass(frozen=True)
class CostScale:
    """Costs counted in `unit`s. If that is not `exact`, each price is rounded down, which keeps every bound valid."""

    unit: Fraction
    exact: bool

    def count(self, price: float) -> int:
        return math.floor(as_fraction(price) / self.unit)

    def at_most(self, cost: float) -> int:
        """The largest count that a plan of at most this cost can have."""
        return math.floor(cost / self.unit * (1 + 1e-15) + 1e-4) if math.isfinite(cost) else 4 * LARGEST_TOTAL

    def cost(self, count: float) -> float:
        return count * self.unit.numerator / self.unit.denominator


def as_fraction(price: float) -> Fraction:
    """The number that was meant: 0.1 is 1/10, and 0.3333333333333333 is 1/3."""
    written = Fraction(repr(float(price)))
    simple = written.limit_denominator(1000)
    return simple if math.isclose(simple, price, rel_tol=1e-15) else written
