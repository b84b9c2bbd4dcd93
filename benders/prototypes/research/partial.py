"""A schedule under construction: the order on each prototype is fixed, and the start days are still windows."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np

from benders.core.arrays import Bools, Ints
from benders.instances.prototypes.problem import Problem, Schedule, ints

NEVER = 2**40
_TRIES_PER_MEMBER = 8

_Arcs = list[tuple[tuple[int, int], ...]]


class PartialPrototype(NamedTuple):
    """A prototype's tests in order, the `variants` that suit them all, and the `variant` that it holds for now.

    By test: the day on which the prototype could be `ready` with it, and the first and last gap that the rules on
    order leave it. Gap g follows g tests, which take `work[g]` days.
    """

    tests: tuple[int, ...]
    variants: Ints
    variant: int
    work: list[int]
    ready: Ints
    first_gap: Ints
    last_gap: Ints


class Opening(NamedTuple):
    """A gap of a prototype, and the days on which a test seems able to start in it."""

    gap: int
    earliest: int
    latest: int


@dataclass(frozen=True)
class Partial:
    """Every step makes a new one, so going back costs nothing. The earliest starts are always a valid schedule.

    `mirrored` holds the latest starts negated, so that both ends of a window only ever rise.
    """

    problem: Problem
    earliest: list[int]
    mirrored: list[int]
    leaving: _Arcs
    entering: _Arcs
    chains: Mapping[int, PartialPrototype] = field(default_factory=dict)
    """By slot."""

    @classmethod
    def empty(cls, problem: Problem) -> Self:
        nothing: _Arcs = [()] * problem.tests
        partial = cls(problem, problem.earliest.tolist(), (-problem.latest).tolist(), nothing, nothing.copy())
        for source, target, lag in problem.arcs.tolist():
            partial._link(source, target, lag)
        return partial

    def windows(self) -> tuple[Ints, Ints]:
        """The earliest and the latest starts."""
        return np.array(self.earliest), -np.array(self.mirrored)

    def openings(self, test: int, slot: int) -> Iterator[Opening]:
        """The gaps that the test fits, as far as the present windows tell."""
        chain, duration = self.chains[slot], self.problem.duration
        ready = int(chain.ready[test])
        if ready == NEVER or (chain.tests and ready > -self.mirrored[chain.tests[0]]):
            return
        for gap in range(chain.first_gap[test], chain.last_gap[test] + 1):
            earliest, latest = max(self.earliest[test], ready + chain.work[gap]), -self.mirrored[test]
            for before in chain.tests[:gap][-1:]:
                earliest = max(earliest, self.earliest[before] + int(duration[before]))
            for after in chain.tests[gap : gap + 1]:
                latest = min(latest, -self.mirrored[after] - int(duration[test]))
            if earliest <= latest:
                yield Opening(gap, earliest, latest)

    def admits(self, slot: int, tests: Ints, earliest: Ints, latest: Ints) -> Bools:
        """Whether each of the tests has one of the `openings` on a prototype that is in use, given the `windows`."""
        chain, duration = self.chains[slot], self.problem.duration
        own, ready = ints(chain.tests), chain.ready[tests]
        opens = np.concatenate([[0], earliest[own] + duration[own]])[:, None]
        closes = np.concatenate([latest[own], [NEVER]])[:, None]
        gaps = np.arange(len(own) + 1)[:, None]
        soonest = np.maximum(np.maximum(opens, earliest[tests]), ready + ints(chain.work)[:, None])
        fits = soonest <= np.minimum(closes - duration[tests], latest[tests])
        fits &= (chain.first_gap[tests] <= gaps) & (gaps <= chain.last_gap[tests])
        admitted: Bools = fits.any(axis=0) & (ready <= latest[own[0]])
        return admitted

    def opened(self, slot: int, variants: Ints) -> Self:
        """With an empty prototype in a free slot, which will be one of the variants."""
        return replace(self, chains={**self.chains, slot: self._chain(slot, (), variants, -1)})

    def placed(self, leader: int, slot: int, rank: Callable[[Opening], int]) -> Self | None:
        """With a same-prototype group on a prototype, each test in the opening of the least rank that works out."""
        members = sorted(self.problem.groups[leader], key=lambda test: -self.mirrored[test])
        stack = [(self, iter(sorted(self.openings(members[0], slot), key=rank)))]
        for _ in range(_TRIES_PER_MEMBER * len(members) + len(self.chains[slot].tests)):
            partial, openings = stack[-1]
            if (opening := next(openings, None)) is None:
                stack.pop()
                if not stack:
                    break
            elif grown := partial._inserted(members[len(stack) - 1], slot, opening):
                if len(stack) == len(members):
                    return grown
                stack.append((grown, iter(sorted(grown.openings(members[len(stack)], slot), key=rank))))
        return None

    def schedule(self) -> Schedule:
        """The earliest starts, with the cheapest variant on each prototype that is ready for them."""
        problem, schedule = self.problem, self.problem.empty_schedule()
        schedule.start[:] = self.earliest
        spare = problem.max_count - np.bincount(
            [chain.variant for chain in self.chains.values()], minlength=problem.variants
        )
        for slot, chain in self.chains.items():
            spare[chain.variant] += 1
            in_time = problem.ready[chain.variants, slot] <= self.earliest[chain.tests[0]]
            choice = chain.variants[in_time & (spare[chain.variants] > 0)]
            schedule.variant[slot] = choice[problem.cost[choice].argmin()]
            spare[schedule.variant[slot]] -= 1
            schedule.host[list(chain.tests)] = slot
        return schedule

    def _inserted(self, test: int, slot: int, opening: Opening) -> Self | None:
        problem, chain, gap = self.problem, self.chains[slot], opening.gap
        tests = (*chain.tests[:gap], test, *chain.tests[gap:])
        suits = problem.eligible[test, chain.variants] & (problem.max_tests[chain.variants] >= len(tests))
        variants = chain.variants[suits]
        held = Counter(other.variant for other in self.chains.values() if other is not chain)
        free = [variant for variant in variants.tolist() if held[variant] < problem.max_count[variant]]
        if not free:
            return None
        variant = free[problem.ready[free, slot].argmin()]
        grown = type(self)(problem, self.earliest[:], self.mirrored[:], self.leaving[:], self.entering[:])
        for before in tests[:gap][-1:]:
            grown._link(before, test, int(problem.duration[before]))
        for after in tests[gap + 1 : gap + 2]:
            grown._link(test, after, int(problem.duration[test]))
        ready = int(problem.ready[variant, slot])
        if not (grown._narrow(test, opening.earliest, opening.latest) and grown._narrow(tests[0], ready, NEVER)):
            return None
        return replace(grown, chains={**self.chains, slot: self._chain(slot, tests, variants, variant)})

    def _chain(self, slot: int, tests: tuple[int, ...], variants: Ints, variant: int) -> PartialPrototype:
        problem, own = self.problem, ints(tests)
        roomy = variants[problem.max_tests[variants] > len(tests)]
        ready = np.where(problem.eligible[:, roomy], problem.ready[roomy, slot], NEVER).min(axis=1, initial=NEVER)
        positions = np.arange(len(tests))[:, None]
        first_gap = np.where(problem.before[:, own].T, 0, positions + 1).max(axis=0, initial=0)
        last_gap = np.where(problem.before[own], len(tests), positions).min(axis=0, initial=len(tests))
        work = list(accumulate(problem.duration[own].tolist(), initial=0))
        return PartialPrototype(tests, variants, variant, work, ready, first_gap, last_gap)

    def _link(self, source: int, target: int, lag: int) -> None:
        self.leaving[source] += ((target, lag),)
        self.entering[target] += ((source, lag),)

    def _narrow(self, test: int, earliest: int, latest: int) -> bool:
        """Narrow a window in place and carry that along the arcs; false if some test is left without a day."""
        self.earliest[test] = max(self.earliest[test], earliest)
        self.mirrored[test] = max(self.mirrored[test], -latest)
        return (
            self.earliest[test] + self.mirrored[test] <= 0
            and _push(test, self.leaving, self.earliest, self.mirrored)
            and _push(test, self.entering, self.mirrored, self.earliest)
        )


def _push(origin: int, arcs: _Arcs, day: list[int], opposite: list[int]) -> bool:
    """Longest paths from the one test whose arcs may be broken. A path that raises it again is a positive cycle."""
    queue = deque([origin])
    while queue:
        source = queue.popleft()
        for target, lag in arcs[source]:
            if day[source] + lag > day[target]:
                day[target] = day[source] + lag
                if target == origin or day[target] + opposite[target] > 0:
                    return False
                queue.append(target)
    return True
