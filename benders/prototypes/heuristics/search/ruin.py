"""Ruin: take tests off prototypes, where that makes room for an unplaced one."""

from benders.engine.compiled import kernel
from benders.prototypes.heuristics.search import fleet, network
from benders.prototypes.heuristics.search.search_data import (
    HUGE,
    MAY_FOLLOW,
    MAY_PRECEDE,
    NONE,
    SearchData,
    below,
    chance,
)

_CONVERT = 0.08
"""The chance of clearing a prototype of whatever keeps it from becoming another variant."""

_EXTRA_VICTIM = 0.3


@kernel
def unplace(w: SearchData, test: int) -> None:
    """Remove a test with its same-prototype group, and add it to the pool for them all."""
    if network.host(w, test) != NONE:
        w.pool[w.state[0].pool] = member = test
        w.state[0].pool += 1
        while network.host(w, member) != NONE:
            fleet.remove(w, member)
            member = w.tests[member].mate


@kernel
def remove_run(w: SearchData, test: int, length: int) -> None:
    """Remove up to `length` neighbouring tests, among them `test`."""
    for _ in range(below(w, length)):
        if network.predecessor(w, test) != NONE:
            test = network.predecessor(w, test)
    count = 0
    while test != NONE and count < length:
        w.choices[count], test = test, network.successor(w, test)
        count += 1
    for at in range(count):
        unplace(w, w.choices[at])


@kernel
def _cheapest_gap(w: SearchData, test: int, slot: int, variant: int) -> tuple[int, int, int]:
    """The least weight to remove for the test to fit: the tests between two that stay, and those that clash with it."""
    order, duration = w.order[test], w.tests[test].duration
    first, last_start = max(network.earliest(w, test), w.prototypes[slot].ready), network.latest(w, test)
    head = w.prototypes[slot].head
    outside, other = 0, head
    while other != NONE:
        outside += 0 if _stays(w, other, order[other] & MAY_PRECEDE, variant) else w.tests[other].weight
        other = network.successor(w, other)
    best, best_before, best_after, ties = HUGE, NONE, NONE, 0
    before, after, inside, length = NONE, head, 0, 0
    while first <= last_start:
        while after != NONE and first + duration > network.latest(w, after):
            inside += w.tests[after].weight if _stays(w, after, order[after] & MAY_PRECEDE, variant) else 0
            after, length = network.successor(w, after), length + 1
        if outside + inside <= best:
            ties = ties + 1 if outside + inside == best else 1
            if below(w, ties) == 0:
                best, best_before, best_after = outside + inside, before, after
        before = head if before == NONE else network.successor(w, before)
        if before == NONE:
            break
        weight, counted = w.tests[before].weight, not _stays(w, before, order[before] & MAY_PRECEDE, variant)
        if length:
            inside, length = inside - (0 if counted else weight), length - 1
        else:
            after = network.successor(w, after)
        stays = _stays(w, before, order[before] & MAY_FOLLOW, variant)
        outside += (0 if stays else weight) - (weight if counted else 0)
        first = max(first, network.earliest(w, before) + w.tests[before].duration) if stays else first
    return best, best_before, best_after


@kernel
def _stays(w: SearchData, other: int, allowed: int, variant: int) -> bool:
    return allowed != 0 and (variant == NONE or fleet.suits(w, other, variant))


@kernel
def _spare_variant(w: SearchData, test: int) -> int:
    """A random variant that suits the test and can still be built, or NONE."""
    chosen, seen = NONE, 0
    for variant in range(len(w.variants)):
        if fleet.suits(w, test, variant) and w.variants[variant].count < w.variants[variant].max_count:
            seen += 1
            chosen = variant if below(w, seen) == 0 else chosen
    return chosen


@kernel
def make_room(w: SearchData, test: int, samples: int) -> int:
    """Clear a place for the test on the cheapest of some prototypes. Returns the slot, or NONE."""
    count, variant = 0, NONE
    for attempt in range(0 if chance(w, 1 - _CONVERT) else 1, 2):
        if attempt and not count:  # turn some prototype into a variant that suits the test
            variant = _spare_variant(w, test)
        for slot in range(w.state[0].slots if not attempt or variant != NONE else 0):
            prototype = w.prototypes[slot]
            if prototype.size and (
                attempt or fleet.suits(w, test, prototype.variant) or fleet.may_become(w, slot, test)
            ):
                w.choices[count] = slot
                count += 1
    best, chosen, before, after = HUGE, NONE, NONE, NONE
    for sample in range(min(samples, count)):
        at = sample + below(w, count - sample)
        slot, w.choices[at] = w.choices[at], w.choices[sample]
        weight, gap_before, gap_after = _cheapest_gap(w, test, slot, variant)
        if weight < best:
            best, chosen, before, after = weight, slot, gap_before, gap_after
    if chosen != NONE:
        _clear_gap(w, test, chosen, before, after, variant)
    return chosen


@kernel
def _clear_gap(w: SearchData, test: int, slot: int, before: int, after: int, variant: int) -> None:
    prototype = w.prototypes[slot]
    count, other = 0, prototype.head
    allowed = MAY_FOLLOW if before != NONE else 0
    extra = prototype.size >= w.variants[prototype.variant].max_tests or chance(w, _EXTRA_VICTIM)
    victim, position = below(w, prototype.size) if extra else NONE, 0
    while other != NONE:
        allowed = MAY_PRECEDE if other == after else allowed
        if position == victim or not _stays(w, other, w.order[test][other] & allowed, variant):
            w.choices[count] = other
            count += 1
        allowed = 0 if other == before else allowed
        other, position = network.successor(w, other), position + 1
    for at in range(count):
        unplace(w, w.choices[at])


@kernel
def free_neighbours(w: SearchData, test: int) -> None:
    """Remove the tests whose lags narrow this one's window, and those that share a facility with it."""
    for node in (2 * test, 2 * test + 1):
        for arc in range(w.nodes[node].arcs_begin, w.nodes[node].arcs_end):
            target = w.arcs[arc].target
            if w.nodes[target ^ 1].time + w.arcs[arc].lag == w.nodes[node ^ 1].time:
                unplace(w, target >> 1)
    if w.tests[test].bookings_begin < w.tests[test].bookings_end:
        day = network.earliest(w, test) + below(w, network.latest(w, test) - network.earliest(w, test) + 1)
        for other in range(len(w.tests)):
            booked = w.nodes[2 * other].booked
            near = booked != NONE and booked - w.tests[test].duration <= day <= booked + w.tests[other].duration
            if near and chance(w, 0.5):
                unplace(w, other)
