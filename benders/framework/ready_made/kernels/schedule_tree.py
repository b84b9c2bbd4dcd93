"""A compiled, exact search for a schedule on one cumulative resource.

It moves forward in time. At each event, which is an end or a release, it chooses the jobs that start there. If there is
a schedule, then the one whose list of start times is lexicographically smallest has no job that could move left, and no
two that could trade places in favour of the earlier in the list. So the search never:

- starts a job that would have fitted from the previous event on;
- leaves a gap before the next event into which a waiting job fits whole;
- starts a job while an identical one, earlier in the list, still waits;
- starts a job just as one ends that has the same demand and window and is later in the list.

Where all jobs have one window, a schedule can be mirrored. The search then asks for one of three things, which none of
those moves can undo. If all durations are 1, the periods can be reordered, so each takes the first waiting job. If not,
the first half of the window has at most half of the idle capacity; or without any, the first job is in the first half.

The search backtracks when a job misses its latest start, or when the remaining work exceeds the room before a deadline
under a dual feasible function. States that have failed are kept in a table with their whole key, not a hash of it.
"""

from typing import NamedTuple

import numpy as np

from benders.core.arrays import Ints
from benders.engine.compiled import Compiled, by_reference, kernel
from benders.framework.ready_made.kernels.list_schedule import NEVER, ResourceJobs, sample_jobs
from benders.framework.ready_made.kernels.random import MODULUS, draw

FEASIBLE, INFEASIBLE, UNDECIDED = 1, -1, 0
MOST_JOBS = 62
"""Sets of jobs are the bits of one word."""
MOST_FUNCTIONS = 20

RANDOM, QUESTION, _LEVEL, _MIDDLE, _UNIT_JOBS = range(5)
"""The entries of `SearchTree.state`. The caller sets the first two. A row of the table holds for one QUESTION."""

_KEY = 8
"""The words of a key: the question, the waiting jobs, the time if a release is yet to come, and the running jobs."""


class SearchTree(NamedTuple):
    """Room for the search. Each level of its stack has either started a job or moved on to the next event."""

    start: Ints
    latest: Ints
    order: Ints
    priority: Ints
    twin: Ints
    """For each job, the bit of the nearest identical job earlier in the list."""
    alike: Ints
    """For each job, those earlier in the list that have its demand and its window."""
    time: Ints
    waiting: Ints
    barred: Ints
    """For each level, the waiting jobs that may not start at its time."""
    position: Ints
    """For each level, the next position of `order` to try."""
    slot: Ints
    """For each level, the row of the table that its key belongs in, or -1."""
    free: Ints
    slack: Ints
    """For each level and function, how much more capacity may stay idle."""
    keys: Ints
    failed: Ints
    """The table. A row has a key, the time and the barred jobs."""
    state: Ints


def new_tree(table_rows: int) -> SearchTree:
    levels = 3 * MOST_JOBS + 2
    start, latest, order, priority, twin, alike = np.zeros((6, MOST_JOBS), np.int64)
    time, waiting, barred, position, slot = np.zeros((5, levels), np.int64)
    free, slack = np.zeros((2, levels, MOST_FUNCTIONS), np.int64)
    keys, failed = np.zeros((levels, _KEY), np.int64), np.zeros((table_rows, _KEY + 2), np.int64)
    by_job, by_level = (start, latest, order, priority, twin, alike), (time, waiting, barred, position, slot)
    return SearchTree(*by_job, *by_level, free, slack, keys, failed, np.ones(5, np.int64))


@kernel
def _prepare(p: ResourceJobs, s: SearchTree) -> bool:
    """Set up the root. Returns False if the work does not fit at all."""
    n = len(p.duration)
    first, last, longest, one_window = NEVER, p.deadline[n - 1], 0, True
    for j in range(n):
        first, longest = min(first, p.release[j]), max(longest, p.duration[j])
        s.twin[j], s.alike[j], s.latest[j] = 0, 0, p.deadline[j] - p.duration[j]
        one_window = one_window and p.release[j] == p.release[0] and p.deadline[j] == last
        for i in range(j):
            if p.demand[i, 0] == p.demand[j, 0] and p.release[i] == p.release[j] and p.deadline[i] == p.deadline[j]:
                s.alike[j] |= 1 << i
                if p.duration[i] == p.duration[j]:
                    s.twin[j] = 1 << i
    s.time[0], s.waiting[0], s.barred[0], s.slot[0] = first, (1 << n) - 1, 0, -1
    for k in range(len(p.capacity)):
        s.free[0, k], s.slack[0, k] = p.capacity[k], p.capacity[k] * (last - first)
        for j in range(n):
            s.slack[0, k] -= p.demand[j, k] * p.duration[j]
            if s.slack[0, k] < 0:
                return False
    s.state[_MIDDLE], s.state[_UNIT_JOBS] = first, 0
    if one_window and longest == 1:
        s.state[_UNIT_JOBS] = 1
    elif one_window and s.slack[0, 0] > 0:
        s.state[_MIDDLE] = first + (last - first) // 2
    elif one_window:
        s.latest[0] = (first + s.latest[0]) // 2
    return True


@kernel
def _shuffle(p: ResourceJobs, s: SearchTree) -> None:
    """Choose the order in which jobs are tried: urgent, wide and long ones first, with some noise."""
    n, longest = len(p.duration), 1
    for j in range(n):
        longest = max(longest, p.duration[j])
    by_width, by_length = 0.3 + draw(s.state, 8) / 10, draw(s.state, 6) / 10
    for j in range(n):
        width, length = p.demand[j, 0] / p.capacity[0], p.duration[j] / longest
        urgency = (p.deadline[n - 1] - p.deadline[j]) / (p.deadline[n - 1] - s.time[0])
        s.priority[j] = int(1000 * (by_width * width + by_length * length + width * length + 4 * urgency))
        s.priority[j] += draw(s.state, 400)
        for i in range(j):
            if s.twin[j] == 1 << i:  # identical jobs keep the order of the list, or they could not start together
                s.priority[j] = s.priority[i]
        at = j
        while at > 0 and s.priority[s.order[at - 1]] < s.priority[j]:
            s.order[at] = s.order[at - 1]
            at -= 1
        s.order[at] = j
    s.position[0], s.state[_LEVEL] = -s.state[_UNIT_JOBS], 0


@kernel
def _overloaded(p: ResourceJobs, s: SearchTree, waiting: int, now: int) -> bool:
    """Whether the jobs that are due by some deadline need more than the room from now until then."""
    for k in range(len(p.capacity)):
        work = 0
        for j in range(len(p.duration)):
            left = p.duration[j] if waiting >> j & 1 else s.start[j] + p.duration[j] - now
            if left > 0:
                work += left * p.demand[j, k]
                if work > p.capacity[k] * (p.deadline[j] - now):
                    return True
    return False


@kernel
def _advance(p: ResourceJobs, s: SearchTree, level: int) -> bool:
    """Start nothing more, and fill in the next level for the next event. False if that cannot lead to a schedule."""
    n, now, waiting, free = len(p.duration), s.time[level], s.waiting[level], s.free[level, 0]
    spare = s.slack[level, 0] - ((s.slack[0, 0] + 1) // 2 if now < s.state[_MIDDLE] else 0)
    if free > spare:
        return False
    event, latest, last_release, barred = NEVER, NEVER, -1, 0
    for j in range(n):
        if waiting >> j & 1:
            latest, last_release = min(latest, s.latest[j]), max(last_release, p.release[j])
            if p.release[j] > now:
                event = min(event, p.release[j])
            elif p.demand[j, 0] <= free:
                latest, barred = min(latest, now + p.duration[j] - 1), barred | 1 << j
        elif s.start[j] + p.duration[j] > now:
            event = min(event, s.start[j] + p.duration[j])
    if event > latest or free * (min(event, s.state[_MIDDLE]) - now) > spare:
        return False
    child = level + 1
    for k in range(len(p.capacity)):
        s.free[child, k], s.slack[child, k] = s.free[level, k], s.slack[level, k] - s.free[level, k] * (event - now)
        if s.slack[child, k] < 0:
            return False
    if p.deadline[0] < p.deadline[n - 1] and _overloaded(p, s, waiting, event):
        return False
    s.keys[child, 0], s.keys[child, 1] = s.state[QUESTION], waiting
    s.keys[child, 2] = event if last_release >= event else 0
    words = 3
    for j in range(n):
        left = -1 if waiting >> j & 1 else s.start[j] + p.duration[j] - event
        if left == 0:
            barred |= s.alike[j] & waiting
            for k in range(len(p.capacity)):
                s.free[child, k] += p.demand[j, k]
        elif left > 0:
            if words < _KEY:
                _add_to_key(s, child, words, _running(p, s, j, left, waiting))
            words += 1
    s.time[child], s.waiting[child], s.barred[child], s.slot[child] = event, waiting, barred, -1
    s.position[child] = -s.state[_UNIT_JOBS]
    return words > _KEY or not _has_failed(s, child, words)


@kernel
def _running(p: ResourceJobs, s: SearchTree, j: int, left: int, waiting: int) -> int:
    """All that matters of a running job in one word: its remaining time, its demand, and whom its end will bar."""
    word: int = (left * (p.capacity[0] + 1) + p.demand[j, 0]) * 64
    bars = s.alike[j] & waiting
    while bars:  # the last of those jobs stands for all, since the others are the waiting ones that are alike to it
        bars >>= 1
        word += 1
    return word


@kernel
def _add_to_key(s: SearchTree, level: int, at: int, word: int) -> None:
    while at > 3 and s.keys[level, at - 1] < word:
        s.keys[level, at] = s.keys[level, at - 1]
        at -= 1
    s.keys[level, at] = word


@kernel
def _has_failed(s: SearchTree, level: int, words: int) -> bool:
    """Whether the same state has failed at a time no later, and with no other jobs barred.

    Once all waiting jobs are released, a way to finish from a later time could be moved to the earlier one.
    """
    mixed = 0
    for at in range(_KEY):
        if at < words:
            mixed = (mixed * 1000003 + s.keys[level, at]) % MODULUS
        else:
            s.keys[level, at] = 0
    slot = (mixed * 48271 % MODULUS) * len(s.failed) >> 31
    s.slot[level] = slot
    for at in range(_KEY):
        if s.failed[slot, at] != s.keys[level, at]:
            return False
    return bool(s.failed[slot, _KEY] <= s.time[level] and s.failed[slot, _KEY + 1] & ~s.barred[level] == 0)


@kernel
def _start_next(p: ResourceJobs, s: SearchTree, level: int) -> bool:
    """Fill in the next level with the next job that may start. Position -1 stands for the first waiting job."""
    n, position, now, waiting = len(p.duration), s.position[level], s.time[level], s.waiting[level]
    j, allowed = 0, waiting & ~s.barred[level]
    if position < 0:
        while waiting >> j & 1 == 0:
            j += 1
        s.position[level] = n + 1
    else:
        while position < n:
            j = s.order[position]
            fits = p.demand[j, 0] <= s.free[level, 0] and p.release[j] <= now
            if allowed >> j & 1 == 1 and fits and waiting & s.twin[j] == 0:
                break
            position += 1
        s.position[level] = position + 1
        if position == n:
            return False
    child = level + 1
    s.start[j], s.time[child], s.waiting[child] = now, now, waiting - (1 << j)
    s.barred[child], s.position[child], s.slot[child] = s.barred[level], position + 1, -1
    for k in range(len(p.capacity)):
        s.free[child, k], s.slack[child, k] = s.free[level, k] - p.demand[j, k], s.slack[level, k]
    return True


@kernel
def _descend(p: ResourceJobs, s: SearchTree, nodes: int) -> int:
    level = s.state[_LEVEL]
    while level >= 0:
        if s.waiting[level] == 0:
            return FEASIBLE
        if nodes == 0:
            s.state[_LEVEL] = level
            return UNDECIDED
        if s.position[level] > len(p.duration):
            slot = s.slot[level]
            if slot >= 0:
                for at in range(_KEY):
                    s.failed[slot, at] = s.keys[level, at]
                s.failed[slot, _KEY], s.failed[slot, _KEY + 1] = s.time[level], s.barred[level]
            level -= 1
        elif _start_next(p, s, level):
            level += 1
        else:
            nodes -= 1
            if _advance(p, s, level):
                level += 1
    return INFEASIBLE


def search_tree(jobs: ResourceJobs, tree: SearchTree, nodes: int, restarts: int) -> int:
    """Search from the root `restarts` times, each in a new order and for so many `nodes`. With 0, resume the last."""
    p, s = by_reference(jobs), by_reference(tree)
    if not _prepare(p, s):
        return INFEASIBLE
    for _ in range(max(1, restarts)):
        if restarts:
            _shuffle(p, s)
        status = _descend(p, s, nodes)
        if status != UNDECIDED:
            return status
    return UNDECIDED


SEARCH_TREE = Compiled(search_tree, sample=lambda: (sample_jobs(), new_tree(1), 1, 1))
