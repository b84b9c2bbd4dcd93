"""Simulated annealing over plans, compiled.

A plan is a sequence of the tests, the earlier tests that each one waits for, and the outsourcing. Going through the
sequence, each test takes the units that suit it best and waits for their last users too, so resources always suffice.
Times are whole numbers, which lets the loops over scenarios use vector instructions.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benders.core.arrays import Bools, Floats, Ints
from benders.engine.compiled import by_reference, kernel

OPTIONAL, REQUIRED = 1, 2


class AnnealingState(NamedTuple):
    """The problem, the current plan and its cached values.

    Some arrays hold two copies for each test: the current values at `side[test]`, and those of the trial move at the
    other index. Rejecting a move only switches `side` back.
    """

    # The problem. The first `running` places of the sequence never change.
    timed: bool
    running: int
    discount: float
    product: Ints
    own: NDArray[np.uint8]  # per product, its tests as bits
    risky: Bools
    may_wait: Bools  # [test, earlier]
    open_to_outsource: Bools
    needs: Ints
    first_unit: Ints  # per resource, and one more for the end
    deadline: Floats
    waiting_limit: Floats  # per product, the finish up to which waiting pays
    lateness_cost: float
    loss_product: Ints
    loss_after: Floats
    # The scenarios. Each case has a range of columns; those after the last range hold the longest durations.
    duration: NDArray[np.int32]
    mean_duration: Floats
    columns: Ints
    weight: Floats
    price: Floats  # [case, outsourced, test]
    loss_rate: Floats
    survival: Floats  # [case, byte of the set of predecessors, its value]
    # The plan.
    sequence: Ints
    waits: NDArray[np.int8]  # [test, earlier]
    outsourced: Ints
    # Values computed from the plan.
    side: Ints
    end: NDArray[np.int32]
    mean_end: Floats
    cost: Floats
    words: NDArray[np.uint64]  # all predecessors, as bits
    bytes: NDArray[np.uint8]  # the same memory
    # Scratch.
    touched: Bools
    flipped: Bools
    changed_words: NDArray[np.uint64]
    changed_bytes: NDArray[np.uint8]
    holder: Ints
    direct: Ints  # per test, the count of its direct predecessors and then those
    finish: NDArray[np.int32]
    latest: Floats
    saved: NDArray[np.int8]


@kernel
def _pick(count: int) -> int:
    return int(np.random.random() * count)


@kernel
def _end(s: AnnealingState, test: int) -> float:
    return float(s.mean_end[s.side[test], test])


@kernel
def _follows(s: AnnealingState, test: int, earlier: int) -> bool:
    return bool(s.bytes[s.side[test], test, earlier >> 3] >> (earlier & 7) & 1)


@kernel
def _wait(s: AnnealingState, test: int, earlier: int) -> None:
    """Make a test follow another, unless it does already."""
    if _follows(s, test, earlier):
        return
    words, end, here, there = s.words, s.end, s.side[test], s.side[earlier]
    for word in range(words.shape[2]):
        words[here, test, word] |= words[there, earlier, word]
    s.bytes[here, test, earlier >> 3] |= 1 << (earlier & 7)
    for column in range(end.shape[2]):
        end[here, test, column] = max(end[here, test, column], end[there, earlier, column])
    s.direct[test, 0] += 1
    s.direct[test, s.direct[test, 0]] = earlier


@kernel
def _take_unit(s: AnnealingState, test: int, resource: int) -> None:
    """Best is a unit that adds no arc, then one that adds no delay, then the one that is free first."""
    best, best_score = 0, -math.inf
    for unit in range(s.first_unit[resource], s.first_unit[resource + 1]):
        holder, score = s.holder[unit], 0.0
        if holder >= 0:
            idle = _follows(s, test, holder) or (s.timed and _end(s, holder) <= s.end[s.side[test], test, 0])
            score = -math.inf if holder == test else _end(s, holder) if idle else -_end(s, holder)
        if score > best_score:
            best, best_score = unit, score
    if s.holder[best] >= 0:
        _wait(s, test, s.holder[best])
    s.holder[best] = test


@kernel
def _place(s: AnnealingState, place: int) -> None:
    """Compute the predecessors, ends and cost of the test at a position of the sequence, into its other copy."""
    sequence, waits, end, duration = s.sequence, s.waits, s.end, s.duration
    test = sequence[place]
    side = s.side[test] = 1 - s.side[test]
    s.direct[test, 0] = 0
    for word in range(s.words.shape[2]):
        s.words[side, test, word] = 0
    for column in range(end.shape[2]):
        end[side, test, column] = 0
    for back in range(place - 1, -1, -1):
        if waits[test, sequence[back]]:
            _wait(s, test, sequence[back])
    for resource in range(s.needs.shape[1]):
        for _ in range(s.needs[test, resource] * (1 - s.outsourced[test])):
            _take_unit(s, test, resource)
    cost = mean_start = 0.0
    for case in range(len(s.weight)):
        total, low, high = 0, np.uint64(s.columns[case, 0]), np.uint64(s.columns[case, 1])
        for scenario in range(low, high):
            total += end[side, test, scenario]
        start = total / float(high - low)
        paid = s.weight[case] * s.price[case, s.outsourced[test], test]
        for byte in range(s.survival.shape[1]):
            paid *= s.survival[case, byte, s.bytes[side, test, byte] & s.own[s.product[test], byte]]
        cost += paid if s.timed else paid * math.exp(-s.discount * start)
        mean_start += s.weight[case] * start
    for column in range(end.shape[2]):
        end[side, test, column] += duration[test, column]
    s.cost[side, test], s.mean_end[side, test] = cost, mean_start + s.mean_duration[test]


@kernel
def _update(s: AnnealingState) -> None:
    """Recompute the tests that a move touched, and those after one that changed. With resources, recompute all."""
    for word in range(len(s.changed_words)):
        s.changed_words[word] = 0
    for unit in range(len(s.holder)):
        s.holder[unit] = -1
    for place in range(len(s.sequence)):
        test = s.sequence[place]
        stale = s.touched[test] or len(s.holder) > 0
        for word in range(len(s.changed_words)):
            stale |= s.words[s.side[test], test, word] & s.changed_words[word] != 0
        s.flipped[test], s.touched[test] = stale, False
        if stale:
            _place(s, place)
            changed = s.mean_end[0, test] != s.mean_end[1, test]
            for word in range(len(s.changed_words)):
                changed |= s.words[0, test, word] != s.words[1, test, word]
            s.changed_bytes[test >> 3] |= changed << (test & 7)


@kernel
def _spending_at_latest_starts(s: AnnealingState) -> float:
    """With fixed durations, each test is paid for as late as the finishes allow."""
    for test in range(len(s.sequence)):
        s.latest[test] = max(s.finish[s.product[test], 0], s.waiting_limit[s.product[test]])
    total = 0.0
    for place in range(len(s.sequence) - 1, -1, -1):
        test = s.sequence[place]
        start = s.latest[test] - s.mean_duration[test] if place >= s.running else 0.0
        total += s.cost[s.side[test], test] * math.exp(-s.discount * start)
        for at in range(1, s.direct[test, 0] + 1):
            s.latest[s.direct[test, at]] = min(s.latest[s.direct[test, at]], start)
    return total


@kernel
def _value(s: AnnealingState) -> float:
    """The expected cost, with a penalty for missed deadlines."""
    finish, end, total = s.finish, s.end, 0.0
    for product in range(finish.shape[0]):
        for column in range(finish.shape[1]):
            finish[product, column] = 0
    for test in range(len(s.sequence)):
        product, side = s.product[test], s.side[test]
        total += s.cost[side, test]
        for column in range(finish.shape[1]):
            finish[product, column] = max(finish[product, column], end[side, test, column])
    if s.timed:
        total = _spending_at_latest_starts(s)
    for case in range(len(s.weight)):
        low, high = np.uint64(s.columns[case, 0]), np.uint64(s.columns[case, 1])
        for loss in range(len(s.loss_after)):
            product, after, excess = s.loss_product[loss], int(s.loss_after[loss]), 0
            for scenario in range(low, high):
                excess += max(0, max(finish[product, scenario], int(s.waiting_limit[product])) - after)
            total += s.weight[case] * s.loss_rate[case, loss] * excess / float(high - low)
    for product in range(finish.shape[0]):
        for column in range(0 if s.timed else s.columns[-1, 1], finish.shape[1]):
            if finish[product, column] > s.deadline[product]:
                total += s.lateness_cost * (finish[product, column] - s.deadline[product] + s.mean_duration[0])
    return total


@kernel
def _move(s: AnnealingState, place: int, goal: int) -> int:
    """Move a test towards a position as far as its precedences allow, dropping optional arcs that this reverses."""
    test, step = s.sequence[place], 1 if goal > place else -1
    while place != goal:
        other = s.sequence[place + step]
        later, earlier = (other, test) if step > 0 else (test, other)
        if s.waits[later, earlier] == REQUIRED:
            break
        s.touched[later] |= s.waits[later, earlier] == OPTIONAL
        s.waits[later, earlier] = 0
        s.sequence[place], s.sequence[place + step] = other, test
        place += step
    return place


@kernel
def _retime(s: AnnealingState, place: int) -> int:
    """Let a test start at about another time: it waits for the risks resolved by then, and later tests wait for it."""
    size, test = len(s.sequence), s.sequence[place]
    other = _pick(size)
    time = _end(s, other) - s.mean_duration[other] * _pick(2)
    if _pick(4):
        time = _end(s, test) - s.mean_duration[test] + s.mean_duration[other] * (2 * np.random.random() - 1)
    goal = 0
    for other in range(size):
        if s.waits[test, other] == REQUIRED:
            time = max(time, _end(s, other))
    for other in range(size):
        goal += other != test and _end(s, other) - s.mean_duration[other] < time
    place = _move(s, place, max(s.running, goal))
    margin = 0.0 if s.timed else 0.6 * np.random.random() * s.mean_duration[test]
    start = 0.0
    for at in range(size):
        other = s.sequence[at]
        if at < place:
            if s.waits[test, other] != REQUIRED:
                s.waits[test, other] = s.may_wait[test, other] and s.risky[other] and _end(s, other) <= time
            if s.waits[test, other]:
                start = max(start, _end(s, other))
        elif at > place and s.waits[other, test] != REQUIRED:
            wanted = s.may_wait[other, test] and s.risky[test]
            wanted &= _end(s, other) - s.mean_duration[other] >= start + s.mean_duration[test] + margin
            s.touched[other] |= s.waits[other, test] != wanted
            s.waits[other, test] = wanted
    return place


@kernel
def _add_arc(s: AnnealingState, place: int) -> bool:
    """Wait for one more test, most likely a risky one that ends soon."""
    test, best, any_kind = s.sequence[place], -1, s.discount > 0 and not s.timed and _pick(4) == 0
    for _ in range(1 + _pick(min(place, 30))):
        other = s.sequence[_pick(place)]
        wanted = s.may_wait[test, other] and (any_kind or s.risky[other]) and not _follows(s, test, other)
        if wanted and (best < 0 or _end(s, other) < _end(s, best)):
            best = other
    if best >= 0:
        s.waits[test, best] = OPTIONAL
    return best >= 0


@kernel
def _drop_arc(s: AnnealingState, place: int) -> bool:
    """Stop waiting for a test, most likely one that ends late, but keep waiting for the risks before it."""
    test, best, best_score = s.sequence[place], -1, -math.inf
    for at in range(place):
        other = s.sequence[at]
        if s.waits[test, other] == OPTIONAL:
            score = _end(s, other) + s.mean_duration[test] * np.random.random()
            if score > best_score:
                best, best_score = other, score
    if best < 0:
        return False
    s.waits[test, best] = 0
    for other in range(len(s.sequence) * _pick(2)):
        if s.risky[other] and s.may_wait[test, other] and _follows(s, best, other):
            s.waits[test, other] = OPTIONAL
    return True


def anneal(state: AnnealingState, steps: int, temperature: float, seed: int) -> float:
    """Try `steps` moves, each on one test's position, arcs or outsourcing. Returns the value of the final plan."""
    s = by_reference(state)
    np.random.seed(seed)
    size = len(s.sequence)
    value = math.inf
    for step in range(steps + 1):
        place = moved = s.running + _pick(size - s.running)
        test = s.sequence[place]
        was_outsourced = s.outsourced[test]
        for other in range(size):
            s.saved[0, other], s.saved[1, other] = s.waits[test, other], s.waits[other, test]
            s.touched[other] = step == 0 or other == test or s.timed
        kind = _pick(6 if len(s.holder) else 3) if step else -1
        if kind == 0:
            moved = _retime(s, place)
        elif (kind == 1 and not (place and _add_arc(s, place))) or (kind == 2 and not _drop_arc(s, place)):
            continue
        elif kind > 2:
            moved = _move(s, place, s.running + _pick(size - s.running))
        if step and s.open_to_outsource[test] and _pick(4) == 0:
            s.outsourced[test] = 1 - was_outsourced
        _update(s)
        trial = _value(s)
        if trial <= value - temperature * math.log(1 - np.random.random()):
            value = trial
            continue
        _move(s, moved, place)
        s.outsourced[test] = was_outsourced
        for other in range(size):
            s.waits[test, other], s.waits[other, test] = s.saved[0, other], s.saved[1, other]
            s.side[other] ^= s.flipped[other]
    return value
