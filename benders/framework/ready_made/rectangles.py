"""The ready-made subproblem for packing rectangles into one bin, and the search for the fewest such bins."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from benders.core import clock
from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.ready_made.dual_feasible import Scales
from benders.cuts.ready_made.rectangles import RectangleProblem, RectangleSet
from benders.cuts.ready_made.rows import Items
from benders.cuts.types import Values
from benders.framework.ready_made import arguments
from benders.framework.ready_made.assignment import AssignmentModel, continue_search
from benders.framework.ready_made.base import ReadyMade
from benders.framework.ready_made.kernels.skyline import LEFT_OVER, PACK_BINS, Skyline, new_skyline, pack_bins
from benders.framework.ready_made.scheduling import ScheduleQuestion
from benders.subproblems.custom import Answer, SearchState, Subproblem

_SECONDS_PER_ITEM_AND_STEP = 1e-7


def rectangle_packing(
    items: Mapping[Any, Any] | Sequence[Any],
    size: Mapping[Any, Any] | Sequence[Any],
    width: int,
    height: int,
    *,
    used: Any = None,
) -> Subproblem:
    """Make the subproblem of placing the chosen rectangles in one bin, without overlap and without rotation.

    Args:
        items: For each rectangle's key, the master's binary variable that puts it into this bin.
        size: The width and the height of each rectangle, positive whole numbers that are looked up as ``size[key]``.
            Give all bins the same list or mapping, even if each may take only some of it: they then share the rows
            that are strongest for the whole set.
        width: The bin's width.
        height: The bin's height.
        used: A binary variable of the master that must be 1 if the bin holds anything. It may be one of `items`.

    Returns:
        The subproblem. Its solution maps each chosen key to the rectangle's lower left corner.

    Raises:
        InputError: If a variable is not binary, or a number is missing, not positive, fractional or too large.
    """
    call = "rectangle_packing"
    variables = arguments.binary_variables(call, "items", items)
    bin_size = arguments.whole_number(call, "width", width, 1), arguments.whole_number(call, "height", height, 1)
    if used is not None and not arguments.is_binary(used):
        raise InputError(f"{call}: used must be a binary variable of the master, not {used}")
    if not hasattr(size, "__len__"):
        raise InputError(f"{call}: size must be a list or a mapping of pairs, not {size!r}")
    pairs = dict(size.items() if hasattr(size, "items") else enumerate(size))
    for key, pair in pairs.items():
        if not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f"{call}: size[{key!r}] must be a width and a height, not {pair!r}")
    names, number = list(pairs), {key: position for position, key in enumerate(pairs)}
    sides = [side for pair in pairs.values() for side in pair]
    flat = arguments.checked(call, sides, lambda at: f"size[{names[at // 2]!r}][{at % 2}]", least=1)
    arguments.check_product(call, "the bin's area times the number of rectangles", math.prod(bin_size) * len(pairs))
    members = np.array([arguments.look_up(call, "size", number, key) for key in variables], dtype=np.int64)
    problem = RectangleProblem(_shared_set(tuple(flat.tolist()), bin_size), members)
    return RectangleSubproblem(problem, variables, used).subproblem(_repack)


@lru_cache(maxsize=16)
def _shared_set(sides: tuple[int, ...], bin_size: tuple[int, int]) -> RectangleSet:
    return RectangleSet(np.array(sides, dtype=np.int64).reshape(-1, 2), bin_size)


def _run_skyline(state: Skyline, bins: int, steps: int) -> int:
    compiled = PACK_BINS.load()
    clock.spend(_SECONDS_PER_ITEM_AND_STEP * len(state.size) * steps)
    return compiled(state, bins, steps) if compiled else pack_bins(state, bins, 3)


class RectangleSubproblem(ReadyMade[RectangleProblem]):
    """The skyline heuristic finds packings. Each axis as a cumulative resource refutes them. CP-SAT does the rest."""

    name = "rectangle_packing"

    def __init__(self, problem: RectangleProblem, variables: Mapping[Hashable, Any], used: Any) -> None:
        super().__init__(problem, variables, used, None)
        self.ceiling = 1
        self._searches: dict[Items, tuple[Skyline, list[ScheduleQuestion]]] = {}

    def solution(self, items: Items, layout: Sequence[Sequence[int]]) -> dict[Hashable, tuple[int, int]]:
        return {self.keys[item]: (x, y) for item, (x, y) in zip(items, layout, strict=True)}

    def guess(self, items: Items) -> Answer:
        if self.problem.is_refuted(items):
            return Answer.infeasible()
        if _run_skyline(skyline := self._skyline(items), 1, 60):
            return Answer.feasible(skyline.corner.tolist(), 1)
        refuted = any(self._projection(items, axis).guess(lists=False).bound == math.inf for axis in (0, 1))
        return Answer.infeasible() if refuted else Answer.undecided(bound=1)

    def reach(self, items: Items, target: int, seconds: float, budget: Budget) -> Answer:
        from benders.subproblems.ready_made import models

        if items not in self._searches:
            self._searches[items] = self._skyline(items), [self._projection(items, axis) for axis in (0, 1)]
        skyline, projections = self._searches[items]
        packing = budget.slice(seconds * (0.2 if len(items) < 20 else 0.7))
        while not packing.expired:
            if _run_skyline(skyline, 1, 200):
                return Answer.feasible(self._searches.pop(items)[0].corner.tolist(), 1)
        for projection in list(projections):
            found = projection.decide(budget.slice(0.15 * seconds))
            if found.bound == math.inf:
                return Answer.infeasible()
            if found.solution is not None:
                projections.remove(projection)
        found = models.place(self.problem, items, budget.slice(seconds * (0.6 if len(items) < 20 else 0.2)))
        return found if found.solution is None else Answer.feasible(found.solution, 1)

    def _skyline(self, items: Items) -> Skyline:
        return new_skyline(self.problem.size[list(items)], self.problem.whole.bin_size)

    def _projection(self, items: Items, axis: int) -> ScheduleQuestion:
        """In a packing, the rectangles that any line across this axis meets fit into the bin's other side."""
        whole, members = self.problem.whole, self.problem.members[list(items)]
        length, (sizes, capacity) = whole.size[members, axis], whole.functions[1 - axis]
        ends = np.full_like(length, whole.bin_size[axis])
        return ScheduleQuestion(length, 0 * length, ends, Scales(sizes[:, members], capacity))


def _repack(state: SearchState, budget: Budget) -> Iterator[Values]:
    return continue_search(FewestBins.of, state, budget)


class FewestBins:
    """A search for bins that are all alike: whenever everything is packed, it gives up the emptiest bin."""

    def __init__(self, model: AssignmentModel, members: list[int], seed: int) -> None:
        self._model, whole = model, model.parts[0].problem.whole
        self._state = new_skyline(whole.size[members], whole.bin_size, seed)
        self._bins = 0

    @classmethod
    def of(cls, model: AssignmentModel, seed: int) -> "FewestBins | None":
        """The search, if the bins are equal, and nothing has a price but using one."""
        parts = model.parts
        if not all(
            isinstance(part, RectangleSubproblem) and part.problem.whole is parts[0].problem.whole for part in parts
        ):
            return None
        members = [{int(parts[o.part].problem.members[o.item]) for o in options} for options in model.options]
        priced = any(option.price for options in model.options for option in options)
        if priced or len({*model.cost_price}) > 1 or len({*model.fixed_price}) > 1 or any(len(m) != 1 for m in members):
            return None
        if any(parts[option.part].problem.impossible[option.item] for option, *_ in model.options):
            return None
        return cls(model, [member for (member,) in members], seed)

    def run(self, budget: Budget) -> Iterator[Values]:
        skyline = self._state
        while self._bins >= 0 and not budget.expired:
            if bins := _run_skyline(skyline, self._bins, 500):
                values = self._values()
                self._give_up_a_bin(bins)
                if values:
                    yield values

    def _give_up_a_bin(self, bins: int) -> None:
        skyline = self._state
        area = skyline.size.prod(axis=1)
        emptiest = np.bincount(skyline.bin_of, area, bins).argmin()
        skyline.bin_of[skyline.bin_of == emptiest] = LEFT_OVER
        skyline.bin_of[skyline.bin_of == bins - 1], skyline.axis[emptiest] = emptiest, skyline.axis[bins - 1]
        skyline.weight[:], self._bins = area, bins - 1
        if not (skyline.bin_of == LEFT_OVER).any():
            self._give_up_a_bin(bins - 1)
        elif self._bins * math.prod(skyline.bin_size.tolist()) < area.sum():
            self._bins = -1

    def _values(self) -> Values | None:
        """Give each packed bin, in the order of their first items, to the first free subproblem that may take it.

        That satisfies the usual ways of breaking the symmetry between bins. Returns None if one finds no taker.
        """
        model, contents = self._model, dict[int, list[int]]()
        for number, place in enumerate(self._state.bin_of.tolist()):
            contents.setdefault(place, []).append(number)
        taken: dict[int, Items] = {}
        for numbers in contents.values():
            items_at = [{option.part: option.item for option in model.options[number]} for number in numbers]
            for position in (position for position in items_at[0] if position not in taken):
                part, items = model.parts[position], [item_at.get(position, -1) for item_at in items_at]
                opens = part.estimate not in part.decisions or part.decisions.index(part.estimate) in items
                if opens and -1 not in items:
                    placed = sorted(zip(items, self._state.corner[numbers].tolist(), strict=True))
                    taken[position] = tuple(sorted(items))
                    part.learn(taken[position], Answer.feasible([corner for _, corner in placed], 1))
                    break
            else:
                return None
        return model.values(taken)
