"""Recreate: put a test, with its same-prototype group, where it fits best."""

from benders.engine.compiled import kernel
from benders.prototypes.heuristics.search import fleet, network
from benders.prototypes.heuristics.search.search_data import (
    MAY_FOLLOW,
    MAY_PRECEDE,
    NONE,
    SearchData,
    chance,
    random_below,
)

_NO_SCORE = 1e30
_ATTEMPTS = 3
_SKIP = 0.01
"""The chance of passing over a better slot."""

_WAIT = 0.1
"""The chance of booking a facility later than it could be, which may leave it to a more urgent test."""

# A position's score, in days. These weigh its terms.
_SQUEEZE = 4.0
_SLACK = 0.1
_IDLE = 1.0
_NOISE = 0.4
_NEW_VARIANT = 3.0


@kernel
def _facility_start(data: SearchData, test: int, start: int, last: int) -> int:
    """The first day from `start` to `last` on which the test's facilities are free, or NONE."""
    begin, end = data.tests[test].bookings_begin, data.tests[test].bookings_end
    at = begin
    while at < end and start <= last:
        use = data.bookings[at]
        at += 1
        for day in range(use.offset + use.days - 1, use.offset - 1, -1):
            amount = 0
            for other in range(begin, end):  # a test may use one facility twice over
                also = data.bookings[other]
                if also.facility == use.facility and also.offset <= day < also.offset + also.days:
                    amount += also.amount
            free = data.free[use.facility][start + day]
            if free < amount:  # if this use alone is too much for that day, it must begin after it
                start, at = start + 1 + (day - use.offset if free < use.amount else 0), begin
                break
    return start if start <= last else NONE


@kernel
def first_start(data: SearchData, test: int, variant: int, start: int, last: int) -> int:
    """The first day from `start` to `last` on which the prototype and the test's facilities are available, or NONE."""
    while True:
        start = _facility_start(data, test, start, last)
        clear = NONE if start == NONE else fleet.clear_of_downtime(data, variant, start, data.tests[test].duration)
        if clear == start:
            return start
        start = clear


@kernel
def _added_lateness(data: SearchData, test: int, start: int, after: int) -> int:
    """What starting the test then costs it and the tests that it pushes along the prototype."""
    cost = 0
    while test != NONE and (start > network.earliest(data, test) or after != network.successor(data, test)):
        entry = data.tests[test]
        now = network.earliest(data, test)
        cost += entry.late_cost * (max(0, start - entry.on_time) - max(0, now - entry.on_time))
        start, test = start + entry.duration, after
        if test != NONE:
            start, after = max(start, network.earliest(data, test)), network.successor(data, test)
    return cost


@kernel
def _score(data: SearchData, test: int, slot: int, before: int, after: int, first: int, last: int) -> float:
    """How much freedom the position takes away, in days. The test can start there from `first` to `last`."""
    entry = data.tests[test]
    pushed = 0 if after == NONE else max(0, first + entry.duration - network.earliest(data, after))
    pulled = 0 if before == NONE else max(0, network.latest(data, before) + data.tests[before].duration - last)
    opens = (
        data.prototypes[slot].ready if before == NONE else network.earliest(data, before) + data.tests[before].duration
    )
    closes = data.state[0].horizon if after == NONE else network.latest(data, after)
    idle = first - opens + closes - last - entry.duration
    noise = entry.duration * random_below(data, 1024) / 1024
    return float(_SQUEEZE * (pushed + pulled) + _SLACK * (last - first) + _IDLE * idle + _NOISE * noise)


@kernel
def _best_position(data: SearchData, test: int, slot: int, variant: int) -> tuple[float, int, int]:
    """The score of the best position on a prototype, the test before it, and the start if that must be fixed."""
    entry, order = data.tests[test], data.order[test]
    ready, needs_start = fleet.ready_day(data, variant, slot), fleet.needs_start(data, test, variant)
    soonest, last_start = max(network.earliest(data, test), ready), network.latest(data, test)
    best, best_before, best_start = _NO_SCORE, NONE, NONE
    before, after, first = NONE, data.prototypes[slot].head, soonest
    while True:
        last = last_start if after == NONE else min(last_start, network.latest(data, after) - entry.duration)
        relation = MAY_PRECEDE if after == NONE else order[after]
        if first <= last and relation & MAY_PRECEDE:
            start = NONE
            if needs_start:
                wait = 0
                if data.state[0].rounds and chance(data, _WAIT):
                    wait = random_below(data, 1 + min(last - first, entry.duration << random_below(data, 6)))
                start = first_start(data, test, variant, first + wait, last)
            if start != NONE or not needs_start:
                score = _score(data, test, slot, before, after, max(first, start), last)
                if data.state[0].late:
                    score = _priced(data, score, _added_lateness(data, test, max(first, start), after))
                if score < best:
                    best, best_before, best_start = score, before, start
        if after == NONE:
            return best, best_before, best_start
        if not relation & MAY_PRECEDE:
            best = _NO_SCORE
        before, after = after, network.successor(data, after)
        first = max(first, network.earliest(data, before) + data.tests[before].duration)
        if not relation & MAY_FOLLOW or first > last_start:
            break
    if best < _NO_SCORE:
        while after != NONE:
            if not order[after] & MAY_PRECEDE:
                return _NO_SCORE, NONE, NONE
            after = network.successor(data, after)
    return best, best_before, best_start


@kernel
def _priced(data: SearchData, score: float, cost: int) -> float:
    """A score in which cost comes first, with a little noise, and freedom breaks ties."""
    priced: float = score + 1e6 * cost * (1 + random_below(data, 1024) / 4096)
    return priced


@kernel
def _variant_for(data: SearchData, test: int, slot: int) -> int:
    prototype = data.prototypes[slot]
    ready_by = network.latest(data, test)
    if prototype.size:
        room = prototype.size < data.variants[prototype.variant].max_tests
        if room and prototype.ready <= ready_by and fleet.suits(data, test, prototype.variant):
            variant: int = prototype.variant
            return variant
        if not fleet.may_become(data, slot, test):
            return NONE
        ready_by = min(ready_by, network.latest(data, prototype.head))
    return fleet.best_variant(data, slot, test, prototype.size + 1, ready_by)


@kernel
def _best_slot(data: SearchData, test: int, begin: int, end: int, touched_only: bool) -> tuple[int, int, int, int]:
    """The slot, predecessor, variant and fixed start of the best position in a range of slots.

    The first empty slot is tried too. Unless lateness has a price, it is the last resort.
    """
    state = data.state[0]
    # Adding 0 makes Numba take these as integers, and not as the constant -1.
    best, found = _NO_SCORE, (NONE + 0, NONE + 0, NONE + 0, NONE + 0)
    room, stamp, empty_seen = state.horizon - data.tests[test].duration, state.rounds & (2**30 - 1), False
    for slot in range(begin, end):
        prototype = data.prototypes[slot]
        if prototype.variant == NONE:
            if empty_seen or state.fleet + state.cheapest > state.cost_limit:
                continue
            empty_seen = True
        elif prototype.load > room or (touched_only and prototype.size and prototype.touched != stamp):
            continue
        variant = _variant_for(data, test, slot)
        if variant == NONE:
            continue
        score, before, start = _best_position(data, test, slot, variant)
        if score < _NO_SCORE:
            if variant != prototype.variant:
                paid = data.variants[prototype.variant].cost if prototype.size else 0
                score = _priced(data, score, data.variants[variant].cost - paid)
                score += _NEW_VARIANT * data.tests[test].duration
                if not prototype.size and state.expand:
                    score = -_NO_SCORE
            if score < best and (best == _NO_SCORE or not chance(data, _SKIP)):
                best, found = score, (slot, before, variant, start)
    return found


@kernel
def insert(data: SearchData, test: int, touched_only: bool, slot: int) -> bool:
    """Place a test and its group, in the given slot or the best. With `touched_only`, where this round has been."""
    alone = data.tests[test].next_in_group == test
    for _ in range(_ATTEMPTS):  # a place that looks free may close a cycle of lags, or not take the whole group
        if not fleet.trail_has_room(data):
            break
        point = fleet.checkpoint(data)
        begin, end = (0, min(data.state[0].slots + 1, len(data.prototypes))) if slot == NONE else (slot, slot + 1)
        member, placed = test, True
        while placed:
            begin, before, variant, start = _best_slot(data, member, begin, end, touched_only)
            if begin == NONE and member == test:
                return False
            placed = begin != NONE and fleet.place(data, member, begin, before, variant, start)
            member, end = data.tests[member].next_in_group, begin + 1
            if placed and member == test:
                data.state[0].slots = max(data.state[0].slots, end)
                return True
        fleet.undo(data, point)
        slot = _empty_slot(data, test) if slot == NONE and not alone else slot
    return False


@kernel
def _empty_slot(data: SearchData, test: int) -> int:
    """An idle existing prototype that suits the test, or the first empty slot if a prototype may be added, or NONE."""
    state = data.state[0]
    for slot in range(len(data.prototypes) if state.fleet + state.cheapest <= state.cost_limit else state.existing):
        variant = data.prototypes[slot].variant
        if variant == NONE or (
            not data.prototypes[slot].size and fleet.suits(data, test, variant) and random_below(data, 2)
        ):
            return slot
    return NONE
