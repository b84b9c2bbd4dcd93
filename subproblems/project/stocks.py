"""Stock levels in the CP-SAT model. A level counts all events of an instant together, from time 0 on."""

from benders.instances.project.stocks import StockChange, binding_stocks
from benders.subproblems.project.variables import Variables


def keep_stocks(variables: Variables) -> None:
    """As cumulative constraints, which solve faster than an order for each pair of events."""
    for level, changes in binding_stocks(variables.problem):
        _as_renewable(variables, level, changes)


def _as_renewable(variables: Variables, level: int, changes: list[StockChange]) -> None:
    """Count every rise as there from the start, but held until it happens; a fall holds its amount for good."""
    model, last = variables.model, variables.horizon + variables.longest + 1
    intervals, amounts = [], []
    for event, by_mode in changes:
        time = variables.times[event]
        if (rise := max(by_mode)) > 0:
            level += rise
            intervals.append(model.new_interval_var(0, time, time, ""))
            amounts.append(rise)
        if min(by_mode) < max(rise, 0):
            intervals.append(model.new_interval_var(time, last - time, last, ""))
            amounts.append(variables.variable_by_mode(event // 2, [max(rise, 0) - amount for amount in by_mode]))
    variables.require(level >= 0)
    model.add_cumulative(intervals, amounts, max(level, 0))
