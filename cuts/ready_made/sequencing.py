"""Rows and cuts for ordering jobs on one machine with sequence-dependent setups. The cost is the makespan.

Nothing here assumes the triangle inequality, so one more job may shorten the best order.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from benders.core.arrays import Bools, Floats, Ints
from benders.cuts.ready_made.rows import ItemProblem, ItemRow, Items, removal_row
from benders.cuts.types import Auxiliary, Condition, Decision, Values, linear

_NEVER = 2**60
_PREDECESSORS = 12
_MOST_ARCS = 600


@dataclass(frozen=True, eq=False)
class SequenceProblem(ItemProblem):
    """A solution lists the chosen jobs in their order.

    ``step[i, j]`` is the setup from job i to job j plus the duration of j. The last index stands for the idle machine,
    from which the first job starts and to which the last returns at no cost. The diagonal is 0.
    """

    step: Ints

    @cached_property
    def sizes(self) -> Floats:
        return np.asarray(self._entering.min(axis=0), np.float64)

    def cost(self, items: Items, layout: Sequence[int]) -> float:
        if sorted(layout) != list(items):
            return math.inf
        return sum(int(self.step[i, j]) for i, j in pairwise((-1, *layout)))

    def lower_bound(self, items: Items) -> int:
        """One job comes first, and each of the others follows another job."""
        if len(items) <= 1:
            return int(self.step[-1, list(items)].sum())
        entering = self._entering[np.ix_(items, items)].min(axis=0)
        return int(entering.sum() + (self.step[-1, list(items)] - entering).min())

    def relaxation(self) -> Iterator[ItemRow]:
        """Each job takes at least its shortest step. `assignment_relaxation` implies this row."""
        yield ItemRow(self._entering.min(axis=0), 0, 1)

    def assignment_relaxation(
        self, chosen: Sequence[Decision], name: Decision, makespan: Decision | int
    ) -> Iterator[Auxiliary | Condition]:
        """The order without its subtour constraints, after Tran, Araujo and Beck, on continuous arc variables.

        A chosen job has at most one predecessor and one successor, and one job at most comes first. To keep the master
        small, only a job's shortest steps get an arc. The job is charged for the next longer step, and an arc refunds
        the difference. An order satisfies all rows with the arcs that it uses, and is never overcharged.
        """
        arcs, charge = self._arcs
        entering: list[dict[Decision, float]] = [{job: 1} for job in chosen]
        leaving: list[dict[Decision, float]] = [*(dict(terms) for terms in entering), {}]
        length: dict[Decision, float] = dict(zip(chosen, (-charge).tolist(), strict=True))
        for i, j in arcs:
            yield Auxiliary(arc := (*name, i, j), 0, 1)
            entering[j][arc] = leaving[i][arc] = -1
            length[arc] = int(charge[j] - self.step[i, j])
        yield from (linear(terms, 0) for terms in (*entering, *leaving[:-1]) if len(terms) > 1)
        yield linear(leaving[-1], -1)
        if isinstance(makespan, int):
            yield linear(length, -makespan)
        else:
            yield linear([*length.items(), (makespan, 1)], 0)

    def subtour_rows(self, chosen: Sequence[Decision], name: Decision, values: Values) -> Iterator[Condition]:
        """An order has no cycle: among any jobs it uses fewer arcs than it has jobs of them, if it has one at all.

        The sets that are tried are the cycles in which each job follows its most used predecessor.
        """
        used = {(i, j): value for i, j in self._arcs[0] if (value := values.get((*name, i, j), 0)) > 1e-6}
        before = {j: i for i, j in sorted(used, key=used.__getitem__)}
        while before:
            path = [next(iter(before))]
            while path[-1] in before:
                path.append(before.pop(path[-1]))
            cycle = path[path.index(path[-1]) : -1]
            inside = [(i, j) for i, j in self._arcs[0] if i in cycle and j in cycle] if cycle else []
            others = sorted(cycle, key=lambda job: values.get(chosen[job], 0))[:-1]
            if sum(used.get(arc, 0) for arc in inside) > sum(values.get(chosen[job], 0) for job in others) + 0.01:
                yield linear([*((chosen[job], 1) for job in others), *(((*name, *arc), -1) for arc in inside)], 0)

    def cost_row(self, core: Items, bound: int) -> ItemRow:
        """The makespan is at least `bound`, less a saving for each job left out and a gain for each job added.

        Take the best order of any jobs, and turn it into an order of the core. Taking an added job out lengthens it by
        at most that job's `shortcut`. Then each job that was left out is put at the end, or else at the front, which
        lengthens it by at most that job's saving. The result takes at least `bound`.
        """
        savings = np.zeros(len(self.sizes), np.int64)
        nodes = np.array([*core, -1])
        step = self.step[np.ix_(nodes, nodes)]
        at_front = step[-1][:, None] + step - step[-1][None]
        np.fill_diagonal(at_front, 0)
        savings[nodes[:-1]] = np.minimum(step.max(axis=0), at_front.max(axis=1))[:-1]
        row = removal_row(savings, bound)
        return row._replace(weights=np.where(self.indicator(core), savings, -np.minimum(self.shortcut, bound)))

    @cached_property
    def shortcut(self) -> Ints:
        """For each job, the most that an order gets shorter by having it between two neighbours."""
        gains = [(self.step - self.step[:, [k]] - self.step[[k]]).max() for k in range(len(self.sizes))]
        return np.maximum(0, np.array(gains, dtype=np.int64))

    @cached_property
    def with_shortest_steps(self) -> "SequenceProblem":
        """The problem in which each step takes its shortest path through any other jobs.

        No order is longer there, so its rows hold here. It meets the triangle inequality, so it has no shortcuts.
        """
        step = self.step.copy()
        for k in range(len(self.sizes)):
            np.minimum(step, step[:, [k]] + step[[k]], out=step)
        return SequenceProblem(step)

    def no_easier(self, other: Self, mine: Ints, theirs: Ints) -> Bools:
        """All of the other machine's jobs can run here too, and none of its steps is shorter."""
        here, there = np.append(mine, -1), np.append(theirs, -1)
        slower = (other.step[np.ix_(there, there)] >= self.step[np.ix_(here, here)]).all()
        return np.full(len(mine), len(theirs) == len(other.sizes) and slower)

    @cached_property
    def _entering(self) -> Ints:
        """The steps into each job, without the one from itself."""
        entering = self.step[:, :-1].copy()
        np.fill_diagonal(entering, _NEVER)
        return entering

    @cached_property
    def _arcs(self) -> tuple[list[tuple[int, int]], Ints]:
        """The arcs of the relaxation, and what each job is charged without one."""
        jobs = len(self.sizes)
        kept = min(jobs - 1, _PREDECESSORS, max(3, _MOST_ARCS // max(1, jobs)))
        charge = np.sort(self._entering, axis=0)[kept]
        return [(i, j) for i, j in np.argwhere(self._entering < charge).tolist()], charge
