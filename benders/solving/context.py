"""What the components of a strategy share: the presolved problem, and the run in that problem's terms."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from benders.core.cost_scale import CostScale
from benders.engine.run import Run

_Problem = TypeVar("_Problem")
_Schedule = TypeVar("_Schedule")


@dataclass(frozen=True)
class SolveContext(Generic[_Problem, _Schedule]):
    """Translates between a strategy and its run.

    A strategy works with schedules of the presolved problem, whose costs are whole numbers of a unit. The run holds
    plans with the user's names, and costs in the user's money.

    Attributes:
        problem: The presolved problem.
        run: The run that receives plans and bounds.
        cost_scale: The unit in which the problem counts costs.
        to_plan: Turns a schedule into a plan.
        to_schedule: Turns a plan into a schedule.
        cost_of: A schedule's cost in units, if that is much cheaper to compute than a verified plan.
        largest_cost: No plan that is worth having costs more units, so a higher bound proves that there is no plan.
    """

    problem: _Problem
    run: Run[Any]
    cost_scale: CostScale
    to_plan: Callable[[_Schedule], Any]
    to_schedule: Callable[[Any], _Schedule | None]
    cost_of: Callable[[_Schedule], float] | None = None
    largest_cost: float = math.inf

    @property
    def incumbent(self) -> _Schedule | None:
        """The best schedule so far."""
        plan = self.run.plan
        return None if plan is None else self.to_schedule(plan)

    @property
    def target(self) -> float:
        """The highest cost, in units, that would improve on the incumbent; infinite without one."""
        target = self.run.target
        return self.cost_scale.at_most(target) if math.isfinite(target) else math.inf

    @property
    def lower_bound(self) -> int:
        """The best proved lower bound, in units."""
        scale, bound = self.cost_scale, self.run.bound
        return round(bound / scale.unit) if scale.exact and math.isfinite(bound) else 0

    def submit_solution(self, schedule: _Schedule, source: str) -> bool:
        """Hand a schedule to the run, which verifies it. Returns whether it is the new incumbent."""
        if self.cost_of is not None and self.cost_of(schedule) > self.target:
            return False
        return self.run.submit_solution(self.to_plan(schedule), source)

    def update_bound(self, bound: float, source: str) -> bool:
        """Hand a lower bound in units to the run. Returns whether it is the best so far."""
        return self.run.update_bound(self.cost_scale.cost(bound) if bound < self.largest_cost + 1 else math.inf, source)
