"""Rounds of ruin and recreate, in two modes.

REDUCE_FLEET keeps the fleet's cost under a ceiling and works on the tests that are left over. Each round an unplaced
test gains weight, and a round is kept if it leaves no more weight unplaced; this follows the fleet minimisation of
Christiaens and Vanden Berghe's SISR. ANNEAL keeps every test placed and works on the total cost.
"""

import math

from benders.engine.compiled import by_reference, kernel
from benders.prototypes.heuristics.search import fleet, network, ruin
from benders.prototypes.heuristics.search.insert import first_start, insert
from benders.prototypes.heuristics.search.search_data import HUGE, NONE, SearchData, chance, random_below

LOAD, REDUCE_FLEET, ANNEAL = 0, 1, 2

_MAX_RETRIED = 30
_TARGET_SAMPLES = 64
_FURTHER_SAMPLES = 16
_MAX_RUN = 4

# The chance of each move in a round.
_FREE_NEIGHBOURS = 0.2
_TARGET_FIRST = 0.7
_RUIN_FURTHER = 0.4
_ROOM_NOT_RUN = 0.7
_EXCHANGE = 0.3
_EXPAND = 0.02
_RETRY_EVERYWHERE = 0.02


def advance(arrays: SearchData, rounds: int) -> None:
    """Do up to this many rounds. In REDUCE_FLEET, return as soon as every test is placed."""
    data = by_reference(arrays)
    state = data.state[0]
    if state.mode == LOAD:
        _load(data)
        _record(data)
        return
    if state.mode == REDUCE_FLEET:
        _drop_prototypes(data)
    for _ in range(rounds):
        if state.mode == REDUCE_FLEET and not state.pool:
            return
        state.rounds += 1
        _round(data)
        _record(data)


@kernel
def _record(data: SearchData) -> None:
    state = data.state[0]
    if not state.pool and state.fleet + state.lateness < state.best_cost:
        state.best_cost = state.fleet + state.lateness
        for test in range(len(data.tests)):
            entry, slot = data.best[test], network.host(data, test)
            entry.host, entry.start, entry.variant = slot, network.earliest(data, test), data.prototypes[slot].variant


@kernel
def _load(data: SearchData) -> None:
    """Take over what still fits of the schedule in `best`, in the order of `pool`, then insert the other tests."""
    state = data.state[0]
    for at in range(len(data.tests)):
        test = data.pool[at]
        slot, point = data.best[test].host, fleet.commit(data)
        if slot != NONE and not _append(data, test, slot, data.best[test].variant):
            fleet.undo(data, point)
    fleet.commit(data)
    for test in range(len(data.tests)):  # a group is placed whole or not at all
        next_in_group = data.tests[test].next_in_group
        while next_in_group != test and network.host(data, next_in_group) == network.host(data, test):
            next_in_group = data.tests[next_in_group].next_in_group
        data.failed[test] = next_in_group != test
    for test in range(len(data.tests)):
        if data.failed[test] and network.host(data, test) != NONE:
            fleet.remove(data, test)
    fleet.after_removals(data)
    state.pool = 0
    for at in range(len(data.tests)):
        test = data.pool[at]
        fleet.commit(data)
        if (
            network.host(data, test) == NONE
            and data.tests[test].next_in_group <= test
            and not insert(data, test, False, NONE)
        ):
            data.pool[state.pool] = test
            state.pool += 1


@kernel
def _append(data: SearchData, test: int, slot: int, variant: int) -> bool:
    prototype, entry = data.prototypes[slot], data.variants[variant]
    if prototype.size >= entry.max_tests or not fleet.suits(data, test, variant):
        return False
    if prototype.variant == NONE and (
        entry.count >= entry.max_count or data.state[0].fleet + entry.cost > data.state[0].cost_limit
    ):
        return False
    other = prototype.head
    while other != NONE and data.order[other][test] & 1:
        other = network.successor(data, other)
    start = NONE
    if fleet.needs_start(data, test, variant):
        start = first_start(data, test, variant, max(0, data.best[test].start), network.latest(data, test))
        if start == NONE:
            return False
    data.state[0].slots = max(data.state[0].slots, slot + 1)
    return other == NONE and fleet.place(data, test, slot, prototype.tail, variant, start)


@kernel
def _drop_prototypes(data: SearchData) -> None:
    """Drop lightly loaded prototypes until the fleet is cheap enough, and close up the slots."""
    state = data.state[0]
    if state.fleet <= state.cost_limit:
        return
    while state.fleet > max(0, state.cost_limit):
        fleet.commit(data)
        lightest, dropped = HUGE, NONE
        for slot in range(state.slots):
            load = data.prototypes[slot].load * (100 + random_below(data, 100))
            if 0 < load < lightest and data.variants[data.prototypes[slot].variant].cost:
                lightest, dropped = load, slot
        while data.prototypes[dropped].size:
            ruin.unplace(data, data.prototypes[dropped].head)
        fleet.after_removals(data)
    used = state.existing
    for slot in range(state.existing, state.slots):
        if data.prototypes[slot].size:
            fleet.commit(data)
            if used < slot:
                fleet.exchange(data, used, slot)
            used += 1
    state.slots = used


@kernel
def _round(data: SearchData) -> None:
    state = data.state[0]
    point = fleet.commit(data)
    waiting, cost = state.pool, state.fleet + state.lateness
    weight = 0
    for at in range(waiting):
        weight += data.tests[data.pool[at]].weight
    target, slot = NONE, NONE
    if waiting:
        target = data.pool[random_below(data, waiting)]
        slot = ruin.make_room(data, target, 1 + random_below(data, _TARGET_SAMPLES))
        if slot == NONE or chance(data, _FREE_NEIGHBOURS):
            ruin.free_neighbours(data, target)
    _ruin_further(data, waiting)
    fleet.after_removals(data)
    _exchange_slots(data)
    state.expand = not waiting and chance(data, _EXPAND)
    if slot != NONE and chance(data, _TARGET_FIRST):
        insert(data, target, False, slot)
    failures = _recreate(data, waiting, weight)
    threshold = -state.temperature * math.log((1 + random_below(data, 2**20)) / 2**20) / 1024
    if failures != NONE and (waiting or state.fleet + state.lateness <= cost + threshold):
        state.pool = failures
        for at in range(failures):
            data.pool[at] = data.failed[at]
    else:
        fleet.undo(data, point)
        state.pool = waiting
    # If a large pool gained weight as a whole, each of its tests would soon be worth several placed ones.
    for at in range(state.pool):
        if state.pool <= _MAX_RETRIED or data.pool[at] == target:
            data.tests[data.pool[at]].weight += data.tests[data.pool[at]].growth


@kernel
def _ruin_further(data: SearchData, waiting: int) -> None:
    """Make room for tests that have just been removed, or remove runs of tests at random."""
    state = data.state[0]
    for _ in range(
        int(chance(data, _RUIN_FURTHER)) + (state.pool == waiting) + (0 if waiting else random_below(data, 3))
    ):
        if state.pool and chance(data, _ROOM_NOT_RUN):
            begin = waiting if state.pool > waiting else 0
            ruin.make_room(
                data,
                data.pool[begin + random_below(data, state.pool - begin)],
                1 + random_below(data, _FURTHER_SAMPLES),
            )
        else:
            test = random_below(data, len(data.tests))
            if network.host(data, test) != NONE:
                ruin.remove_run(data, test, 1 + random_below(data, _MAX_RUN))


@kernel
def _exchange_slots(data: SearchData) -> None:
    """Give a ruined prototype an earlier slot, for more room, or a later one that it can now wait for."""
    state = data.state[0]
    if state.prototype_top and data.build_day[0] < data.build_day[state.slots - 1] and chance(data, _EXCHANGE):
        slot = data.prototype_trail[random_below(data, state.prototype_top)].slot
        for _ in range(4):
            other = random_below(data, state.slots)
            if (
                other != slot
                and min(slot, other) >= state.existing
                and fleet.exchange(data, min(slot, other), max(slot, other))
            ):
                break


@kernel
def _recreate(data: SearchData, waiting: int, weight: int) -> int:
    """Insert the pool's tests. Returns how many are left over, in `failed`, or NONE if that is worse than before."""
    state, style = data.state[0], random_below(data, 8)
    for at in range(state.pool):
        entry = data.tests[data.pool[at]]
        key = entry.weight if style < 3 else entry.duration if style < 5 else 1
        if style == 5:
            key = state.horizon - network.latest(data, data.pool[at]) + network.earliest(data, data.pool[at])
        entry.key = 2 * key * (1024 + random_below(data, 512)) + (at < waiting)
        position = at
        while position and waiting <= _MAX_RETRIED and data.tests[data.choices[position - 1]].key < entry.key:
            data.choices[position] = data.choices[position - 1]
            position -= 1
        data.choices[position] = data.pool[at]
    failures, lost = 0, 0
    for at in range(state.pool):
        test = data.choices[at]
        if network.host(data, test) != NONE:
            continue
        old = data.tests[test].key & 1 == 1
        skipped = old and waiting > _MAX_RETRIED and random_below(data, waiting) > _MAX_RETRIED
        if skipped or not insert(data, test, old and not chance(data, _RETRY_EVERYWHERE), NONE):
            data.failed[failures] = test
            failures, lost = failures + 1, lost + data.tests[test].weight
            if lost > weight:
                return NONE
        state.expand = 0
    return failures
