"""One product in one case, with its longest paths in each scenario. The bounds that ignore resources work on these."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benders.core.arrays import Bools, Floats
from benders.instances.pipeline import orders
from benders.instances.pipeline.problem import Problem
from benders.instances.pipeline.scenarios import ScenarioSet


@dataclass(frozen=True, eq=False)
class ProductTimes:
    """A product's own tests. `duration` has a row per test and a column per scenario, whose `weight`s add up to 1.

    The scenarios may be cells at their mean durations. A longest path is convex in the durations, so its mean over
    the cells is then at most its true mean.
    """

    problem: Problem
    case: int
    product: int
    duration: Floats
    weight: Floats

    @cached_property
    def members(self) -> Bools:
        return self.problem.members[self.product]

    @cached_property
    def required(self) -> Bools:
        return self.problem.required[np.ix_(self.members, self.members)]

    @cached_property
    def price(self) -> Floats:
        """What each test costs at least, whether it is outsourced or not."""
        return self.problem.least_price[self.case, self.members]

    @cached_property
    def risk(self) -> Floats:
        return self.problem.cases.risk[self.case, self.members]

    @cached_property
    def head(self) -> Floats:
        """The earliest start that the precedences allow."""
        return orders.early_starts(self.required, self.duration)

    @cached_property
    def end(self) -> Floats:
        """The earliest end that the precedences allow."""
        return self.head + self.duration

    @cached_property
    def tail(self) -> Floats:
        """The longest path of precedences from a test's start to the finish."""
        return orders.early_starts(self.required.T, self.duration) + self.duration

    @cached_property
    def finish(self) -> Floats:
        """The product's earliest finish in each scenario."""
        finish: Floats = self.end.max(axis=0)
        return finish


def product_times(problem: Problem, scenarios: ScenarioSet) -> list[ProductTimes]:
    """Each product in each case. Lower bounds on their costs, weighted by the cases, add up to a bound on the whole."""
    parts = []
    for case, product in itertools.product(range(len(problem.cases)), range(len(problem.members))):
        columns = np.flatnonzero(scenarios.case == case)
        weight = scenarios.weight[columns] / scenarios.weight[columns].sum()
        duration = np.ascontiguousarray(scenarios.duration[problem.members[product]][:, columns])
        parts.append(ProductTimes(problem, case, product, duration, weight))
    return parts
