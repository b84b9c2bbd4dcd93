"""Rows and cuts for jobs with time windows on one cumulative resource. The cost is the makespan."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np

from benders.core.arrays import Bools, Floats, Ints
from benders.cuts.ready_made.dual_feasible import Scales, most_useful, scales, spread
from benders.cuts.ready_made.rows import VIOLATION, ItemProblem, ItemRow, Items, largest, removal_row

_FUNCTIONS = 10
_WINDOW_ENDS = 40
_INITIAL_WINDOWS = 20


@dataclass(frozen=True, eq=False)
class CumulativeProblem(ItemProblem):
    """A solution lists the start of each chosen job."""

    duration: Ints
    demand: Ints
    release: Ints
    deadline: Ints
    capacity: int

    @cached_property
    def sizes(self) -> Floats:
        return (self.duration * self.demand / self.capacity).astype(np.float64)

    @cached_property
    def impossible(self) -> Bools:
        """The jobs that do not fit even by themselves. A job of no duration takes no capacity."""
        too_wide: Bools = (self.demand > self.capacity) & (self.duration > 0)
        return too_wide | (self.release + self.duration > self.deadline)

    @cached_property
    def horizon(self) -> int:
        """No job needs to end later: by then all could have run one after another."""
        return int(min(self.deadline.max(initial=0), self.release.max(initial=0) + self.duration.sum()))

    @cached_property
    def functions(self) -> Scales:
        """The dual feasible functions of the demands that are most likely to matter."""
        return most_useful(self._all_functions, self.duration, _FUNCTIONS)

    def cost(self, items: Items, layout: Sequence[int]) -> float:
        jobs, starts = list(items), np.array(layout, dtype=np.int64)
        ends, demand = starts + self.duration[jobs], self.demand[jobs].tolist()
        changes = sorted(
            [*zip(starts.tolist(), demand, strict=True), *zip(ends.tolist(), (-d for d in demand), strict=True)]
        )
        if max(accumulate(change for _, change in changes), default=0) > self.capacity:
            return math.inf
        in_time = (starts >= self.release[jobs]).all() and (ends <= self.deadline[jobs]).all()
        return int(ends.max(initial=0)) if in_time else math.inf

    def relaxation(self) -> Iterator[ItemRow]:
        """The energy rows of the whole horizon and of the most crowded windows, and the bounds on the makespan."""
        yield ItemRow(self.impossible.astype(np.int64), 0)
        lengths, parts = self._windows
        if len(lengths):
            yield from (
                _energy_row(parts[0], lengths[0], self.functions, k) for k in range(len(self.functions.capacity))
            )
            loads = parts[1:] @ self.functions.shares.T / lengths[1:, None]
            for window, k in largest(loads, 1, _INITIAL_WINDOWS):
                yield _energy_row(parts[window + 1], lengths[window + 1], self.functions, k)

    def makespan_rows(self) -> Iterator[ItemRow]:
        """The makespan is at least each job's earliest end, and at least the energy divided by the capacity.

        If a job is chosen, the makespan is also at least its release plus the time for all work that cannot be done
        before that release. If it is not, the row keeps only that work, which is less than all the energy.
        """
        for sizes, capacity in zip(*self.functions, strict=True):
            yield ItemRow(self.duration * sizes, 0, int(capacity))
        for job, release in enumerate(self.release.tolist()):
            yield ItemRow(self.indicator((job,)) * (release + self.duration[job]), 0, 1)
            if release > 0:
                weights = np.clip(self.release + self.duration - release, 0, self.duration) * self.functions.sizes[0]
                weights[job] += release * self.capacity
                yield ItemRow(weights, 0, self.capacity)

    def violated(self, taken: Floats, cost: float) -> Iterator[ItemRow]:
        """Energy rows of any window, or else one for the whole horizon that maps the durations too.

        Durations may be mapped because jobs that run one after another still fit into the window afterwards. Keeping
        all such orders, they can be given new times at which only those overlap that overlapped before.
        """
        lengths, parts = self._windows
        if not len(lengths):
            return
        functions = self._all_functions if len(lengths) == 1 else self.functions
        shares = functions.shares.T
        overloaded = largest((parts * taken) @ shares / lengths[:, None], 1 + VIOLATION, 3)
        yield from (_energy_row(parts[window], lengths[window], functions, k) for window, k in overloaded)
        if not overloaded:
            times = self._time_functions
            for t, k in largest((times.shares * taken) @ shares, 1 + VIOLATION, 1):
                yield _energy_row(times.sizes[t], times.capacity[t], functions, k)

    def priced_rows(self, items: Items, function: Scales) -> tuple[ItemRow, ItemRow]:
        """The energy rows under one function: for the window that these jobs span, and for the makespan."""
        begin, end = self.release[list(items)].min(), min(self.horizon, self.deadline[list(items)].max())
        in_window = _energy_row(self._parts(np.array([begin]), np.array([end]))[0], end - begin, function, 0)
        return in_window, ItemRow(self.duration * function.sizes[0], 0, int(function.capacity[0]))

    def cost_row(self, core: Items, bound: int) -> ItemRow:
        """Leaving a job out shortens the makespan by at most its release plus its duration, after Hooker.

        Take a schedule of the other jobs, and append those that were left out, one after another. Either that is a
        schedule of the core, so it ends at `bound` or later, or it misses a deadline, so it ends after the earliest
        deadline. Each saving is raised by the difference between the two.
        """
        overshoot = max(0, bound - 1 - int(self.deadline[list(core)].min(initial=bound)))
        return removal_row(self.indicator(core) * (self.release + self.duration + overshoot), bound)

    def no_easier(self, other: Self, mine: Ints, theirs: Ints) -> Bools:
        """The job is no shorter, takes no smaller a share of the capacity, and has no wider a window."""
        wider: Bools = other.demand[theirs] * self.capacity >= self.demand[mine] * other.capacity
        inside = (other.release[theirs] >= self.release[mine]) & (other.deadline[theirs] <= self.deadline[mine])
        return wider & inside & (other.duration[theirs] >= self.duration[mine])

    @cached_property
    def _all_functions(self) -> Scales:
        return scales(self.demand, self.capacity)

    @cached_property
    def _time_functions(self) -> Scales:
        lengths, parts = self._windows
        return scales(parts[0], int(lengths[0]))

    @cached_property
    def _windows(self) -> tuple[Ints, Ints]:
        """The lengths of the windows from a release to a deadline, the widest first, and each job's part in them."""
        releases = spread(np.unique(self.release), _WINDOW_ENDS)
        deadlines = spread(np.unique(self.deadline[self.deadline <= self.horizon])[::-1], _WINDOW_ENDS)
        windows = sorted(((a, b) for a in releases for b in deadlines if a < b), key=lambda ends: ends[0] - ends[1])
        begins, ends = np.array(windows, dtype=np.int64).reshape(-1, 2).T
        return ends - begins, self._parts(begins, ends)

    def _parts(self, begins: Ints, ends: Ints) -> Ints:
        """For each window and job, the time that the job spends in it whether it starts at its earliest or latest."""
        begins, ends = begins[:, None], ends[:, None]
        inside = np.minimum(self.release + self.duration - begins, ends - self.deadline + self.duration)
        return np.clip(inside, 0, np.minimum(self.duration, ends - begins))


def _energy_row(parts: Ints, length: int, functions: Scales, k: int) -> ItemRow:
    """At each moment of a window, the mapped demands of the running jobs add up to at most the mapped capacity."""
    return ItemRow(parts * functions.sizes[k], int(length) * int(functions.capacity[k]))
