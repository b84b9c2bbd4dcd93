"""Bounds on the number of prototypes that need no solver. Each keeps its reason, which can be put into words."""

from dataclasses import dataclass

import numpy as np

from benders.core.arrays import Ints
from benders.instances.prototypes import cliques, energy
from benders.instances.prototypes.problem import Problem, ints, smallest

_CLIQUE_EFFORT = 300_000
_CLIQUE_CANDIDATES = 5000
_WINDOW_DAYS = 48


@dataclass(frozen=True)
class Clique:
    """No two of these tests can share a prototype."""

    tests: tuple[int, ...]

    @property
    def count(self) -> int:
        return len(self.tests)


@dataclass(frozen=True)
class Workload:
    """Tests need `days` within [begin, end), and the first `count` - 1 slots offer only `offered`."""

    count: int
    begin: int
    end: int
    days: int
    offered: int


def largest_clique(problem: Problem) -> Clique:
    """The largest clique that greedy growth finds, from the known ones and from the tests with the most clashes."""
    tests = np.arange(problem.tests)
    starts = list(cliques.seeds(problem, tests, np.ones(problem.tests)))
    starts += [ints(group) for group in sorted(problem.apart, key=len)[-1:]]
    by_clashes = np.argsort(-problem.clash.sum(axis=1), kind="stable")
    singles, likely = (
        by_clashes[: min(30, _CLIQUE_EFFORT // problem.tests**2)],
        np.sort(by_clashes[:_CLIQUE_CANDIDATES]),
    )
    best = max((cliques.grown(problem.clash, start, likely) for start in [*starts, *singles[:, None]]), key=len)
    return Clique(tuple(sorted(best.tolist())))


def heaviest_window(problem: Problem, variant: int | None = None) -> Workload:
    """The window whose work needs the most prototypes, if each slot holds the variant that is ready soonest.

    With a `variant`, it is about that one's prototypes and the tests that can run on no other.

    Existing prototypes count first, which favours no plan that pays for a prototype: if they and the first k - 1 slots
    offer too little, k prototypes must be built. Their downtime is ignored. The count is one more than there are slots
    if all of them together offer too little.
    """
    tests = np.arange(problem.tests) if variant is None else _tied_to(problem, variant)
    ready = problem.soonest_ready if variant is None else problem.ready[variant]
    begins, ends = energy.windows(problem, tests, _WINDOW_DAYS, np.random.default_rng(0))
    best = Workload(0, 0, 0, 0, 0)
    for begin in begins.tolist():
        need = energy.needs(problem, tests, begin, ends).sum(axis=1)
        offered = np.pad(energy.offers(ready, begin, ends).cumsum(axis=1), ((0, 0), (1, 0)))
        counts = (offered < need[:, None]).sum(axis=1)
        at = int(counts.argmax())
        if (count := int(counts[at])) > best.count:
            best = Workload(count, begin, int(ends[at]), int(need[at]), int(offered[at, count - 1]))
    return best


def least_by_variant(problem: Problem) -> Ints:
    """How many of each variant the tests that can run on no other need, by a clique or by their work."""
    least = np.zeros(problem.variants, np.int64)
    for variant in np.flatnonzero(problem.eligible[problem.eligible.sum(axis=1) == 1].any(axis=0)).tolist():
        tests = _tied_to(problem, variant)
        starts = cliques.seeds(problem, tests, np.ones(problem.tests))
        clique = max(len(cliques.grown(problem.clash, start, tests)) for start in starts)
        least[variant] = max(clique, heaviest_window(problem, variant).count)
    return np.minimum(least, problem.max_count)


def _tied_to(problem: Problem, variant: int) -> Ints:
    tests = np.flatnonzero(problem.eligible[:, variant])
    return np.compress(problem.eligible[tests].sum(axis=1) == 1, tests)


def by_max_tests(problem: Problem) -> int:
    """The fewest prototypes whose limits on tests add up to all tests."""
    room = -smallest(-problem.max_tests, problem.max_count, problem.tests).cumsum()
    return int(np.searchsorted(room, problem.tests)) + 1
