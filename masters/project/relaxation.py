"""A MILP relaxation of a project: exact in its choices, budgets and lags, with the resources only as energy.

The Benders master solves it with cuts, and the resource-task-network formulation completes it.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyomo.core as pyo

from benders.core.cost_scale import LARGEST_TOTAL
from benders.core.errors import InputError
from benders.instances.project.paths import heads_and_tails
from benders.instances.project.problem import Problem

_WINDOWS = 4
_LARGEST_WEIGHT = 10**9


def relaxation(problem: Problem, horizon: int) -> Any:
    """The model for the schedules that end by the horizon. Its `cost` is in the problem's unit."""
    check_weights(problem, horizon)
    model, tasks = pyo.ConcreteModel(), range(len(problem.tasks))
    model.mode = pyo.Var(
        [(at, mode) for at in tasks for mode in range(len(problem.tasks[at].modes))], domain=pyo.Binary
    )
    model.on = pyo.Var(
        [(at, unit) for unit, unit_tasks in enumerate(problem.unit_tasks) for at in unit_tasks], domain=pyo.Binary
    )
    model.time = pyo.Var(range(2 * len(tasks)), bounds=(0, horizon))
    model.makespan = pyo.Var(bounds=(0, horizon))
    model.late = pyo.Var(tasks, bounds=(0, None))
    model.latest = pyo.Var(bounds=(0, None))
    model.cost = pyo.Var(bounds=(0, None))
    model.objective = pyo.Objective(expr=model.cost)
    model.rows = pyo.ConstraintList()
    for family in (_choices, _budgets, _paths, _energies, _costs):
        add_rows(model, family(model, problem, horizon))
    return model


def check_weights(problem: Problem, horizon: int) -> None:
    """HiGHS computes in floating point, so it could lose a whole unit of cost beside very large ones."""
    largest = max(problem.weights) * max((task.weight for task in problem.tasks), default=1)
    if largest > _LARGEST_WEIGHT or problem.largest_cost(horizon) >= LARGEST_TOTAL:
        raise InputError("the weights are too large or too fine for a MILP to be exact; use smaller or rounder weights")


def add_rows(model: Any, rows: Iterable[Any]) -> None:
    """Add relations. One without variables is plain true or false."""
    for row in rows:
        if row is not True:
            model.rows.add(model.cost <= -1 if row is False else row)


def by_mode(model: Any, task: int, values: Iterable[int]) -> Any:
    """The value of the chosen mode."""
    return sum(value * model.mode[task, mode] for mode, value in enumerate(values) if value)


def skipped(model: Any, problem: Problem, task: int) -> Any:
    return by_mode(model, task, (int(mode.skip) for mode in problem.tasks[task].modes))


def _choices(model: Any, problem: Problem, _: int) -> Iterator[Any]:
    """One mode, a unit for each of its choices, and no unit besides."""
    for at, task in enumerate(problem.tasks):
        yield by_mode(model, at, [1] * len(task.modes)) == 1
        for number, mode in enumerate(task.modes):
            yield from (sum(model.on[at, unit] for unit in choice) >= model.mode[at, number] for choice in mode.units)
        if units := {unit for mode in task.modes for choice in mode.units for unit in choice}:
            yield sum(model.on[at, unit] for unit in units) == by_mode(
                model, at, (len(mode.units) for mode in task.modes)
            )


def _budgets(model: Any, problem: Problem, _: int) -> Iterator[Any]:
    spent = defaultdict(list)
    for at, task in enumerate(problem.tasks):
        for number, mode in enumerate(task.modes):
            for budget, amount in mode.consumption.items():
                spent[budget].append(amount * model.mode[at, number])
    return (sum(spent[budget]) <= limit for budget, limit in enumerate(problem.budgets))


def _paths(model: Any, problem: Problem, horizon: int) -> Iterator[Any]:
    """A skipped task has no length, and its rules are lifted by as much as the horizon can ask."""
    for at, task in enumerate(problem.tasks):
        start, end, skip = model.time[2 * at], model.time[2 * at + 1], skipped(model, problem, at)
        yield end - start >= by_mode(model, at, (mode.min_duration for mode in task.modes))
        yield end - start <= by_mode(
            model, at, (horizon if mode.longest is None else mode.longest for mode in task.modes)
        )
        yield model.makespan >= end
        if task.release:
            yield start >= task.release * (1 - skip)
        if task.deadline is not None:
            yield end <= task.deadline
    for tail, head, lag in problem.arcs:
        lifted = max(0, horizon + lag) * (skipped(model, problem, tail // 2) + skipped(model, problem, head // 2))
        yield model.time[head] - model.time[tail] + lifted >= lag


def _energies(model: Any, problem: Problem, _: int) -> Iterator[Any]:
    """Work is at most capacity times time. Modes that take over half of a resource also run one after another."""
    heads, tails = heads_and_tails(problem)
    loads: list[tuple[dict[int, Any], int]] = []
    for renewable, line in enumerate(problem.renewables):
        works, heavy = {}, {}
        for at, task in enumerate(problem.tasks):
            uses = [(mode.demands.get(renewable, 0), mode.min_duration) for mode in task.modes]
            if any(amount * least for amount, least in uses):
                works[at] = by_mode(model, at, (amount * least for amount, least in uses))
            if any(least and 2 * amount > line.highest > 1 for amount, least in uses):
                heavy[at] = by_mode(model, at, (least * (2 * amount > line.highest) for amount, least in uses))
        loads += [(works, line.highest), (heavy, 1)]
    for unit, unit_tasks in enumerate(problem.unit_tasks):
        modes = {
            at: [mode for mode in problem.tasks[at].modes if any(unit in each for each in mode.units)]
            for at in unit_tasks
        }
        loads.append(({at: min(mode.min_duration for mode in modes[at]) * model.on[at, unit] for at in unit_tasks}, 1))
    for works, capacity in loads:
        certain = [at for at in works if not problem.tasks[at].optional]
        for head, tail in itertools.product(_spread(heads, certain), _spread(tails, certain)):
            inside = [at for at in works if heads[at] >= head and tails[at] >= tail]
            # A certain task inside the window shows that the makespan leaves room for its head and tail.
            if inside and (head + tail == 0 or not all(problem.tasks[at].optional for at in inside)):
                yield sum(works[at] for at in inside) <= capacity * (model.makespan - head - tail)


def _spread(values: Sequence[int], tasks: Sequence[int]) -> list[int]:
    """0 and a few of the tasks' values, evenly spread from the lowest."""
    ordered = sorted(values[at] for at in tasks)
    return sorted({0, *ordered[:: max(1, -(-len(ordered) // _WINDOWS))]})


def _costs(model: Any, problem: Problem, _: int) -> Iterator[Any]:
    weights = problem.weights
    for at, task in enumerate(problem.tasks):
        if task.due is not None:
            yield model.late[at] >= task.weight * (model.time[2 * at + 1] - task.due)
            yield model.latest >= model.late[at]
    lateness = weights.total_tardiness * sum(model.late.values()) + weights.max_tardiness * model.latest
    yield model.cost >= weights.makespan * model.makespan + lateness
