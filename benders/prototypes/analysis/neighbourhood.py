"""Which tests and prototypes one step of replanning's neighbourhood search rearranges."""

import numpy as np

from benders.core.arrays import Ints
from benders.instances.prototypes.analysis.moves import Moves
from benders.instances.prototypes.problem import Schedule, ints

_FIRST_TESTS = 8
_MAX_TESTS = 24
_MORE_UNPLACED = 5
_MAX_OTHER_SLOTS = 12
_STEPS_BEFORE_BUILDING = 6
"""A test gets a new prototype only after so many steps have failed to fit it on the others, or fewer if many wait."""


def neighbourhood(
    moves: Moves, schedule: Schedule, stalled: int, random: np.random.Generator
) -> tuple[Ints, list[int]]:
    """The tests to place anew and the slots to offer them, around one unplaced or moved test.

    The tests are those nearest in time on a few prototypes, and more of them after `stalled` steps without a gain.
    """
    problem, old, host = moves.problem, moves.old, schedule.host
    test = _focus(moves, schedule, random)
    used = np.union1d(host[host >= 0], np.arange(problem.new_slots, problem.slots))
    suited = random.permutation(used[problem.eligible[test, schedule.variant[used]]])
    distance = np.full(problem.tests, np.inf)
    first = int(problem.earliest[test])
    last = max(first, min(int(problem.latest[test]), int(schedule.start.max())))
    places = [(old.host[test], old.start[test]), (host[test], schedule.start[test])]
    for slot in suited[: random.integers(0 if host[test] >= 0 else 1, 3)]:
        near_old = old.host[test] >= 0 and random.random() < 0.5
        places.append((slot, old.start[test] if near_old else random.integers(first, last + 1)))
    for slot, day in (place for place in places if place[0] >= 0):
        for hosts, starts in ((host, schedule.start), (old.host, old.start)):
            gap = np.maximum(starts - day - problem.duration[test], day - starts - problem.duration).clip(0)
            distance = np.where((hosts == slot) & (host >= 0), np.minimum(distance, gap + 1), distance)
    distance *= random.uniform(0.5, 2, problem.tests)
    nearest = np.argsort(distance)[: min(_MAX_TESTS, _FIRST_TESTS + stalled, int(np.isfinite(distance).sum()))]
    unplaced = random.permutation(np.flatnonzero(host < 0))
    chosen = np.concatenate([[test], unplaced[:_MORE_UNPLACED], nearest, _tied(moves, test, random)])
    tests = np.flatnonzero(np.isin(problem.leader, problem.leader[chosen]))
    slots = {*host[tests].tolist(), *old.host[tests].tolist(), *suited[:_MAX_OTHER_SLOTS].tolist()}
    if host[test] < 0 and (stalled + len(unplaced) // 2 >= _STEPS_BEFORE_BUILDING or not len(suited)):
        slots |= set(np.setdiff1d(np.arange(problem.new_slots), used)[:1].tolist())
    return tests, sorted(slots - {-1})


def _focus(moves: Moves, schedule: Schedule, random: np.random.Generator) -> int:
    """An unplaced test, or else one that has moved or whose prototype has another variant."""
    host, moved = schedule.host, moves.moved(schedule)
    for wanted in (host < 0, moved | (schedule.variant[host] != moves.old.variant[host])):
        if wanted.any():
            return int(random.choice(np.flatnonzero(wanted)))
    return int(random.integers(moves.problem.tests))


def _tied(moves: Moves, test: int, random: np.random.Generator) -> Ints:
    """Some of the tests that a lag or a facility ties to this one."""
    problem, start = moves.problem, moves.old.start
    by_lags = problem.arcs[(problem.arcs[:, :2] == test).any(axis=1), :2].ravel()
    facilities = {use.facility for use in problem.bookings if use.test == test}
    sharing = [use.test for use in problem.bookings if use.facility in facilities]
    sharing.sort(key=lambda other: abs(start[other] - start[test]) * random.random())
    return ints([*random.permutation(by_lags)[:6], *sharing[:3]])
