"""Longest paths over the lags, which narrow the tests' windows and order some pairs."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from benders.core.arrays import Ints
from benders.instances.prototypes.problem import ints

NO_PATH = -(2**60)
_MAX_DENSE = 800


def narrowed(arcs: Ints, earliest: Ints, latest: Ints) -> tuple[Ints, Ints] | None:
    """The windows of the starts that the arcs leave, or None if they leave some test none."""
    earliest_now = _pushed(arcs, earliest, latest)
    mirrored = None if earliest_now is None else _pushed(arcs[:, [1, 0, 2]], -latest, -earliest)
    return None if earliest_now is None or mirrored is None else (earliest_now, -mirrored)


def _pushed(arcs: Ints, least: Ints, most: Ints) -> Ints | None:
    """Bellman-Ford. A path of as many arcs as there are tests repeats one, so it has found a positive cycle."""
    if (least > most).any():
        return None
    leaving: dict[int, list[tuple[int, int]]] = {}
    for source, target, lag in arcs.tolist():
        leaving.setdefault(source, []).append((target, lag))
    day, limit, length = least.tolist(), most.tolist(), [0] * len(least)
    queue, queued = deque(leaving), set(leaving)
    while queue:
        source = queue.popleft()
        queued.remove(source)
        for target, lag in leaving[source]:
            if day[source] + lag > day[target]:
                day[target], length[target] = day[source] + lag, length[source] + 1
                if day[target] > limit[target] or length[target] > len(leaving):
                    return None
                if target in leaving and target not in queued:
                    queue.append(target)
                    queued.add(target)
    return ints(day)


class DisjointSets:
    """Union-find over the items from 0 to `size` - 1."""

    def __init__(self, size: int) -> None:
        self._parent = list(range(size))

    def find(self, item: int) -> int:
        """The smallest item of this item's set."""
        parent = self._parent
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    def merge(self, one: int, other: int) -> bool:
        """Join the sets of two items; true if they were different sets."""
        low, high = sorted((self.find(one), self.find(other)))
        self._parent[high] = low
        return low != high


def components(size: int, pairs: Ints) -> Ints:
    """For each of `size` items, the smallest item that the pairs connect it to."""
    sets = DisjointSets(size)
    for one, other in pairs.tolist():
        sets.merge(one, other)
    return ints(sets.find(item) for item in range(size))


def distances(size: int, arcs: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Batches (a, b, days) for which the arcs imply start of b >= start of a + days. There must be no positive cycle.

    Floyd-Warshall gives all such pairs within a connected set of tests; a very large set gives just its arcs.
    """
    component = components(size, arcs[:, :2])
    for root in np.unique(component[arcs[:, 0]]):
        members = np.flatnonzero(component == root)
        own = arcs[component[arcs[:, 0]] == root]
        if len(members) > _MAX_DENSE:
            yield own[:, 0], own[:, 1], own[:, 2]
            continue
        days = np.full((len(members), len(members)), NO_PATH, np.int64)
        np.maximum.at(days, (np.searchsorted(members, own[:, 0]), np.searchsorted(members, own[:, 1])), own[:, 2])
        for via in range(len(members)):
            into, out = np.flatnonzero(days[:, via] > NO_PATH), np.flatnonzero(days[via] > NO_PATH)
            block = np.ix_(into, out)
            days[block] = np.maximum(days[block], days[into, via][:, None] + days[via, out])
        sources, targets = np.nonzero(days > NO_PATH)
        yield members[sources], members[targets], days[sources, targets]
