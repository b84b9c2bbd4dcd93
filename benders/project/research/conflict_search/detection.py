"""The conflicts of an earliest schedule, each with the ways out of it.

Every feasible schedule of the node takes one of the ways out, and the earliest schedule takes none. Only what happens
before the time `until`, by which all tasks that have started have their choices, is looked at.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from benders.instances.project.problem import Problem
from benders.instances.project.stocks import StockChange, binding_stocks, event_ranks
from benders.instances.project.timeline import Timeline
from benders.project.research.conflict_search.temporal import Delay, Network, ScheduleNode


class Violation(NamedTuple):
    time: int
    branches: list[tuple[Delay, ...]]


class Detector:
    def __init__(self, network: Network) -> None:
        self._network, problem = network, network.problem
        self._stocks, self._ranks = binding_stocks(problem), event_ranks(problem)

    def first_violation(self, node: ScheduleNode, until: float) -> Violation | None:
        problem, times = self._network.problem, node.times
        held: list[list[tuple[int, int]]] = [[] for _ in problem.renewables]
        sequences: list[list[int]] = [[] for _ in problem.units]
        for at in sorted(range(len(problem.tasks)), key=lambda at: times[2 * at]):
            if (choice := node.choices[at]) is not None and times[2 * at] < min(until, times[2 * at + 1]):
                for renewable, amount in problem.tasks[at].modes[choice.mode].demands.items():
                    held[renewable].append((at, amount))
                for unit in choice.units:
                    sequences[unit].append(at)
        violations = [self._shortage(node, level, changes, until) for level, changes in self._stocks]
        violations += [_unit_overlap(problem, times, unit, sequence) for unit, sequence in enumerate(sequences)]
        violations += [self._overload(node, *each, until) for each in zip(problem.renewables, held, strict=True)]
        violation = min(
            filter(None, violations), key=lambda violation: (violation.time, len(violation.branches)), default=None
        )
        if violation is None and until == math.inf:
            return next(
                (found for each in enumerate(sequences) for found in _short_setups(problem, times, *each)), None
            )
        return violation

    def _overload(
        self, node: ScheduleNode, capacity: Timeline, held: list[tuple[int, int]], until: float
    ) -> Violation | None:
        """Intervals that meet in pairs have a common time. So of some tasks that overload the resource, one starts
        after another has ended, or has no length, or starts only when the capacity has risen enough for them all."""
        times, load = node.times, 0
        steps = sorted((times[2 * at + side], -amount if side else amount) for at, amount in held for side in (0, 1))
        for (begin, change), (end, _) in itertools.pairwise(steps):
            load += change
            if begin == end or (capacity.constant and load <= capacity.highest):
                continue
            time = begin if capacity.constant else capacity.first(begin, most=load - 1)
            if time is None or time >= min(end, until):
                continue
            active = [(amount, at) for at, amount in held if times[2 * at] <= time < times[2 * at + 1]]
            group: list[int] = []
            load = 0
            for amount, at in sorted(active, reverse=True):
                if load <= capacity.at(time):
                    group, load = [*group, at], load + amount
            risen = capacity.first(time, least=load) if load <= capacity.highest else None
            branches: list[tuple[Delay, ...]] = []
            for at in group:
                ends = [
                    (2 * other + 1, 0)
                    for other in group
                    if other != at or not self._network.mode(node, at).min_duration
                ]
                branches.append((Delay(2 * at, tuple(ends), math.inf if risen is None else risen),))
            return Violation(time, branches)
        return None

    def _shortage(self, node: ScheduleNode, level: int, changes: list[StockChange], until: float) -> Violation | None:
        """Some falls outweigh all the rises so far, so one of them waits for a rise that is still to come. Of falls
        that are in a fixed order, it is enough that the last waits."""
        times, steps = node.times, []
        for event, amounts in changes:
            choice = node.choices[event // 2]
            if amount := max(0, *amounts) if choice is None else amounts[choice.mode]:
                steps.append((times[event], amount, event))
        steps.sort()
        time, left = 0, level
        for next_time, amount, _ in steps:
            if next_time > time and left < 0:
                break
            time, left = next_time, left + amount
        if left >= 0 or time >= until:
            return None
        coming = tuple((event, 0) for when, amount, event in steps if amount > 0 and when > time)
        last_of_line: dict[int, int] = {}
        for _, amount, event in sorted(steps, key=lambda step: (step[0], self._ranks[step[2]][1])):
            if amount < 0 and times[event] <= time:
                if left - amount < 0:
                    left -= amount
                else:
                    last_of_line[self._ranks[event][0]] = event
        return Violation(time, [(Delay(event, coming),) for event in last_of_line.values()])


def _follow(before: int, after: int, lag: int) -> Delay:
    return Delay(2 * after, ((2 * before + 1, lag),))


def _unit_overlap(problem: Problem, times: list[int], unit: int, sequence: list[int]) -> Violation | None:
    """Of two tasks on a unit, one comes first, with at least the quickest change between them."""
    for pair in itertools.pairwise(sequence):
        if times[2 * pair[1]] < times[2 * pair[0] + 1] + problem.gap(unit, *pair):
            return Violation(times[2 * pair[1]], [(_follow(*p, problem.gap(unit, *p)),) for p in (pair, pair[::-1])])
    return None


def _short_setups(problem: Problem, times: list[int], unit: int, sequence: list[int]) -> Iterator[Violation]:
    """Neighbours with time for a detour but not for their setup take that time, swap, or get a task between them."""
    for first, second in itertools.pairwise(sequence):
        if times[2 * second] < times[2 * first + 1] + (setup := problem.setup(unit, first, second)):
            orders = [(second, first), *((first, at, second) for at in sequence if at not in (first, second))]
            others = [tuple(_follow(*p, problem.gap(unit, *p)) for p in itertools.pairwise(each)) for each in orders]
            yield Violation(times[2 * second], [(_follow(first, second, setup),), *others])
