"""A compiled heuristic that packs rectangles into a given number of equal bins.

A bin is filled along its skyline: the lowest gap takes the rectangle that fits it best, and among equals the first of a
list. Each step empties up to three bins, adds the rectangles that are left over, changes the list a little, and fills
those bins again. The step is kept unless what is left over weighs more, and a rectangle gains weight while it is.
"""

from typing import NamedTuple

import numpy as np

from benders.core.arrays import Floats, Ints
from benders.engine.compiled import Compiled, by_reference, kernel
from benders.framework.ready_made.kernels.random import draw

LEFT_OVER = -1
_GROWTH = 0.002
_AT_ONCE = 3


class Skyline(NamedTuple):
    """The rectangles, each of which fits by itself, their packing, and room for one step."""

    size: Ints
    bin_size: Ints
    weight: Floats
    order: Ints
    """All rectangles. Those of one bin stand in the order in which they were placed."""
    bin_of: Ints
    corner: Ints
    axis: Ints
    """For each bin, the axis that its skyline runs along."""
    listed: Ints
    slots: Ints
    """The positions in `order` that the listed rectangles came from."""
    key: Floats
    new_bin: Ints
    new_corner: Ints
    opened: Ints
    """The bins of this step, each with its new axis."""
    left: Ints
    level: Ints
    """The skyline's segments begin at `left` and lie at `level`."""
    random: Ints


def new_skyline(size: Ints, bin_size: tuple[int, int], seed: int = 1) -> Skyline:
    """A state in which all rectangles are left over."""
    n, area = len(size), size.prod(axis=1).astype(np.float64)
    axis, listed, slots, new_bin, left, level = np.zeros((6, n + 3), np.int64)
    corner, new_corner = np.zeros((2, n, 2), np.int64)
    return Skyline(
        size=np.ascontiguousarray(size),
        bin_size=np.array(bin_size),
        weight=area,
        order=np.argsort(-area, kind="stable"),
        bin_of=np.full(n, LEFT_OVER),
        corner=corner,
        axis=axis,
        listed=listed,
        slots=slots,
        key=np.zeros(n),
        new_bin=new_bin,
        new_corner=new_corner,
        opened=np.zeros((_AT_ONCE, 2), np.int64),
        left=left,
        level=level,
        random=np.array([seed]),
    )


@kernel
def _best_fit(s: Skyline, first: int, end: int, x: int, gap: int, room: int, low: int, high: int) -> int:
    """The position of the listed rectangle that best fills the gap and meets its neighbours' heights, or -1."""
    best, best_score = -1, -1
    for position in range(first, end):
        width, height = s.size[s.listed[position], x], s.size[s.listed[position], 1 - x]
        if width <= gap and height <= room:
            score = 2 + (height == low) + (height == high) if width == gap else 0 + (height == high)
            if score > best_score:
                best, best_score = position, score
            if high < 0:
                break
    return best


@kernel
def _merge(s: Skyline, segments: int) -> int:
    kept = 1
    for at in range(1, segments):
        if s.level[at] != s.level[kept - 1]:
            s.left[kept], s.level[kept] = s.left[at], s.level[at]
            kept += 1
    s.left[kept] = s.left[segments]
    return kept


@kernel
def _fill(s: Skyline, number: int, x: int, first: int, end: int, in_order: bool) -> int:
    """Fill a bin from the list. What it takes moves to the front of the list, and the rest begins at the result."""
    top, segments = s.bin_size[1 - x], 1
    s.left[0], s.left[1], s.level[0] = 0, s.bin_size[x], 0
    while first < end:
        at = 0
        for other in range(1, segments):
            if s.level[other] < s.level[at]:
                at = other
        y, gap = s.level[at], s.left[at + 1] - s.left[at]
        before, after = s.level[at - 1] if at > 0 else top, s.level[at + 1] if at + 1 < segments else top
        low, high = min(before, after) - y, max(before, after) - y
        position = _best_fit(s, first, end, x, gap, top - y, low, -1 if in_order else high)
        if position < 0:
            if segments == 1:
                break
            s.level[at] += low
        else:
            item = s.listed[position]
            for other in range(position, first, -1):
                s.listed[other] = s.listed[other - 1]
            s.listed[first] = item
            first += 1
            if s.size[item, x] < gap:  # the rectangle goes next to the higher neighbour
                for other in range(segments, at - 1, -1):
                    s.left[other + 1], s.level[other + 1] = s.left[other], s.level[other]
                segments += 1
                s.left[at + 1] += s.size[item, x] if before >= after else gap - s.size[item, x]
                at += before < after
            s.new_bin[item], s.new_corner[item, x], s.new_corner[item, 1 - x] = number, s.left[at], y
            s.level[at] += s.size[item, 1 - x]
        segments = _merge(s, segments)
    return first


@kernel
def _collect(s: Skyline, number: int, count: int) -> int:
    for slot in range(len(s.order)):
        if s.bin_of[s.order[slot]] == number:
            s.listed[count], s.slots[count] = s.order[slot], slot
            count += 1
    return count


@kernel
def _change_list(s: Skyline, packed: int, count: int) -> None:
    """Sort the list with noise, or move a left-over rectangle forward, or swap two."""
    if draw(s.random, count * count) < 12:
        across, up = draw(s.random, 3), draw(s.random, 3)
        for position in range(count):
            item, at = s.listed[position], position
            width, height = s.size[item, 0] / s.bin_size[0], s.size[item, 1] / s.bin_size[1]
            scale = (across * width + up * height + 1e-3) * s.weight[item] / (width * height)
            s.key[item] = scale * (1 + draw(s.random, 100) / 100)
            while at > 0 and s.key[s.listed[at - 1]] < s.key[item]:
                s.listed[at] = s.listed[at - 1]
                at -= 1
            s.listed[at] = item
    elif draw(s.random, 2):
        for at in range(packed + draw(s.random, count - packed), draw(s.random, packed + 1), -1):
            s.listed[at], s.listed[at - 1] = s.listed[at - 1], s.listed[at]
    else:
        a, b = draw(s.random, count), draw(s.random, count)
        s.listed[a], s.listed[b] = s.listed[b], s.listed[a]


@kernel
def _keep(s: Skyline, packed: int, count: int) -> None:
    for position in range(1, count):
        slot, at = s.slots[position], position
        while at > 0 and s.slots[at - 1] > slot:
            s.slots[at] = s.slots[at - 1]
            at -= 1
        s.slots[at] = slot
    for position in range(count):
        item = s.listed[position]
        s.order[s.slots[position]] = item
        s.bin_of[item] = s.new_bin[item] if position < packed else LEFT_OVER
        s.corner[item, 0], s.corner[item, 1] = s.new_corner[item, 0], s.new_corner[item, 1]


@kernel
def _step(s: Skyline, bins: int) -> bool:
    """Returns whether nothing is left over."""
    opened, packed = 0, 0
    for _ in range(1 + draw(s.random, _AT_ONCE)):
        number = draw(s.random, bins)
        if packed > 25 or (opened > 0 and s.opened[0, 0] == number) or (opened > 1 and s.opened[1, 0] == number):
            break
        s.opened[opened, 0], s.opened[opened, 1] = number, s.axis[number] ^ (draw(s.random, 8) == 0)
        opened, packed = opened + 1, _collect(s, number, packed)
    count, gain = _collect(s, LEFT_OVER, packed), 0.0
    for position in range(packed, count):
        item = s.listed[position]
        s.weight[item] += _GROWTH * s.size[item, 0] * s.size[item, 1] / count
        gain += s.weight[item]
    _change_list(s, packed, count)
    packed, in_order = 0, draw(s.random, count) < 3
    for at in range(opened):
        packed = _fill(s, s.opened[at, 0], s.opened[at, 1], packed, count, in_order)
    for position in range(packed, count):
        gain -= s.weight[s.listed[position]]
    if gain >= -1e-9:
        _keep(s, packed, count)
        for at in range(opened):
            s.axis[s.opened[at, 0]] = s.opened[at, 1]
    return packed == count


def pack_bins(state: Skyline, bins: int, steps: int) -> int:
    """Try to pack what is left over into these bins; or with 0 bins, pack all greedily into as many as that takes.

    Returns the number of bins once nothing is left over, and otherwise 0.
    """
    s = by_reference(state)
    if bins == 0:
        packed, count = 0, _collect(s, LEFT_OVER, 0)
        while packed < count:
            packed, bins = _fill(s, bins, 0, packed, count, False), bins + 1
        _keep(s, packed, count)
        return bins
    for _ in range(steps):
        if _step(s, bins):
            return bins
    return 0


PACK_BINS = Compiled(pack_bins, sample=lambda: (new_skyline(np.ones((1, 2), np.int64), (1, 1)), 1, 1))
