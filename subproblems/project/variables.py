"""The variables of the CP-SAT model. What is certain is a plain number or True, so that no variable stands for it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from benders.core.arrays import Ints
from benders.instances.project.problem import Problem, Task


class Variables:
    """`times` has each event, `picks` each task's modes, `runs` whether it is run, and `on` its possible units."""

    def __init__(self, model: cp_model.CpModel, problem: Problem, horizon: int) -> None:
        self.model, self.problem, self.horizon = model, problem, horizon
        self.longest = max((task.shortest for task in problem.tasks), default=0)
        self.makespan = model.new_int_var(0, horizon, "")
        self.times: list[Any] = []
        self.picks: list[list[Any]] = []
        self.runs: list[Any] = []
        self.on: list[dict[int, Any]] = []
        self.steps: dict[int, list[Any]] = {}
        """For each task with open sizes, its size in steps in each mode, which is 0 unless that mode is picked."""
        self._lengths: list[Any] = []
        self._intervals: dict[Any, Any] = {}
        self._orders: dict[tuple[int, int], Any] = {}
        for at, task in enumerate(problem.tasks):
            self._add_modes(task)
            self._add_times(at, task)
            self._add_units(at, task)
            if task.sizes:
                self._add_size(at, task)

    def _add_modes(self, task: Task) -> None:
        picks: list[Any] = [self.model.new_bool_var("") for _ in task.modes] if len(task.modes) > 1 else [True]
        if len(picks) > 1:
            self.model.add_exactly_one(picks)
        skips = [pick for mode, pick in zip(task.modes, picks, strict=True) if mode.skip]
        self.picks.append(picks)
        self.runs.append(negated(skips[0]) if skips else True)

    def _add_times(self, at: int, task: Task) -> None:
        model, horizon = self.model, self.horizon
        start = model.new_int_var(0, horizon, "")
        if all(mode.min_duration == mode.longest for mode in task.modes):
            length = self.variable_by_mode(at, [mode.min_duration for mode in task.modes])
        else:
            length = model.new_int_var(0, horizon, "")
            model.add(length >= self.by_mode(at, [mode.min_duration for mode in task.modes]))
            model.add(length <= self.by_mode(at, [horizon if w.longest is None else w.longest for w in task.modes]))
        end: Any
        if isinstance(length, int):
            end = start + length
        else:
            end = model.new_int_var(0, horizon, "")
            model.add(end == start + length)
        self.times += [start, end]
        self._lengths.append(length)
        if task.release:
            self.require(start >= task.release, self.runs[at])
        if task.deadline is not None:
            self.require(end <= task.deadline, self.runs[at])
        if task.optional:
            self.require(start == 0, negated(self.runs[at]))

    def _add_size(self, at: int, task: Task) -> None:
        self.steps[at], allowed = [], task.size_steps
        for mode, pick in zip(task.modes, self.picks[at], strict=True):
            steps: Any = 0
            if not mode.skip:
                domain = cp_model.Domain.from_intervals([[0, 0], [allowed[0], allowed[-1]]])
                steps = self.model.new_int_var_from_domain(domain, "")
                self.model.add(steps >= allowed[0] * pick)
                self.model.add(steps <= allowed[-1] * pick)
            self.steps[at].append(steps)

    def _add_units(self, at: int, task: Task) -> None:
        """A task is on a unit only in a mode that allows it, and each choice of the picked mode has one unit."""
        on: dict[int, Any] = {}
        for unit in sorted({unit for mode in task.modes for choice in mode.units for unit in choice}):
            choices = [next((choice for choice in mode.units if unit in choice), ()) for mode in task.modes]
            if all(len(choice) == 1 for choice in choices):
                on[unit] = True
            else:
                on[unit] = self.model.new_bool_var("")
                self.model.add(on[unit] <= self.by_mode(at, [int(bool(choice)) for choice in choices]))
        for mode, pick in zip(task.modes, self.picks[at], strict=True):
            for choice in mode.units:
                self.require(sum(on[unit] for unit in choice) == 1, pick)
        self.on.append(on)

    def occupies(self, task: int, unit: int) -> Any:
        """Whether the task takes its turn on the unit: it is on it, and does not join another task's load."""
        modes = self.problem.tasks[task].modes
        joining = [
            pick for mode, pick in zip(modes, self.picks[task], strict=True) if mode.joins and unit in mode.ovens
        ]
        if not joining:
            return self.on[task][unit]
        literal = self.model.new_bool_var("")
        self.model.add(literal <= self.on[task][unit])
        self.model.add(literal <= 1 - sum(joining))
        self.model.add(literal >= self.on[task][unit] - sum(joining))
        return literal

    def require(self, relation: Any, *conditions: Any) -> None:
        """The relation holds if all the conditions do."""
        if relation is not True and not any(condition is False for condition in conditions):
            self.model.add(relation).only_enforce_if([each for each in conditions if each is not True])

    def restrict(self, variable: Any, values: Ints, *conditions: Any) -> None:
        """The variable has one of the ascending values if all the conditions hold."""
        if not len(values):
            self.require(False, *conditions)
            return
        cuts = np.flatnonzero(np.diff(values) > 1)
        spans = np.column_stack((values[np.r_[0, cuts + 1]], values[np.r_[cuts, -1]])).tolist()
        constraint = self.model.add_linear_expression_in_domain(variable, cp_model.Domain.from_intervals(spans))
        constraint.only_enforce_if([each for each in conditions if each is not True])

    def by_mode(self, task: int, values: Sequence[int]) -> Any:
        """The value of the picked mode, as a sum."""
        low = min(values)
        return low + sum(
            (value - low) * pick for value, pick in zip(values, self.picks[task], strict=True) if value > low
        )

    def by_size(self, task: int, values: Sequence[int]) -> Any:
        """The value of the picked mode, scaled from a full batch to the task's size if that is open."""
        if task not in self.steps:
            return self.by_mode(task, values)
        full = self.problem.tasks[task].size_steps[-1]
        return sum(value // full * steps for value, steps in zip(values, self.steps[task], strict=True) if value)

    def variable_by_mode(self, task: int, values: Sequence[int]) -> Any:
        """The value of the picked mode, as a number or a single variable."""
        if min(values) == max(values):
            return values[0]
        variable = self.model.new_int_var_from_domain(cp_model.Domain.from_values(sorted(set(values))), "")
        for value, pick in zip(values, self.picks[task], strict=True):
            self.require(variable == value, pick)
        self.model.add(variable == self.by_mode(task, values))
        return variable

    def interval(self, task: int, present: Any = True, length: Any = None) -> Any:
        """The task's time from start to end, if `present`."""
        key = (task, present if present is True else present.index)
        if key not in self._intervals:
            start, end = self.times[2 * task : 2 * task + 2]
            length, end = (self._lengths[task], end) if length is None else (length, start + length)
            self._intervals[key] = self.model.new_optional_interval_var(start, length, end, present, "")
        return self._intervals[key]

    def mode_interval(self, task: int, number: int) -> Any:
        mode = self.problem.tasks[task].modes[number]
        return self.interval(
            task, self.picks[task][number], mode.min_duration if mode.min_duration == mode.longest else None
        )

    def no_later(self, first: int, second: int) -> Any:
        """A literal that is true exactly when the first event happens no later than the second."""
        if (first, second) not in self._orders:
            literal = self._orders[first, second] = self.model.new_bool_var("")
            self.require(self.times[first] <= self.times[second], literal)
            self.require(self.times[first] > self.times[second], ~literal)
        return self._orders[first, second]


def negated(literal: Any) -> Any:
    return not literal if isinstance(literal, bool) else ~literal
