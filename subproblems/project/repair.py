"""Repairing a refused choice of modes and units, which also gives short cuts."""

import math
from collections.abc import Callable
from dataclasses import replace

from benders.core.budget import Budget
from benders.cuts.project import Choices
from benders.instances.project.problem import Problem, Schedule, Task
from benders.subproblems.project.solve import best_schedule, settings_for

_FIRST_SECONDS = 0.1


class Repair:
    """Keeps some of the master's choices, and lets CP-SAT make the others anew, within the budgets.

    That either finds a better plan, or proves that no better plan has the kept choices. Those of the tasks whose modes
    differ most are kept, and always at least one. Fewer are kept after a proof, and more after a time-out.
    """

    def __init__(
        self, problem: Problem, open_tasks: list[int], on_schedule: Callable[[Schedule], object], seed: int
    ) -> None:
        self._problem, self._on_schedule, self._seed = problem, on_schedule, seed
        self._order = sorted(open_tasks, key=lambda at: -_spread(problem, problem.tasks[at]))
        self._kept, self._seconds = max(1, len(open_tasks) // 2), _FIRST_SECONDS

    def refute(self, choices: Choices, most: float, budget: Budget) -> tuple[Choices, float] | None:
        """Some of the choices, and a cost below which no plan has them all. That is above `most`, or a plan's cost."""
        proof = None
        while self._order and not budget.expired:
            kept = {at: choices[at] for at in self._order[: self._kept]}
            tasks = [fixed(task, *kept[at]) if at in kept else task for at, task in enumerate(self._problem.tasks)]
            part, turn = replace(self._problem, tasks=tuple(tasks)), budget.slice(self._seconds)
            found = best_schedule(part, turn, most=most, seed=self._seed, **settings_for(part))
            if found.schedule is not None:
                schedule = [p._replace(mode=kept[at][0]) if at in kept else p for at, p in enumerate(found.schedule)]
                self._on_schedule(schedule)
                most = self._problem.cost(schedule) - 1
            if found.bound < most + 1:
                self._kept, self._seconds = (
                    min(len(self._order), self._kept + math.ceil(self._kept / 2)),
                    1.5 * self._seconds,
                )
                break
            proof = kept, found.bound
            if self._kept == 1 or turn.elapsed > self._seconds / 2:
                break
            self._kept //= 2
        return proof


def fixed(task: Task, mode: int, units: tuple[int, ...]) -> Task:
    """The task with this mode alone, on these units."""
    return replace(task, modes=(replace(task.modes[mode], units=tuple((unit,) for unit in units)),))


def _spread(problem: Problem, task: Task) -> float:
    """How much the task's modes differ in duration and in the share of the resources that they take."""
    efforts = [
        mode.min_duration * (1 + sum(n / max(1, problem.renewables[r].highest) for r, n in mode.demands.items()))
        for mode in task.modes
    ]
    return max(efforts) - min(efforts)
