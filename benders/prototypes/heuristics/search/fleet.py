"""Changes to the fleet: placing and removing tests, choosing variants, and exchanging slots."""

from benders.engine.compiled import kernel
from benders.prototypes.heuristics.search import network
from benders.prototypes.heuristics.search.search_data import BITS, HUGE, NONE, SearchData, below


@kernel
def suits(w: SearchData, test: int, variant: int) -> bool:
    return bool(w.eligible[test][variant // BITS] >> (variant % BITS) & 1)


@kernel
def ready_day(w: SearchData, variant: int, slot: int) -> int:
    day: int = max(w.build_day[slot] + w.variants[variant].setup, w.variants[variant].available)
    return day


@kernel
def may_become(w: SearchData, slot: int, test: int) -> bool:
    """Whether some variant that can still be built suits both the prototype's tests and this one."""
    for word in range(len(w.spare)):  # noqa: SIM110
        if w.options[slot][word] & w.eligible[test][word] & w.spare[word]:
            return True
    return False


@kernel
def best_variant(w: SearchData, slot: int, test: int, size: int, ready_by: int) -> int:
    """The cheapest, then soonest, variant for a prototype with `size` tests, among them `test`; or NONE."""
    current, state = w.prototypes[slot].variant, w.state[0]
    allowance = state.ceiling - state.fleet + (0 if current == NONE else w.variants[current].cost)
    chosen, lowest, soonest, ties = NONE, HUGE, HUGE, 0
    for word in range(len(w.spare)):
        buildable = w.spare[word] | (1 << (current % BITS) if current // BITS == word else 0)
        bits = w.options[slot][word] & w.eligible[test][word] & buildable
        variant = word * BITS
        while bits:
            step = 1 if bits & 255 else 8
            if bits & 1:
                cost, ready = w.variants[variant].cost, ready_day(w, variant, slot)
                if cost <= min(allowance, lowest) and ready <= ready_by and size <= w.variants[variant].max_tests:
                    if cost < lowest or ready < soonest:
                        lowest, soonest, ties = cost, ready, 0
                    if ready == soonest:
                        ties += 1
                        chosen = variant if below(w, ties) == 0 else chosen
            bits >>= step
            variant += step
    return chosen


@kernel
def _log(w: SearchData, slot: int) -> None:
    prototype, state = w.prototypes[slot], w.state[0]
    prototype.touched = state.rounds & (2**30 - 1)
    if prototype.stamp != state.epoch:
        prototype.stamp = state.epoch
        entry = w.prototype_trail[state.prototype_top]
        state.prototype_top += 1
        entry.slot, entry.head, entry.tail, entry.size = slot, prototype.head, prototype.tail, prototype.size
        entry.load, entry.variant, entry.ready = prototype.load, prototype.variant, prototype.ready


@kernel
def checkpoint(w: SearchData) -> tuple[int, int, int]:
    """A point to which `undo` can return."""
    state = w.state[0]
    state.epoch = (state.epoch + 1) & (2**31 - 1)
    return state.node_top, state.prototype_top, state.lateness


@kernel
def commit(w: SearchData) -> tuple[int, int, int]:
    """Forget the trail, and start a new one."""
    w.state[0].node_top = w.state[0].prototype_top = 0
    return checkpoint(w)


@kernel
def trail_has_room(w: SearchData) -> bool:
    """Whether the trails can take another checkpoint, after which every node is logged at most once."""
    return bool(max(w.state[0].node_top, w.state[0].prototype_top) + 3 * len(w.nodes) < len(w.node_trail))


@kernel
def undo(w: SearchData, point: tuple[int, int, int]) -> None:
    state = w.state[0]
    network.undo_nodes(w, point[0])
    top = state.prototype_top
    for position in range(top - 1, point[1] - 1, -1):
        entry = w.prototype_trail[position]
        prototype = w.prototypes[entry.slot]
        _count_variant(w, entry.slot, entry.variant)
        prototype.head, prototype.tail, prototype.size = entry.head, entry.tail, entry.size
        prototype.load, prototype.ready = entry.load, entry.ready
    for position in range(point[1], top):
        _recount_options(w, w.prototype_trail[position].slot)
    state.prototype_top, state.lateness = point[1], point[2]
    checkpoint(w)


@kernel
def _count_variant(w: SearchData, slot: int, variant: int) -> None:
    old = w.prototypes[slot].variant
    if old != variant:
        w.prototypes[slot].variant = variant
        for changed, step in ((old + 0, -1), (variant + 0, 1)):
            if changed != NONE:
                entry = w.variants[changed]
                entry.count += step
                w.state[0].fleet += step * entry.cost
                bit = 1 << (changed % BITS)
                w.spare[changed // BITS] &= ~bit
                w.spare[changed // BITS] |= bit if entry.count < entry.max_count else 0


@kernel
def _recount_options(w: SearchData, slot: int) -> None:
    for word in range(len(w.spare)):
        w.options[slot][word] = 2**BITS - 1
    test = w.prototypes[slot].head
    while test != NONE:
        for word in range(len(w.spare)):
            w.options[slot][word] &= w.eligible[test][word]
        test = network.successor(w, test)


@kernel
def set_variant(w: SearchData, slot: int, variant: int) -> None:
    """Change a prototype's variant to one that is ready by its first test's latest start."""
    _log(w, slot)
    prototype = w.prototypes[slot]
    _count_variant(w, slot, variant)
    old, prototype.ready = prototype.ready, 0 if variant == NONE else ready_day(w, variant, slot)
    if prototype.head != NONE and prototype.ready != old:
        _restart(w, prototype.head, old)


@kernel
def _restart(w: SearchData, head: int, old_ready: int) -> None:
    """Follow up a change in the ready day of a prototype's first test."""
    ready = w.prototypes[network.host(w, head)].ready
    if ready > network.earliest(w, head):
        network.presolve(w, 2 * head)
    elif ready < old_ready == network.earliest(w, head):
        network.loosen(w, 2 * head)
        network.settle(w)


@kernel
def _join(w: SearchData, slot: int, before: int, after: int) -> None:
    network.link(w, before, after)
    if before == NONE:
        w.prototypes[slot].head = after
    if after == NONE:
        w.prototypes[slot].tail = before


@kernel
def place(w: SearchData, test: int, slot: int, before: int, variant: int, start: int) -> bool:
    """Put a test after `before`, at a fixed `start` unless that is NONE. After a failure the caller must undo."""
    set_variant(w, slot, variant)
    prototype = w.prototypes[slot]
    after = prototype.head if before == NONE else network.successor(w, before)
    _join(w, slot, before, test)
    _join(w, slot, test, after)
    w.nodes[2 * test].host = slot
    prototype.size += 1
    prototype.load += w.tests[test].duration
    for word in range(len(w.spare)):
        w.options[slot][word] &= w.eligible[test][word]
    if start != NONE:
        w.nodes[2 * test].base, w.nodes[2 * test + 1].base = start, -start
        network.rebook(w, test, start)
    return network.presolve(w, 2 * test) and network.presolve(w, 2 * test + 1)


@kernel
def remove(w: SearchData, test: int) -> None:
    """Take a test off its prototype. Call `tidy` after the last removal."""
    slot, before, after = network.host(w, test), network.predecessor(w, test), network.successor(w, test)
    _log(w, slot)
    network.link(w, test, NONE)
    network.link(w, NONE, test)
    _join(w, slot, before, after)
    w.nodes[2 * test].host = NONE
    w.prototypes[slot].size -= 1
    w.prototypes[slot].load -= w.tests[test].duration
    if w.nodes[2 * test].booked != NONE:
        w.nodes[2 * test].base, w.nodes[2 * test + 1].base = w.tests[test].release, -w.tests[test].last_start
        network.rebook(w, test, NONE)
    network.loosen(w, 2 * test)
    network.loosen(w, 2 * test + 1)
    if after != NONE:
        network.loosen(w, 2 * after)
    if before != NONE:
        network.loosen(w, 2 * before + 1)


@kernel
def tidy(w: SearchData) -> None:
    """Widen the windows after removals, and let the prototypes that lost tests choose their variants again."""
    network.settle(w)
    for position in range(w.state[0].prototype_top):
        slot = w.prototype_trail[position].slot
        _recount_options(w, slot)
        if not w.prototypes[slot].size:
            set_variant(w, slot, NONE)
        elif len(w.variants) > 1:
            head = w.prototypes[slot].head
            variant = best_variant(w, slot, head, w.prototypes[slot].size, network.latest(w, head))
            if variant != NONE:
                set_variant(w, slot, variant)


@kernel
def exchange(w: SearchData, early: int, late: int) -> bool:
    """Exchange the prototypes of two slots, if the one that moves to the later slot can wait."""
    one, other = w.prototypes[early], w.prototypes[late]
    if one.size and ready_day(w, one.variant, late) > network.latest(w, one.head):
        return False
    _log(w, early)
    _log(w, late)
    one.head, other.head, one.tail, other.tail = other.head, one.head, other.tail, one.tail
    one.size, other.size, one.load, other.load = other.size, one.size, other.load, one.load
    one.variant, other.variant, one.ready, other.ready = other.variant, one.variant, other.ready, one.ready
    for word in range(len(w.spare)):
        w.options[early][word], w.options[late][word] = w.options[late][word], w.options[early][word]
    for slot in (early + 0, late + 0):
        test = w.prototypes[slot].head
        while test != NONE:
            network.log_node(w, 2 * test)
            w.nodes[2 * test].host = slot
            test = network.successor(w, test)
    for slot in (early + 0, late + 0):
        set_variant(w, slot, w.prototypes[slot].variant)
    return True
