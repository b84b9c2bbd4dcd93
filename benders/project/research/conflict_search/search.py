"""Two ways through the tree: ever wider beams for plans, and a depth-first search for the proof."""

import math
from contextlib import suppress

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.engine.run import Run
from benders.instances.project.features import refuse
from benders.instances.project.horizon import Horizon
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.project.context import ProjectContext, presolved_context
from benders.project.research.conflict_search.temporal import Network, OutOfTime, ScheduleNode
from benders.project.research.conflict_search.tree import Tree

_NAME = "conflict-search"
_WIDEST = 4096


def solve(instance: Instance, run: Run[Plan]) -> None:
    """Setup time is refused because an earliest schedule is the cheapest only if delays never save anything."""
    if not (run.uses("beam") or run.uses("exact")):
        raise InputError(f"the strategy {_NAME!r} needs one of its parts, beam or exact")
    if (context := presolved_context(instance, run)) is None:
        return
    refuse(context.problem, _NAME, ["setup time in the objective"])
    horizon = Horizon.of(context.problem)
    with suppress(OutOfTime):
        for length in horizon.growing():
            search = _ConflictTreeSearch(context, horizon, length)
            if run.uses("beam"):
                share = 0.5 if run.uses("exact") else 1
                search.widen_beams(run.budget.slice(share * run.budget.remaining))
            if run.uses("exact"):
                search.depth_first()
            if run.over or not search.exhausted:
                return


def _priority(node: ScheduleNode) -> tuple[int, int]:
    return node.bound, sum(node.times)


class _ConflictTreeSearch:
    def __init__(self, context: ProjectContext, horizon: Horizon, length: int) -> None:
        self._context, self._horizon, self._length = context, horizon, length
        self._network = Network(context.problem, horizon.within(length, context.target), context.run.budget)
        self._tree = Tree(self._network)
        self._root = [root] if (root := self._tree.root()) else []
        self.exhausted = False
        self._prove(min((node.bound for node in self._root), default=math.inf))

    def widen_beams(self, budget: Budget) -> None:
        """Keep the most promising nodes of each level. A better plan could only lie under one that was dropped."""
        width = 1
        while width <= _WIDEST and not (self.exhausted or budget.expired):
            level, dropped = self._root, math.inf
            while level:
                children = sorted((child for node in level for child in self._expand(node)), key=_priority)
                kept: dict[object, ScheduleNode] = {}
                for child in children:
                    if len(kept) == width or kept.setdefault((*child.times, *child.choices), child) is not child:
                        dropped = min(dropped, child.bound)
                level = list(kept.values())
                if budget.expired and self._context.run.plan is not None:
                    return
            self._prove(dropped)
            width *= 2

    def depth_first(self) -> None:
        stack, visits = list(self._root), 0
        while not self.exhausted:
            if not stack or (visits := visits + 1) % 256 == 0:
                self._prove(min((node.bound for node in stack), default=math.inf))
            if stack:
                stack += sorted(self._expand(stack.pop()), key=_priority, reverse=True)

    def _expand(self, node: ScheduleNode) -> list[ScheduleNode]:
        context = self._context
        if context.run.over:
            raise OutOfTime
        if node.bound > context.target:
            return []
        children = self._tree.children(node)
        if children is None:
            context.submit_solution(self._tree.schedule(node), _NAME)
            self._network.horizon = self._horizon.within(self._length, context.target)
        return [child for child in children or () if child.bound <= context.target]

    def _prove(self, least_open: float) -> None:
        context = self._context
        self.exhausted |= least_open >= context.target + 1
        context.update_bound(min(least_open, context.target + 1, self._horizon.beyond(self._length)), _NAME)
