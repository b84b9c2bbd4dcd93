"""Ruin and recreate over a pool of configurations, which is renewed around the fleet and its unplaced tests."""

import itertools
import math
from collections import Counter, deque
from collections.abc import Iterator, Mapping

import numpy as np

from benders.core import clock
from benders.core.budget import Budget
from benders.engine.run import Run
from benders.instances.prototypes.build_rules.problem import Configuration, OptionProblem, RestrictedProblem
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Schedule
from benders.prototypes.build_rules.loading import loaded
from benders.prototypes.build_rules.pool import ConfigurationMaker, Fleet, fleet_in, fleet_of, restricted_to
from benders.prototypes.context import ProgrammeContext
from benders.prototypes.heuristics.lns_controller import start_temperature
from benders.prototypes.heuristics.search import search_data
from benders.prototypes.heuristics.search.driver import ADVANCE, Kernel, RuinAndRecreate, run_until
from benders.prototypes.heuristics.search.search_data import HUGE

_POOL_SIZE = 600
_NEW_PER_EPOCH = 100
_ROUNDS_PER_TEST = 20
_INTERPRETED_TESTS = 50
_INTERPRETED_FIRST_PLAN = 2000
"""Up to this many tests, a first plan is found sooner without the compiled search than that is loaded."""
_TRIAL_SECONDS = 0.5
_SEARCH_TO_SETUP = 4
"""An epoch may search for at least this many times as long as it took to set up."""
_PATIENCE = 12
"""After so many epochs without a better plan, the search returns to the incumbent. This grows each time."""


class ConfigurationSearch:
    """One line of search, in epochs. Each epoch renews a part of the pool and goes on from the schedule of the last."""

    name = "search"

    def __init__(self, context: ProgrammeContext, problem: OptionProblem, seed: int, source: str = name) -> None:
        self._context, self._problem, self._source = context, problem, source
        self._run: Run[Plan] = context.run
        self._maker, self._seeds = ConfigurationMaker(problem, seed), itertools.count(seed * 1_000_003)
        self._pool: deque[Configuration] = deque(maxlen=min(_POOL_SIZE, 10 * problem.tests))
        self._proposals: deque[Fleet] = deque(maxlen=1)
        start = self._run.plan or self._run.warm_start
        self._fleet = Fleet(problem.empty_schedule(), {}) if start is None else fleet_of(problem, start)
        self._kernel: Kernel | None = ADVANCE.loaded
        self._objective, self._stalled, self._patience = self._run.objective, 0, float(_PATIENCE)

    def propose(self, fleet: Fleet) -> None:
        """Leave a fleet for the next epoch to go on from. Any thread may call this."""
        self._proposals.append(fleet)

    def step(self, budget: Budget) -> bool:
        while not budget.expired:
            if self._kernel is None and self._problem.tests > _INTERPRETED_TESTS:
                self._kernel = ADVANCE.load(self._run)
            self.epoch(self._run.budget.slice(max(budget.remaining, 0.5)))
        return True

    def first_plan(self, budget: Budget) -> None:
        """Place the tests greedily, around what fits of the plan to start from."""
        if self._problem.tests > _INTERPRETED_FIRST_PLAN:
            self._kernel = ADVANCE.load(self._run)
        problem, start = self._renewed(budget, variations=0)
        if problem.variants:
            search = RuinAndRecreate(problem, next(self._seeds), self._kernel, start)
            self._submit(problem, search)
            self._fleet = fleet_in(problem, search.current())

    def epoch(self, budget: Budget) -> None:
        """One pool and one search."""
        if self._proposals:
            self._fleet, self._stalled, self._objective = self._proposals.pop(), 0, self._run.objective
            self._pool.extend(self._fleet.configurations.values())
        self._follow_the_incumbent()
        problem, start = self._renewed(budget, min(_NEW_PER_EPOCH, 2 * self._problem.tests))
        if not problem.variants:
            return
        weighs_costs = start_temperature(problem) > 0
        complete = bool((start.host >= 0).all())
        anneals = weighs_costs and complete and self._stalled % 2 == 0
        limit = HUGE if anneals else self._cost_limit()
        search = RuinAndRecreate(problem, next(self._seeds), self._kernel, start, HUGE if complete else limit)
        self._submit(problem, search)
        budget = self._run.budget.slice(max(budget.remaining, _SEARCH_TO_SETUP * budget.elapsed))
        if anneals and not search.unplaced:
            run_until(search.anneal(HUGE, self._effort, start_temperature(problem)), budget)
            self._submit(problem, search)
            self._fleet = fleet_in(problem, search.best())
        else:
            run_until(self._descend(problem, search), budget)
            self._submit(problem, search)
            self._fleet = fleet_in(problem, search.current())
        self._stalled += 1

    def try_fleet(self, counts: Mapping[Configuration, int], budget: Budget) -> Fleet | None:
        """Schedule the tests on just these prototypes, as far as a short search can. None if many do not fit."""
        if (fleet := loaded(self._problem, list(Counter(counts).elements()), budget)) is None:
            return None
        problem, start = restricted_to(self._problem, fleet)
        if not (problem.variants and search_data.in_range(problem)):
            return None
        cost = self._cost_of(fleet)
        search = RuinAndRecreate(problem, next(self._seeds), self._kernel or ADVANCE.loaded, start, cost)
        run_until(search.shrink(cost, self._effort), budget.slice(_TRIAL_SECONDS))
        self._submit(problem, search)
        return fleet_in(problem, search.current())

    @property
    def _effort(self) -> int:
        return int((_ROUNDS_PER_TEST if self._kernel else 2) * self._problem.tests)

    def _cost_limit(self) -> float:
        return min(HUGE, self._context.target - self._problem.least_lateness)

    def _follow_the_incumbent(self) -> None:
        """Go on from the best plan if another part has found it, or if this search has stalled."""
        plan, objective, _ = self._run.snapshot()
        overtaken = objective < self._objective and self._cost_of(self._fleet) > self._cost_limit()
        if plan is not None and (overtaken or self._stalled > self._patience):
            self._patience *= 1 if overtaken else 1.3
            self._fleet, self._stalled = fleet_of(self._problem, plan), 0
        self._objective = objective

    def _cost_of(self, fleet: Fleet) -> int:
        problem = self._problem
        return sum(int(problem.cost[v]) + problem.needs.price(o) for v, o in fleet.configurations.values())

    def _renewed(self, budget: Budget, variations: int) -> tuple[RestrictedProblem, Schedule]:
        maker, unplaced = self._maker, np.flatnonzero(self._fleet.schedule.host < 0)
        covering = list(maker.covering(unplaced, self._run.budget))
        share = budget.slice(min(0.5, budget.remaining / 3))
        fleet = maker.widened(self._fleet, unplaced, share)
        for _ in range(variations):
            if share.expired:
                break
            if (variation := maker.variation(fleet, unplaced)) is not None:
                self._pool.append(variation)
        return restricted_to(self._problem, fleet, [*covering, *reversed(self._pool)])

    def _descend(self, problem: RestrictedProblem, search: RuinAndRecreate) -> Iterator[None]:
        """Place all tests within the cost limit, and lower that for as long as this succeeds."""
        next_submit = 0.0
        while True:
            yield from search.shrink(
                min(self._cost_limit(), HUGE if search.unplaced else search.fleet_cost - 1), self._effort
            )
            if search.unplaced or search.fleet_cost == 0:
                return
            if (began := clock.now()) >= next_submit or search.best_cost <= self._context.lower_bound:
                self._submit(problem, search)
                next_submit = clock.now() + 4 * (clock.now() - began)

    def _submit(self, problem: RestrictedProblem, search: RuinAndRecreate) -> None:
        """A plan drops the options that it does not need, so with prices it may cost less than the search counts."""
        promising = search.best_cost <= min(HUGE - 1, math.inf if problem.needs.prices else self._context.target)
        if promising and self._run.submit_solution(problem.plan(search.best()), self._source):
            self._objective, self._stalled = self._run.objective, -1
