"""The CP-SAT model of a project, one function for each family of rules."""

import math
from collections import defaultdict
from typing import Any

from ortools.sat.python import cp_model

from benders.core.cost_scale import LARGEST_TOTAL
from benders.core.errors import InputError
from benders.instances.project.problem import Problem, Schedule, ScheduledTask
from benders.subproblems.cpsat import Assignment
from benders.subproblems.project.calendars import keep_calendars
from benders.subproblems.project.capacities import keep_capacities
from benders.subproblems.project.ovens import form_loads
from benders.subproblems.project.stocks import keep_stocks
from benders.subproblems.project.units import sequence_units
from benders.subproblems.project.variables import Variables


class ScheduleModel:
    """All schedules that end by the horizon and cost from `least` to `most`, the cheapest being best."""

    def __init__(self, problem: Problem, horizon: int, least: float = 0, most: float = math.inf) -> None:
        if max(problem.largest_cost(horizon), *problem.weights) >= 2 * LARGEST_TOTAL:
            raise InputError(
                "the weights are too large or too fine for costs to be exact over so long a time; "
                "use smaller or rounder weights"
            )
        self.model = cp_model.CpModel()
        self.variables = variables = Variables(self.model, problem, horizon)
        _keep_lags(variables)
        _keep_budgets(variables)
        capacity_cost = keep_capacities(variables)
        keep_calendars(variables)
        keep_stocks(variables)
        form_loads(variables)
        setup_cost = problem.weights.setup_time * sequence_units(variables)
        self.cost = _minimise_cost(variables, capacity_cost + setup_cost, least, most)

    def schedule(self, solution: Assignment) -> Schedule:
        variables, placements = self.variables, []
        for at, picks in enumerate(variables.picks):
            mode = next(mode for mode, pick in enumerate(picks) if pick is True or solution.value(pick))
            units = tuple(unit for unit, on in variables.on[at].items() if on is True or solution.value(on))
            start, end = (solution.value(time) for time in variables.times[2 * at : 2 * at + 2])
            sizes = variables.problem.tasks[at].sizes
            size = sizes.step * solution.value(variables.steps[at][mode]) if sizes else None
            placements.append(ScheduledTask(mode, units, start, end, size))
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
            if placed.size and (sizes := variables.problem.tasks[at].sizes):
                values.append((variables.steps[at][placed.mode], placed.size // sizes.step))
            hints |= {x.index: (x, int(value)) for x, value in values if isinstance(x, cp_model.IntVar)}
        for variable, value in hints.values():
            self.model.add_hint(variable, value)


def _keep_lags(variables: Variables) -> None:
    times, runs = variables.times, variables.runs
    for tail, head, lag in variables.problem.arcs:
        variables.require(times[head] >= times[tail] + lag, runs[tail // 2], runs[head // 2])


def _keep_budgets(variables: Variables) -> None:
    spent: dict[int, list[Any]] = defaultdict(list)
    balances = set(variables.problem.balances)
    for at, task in enumerate(variables.problem.tasks):
        for budget in {budget for mode in task.modes for budget in mode.consumption}:
            total = variables.by_size if budget in balances else variables.by_mode
            spent[budget].append(total(at, [mode.consumption.get(budget, 0) for mode in task.modes]))
    for budget, limit in enumerate(variables.problem.budgets):
        variables.require(sum(spent[budget]) <= limit)


def _due_date_cost(variables: Variables) -> Any:
    """The cost of tardiness and earliness."""
    model, problem, horizon = variables.model, variables.problem, variables.horizon
    weights, late, early = problem.weights, [], []
    for at, task in enumerate(problem.tasks):
        end, runs = variables.times[2 * at + 1], variables.runs[at]
        if task.due is not None and task.due < horizon and (weights.total_tardiness or weights.max_tardiness):
            tardiness = model.new_int_var(0, horizon - task.due, "")
            variables.require(tardiness >= end - task.due, runs)
            late.append(task.weight * tardiness)
        if task.due and task.early_weight:
            earliness = model.new_int_var(0, task.due, "")
            variables.require(earliness >= task.due - end, runs)
            early.append(task.early_weight * earliness)
    cost = weights.total_tardiness * sum(late) + weights.total_earliness * sum(early)
    if weights.max_tardiness:
        latest = model.new_int_var(0, horizon * max((task.weight for task in problem.tasks), default=0), "")
        for each in late:
            model.add(latest >= each)
        cost += weights.max_tardiness * latest
    return cost


def _minimise_cost(variables: Variables, other_costs: Any, least: float, most: float) -> Any:
    model, problem = variables.model, variables.problem
    cost = problem.weights.makespan * variables.makespan + _due_date_cost(variables) + other_costs
    for at, task in enumerate(problem.tasks):
        variables.require(variables.makespan >= variables.times[2 * at + 1], variables.runs[at])
        cost += variables.by_mode(at, [mode.cost for mode in task.modes])
    largest = problem.largest_cost(variables.horizon)
    total = model.new_int_var(0, largest, "")
    model.add(total >= cost) if least > 0 else model.add(total == cost)
    model.add_linear_constraint(total, math.ceil(max(least, 0)), int(min(most, largest)))
    model.minimize(total)
    return total
