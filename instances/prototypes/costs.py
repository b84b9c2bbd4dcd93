"""Costs as whole numbers, which solvers need and which let a bound be rounded up."""

import math
from fractions import Fraction

from benders.core.cost_scale import LARGEST_TOTAL, CostScale, as_fraction
from benders.instances.prototypes.counts import expanded
from benders.instances.prototypes.model import Instance

_MAX_PRICE = 10**10
_MAX_TOLERANCE = 1e-5


def cost_scale(instance: Instance) -> CostScale:
    """The largest unit of which every price is a whole multiple, unless counts would then outgrow the solvers."""
    instance = expanded(instance)
    rates = [test.late_cost for test in instance.tests if test.late_cost]
    prices = [as_fraction(price) for price in _prices(instance)]
    if not prices:
        return CostScale(Fraction(1), exact=True)
    unit = Fraction(math.gcd(*(p.numerator for p in prices)), math.lcm(*(p.denominator for p in prices)))
    dearest = max(prices) + Fraction(sum(option.cost for option in instance.options))
    worst = dearest * len(instance.tests) + Fraction(sum(rates)) * horizon(instance)
    finest = max(max(prices) / _MAX_PRICE, worst / LARGEST_TOTAL)
    if unit >= finest:
        return CostScale(unit, exact=True)
    return CostScale(Fraction(10) ** math.ceil(math.log10(finest)), exact=False)


def _prices(instance: Instance) -> set[float]:
    """The different prices above 0."""
    costs = (*(v.cost for v in instance.variants), *(option.cost for option in instance.options))
    return {price for price in (*costs, *(test.late_cost for test in instance.tests)) if price}


def tolerance(instance: Instance) -> float:
    """The relative gap that rounding the prices can leave open, with room to spare; 0 if that is not negligible."""
    scale = cost_scale(instance)
    loss = max((1 - scale.cost(scale.count(price)) / price for price in _prices(instance)), default=0)
    return 0.0 if scale.exact or 4 * loss > _MAX_TOLERANCE else max(4 * loss, 1e-12)


def horizon(instance: Instance) -> int:
    """A day by which every test ends, in any plan whose tests cannot be moved earlier.

    Take the last release, pinned start, ready day, closure or downtime. Let each test cover the days of its duration,
    of its facility uses and of the lags that leave it. If a later day were not covered, all tests after it could move
    a day earlier together, which breaks no rule and adds no cost. So the sum of these lengths is enough.

    With facilities that span is doubled, since the search books them on fixed days and leaves gaps.
    """
    slots = min(len(instance.tests), len(instance.tests) if instance.build.limit is None else instance.build.limit)
    built = (instance.build.day(slots) if slots else 0) + sum(option.setup for option in instance.options)
    days = [0, *(variant.ready_day(built) for variant in instance.variants), *(t.release for t in instance.tests)]
    days += [end for facility in instance.facilities for _, end in facility.closed]
    days += [test.start for test in instance.tests if test.start is not None]
    days += [day for known in instance.fleet for day in (known.ready, *(end for _, end in known.unavailable))]
    reach = {t.id: max([t.duration, *(use.offset + use.days(t.duration) for use in t.uses)]) for t in instance.tests}
    for lag in instance.lags:
        reach[lag.from_] = max(reach[lag.from_], lag.min or 0)
        reach[lag.to] = max(reach[lag.to], -(lag.max or 0))
    return max(days) + sum(reach.values()) * (1 + any(test.uses for test in instance.tests))
