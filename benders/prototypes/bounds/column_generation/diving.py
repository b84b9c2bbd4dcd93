"""Diving: fix the chains that the LP likes best and generate more, until the cover is whole. It proves nothing."""

import random
from collections.abc import Iterator

import numpy as np

from benders.core.budget import Budget
from benders.masters.prototypes.covering import Chain
from benders.prototypes.bounds.column_generation.generation import ColumnGeneration

_ITERATIONS = 30
_MAX_BACKTRACKS = 25
_BATCH = 0.05
"""The part of the open chains that is fixed at a time."""


class Dive:
    """When the LP passes the target, the last few choices are taken back, and are not made again."""

    def __init__(self, root: ColumnGeneration, seed: int) -> None:
        self._random = random.Random(seed)
        self._lp = ColumnGeneration(root.pricer, root.least, root.ranges, root.covering.chains, seed)
        self._batches: list[list[int]] = []
        self._tabu: list[int] = []

    @property
    def chains(self) -> list[Chain]:
        return [self._lp.covering.chains[chain] for chain in self._fixed]

    @property
    def _fixed(self) -> list[int]:
        return [chain for batch in self._batches for chain in batch]

    def steps(self, target: float, good_enough: float, budget: Budget) -> Iterator[None]:
        """Dive for a cover that costs at most `target`. No chains are generated while the LP is `good_enough`."""
        lp, backtracks = self._lp, 0
        while backtracks < _MAX_BACKTRACKS:
            lp.covering.fix(self._fixed)
            lp.converged = False
            for _ in range(_ITERATIONS):
                lp.iterate(budget, good_enough=good_enough)
                yield
                if lp.converged or lp.value <= good_enough:
                    break
            if lp.value > target + 1e-4:
                backtracks += 1
                self._take_back(1 + self._random.randrange(backtracks))
            elif batch := self._choose():
                self._batches.append(batch)
            else:
                return

    def _take_back(self, count: int) -> None:
        undone, self._batches = self._batches[-count:], self._batches[:-count]
        self._tabu += [batch[0] for batch in undone[:1]]

    def _choose(self) -> list[int]:
        """Chains without a common test. Those that the LP takes whole cost nothing to fix, and come on top."""
        chains, amounts = self._lp.covering.chains, self._lp.amounts.copy()
        amounts[self._fixed] = 0
        covered = {test for chain in self.chains for test in chain.tests}
        scores = {at: amounts[at] * self._random.uniform(1, 1.2) for at in np.flatnonzero(amounts > 1e-6).tolist()}
        ranked = sorted(scores, key=lambda at: (at in self._tabu, -scores[at]))
        batch: list[int] = []
        for at in ranked:
            wanted = amounts[at] > 0.99 or (len(batch) < _BATCH * amounts.sum() - 1 and amounts[at] > 0.5)
            if covered.isdisjoint(chains[at].tests) and (not batch or (wanted and at not in self._tabu)):
                batch.append(at)
                covered.update(chains[at].tests)
        return batch or ranked[:1]
