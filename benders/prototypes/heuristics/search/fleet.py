"""Changes to the fleet: placing and removing tests, choosing variants, and exchanging slots."""

from benders.engine.compiled import kernel
from benders.prototypes.heuristics.search import network
from benders.prototypes.heuristics.search.search_data import BITS, HUGE, NONE, SearchData, random_below


@kernel
def suits(data: SearchData, test: int, variant: int) -> bool:
    return bool(data.eligible[test][variant // BITS] >> (variant % BITS) & 1)


@kernel
def ready_day(data: SearchData, variant: int, slot: int) -> int:
    day: int = max(data.build_day[slot] + data.variants[variant].setup, data.variants[variant].available)
    return day


@kernel
def clear_of_downtime(data: SearchData, variant: int, start: int, duration: int) -> int:
    """The first day from `start` on which a test of this duration meets none of the variant's downtime."""
    for at in range(data.variants[variant].downtime_begin, data.variants[variant].downtime_end):
        if start < data.downtime[at].end and start + duration > data.downtime[at].begin:
            start = data.downtime[at].end
    return start


@kernel
def needs_start(data: SearchData, test: int, variant: int) -> bool:
    """Whether placing the test needs a start day: it books a facility, or the prototype has downtime."""
    books = data.tests[test].bookings_begin < data.tests[test].bookings_end
    return bool(books or data.variants[variant].downtime_begin < data.variants[variant].downtime_end)


@kernel
def may_become(data: SearchData, slot: int, test: int) -> bool:
    """Whether some variant that can still be built suits both this test and the prototype's, which must have some."""
    entry, head = data.tests[test], data.tests[data.prototypes[slot].head]
    end = min(entry.words_end, head.words_end) if slot >= data.state[0].existing else 0
    for word in range(max(entry.words_begin, head.words_begin), end):
        if data.options[slot][word] & data.eligible[test][word] & data.spare[word]:
            return True
    return False


@kernel
def best_variant(data: SearchData, slot: int, test: int, size: int, ready_by: int) -> int:
    """The cheapest, then soonest, variant for a prototype with `size` tests, among them `test`; or NONE."""
    current, state = data.prototypes[slot].variant, data.state[0]
    allowance = state.cost_limit - state.fleet + (0 if current == NONE else data.variants[current].cost)
    chosen, lowest, soonest, ties = NONE, HUGE, HUGE, 0
    for word in range(len(data.spare)):
        spare = data.spare[word] if slot >= state.existing else 0
        buildable = spare | (1 << (current % BITS) if current // BITS == word else 0)
        bits = data.options[slot][word] & data.eligible[test][word] & buildable
        variant = word * BITS
        while bits:
            step = 1 if bits & 255 else 8
            if bits & 1:
                cost, ready = data.variants[variant].cost, ready_day(data, variant, slot)
                if cost <= min(allowance, lowest) and ready <= ready_by and size <= data.variants[variant].max_tests:
                    if cost < lowest or ready < soonest:
                        lowest, soonest, ties = cost, ready, 0
                    if ready == soonest:
                        ties += 1
                        chosen = variant if random_below(data, ties) == 0 else chosen
            bits >>= step
            variant += step
    return chosen


@kernel
def _log(data: SearchData, slot: int) -> None:
    prototype, state = data.prototypes[slot], data.state[0]
    prototype.touched = state.rounds & (2**30 - 1)
    if prototype.stamp != state.epoch:
        prototype.stamp = state.epoch
        entry = data.prototype_trail[state.prototype_top]
        state.prototype_top += 1
        entry.slot, entry.head, entry.tail, entry.size = slot, prototype.head, prototype.tail, prototype.size
        entry.load, entry.variant, entry.ready = prototype.load, prototype.variant, prototype.ready


@kernel
def checkpoint(data: SearchData) -> tuple[int, int, int]:
    """A point to which `undo` can return."""
    state = data.state[0]
    state.epoch = (state.epoch + 1) & (2**31 - 1)
    return state.node_top, state.prototype_top, state.lateness


@kernel
def commit(data: SearchData) -> tuple[int, int, int]:
    """Forget the trail, and start a new one."""
    data.state[0].node_top = data.state[0].prototype_top = 0
    return checkpoint(data)


@kernel
def trail_has_room(data: SearchData) -> bool:
    """Whether the trails can take another checkpoint, after which every node is logged at most once."""
    return bool(max(data.state[0].node_top, data.state[0].prototype_top) + 3 * len(data.nodes) < len(data.node_trail))


@kernel
def undo(data: SearchData, point: tuple[int, int, int]) -> None:
    state = data.state[0]
    network.undo_nodes(data, point[0])
    top = state.prototype_top
    for position in range(top - 1, point[1] - 1, -1):
        entry = data.prototype_trail[position]
        prototype = data.prototypes[entry.slot]
        _count_variant(data, entry.slot, entry.variant)
        prototype.head, prototype.tail, prototype.size = entry.head, entry.tail, entry.size
        prototype.load, prototype.ready = entry.load, entry.ready
    for position in range(point[1], top):
        _recount_options(data, data.prototype_trail[position].slot)
    state.prototype_top, state.lateness = point[1], point[2]
    checkpoint(data)


@kernel
def _count_variant(data: SearchData, slot: int, variant: int) -> None:
    old = data.prototypes[slot].variant
    if old != variant:
        data.prototypes[slot].variant = variant
        for changed, step in ((old + 0, -1), (variant, 1)):
            if changed != NONE:
                entry = data.variants[changed]
                entry.count += step
                data.state[0].fleet += step * entry.cost
                bit = 1 << (changed % BITS)
                data.spare[changed // BITS] &= ~bit
                data.spare[changed // BITS] |= bit if entry.count < entry.max_count else 0


@kernel
def _recount_options(data: SearchData, slot: int) -> None:
    for word in range(len(data.spare)):
        data.options[slot][word] = 2**BITS - 1
    test = data.prototypes[slot].head
    while test != NONE:
        for word in range(len(data.spare)):
            data.options[slot][word] &= data.eligible[test][word]
        test = network.successor(data, test)


@kernel
def set_variant(data: SearchData, slot: int, variant: int) -> None:
    """Change a prototype's variant to one that is ready by its first test's latest start."""
    _log(data, slot)
    prototype = data.prototypes[slot]
    _count_variant(data, slot, variant)
    old, prototype.ready = prototype.ready, 0 if variant == NONE else ready_day(data, variant, slot)
    if prototype.head != NONE and prototype.ready != old:
        _restart(data, prototype.head, old)


@kernel
def _restart(data: SearchData, head: int, old_ready: int) -> None:
    """Follow up a change in the ready day of a prototype's first test."""
    ready = data.prototypes[network.host(data, head)].ready
    if ready > network.earliest(data, head):
        network.propagate(data, 2 * head)
    elif ready < old_ready == network.earliest(data, head):
        network.loosen(data, 2 * head)
        network.settle(data)


@kernel
def _join(data: SearchData, slot: int, before: int, after: int) -> None:
    network.link(data, before, after)
    if before == NONE:
        data.prototypes[slot].head = after
    if after == NONE:
        data.prototypes[slot].tail = before


@kernel
def place(data: SearchData, test: int, slot: int, before: int, variant: int, start: int) -> bool:
    """Put a test after `before`. After a failure the caller must undo.

    `start` is NONE unless the test `needs_start`. If it books a facility, it is fixed to that day. Otherwise it stays
    free to move between the two periods of downtime around that day.
    """
    set_variant(data, slot, variant)
    prototype = data.prototypes[slot]
    after = prototype.head if before == NONE else network.successor(data, before)
    _join(data, slot, before, test)
    _join(data, slot, test, after)
    data.nodes[2 * test].host = slot
    prototype.size += 1
    prototype.load += data.tests[test].duration
    for word in range(len(data.spare)):
        data.options[slot][word] &= data.eligible[test][word]
    if start != NONE:
        entry = data.tests[test]
        first, last = start, start
        if entry.bookings_begin == entry.bookings_end:
            first, last = entry.release, entry.last_start
            for at in range(data.variants[variant].downtime_begin, data.variants[variant].downtime_end):
                if data.downtime[at].end <= start:
                    first = max(first, data.downtime[at].end)
                else:
                    last = min(last, data.downtime[at].begin - entry.duration)
        data.nodes[2 * test].base, data.nodes[2 * test + 1].base = first, -last
        network.rebook(data, test, start)
    return network.propagate(data, 2 * test) and network.propagate(data, 2 * test + 1)


@kernel
def remove(data: SearchData, test: int) -> None:
    """Take a test off its prototype. Call `after_removals` after the last removal."""
    slot, before, after = network.host(data, test), network.predecessor(data, test), network.successor(data, test)
    _log(data, slot)
    network.link(data, test, NONE)
    network.link(data, NONE, test)
    _join(data, slot, before, after)
    data.nodes[2 * test].host = NONE
    data.prototypes[slot].size -= 1
    data.prototypes[slot].load -= data.tests[test].duration
    if data.nodes[2 * test].booked != NONE:
        data.nodes[2 * test].base, data.nodes[2 * test + 1].base = (
            data.tests[test].release,
            -data.tests[test].last_start,
        )
        network.rebook(data, test, NONE)
    network.loosen(data, 2 * test)
    network.loosen(data, 2 * test + 1)
    if after != NONE:
        network.loosen(data, 2 * after)
    if before != NONE:
        network.loosen(data, 2 * before + 1)


@kernel
def after_removals(data: SearchData) -> None:
    """Widen the windows after removals, and let the prototypes that lost tests choose their variants again."""
    network.settle(data)
    for position in range(data.state[0].prototype_top):
        slot = data.prototype_trail[position].slot
        _recount_options(data, slot)
        if slot < data.state[0].existing:
            continue
        if not data.prototypes[slot].size:
            set_variant(data, slot, NONE)
        elif len(data.variants) > 1:
            head = data.prototypes[slot].head
            variant = best_variant(data, slot, head, data.prototypes[slot].size, network.latest(data, head))
            if variant != NONE:
                set_variant(data, slot, variant)


@kernel
def exchange(data: SearchData, early: int, late: int) -> bool:
    """Exchange the prototypes of two slots, if the one that moves to the later slot can wait."""
    one, other = data.prototypes[early], data.prototypes[late]
    if one.size and ready_day(data, one.variant, late) > network.latest(data, one.head):
        return False
    _log(data, early)
    _log(data, late)
    one.head, other.head, one.tail, other.tail = other.head, one.head, other.tail, one.tail
    one.size, other.size, one.load, other.load = other.size, one.size, other.load, one.load
    one.variant, other.variant, one.ready, other.ready = other.variant, one.variant, other.ready, one.ready
    for word in range(len(data.spare)):
        data.options[early][word], data.options[late][word] = data.options[late][word], data.options[early][word]
    for slot in (early, late):
        test = data.prototypes[slot].head
        while test != NONE:
            network.log_node(data, 2 * test)
            data.nodes[2 * test].host = slot
            test = network.successor(data, test)
    for slot in (early, late):
        set_variant(data, slot, data.prototypes[slot].variant)
    return True
