"""CP-SAT on neighbourhoods of the incumbent, as a part of `auto`."""

import numpy as np

from benders.core.budget import Budget
from benders.instances.prototypes.problem import Schedule
from benders.prototypes.context import ProgrammeContext

_SECONDS_EACH = 0.5


class Neighbourhoods:
    """Takes a prototype that is idle or late, with others that could swap tests with it. Their number adapts."""

    name = "neighbourhoods"

    def __init__(self, context: ProgrammeContext) -> None:
        self._context = context
        self._random = np.random.default_rng(context.run.settings.seed)
        self._size = 3.0

    def step(self, budget: Budget) -> bool:
        from benders.subproblems.prototypes.neighbourhood import improved

        while not budget.expired:
            schedule = self._context.incumbent
            if schedule is None or not self._context.problem.admits(schedule):
                return False
            slots, seed = self._choose(schedule), int(self._random.integers(2**30))
            better, finished = improved(self._context.problem, schedule, slots, budget.slice(_SECONDS_EACH), seed)
            if better:
                self._context.submit_solution(better, self.name)
            elif finished and len(slots) > schedule.host.max():
                return False
            self._size = self._size * 1.1 if finished else max(2, self._size / 1.2)
        return True

    def _choose(self, schedule: Schedule) -> list[int]:
        problem, host = self._context.problem, schedule.host
        lateness = np.bincount(host, problem.late_cost * np.maximum(0, schedule.start - problem.on_time))
        appeal = (1 + lateness) / np.bincount(host, problem.duration) ** 2
        first = self._random.choice(len(appeal), p=appeal / appeal.sum())
        affinity = problem.eligible[host == first][:, schedule.variant[: len(appeal)]].mean(axis=0) + 0.02
        affinity *= self._random.random(len(appeal))
        affinity[first] = np.inf
        slots: list[int] = np.argsort(-affinity)[: round(self._size)].tolist()
        return slots
