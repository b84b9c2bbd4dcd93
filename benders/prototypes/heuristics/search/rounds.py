"""Rounds of ruin and recreate, in two modes.

SHRINK keeps the fleet's cost under a ceiling and works on the tests that are left over. Each round an unplaced test
gains weight, and a round is kept if it leaves no more weight unplaced; this follows the fleet minimisation of
Christiaens and Vanden Berghe's SISR. ANNEAL keeps every test placed and works on the total cost.
"""

import math

from benders.engine.compiled import by_reference, kernel
from benders.prototypes.heuristics.search import fleet, network, ruin
from benders.prototypes.heuristics.search.insert import facility_start, insert
from benders.prototypes.heuristics.search.search_data import HUGE, NONE, SearchData, below, chance

LOAD, SHRINK, ANNEAL = 0, 1, 2

_MOST_RETRIED = 30
_TARGET_SAMPLES = 64
_FURTHER_SAMPLES = 16
_LONGEST_RUN = 4

# The chance of each move in a round.
_FREE_NEIGHBOURS = 0.2
_TARGET_FIRST = 0.7
_RUIN_FURTHER = 0.4
_ROOM_NOT_RUN = 0.7
_EXCHANGE = 0.3
_EXPAND = 0.02
_RETRY_EVERYWHERE = 0.02


def advance(world: SearchData, rounds: int) -> None:
    """Do up to this many rounds. In SHRINK, return as soon as every test is placed."""
    w = by_reference(world)
    state = w.state[0]
    if state.mode == LOAD:
        _load(w)
        _record(w)
        return
    if state.mode == SHRINK:
        _fit_under_ceiling(w)
    for _ in range(rounds):
        if state.mode == SHRINK and not state.pool:
            return
        state.rounds += 1
        _round(w)
        _record(w)


@kernel
def _record(w: SearchData) -> None:
    state = w.state[0]
    if not state.pool and state.fleet + state.lateness < state.best_cost:
        state.best_cost = state.fleet + state.lateness
        for test in range(len(w.tests)):
            entry, slot = w.best[test], network.host(w, test)
            entry.host, entry.start, entry.variant = slot, network.earliest(w, test), w.prototypes[slot].variant


@kernel
def _load(w: SearchData) -> None:
    """Take over what still fits of the schedule in `best`, in the order of `pool`, then insert the other tests."""
    state = w.state[0]
    for at in range(len(w.tests)):
        test = w.pool[at]
        slot, point = w.best[test].host, fleet.commit(w)
        if slot != NONE and not _append(w, test, slot, w.best[test].variant):
            fleet.undo(w, point)
    fleet.commit(w)
    for test in range(len(w.tests)):  # a group is placed whole or not at all
        mate = w.tests[test].mate
        while mate != test and network.host(w, mate) == network.host(w, test):
            mate = w.tests[mate].mate
        w.failed[test] = mate != test
    for test in range(len(w.tests)):
        if w.failed[test] and network.host(w, test) != NONE:
            fleet.remove(w, test)
    fleet.tidy(w)
    state.pool = 0
    for at in range(len(w.tests)):
        test = w.pool[at]
        fleet.commit(w)
        if network.host(w, test) == NONE and w.tests[test].mate <= test and not insert(w, test, False, NONE):
            w.pool[state.pool] = test
            state.pool += 1


@kernel
def _append(w: SearchData, test: int, slot: int, variant: int) -> bool:
    prototype, entry = w.prototypes[slot], w.variants[variant]
    if prototype.size >= entry.max_tests or not fleet.suits(w, test, variant):
        return False
    if not prototype.size and (entry.count >= entry.max_count or w.state[0].fleet + entry.cost > w.state[0].ceiling):
        return False
    other = prototype.head
    while other != NONE and w.order[other][test] & 1:
        other = network.successor(w, other)
    start = NONE
    if w.tests[test].bookings_begin < w.tests[test].bookings_end:
        start = facility_start(w, test, max(0, w.best[test].start), network.latest(w, test))
        if start == NONE:
            return False
    w.state[0].slots = max(w.state[0].slots, slot + 1)
    return other == NONE and fleet.place(w, test, slot, prototype.tail, variant, start)


@kernel
def _fit_under_ceiling(w: SearchData) -> None:
    """Drop lightly loaded prototypes until the fleet is cheap enough, and close up the slots."""
    state = w.state[0]
    if state.fleet <= state.ceiling:
        return
    while state.fleet > max(0, state.ceiling):
        fleet.commit(w)
        lightest, dropped = HUGE, NONE
        for slot in range(state.slots):
            load = w.prototypes[slot].load * (100 + below(w, 100))
            if 0 < load < lightest and w.variants[w.prototypes[slot].variant].cost:
                lightest, dropped = load, slot
        while w.prototypes[dropped].size:
            ruin.unplace(w, w.prototypes[dropped].head)
        fleet.tidy(w)
    used = 0
    for slot in range(state.slots):
        if w.prototypes[slot].size:
            fleet.commit(w)
            if used < slot:
                fleet.exchange(w, used, slot)
            used += 1
    state.slots = used


@kernel
def _round(w: SearchData) -> None:
    state = w.state[0]
    point = fleet.commit(w)
    waiting, cost = state.pool, state.fleet + state.lateness
    weight = 0
    for at in range(waiting):
        weight += w.tests[w.pool[at]].weight
    target, slot = NONE, NONE
    if waiting:
        target = w.pool[below(w, waiting)]
        slot = ruin.make_room(w, target, 1 + below(w, _TARGET_SAMPLES))
        if slot == NONE or chance(w, _FREE_NEIGHBOURS):
            ruin.free_neighbours(w, target)
    _ruin_further(w, waiting)
    fleet.tidy(w)
    _exchange_slots(w)
    state.expand = not waiting and chance(w, _EXPAND)
    if slot != NONE and chance(w, _TARGET_FIRST):
        insert(w, target, False, slot)
    failures = _recreate(w, waiting, weight)
    threshold = -state.heat * math.log((1 + below(w, 2**20)) / 2**20) / 1024
    if failures != NONE and (waiting or state.fleet + state.lateness <= cost + threshold):
        state.pool = failures
        for at in range(failures):
            w.pool[at] = w.failed[at]
    else:
        fleet.undo(w, point)
        state.pool = waiting
    for at in range(state.pool):
        w.tests[w.pool[at]].weight += w.tests[w.pool[at]].growth


@kernel
def _ruin_further(w: SearchData, waiting: int) -> None:
    """Make room for tests that have just been removed, or remove runs of tests at random."""
    state = w.state[0]
    for _ in range(int(chance(w, _RUIN_FURTHER)) + (state.pool == waiting) + (0 if waiting else below(w, 3))):
        if state.pool and chance(w, _ROOM_NOT_RUN):
            begin = waiting if state.pool > waiting else 0
            ruin.make_room(w, w.pool[begin + below(w, state.pool - begin)], 1 + below(w, _FURTHER_SAMPLES))
        else:
            test = below(w, len(w.tests))
            if network.host(w, test) != NONE:
                ruin.remove_run(w, test, 1 + below(w, _LONGEST_RUN))


@kernel
def _exchange_slots(w: SearchData) -> None:
    """Give a ruined prototype an earlier slot, for more room, or a later one that it can now wait for."""
    state = w.state[0]
    if state.prototype_top and w.build_day[0] < w.build_day[state.slots - 1] and chance(w, _EXCHANGE):
        slot = w.prototype_trail[below(w, state.prototype_top)].slot
        for _ in range(4):
            other = below(w, state.slots)
            if other != slot and fleet.exchange(w, min(slot, other), max(slot, other)):
                break


@kernel
def _recreate(w: SearchData, waiting: int, weight: int) -> int:
    """Insert the pool's tests. Returns how many are left over, in `failed`, or NONE if that is worse than before."""
    state, style = w.state[0], below(w, 8)
    for at in range(state.pool):
        entry = w.tests[w.pool[at]]
        key = entry.weight if style < 3 else entry.duration if style < 5 else 1
        if style == 5:
            key = state.horizon - network.latest(w, w.pool[at]) + network.earliest(w, w.pool[at])
        entry.key = 2 * key * (1024 + below(w, 512)) + (at < waiting)
        position = at
        while position and waiting <= _MOST_RETRIED and w.tests[w.choices[position - 1]].key < entry.key:
            w.choices[position] = w.choices[position - 1]
            position -= 1
        w.choices[position] = w.pool[at]
    failures, lost = 0, 0
    for at in range(state.pool):
        test = w.choices[at]
        if network.host(w, test) != NONE:
            continue
        old = w.tests[test].key & 1
        skipped = old and waiting > _MOST_RETRIED and below(w, waiting) > _MOST_RETRIED
        if skipped or not insert(w, test, old and not chance(w, _RETRY_EVERYWHERE), NONE):
            w.failed[failures] = test
            failures, lost = failures + 1, lost + w.tests[test].weight
            if lost > weight:
                return NONE
        state.expand = 0
    return failures
