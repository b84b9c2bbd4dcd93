"""The heuristic for the whole problem where the subproblems are cumulative resources or bins."""

import math
from collections.abc import Iterator

import numpy as np

from benders.core import clock
from benders.core.budget import Budget
from benders.cuts.ready_made.cumulative import CumulativeProblem
from benders.cuts.types import Values
from benders.framework.ready_made.assignment import AssignmentModel, continue_search
from benders.framework.ready_made.kernels.ruin_recreate import BEST, REASSIGN, Resources, new_placement, reassign_items
from benders.subproblems.custom import Answer, SearchState

_TABLE_ROWS = 2**18 - 5
_CALL_SECONDS = 0.003
_SECONDS_PER_STEP_AND_ITEM = 5e-7
_REPORT_SECONDS = 0.05
_FIRST_CYCLE = 4
_HOT, _COLD = 0.8, 0.04
"""Temperatures, as shares of what an item costs on average above its cheapest option.

The first counts the fixed prices too. The last leaves them out, since by then only single items should move.
"""


def reassign(state: SearchState, budget: Budget) -> Iterator[Values]:
    return continue_search(Reassignment.of, state, budget)


class Reassignment:
    """Runs the compiled ruin and recreate in cooling cycles, of which each is longer than the last."""

    def __init__(self, model: AssignmentModel, problems: list[CumulativeProblem], seed: int) -> None:
        self._model, self._item = model, model.item_numbers()
        self._resources = _as_arrays(model, problems, seed)
        self._state, self._jobs, self._lists = new_placement(self._resources, seed, _TABLE_ROWS)
        self._reported, self._calls, self._cycle, self._steps = math.inf, 0, _FIRST_CYCLE, 1

    @classmethod
    def of(cls, model: AssignmentModel, seed: int) -> "Reassignment | None":
        """The search, if every ready-made subproblem is a cumulative resource or can be read as one."""
        problems = [problem for part in model.parts if (problem := part.as_resource()) is not None]
        return cls(model, problems, seed) if len(problems) == len(model.parts) else None

    def run(self, budget: Budget) -> Iterator[Values]:
        while not budget.expired:
            until_report = budget.slice(_REPORT_SECONDS)
            self._advance()
            while not until_report.expired and self._reported < math.inf:
                self._advance()
            if self._state.figures[BEST] < self._reported:
                self._reported = self._state.figures[BEST]
                yield self._best_values()

    def _advance(self) -> None:
        """Search for a few milliseconds."""
        resources, best = self._resources, self._state.figures[BEST]
        temperature = self._temperature(self._calls / self._cycle) if best < math.inf else 0.0
        began, compiled = clock.now(), REASSIGN.load()
        (compiled or reassign_items)(resources, self._state, self._jobs, self._lists, self._steps, temperature)
        clock.spend(_SECONDS_PER_STEP_AND_ITEM * self._steps * len(resources.size))
        self._steps = max(1, int(self._steps * min(4, _CALL_SECONDS / max(1e-6, clock.now() - began))))
        self._calls += 1
        if self._calls > self._cycle:
            self._calls, self._cycle = 0, 3 * self._cycle // 2

    def _temperature(self, progress: float) -> float:
        resources, state = self._resources, self._state
        excess = max(0.0, state.figures[BEST] - resources.price.min(axis=0).sum())
        fixed = resources.fixed_price[np.unique(state.best_place)].sum()
        hot, cold = _HOT * excess, _COLD * max(excess - fixed, excess / 100)
        return float(hot ** (1 - progress) * cold**progress / len(resources.size))

    def _best_values(self) -> Values:
        taken = {}
        for position, part in enumerate(self._model.parts):
            numbers = np.flatnonzero(self._state.best_place == position)
            numbers = numbers[np.argsort(self._item[position, numbers])]
            taken[position] = items = tuple(self._item[position, numbers].tolist())
            layout = self._state.best_start[numbers].tolist()
            part.learn(items, Answer(layout, part.problem.cost(items, layout), 0))
        return self._model.values(taken)


def _as_arrays(model: AssignmentModel, problems: list[CumulativeProblem], seed: int) -> Resources:
    item = model.item_numbers()
    shape, rows = item.shape, max(map(len, model.room))
    functions = max(len(problem.functions.capacity) for problem in problems)
    price, usage, room = np.full(shape, math.inf), np.zeros((*shape, rows)), np.zeros((len(problems), rows))
    for number, options in enumerate(model.options):
        for option in options:
            if not problems[option.part].impossible[option.item]:
                price[option.part, number] = option.price
                usage[option.part, number, : len(option.usage)] = option.usage
    duration, release, deadline = np.zeros((3, *shape), np.int64)
    demand, capacity = np.zeros((*shape, functions), np.int64), np.ones((len(problems), functions), np.int64)
    for r, problem in enumerate(problems):
        allowed, (sizes, limits) = item[r] >= 0, problem.functions
        own = item[r, allowed]
        duration[r, allowed], release[r, allowed] = problem.duration[own], problem.release[own]
        deadline[r, allowed] = problem.deadline[own]
        demand[r, allowed, : len(limits)] = sizes.T[own] * (problem.duration[own, None] > 0)
        capacity[r, : len(limits)], room[r, : len(model.room[r])] = limits, model.room[r]
    energy = duration * demand[:, :, 0] / capacity[:, :1]
    estimates = [part.estimate for part in model.parts]
    return Resources(
        price,
        np.ascontiguousarray(np.argsort(price.T, kind="stable")),
        energy.sum(axis=0) / (item >= 0).sum(axis=0) + 1e-9,
        np.ascontiguousarray(np.lexsort((-energy, deadline))),
        duration,
        release,
        deadline,
        demand,
        capacity,
        usage,
        room,
        np.array([int(min(problem.horizon, most)) for problem, most in zip(problems, model.most_cost, strict=True)]),
        np.array(model.fixed_price, dtype=np.float64),
        np.array(model.cost_price, dtype=np.float64),
        np.array([r if estimate is None else estimates.index(estimate) for r, estimate in enumerate(estimates)]),
        np.random.default_rng(seed).integers(1, 2**62, shape),
    )
