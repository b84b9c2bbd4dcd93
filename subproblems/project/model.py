"""The CP-SAT model of a project, one function for each family of rules."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from benders.core.arrays import Ints
from benders.core.errors import InputError
from benders.instances.project.problem import Problem, Schedule, ScheduledTask, TaskMode
from benders.subproblems.cpsat import Assignment
from benders.subproblems.project.stocks import keep_stocks
from benders.subproblems.project.units import sequence_units
from benders.subproblems.project.variables import Variables


class ScheduleModel:
    """All schedules that end by the horizon and cost from `least` to `most`, the cheapest being best."""

    def __init__(self, problem: Problem, horizon: int, least: float = 0, most: float = math.inf) -> None:
        self.model = cp_model.CpModel()
        self.variables = variables = Variables(self.model, problem, horizon)
        _keep_lags(variables)
        _keep_budgets(variables)
        _keep_capacities(variables)
        _keep_calendars(variables)
        keep_stocks(variables)
        _minimise_cost(variables, sequence_units(variables), least, most)

    def schedule(self, solution: Assignment) -> Schedule:
        variables, placements = self.variables, []
        for at, picks in enumerate(variables.picks):
            mode = next(mode for mode, pick in enumerate(picks) if pick is True or solution.value(pick))
            units = tuple(unit for unit, on in variables.on[at].items() if on is True or solution.value(on))
            placements.append(
                ScheduledTask(mode, units, *(solution.value(time) for time in variables.times[2 * at : 2 * at + 2]))
            )
        return placements

    def hint(self, schedule: Schedule) -> None:
        """Start the search from a schedule."""
        variables = self.variables
        hints: dict[int, tuple[Any, int]] = {}
        for at, placed in enumerate(schedule):
            values: list[tuple[Any, int]] = [
                (pick, mode == placed.mode) for mode, pick in enumerate(variables.picks[at])
            ]
            values += [(on, unit in placed.units) for unit, on in variables.on[at].items()]
            if not variables.problem.tasks[at].modes[placed.mode].skip:
                values += [(variables.times[2 * at], placed.start), (variables.times[2 * at + 1], placed.end)]
            hints |= {x.index: (x, int(value)) for x, value in values if isinstance(x, cp_model.IntVar)}
        for variable, value in hints.values():
            self.model.add_hint(variable, value)


def _keep_lags(variables: Variables) -> None:
    times, runs = variables.times, variables.runs
    for tail, head, lag in variables.problem.arcs:
        variables.require(times[head] >= times[tail] + lag, runs[tail // 2], runs[head // 2])


def _keep_budgets(variables: Variables) -> None:
    spent: dict[int, list[Any]] = defaultdict(list)
    for at, task in enumerate(variables.problem.tasks):
        for budget in {budget for mode in task.modes for budget in mode.consumption}:
            spent[budget].append(variables.by_mode(at, [mode.consumption.get(budget, 0) for mode in task.modes]))
    for budget, limit in enumerate(variables.problem.budgets):
        variables.require(sum(spent[budget]) <= limit)


def _keep_capacities(variables: Variables) -> None:
    """Where a capacity is below its highest, a fixed interval holds the difference."""
    model, problem = variables.model, variables.problem
    for resource, capacity in enumerate(problem.renewables):
        held: list[tuple[Any, Any]] = []
        energy = []
        for at, task in enumerate(problem.tasks):
            amounts = [mode.demands.get(resource, 0) for mode in task.modes]
            if any(amounts):
                energy.append(
                    variables.by_mode(at, [n * mode.min_duration for n, mode in zip(amounts, task.modes, strict=True)])
                )
                if not task.shortest or task.optional:
                    held += [(variables.mode_interval(at, w), n) for w, n in enumerate(amounts) if n]
                else:
                    held.append((variables.interval(at), variables.variable_by_mode(at, amounts)))
        if not held:
            continue
        for begin, end, value in () if capacity.constant else capacity.pieces(variables.horizon):
            if value < capacity.highest:
                held.append((model.new_fixed_size_interval_var(begin, end - begin, ""), capacity.highest - value))
        model.add_cumulative([each for each, _ in held], [amount for _, amount in held], capacity.highest)
        if problem.weights.makespan and capacity.highest * variables.horizon < 2**53:
            variables.energies.append((energy, capacity.highest))


def _keep_calendars(variables: Variables) -> None:
    model, horizon = variables.model, variables.horizon
    for at, task in enumerate(variables.problem.tasks):
        start, end = variables.times[2 * at : 2 * at + 2]
        for mode, pick in zip(task.modes, variables.picks[at], strict=True):
            if mode.calendar is None:
                continue
            starts, shortest, longest = _spans(mode, horizon)
            variables.restrict(start, starts, pick)
            if mode.interruptible:
                for lengths, sign in ((shortest, 1), (longest, -1)):
                    _limit_by_start(variables, start, sign * (end - start), starts, sign * lengths, pick)
            elif mode.max_duration != mode.min_duration:
                # The start lies in one stretch of working time, and the end may not pass that stretch.
                stretches = [
                    (a, b) for a, b, works in mode.calendar.pieces(horizon + 1) if works and b - a >= mode.min_duration
                ]
                inside = [model.new_bool_var("") for _ in stretches]
                variables.require(sum(inside) == pick)
                for (begin, until), chosen in zip(stretches, inside, strict=True):
                    variables.require(start >= begin, chosen)
                    variables.require(start < until, chosen)
                    variables.require(end <= until, chosen)


def _spans(mode: TaskMode, horizon: int) -> tuple[Ints, Ints, Ints]:
    """The times at which a mode can start, and for each the least and the most time to its end."""
    assert mode.calendar is not None
    working = mode.calendar.values(0, horizon + 1)
    worked, starts = np.cumsum(working) - working, np.flatnonzero(working)
    shortest = np.searchsorted(worked, worked[starts] + mode.min_duration).clip(min=starts) - starts
    fits = (starts + shortest <= horizon) & (mode.interruptible | (shortest == mode.min_duration))
    starts, shortest = starts[fits], shortest[fits]
    if mode.max_duration is None:
        return starts, shortest, np.full(len(starts), horizon)
    last = np.searchsorted(worked, worked[starts] + mode.max_duration, side="right") - 1
    return starts, shortest, np.where(last == horizon, horizon, last - starts)


def _limit_by_start(variables: Variables, start: Any, span: Any, starts: Ints, floors: Ints, pick: Any) -> None:
    """Keep `span` at the floor of the chosen start or above. There are few different floors, each with one literal."""
    for rank, lower_bound in enumerate(np.unique(floors).tolist()):
        reached = variables.model.new_bool_var("") if rank else pick
        variables.require(span >= lower_bound, reached)
        if rank:
            variables.restrict(start, starts[floors < lower_bound], ~reached, pick)
            variables.restrict(start, starts[floors >= lower_bound], reached)


def _minimise_cost(variables: Variables, setup_time: Any, least: float, most: float) -> None:
    model, problem, horizon = variables.model, variables.problem, variables.horizon
    weights, makespan = problem.weights, variables.makespan
    late, worst = [], problem.time_cost(dict.fromkeys(range(len(problem.tasks)), horizon))
    worst += weights.setup_time * horizon * len(problem.units)
    if worst >= 2**53:
        raise InputError("the weights are too large for costs to be exact over so long a time; use smaller weights")
    for at, task in enumerate(problem.tasks):
        end, runs = variables.times[2 * at + 1], variables.runs[at]
        variables.require(makespan >= end, runs)
        if task.due is not None and task.due < horizon and (weights.total_tardiness or weights.max_tardiness):
            tardiness = model.new_int_var(0, horizon - task.due, "")
            variables.require(tardiness >= end - task.due, runs)
            late.append(task.weight * tardiness)
    for energy, capacity in variables.energies:
        variables.require(sum(energy) <= capacity * makespan)
    cost = weights.makespan * makespan + weights.total_tardiness * sum(late) + weights.setup_time * setup_time
    if weights.max_tardiness:
        latest = model.new_int_var(0, worst // weights.max_tardiness, "")
        for each in late:
            model.add(latest >= each)
        cost += weights.max_tardiness * latest
    total = model.new_int_var(0, worst, "")
    model.add(total >= cost) if least > 0 else model.add(total == cost)
    model.add_linear_constraint(total, math.ceil(max(least, 0)), int(min(most, worst)))
    model.minimize(total)
