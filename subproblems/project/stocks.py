"""Stock levels in the CP-SAT model. A level counts all events of an instant together, from time 0 on."""

from typing import Any

from benders.instances.project.stocks import StockChange, binding_stocks
from benders.subproblems.project.variables import Variables


def keep_stocks(variables: Variables) -> None:
    """As cumulative constraints, which solve faster than an order for each pair of events."""
    for level, changes in binding_stocks(variables.problem):
        _as_renewable(variables, level, changes)


def _as_renewable(variables: Variables, level: int, changes: list[StockChange]) -> None:
    """Count every rise, at its largest, as there from the start but held until it happens.

    A fall holds its amount from then on, and so does the part of a rise that does not come.
    """
    model, last = variables.model, variables.horizon + variables.longest + 1
    intervals: list[Any] = []
    amounts: list[Any] = []
    for event, by_mode in changes:
        time = variables.times[event]
        if (rise := max(by_mode)) > 0:
            level += rise
            intervals.append(model.new_interval_var(0, time, time, ""))
            amounts.append(rise)
        task, rise = event // 2, max(rise, 0)
        if task in variables.steps:
            amounts.append(model.new_int_var(0, rise - min(0, *by_mode), ""))
            model.add(amounts[-1] == rise - variables.by_size(task, by_mode))
        elif min(by_mode) < rise:
            amounts.append(variables.variable_by_mode(task, [rise - amount for amount in by_mode]))
        else:
            continue
        intervals.append(model.new_interval_var(time, last - time, last, ""))
    variables.require(level >= 0)
    model.add_cumulative(intervals, amounts, max(level, 0))
