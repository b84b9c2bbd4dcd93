"""A compiled heuristic that assigns items to cumulative resources: ruin and recreate, with simulated annealing.

Each step removes a few items, or all of one resource, and puts each back where that is cheapest. An item that fits
nowhere stays out. Whether a set fits, and its makespan, comes from list scheduling and is remembered under a hash of
the set. A clash of hashes can only mislead the search, since whatever it reports is scheduled again and verified.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from benders.core.arrays import Floats, Ints
from benders.engine.compiled import Compiled, by_reference, kernel
from benders.framework.ready_made.kernels.list_schedule import JobList, ResourceJobs, new_list, try_lists
from benders.framework.ready_made.kernels.random import MODULUS, draw

OUT = -1
BEST, _VALUE, _MISSING = range(3)
_NO_FIT = -1
_MOST_REMOVED = 8


class Resources(NamedTuple):
    """What the search only reads. Tables are indexed by resource, then by item."""

    price: Floats
    """Infinite where the item may not go."""
    by_price: Ints
    """For each item, the resources, the cheapest first."""
    size: Floats
    by_urgency: Ints
    """For each resource, the items in the order of its first list."""
    duration: Ints
    release: Ints
    deadline: Ints
    demand: Ints
    capacity: Ints
    usage: Floats
    """For each knapsack row of the master, how much the item takes of the resource's `room`."""
    room: Floats
    horizon: Ints
    fixed_price: Floats
    makespan_price: Floats
    group: Ints
    """The first resource that shares this one's makespan."""
    code: Ints
    """Random bits. Those of a set's items, combined by exclusive or, are its hash."""


class Placement(NamedTuple):
    """What the search changes. The first index of `place`, `key`, `makespan` and `used` is 1 before the step."""

    place: Ints
    key: Ints
    makespan: Ints
    used: Floats
    best_place: Ints
    best_start: Ints
    figures: Floats
    """The best value, the present value, and the size of the items that are out."""
    waiting: Ints
    priority: Floats
    member: Ints
    known: Ints
    """Rows of a hash and the makespan of its set."""
    random: Ints


def new_placement(p: Resources, seed: int, table_rows: int) -> tuple[Placement, ResourceJobs, JobList]:
    """A state in which all items are out, and room for scheduling one resource."""
    resources, items = p.price.shape
    best_place, best_start, waiting, member, duration, release, deadline = np.zeros((7, items), np.int64)
    key, makespan = np.zeros((2, 2, resources), np.int64)
    state = Placement(
        place=np.full((2, items), OUT),
        key=key,
        makespan=makespan,
        used=np.zeros((2, *p.room.shape)),
        best_place=best_place,
        best_start=best_start,
        figures=np.full(3, math.inf),
        waiting=waiting,
        priority=np.zeros(items),
        member=member,
        known=np.zeros((table_rows, 2), np.int64),
        random=np.array([seed]),
    )
    jobs = ResourceJobs(duration, release, deadline, np.zeros((items, 1), np.int64), np.zeros(1, np.int64))
    return state, jobs, new_list(items)


@kernel
def _schedule(p: Resources, s: Placement, jobs: ResourceJobs, lists: JobList, r: int, key: int, keep: bool) -> int:
    """The makespan of the resource's items by list scheduling, or `_NO_FIT`. The same set always gets the same one."""
    count, least = 0, 0
    for j in p.by_urgency[r]:
        if s.place[0, j] == r:
            s.member[count], lists.order[count], jobs.demand[count, 0] = j, count, p.demand[r, j, 0]
            jobs.duration[count], jobs.release[count] = p.duration[r, j], p.release[r, j]
            jobs.deadline[count] = p.deadline[r, j]
            count += 1
    for k in range(p.capacity.shape[1]):
        energy = 0
        for at in range(count):
            energy += jobs.duration[at] * p.demand[r, s.member[at], k]
        least = max(least, (energy + p.capacity[r, k] - 1) // p.capacity[r, k])
    jobs.capacity[0], lists.random[0] = p.capacity[r, 0], 1 + key % (MODULUS - 1)
    makespan, horizon = _NO_FIT, p.horizon[r]
    while least <= horizon and try_lists(jobs, lists, count, horizon, 1 + min(3 * count, 40)):
        makespan = 0
        for at in range(count):
            makespan = max(makespan, lists.start[at] + jobs.duration[at])
            if keep:
                s.best_start[s.member[at]] = lists.start[at]
        horizon = makespan - 1 if p.makespan_price[r] > 0 else -1
    return makespan


@kernel
def _makespan(p: Resources, s: Placement, jobs: ResourceJobs, lists: JobList, r: int, key: int) -> int:
    row = key % len(s.known)
    if key != 0 and s.known[row, 0] != key:
        s.known[row, 0], s.known[row, 1] = key, _schedule(p, s, jobs, lists, r, key, False)
    return int(s.known[row, 1]) if key != 0 else 0


@kernel
def _toggle(p: Resources, s: Placement, j: int, r: int, sign: int) -> None:
    """Put an item on a resource, or with a negative sign take it off."""
    s.place[0, j] = r if sign > 0 else OUT
    s.key[0, r] ^= p.code[r, j]
    for row in range(p.room.shape[1]):
        s.used[0, r, row] += sign * p.usage[r, j, row]


@kernel
def _longest(p: Resources, s: Placement, r: int) -> int:
    """The highest makespan in the resource's group."""
    longest: int = s.makespan[0, r]
    for other in range(p.group[r], len(p.group)):
        if p.group[other] == p.group[r]:
            longest = max(longest, s.makespan[0, other])
    return longest


@kernel
def _insert(p: Resources, s: Placement, jobs: ResourceJobs, lists: JobList, j: int, closed: int, opened: int) -> None:
    least, best, best_makespan = math.inf, OUT, 0
    for r in p.by_price[j]:
        if p.price[r, j] >= least:
            break
        rise = p.price[r, j] + (p.fixed_price[r] if s.key[0, r] == 0 and r != opened else 0.0)
        fits = rise < least and r != closed and draw(s.random, 20) > 0
        for row in range(p.room.shape[1]):
            fits = fits and s.used[0, r, row] + p.usage[r, j, row] <= p.room[r, row]
        if fits:
            s.place[0, j] = r
            makespan = _makespan(p, s, jobs, lists, r, s.key[0, r] ^ p.code[r, j])
            if makespan > s.makespan[0, r] and p.makespan_price[r] > 0:
                own, shared = makespan - s.makespan[0, r], max(0, makespan - _longest(p, s, r))
                rise += p.makespan_price[r] * (0.1 * own + 0.9 * shared)
            if makespan != _NO_FIT and rise < least:
                least, best, best_makespan = rise, r, makespan
    s.place[0, j] = OUT
    if best != OUT:
        _toggle(p, s, j, best, 1)
        s.makespan[0, best] = best_makespan


@kernel
def _ruin(p: Resources, s: Placement) -> tuple[int, int]:
    """Remove items. Returns a resource that is to stay empty and one that opens for free, or `OUT` for none."""
    resources, items = p.price.shape
    a, b, c = s.place[0, draw(s.random, items)], s.place[0, draw(s.random, items)], s.place[0, draw(s.random, items)]
    closed, opened, near = OUT, OUT, draw(s.random, 2) == 0
    if draw(s.random, 5) == 0:
        if a != OUT and p.fixed_price[a] > 0 and draw(s.random, 3) > 0:
            closed = a
        r = draw(s.random, resources)
        if s.key[0, r] == 0 and p.fixed_price[r] > 0:
            opened = r
    removed, in_use = 2 + draw(s.random, _MOST_REMOVED - 1), 3
    for r in range(resources):
        in_use += s.key[0, r] != 0
    for j in range(items):
        r = s.place[0, j]
        if r != OUT:
            chance = removed if not near else removed * in_use // 3 if r in (a, b, c) else 0
            if r == closed or (opened != OUT and p.price[opened, j] < p.price[r, j]) or draw(s.random, items) < chance:
                _toggle(p, s, j, r, -1)
    return closed, opened


@kernel
def _recreate(p: Resources, s: Placement, jobs: ResourceJobs, lists: JobList, closed: int, opened: int) -> None:
    resources, items = p.price.shape
    for r in range(resources):
        if s.key[0, r] != s.key[1, r]:  # list scheduling may miss the schedule of a subset; then the old one stands
            makespan = _makespan(p, s, jobs, lists, r, s.key[0, r])
            s.makespan[0, r] = s.makespan[1, r] if makespan == _NO_FIT else makespan
    count, noise = 0, 0.002 * 10 ** draw(s.random, 3)
    for j in range(items):
        if s.place[0, j] == OUT:
            s.priority[j], at = p.size[j] * (1 + noise * draw(s.random, 100)), count
            while at > 0 and s.priority[s.waiting[at - 1]] < s.priority[j]:
                s.waiting[at] = s.waiting[at - 1]
                at -= 1
            s.waiting[at] = j
            count += 1
    for at in range(count):
        _insert(p, s, jobs, lists, s.waiting[at], closed, opened)


@kernel
def _evaluate(p: Resources, s: Placement) -> tuple[float, float]:
    """The objective value of the items that are placed, and the size of the others."""
    value, missing = 0.0, 0.0
    for j in range(len(p.size)):
        if s.place[0, j] == OUT:
            missing += p.size[j]
        else:
            value += p.price[s.place[0, j], j]
    for r in range(len(p.group)):
        if s.key[0, r] != 0:
            value += p.fixed_price[r]
        if p.group[r] == r and p.makespan_price[r] > 0:
            value += p.makespan_price[r] * _longest(p, s, r)
    return value, missing


@kernel
def _copy(s: Placement, source: int, target: int) -> None:
    for j in range(s.place.shape[1]):
        s.place[target, j] = s.place[source, j]
    for r in range(s.key.shape[1]):
        s.key[target, r], s.makespan[target, r] = s.key[source, r], s.makespan[source, r]
        for row in range(s.used.shape[2]):
            s.used[target, r, row] = s.used[source, r, row]


@kernel
def _keep_as_best(p: Resources, s: Placement, jobs: ResourceJobs, lists: JobList, value: float) -> None:
    for r in range(len(p.group)):
        if _makespan(p, s, jobs, lists, r, s.key[0, r]) == _NO_FIT:
            return
    for r in range(len(p.group)):
        _schedule(p, s, jobs, lists, r, s.key[0, r], True)
    for j in range(len(p.size)):
        s.best_place[j] = s.place[0, j]
    s.figures[BEST] = value


def reassign_items(
    resources: Resources, state: Placement, room: ResourceJobs, job_list: JobList, steps: int, temperature: float
) -> None:
    """Make so many steps at one temperature."""
    p, s, jobs, lists = by_reference(resources), by_reference(state), by_reference(room), by_reference(job_list)
    for _ in range(steps):
        closed, opened = _ruin(p, s)
        _recreate(p, s, jobs, lists, closed, opened)
        value, missing = _evaluate(p, s)
        chance = (1 + draw(s.random, 10**6)) / 10**6
        if s.figures[_MISSING] > 0:
            accepted = missing <= s.figures[_MISSING] * (1 - 0.1 * math.log(chance))
        else:
            accepted = missing == 0 and value <= s.figures[_VALUE] - temperature * math.log(chance)
        if accepted:
            s.figures[_VALUE], s.figures[_MISSING] = value, missing
            if missing == 0 and value < s.figures[BEST]:
                _keep_as_best(p, s, jobs, lists, value)
        _copy(s, 1 - accepted, 0 + accepted)


def _sample() -> tuple[Resources, Placement, ResourceJobs, JobList, int, float]:
    ints: list[Any] = [np.ones((1,) * axes, np.int64) for axes in range(4)]
    floats: list[Any] = [np.ones((1,) * axes) for axes in range(4)]
    schedules = ints[2], ints[2], ints[2], ints[2], ints[3], ints[2]
    prices = floats[3], floats[2], ints[1], floats[1], floats[1], ints[1], ints[2]
    resources = Resources(floats[2], ints[2], floats[1], *schedules, *prices)
    return resources, *new_placement(resources, 1, 1), 1, 1.0


REASSIGN = Compiled(reassign_items, sample=_sample)
