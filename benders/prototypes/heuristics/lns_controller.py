"""The search as a part of `auto`: what it tries next, and when it hands in a plan."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benders.core import clock
from benders.core.budget import Budget
from benders.instances.prototypes.problem import Problem, Schedule
from benders.prototypes.context import ProgrammeContext, has_short_chains, likely_fleet
from benders.prototypes.heuristics.fleet_moves import FleetMoves
from benders.prototypes.heuristics.search.driver import ADVANCE, Kernel, RuinAndRecreate
from benders.prototypes.heuristics.search.search_data import HUGE

_FIRST_ROUNDS_PER_TEST = 100
_DROP_ROUNDS_PER_TEST = 25
_RESTART_ROUNDS_PER_TEST = 5
_MAX_TESTS_FOR_RESTARTS = 500
_GROWTH = 1.5
_COUNT_PATIENCE = 15
"""Where only the count matters, a long attempt does better than many short ones."""

_MAX_FLEET_FOR_MOVES = 40
_MOVES_PER_CYCLE = 12
"""So many fleet moves in a row may fail in the first cycle."""
_MOVE_STAGES = ((4, 0.3), (12, 0.05), (50, 0.0))
"""A changed fleet is annealed for so many rounds per test, and given up if it is then this share above the best."""


class LnsController:
    """One line of search. It starts again from the incumbent whenever it stalls, each time with more patience."""

    name = "search"

    def __init__(self, context: ProgrammeContext, seed: int, kernel: Kernel | None = None, source: str = name) -> None:
        self._context = context
        self._source = source
        self._seeds = itertools.count(seed * 1_000_003)
        self._kernel = kernel
        self._steps = self._all_steps()
        self._next_submit = 0.0
        self._fleet_moves = FleetMoves(context.problem, seed)
        self.search: RuinAndRecreate | None = None

    def step(self, budget: Budget) -> bool:
        """Search with the compiled kernel, or interpreted until that is ready."""
        while not budget.expired:
            if self._kernel is None and (kernel := ADVANCE.load(self._context.run)):
                self._kernel, self._steps = kernel, self._all_steps()
            self.work(budget.slice(0.5))
        return True

    def work(self, budget: Budget) -> None:
        """Search without loading anything. This gives a greedy plan even if the budget is spent."""
        for _ in self._steps:
            if budget.expired:
                break
            if clock.now() >= self._next_submit or (self.search and self.search.best_cost <= self._context.lower_bound):
                self._submit()
        self._submit()

    def _submit(self) -> None:
        """Verifying takes time, so in a quick descent most plans are passed over."""
        began = clock.now()
        if self.search and self.search.best_cost <= min(self._context.target, HUGE - 1):
            self._context.submit_solution(self.search.best(), self._source)
            self._next_submit = clock.now() + 4 * (clock.now() - began)

    def _restarted(self) -> RuinAndRecreate:
        self._submit()
        self.search = RuinAndRecreate(self._context.problem, next(self._seeds), self._kernel, self._context.incumbent)
        return self.search

    def _all_steps(self) -> Iterator[None]:
        context, problem = self._context, self._context.problem
        temperature = start_temperature(problem)
        restarts = problem.new_variants > 1 and problem.tests <= _MAX_TESTS_FOR_RESTARTS and not problem.has_lateness
        patience = 1 if temperature else _COUNT_PATIENCE // 3 if restarts else _COUNT_PATIENCE
        for cycle in itertools.count():
            effort = int(_FIRST_ROUNDS_PER_TEST * problem.tests * _GROWTH ** min(cycle, 20))
            search = self._restarted()
            yield from search.shrink(HUGE, effort)
            if temperature and not search.unplaced:
                yield from search.anneal(HUGE, effort, temperature)
                yield from self._change_fleet(_MOVES_PER_CYCLE * effort // (_FIRST_ROUNDS_PER_TEST * problem.tests))
                search = self._restarted()
            while not search.unplaced and search.fleet_cost > 0:
                cost_limit = min(search.fleet_cost - 1, context.target - problem.least_lateness)
                yield from _fit(search, problem, cost_limit, patience * effort)
                if problem.has_lateness and not search.unplaced:
                    before = search.best_cost
                    yield from search.anneal(cost_limit, effort, temperature)
                    if search.best_cost == before:
                        break
            for _ in range(effort // problem.tests // 2 if restarts else 0):
                yield from self._descend_from_scratch()

    def _change_fleet(self, patience: int) -> Iterator[None]:
        """Try fleet moves on the incumbent until `patience` of them in a row have failed."""
        context, problem = self._context, self._context.problem
        self._submit()
        if not context.run.uses("fleet-moves") or has_short_chains(context):
            return
        failures = 0
        while failures < patience and context.incumbent and likely_fleet(context) <= _MAX_FLEET_FOR_MOVES:
            target = context.target
            move = self._fleet_moves.propose(context.incumbent, target - problem.least_lateness)
            if move is None:
                return
            yield from self._try_fleet(*move, target)
            self._submit()
            failures = 0 if context.target < target else failures + 1

    def _try_fleet(self, start: Schedule, attempts: int, target: float) -> Iterator[None]:
        """Anneal on a fleet for as long as it looks promising, and longer with each of the `attempts` on it.

        A test that books a facility is fixed to its day, which hinders annealing much. So facilities are left out at
        first, and only a schedule that would beat the `target` is then fitted to them.
        """
        problem = self._context.problem
        cost, temperature = int(problem.cost[start.variant[start.variant >= 0]].sum()), start_temperature(problem)
        for stage in (replace(problem, bookings=()), problem) if problem.bookings else (problem,):
            search = RuinAndRecreate(stage, next(self._seeds), self._kernel, start, cost)
            if stage is problem:
                self.search = search
            yield from search.shrink(cost, _DROP_ROUNDS_PER_TEST * problem.tests * attempts)
            for rounds, margin in () if search.unplaced else _MOVE_STAGES:
                if search.best_cost > cost + problem.least_lateness:
                    yield from search.anneal(cost, rounds * problem.tests * attempts, temperature)
                if search.best_cost > target * (1 + margin):
                    return
            if search.unplaced:
                return
            start = search.best()

    def _descend_from_scratch(self) -> Iterator[None]:
        """A quick descent from nothing. It may hit on a mix of variants that the incumbent's cannot turn into."""
        self._submit()
        problem = self._context.problem
        search = self.search = RuinAndRecreate(problem, next(self._seeds), self._kernel)
        yield
        while not search.unplaced and search.fleet_cost > 0:
            yield from search.shrink(search.fleet_cost - 1, _RESTART_ROUNDS_PER_TEST * problem.tests)


def _fit(search: RuinAndRecreate, problem: Problem, cost_limit: float, effort: int) -> Iterator[None]:
    """Shrink. Where variants differ, now and then scrap a light prototype and let the unplaced tests choose another.

    The pauses follow Luby's sequence, which spends about the same time on each length of pause.
    """
    run, length = 1, 1
    while effort > 0:
        rounds = effort if problem.new_variants <= 1 else _DROP_ROUNDS_PER_TEST * problem.tests * length
        yield from search.shrink(cost_limit, rounds)
        effort -= rounds
        if not search.unplaced or effort <= 0:
            return
        yield from search.shrink(search.fleet_cost - 1, 0)
        run, length = (run + 1, 1) if run & -run == length else (run, 2 * length)


def start_temperature(problem: Problem) -> float:
    """The size of a typical small change in cost, or 0 if the number of prototypes is all that counts."""
    if problem.has_lateness:
        return 0.3 * float(np.median((problem.late_cost * problem.duration)[problem.late_cost > 0]))
    return 0.2 * float(problem.cost[: problem.new_variants].std()) if problem.new_variants else 0.0
