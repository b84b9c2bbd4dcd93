"""A compiled heuristic for one cumulative resource: the serial schedule generation scheme, with a search over lists."""

from typing import NamedTuple

import numpy as np

from benders.core.arrays import Ints
from benders.engine.compiled import Compiled, by_reference, kernel
from benders.framework.ready_made.kernels.random import draw

NEVER = 2**60


class ResourceJobs(NamedTuple):
    """Jobs of positive duration in the order of their deadlines, each of which fits by itself.

    ``demand[j, k]`` and ``capacity[k]`` are mapped by the dual feasible function k, of which 0 is the identity.
    """

    duration: Ints
    release: Ints
    deadline: Ints
    demand: Ints
    capacity: Ints


class JobList(NamedTuple):
    """A list of the jobs and their starts. The free capacity over time is a linked list, so long times cost nothing."""

    order: Ints
    start: Ints
    time: Ints
    free: Ints
    following: Ints
    random: Ints


def new_list(jobs: int) -> JobList:
    start, time, free, following = np.zeros((4, 2 * jobs + 2), np.int64)
    return JobList(np.arange(jobs), start[:jobs], time, free, following, np.ones(1, np.int64))


@kernel
def _split(s: JobList, node: int, time: int, new: int) -> None:
    s.time[new], s.free[new], s.following[new] = time, s.free[node], s.following[node]
    s.following[node] = new


@kernel
def _first_late(p: ResourceJobs, s: JobList, count: int, horizon: int) -> int:
    """Start each job in turn as early as it fits. Returns the position of the first that is late, or -1."""
    s.time[0], s.free[0], s.following[0], s.time[1] = 0, p.capacity[0], 1, NEVER
    for position in range(count):
        j = s.order[position]
        first, last, start = 0, 0, p.release[j]
        while True:
            after = s.following[last]
            if s.time[after] <= start or s.free[last] < p.demand[j, 0]:
                first, start = after, max(start, s.time[after])
            elif s.time[after] >= start + p.duration[j]:
                break
            last = after
        end = start + p.duration[j]
        if end > min(horizon, p.deadline[j]):
            return position
        if s.time[s.following[last]] > end:
            _split(s, last, end, 2 * position + 2)
        if s.time[first] < start:
            _split(s, first, start, 2 * position + 3)
            first = s.following[first]
        while s.time[first] < end:
            s.free[first] -= p.demand[j, 0]
            first = s.following[first]
        s.start[j] = start
    return -1


@kernel
def try_lists(p: ResourceJobs, s: JobList, count: int, horizon: int, tries: int) -> bool:
    """Look for a list of the first `count` jobs in which none ends after its deadline or the horizon.

    After each try, the late job moves to a random earlier position.
    """
    for _ in range(tries):
        late = _first_late(p, s, count, horizon)
        if late < 0:
            return True
        for at in range(late, draw(s.random, late), -1):
            s.order[at], s.order[at - 1] = s.order[at - 1], s.order[at]
    return False


def schedule_lists(jobs: ResourceJobs, room: JobList, tries: int) -> bool:
    """Look for a list of all jobs that keeps their deadlines, starting from the one in `room`."""
    return try_lists(by_reference(jobs), by_reference(room), len(room.order), NEVER, tries)


def sample_jobs() -> ResourceJobs:
    one = np.ones(1, np.int64)
    return ResourceJobs(one, one, one, np.ones((1, 1), np.int64), one)


SCHEDULE_LISTS = Compiled(schedule_lists, sample=lambda: (sample_jobs(), new_list(1), 1))
