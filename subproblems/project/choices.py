"""The Benders subproblem of a project: schedule the master's choices, and find the few that are to blame."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

from benders.core.budget import Budget
from benders.cuts.project import COST, Choices, Unschedulable, conditions_of
from benders.cuts.shrink import shrink
from benders.cuts.types import Candidate, Conflict, Costly, Impossible, SubproblemResult
from benders.instances.project.lowering import plan_of
from benders.instances.project.plan import Plan
from benders.instances.project.presolve import may_end_early, pushed_ends
from benders.instances.project.problem import Problem, Task, Way
from benders.subproblems.project.solve import best_schedule, settings_for


class ChoiceSubproblem:
    def __init__(self, problem: Problem, method: str, workers: int = 1, seed: int = 0) -> None:
        self._problem, self._method, self._workers = problem, method, workers
        self._seed = seed
        self._open = [at for at, task in enumerate(problem.tasks) if _has_choice(task)]
        pushed = pushed_ends(problem)
        self._relaxed = [
            replace(task, ways=tuple(_envelopes(task, at in pushed))) for at, task in enumerate(problem.tasks)
        ]

    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float) -> SubproblemResult[Plan]:
        problem, choices = self._problem, self._choices(candidate)
        most = round(cutoff / problem.unit) - 1 if cutoff < math.inf else math.inf
        fixed = self.restricted(choices)
        found = best_schedule(fixed, budget, most=most, seed=self._seed, **settings_for(fixed, self._workers))
        plan = None
        if found.schedule is not None:
            slots = [slot._replace(way=choices[at][0]) for at, slot in enumerate(found.schedule)]
            plan, most = plan_of(problem, slots), problem.cost(slots) - 1
        lower_bound = found.bound * problem.unit
        if found.bound < most + 1:
            return SubproblemResult(plan, lower_bound)
        core = self._core(choices, most, budget)
        conditions = conditions_of(core)
        conflicts: list[Conflict] = [Unschedulable(problem, core, lower_bound)]
        conflicts.append(Impossible(conditions, lower_bound) if plan is None else Costly(conditions, COST, found.bound))
        return SubproblemResult(plan, lower_bound, tuple(conflicts))

    def restricted(self, choices: Choices) -> Problem:
        """The problem with these choices made, the other tasks relaxed, and no budgets, which the master keeps."""
        tasks = self._relaxed.copy()
        for at, (number, units) in choices.items():
            task = self._problem.tasks[at]
            tasks[at] = replace(task, ways=(replace(task.ways[number], units=tuple((unit,) for unit in units)),))
        return replace(self._problem, tasks=tuple(tasks), budgets=())

    def _choices(self, candidate: Candidate) -> Choices:
        chosen: dict[tuple[Hashable, Hashable], list[Any]] = defaultdict(list)
        for decision in candidate.values:
            if decision[0] in ("way", "on"):
                chosen[decision[0], decision[1]].append(decision[2])
        return {at: (chosen["way", at][0], tuple(chosen["on", at])) for at in range(len(self._problem.tasks))}

    def _core(self, choices: Choices, most: float, budget: Budget) -> Choices:
        """Choices that alone leave no schedule within `most`. Those that take the most time are tried first."""
        patience = 0.1 + 2 * budget.elapsed

        def fails(tasks: list[int]) -> bool:
            part = self.restricted({at: choices[at] for at in tasks})
            settings: dict[str, Any] = settings_for(part) | {"seed": self._seed, "stop_after_first_solution": True}
            return best_schedule(part, budget.slice(patience), most=most, **settings).bound >= most + 1

        def extra_time(at: int) -> int:
            return self._problem.tasks[at].ways[choices[at][0]].least - self._problem.tasks[at].shortest

        core = shrink(self._method, sorted(self._open, key=extra_time, reverse=True), fails, budget)
        return {at: choices[at] for at in sorted(core)}


def _has_choice(task: Task) -> bool:
    return len(task.ways) > 1 or any(len(choice) > 1 for choice in task.ways[0].units)


def _envelopes(task: Task, end_is_pushed: bool) -> Iterator[Way]:
    """For the ways that differ only in duration and in what they hold, one that is no harder than any of them."""
    groups: dict[Hashable, list[Way]] = defaultdict(list)
    for way in task.ways:
        groups[way.skip, frozenset(way.flows.items()), way.units, way.calendar, way.interruptible].append(way)
    for ways in groups.values():
        least, mosts = min(way.least for way in ways), [way.most for way in ways]
        most = None if None in mosts else max(most or 0 for most in mosts)
        if may_end_early(ways[0], end_is_pushed):
            most = least
        holds = {held: min(way.holds.get(held, 0) for way in ways) for held in ways[0].holds}
        yield replace(ways[0], least=least, most=most, holds=holds)
