"""What the parts of a strategy share: the tightened problem, and the run in that problem's terms."""

import math
from dataclasses import dataclass

from benders.engine.run import Run
from benders.instances.project.lowering import lower, plan_of, schedule_of
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.instances.project.problem import Problem, Schedule
from benders.instances.project.tighten import tighten


@dataclass(frozen=True)
class Board:
    """Costs here are whole numbers of the problem's unit."""

    run: Run[Plan]
    problem: Problem

    @classmethod
    def open(cls, instance: Instance, run: Run[Plan]) -> "Board | None":
        """The board, or None if tightening has proved the instance infeasible."""
        problem = tighten(lower(instance))
        if problem is None:
            run.update_bound(math.inf, "tightening")
            return None
        return cls(run, problem)

    @property
    def best(self) -> Schedule | None:
        plan = self.run.plan
        return None if plan is None else schedule_of(self.problem, plan)

    @property
    def least(self) -> float:
        """No schedule costs less."""
        return self.units(self.run.bound)

    @property
    def most(self) -> float:
        """The highest cost that would be an improvement."""
        return self.units(self.run.objective) - 1

    def units(self, cost: float) -> float:
        return round(cost / self.problem.unit) if math.isfinite(cost) else cost

    def submit_solution(self, schedule: Schedule, source: str) -> bool:
        """Hand in a schedule. Returns whether it is the best so far."""
        return self.problem.cost(schedule) <= self.most and self.run.submit_solution(
            plan_of(self.problem, schedule), source
        )

    def update_bound(self, bound: float, source: str) -> bool:
        """Hand in a bound. Returns whether it is the best so far."""
        return self.run.update_bound(bound * self.problem.unit, source)
