"""The best plans and bounds for every size of fleet, under one measure that is minimised."""

import math
from collections.abc import Callable

from benders.engine.run import SolverFault
from benders.instances.prototypes import verify
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan


class Frontier:
    """A size allows up to that many new prototypes. So a plan serves all larger sizes, and a bound all smaller ones.

    Each change replaces a whole table, so that another thread may read at any time.
    """

    def __init__(self, instance: Instance, measure: Callable[[Plan], int]) -> None:
        self.instance = instance
        self.measure = measure
        limit = instance.build.limit
        self.largest = len(instance.tests) if limit is None else min(limit, len(instance.tests))
        """No plan has more prototypes."""
        self._plans: dict[int, tuple[int, Plan]] = {}
        self._bounds: dict[int, float] = {}

    def submit_solution(self, plan: Plan | None) -> None:
        if plan is None:
            return
        size, value = len(plan.new_prototypes), self.measure(plan)
        if value < self.value(size):
            if faults := verify.faults(self.instance, plan):
                raise SolverFault(f"a plan for {size} prototypes breaks the rules: {'; '.join(faults[:3])}")
            kept = {other: entry for other, entry in self._plans.items() if other < size or entry[0] < value}
            self._plans = {**kept, size: (value, plan)}
            self._check(size)

    def update_bound(self, size: int, bound: float) -> None:
        """Record that no plan of this size gets below `bound`. It is infinite if there is no plan."""
        if bound > self.bound(size):
            self._bounds = {**self._bounds, size: bound}
            self._check(size)

    def plan(self, size: int) -> Plan | None:
        plans = self._plans
        return next((plans[other][1] for other in sorted(plans, reverse=True) if other <= size), None)

    def value(self, size: int) -> float:
        return min((value for other, (value, _) in self._plans.items() if other <= size), default=math.inf)

    def bound(self, size: int) -> float:
        return max((bound for other, bound in self._bounds.items() if other >= size), default=0)

    def settled(self, size: int) -> bool:
        return self.bound(size) >= self.value(size)

    def sizes(self) -> range:
        """From the smallest fleet with a plan to the smallest that reaches the best value."""
        plans = self._plans
        return range(min(plans), max(plans) + 1) if plans else range(0)

    def useful_sizes(self) -> range:
        """The `sizes`, without the size 0 if there is no existing prototype either."""
        sizes = self.sizes()
        return range(max(sizes.start, 0 if self.instance.fleet else 1), sizes.stop)

    def _check(self, size: int) -> None:
        if self.bound(size) > self.value(size):
            raise SolverFault(f"{size} prototypes have a bound of {self.bound(size)}, but reach {self.value(size)}")
