"""The events that change each stock, and the order that the stocks force on them."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from benders.instances.project.problem import Arc, Problem


class StockChange(NamedTuple):
    """An event that changes a stock, by an amount for each mode of its task."""

    event: int
    amounts: tuple[int, ...]


def stock_changes(problem: Problem) -> list[list[StockChange]]:
    changes: list[list[StockChange]] = [[] for _ in problem.stocks]
    for at, task in enumerate(problem.tasks):
        for stock, side in itertools.product({stock for mode in task.modes for stock in mode.flows}, (0, 1)):
            amounts = tuple(mode.flows.get(stock, (0, 0))[side] for mode in task.modes)
            if any(amounts):
                changes[stock].append(StockChange(2 * at + side, amounts))
    return changes


def binding_stocks(problem: Problem) -> list[tuple[int, list[StockChange]]]:
    """The first level and the changes of each stock that the order of events could take below 0."""
    stocks = zip(problem.stocks, stock_changes(problem), strict=True)
    return [(level, each) for level, each in stocks if level + sum(min(0, *change.amounts) for change in each) < 0]


def event_ranks(problem: Problem) -> list[tuple[int, int]]:
    """For each event, a line and its place in it: the events of one line happen in the order of their places.

    The starts of a chain are a line. So are its ends, if its tasks have one fixed length or cannot overlap.
    """
    ranks = [(event, 0) for event in range(2 * len(problem.tasks))]
    arcs = set(problem.arcs)
    for chain in problem.chains:
        tasks = [problem.tasks[at] for at in chain]
        rigid = len({length for task in tasks for length in (task.shortest, task.longest)}) == 1
        serial = all(Arc(2 * first + 1, 2 * second, 0) in arcs for first, second in itertools.pairwise(chain))
        for (place, at), side in itertools.product(enumerate(chain), (0, 1) if rigid or serial else (0,)):
            ranks[2 * at + side] = (2 * chain[0] + side, place)
    return ranks


def lines_of(changes: list[StockChange], ranks: list[tuple[int, int]]) -> list[list[StockChange]]:
    ordered = sorted(changes, key=lambda change: ranks[change.event])
    return [list(line) for _, line in itertools.groupby(ordered, key=lambda change: ranks[change.event][0])]


def stock_arcs(problem: Problem) -> Iterator[Arc]:
    """Arcs from the rises of a stock to the falls that cannot do without them.

    By the time of a fall, those before it in its line have happened too. Suppose that every rise outside some line has
    happened as well, at its largest. What is still missing must come from that line, and so from its first rises.
    """
    ranks = event_ranks(problem)
    for level, changes in zip(problem.stocks, stock_changes(problem), strict=True):
        rises = lines_of([change for change in changes if max(change.amounts) > 0], ranks)
        totals = [sum(max(rise.amounts) for rise in line) for line in rises]
        most, largest = level + sum(totals), max(totals, default=0)
        for falls in lines_of([change for change in changes if max(change.amounts) < 0], ranks):
            left = most
            for fall in falls:
                left += max(fall.amounts)
                for line, total in zip(rises, totals, strict=True) if 0 <= left < largest else ():
                    if left < total:
                        supplies = itertools.accumulate(max(rise.amounts) for rise in line)
                        needed = next(
                            rise for rise, so_far in zip(line, supplies, strict=True) if so_far >= total - left
                        )
                        yield Arc(needed.event, fall.event, 0)


def relaxed_levels(problem: Problem) -> tuple[int, ...]:
    """The stocks' first levels, raised out of reach where `stock_arcs` says all that there is to say.

    That is so if all amounts are certain and add up, the rises are one line, and the falls are one line: each fall
    then waits for exactly the rises that cover it and those before it.
    """
    ranks, levels = event_ranks(problem), []
    for level, changes in zip(problem.stocks, stock_changes(problem), strict=True):
        certain = all(len(set(change.amounts)) == 1 for change in changes)
        amounts = [change.amounts[0] for change in changes]
        lines = {(change.amounts[0] > 0, ranks[change.event][0]) for change in changes}
        settled = certain and min(level, level + sum(amounts)) >= 0 and len(lines) == len({up for up, _ in lines})
        levels.append(level + sum(map(abs, amounts)) if settled else level)
    return tuple(levels)
