"""Two ways to limit what one prototype can collect: the points of its tests, less the points of their lateness.

Both take the first day on which the prototype is ready. A limit also holds for a prototype that is ready later.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from benders.checker.format import WeightedRow
from benders.checker.programme import NEVER, Host, Programme


class Scoring:
    """The points of each test, and the points that each of its days of lateness costs."""

    def __init__(self, programme: Programme, points: Mapping[int, int], late_points: Mapping[int, int]) -> None:
        self.programme, self._points, self._late_points = programme, points, late_points
        self._scoring_groups = {programme.groups[test][0] for test, value in points.items() if value}

    def candidates(self, host: Host, ready: int) -> list[int]:
        """The tests whose same-prototype group has points and can start in time. Others cannot add to a total."""
        groups, latest = self.programme.groups, self.programme.latest
        scoring = [test for test in host.tests if groups[test][0] in self._scoring_groups]
        too_late = {groups[test][0] for test in scoring if latest[test] < ready}
        return [test for test in scoring if groups[test][0] not in too_late]

    def start(self, host: Host, test: int, day: int) -> int:
        """The test's first possible start on this host from `day` on."""
        start = max(day, self.programme.earliest[test])
        for begin, end in host.downtime:
            if start < end and begin < start + self.programme.tests[test].duration:
                start = end
        return start

    def net(self, test: int, start: int) -> int:
        """What the test scores with this start. It never scores more with a later one."""
        late = self._late_points.get(test, 0)
        return self._points.get(test, 0) - (late and late * self.programme.tests[test].days_late(start))


def limit_by_rows(scoring: Scoring, host: Host, ready: int, rows: Sequence[WeightedRow]) -> int:
    """Weak duality. A prototype's tests need no more of a row than it offers, so it collects at most the weighted
    offers, plus whatever each same-prototype group scores beyond its weighted needs."""
    programme = scoring.programme
    tests = scoring.candidates(host, ready)
    surplus = dict.fromkeys((programme.groups[test][0] for test in tests), 0)
    for test in tests:
        surplus[programme.groups[test][0]] += scoring.net(test, scoring.start(host, test, ready))
    offered = 0
    for row in rows:
        programme.tick()
        needs, offer = _needs_and_offer(programme, host, ready, tests, row)
        offered += row.weight * offer
        for test, need in needs.items():
            surplus[programme.groups[test][0]] -= row.weight * need
    return offered + sum(max(0, value) for value in surplus.values())


def _needs_and_offer(
    programme: Programme, host: Host, ready: int, tests: list[int], row: WeightedRow
) -> tuple[dict[int, int], int]:
    if row.clique is not None:  # `check` has confirmed that no two of these share a prototype.
        members = {programme.number[name] for name in row.clique}.intersection(tests)
        return dict.fromkeys(members, 1), min(1, len(members))
    if row.window is None:
        return dict.fromkeys(tests, 1), min(host.variant.max_tests or NEVER, len(tests))
    begin, end = row.window
    needs = {test: days_within(programme, test, begin, end, bool(host.downtime)) for test in tests}
    offer, day = 0, max(begin, ready)
    for away, back in (*host.downtime, (end, end)):
        offer, day = offer + max(0, min(away, end) - day), max(day, back)
    return needs, offer


def days_within(programme: Programme, test: int, begin: int, end: int, working_days_only: bool = False) -> int:
    """The days of [begin, end) for which a test holds its prototype wherever it starts.

    The overlap is least at the earliest or at the latest start. A crash test holds its prototype for good, which
    counts unless only the days on which the prototype could work are wanted.
    """
    entry, latest = programme.tests[test], programme.latest[test]
    if latest == NEVER:
        return 0
    from_latest = end - max(begin, latest)
    if entry.crash and not working_days_only:
        return max(0, from_latest)
    return max(0, min(from_latest, entry.duration, programme.earliest[test] + entry.duration - begin))


def limit_by_search(scoring: Scoring, host: Host, ready: int, at_least: int) -> int:
    """The most that any schedule of one prototype collects, or `at_least` if that is more.

    Every order of tests that can be built together is tried, each test as early as it can start. An order is dropped
    when the tests that may still follow cannot lift it above the best, or when the same tests were done before, as
    early and as well.
    """
    programme, best = scoring.programme, max(0, at_least)
    tests, groups = programme.tests, programme.groups
    seen: dict[frozenset[int], list[tuple[int, int]]] = {}
    stack = [(frozenset[int](), ready, 0, scoring.candidates(host, ready))]
    while stack:
        programme.tick()
        done, day, collected, candidates = stack.pop()
        candidates = [test for test in candidates if programme.can_carry(host, (*done, test))]
        starts = {test: scoring.start(host, test, day) for test in candidates}
        gains = {test: scoring.net(test, start) for test, start in starts.items() if start <= programme.latest[test]}
        missing = {member for test in done for member in groups[test]} - done
        if not missing:
            best = max(best, collected)
        room = (host.variant.max_tests or NEVER) - len(done)
        if not (room and missing <= gains.keys()) or collected + _most_gain(programme, gains, starts, room) <= best:
            continue
        for test in sorted(gains, key=gains.__getitem__):
            now_done, end, total = done | {test}, starts[test] + tests[test].duration, collected + gains[test]
            before = seen.setdefault(now_done, [])
            if not any(other_end <= end and other_total >= total for other_end, other_total in before):
                before.append((end, total))
                following = [other for other in gains if other != test and programme.may_precede(test, other)]
                stack.append((now_done, end, total, following))
        if len(seen) > _MAX_REMEMBERED:
            seen.clear()
    return best


_MAX_REMEMBERED = 200_000


def _most_gain(programme: Programme, gains: Mapping[int, int], starts: Mapping[int, int], room: int) -> int:
    """At most `room` tests can be added, and they must fit the days that are left: a fractional knapsack."""
    duration = {test: programme.tests[test].duration for test, gain in gains.items() if gain > 0}
    if not duration:
        return 0
    days = max(programme.latest[test] + duration[test] for test in duration) - min(starts[test] for test in duration)
    packed = 0
    for test in sorted(duration, key=lambda test: Fraction(gains[test], duration[test]), reverse=True):
        taken = min(days, duration[test])
        packed, days = packed - (-gains[test] * taken // duration[test]), days - taken
    return min(packed, sum(sorted((gains[test] for test in duration), reverse=True)[:room]))
