"""Prices as exact fractions, so that results do not depend on the unit of money."""

import math
from fractions import Fraction

from benders.instances.project.model import Instance

_PRICED = ("mode_cost", "capacity_cost")


def exact(price: float) -> Fraction:
    """The number that was meant, without floating-point noise: 0.3 * 1e-7 is 3e-8, and 1 / 3 is a third."""
    if price == int(price):
        return Fraction(int(price))
    simple = Fraction(price).limit_denominator(1000)
    return simple if math.isclose(simple, price, rel_tol=1e-15) else Fraction(f"{price:.15g}")


def exact_weights(instance: Instance) -> dict[str, Fraction]:
    """The objective's weights by name."""
    return {name: exact(weight) for name, weight in instance.objective.weights().items()}


def exact_unit(instance: Instance) -> Fraction:
    """The largest number of which the cost of every plan is a multiple."""
    weights = exact_weights(instance)
    prices = {weight for name, weight in weights.items() if name not in _PRICED}
    costs = {work.cost for activity in instance.activities for work in (activity, *activity.modes)}
    prices |= {weights["mode_cost"] * exact(cost) for cost in costs if cost}
    prices |= {weights["capacity_cost"] * exact(resource.capacity_cost) for resource in instance.resources}
    unit = Fraction(math.gcd(*(p.numerator for p in prices)), math.lcm(*(p.denominator for p in prices)))
    return unit or Fraction(1)
