"""The form that strategies work on: numbered tasks, arcs between their events, and three shapes of limit.

Task i starts at event 2i and ends at event 2i + 1. A renewable limits what is held at each time, a budget limits a sum
over the chosen modes, and a stock may never fall below 0. Costs are whole numbers of `Problem.unit`.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from benders.instances.project.timeline import Timeline


@dataclass(frozen=True)
class TaskMode:
    """A mode, which works from `least` to `most`. A `skip` is the mode of not running an alternative at all.

    `flows` gives each stock's change at the start and at the end. `units` lists, for each unit that must be picked,
    those that will do. The units of `pools` are all alike, so they are only counted, and dealt out in the plan.
    """

    id: str = ""
    min_duration: int = 0
    max_duration: int | None = 0
    demands: Mapping[int, int] = field(default_factory=dict)
    consumption: Mapping[int, int] = field(default_factory=dict)
    flows: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    units: tuple[tuple[int, ...], ...] = ()
    pools: tuple[tuple[str, ...], ...] = ()
    calendar: Timeline | None = None
    interruptible: bool = False
    skip: bool = False

    @property
    def longest(self) -> int | None:
        """A limit on the time from start to end, if one holds wherever the task starts."""
        return None if self.interruptible else self.max_duration

    def first_end(self, start: int) -> int:
        """When the least work is done, from a start at which it can be."""
        if self.calendar is None or not self.interruptible:
            return start + self.min_duration
        return max(start, self.calendar.reaching(self.calendar.total(start) + self.min_duration) or 0)


@dataclass(frozen=True)
class Task:
    id: str
    family: str
    modes: tuple[TaskMode, ...]
    release: int = 0
    deadline: int | None = None
    due: int | None = None
    weight: int = 1

    @cached_property
    def optional(self) -> bool:
        return any(mode.skip for mode in self.modes)

    @cached_property
    def shortest(self) -> int:
        """The least time from start to end, if the task is run."""
        return min((mode.min_duration for mode in self.modes if not mode.skip), default=0)

    @cached_property
    def longest(self) -> int | None:
        limits = [mode.longest for mode in self.modes if not mode.skip]
        return None if None in limits else max((limit or 0 for limit in limits), default=0)


class Arc(NamedTuple):
    """If both tasks are run, the event `head` comes at least `lag` after the event `tail`."""

    tail: int
    head: int
    lag: int


@dataclass(frozen=True)
class Unit:
    """A unit whose sequence matters. `setups` holds the times from family to family that are not 0."""

    id: str
    setups: Mapping[tuple[str, str], int]


class Weights(NamedTuple):
    makespan: int = 1
    total_tardiness: int = 0
    max_tardiness: int = 0
    setup_time: int = 0


class ScheduledTask(NamedTuple):
    """How one task is run: the number of its mode, the units picked for it, and when."""

    mode: int
    units: tuple[int, ...]
    start: int
    end: int


Schedule = Sequence[ScheduledTask]


@dataclass(frozen=True)
class Problem:
    """`budgets` holds each budget's limit, and `stocks` each stock's level before time 0.

    Each of the `chains` lists tasks that are all run, and that arcs keep in the order of their starts.
    """

    tasks: tuple[Task, ...]
    arcs: tuple[Arc, ...] = ()
    renewables: tuple[Timeline, ...] = ()
    budgets: tuple[int, ...] = ()
    stocks: tuple[int, ...] = ()
    units: tuple[Unit, ...] = ()
    chains: tuple[tuple[int, ...], ...] = ()
    weights: Weights = field(default_factory=Weights)
    unit: float = 1.0

    def setup(self, unit: int, before: int, after: int) -> int:
        return self.units[unit].setups.get((self.tasks[before].family, self.tasks[after].family), 0)

    @cached_property
    def unit_tasks(self) -> list[list[int]]:
        """The tasks that may run on each unit."""
        unit_tasks: list[list[int]] = [[] for _ in self.units]
        for at, task in enumerate(self.tasks):
            for unit in {unit for mode in task.modes for choice in mode.units for unit in choice}:
                unit_tasks[unit].append(at)
        return unit_tasks

    @cached_property
    def gaps(self) -> list[dict[tuple[str, str], int]]:
        """For each unit, the least time from family to family when any other tasks may run between them.

        Setups need not obey the triangle inequality, so a detour through other tasks can be quicker than the direct
        change. These shortest paths hold between any two tasks on the unit, and the setups only between neighbours.
        """
        gaps = []
        for unit, unit_tasks in zip(self.units, self.unit_tasks, strict=True):
            lengths: dict[str, int] = {}
            for task in sorted((self.tasks[at] for at in unit_tasks), key=lambda task: task.shortest):
                lengths.setdefault(task.family, task.shortest)
            times = np.array([[unit.setups.get((a, b), 0) for b in lengths] for a in lengths], dtype=np.int64)
            for via, length in enumerate(lengths.values()):
                times = np.minimum(times, times[:, [via]] + length + times[[via], :])
            gaps.append({(a, b): int(times[i, j]) for i, a in enumerate(lengths) for j, b in enumerate(lengths)})
        return gaps

    def gap(self, unit: int, before: int, after: int) -> int:
        return self.gaps[unit][self.tasks[before].family, self.tasks[after].family]

    def time_cost(self, ends: Mapping[int, int]) -> int:
        """The cost, without setups, when these tasks end at these times. It never falls as an end grows."""
        weights, cost = self.weights, self.weights.makespan * max(ends.values(), default=0)
        if weights.total_tardiness or weights.max_tardiness:
            tasks = ((self.tasks[at], end) for at, end in ends.items())
            late = [task.weight * max(0, end - task.due) for task, end in tasks if task.due is not None]
            cost += weights.total_tardiness * sum(late) + weights.max_tardiness * max(late, default=0)
        return cost

    def cost(self, schedule: Schedule) -> int:
        ends = {at: placed.end for at, placed in enumerate(schedule) if not self.tasks[at].modes[placed.mode].skip}
        setup_time = 0
        for unit, unit_tasks in enumerate(self.unit_tasks) if self.weights.setup_time else ():
            sequence = sorted((at for at in unit_tasks if unit in schedule[at].units), key=ends.__getitem__)
            setup_time += sum(self.setup(unit, *pair) for pair in itertools.pairwise(sequence))
        return self.time_cost(ends) + self.weights.setup_time * setup_time
