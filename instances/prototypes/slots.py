"""Build slots in groups, so that a master need not tell apart slots that are alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benders.core.arrays import Ints
from benders.instances.prototypes.problem import Problem

SHORT_CHAIN = 6
"""Up to this many tests per prototype, the schedules of one prototype can be enumerated."""


@dataclass(frozen=True, eq=False)
class SlotGroups:
    """Runs of slots. Group g has `size[g]` slots from `first[g]` on, and all count as ready when the first is.

    That is never later than the truth, so what is impossible with the groups is impossible with the slots. An
    existing prototype is listed in group 0, but takes none of its slots.
    """

    problem: Problem
    first: Ints
    size: Ints

    def __len__(self) -> int:
        return len(self.first)

    @property
    def largest_fleet(self) -> int:
        """The number of prototypes with every slot of these groups filled, existing ones included."""
        return int(self.size.sum()) + self.problem.existing

    @cached_property
    def ready(self) -> Ints:
        """By variant and group."""
        return np.ascontiguousarray(self.problem.ready[:, self.first])

    @cached_property
    def usable(self) -> list[int]:
        """For each variant, the number of groups in which it is ready in time for one of its tests."""
        last_start = np.where(self.problem.eligible, self.problem.latest[:, None], -1).max(axis=0)
        counts: list[int] = (self.ready <= last_start[:, None]).sum(axis=1).tolist()
        return counts[: self.problem.new_variants] + [1] * self.problem.existing


def slot_groups(problem: Problem, slots: int, most: int | None = None, likely: int | None = None) -> SlotGroups:
    """Group the slots that a fleet of `slots` prototypes can use, existing ones included, by equal ready days.

    If that gives more than `most` groups, about `most` coarser ones are made. They divide the slots of a fleet of the
    `likely` size evenly. Beyond those slots, each group is twice as wide as the last.
    """
    ready = problem.ready[:, : max(1, min(slots - problem.existing, problem.new_slots))]
    first = np.flatnonzero(np.diff(ready, axis=1, prepend=-1).any(axis=0))
    if most is not None and len(first) > most:
        near = len(first) if likely is None else max(1, int((first < likely - problem.existing).sum()))
        beyond = near - 1 + 2 ** np.arange((len(first) - near).bit_length())
        first = first[np.union1d(np.arange(most) * near // most, beyond)]
    return SlotGroups(problem, first, np.diff(first, append=ready.shape[1]))


def coarse_groups(problem: Problem, slots: int, likely: int | None = None) -> SlotGroups:
    """Slot groups for a relaxed master: about 32, or fewer if there are many variants and chains are short.

    With few tests on each prototype, the bound rests on which tests can share one, and hardly on the exact ready days.
    """
    short = problem.tests <= SHORT_CHAIN * (likely or slots)
    return slot_groups(problem, slots, min(32, max(8, 2000 // problem.variants)) if short else 32, likely)
