"""Fleet size against the number of tests that must be left out (Limtanyakul 2009, section 5.6)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count

import numpy as np

from benders.core.budget import Budget
from benders.cuts.shrink import quickxplain
from benders.instances.prototypes.analysis.partial import open_problem, part_of, without, without_impossible_groups
from benders.instances.prototypes.analysis.rules import only
from benders.instances.prototypes.analysis.variations import counting
from benders.instances.prototypes.bounds import largest_clique
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.presolve import presolve
from benders.instances.prototypes.problem import Problem, Schedule
from benders.prototypes.analysis.context import TINY, ProgrammeAnalysis
from benders.prototypes.analysis.frontier import Frontier
from benders.prototypes.build_rules.pool import restricted_around
from benders.prototypes.heuristics.search import search_data
from benders.prototypes.heuristics.search.driver import RuinAndRecreate

_FIRST_CHECK_SECONDS = 0.15
_GROWTH = 3
_ROUNDS_PER_TEST = 2000
_LARGEST_CP_MODEL = 1000
"""Tests times prototypes."""


class _MaxCoverageSearch(RuinAndRecreate):
    """The search with weights that count tests and never grow, so that it looks for the most tests that fit."""

    def select(self, effort: int) -> Iterator[None]:
        sizes = np.bincount(self._problem.leader)[self._problem.leader].tolist()
        for entry, size in zip(self._data.tests, sizes, strict=True):
            fields = entry if isinstance(entry, np.void) else vars(entry)
            fields["weight"], fields["growth"] = size, 0
        return self.shrink(math.inf, effort)


class CoverageCurve:
    """The search finds plans, a master bounds them, and CP-SAT settles the small cases. Only hard due days count."""

    def __init__(self, instance: Instance, analysis: ProgrammeAnalysis) -> None:
        self._instance, self._analysis = instance, analysis
        self.frontier = Frontier(instance, lambda plan: len(plan.left_out))
        self._mastered: set[int] = set()
        self._demands: dict[int, list[int]] = {}

    def work(self, budget: Budget) -> None:
        frontier = self.frontier
        frontier.submit_solution(part_of(self._instance, ()))
        frontier.update_bound(frontier.largest, self._impossible_count)
        clique = largest_clique(self._open).count - self._open.existing if self._possible.tests else 0
        for size in range(clique):  # each prototype takes at most one test of a clique
            frontier.update_bound(size, self._impossible_count + clique - size)
        for round_ in count():
            check_seconds = _FIRST_CHECK_SECONDS * _GROWTH ** min(round_, 20)
            self._all_tests(budget.slice(min(30 * check_seconds, budget.remaining / 5)))
            self.improve(frontier.largest, budget.slice(budget.remaining / 4), check_seconds)
            sizes = frontier.useful_sizes()
            for size in reversed(sizes):
                self._descend(size)
                self._search(size, budget.slice(min(check_seconds, budget.remaining / (3 * max(1, size)))), size)
            for size in sizes:
                self.improve(size, budget.slice(budget.remaining / (sizes.stop - size)), check_seconds)
            if budget.expired or all(map(frontier.settled, [*frontier.useful_sizes(), frontier.largest])):
                return

    def below(self, plan: Plan, too_few: bool, budget: Budget) -> None:
        """Work on the one size that has a prototype fewer than a plan, and may be proved `too_few` for all tests."""
        size = len(plan.new_prototypes) - 1
        self.frontier.submit_solution(plan)
        self.frontier.update_bound(size, int(too_few))
        self._descend(size)
        self._search(size, budget.slice(min(2, budget.remaining / 3)), size)
        self.improve(size, budget, min(1, budget.remaining / 3))

    def improve(self, size: int, budget: Budget, check_seconds: float) -> None:
        """One attempt each at a better plan and a better bound."""
        frontier = self.frontier
        self._analysis.stage(f"the most tests on {size} prototypes")
        self._search(size, budget.slice(min(check_seconds, budget.remaining / 3)), size - 1)
        if not (
            frontier.settled(size) or budget.expired or size in self._mastered or len(self._possible.tests) <= TINY
        ):
            self._bound(size, budget.slice(10 * check_seconds))
        if size in self._demands:
            self._search(size, budget.slice(min(check_seconds, budget.remaining / 2)), 0, self._demands[size])
        if not (frontier.settled(size) or budget.expired) and self._fits_cp(size):
            self._settle(size, budget.slice(2 * check_seconds))

    def _fits_cp(self, size: int) -> bool:
        return (size + self._open.existing) * self._open.tests <= _LARGEST_CP_MODEL

    @cached_property
    def _possible(self) -> Instance:
        return without_impossible_groups(counting(self._instance))

    @property
    def _impossible_count(self) -> int:
        return len(self._instance.tests) - len(self._possible.tests)

    @cached_property
    def _open(self) -> Problem:
        return open_problem(self._possible)

    @cached_property
    def _searched(self) -> Problem:
        """The search keeps the lags even of tests without a place, so it gets only tests whose lags agree."""
        instance = self._possible
        while (problem := presolve(instance)) is None:
            names = [test.id for test in instance.tests]
            core = quickxplain(names, lambda some: presolve(only(self._possible, some)) is None, self._analysis.budget)
            instance = without(instance, core if self._analysis.budget.expired else core[-1:])
        largest = self.frontier.plan(self.frontier.largest)
        return restricted_around(problem, [largest], self._analysis.settings.seed, self._analysis.budget.slice(1))

    def _submit(self, problem: Problem, schedule: Schedule) -> None:
        self.frontier.submit_solution(part_of(self._instance, problem.plan(schedule).prototypes))

    def _all_tests(self, budget: Budget) -> None:
        """Solve for all tests that have any hope. A fleet below that bound leaves out one more."""
        frontier = self.frontier
        reached = frontier.value(frontier.largest) == self._impossible_count
        if frontier.bound(max(0, frontier.sizes().stop - 2) if reached else frontier.largest) > self._impossible_count:
            return
        self._analysis.stage("the smallest fleet")
        best = frontier.plan(frontier.largest)
        start = Plan.model_construct(prototypes=best.prototypes) if best and reached else None
        result = self._analysis.minimise(self._possible, budget, start)
        if result.plan is not None:
            frontier.submit_solution(part_of(self._instance, result.plan.prototypes))
        frontier.update_bound(
            frontier.largest if result.bound is None else round(result.bound) - 1, self._impossible_count + 1
        )

    def _descend(self, size: int) -> None:
        """Start from the next larger fleet's plan, without the prototype that has the fewest tests."""
        if (plan := self.frontier.plan(size + 1)) and len(plan.new_prototypes) > size:
            least = min(reversed(plan.new_prototypes), key=lambda prototype: len(prototype.tests))
            self.frontier.submit_solution(part_of(self._instance, [p for p in plan.prototypes if p is not least]))

    def _search(self, size: int, budget: Budget, start_size: int, demand: list[int] | None = None) -> None:
        """Start from the best plan of `start_size`. The search seldom changes variants, so the master may set them."""
        if self.frontier.settled(size) or budget.expired:
            return
        whole = self._searched
        if not whole.tests or not search_data.in_range(whole) or not size + whole.existing:
            return
        most, new = whole.max_count.copy(), slice(whole.new_variants)
        most[new] = np.minimum(most[new], size)
        if demand is not None and not self._instance.has_options:
            wanted = np.bincount(whole.stand_in + 1, demand[: len(whole.stand_in)], whole.new_variants + 1)[1:]
            most[new] = np.minimum(most[new], wanted)
        days = np.concatenate([whole.build_day[: min(size, whole.new_slots)], whole.build_day[whole.new_slots :]])
        problem = replace(whole, build_day=days, max_count=most)
        start, kernel = self.frontier.plan(start_size), self._analysis.kernel(problem.tests)
        search = _MaxCoverageSearch(problem, self._analysis.seed(), kernel, problem.schedule(start) if start else None)
        fewest = math.inf
        for _ in search.select((_ROUNDS_PER_TEST if problem.tests > TINY else 2) * problem.tests):
            if search.unplaced < fewest:
                fewest = search.unplaced
                self._submit(problem, search.current())
            if budget.expired or self.frontier.settled(size):
                break
        self._submit(problem, search.current())

    def _bound(self, size: int, budget: Budget) -> None:
        from benders.masters.prototypes.coverage import fewest_left_out

        goal = int(min(self.frontier.value(size), len(self._instance.tests))) - self._impossible_count
        bound, finished, demand = fewest_left_out(self._open, size, goal, budget, self._analysis.seed())
        self.frontier.update_bound(size, self._impossible_count + bound)
        self._mastered |= {size} if finished else set()
        self._demands |= {size: demand} if demand else {}

    def _settle(self, size: int, budget: Budget) -> None:
        from benders.subproblems.prototypes.optional import most_tests

        frontier, problem, best = self.frontier, self._open, self.frontier.plan(size)
        assert best is not None
        wanted = (
            max(0, int(frontier.bound(size)) - self._impossible_count),
            len(best.left_out) - 1 - self._impossible_count,
        )
        schedule, bound = most_tests(problem, size, wanted, problem.schedule(best), budget, self._analysis.seed())
        if schedule is not None:
            self._submit(problem, schedule)
        if math.isfinite(bound):
            frontier.update_bound(size, self._impossible_count + math.ceil(bound - 1e-6))
