"""Calendars in the CP-SAT model."""

from typing import Any

import numpy as np

from benders.core.arrays import Ints
from benders.instances.project.problem import TaskMode
from benders.subproblems.project.variables import Variables


def keep_calendars(variables: Variables) -> None:
    """No task starts in a break. It works around the breaks if it is interruptible, and fits between two otherwise."""
    tables: dict[object, tuple[Ints, Ints, Ints]] = {}
    for at, task in enumerate(variables.problem.tasks):
        start, end = variables.times[2 * at : 2 * at + 2]
        for mode, pick in zip(task.modes, variables.picks[at], strict=True):
            if mode.calendar is None:
                continue
            key = mode.calendar, mode.interruptible, mode.min_duration, mode.max_duration
            if key not in tables:
                tables[key] = _spans(mode, variables.horizon)
            starts, shortest, longest = tables[key]
            variables.restrict(start, starts, pick)
            rigid = mode.max_duration == mode.min_duration
            if mode.interruptible:
                _limit_by_start(variables, start, end - start, starts, shortest, pick, exactly=rigid)
                if not rigid:
                    _limit_by_start(variables, start, start - end, starts, -longest, pick, exactly=False)
            elif not rigid:
                _stay_in_one_stretch(variables, mode, start, end, pick)


def _stay_in_one_stretch(variables: Variables, mode: TaskMode, start: Any, end: Any, pick: Any) -> None:
    """The start lies in one stretch of working time, and the end does not pass that stretch."""
    assert mode.calendar is not None
    pieces = mode.calendar.pieces(variables.horizon + 1)
    stretches = [(begin, until) for begin, until, works in pieces if works and until - begin >= mode.min_duration]
    inside = [variables.model.new_bool_var("") for _ in stretches]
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
    last = np.searchsorted(worked, worked[starts] + mode.max_duration).clip(min=starts)
    return starts, shortest, np.where(last > horizon, horizon, last - starts)


def _limit_by_start(
    variables: Variables, start: Any, span: Any, starts: Ints, limits: Ints, pick: Any, *, exactly: bool
) -> None:
    """Keep `span` at the limit of the chosen start, or above it. Each of the few different limits has a literal."""
    values = np.unique(limits).tolist()
    for rank, value in enumerate(values):
        reached = variables.model.new_bool_var("") if rank else pick
        variables.require(span >= value, reached)
        if rank:
            variables.restrict(start, starts[limits < value], ~reached, pick)
            variables.restrict(start, starts[limits >= value], reached)
            if exactly:
                variables.require(span <= values[rank - 1], ~reached, pick)
    if exactly and values:
        variables.require(span <= values[-1], pick)
