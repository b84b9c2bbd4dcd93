"""What the parts of a strategy share: the tightened problem, and the run in that problem's terms."""

import math
from dataclasses import dataclass

from benders.engine.run import Run
from instances.project.lowering import lower, plan_of, schedule_of
from instances.project.model import Instance
from instances.project.plan import Plan
from instances.project.problem import Problem, Schedule
from instances.project.tighten import tighten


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
            run.prove(math.inf, "tightening")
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

    def offer(self, schedule: Schedule, source: str) -> bool:
        """Hand in a schedule. Returns whether it is the best so far."""
        return self.problem.cost(schedule) <= self.most and self.run.offer(plan_of(self.problem, schedule), source)

    def prove(self, bound: float, source: str) -> bool:
        """Hand in a bound. Returns whether it is the best so far."""
        return self.run.prove(bound * self.problem.unit, source)
