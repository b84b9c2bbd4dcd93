"""Small sets of tests that are tied closely enough to be infeasible by themselves.

Leaving tests out only ever adds plans, so a piece without a plan proves that the programme has none, and a solver
decides a piece in milliseconds. Which pieces are listed is a heuristic choice on which no proof rests.
"""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from benders.core.arrays import Ints
from benders.instances.prototypes.problem import Booking, Problem, ints
from benders.instances.prototypes.windows import components

MAX_PIECE = 40
"""The most tests in a piece."""

_WINDOWS_PER_FACILITY = 5


def small_pieces(problem: Problem) -> list[tuple[str, ...]]:
    """The test ids of each piece that is worth a check, the smallest first. No solver is used.

    A piece is a same-prototype group, the users of a facility or an existing prototype (all, or those of its busiest
    periods), or a set that lags connect. Each also comes with the tests that lags and groups tie to it. A piece is left
    out if a greedy schedule fits it, so an ordinary programme has few or none. `only(problem.instance, piece)` is the
    programme to decide.
    """
    grouped = ints((leader, test) for test, leader in enumerate(problem.leader.tolist())).reshape(-1, 2)
    by_lags = components(problem.tests, problem.arcs[:, :2])
    by_ties = components(problem.tests, np.concatenate([problem.arcs[:, :2], grouped]))
    pieces: dict[tuple[int, ...], None] = {}
    for tests in (
        *_crowded_groups(problem),
        *_crowded_prototypes(problem),
        *_crowded_facilities(problem),
        *_tight_lags(problem, by_lags, by_ties),
    ):
        for piece in (np.unique(tests), *(np.flatnonzero(np.isin(of, of[tests])) for of in (by_lags, by_ties))):
            if 1 < len(piece) <= MAX_PIECE:
                pieces[tuple(piece.tolist())] = None
    return [tuple(problem.instance.tests[test].id for test in piece) for piece in sorted(pieces, key=len)]


def _crowded_groups(problem: Problem) -> Iterator[Ints]:
    """Same-prototype groups that do not fit in the order of their latest ends."""
    for members in problem.groups.values():
        if 2 < len(members) <= MAX_PIECE:  # presolve has checked every pair
            order = sorted(members, key=lambda t: (problem.crash[t], not problem.first[t], _latest_end(problem, t)))
            allowed = problem.before[np.ix_(order, order)][np.triu_indices(len(order), 1)].all()
            if not (allowed and _fits(problem, [Booking(t, 0, 0, int(problem.duration[t]), 1) for t in order], 1)):
                yield ints(members)


def _crowded_prototypes(problem: Problem) -> Iterator[Ints]:
    """For each existing prototype, the tests that can run nowhere else, if they do not fit it in a greedy order."""
    confined = problem.eligible.sum(axis=1) == 1
    for variant in range(problem.new_variants, problem.variants):
        tests: list[int] = np.flatnonzero(confined & problem.eligible[:, variant]).tolist()
        tests.sort(key=lambda test: _latest_end(problem, test))
        uses, down = [Booking(t, 0, 0, int(problem.duration[t]), 1) for t in tests], problem.downtime.get(variant, ())
        if len(tests) > 1 and not _fits(problem, uses, 1, down):
            yield ints(tests)
            yield from _busiest_periods(problem, uses, down)


def _crowded_facilities(problem: Problem) -> Iterator[Ints]:
    """The users of each facility that a greedy schedule does not fit, and those of its busiest periods."""
    by_facility: dict[int, list[Booking]] = {}
    for use in problem.bookings:
        by_facility.setdefault(use.facility, []).append(use)
    for number, uses in by_facility.items():
        facility = problem.instance.facilities[number]
        uses.sort(key=lambda use: problem.latest[use.test] + use.offset + use.days)
        if not _fits(problem, uses, facility.capacity // max(use.amount for use in uses), facility.closed):
            yield ints(use.test for use in uses)
            yield from _busiest_periods(problem, uses, facility.closed)


def _fits(problem: Problem, uses: list[Booking], lanes: int, closed: Sequence[tuple[int, int]] = ()) -> bool:
    """Whether the bookings keep their windows when each in turn takes the lane that is free first."""
    free = [0] * max(1, min(lanes, len(uses)))
    for use in uses:
        begin = max(free[0], int(problem.earliest[use.test]) + use.offset)
        for closes, opens in sorted(closed):
            if begin < opens and closes < begin + use.days:
                begin = opens
        if begin - use.offset > problem.latest[use.test]:
            return False
        heapq.heapreplace(free, begin + use.days)
    return True


def _busiest_periods(problem: Problem, uses: list[Booking], closed: Sequence[tuple[int, int]]) -> Iterator[Ints]:
    """For the periods with the most work for each open day, the tests whose bookings must lie within them.

    The bookings must be sorted by their latest ends.
    """
    tests, _, offsets, days, amounts = ints(uses).T
    begins, ends = problem.earliest[tests] + offsets, problem.latest[tests] + offsets + days
    periods = []
    for begin in np.unique(begins).tolist():
        inside = np.flatnonzero(begins >= begin)[:MAX_PIECE]
        shut = sum(np.maximum(0, np.minimum(ends[inside], opens) - max(begin, closes)) for closes, opens in closed)
        load = (days * amounts)[inside].cumsum() / np.maximum(1, ends[inside] - begin - shut)
        periods.append((float(load.max()), tests[inside[: load.argmax() + 1]]))
    yield from (users for _, users in heapq.nlargest(_WINDOWS_PER_FACILITY, periods, key=lambda period: period[0]))


def _tight_lags(problem: Problem, by_lags: Ints, by_ties: Ints) -> Iterator[Ints]:
    """Sets connected by lags whose tests also compete for something. Presolve has decided the lags by themselves."""
    for label in np.unique(by_ties[problem.arcs[:, 0]]).tolist():
        if len(tests := np.flatnonzero(by_ties == label)) <= MAX_PIECE:
            members = set(tests.tolist())
            facilities = [use.facility for use in problem.bookings if use.test in members]
            places = set(zip(by_lags[tests].tolist(), problem.leader[tests].tolist(), strict=True))
            shared = len(set(facilities)) < len(facilities) or len(places) < len(tests)
            if shared or len(set(problem.leader[tests].tolist())) > problem.slots:
                yield tests


def _latest_end(problem: Problem, test: int) -> int:
    return int(problem.latest[test] + problem.duration[test])
