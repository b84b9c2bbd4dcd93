"""Exact checks in CP-SAT. Each answer's solution has the form that the problem's own `cost` reads."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ortools.sat.python import cp_model

from benders.core.budget import Budget
from benders.cuts.ready_made.bins import BinProblem
from benders.cuts.ready_made.cumulative import CumulativeProblem
from benders.cuts.ready_made.rectangles import RectangleProblem
from benders.cuts.ready_made.rows import Items
from benders.cuts.ready_made.sequencing import SequenceProblem
from benders.subproblems import cpsat
from benders.subproblems.custom import Answer

_QUICK_START: dict[str, Any] = {"cp_model_probing_level": 0, "max_presolve_iterations": 1}


def schedule(problem: CumulativeProblem, items: Items, end: int, budget: Budget) -> Answer:
    """Start times with which the jobs end by `end`. Each job must fit by itself. The answer has no cost."""
    model = cp_model.CpModel()
    duration, release = problem.duration.tolist(), problem.release.tolist()
    starts = [model.new_int_var(release[j], min(end, int(problem.deadline[j])) - duration[j], "") for j in items]
    runs = [model.new_fixed_size_interval_var(start, duration[j], "") for j, start in zip(items, starts, strict=True)]
    model.add_cumulative(runs, [int(problem.demand[j]) if duration[j] else 0 for j in items], problem.capacity)
    return _solve(model, budget, lambda value: [value(start) for start in starts], linearization_level=0)


def place(problem: RectangleProblem, items: Items, budget: Budget) -> Answer:
    """Corners for the rectangles, each of which must fit by itself. The answer has no cost.

    Each axis also gets a cumulative constraint. A packing can be mirrored, so the largest item stays in one quadrant.
    """
    model, size, room = cp_model.CpModel(), problem.size.tolist(), problem.whole.bin_size
    largest = max(items, key=lambda item: problem.sizes[item])
    corners, sides = [], []
    for axis in (0, 1):
        latest = {item: (room[axis] - size[item][axis]) // (2 if item == largest else 1) for item in items}
        corner = {item: model.new_int_var(0, latest[item], "") for item in items}
        sides.append([model.new_fixed_size_interval_var(corner[item], size[item][axis], "") for item in items])
        model.add_cumulative(sides[-1], [size[item][1 - axis] for item in items], room[1 - axis])
        corners.append(corner.values())
    model.add_no_overlap_2d(*sides)
    pairs = list(zip(*corners, strict=True))
    return _solve(model, budget, lambda value: [(value(x), value(y)) for x, y in pairs], linearization_level=0)


def pack(problem: BinProblem, items: Items, bins: int, budget: Budget) -> Answer:
    """A packing into so many bins. They are alike, so the k-th largest item may be kept to the first k. No cost."""
    model, size = cp_model.CpModel(), problem.size.tolist()
    ranked = enumerate(sorted(items, key=lambda item: -size[item]))
    within = {item: [model.new_bool_var("") for _ in range(min(bins, rank + 1))] for rank, item in ranked}
    for choices in within.values():
        model.add_exactly_one(choices)
    for number in range(bins):
        model.add(
            sum(size[item] * within[item][number] for item in items if number < len(within[item])) <= problem.capacity
        )
    return _solve(model, budget, lambda value: [[value(choice) for choice in within[item]].index(1) for item in items])


def shortest_order(problem: SequenceProblem, items: Items, hint: Sequence[int], budget: Budget) -> Answer:
    """The order of least makespan, as a circuit through the idle machine, which is node 0."""
    model, nodes = cp_model.CpModel(), [-1, *items]
    hinted = set(zip((-1, *hint), (*hint, -1), strict=True))
    arcs = [(a, b, model.new_bool_var("")) for a in range(len(nodes)) for b in range(len(nodes)) if a != b]
    model.add_circuit(arcs)
    model.minimize(sum(int(problem.step[nodes[a], nodes[b]]) * used for a, b, used in arcs))
    for a, b, used in arcs:
        model.add_hint(used, (nodes[a], nodes[b]) in hinted)
    answer = cpsat.solve(model, budget, linearization_level=2, **_QUICK_START)
    bound = math.ceil(answer.bound - 1e-6) if math.isfinite(answer.bound) else answer.bound
    if answer.solution is None:
        return Answer.undecided(bound=bound)
    after, order = {nodes[a]: nodes[b] for a, b, used in arcs if answer.solution.value(used)}, [-1]
    while after[order[-1]] != -1:
        order.append(after[order[-1]])
    return Answer.feasible(order[1:], problem.cost(items, order[1:]), bound=bound)


def _solve(
    model: cp_model.CpModel, budget: Budget, read: Callable[[Callable[[Any], int]], Any], **parameters: Any
) -> Answer:
    answer = cpsat.solve(model, budget, **_QUICK_START, **parameters)
    if answer.solution is not None:
        return Answer.feasible(read(answer.solution.value))
    return Answer.infeasible() if answer.infeasible else Answer.undecided()
