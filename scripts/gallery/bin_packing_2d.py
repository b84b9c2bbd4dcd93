"""Two-dimensional bin packing: place rectangles, without rotating them, in the fewest equal bins."""

import math
import random
import sys
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import pyomo.environ as pyo
from command_line import Data, Program

from benders import framework

Corners = dict[int, tuple[int, int]]
"""The lower left corner of each rectangle in one bin."""


def decompose(order: Data) -> tuple[Any, list[framework.Subproblem]]:
    """A bin is named after its largest rectangle, so no two solutions differ only in the numbers of their bins.

    x[b, i] puts rectangle i into the bin of rectangle b, and x[b, b] says that this bin is used.
    """
    size, width, height = order["items"], order["width"], order["height"]
    ranked = sorted(range(len(size)), key=lambda i: -math.prod(size[i]))

    def fit_together(b: int, i: int) -> bool:
        return bool(size[b][0] + size[i][0] <= width or size[b][1] + size[i][1] <= height)

    guests = {b: [b, *(i for i in ranked[rank + 1 :] if fit_together(b, i))] for rank, b in enumerate(ranked)}
    m = pyo.ConcreteModel()
    m.x = pyo.Var([(b, i) for b in ranked for i in guests[b]], domain=pyo.Binary)
    m.once = pyo.Constraint(ranked, rule=lambda m, i: sum(m.x[b, i] for b in ranked if (b, i) in m.x) == 1)
    m.bins = pyo.Objective(expr=sum(m.x[b, b] for b in ranked))
    return m, [
        framework.rectangle_packing({i: m.x[b, i] for i in guests[b]}, size, width, height, used=m.x[b, b])
        for b in ranked
    ]


def faults(order: Data, bins: tuple[Corners, ...]) -> Iterator[str]:
    if sorted(i for corners in bins for i in corners) != list(range(len(order["items"]))):
        yield "not every rectangle is placed exactly once"
    for corners in bins:
        boxes = {i: (x, y, x + order["items"][i][0], y + order["items"][i][1]) for i, (x, y) in corners.items()}
        for i, (left, bottom, right, top) in boxes.items():
            if min(left, bottom) < 0 or right > order["width"] or top > order["height"]:
                yield f"rectangle {i} leaves its bin"
        for (i, a), (k, b) in combinations(boxes.items(), 2):
            if a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]:
                yield f"rectangles {i} and {k} overlap"


def bins_used(_order: Data, bins: tuple[Corners, ...]) -> int:
    return sum(map(bool, bins))


def synthetic(seed: int, items: int = 20, longest: int = 35, side: int = 40) -> Data:
    """Square bins, and rectangles with uniformly random sides."""
    draw = random.Random(seed).randint
    return {"width": side, "height": side, "items": [[draw(1, longest), draw(1, longest)] for _ in range(items)]}


SHAPE: dict[str, tuple[str | int, ...]] = {"width": (), "height": (), "items": ("item", 2)}
PROGRAM = Program(SHAPE, decompose, framework.rectangle_packing, faults, bins_used, synthetic, "bin")

if __name__ == "__main__":
    sys.exit(PROGRAM.main())
