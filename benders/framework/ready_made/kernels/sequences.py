"""Compiled searches for machines with sequence-dependent setups. The last index of a `step` is the idle machine."""

import math
from typing import NamedTuple

import numpy as np

from benders.core.arrays import Bools, Ints
from benders.engine.compiled import Compiled, by_reference, kernel
from benders.framework.ready_made.kernels.random import draw

_NEVER = 2**60
_OVERRUN_PRICE = 4
_LONGEST_RUN = 3


def held_karp(step: Ints, table: Ints, order: Ints) -> int:
    """The least makespan of all jobs, with its `order`. ``table[s, j]`` becomes the least for set s that ends in j."""
    n = len(order)
    for jobs in range(1, 1 << n):
        for j in range(n):
            others = jobs ^ 1 << j
            least = step[n, j] if others == 0 else _NEVER
            if others < jobs:
                for i in range(n if others else 0):
                    least = min(least, table[others, i] + step[i, j])
            table[jobs, j] = least
    jobs, following, makespan = (1 << n) - 1, n, 0
    for position in range(n - 1, -1, -1):
        last = 0
        for j in range(n):
            if table[jobs, j] + step[j, following] < table[jobs, last] + step[last, following]:
                last = j
        makespan = max(makespan, table[jobs, last])
        order[position], jobs, following = last, jobs ^ 1 << last, last
    return makespan


class MachineOrders(NamedTuple):
    """An order for each machine, between two entries for the idle machine, and the best orders so far."""

    step: Ints
    allowed: Bools
    order: Ints
    length: Ints
    load: Ints
    best_order: Ints
    best_length: Ints
    best_makespan: Ints
    moved: Ints
    random: Ints


def new_orders(step: Ints, allowed: Bools, orders: list[list[int]], seed: int = 1) -> MachineOrders:
    """A state that starts from these orders."""
    machines, idle = allowed.shape
    order = np.full((machines, idle + 2), idle)
    for machine, jobs in enumerate(orders):
        order[machine, 1 : len(jobs) + 1] = jobs
    count = np.array([len(jobs) for jobs in orders])
    load = step[np.arange(machines)[:, None], order[:, :-1], order[:, 1:]].sum(axis=1)
    best, moved = (order.copy(), count.copy(), np.array([load.max()])), np.zeros((2, _LONGEST_RUN), np.int64)
    return MachineOrders(np.ascontiguousarray(step), allowed, order, count, load, *best, moved, np.array([seed]))


@kernel
def _pick(s: MachineOrders, side: int, source: int, target: int) -> tuple[int, int]:
    """Copy a short run of jobs that the target may take into `moved`. Returns its position and length, perhaps 0."""
    if s.length[source] == 0:
        return 1, 0
    first = 1 + draw(s.random, s.length[source])
    length = min(s.length[source] + 1 - first, max(1, draw(s.random, 2 * _LONGEST_RUN) - _LONGEST_RUN + 1))
    for at in range(length):
        s.moved[side, at] = s.order[source, first + at]
        if not s.allowed[target, s.moved[side, at]]:
            return first, at
    return first, length


@kernel
def _exchange_cost(s: MachineOrders, m: int, first: int, removed: int, side: int, added: int) -> tuple[int, int]:
    """The machine's load with one run removed and a moved run put into its best gap, and that gap's position.

    A run that returns to its own machine must go elsewhere than it was.
    """
    load = s.load[m]
    if removed:
        load += s.step[m, s.order[m, first - 1], s.order[m, first + removed]]
        for at in range(first, first + removed + 1):
            load -= s.step[m, s.order[m, at - 1], s.order[m, at]]
    if added == 0:
        return load, 1
    head, tail, least, gap = s.moved[side, 0], s.moved[side, added - 1], _NEVER // 8, 1
    for at in range(1, added):
        load += s.step[m, s.moved[side, at - 1], s.moved[side, at]]
    before = s.order[m, 0]
    for at in range(1, s.length[m] - removed + 2):
        after = s.order[m, at if at < first else at + removed]
        extra = s.step[m, before, head] + s.step[m, tail, after] - s.step[m, before, after]
        if extra < least and (at != first or s.order[m, first] != head):
            least, gap = extra, at
        before = after
    return load + least, gap


@kernel
def _exchange(s: MachineOrders, m: int, first: int, removed: int, side: int, added: int, gap: int, load: int) -> None:
    count = s.length[m] - removed
    for at in range(first, count + 2):
        s.order[m, at] = s.order[m, at + removed]
    for at in range(count + 1, gap - 1, -1):
        s.order[m, at + added] = s.order[m, at]
    for at in range(added):
        s.order[m, gap + at] = s.moved[side, at]
    s.length[m], s.load[m] = count + added, load


@kernel
def _price(s: MachineOrders, load: int) -> int:
    """A machine's load, with a surcharge on what keeps it from beating the best makespan."""
    return load + _OVERRUN_PRICE * max(0, load + 1 - int(s.best_makespan[0]))


@kernel
def _keep_if_best(s: MachineOrders) -> None:
    makespan = 0
    for m in range(len(s.load)):
        makespan = max(makespan, s.load[m])
    if makespan < s.best_makespan[0]:
        s.best_makespan[0] = makespan
        for m in range(len(s.load)):
            s.best_length[m] = s.length[m]
            for at in range(s.length[m] + 2):
                s.best_order[m, at] = s.order[m, at]


def anneal(state: MachineOrders, moves: int, hot: float, cold: float) -> None:
    """Simulated annealing on the makespan: move a run of jobs, or swap two runs, each into its best gap."""
    s = by_reference(state)
    machines, temperature, cooling = len(s.load), hot, (cold / hot) ** (1 / moves)
    for _ in range(moves):
        temperature *= cooling
        a, b = draw(s.random, machines), draw(s.random, machines)
        first_a, length_a = _pick(s, 0, a, b)
        if length_a == 0:
            continue
        first_b, length_b, load_b, gap_b = 1, 0, s.load[b], 1
        if a == b:
            load_a, gap_a = _exchange_cost(s, a, first_a, length_a, 0, length_a)
        else:
            if draw(s.random, 2):
                first_b, length_b = _pick(s, 1, b, a)
            load_a, gap_a = _exchange_cost(s, a, first_a, length_a, 1, length_b)
            load_b, gap_b = _exchange_cost(s, b, first_b, length_b, 0, length_a)
        rise = _price(s, load_a) - _price(s, s.load[a]) + _price(s, load_b) - _price(s, s.load[b])
        if rise > 14 * temperature or (rise > 0 and draw(s.random, 10**6) >= 1e6 * math.exp(-rise / temperature)):
            continue
        if a == b:
            _exchange(s, a, first_a, length_a, 0, length_a, gap_a, load_a)
        else:
            _exchange(s, a, first_a, length_a, 1, length_b, gap_a, load_a)
            _exchange(s, b, first_b, length_b, 0, length_a, gap_b, load_b)
        _keep_if_best(s)


def _sample_orders() -> tuple[MachineOrders, int, float, float]:
    return new_orders(np.zeros((1, 2, 2), np.int64), np.ones((1, 1), np.bool_), [[0]]), 1, 1.0, 1.0


HELD_KARP = Compiled(held_karp, sample=lambda: (*np.zeros((2, 2, 2), np.int64), np.zeros(1, np.int64)))
ANNEAL = Compiled(anneal, sample=_sample_orders)
