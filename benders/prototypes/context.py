"""A run in the terms of the tightened problem: schedules in place of plans, and costs in whole units."""

import math
from dataclasses import dataclass

from benders.engine.run import Run
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Problem, Schedule


@dataclass(frozen=True)
class Board:
    problem: Problem
    run: Run[Plan]

    @property
    def schedule(self) -> Schedule | None:
        """The incumbent."""
        plan = self.run.plan
        return None if plan is None else self.problem.schedule(plan)

    @property
    def target(self) -> float:
        """The highest cost still worth looking for."""
        target = self.run.target
        return self.problem.currency.at_most(target) if math.isfinite(target) else math.inf

    @property
    def least(self) -> int:
        """A cost that no plan is below."""
        money, bound = self.problem.currency, self.run.bound
        return round(bound / money.unit) if money.exact and math.isfinite(bound) else 0

    @property
    def most_prototypes(self) -> int:
        """The largest fleet that can beat the incumbent."""
        return self.problem.most_prototypes(self.target)

    def submit_solution(self, schedule: Schedule, source: str) -> bool:
        return self.run.submit_solution(self.problem.plan(schedule), source)

    def update_bound(self, bound: float, source: str) -> bool:
        """Hand in a bound. One above the cost of any conceivable plan proves that there is none."""
        problem = self.problem
        dearest = problem.slots * int(problem.cost.max()) + problem.lateness(problem.latest)
        return self.run.update_bound(problem.currency.cost(bound) if bound < dearest + 1 else math.inf, source)
