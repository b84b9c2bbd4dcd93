"""A continuous-time resource-task-network MILP. It is our own, in the style of Kyriakidis, Kopanos and Georgiadis.

All tasks share one row of points, whose times are variables, so the model's size does not grow with the horizon. A
task takes its resources at one point and gives them back at the same or a later one, and runs within that time. A
precedence is a resource too: a token that one task makes and the other takes.

A point for each start and one at the end are enough: let each task give back at the first point from its end on.
"""

from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo

from benders.cuts.types import Values
from benders.instances.project.problem import Problem, Schedule, ScheduledTask
from benders.masters.project.relaxation import add_rows, relaxation, skipped


def network_size(problem: Problem) -> int:
    """The number of yes-or-no variables."""
    return 2 * len(_holding_modes(problem)) * len(_points(problem))


def resource_task_network(problem: Problem, horizon: int) -> Any:
    """`taken[task, mode, point]` and `returned[task, mode, point]` say that this has happened by the point."""
    model, points = relaxation(problem, horizon), _points(problem)
    model.time.domain = pyo.NonNegativeIntegers
    model.point = pyo.Var(points, bounds=(0, horizon))
    steps = [(*mode, point) for mode in _holding_modes(problem) for point in points]
    model.taken, model.returned = pyo.Var(steps, domain=pyo.Binary), pyo.Var(steps, domain=pyo.Binary)
    for rows in (_allocation(model, problem), _timing(model, problem, horizon), _balances(model, problem)):
        add_rows(model, rows)
    return model


def schedule_from(problem: Problem, values: Values) -> Schedule:
    modes = {decision[1]: decision[2] for decision in values if decision[0] == "mode"}
    times = [round(values.get(("time", event), 0)) for event in range(2 * len(problem.tasks))]
    return [ScheduledTask(int(str(modes[at])), (), *times[2 * at : 2 * at + 2]) for at in range(len(problem.tasks))]


def _holders(problem: Problem) -> list[int]:
    """The tasks that may hold a resource. The others need no points: their lags place them."""
    return [at for at, task in enumerate(problem.tasks) if any(mode.demands for mode in task.modes)]


def _holding_modes(problem: Problem) -> list[tuple[int, int]]:
    return [(at, n) for at in _holders(problem) for n, mode in enumerate(problem.tasks[at].modes) if not mode.skip]


def _points(problem: Problem) -> range:
    return range(len(_holders(problem)) + 1)


def _by(steps: Any, problem: Problem, task: int, point: int) -> Any:
    """Whether the task has taken this step by the point, in any mode."""
    return sum(
        steps[task, n, point] for n, mode in enumerate(problem.tasks[task].modes) if not mode.skip and point >= 0
    )


def _allocation(model: Any, problem: Problem) -> Iterator[Any]:
    points = _points(problem)
    for at, number in _holding_modes(problem):
        taken, returned = ([steps[at, number, point] for point in points] for steps in (model.taken, model.returned))
        yield from (steps[-1] == model.mode[at, number] for steps in (taken, returned))
        yield from (steps[point - 1] <= steps[point] for steps in (taken, returned) for point in points[1:])
        if problem.tasks[at].modes[number].min_duration:
            yield from (returned[point] <= (taken[point - 1] if point else 0) for point in points)
        else:
            yield from (returned[point] <= taken[point] for point in points)


def _timing(model: Any, problem: Problem, horizon: int) -> Iterator[Any]:
    """A task starts no earlier than each point before which it has not taken, and ends by each at which it is done."""
    points = _points(problem)
    yield from (model.point[point - 1] <= model.point[point] for point in points[1:])
    yield model.point[points[-1]] <= model.makespan
    for at in _holders(problem):
        for point in points:
            begun = _by(model.taken, problem, at, point - 1) + skipped(model, problem, at)
            yield model.time[2 * at] >= model.point[point] - horizon * begun
            yield model.time[2 * at + 1] <= model.point[point] + horizon * (1 - _by(model.returned, problem, at, point))


def _balances(model: Any, problem: Problem) -> Iterator[Any]:
    """The excess of each resource and each token stays at 0 or above after every point."""
    holders, modes = set(_holders(problem)), _holding_modes(problem)
    tokens = {(tail // 2, head // 2) for tail, head, lag in problem.arcs if tail % 2 and not head % 2 and lag >= 0}
    for point in _points(problem):
        for renewable, capacity in enumerate(problem.renewables):
            amounts = {(at, n): problem.tasks[at].modes[n].demands.get(renewable, 0) for at, n in modes}
            held = (n * (model.taken[*mode, point] - model.returned[*mode, point]) for mode, n in amounts.items() if n)
            yield sum(held) <= capacity.highest
        for maker, taker in (pair for pair in tokens if holders.issuperset(pair)):
            made = _by(model.returned, problem, maker, point) + skipped(model, problem, maker)
            yield _by(model.taken, problem, taker, point) <= made
