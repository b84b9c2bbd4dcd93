"""CP-SAT models of a part of a project, for the rolling-horizon heuristic. Nothing that they fail at is a proof."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ortools.sat.python import cp_model

from benders.core.budget import Budget
from benders.instances.project.horizon import Horizon
from benders.instances.project.problem import Arc, Problem, ScheduledTask, Task, TaskMode
from benders.subproblems import cpsat
from benders.subproblems.project.model import ScheduleModel

_LIGHT_PRESOLVE: dict[str, Any] = {"cp_model_probing_level": 0, "max_presolve_iterations": 1, "symmetry_level": 0}
_MOST_WITH_OPEN_MODES = 25


def modes_within_budgets(problem: Problem, budget: Budget, seed: int) -> list[int] | None:
    """A mode for each task such that all budgets hold, preferring those that are short, light and cheap."""
    model, used, effort = cp_model.CpModel(), defaultdict(list), []
    picks = [[model.new_bool_var("") for _ in task.modes] for task in problem.tasks]
    for task, choice in zip(problem.tasks, picks, strict=True):
        model.add_exactly_one(choice)
        for mode, pick in zip(task.modes, choice, strict=True):
            share = sum(amount / max(1, problem.renewables[r].highest) for r, amount in mode.demands.items())
            time = mode.min_duration * (0.3 + share) + mode.joins
            effort.append(round(10 * (time + mode.cost / max(1, *problem.weights))) * pick)
            for number, amount in mode.consumption.items():
                used[number].append(amount * pick)
    for number, limit in enumerate(problem.budgets):
        model.add(sum(used[number]) <= limit)
    model.minimize(sum(effort))
    solution = cpsat.solve(model, budget, seed=seed, relative_gap_limit=0.05, **_LIGHT_PRESOLVE).solution
    return None if solution is None else [[solution.value(pick) for pick in choice].index(1) for choice in picks]


class PartialSchedule:
    """A schedule that grows by a few tasks at a time, while those that are placed stay where they are.

    Args:
        problem: The whole problem.
        reserved: A mode for each task that keeps all budgets. It settles whether the task is run and what its flows
            are, and until the task is placed, its consumption is set aside.
    """

    def __init__(self, problem: Problem, reserved: Sequence[int]) -> None:
        self._problem, self._reserved = problem, reserved
        self.placed: dict[int, ScheduledTask] = {}

    def extend(self, tasks: Sequence[int], earliest: int, budget: Budget, seconds: float, seed: int) -> bool:
        """Place more tasks, none before `earliest`. A first schedule is improved for up to `seconds`.

        The search is greedy, earliest start first. With many tasks, as maximum lags can tie together, a greedy search
        that also picks the modes gets lost. They are tried in their reserved modes, and then by CP-SAT's own search.
        """
        if len(tasks) > _MOST_WITH_OPEN_MODES:
            turn = budget.slice(budget.remaining / 2)
            if self._place(tasks, earliest, turn, seconds, seed, keep_modes=True):
                return True
        return self._place(tasks, earliest, budget, seconds, seed, keep_modes=False)

    def _place(
        self, tasks: Sequence[int], earliest: int, budget: Budget, seconds: float, seed: int, *, keep_modes: bool
    ) -> bool:
        part, old, numbers = self._part(tasks, earliest, keep_modes)
        alone = replace(
            part, tasks=part.tasks[: len(tasks)], arcs=tuple(a for a in part.arcs if max(a[:2]) < 2 * len(tasks))
        )
        lags = max((lag for *_, lag in part.arcs), default=0)
        last_end = max((self.placed[at].end for at in old), default=0)
        horizon = Horizon.of(alone)
        model = ScheduleModel(part, min(horizon.first + max(0, last_end - earliest) + max(0, lags), horizon.longest))
        for at, task in enumerate(old, len(tasks)):
            for side, time in enumerate(self.placed[task][2:4]):
                model.variables.require(model.variables.times[2 * at + side] == time)
        settings: dict[str, Any] = {"seed": seed, "linearization_level": 0, **_LIGHT_PRESOLVE}
        first: dict[str, Any] = {"stop_after_first_solution": True}
        if keep_modes or len(tasks) <= _MOST_WITH_OPEN_MODES:
            starts = model.variables.times[0 : 2 * len(tasks) : 2]
            model.model.add_decision_strategy(starts, cp_model.CHOOSE_LOWEST_MIN, cp_model.SELECT_MIN_VALUE)
            first["search_branching"] = cp_model.PARTIAL_FIXED_SEARCH
        solution = cpsat.solve(model.model, budget, **first, **settings).solution
        if solution is None:
            return False
        if seconds:
            model.model.add(model.cost < solution.value(model.cost))
            solution = cpsat.solve(model.model, budget.slice(seconds), **settings).solution or solution
        for at, allowed, placed in zip(tasks, numbers, model.schedule(solution), strict=False):
            self.placed[at] = placed._replace(mode=allowed[placed.mode])
        return True

    def _mode(self, at: int) -> TaskMode:
        return self._problem.tasks[at].modes[self.placed[at].mode if at in self.placed else self._reserved[at]]

    def _part(self, new: Sequence[int], earliest: int, keep_modes: bool) -> tuple[Problem, list[int], list[list[int]]]:
        """The problem of the new tasks and the placed ones that matter to them, those, and each new task's modes."""
        problem, tasks, numbers = self._problem, [], []
        for at in new:
            task, reserved = problem.tasks[at], self._mode(at)
            alike = [n for n, mode in enumerate(task.modes) if not mode.skip and mode.flows == reserved.flows]
            numbers.append([n for n in alike if not keep_modes or task.modes[n].id == reserved.id])
            modes = tuple(task.modes[number] for number in numbers[-1])
            tasks.append(replace(task, modes=modes, release=max(task.release, earliest)))
        active, is_new = self._active(earliest), set(new)
        linked = {tail // 2 for tail, head, _ in problem.arcs if head // 2 in is_new and tail // 2 in self.placed}
        old = sorted(active | linked)
        tasks += [self._pinned(at, earliest, at in active) for at in old]
        position = {at: number for number, at in enumerate((*new, *old))}
        arcs = tuple(
            Arc(2 * position[tail // 2] + tail % 2, 2 * position[head // 2] + head % 2, lag)
            for tail, head, lag in problem.arcs
            if head // 2 in is_new and tail // 2 in position
        )
        levels, used = list(problem.stocks), Counter[int]()
        for at, placed in self.placed.items():
            for stock, (early, late) in self._mode(at).flows.items():
                levels[stock] += early * (placed.start <= earliest) + late * (placed.end <= earliest)
        for at in (at for at in range(len(problem.tasks)) if at not in is_new):
            used.update(self._mode(at).consumption)
        budgets = tuple(limit - used[number] for number, limit in enumerate(problem.budgets))
        weights = problem.weights._replace(makespan=max(1, problem.weights.makespan))
        part = replace(
            problem, tasks=tuple(tasks), arcs=arcs, stocks=tuple(levels), budgets=budgets, weights=weights, chains=()
        )
        return part, old, numbers

    def _active(self, earliest: int) -> set[int]:
        """The placed tasks that end after that time, and those before it that setups and cleanings depend on."""
        active = {at for at, placed in self.placed.items() if placed.end > earliest}
        for number, unit in enumerate(self._problem.units):
            before = [
                at
                for at in self._problem.unit_tasks[number]
                if at in self.placed and number in self.placed[at].units and self.placed[at].end <= earliest
            ]
            last_ends = sorted({self.placed[at].end for at in before})[-max(1, unit.clean_after) :]
            active.update(at for at in before if self.placed[at].end >= last_ends[0])
        return active

    def _pinned(self, at: int, earliest: int, active: bool) -> Task:
        """A placed task. What it did to the stocks by that time, and to the budgets, is already taken into account."""
        task, placed, mode = self._problem.tasks[at], self.placed[at], self._mode(at)
        if active:
            start, end = placed.start > earliest, placed.end > earliest
            flows = {stock: (early * start, late * end) for stock, (early, late) in mode.flows.items()}
            units, ovens = tuple((unit,) for unit in placed.units), tuple({*mode.ovens} & {*placed.units})
            mode = replace(mode, units=units, ovens=ovens, flows=flows, consumption={}, cost=0)
        else:
            mode = TaskMode(min_duration=placed.end - placed.start, max_duration=placed.end - placed.start)
        return Task(task.id, task.family, (mode,), placed.start, placed.end, load_size=task.load_size)
