"""Partial orders on tests, as matrices: ``order[i, j]`` says that test i ends before test j starts."""

from collections.abc import Iterable

import numpy as np

from benders.core.arrays import Bools, Floats

_WIDE = 2000
"""From this many columns on, copying rows costs more than a loop over them."""


def from_arcs(size: int, arcs: Iterable[tuple[int, int]]) -> Bools:
    """The matrix with just these arcs."""
    matrix = np.zeros((size, size), dtype=np.bool_)
    for first, second in arcs:
        matrix[first, second] = True
    return matrix


def arcs_of(matrix: Bools) -> list[tuple[int, int]]:
    """The true entries of a matrix, as pairs of positions."""
    return [(first, second) for first, second in np.argwhere(matrix).tolist()]


def closure(arcs: Bools) -> Bools:
    """The transitive closure of the arcs. A test on a cycle precedes itself."""
    order = arcs.copy()
    for via in range(len(order)):
        order[order[:, via]] |= order[via]
    return order


def reduction(order: Bools) -> Bools:
    """The transitive reduction of a closed order: its arcs without those that other arcs imply."""
    steps = order.astype(np.float32)
    direct: Bools = order & (steps @ steps == 0)
    return direct


def sequence(order: Bools) -> list[int]:
    """A topological order of the tests of a closed order."""
    tests: list[int] = np.argsort(order.sum(axis=0), kind="stable").tolist()
    return tests


def early_starts(order: Bools, duration: Floats) -> Floats:
    """The earliest start of each test in a closed order. `duration` has a row per test, and may have columns."""
    direct = reduction(order)
    start, end = np.zeros(duration.shape), np.zeros(duration.shape)
    for test in sequence(order):
        if duration[test].size < _WIDE:
            start[test] = end[direct[:, test]].max(axis=0, initial=0.0)
        else:
            for earlier in np.flatnonzero(direct[:, test]):
                np.maximum(start[test], end[earlier], out=start[test])
        end[test] = start[test] + duration[test]
    return start


def tails(order: Bools, duration: Floats, goal: Bools | None = None) -> Floats:
    """The longest path from each test's start to the end of a `goal` test, by default any; -inf without a path."""
    tail = np.full(len(order), -np.inf)
    for test in reversed(sequence(order)):
        rest = tail[order[test]].max(initial=0.0 if goal is None or goal[test] else -np.inf)
        tail[test] = duration[test] + rest
    return tail
