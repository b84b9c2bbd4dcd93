"""The multi-directional, multi-pass priority-rule heuristic of Bartels and Zimmermann, as section 7.1.3 outlines it.

A pass takes the tests by a weighted sum of rules, and puts each as early or as late as a prototype in use allows.
Only the order is fixed: with fixed days, nearly every pass on a programme with lags runs into a dead end.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from benders.core.arrays import Bools, Floats, Ints
from benders.core.budget import Budget
from benders.instances.prototypes.problem import Problem, ints
from benders.prototypes.context import ProgrammeContext, largest_useful_fleet
from benders.prototypes.research.partial import Opening, Partial

_PASSES = 100
_RULES = 6


def passes(context: ProgrammeContext, budget: Budget) -> None:
    """Forward and backward in turn: first with each rule alone, then with random weights."""
    problem, random = context.problem, np.random.default_rng(context.run.settings.seed)
    directions = [_Pass(problem, backward=False), _Pass(problem, backward=True)]
    for number in range(_PASSES):
        if budget.expired:
            break
        weights = np.eye(_RULES)[number // 2] if number < 2 * _RULES else random.dirichlet(np.ones(_RULES))
        if partial := directions[number % 2].run(weights, largest_useful_fleet(context), budget):
            context.submit_solution(partial.schedule(), "multi-pass")


class _Pass:
    """The rules favour, going forward: an early latest start, little slack, many successors, a long duration, few
    variants, and doing little damage. Going backward, the rules about order are mirrored."""

    def __init__(self, problem: Problem, *, backward: bool) -> None:
        self._problem = problem
        self._backward = backward
        self._ahead = problem.arcs[problem.arcs[:, 2] > 0][:, [1, 0] if backward else [0, 1]]
        """Rows (a, b): b waits until a is placed. Positive lags form no cycle."""
        graph: nx.DiGraph[int] = nx.DiGraph([(a, b) for a, b in self._ahead.tolist()])
        successors = ints(len(nx.descendants(graph, test)) if test in graph else 0 for test in range(problem.tests))
        damage = np.where(problem.crash, problem.tests, np.bincount(problem.spoils[:, 0], minlength=problem.tests))
        static = [-successors, -problem.duration, problem.eligible.sum(axis=1), -damage if backward else damage]
        self._static = np.array([_scaled(rule) for rule in static])

    def run(self, weights: Floats, slots: int, budget: Budget) -> Partial | None:
        """A complete schedule on at most `slots` prototypes, or None at the first test that finds no place."""
        problem, partial = self._problem, Partial.empty(self._problem)
        waiting, static = np.ones(problem.tests, bool), weights[2:] @ self._static
        while waiting.any():
            earliest, latest = partial.windows()
            urgency = -(earliest + problem.duration) if self._backward else latest
            score = static + weights[0] * _scaled(urgency) + weights[1] * _scaled(latest - earliest)
            score[self._ahead[waiting[self._ahead[:, 0]], 1]] = np.inf
            leader = int(problem.leader[np.where(waiting, score, np.inf).argmin()])
            hosts = self._hosts(partial, leader, waiting, slots)
            placed = (base.placed(leader, slot, self._rank) for base, slot in hosts)
            if budget.expired or (grown := next(filter(None, placed), None)) is None:
                return None
            partial, waiting[problem.groups[leader]] = grown, False
        return partial

    def _rank(self, opening: Opening) -> int:
        return -opening.latest if self._backward else opening.earliest

    def _hosts(self, partial: Partial, leader: int, waiting: Bools, slots: int) -> Iterator[tuple[Partial, int]]:
        """The prototypes in use, the best day first. Then a new one, of the variant that suits most waiting tests.

        Going forward it takes the first free slot, and going backward the last one that is in time.
        """
        problem = self._problem
        ranked = sorted((self._rank(o), slot) for slot in partial.chains for o in partial.openings(leader, slot))
        yield from ((partial, slot) for slot in dict.fromkeys(slot for _, slot in ranked))
        free, variants = np.setdiff1d(np.arange(slots), list(partial.chains)), np.flatnonzero(problem.eligible[leader])
        suited = np.minimum(problem.eligible[np.ix_(waiting, variants)].sum(axis=0), problem.max_tests[variants])
        for variant in variants[np.lexsort((-suited, problem.cost[variants] / suited))]:
            in_time = free[problem.ready[variant, free] <= -partial.mirrored[leader]].tolist()
            for slot in reversed(in_time) if self._backward else in_time[:1]:
                yield partial.opened(slot, ints([variant])), slot


def _scaled(values: Ints) -> Floats:
    """From 0 to 1, so that the weights of different rules can be compared."""
    scaled: Floats = (values - values.min()) / max(1, np.ptp(values))
    return scaled
