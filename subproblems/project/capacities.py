"""Renewable resources in the CP-SAT model: varying capacities, pauses that release a resource, and peak use."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from benders.core.cost_scale import LARGEST_TOTAL
from benders.instances.project.timeline import Timeline
from benders.subproblems.project.variables import Variables

_Demand = tuple[Any, Any]
"""An interval, and how much it holds."""

_Groups = dict[Timeline | None, list[_Demand]]
"""Demands by the calendar in whose breaks they let go of the resource. Under None are those that never do."""


def keep_capacities(variables: Variables) -> Any:
    """Limit the use of each renewable. Returns the cost of the peaks."""
    model, problem, cost = variables.model, variables.problem, 0
    for renewable, capacity in enumerate(problem.renewables):
        if not (groups := _demands(variables, renewable)):
            continue
        _limit_use(variables, groups, capacity)
        energy = sum(
            variables.by_mode(at, [mode.demands.get(renewable, 0) * mode.min_duration for mode in task.modes])
            for at, task in enumerate(problem.tasks)
        )
        small = capacity.highest * variables.horizon < LARGEST_TOTAL
        if problem.weights.makespan and small:
            variables.require(energy <= capacity.highest * variables.makespan)
        if price := problem.capacity_costs.get(renewable):
            peak = model.new_int_var(0, capacity.highest, "")
            _limit_use(variables, groups, Timeline(capacity.highest), peak)
            if small:
                variables.require(energy <= peak * variables.horizon)
            cost += price * peak  # type: ignore[assignment]
    return cost


def _demands(variables: Variables, renewable: int) -> _Groups:
    """One interval for each task, or one for each mode where a single one would be wrong or weak."""
    groups: _Groups = defaultdict(list)
    for at, task in enumerate(variables.problem.tasks):
        amounts = [mode.demands.get(renewable, 0) for mode in task.modes]
        if not any(amounts):
            continue
        calendars = [mode.calendar if renewable in mode.released else None for mode in task.modes]
        if task.shortest and not task.optional and len(set(calendars)) == 1:
            groups[calendars[0]].append((variables.interval(at), variables.variable_by_mode(at, amounts)))
            continue
        for number, (amount, calendar) in enumerate(zip(amounts, calendars, strict=True)):
            if amount:
                groups[calendar].append((variables.mode_interval(at, number), amount))
    return groups


def _limit_use(variables: Variables, groups: _Groups, capacity: Timeline, peak: Any = None) -> None:
    """A cumulative constraint for each set of groups that are at work together at some time.

    It is binding at the times when all its groups work: there a fixed interval takes up what exceeds the capacity, or
    the `peak`. At other times it allows the highest capacity for each group, which removes no schedule: the tasks of a
    group that span a break were all at work in the last instant before it.
    """
    model, limit = variables.model, capacity.highest if peak is None else peak
    for calendars in _working_together(list(groups), variables.horizon):
        demands = [demand for calendar in calendars for demand in groups[calendar]]
        ceiling = limit if len(calendars) == 1 else len(calendars) * capacity.highest
        if len(calendars) > 1 or not capacity.constant:
            for begin, end, value in _binding_pieces(calendars, capacity, variables.horizon):
                if value < capacity.highest or len(calendars) > 1:
                    rest = ceiling - (value if peak is None else peak)
                    demands.append((model.new_fixed_size_interval_var(begin, end - begin, ""), rest))
        model.add_cumulative([interval for interval, _ in demands], [amount for _, amount in demands], ceiling)


def _working_together(calendars: list[Timeline | None], horizon: int) -> Iterator[list[Timeline | None]]:
    """The sets of calendars that, at some time, are exactly those at work."""
    if len(calendars) == 1:
        yield calendars
        return
    working = [np.ones(horizon + 1, bool) if c is None else c.values(0, horizon + 1) > 0 for c in calendars]
    table = np.column_stack(working)
    changes = np.r_[True, (table[1:] != table[:-1]).any(axis=1)]
    for pattern in np.unique(table[changes], axis=0):
        if pattern.any():
            yield [calendar for calendar, works in zip(calendars, pattern, strict=True) if works]


def _binding_pieces(calendars: list[Timeline | None], capacity: Timeline, horizon: int) -> list[tuple[int, int, int]]:
    """Begin, end and capacity of each stretch in which all these calendars work."""
    lines = [calendar for calendar in calendars if calendar is not None]
    if not lines:
        return capacity.pieces(horizon)
    values = capacity.values(0, horizon)
    for line in lines:
        values = np.where(line.values(0, horizon) > 0, values, -1)
    begins = np.flatnonzero(np.diff(values, prepend=-2)).tolist()
    return [(a, b, int(values[a])) for a, b in zip(begins, [*begins[1:], horizon], strict=False) if values[a] >= 0]
