"""Stock levels in the CP-SAT model. A level counts all events of an instant together, from time 0 on."""

import itertools
from typing import Any

from instances.project.stocks import Change, event_ranks, lines_of, stock_changes
from subproblems.project.variables import Variables

_MOST_PAIRS = 40_000


def keep_stocks(variables: Variables) -> None:
    """Orders between events give the search more to learn from, but there is one for each pair."""
    problem, ranks = variables.problem, event_ranks(variables.problem)
    changes = stock_changes(problem)
    pairs = sum(len(each) * sum(min(change.amounts) < 0 for change in each) for each in changes)
    for level, each in zip(problem.stocks, changes, strict=True):
        if level + sum(min(0, *change.amounts) for change in each) >= 0:
            continue
        certain = level >= 0 and all(min(change.amounts) == max(change.amounts) for change in each)
        if certain and pairs <= _MOST_PAIRS:
            _by_orders(variables, level, lines_of(each, ranks))
        else:
            _as_renewable(variables, level, each)


def _by_orders(variables: Variables, level: int, lines: list[list[Change]]) -> None:
    """The level is lowest just after some fall, so it is enough to add up the events that are no later than each.

    Within its own line a fall counts only those before it. That may leave out a fall of the same instant, but then the
    last of those counts them all.
    """
    for own in (line for line in lines if line[0].amounts[0] < 0):
        earlier: list[Any] = []
        for place, fall in enumerate(own):
            total = level + sum(change.amounts[0] for change in own[: place + 1])
            literals = []
            for line in (line for line in lines if line is not own):
                happened = [variables.no_later(change.event, fall.event) for change in line]
                total += sum(change.amounts[0] * literal for change, literal in zip(line, happened, strict=True))
                for sooner, later in itertools.pairwise(happened):
                    variables.model.add_implication(later, sooner)
                literals += happened
            variables.require(total >= 0)
            for by_earlier, by_now in zip(earlier, literals, strict=False):
                variables.model.add_implication(by_earlier, by_now)
            earlier = literals


def _as_renewable(variables: Variables, level: int, changes: list[Change]) -> None:
    """Count every rise as there from the start, but held until it happens; a fall holds its amount for good."""
    model, last = variables.model, variables.horizon + variables.longest + 1
    intervals, amounts = [], []
    for event, by_way in changes:
        time = variables.times[event]
        if (rise := max(by_way)) > 0:
            level += rise
            intervals.append(model.new_interval_var(0, time, time, ""))
            amounts.append(rise)
        if min(by_way) < max(rise, 0):
            intervals.append(model.new_interval_var(time, last - time, last, ""))
            amounts.append(variables.variable_by_way(event // 2, [max(rise, 0) - amount for amount in by_way]))
    variables.require(level >= 0)
    model.add_cumulative(intervals, amounts, max(level, 0))
