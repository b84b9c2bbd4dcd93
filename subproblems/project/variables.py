"""The variables of the CP-SAT model. What is certain is a plain number or True, so that no variable stands for it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from benders.core.arrays import Ints
from benders.instances.project.problem import Problem, Task


class Variables:
    """`times` has each event, `picks` each task's ways, `runs` whether it is run, and `on` its possible units."""

    def __init__(self, model: cp_model.CpModel, problem: Problem, horizon: int) -> None:
        self.model, self.problem, self.horizon = model, problem, horizon
        self.longest = max((task.shortest for task in problem.tasks), default=0)
        self.makespan = model.new_int_var(0, horizon, "")
        self.energies: list[tuple[list[Any], int]] = []
        self.times: list[Any] = []
        self.picks: list[list[Any]] = []
        self.runs: list[Any] = []
        self.on: list[dict[int, Any]] = []
        self._lengths: list[Any] = []
        self._intervals: dict[Any, Any] = {}
        self._orders: dict[tuple[int, int], Any] = {}
        for at, task in enumerate(problem.tasks):
            self._add_ways(task)
            self._add_times(at, task)
            self._add_units(at, task)

    def _add_ways(self, task: Task) -> None:
        picks: list[Any] = [self.model.new_bool_var("") for _ in task.ways] if len(task.ways) > 1 else [True]
        if len(picks) > 1:
            self.model.add_exactly_one(picks)
        skips = [pick for way, pick in zip(task.ways, picks, strict=True) if way.skip]
        self.picks.append(picks)
        self.runs.append(negated(skips[0]) if skips else True)

    def _add_times(self, at: int, task: Task) -> None:
        model, horizon = self.model, self.horizon
        start = model.new_int_var(0, horizon, "")
        if all(way.least == way.longest for way in task.ways):
            length = self.variable_by_way(at, [way.least for way in task.ways])
        else:
            length = model.new_int_var(0, horizon, "")
            model.add(length >= self.by_way(at, [way.least for way in task.ways]))
            model.add(length <= self.by_way(at, [horizon if w.longest is None else w.longest for w in task.ways]))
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

    def _add_units(self, at: int, task: Task) -> None:
        """A task is on a unit only in a way that allows it, and each choice of the picked way has one unit."""
        on: dict[int, Any] = {}
        for unit in sorted({unit for way in task.ways for choice in way.units for unit in choice}):
            choices = [next((choice for choice in way.units if unit in choice), ()) for way in task.ways]
            if all(len(choice) == 1 for choice in choices):
                on[unit] = True
            else:
                on[unit] = self.model.new_bool_var("")
                self.model.add(on[unit] <= self.by_way(at, [int(bool(choice)) for choice in choices]))
        for way, pick in zip(task.ways, self.picks[at], strict=True):
            for choice in way.units:
                self.require(sum(on[unit] for unit in choice) == 1, pick)
        self.on.append(on)

    def require(self, relation: Any, *conditions: Any) -> None:
        """The relation holds if all the conditions do."""
        if relation is not True and not any(condition is False for condition in conditions):
            self.model.add(relation).only_enforce_if([each for each in conditions if each is not True])

    def confine(self, variable: Any, values: Ints, *conditions: Any) -> None:
        """The variable has one of the ascending values if all the conditions hold."""
        if not len(values):
            self.require(False, *conditions)
            return
        cuts = np.flatnonzero(np.diff(values) > 1)
        spans = np.column_stack((values[np.r_[0, cuts + 1]], values[np.r_[cuts, -1]])).tolist()
        constraint = self.model.add_linear_expression_in_domain(variable, cp_model.Domain.from_intervals(spans))
        constraint.only_enforce_if([each for each in conditions if each is not True])

    def by_way(self, task: int, values: Sequence[int]) -> Any:
        """The value of the picked way, as a sum."""
        low = min(values)
        return low + sum(
            (value - low) * pick for value, pick in zip(values, self.picks[task], strict=True) if value > low
        )

    def variable_by_way(self, task: int, values: Sequence[int]) -> Any:
        """The value of the picked way, as a number or a single variable."""
        if min(values) == max(values):
            return values[0]
        variable = self.model.new_int_var_from_domain(cp_model.Domain.from_values(sorted(set(values))), "")
        for value, pick in zip(values, self.picks[task], strict=True):
            self.require(variable == value, pick)
        self.model.add(variable == self.by_way(task, values))
        return variable

    def interval(self, task: int, present: Any = True, length: Any = None) -> Any:
        """The task's time from start to end, if `present`."""
        key = (task, present if present is True else present.index)
        if key not in self._intervals:
            start, end = self.times[2 * task : 2 * task + 2]
            length, end = (self._lengths[task], end) if length is None else (length, start + length)
            self._intervals[key] = self.model.new_optional_interval_var(start, length, end, present, "")
        return self._intervals[key]

    def way_interval(self, task: int, number: int) -> Any:
        way = self.problem.tasks[task].ways[number]
        return self.interval(task, self.picks[task][number], way.least if way.least == way.longest else None)

    def no_later(self, first: int, second: int) -> Any:
        """A literal that is true exactly when the first event happens no later than the second."""
        if (first, second) not in self._orders:
            literal = self._orders[first, second] = self.model.new_bool_var("")
            self.require(self.times[first] <= self.times[second], literal)
            self.require(self.times[first] > self.times[second], ~literal)
        return self._orders[first, second]


def negated(literal: Any) -> Any:
    return not literal if isinstance(literal, bool) else ~literal
