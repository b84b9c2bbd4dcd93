"""From an instance to the `Problem` that strategies solve. Every step keeps an optimal plan, and says why."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from benders.core.arrays import Bools, Ints
from benders.instances.prototypes import windows
from benders.instances.prototypes.build_rules.problem import with_options
from benders.instances.prototypes.costs import cost_scale, horizon
from benders.instances.prototypes.counts import expanded
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.problem import NEVER, Booking, Periods, Problem, ints, transposed


def presolve(instance: Instance) -> Problem | None:
    """The presolved problem, or None if presolve alone proves that there is no plan."""
    problem: Problem | None = numbered(instance)
    for step in (_narrow, _without_dominated, _order):
        problem = problem and step(problem)
    return problem


def reduced(problem: Problem) -> Problem | None:
    """The steps of presolve that leave the windows as they are: dominated variants go, and pairs are ordered."""
    return _order(_without_dominated(problem))


def numbered(instance: Instance) -> Problem:
    """The instance in arrays, with nothing deduced. A pinned start becomes a window of one day.

    Each run of a test with a `count` is a test of its own. With options, the result is an `OptionProblem`.
    """
    problem = _numbered(expanded(instance))
    return with_options(problem) if instance.has_options else problem


def _numbered(instance: Instance) -> Problem:
    tests, scale, end = instance.tests, cost_scale(instance), horizon(instance)
    number = {test.id: at for at, test in enumerate(tests)}
    facility = {entry.id: at for at, entry in enumerate(instance.facilities)}
    duration = ints(test.duration for test in tests)
    arcs = [(number[a], number[b], tests[number[a]].duration) for a, b in instance.precedences]
    arcs += [(number[lag.from_], number[lag.to], lag.min) for lag in instance.lags if lag.min is not None]
    arcs += [(number[lag.to], number[lag.from_], -lag.max) for lag in instance.lags if lag.max is not None]
    together = ints((number[group[0]], number[name]) for group in instance.same_prototype for name in group)
    leader = windows.components(len(tests), together.reshape(-1, 2))
    limit = instance.build.limit
    slots = min(len(set(leader.tolist())), len(tests) if limit is None else limit)
    latest = ints(end if test.deadline is None else min(test.deadline, end) for test in tests) - duration
    position = {variant.id: at for at, variant in enumerate(instance.variants)}
    variant_of = ints([*range(len(position)), *(position[known.variant] for known in instance.fleet)])
    variants, existing = instance.variants, len(instance.fleet)
    counts = [slots if variant.max_count is None else min(variant.max_count, slots) for variant in variants]
    return Problem(
        instance=instance,
        cost_scale=scale,
        duration=duration,
        earliest=ints(max(test.release, test.start or 0) for test in tests),
        latest=np.minimum(latest, ints(end if test.start is None else test.start for test in tests)),
        on_time=ints(test.due or 0 for test in tests) - duration,
        late_cost=ints(scale.count(test.late_cost) if test.late_cost else 0 for test in tests),
        crash=np.array([test.crash for test in tests], bool),
        first=np.array([test.first for test in tests], bool),
        eligible=_eligibility_with_fleet(instance, variant_of),
        variant_of=variant_of,
        stand_in=np.arange(len(variants)),
        cost=ints([scale.count(variant.cost) for variant in variants] + [0] * existing),
        max_count=ints(counts + [1] * existing),
        max_tests=ints(min(variant.max_tests or len(tests), len(tests)) for variant in variants)[variant_of],
        setup=ints([variant.setup for variant in variants] + [0] * existing),
        available=ints([variant.earliest for variant in variants] + [known.ready for known in instance.fleet]),
        build_day=ints([instance.build.day(slot + 1) for slot in range(slots)] + [NEVER] * existing),
        arcs=ints(arcs).reshape(-1, 3),
        leader=leader,
        apart=tuple(tuple(number[name] for name in group) for group in instance.different_prototype),
        spoils=ints((number[a], number[b]) for a, spoilt in instance.spoils.items() for b in spoilt).reshape(-1, 2),
        bookings=tuple(
            Booking(at, facility[use.facility], use.offset, use.days(test.duration), use.amount)
            for at, test in enumerate(tests)
            for use in test.uses
        ),
        before=np.zeros((0, 0), bool),
        existing=existing,
        unavailable=tuple(_merged(known.unavailable) for known in instance.fleet),
    )


def _merged(periods: Iterable[tuple[int, int]]) -> Periods:
    merged: list[tuple[int, int]] = []
    for begin, end in sorted(periods):
        if merged and begin <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((begin, end))
    return tuple(merged)


def _eligibility_with_fleet(instance: Instance, variant_of: Ints) -> Bools:
    """An existing prototype can run what its variant can, and a test that is pinned to it can run nowhere else."""
    if not instance.fleet:
        return eligibility(instance)
    eligible = np.ascontiguousarray(eligibility(instance)[:, variant_of])
    column = {known.id: len(instance.variants) + at for at, known in enumerate(instance.fleet)}
    for row, test in zip(eligible, instance.tests, strict=True):
        if test.prototype is not None:
            row &= np.arange(len(row)) == column[test.prototype]
    return eligible


def eligibility(instance: Instance) -> Bools:
    """Where each test may run, by test and variant of the instance. It takes no account of pins."""
    number = {variant.id: at for at, variant in enumerate(instance.variants)}
    eligible = np.ones((len(instance.tests), len(number)), bool)
    having: dict[tuple[str, tuple[str, ...]], Bools] = {}
    for row, test in zip(eligible, instance.tests, strict=True):
        if test.variants is not None:
            row[:] = False
            row[[number[name] for name in test.variants]] = True
        for part, wanted in test.requires.items():
            if (part, wanted) not in having:
                having[part, wanted] = np.array([v.components.get(part) in wanted for v in instance.variants], bool)
            row &= having[part, wanted]
    return eligible


def _narrow(problem: Problem) -> Problem | None:
    """Narrow windows and eligibility in turn.

    A test starts no sooner than one of its variants can be ready, and cannot use a variant that is ready too late. A
    variant may as well be ready only when the first of its tests can start. The tests of a same-prototype group need
    one variant that suits them all and takes that many. A test cannot start where it would use a closed facility.
    It cannot use an existing prototype whose downtime leaves it no start. Longest paths carry each change along the
    lags.
    """
    if not problem.tests:
        return problem
    facilities = problem.instance.facilities
    if not problem.slots or any(use.amount > facilities[use.facility].capacity for use in problem.bookings):
        return None
    eligible, earliest, latest = problem.eligible & (problem.max_count > 0), problem.earliest, problem.latest
    soonest = np.maximum(problem.build_day[0] + problem.setup, problem.available)
    soonest[problem.new_variants :] = problem.available[problem.new_variants :]
    for _ in range(20):
        eligible &= soonest <= latest[:, None]
        for variant, periods in problem.downtime.items():
            start = np.maximum(earliest, soonest[variant])
            for begin, end in periods:
                start = np.where((start < end) & (start + problem.duration > begin), end, start)
            eligible[:, variant] &= start <= latest
        for members in (group for group in problem.groups.values() if len(group) > 1):
            eligible[members] = eligible[members].all(axis=0) & (problem.max_tests >= len(members))
        if not eligible.any(axis=1).all():
            return None
        first_ready = _least(eligible, soonest, problem.horizon)
        window = windows.narrowed(problem.arcs, *_clear_of_closures(problem, np.maximum(earliest, first_ready), latest))
        if window is None:
            return None
        if (window[0] == earliest).all() and (window[1] == latest).all():
            break
        earliest, latest = window
    usable = int((problem.build_day[: problem.new_slots] <= latest.max()).sum())
    return replace(
        problem,
        eligible=eligible,
        earliest=earliest,
        latest=latest,
        available=np.maximum(problem.available, _least(eligible.T, earliest, problem.horizon)),
        build_day=np.concatenate([problem.build_day[:usable], problem.build_day[problem.new_slots :]]),
        max_count=np.where(np.arange(problem.variants) < problem.new_variants, problem.max_count.clip(max=usable), 1),
    )


def _least(picks: Bools, values: Ints, most: int) -> Ints:
    """For each row of `picks`, the least of the values that it picks, or `most` if that is less."""
    least: Ints = np.broadcast_to(values, picks.shape).min(axis=1, where=picks, initial=most)
    return least


def _clear_of_closures(problem: Problem, earliest: Ints, latest: Ints) -> tuple[Ints, Ints]:
    earliest, latest = earliest.copy(), latest.copy()
    for test, facility, offset, days, _ in problem.bookings:
        barred = [(begin - offset - days, end - offset) for begin, end in problem.instance.facilities[facility].closed]
        for after, until in sorted(barred):
            earliest[test] = until if after < earliest[test] < until else earliest[test]
        for after, until in sorted(barred, key=lambda span: -span[1]):
            latest[test] = after if after < latest[test] < until else latest[test]
    return earliest, latest


def _without_dominated(problem: Problem) -> Problem:
    """Drop variants that no test can use, and those that another can always replace.

    The other must take all of its tests and as many at a time, cost no more, have no limit on its count, and be ready
    no later in every slot. Replacing keeps a plan valid. Existing prototypes all stay, and replace none.
    With options all variants stay, since one that takes each of the same tests may not take them together.
    """
    if problem.instance.has_options:
        return problem

    def ready(variant: int) -> Ints:
        days: Ints = np.maximum(
            problem.build_day[: problem.new_slots] + problem.setup[variant], problem.available[variant]
        )
        return days

    eligible = transposed(problem.eligible)
    covers = _combined(np.bitwise_and, eligible, problem.eligible).T
    covers &= (problem.cost[:, None] <= problem.cost) & problem.as_capable
    new = np.arange(problem.variants) < problem.new_variants
    covers &= (new & (problem.max_count >= problem.new_slots))[:, None] & new
    stand_in = np.where(eligible.any(axis=1) | ~new, np.arange(problem.variants), -1)
    for weak in reversed(np.flatnonzero(stand_in >= 0).tolist()):
        others = np.flatnonzero(covers[:, weak] & (stand_in == np.arange(problem.variants)))
        if (
            other := next((v for v in others.tolist() if v != weak and (ready(v) <= ready(weak)).all()), None)
        ) is not None:
            stand_in[stand_in == weak] = other
    kept = np.flatnonzero(stand_in == np.arange(problem.variants))
    return replace(
        problem.with_variants(kept),
        stand_in=np.where(stand_in >= 0, np.searchsorted(kept, stand_in), -1)[: problem.new_variants],
    )


def _combined(operation: np.ufunc, picks: Bools, rows: Bools) -> Bools:
    """For each row of `picks`, the "and" or the "or" of the `rows` that it picks. Packed bits make this quick."""
    packed = np.packbits(np.ascontiguousarray(rows), axis=1)
    combined = np.empty((len(picks), packed.shape[1]), np.uint8)
    for at, picked in enumerate(picks):
        combined[at] = operation.reduce(packed[picked], axis=0)
    return np.unpackbits(combined, axis=1, count=rows.shape[1]).view(np.bool_)


def _order(problem: Problem) -> Problem | None:
    """Find where one test cannot run before another on a prototype.

    It cannot if it is a crash test or the other must be first, if it spoils the other, if the two must be apart, if no
    variant takes both, if it ends too late for the other, or if the lags keep the other from starting that late.
    A test that cannot share with one member of a same-prototype group cannot share with any.
    """
    size = problem.tests
    before = (problem.earliest + problem.duration)[:, None] <= problem.latest
    if problem.may_share is not None:
        before &= problem.may_share
    before[problem.crash] = False
    before[:, problem.first] = False
    before[problem.spoils[:, 0], problem.spoils[:, 1]] = False
    for group in problem.apart:
        before[np.ix_(group, group)] = False
    shared = problem.eligible & (problem.max_tests > 1)
    before &= _combined(np.bitwise_or, shared, transposed(shared))
    for sources, targets, days in windows.distances(size, problem.arcs):
        barred = days + problem.duration[targets] > 0
        before[targets[barred], sources[barred]] = False
    np.fill_diagonal(before, False)
    groups = [group for group in problem.groups.values() if len(group) > 1]
    return replace(problem, before=before) if _keep_groups_together(before, groups) else None


def _keep_groups_together(before: Bools, groups: list[list[int]]) -> bool:
    """Clear `before` between two groups if any two of their tests cannot share. False if that is so within a group.

    It works on whole rows, since single columns of a large matrix are slow to reach.
    """
    if not groups:
        return True
    meets = transposed(before)
    meets |= before
    np.fill_diagonal(meets, True)
    for side in range(2):
        meets = transposed(meets) if side else meets
        for members in groups:
            meets[members] = meets[members].all(axis=0)
    before &= meets
    return bool(meets.diagonal().all())


def with_windows(problem: Problem, earliest: Ints, latest: Ints) -> Problem | None:
    """The problem presolved again from narrower windows. The result holds for the plans that keep to them."""
    narrower = _narrow(replace(problem, earliest=earliest, latest=latest))
    return narrower and _order(narrower)
