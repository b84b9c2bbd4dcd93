"""The branching schemes of sections 5.2 and 7.2, as a constructive depth-first search.

The rules read windows and sets of possible prototypes that change at every node, which CP-SAT's decision strategies
cannot express. A test goes into the gap that leaves it the most slack, and no other gap is tried on that prototype. So
this search finds plans and proves nothing.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from benders.core.arrays import Bools, Ints
from benders.core.budget import Budget
from benders.instances.prototypes.problem import Problem
from benders.prototypes.context import ProgrammeContext, largest_useful_fleet
from benders.prototypes.research.partial import NEVER, Partial

Criterion = Literal["slack", "lst", "backward"]

_DEAD_ENDS = 300
_DEPTH_KEPT = 40


class BranchNode(NamedTuple):
    """A group's entries stand at its leader: whether it is `waiting`, the prototypes in use that are `possible` for
    it, and how many slots are built `in_time` for it."""

    partial: Partial
    earliest: Ints
    latest: Ints
    waiting: Bools
    possible: Bools
    in_time: Ints

    def choices(self) -> Ints:
        """The number of prototypes, in use or not, that each group could still run on."""
        counts: Ints = self.possible.sum(axis=0) + np.maximum(0, self.in_time - len(self.possible))
        return counts


@dataclass(frozen=True)
class Scheme:
    """A rule for the next test, and MaxSt or else MinId for its prototype.

    With a `factor`, the other criterion takes over for tests with little slack: less than that many build intervals
    for Slack-LST (algorithm 6), or that many durations for LST-Slack (algorithm 7).
    """

    criterion: Criterion
    factor: int
    maxst: bool

    def next_test(self, node: BranchNode) -> int:
        """The leader of the most critical of the waiting tests that have the fewest possible prototypes."""
        problem = node.partial.problem
        choices = np.where(node.waiting, node.choices(), NEVER)[problem.leader]
        tests = np.flatnonzero(choices == choices.min())
        latest = node.latest[tests]
        slack = latest - node.earliest[tests]
        if self.criterion == "backward":
            spoiler = np.isin(tests, problem.spoils[:, 0]) if (latest == latest.max()).sum() > 1 else 0
            key = -(4 * latest + 2 * problem.crash[tests] + spoiler)
        elif self.criterion == "slack":
            interval = np.ptp(problem.build_day) / max(1, problem.slots - 1)
            key = np.where(slack < self.factor * interval, latest - NEVER, slack)
        else:
            key = np.where(slack < self.factor * problem.duration[tests], slack - NEVER, latest)
        return int(problem.leader[tests[key.argmin()]])

    def prototypes(self, node: BranchNode, leader: int) -> list[int]:
        """The slots to try: those in use, by number or by the latest start that they allow, and then a new one."""
        slots: list[int] = np.flatnonzero(node.possible[:, leader]).tolist()
        if self.maxst:
            slots.sort(key=lambda slot: -max((o.latest for o in node.partial.openings(leader, slot)), default=0))
        return [*slots, len(node.possible)] if node.in_time[leader] > len(node.possible) else slots


def descend(context: ProgrammeContext, scheme: Scheme, enough: int, budget: Budget) -> list[int]:
    """Hand in ever smaller fleets, from a third as many slots as tests, or from `enough` if that is more.

    Returns the leaders in the order of the best dive, or else of the deepest.
    """
    problem, order = context.problem, list[int]()
    slots = min(max(enough, math.ceil(problem.tests / 3)), largest_useful_fleet(context))
    while slots and not budget.expired:
        found, path = _TreeSearch(problem, scheme, slots).dive(budget)
        order = path if found or not order else order
        if found:
            context.submit_solution(found.schedule(), "rule")
            slots = min(len(found.chains) - 1, largest_useful_fleet(context))
        else:
            slots = problem.slots if context.run.plan is None and slots < problem.slots else 0
    return list(dict.fromkeys([*order, *problem.groups]))


class _TreeSearch:
    def __init__(self, problem: Problem, scheme: Scheme, slots: int) -> None:
        self._problem = problem
        self._scheme = scheme
        self._soonest = np.full((problem.tests, slots), NEVER)
        """By test and slot, the first day on which one of its variants is ready."""
        for eligible, ready in zip(problem.eligible.T, problem.ready[:, :slots], strict=True):
            self._soonest[eligible] = np.minimum(self._soonest[eligible], ready)

    def dive(self, budget: Budget) -> tuple[Partial | None, list[int]]:
        """The first complete schedule, if backtracking over the last decisions finds one, and the longest path."""
        stack = deque([iter([(self._root(), list[int]())])], maxlen=_DEPTH_KEPT)
        longest, dead_ends = list[int](), 0
        while stack and dead_ends <= _DEAD_ENDS and not budget.expired:
            if (step := next(stack[-1], None)) is None:
                stack.pop()
                continue
            node, path = step
            longest = max(longest, path, key=len)
            if not node.waiting.any():
                return node.partial, path
            if node.choices()[node.waiting].all():
                stack.append(self._children(node, path))
            else:
                dead_ends += 1
        return None, longest

    def _root(self) -> BranchNode:
        problem = self._problem
        tests, in_time = np.arange(problem.tests), np.full(problem.tests, NEVER)
        self._count_slots(in_time, tests, problem.latest)
        nowhere = np.zeros((0, problem.tests), bool)
        return BranchNode(
            Partial.empty(problem), problem.earliest, problem.latest, problem.leader == tests, nowhere, in_time
        )

    def _children(self, node: BranchNode, path: list[int]) -> Iterator[tuple[BranchNode, list[int]]]:
        leader = self._scheme.next_test(node)
        for slot in self._scheme.prototypes(node, leader):
            partial = node.partial
            if slot == len(partial.chains):
                partial = partial.opened(slot, np.flatnonzero(self._problem.eligible[leader]))
            if grown := partial.placed(leader, slot, lambda opening: opening.earliest - opening.latest):
                yield self._propagated(node, grown, leader, slot), [*path, leader]

    def _propagated(self, node: BranchNode, partial: Partial, leader: int, changed: int) -> BranchNode:
        """The node after a placement. Only what a changed window can affect is looked at again."""
        leaders, (earliest, latest) = self._problem.leader, partial.windows()
        waiting, in_time = node.waiting.copy(), node.in_time.copy()
        waiting[leader] = False
        possible = np.vstack([node.possible, waiting]) if changed == len(node.possible) else node.possible.copy()
        unplaced, moved = waiting[leaders], (earliest != node.earliest) | (latest != node.latest)
        shifted, narrower = set(np.flatnonzero(moved).tolist()), np.flatnonzero(moved & unplaced)
        self._count_slots(in_time, narrower, latest)
        for slot, chain in partial.chains.items():
            tests = np.flatnonzero(unplaced) if slot == changed or not shifted.isdisjoint(chain.tests) else narrower
            if len(tests) and len(tests := tests[possible[slot, leaders[tests]]]):
                possible[slot, leaders[tests[~partial.admits(slot, tests, earliest, latest)]]] = False
        return BranchNode(partial, earliest, latest, waiting, possible, in_time)

    def _count_slots(self, in_time: Ints, tests: Ints, latest: Ints) -> None:
        np.minimum.at(in_time, self._problem.leader[tests], (self._soonest[tests] <= latest[tests, None]).sum(axis=1))
