"""Local search on the mix of variants, for programmes with prices.

Ruin and recreate moves a few tests at a time, so it seldom turns a prototype with many tests into a cheaper variant:
nothing is gained until the last test that needs the dear one has left. A move here changes the fleet first, and a short
search then shows what the new fleet can do.
"""

import random
from collections import Counter

import numpy as np

from benders.core.arrays import Ints
from benders.instances.prototypes.problem import Problem, Schedule

_DRAWS = 40
_DROP, _ADD, _SECOND_CHANGE = 0.2, 0.1, 0.33
"""The chances that a move drops a prototype, adds one, and changes one variant more."""


class FleetMoves:
    """Proposes changed fleets, and prefers those that it has proposed least often."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem = problem
        self._random = random.Random(seed)
        self._proposed: Counter[tuple[int, ...]] = Counter()

    def propose(self, schedule: Schedule, most: float) -> tuple[Schedule, int] | None:
        """The schedule on a new fleet that costs at most `most`, and how often that mix has now been proposed.

        Tests keep their hosts, whether or not those still suit them. It is None if no such fleet was drawn.
        """
        problem = self._problem
        drawn = (self._changed(schedule) for _ in range(_DRAWS))
        fleets = [fleet for fleet in drawn if self._may_suffice(fleet, most)]
        if not fleets:
            return None
        fleet = min(fleets, key=lambda fleet: self._proposed[_mix(fleet)])
        self._proposed[_mix(fleet)] += 1
        built = np.flatnonzero(fleet[: problem.new_slots] >= 0)
        slot = np.where(np.arange(problem.slots) < problem.new_slots, -1, np.arange(problem.slots))
        slot[built] = np.arange(len(built))  # close up the slots
        variant = np.full_like(fleet, -1)
        variant[slot[slot >= 0]] = fleet[slot >= 0]
        return Schedule(variant, slot[schedule.host], schedule.start), self._proposed[_mix(fleet)]

    def _changed(self, schedule: Schedule) -> Ints:
        """The variant in each slot after a random move."""
        problem, draw = self._problem, self._random
        fleet = schedule.variant.copy()
        built = np.flatnonzero(fleet[: problem.new_slots] >= 0).tolist()
        empty = np.flatnonzero(fleet[: problem.new_slots] < 0).tolist()
        draw.shuffle(built)
        kind, changes = draw.random(), 1 + (draw.random() < _SECOND_CHANGE)
        if kind < _DROP and built:
            fleet[built.pop()], changes = -1, changes - 1
        elif kind < _DROP + _ADD and empty:
            fleet[empty[0]] = self._variant_for(np.arange(problem.tests))
        for slot in built[:changes]:
            fleet[slot] = self._variant_for(np.flatnonzero(schedule.host == slot))
        return fleet

    def _variant_for(self, tests: Ints) -> int:
        """A new variant that suits a random one of these tests, or -1."""
        suited = self._problem.eligible[self._random.choice(tests.tolist()), : self._problem.new_variants]
        return int(self._random.choice(np.flatnonzero(suited).tolist() or [-1]))

    def _may_suffice(self, fleet: Ints, most: float) -> bool:
        problem = self._problem
        counts = np.bincount(fleet[fleet >= 0], minlength=problem.variants)
        counts[problem.new_variants :] = 1
        allowed = counts @ problem.cost <= most and (counts <= problem.max_count).all()
        return bool(allowed and problem.eligible[:, counts > 0].any(axis=1).all())


def _mix(fleet: Ints) -> tuple[int, ...]:
    return tuple(sorted(fleet[fleet >= 0].tolist()))
