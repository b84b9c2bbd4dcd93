"""Costs as whole numbers, which solvers need and which let a bound be rounded up."""

import math
from fractions import Fraction

from instances.prototypes.model import Instance


def cost_unit(instance: Instance) -> Fraction:
    """The largest number of which every cost in the programme is a whole multiple."""
    prices = [variant.cost for variant in instance.variants] + [test.late_cost or 0 for test in instance.tests]
    exact = [as_fraction(price) for price in set(prices) if price]
    if not exact:
        return Fraction(1)
    return Fraction(math.gcd(*(price.numerator for price in exact)), math.lcm(*(price.denominator for price in exact)))


def as_fraction(price: float) -> Fraction:
    """The number that was meant: 0.1 is 1/10, and 0.3333333333333333 is 1/3."""
    simple = Fraction(price).limit_denominator(10**6)
    return simple if math.isclose(simple, price, rel_tol=1e-14) else Fraction(repr(float(price)))
