"""The form that strategies work on: numbered tasks, arcs between their events, and three kinds of limit.

Task i starts at event 2i and ends at event 2i + 1. A renewable limits what is in use at each time, a budget limits a
sum over the chosen modes, and a stock may never fall below 0. Costs are whole numbers of `Problem.unit`.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from benders.instances.project.fields import NO_FAMILY
from benders.instances.project.timeline import Timeline


@dataclass(frozen=True)
class TaskMode:
    """One way to run a task.

    Attributes:
        id: The mode's name in the instance.
        min_duration: The least time that it works.
        max_duration: The most time that it works, or None for no limit.
        demands: What it needs of each renewable.
        consumption: What it adds to each budget.
        flows: Each stock's change at its start and at its end.
        units: For each unit that must be picked, the units that will do.
        pools: The pools whose units are all alike. Those are only counted, and assigned when the plan is written.
        calendar: The times at which it can work, or None for always.
        interruptible: Whether it pauses over the calendar's breaks.
        skip: Whether this mode stands for not running the task at all.
        released: The renewables that it does not hold while it pauses.
        cost: What choosing it costs.
        ovens: The entry of `units` that lists ovens, if there is one. One task of each load occupies the oven and
            sets the load's length.
        joins: Whether the task joins such a task's load, and does not occupy the oven itself.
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
    released: frozenset[int] = frozenset()
    cost: int = 0
    ovens: tuple[int, ...] = ()
    joins: bool = False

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
    """An activity or a batch. `weight` and `early_weight` are the factors on its tardiness and its earliness.

    Its flows are those of a batch of its `size`. If it has `sizes`, it may have any of them, and the flows scale.
    """

    id: str
    family: str
    modes: tuple[TaskMode, ...]
    release: int = 0
    deadline: int | None = None
    due: int | None = None
    weight: int = 1
    early_weight: int = 0
    load_size: int = 1
    size: int | None = None
    sizes: range | None = None

    @property
    def size_steps(self) -> range:
        """Its sizes as multiples of their step. A task with fixed flows has the one size 1."""
        sizes = self.sizes or range(1, 2)
        return range(sizes[0] // sizes.step, sizes[-1] // sizes.step + 1)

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
    """A unit whose sequence matters. `setups` holds the times from family to family that are not 0.

    A `clean_after` of 0 means that it is never cleaned.
    """

    id: str
    setups: Mapping[tuple[str, str], int]
    load_capacity: int = 1
    clean_after: int = 0
    cleaning_time: int = 0


class Weights(NamedTuple):
    makespan: int = 1
    total_tardiness: int = 0
    max_tardiness: int = 0
    setup_time: int = 0
    total_earliness: int = 0


class ScheduledTask(NamedTuple):
    """How one task is run: the number of its mode, the units picked for it, when, and its size if that is open."""

    mode: int
    units: tuple[int, ...]
    start: int
    end: int
    size: int | None = None


Schedule = Sequence[ScheduledTask]


@dataclass(frozen=True)
class Problem:
    """`budgets` holds each budget's limit, and `stocks` each stock's level before time 0.

    Each of the `chains` lists identical tasks that arcs keep in the order of their starts. All of them are run,
    unless their sizes are open. `balances` gives the budget on each stock's final level; presolve drops it.
    `capacity_costs` holds the price of each unit of a renewable's peak use.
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
    balances: tuple[int, ...] = ()
    capacity_costs: Mapping[int, int] = field(default_factory=dict)

    def setup(self, unit: int, before: int | None, after: int) -> int:
        """The setup time between two tasks, or before a unit's first task."""
        family = NO_FAMILY if before is None else self.tasks[before].family
        return self.units[unit].setups.get((family, self.tasks[after].family), 0)

    @cached_property
    def has_mode_costs(self) -> bool:
        return any(mode.cost for task in self.tasks for mode in task.modes)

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
            lengths = {NO_FAMILY: 0}
            for task in sorted((self.tasks[at] for at in unit_tasks), key=lambda task: task.shortest):
                lengths.setdefault(task.family, task.shortest)
            times = np.array([[unit.setups.get((a, b), 0) for b in lengths] for a in lengths], dtype=np.int64)
            for via, length in list(enumerate(lengths.values()))[1:]:
                times = np.minimum(times, times[:, [via]] + length + times[[via], :])
            gaps.append({(a, b): int(times[i, j]) for i, a in enumerate(lengths) for j, b in enumerate(lengths)})
        return gaps

    def gap(self, unit: int, before: int, after: int) -> int:
        return self.gaps[unit][self.tasks[before].family, self.tasks[after].family]

    def has_detours(self, unit: int) -> bool:
        """Whether running another task in between can be quicker than some direct change on the unit."""
        return any(gap < self.units[unit].setups.get(pair, 0) for pair, gap in self.gaps[unit].items())

    def time_cost(self, ends: Mapping[int, int]) -> int:
        """The cost of the makespan and the tardiness when these tasks end at these times.

        It never falls as an end grows, and no other part of the cost is negative.
        """
        weights, cost = self.weights, self.weights.makespan * max(ends.values(), default=0)
        if weights.total_tardiness or weights.max_tardiness:
            tasks = ((self.tasks[at], end) for at, end in ends.items())
            late = [task.weight * max(0, end - task.due) for task, end in tasks if task.due is not None]
            cost += weights.total_tardiness * sum(late) + weights.max_tardiness * max(late, default=0)
        return cost

    def largest_cost(self, horizon: int) -> int:
        """A cost that no schedule within the horizon exceeds."""
        cost = self.time_cost(dict.fromkeys(range(len(self.tasks)), horizon))
        cost += self.weights.setup_time * horizon * len(self.units)
        cost += self.weights.total_earliness * sum(task.early_weight * (task.due or 0) for task in self.tasks)
        cost += sum(max(mode.cost for mode in task.modes) for task in self.tasks)
        return cost + sum(price * self.renewables[r].highest for r, price in self.capacity_costs.items())

    def cost(self, schedule: Schedule) -> int:
        modes = [task.modes[placed.mode] for task, placed in zip(self.tasks, schedule, strict=True)]
        ends = {at: placed.end for at, placed in enumerate(schedule) if not modes[at].skip}
        cost = self.time_cost(ends) + sum(mode.cost for mode in modes)
        for unit, tasks in enumerate(self.unit_tasks) if self.weights.setup_time else ():
            here = [
                at for at in tasks if unit in schedule[at].units and not (modes[at].joins and unit in modes[at].ovens)
            ]
            here.sort(key=ends.__getitem__)
            cost += self.weights.setup_time * sum(map(partial(self.setup, unit), [None, *here], here))
        if self.weights.total_earliness:
            early = (self.tasks[at].early_weight * max(0, (self.tasks[at].due or 0) - end) for at, end in ends.items())
            cost += self.weights.total_earliness * sum(early)
        return cost + sum(price * _peak(modes, schedule, r) for r, price in self.capacity_costs.items())


def _peak(modes: Sequence[TaskMode], schedule: Schedule, renewable: int) -> int:
    """The most of a renewable that is in use at one time."""
    changes: list[tuple[int, int]] = []
    for mode, placed in zip(modes, schedule, strict=True):
        if (amount := mode.demands.get(renewable, 0)) and placed.start < placed.end:
            spans = [(placed.start, placed.end)]
            if mode.calendar is not None and renewable in mode.released:
                spans = mode.calendar.positive_spans(placed.start, placed.end)
            changes += [change for begin, end in spans for change in ((begin, amount), (end, -amount))]
    return max(itertools.accumulate(change for _, change in sorted(changes)), default=0)
