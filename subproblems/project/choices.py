"""The Benders subproblem of a project: schedule the master's choices, and find the few that cause a failure."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from typing import Any

from benders.core.budget import Budget
from benders.cuts.project import COST, Choices, Unschedulable, conditions_of
from benders.cuts.shrink import shrink
from benders.cuts.types import Candidate, Conflict, Costly, Impossible, SubproblemResult
from benders.instances.project.lowering import plan_of
from benders.instances.project.plan import Plan
from benders.instances.project.presolve import constrained_ends, may_end_early
from benders.instances.project.problem import Problem, Schedule, Task, TaskMode
from benders.subproblems.project.repair import Repair, fixed
from benders.subproblems.project.solve import best_schedule, settings_for


class ChoiceSubproblem:
    """Schedules a candidate with all its modes and units fixed, and then looks for a small cause of the outcome.

    Args:
        problem: The presolved problem.
        method: How conflicts are shrunk.
        workers: CP-SAT's threads.
        seed: CP-SAT's seed.
        on_repair: If given, a `Repair` is tried before shrinking, and this is called with each schedule that it finds.
    """

    def __init__(
        self,
        problem: Problem,
        method: str,
        workers: int = 1,
        seed: int = 0,
        on_repair: Callable[[Schedule], object] | None = None,
    ) -> None:
        self._problem, self._method, self._workers, self._seed = problem, method, workers, seed
        self._open = [at for at, task in enumerate(problem.tasks) if _has_choice(task)]
        self._repair = None if on_repair is None else Repair(problem, self._open, on_repair, seed)
        constrained = constrained_ends(problem)
        self._relaxed = [
            replace(task, modes=tuple(_relaxed_modes(task, at in constrained))) for at, task in enumerate(problem.tasks)
        ]

    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float) -> SubproblemResult[Plan]:
        problem, choices = self._problem, self._choices(candidate)
        most = round(cutoff / problem.unit) - 1 if cutoff < math.inf else math.inf
        whole = self.restricted(choices)
        found = best_schedule(whole, budget, most=most, seed=self._seed, **settings_for(whole, self._workers))
        plan = None
        if found.schedule is not None:
            placements = [placed._replace(mode=choices[at][0]) for at, placed in enumerate(found.schedule)]
            plan, most = plan_of(problem, placements), problem.cost(placements) - 1
        lower_bound = found.bound * problem.unit
        if found.bound < most + 1:
            return SubproblemResult(plan, lower_bound)
        if self._repair is not None and (proof := self._repair.refute(choices, most, budget)):
            return SubproblemResult(plan, lower_bound, (Impossible(conditions_of(proof[0]), proof[1] * problem.unit),))
        core = self._core(choices, most, budget)
        conditions = conditions_of(core)
        conflicts: list[Conflict] = [Unschedulable(problem, core, lower_bound)]
        conflicts.append(Impossible(conditions, lower_bound) if plan is None else Costly(conditions, COST, found.bound))
        return SubproblemResult(plan, lower_bound, tuple(conflicts))

    def restricted(self, choices: Choices) -> Problem:
        """The problem with these choices made, the other tasks relaxed, and no budgets, which the master keeps."""
        tasks = self._relaxed.copy()
        for at, (number, units) in choices.items():
            tasks[at] = fixed(self._problem.tasks[at], number, units)
        return replace(self._problem, tasks=tuple(tasks), budgets=())

    def _choices(self, candidate: Candidate) -> Choices:
        chosen: dict[tuple[Hashable, Hashable], list[Any]] = defaultdict(list)
        for decision in candidate.values:
            if decision[0] in ("mode", "on"):
                chosen[decision[0], decision[1]].append(decision[2])
        return {at: (chosen["mode", at][0], tuple(chosen["on", at])) for at in range(len(self._problem.tasks))}

    def _core(self, choices: Choices, most: float, budget: Budget) -> Choices:
        """Choices that alone leave no schedule within `most`. Those that take the most time are tried first."""
        patience = 0.1 + 2 * budget.elapsed

        def fails(tasks: list[int]) -> bool:
            part = self.restricted({at: choices[at] for at in tasks})
            settings: dict[str, Any] = settings_for(part) | {"seed": self._seed, "stop_after_first_solution": True}
            return best_schedule(part, budget.slice(patience), most=most, **settings).bound >= most + 1

        def extra_time(at: int) -> int:
            return self._problem.tasks[at].modes[choices[at][0]].min_duration - self._problem.tasks[at].shortest

        core = shrink(self._method, sorted(self._open, key=extra_time, reverse=True), fails, budget)
        return {at: choices[at] for at in sorted(core)}


def _has_choice(task: Task) -> bool:
    return len(task.modes) > 1 or any(len(choice) > 1 for choice in task.modes[0].units)


def _relaxed_modes(task: Task, end_is_constrained: bool) -> Iterator[TaskMode]:
    """For the modes that differ only in duration and in what they hold, one that is no harder than any of them."""
    groups: dict[Hashable, list[TaskMode]] = defaultdict(list)
    for mode in task.modes:
        groups[mode.skip, frozenset(mode.flows.items()), mode.units, mode.calendar, mode.interruptible].append(mode)
    for modes in groups.values():
        least, mosts = min(mode.min_duration for mode in modes), [mode.max_duration for mode in modes]
        most = None if None in mosts else max(most or 0 for most in mosts)
        if may_end_early(modes[0], end_is_constrained):
            most = least
        holds = {held: min(mode.demands.get(held, 0) for mode in modes) for held in modes[0].demands}
        yield replace(modes[0], min_duration=least, max_duration=most, demands=holds)
