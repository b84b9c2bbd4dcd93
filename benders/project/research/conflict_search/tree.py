"""The search tree: a node's children settle its first conflict, or make the choices of its first undecided task."""

import itertools
import math
from collections.abc import Hashable, Iterator

from benders.instances.project.presolve import consumption_range
from benders.instances.project.problem import Schedule, ScheduledTask
from benders.project.research.conflict_search.detection import Detector
from benders.project.research.conflict_search.temporal import Choice, Network, ScheduleNode


class Tree:
    def __init__(self, network: Network) -> None:
        self._network, self._problem = network, network.problem
        self._detector = Detector(network)
        tasks = self._problem.tasks
        self._least_spent = [
            {budget: least for budget, (least, _) in consumption_range(task).items()} for task in tasks
        ]
        choices = {choice for task in tasks for mode in task.modes for choice in mode.units}
        self._likeness: list[Hashable] = [
            (frozenset(unit.setups.items()), frozenset(choice for choice in choices if at in choice))
            for at, unit in enumerate(self._problem.units)
        ]

    def root(self) -> ScheduleNode | None:
        tasks = self._problem.tasks
        times = [task.release for task in tasks for _ in range(2)]
        node = ScheduleNode(times, [None] * len(tasks), {}, list(self._problem.budgets))
        for at, task in enumerate(tasks):
            for budget, least in self._least_spent[at].items():
                node.spare[budget] -= least
            if len(task.modes) == 1 and all(len(choice) == 1 for choice in task.modes[0].units):
                node.choices[at] = Choice(0, tuple(unit for (unit,) in task.modes[0].units))
        return node if self._network.propagate(node, range(len(times))) else None

    def children(self, node: ScheduleNode) -> list[ScheduleNode] | None:
        """Nodes that together hold all feasible schedules of this one, or None if its earliest schedule is feasible."""
        undecided = [(node.times[2 * at], at) for at, choice in enumerate(node.choices) if choice is None]
        until, task = min(undecided, default=(math.inf, 0))
        if violation := self._detector.first_violation(node, until):
            return [child for delays in violation.branches if self._network.impose(child := node.copy(), delays)]
        return list(self._decide(node, task)) if undecided else None

    def schedule(self, node: ScheduleNode) -> Schedule:
        return [
            ScheduledTask(*choice, *node.times[2 * at : 2 * at + 2]) for at, choice in enumerate(node.choices) if choice
        ]

    def _decide(self, node: ScheduleNode, task: int) -> Iterator[ScheduleNode]:
        """Of like units that are all still empty, only one is tried: they can swap all their tasks."""
        used = {unit for choice in node.choices if choice for unit in choice.units}
        for number, mode in enumerate(self._problem.tasks[task].modes):
            spare = node.spare.copy()
            for budget, least in self._least_spent[task].items():
                spare[budget] -= mode.consumption.get(budget, 0) - least
            if min(spare, default=0) < 0:
                continue
            distinct = [{u if u in used else self._likeness[u]: u for u in each[::-1]}.values() for each in mode.units]
            for units in itertools.product(*distinct):
                child = node.copy()
                child.choices[task], child.spare = Choice(number, units), spare
                if self._network.propagate(child, self._network.sources(task)):
                    yield child
