"""Ruin: take tests off prototypes, where that makes room for an unplaced one."""

from benders.engine.compiled import kernel
from benders.prototypes.heuristics.search import fleet, network
from benders.prototypes.heuristics.search.search_data import (
    HUGE,
    MAY_FOLLOW,
    MAY_PRECEDE,
    NONE,
    SearchData,
    chance,
    random_below,
)

_CONVERT = 0.08
"""The chance of clearing a prototype of whatever keeps it from becoming another variant."""

_EXTRA_VICTIM = 0.3


@kernel
def unplace(data: SearchData, test: int) -> None:
    """Remove a test with its same-prototype group, and add it to the pool for them all."""
    if network.host(data, test) != NONE:
        data.pool[data.state[0].pool] = member = test
        data.state[0].pool += 1
        while network.host(data, member) != NONE:
            fleet.remove(data, member)
            member = data.tests[member].next_in_group


@kernel
def remove_run(data: SearchData, test: int, length: int) -> None:
    """Remove up to `length` neighbouring tests, among them `test`."""
    for _ in range(random_below(data, length)):
        if network.predecessor(data, test) != NONE:
            test = network.predecessor(data, test)
    count = 0
    while test != NONE and count < length:
        data.choices[count], test = test, network.successor(data, test)
        count += 1
    for at in range(count):
        unplace(data, data.choices[at])


@kernel
def _cheapest_gap(data: SearchData, test: int, slot: int, variant: int) -> tuple[int, int, int]:
    """The least weight to remove for the test to fit: the tests between two that stay, and those that clash with it."""
    order, duration = data.order[test], data.tests[test].duration
    first, last_start = max(network.earliest(data, test), data.prototypes[slot].ready), network.latest(data, test)
    head = data.prototypes[slot].head
    outside, other = 0, head
    while other != NONE:
        outside += 0 if _stays(data, other, order[other] & MAY_PRECEDE, variant) else data.tests[other].weight
        other = network.successor(data, other)
    best, best_before, best_after, ties = HUGE, NONE, NONE, 0
    before, after, inside, length = NONE, head, 0, 0
    while True:
        first = fleet.clear_of_downtime(data, data.prototypes[slot].variant, first, duration)
        if first > last_start:
            break
        while after != NONE and first + duration > network.latest(data, after):
            inside += data.tests[after].weight if _stays(data, after, order[after] & MAY_PRECEDE, variant) else 0
            after, length = network.successor(data, after), length + 1
        if outside + inside <= best:
            ties = ties + 1 if outside + inside == best else 1
            if random_below(data, ties) == 0:
                best, best_before, best_after = outside + inside, before, after
        before = head if before == NONE else network.successor(data, before)
        if before == NONE:
            break
        weight, counted = data.tests[before].weight, not _stays(data, before, order[before] & MAY_PRECEDE, variant)
        if length:
            inside, length = inside - (0 if counted else weight), length - 1
        else:
            after = network.successor(data, after)
        stays = _stays(data, before, order[before] & MAY_FOLLOW, variant)
        outside += (0 if stays else weight) - (weight if counted else 0)
        first = max(first, network.earliest(data, before) + data.tests[before].duration) if stays else first
    return best, best_before, best_after


@kernel
def _stays(data: SearchData, other: int, allowed: int, variant: int) -> bool:
    return allowed != 0 and (variant == NONE or fleet.suits(data, other, variant))


@kernel
def _spare_variant(data: SearchData, test: int) -> int:
    """A random variant that suits the test and can still be built, or NONE."""
    chosen, seen = NONE, 0
    for variant in range(len(data.variants)):
        if fleet.suits(data, test, variant) and data.variants[variant].count < data.variants[variant].max_count:
            seen += 1
            chosen = variant if random_below(data, seen) == 0 else chosen
    return chosen


@kernel
def make_room(data: SearchData, test: int, samples: int) -> int:
    """Clear a place for the test on the cheapest of some prototypes. Returns the slot, or NONE."""
    count, variant = 0, NONE
    for attempt in range(0 if chance(data, 1 - _CONVERT) else 1, 2):
        if attempt and not count:  # turn some prototype into a variant that suits the test
            variant = _spare_variant(data, test)
        first = data.state[0].existing if attempt else 0
        for slot in range(first, data.state[0].slots if not attempt or variant != NONE else 0):
            prototype = data.prototypes[slot]
            if prototype.size and (
                attempt or fleet.suits(data, test, prototype.variant) or fleet.may_become(data, slot, test)
            ):
                data.choices[count] = slot
                count += 1
    best, chosen, before, after = HUGE, NONE, NONE, NONE
    for sample in range(min(samples, count)):
        at = sample + random_below(data, count - sample)
        slot, data.choices[at] = data.choices[at], data.choices[sample]
        weight, gap_before, gap_after = _cheapest_gap(data, test, slot, variant)
        if weight < best:
            best, chosen, before, after = weight, slot, gap_before, gap_after
    if chosen != NONE:
        _clear_gap(data, test, chosen, before, after, variant)
    return chosen


@kernel
def _clear_gap(data: SearchData, test: int, slot: int, before: int, after: int, variant: int) -> None:
    prototype = data.prototypes[slot]
    count, other = 0, prototype.head
    allowed = MAY_FOLLOW if before != NONE else 0
    extra = prototype.size >= data.variants[prototype.variant].max_tests or chance(data, _EXTRA_VICTIM)
    victim, position = random_below(data, prototype.size) if extra else NONE, 0
    while other != NONE:
        allowed = MAY_PRECEDE if other == after else allowed
        if position == victim or not _stays(data, other, data.order[test][other] & allowed, variant):
            data.choices[count] = other
            count += 1
        allowed = 0 if other == before else allowed
        other, position = network.successor(data, other), position + 1
    for at in range(count):
        unplace(data, data.choices[at])


@kernel
def free_neighbours(data: SearchData, test: int) -> None:
    """Remove the tests whose lags narrow this one's window, and those that share a facility with it."""
    for node in (2 * test, 2 * test + 1):
        for arc in range(data.nodes[node].arcs_begin, data.nodes[node].arcs_end):
            target = data.arcs[arc].target
            if data.nodes[target ^ 1].time + data.arcs[arc].lag == data.nodes[node ^ 1].time:
                unplace(data, target >> 1)
    if data.tests[test].bookings_begin < data.tests[test].bookings_end:
        day = network.earliest(data, test) + random_below(
            data, network.latest(data, test) - network.earliest(data, test) + 1
        )
        for other in range(len(data.tests)):
            booked = data.nodes[2 * other].booked
            near = booked != NONE and booked - data.tests[test].duration <= day <= booked + data.tests[other].duration
            if near and chance(data, 0.5):
                unplace(data, other)
