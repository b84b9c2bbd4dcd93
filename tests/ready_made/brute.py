"""Small random data for each ready-made subproblem, with its least cost by brute force. It shares no code with them."""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, pairwise, permutations, product

from benders import framework


def subsets(count):
    return [items for size in range(count + 1) for items in combinations(range(count), size)]


def _raised(draw, values):
    return tuple(value + (draw.random() < 0.2) for value in values)


@dataclass(frozen=True)
class Resource:
    duration: tuple
    demand: tuple
    release: tuple
    deadline: tuple | None
    capacity: int

    @classmethod
    def random(cls, draw, count):
        capacity, same_window = draw.choice((1, 4, 7, 10)), draw.random() < 0.5
        duration = tuple(draw.choice((0, *range(1, 6), *range(1, 6))) for _ in range(count))
        demand = tuple(draw.randint(1, capacity) if draw.random() < 0.9 else draw.choice((0, 11)) for _ in duration)
        release = (draw.randint(0, 2),) * count if same_window else tuple(draw.randint(0, 4) for _ in duration)
        deadline = (draw.randint(6, 11),) * count if same_window else tuple(draw.randint(5, 12) for _ in duration)
        return cls(duration, demand, release, deadline if draw.random() < 0.85 else None, capacity)

    def harder(self, draw):
        return replace(self, duration=_raised(draw, self.duration), demand=_raised(draw, self.demand))

    def attach(self, variables, cost):
        window = {"release": self.release, "deadline": self.deadline}
        return framework.cumulative(variables, self.duration, self.demand, self.capacity, **window, makespan=cost)

    def cost_of(self, starts):
        ends = {j: start + self.duration[j] for j, start in starts.items()}
        for j, start in starts.items():
            if start < self.release[j] or (self.deadline and ends[j] > self.deadline[j]):
                return math.inf
            if sum(self.demand[k] for k in starts if starts[k] <= start < ends[k]) > self.capacity:
                return math.inf
        return max(ends.values(), default=0)

    @cache  # noqa: B019
    def least_cost(self, items):
        """Some order of the jobs, each started as early as it fits, gives the least makespan."""
        best = math.inf

        def extend(waiting, load, makespan):
            nonlocal best
            if not waiting:
                best = min(best, makespan)
            for j in waiting if makespan < best else ():
                duration, demand = self.duration[j], self.demand[j]
                starts = range(self.release[j], (self.deadline[j] if self.deadline else len(load)) - duration + 1)
                start = next(
                    (t for t in starts if all(u + demand <= self.capacity for u in load[t : t + duration])), None
                )
                if start is None:
                    return
                loaded = [
                    *load[:start],
                    *(u + demand for u in load[start : start + duration]),
                    *load[start + duration :],
                ]
                extend(waiting - {j}, loaded, max(makespan, start + duration))

        extend(frozenset(items), [0] * (max(self.release) + sum(self.duration) + 13), 0)
        return best


@dataclass(frozen=True)
class Bins:
    size: tuple
    capacity: int

    @classmethod
    def random(cls, draw, count):
        capacity = draw.choice((6, 10, 25, 10**8))
        usual = [draw.randint(capacity // 6, capacity * 2 // 3) for _ in range(count)]
        return cls(tuple(size if draw.random() < 0.9 else draw.choice((0, capacity + 1)) for size in usual), capacity)

    def harder(self, draw):
        return replace(self, size=_raised(draw, self.size))

    def attach(self, variables, cost):
        return framework.bin_packing(variables, self.size, self.capacity, bins=1 if cost is None else cost)

    def cost_of(self, bins):
        return len(bins) if all(sum(self.size[i] for i in one) <= self.capacity for one in bins) else math.inf

    @cache  # noqa: B019
    def least_cost(self, items):
        if not items:
            return 0
        first, *others = items
        bins = ({first, *(others[at] for at in some)} for some in subsets(len(others)))
        rests = (tuple(i for i in others if i not in one) for one in bins if self.cost_of([one]) == 1)
        return 1 + min(map(self.least_cost, rests), default=math.inf)


@dataclass(frozen=True)
class Sheet:
    size: tuple
    width: int
    height: int

    @classmethod
    def random(cls, draw, count):
        size = tuple((draw.randint(1, 4), draw.randint(1, 4 if draw.random() < 0.9 else 7)) for _ in range(count))
        return cls(size, draw.randint(4, 6), draw.randint(4, 6))

    def harder(self, draw):
        return replace(self, size=tuple(_raised(draw, pair) for pair in self.size))

    def attach(self, variables, cost):
        return framework.rectangle_packing(variables, self.size, self.width, self.height, used=cost)

    def cost_of(self, corners):
        cells = [(x + a, y + b) for i, (x, y) in corners.items() for a, b in product(*map(range, self.size[i]))]
        inside = all(0 <= x < self.width and 0 <= y < self.height for x, y in cells)
        return min(1, len(corners)) if inside and len(set(cells)) == len(cells) else math.inf

    @cache  # noqa: B019
    def least_cost(self, items):
        def places(i):
            w, h = self.size[i]
            shape = sum(1 << b * self.width + a for a in range(w) for b in range(h))
            return [shape << y * self.width + x for x in range(self.width - w + 1) for y in range(self.height - h + 1)]

        covered = {0}
        for i in sorted(items, key=lambda i: -math.prod(self.size[i])):
            covered = {cells | place for place in places(i) for cells in covered if not cells & place}
        return min(1, len(items)) if covered else math.inf


@dataclass(frozen=True)
class Machine:
    duration: tuple
    setup: tuple
    first_setup: tuple

    @classmethod
    def random(cls, draw, count):
        def times(longest):
            return tuple(draw.randint(0, longest) for _ in range(count))

        return cls(times(draw.choice((2, 9))), tuple(times(draw.choice((3, 20))) for _ in range(count)), times(5))

    def harder(self, draw):
        return replace(self, duration=_raised(draw, self.duration))

    def attach(self, variables, cost):
        return framework.sequencing(variables, self.duration, self.setup, makespan=cost, first_setup=self.first_setup)

    def cost_of(self, order):
        setups = sum(self.setup[j][k] for j, k in pairwise(order)) + sum(self.first_setup[j] for j in order[:1])
        return setups + sum(self.duration[j] for j in order)

    @cache  # noqa: B019
    def best_order(self, items):
        return min(permutations(items), key=self.cost_of)

    def least_cost(self, items):
        return self.cost_of(self.best_order(items))


FAMILIES = (Resource, Bins, Sheet, Machine)


def random_limit(family, draw):
    """An argument for `attach` in place of an estimate, and the highest cost that it allows."""
    limit = {Resource: draw.choice((None, 8)), Bins: draw.randint(0, 3), Sheet: None, Machine: draw.randint(8, 30)}
    return limit[family], 10**9 if limit[family] is None else limit[family]


def keys_of(solution):
    """The items in a solution of any family."""
    return sorted(key for entry in solution for key in (entry if isinstance(entry, list) else [entry]))
