"""The search tree: a node's children settle its first conflict, or make the choices of its first undecided task."""

import itertools
import math
from collections.abc import Hashable, Iterator

from benders.instances.project.presolve import spend_range
from benders.instances.project.problem import Schedule, Slot
from benders.project.research.conflict_search.detection import Detector
from benders.project.research.conflict_search.temporal import Choice, Network, Node


class Tree:
    def __init__(self, network: Network) -> None:
        self._network, self._problem = network, network.problem
        self._detector = Detector(network)
        tasks = self._problem.tasks
        self._least_spent = [{budget: least for budget, (least, _) in spend_range(task).items()} for task in tasks]
        choices = {choice for task in tasks for way in task.ways for choice in way.units}
        self._likeness: list[Hashable] = [
            (frozenset(unit.setups.items()), frozenset(choice for choice in choices if at in choice))
            for at, unit in enumerate(self._problem.units)
        ]

    def root(self) -> Node | None:
        tasks = self._problem.tasks
        times = [task.release for task in tasks for _ in range(2)]
        node = Node(times, [None] * len(tasks), {}, list(self._problem.budgets))
        for at, task in enumerate(tasks):
            for budget, least in self._least_spent[at].items():
                node.spare[budget] -= least
            if len(task.ways) == 1 and all(len(choice) == 1 for choice in task.ways[0].units):
                node.choices[at] = Choice(0, tuple(unit for (unit,) in task.ways[0].units))
        return node if self._network.settle(node, range(len(times))) else None

    def children(self, node: Node) -> list[Node] | None:
        """Nodes that together hold all feasible schedules of this one, or None if its earliest schedule is feasible."""
        undecided = [(node.times[2 * at], at) for at, choice in enumerate(node.choices) if choice is None]
        until, task = min(undecided, default=(math.inf, 0))
        if clash := self._detector.first_clash(node, until):
            return [child for delays in clash.ways_out if self._network.impose(child := node.copy(), delays)]
        return list(self._decide(node, task)) if undecided else None

    def schedule(self, node: Node) -> Schedule:
        return [Slot(*choice, *node.times[2 * at : 2 * at + 2]) for at, choice in enumerate(node.choices) if choice]

    def _decide(self, node: Node, task: int) -> Iterator[Node]:
        """Of like units that are all still empty, only one is tried: they can swap all their tasks."""
        used = {unit for choice in node.choices if choice for unit in choice.units}
        for number, way in enumerate(self._problem.tasks[task].ways):
            spare = node.spare.copy()
            for budget, least in self._least_spent[task].items():
                spare[budget] -= way.spends.get(budget, 0) - least
            if min(spare, default=0) < 0:
                continue
            distinct = [{u if u in used else self._likeness[u]: u for u in each[::-1]}.values() for each in way.units]
            for units in itertools.product(*distinct):
                child = node.copy()
                child.choices[task], child.spare = Choice(number, units), spare
                if self._network.settle(child, self._network.sources(task)):
                    yield child
