"""Choosing among plans of equal cost: one that ends early, or one with slack where an overrun would hurt.

No step makes the fleet dearer or a test later than its due day and its present end.
"""

from dataclasses import replace

import numpy as np

from benders.core.arrays import Ints
from benders.core.budget import Budget
from benders.engine.run import Run
from benders.instances.prototypes.analysis.overruns import OverrunShares, SlackNetwork, overrun_days
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Problem, Schedule, ints
from benders.instances.prototypes.windows import narrowed
from benders.prototypes.context import ProgrammeContext
from benders.prototypes.heuristics.search import search_data
from benders.prototypes.heuristics.search.driver import ADVANCE, Kernel, RuinAndRecreate, run_until

SECONDS = 0.12
"""The unit of time for the steps of finishing early. Together they take two to five of these."""

_SLACK_SECONDS = 2
_LOADING_SECONDS = 3
"""The compiled search is loaded only if the time limit leaves this much."""
_INTERPRETED_TESTS = 20
_ROUNDS_PER_TEST = 20
_MIN_ROUNDS = 1000
_MAX_URGENCY = 8
_MARGINS = (1, 0.5, 2, 0.25)
"""How far before their due days tests are aimed, as multiples of the mean of their longest overruns."""


def reserved_seconds(run: Run[Plan]) -> float:
    """The time that a strategy leaves for polishing."""
    if run.settings.prefer == "slack":
        return min(_SLACK_SECONDS, run.budget.remaining / 5)
    return min(3 * SECONDS, run.budget.remaining / 20)


def polish(context: ProgrammeContext, seconds_left: float) -> None:
    """Replace the run's plan by one of the same cost that suits its preference better."""
    run, schedule = context.run, context.incumbent
    if schedule is None or not search_data.in_range(context.problem) or (schedule.host < 0).any():
        return
    if (problem := _no_later(context.problem, schedule)) is None:
        return
    polisher = _Polisher(run, problem, schedule, may_load=seconds_left > _LOADING_SECONDS)
    with run.finishing(seconds_left):
        if run.settings.prefer == "slack":
            polisher.add_slack(min(_SLACK_SECONDS, max(SECONDS, seconds_left - SECONDS)))
        else:
            polisher.start_early(polisher.end_early(max(SECONDS, min(run.budget.elapsed, seconds_left) / 20)))


def _no_later(problem: Problem, schedule: Schedule) -> Problem | None:
    """The problem in which lateness may not grow."""
    allowed = np.minimum(problem.latest, np.maximum(problem.on_time, schedule.start))
    return _within(problem, np.where(problem.late_cost > 0, allowed, problem.latest))


def _within(problem: Problem, latest: Ints) -> Problem | None:
    window = narrowed(problem.arcs, problem.earliest, np.minimum(problem.latest, latest))
    return None if window is None else replace(problem, earliest=window[0], latest=window[1])


class _Polisher:
    def __init__(self, run: Run[Plan], problem: Problem, schedule: Schedule, may_load: bool) -> None:
        self._run, self._problem, self._schedule = run, problem, schedule
        self._cost_limit = int(problem.cost[schedule.variant[np.unique(schedule.host)]].sum())
        self._may_load = may_load and problem.tests > _INTERPRETED_TESTS
        self._kernel: Kernel | None = ADVANCE.loaded
        self._searches = 0

    def _search(self, problem: Problem) -> RuinAndRecreate:
        self._searches += 1
        seed = self._run.settings.seed * 1024 + self._searches
        return RuinAndRecreate(problem, seed, self._kernel, self._schedule, self._cost_limit)

    def _keep(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._run.restate(self._problem.plan(schedule), "polish")

    def _load_kernel(self) -> bool:
        """Whether the compiled search has become available only now."""
        if self._kernel is not None or not self._may_load:
            return False
        self._kernel = ADVANCE.load()
        return self._kernel is not None

    @property
    def _end(self) -> int:
        return int((self._schedule.start + self._problem.duration).max())

    def end_early(self, seconds: float) -> int:
        """Bring the last day forward, and return it. Loading the compiled search is worth it only if that can help."""
        target = self._hoped_for_end()
        self._bisect(target, Budget(2 * seconds if self._kernel else seconds))
        if self._end > target and self._load_kernel():
            self._bisect(target, Budget(3 * seconds))
        return self._end

    def _hoped_for_end(self) -> int:
        """Where to stop: the tests released from any day on must fit on a fleet of this size after that day."""
        problem = self._problem
        order = np.argsort(-problem.earliest, kind="stable")
        by_work = problem.earliest[order] - (-problem.duration[order].cumsum() // problem.fleet_size(self._schedule))
        return int(max(by_work.max(), (problem.earliest + problem.duration).max()))

    def _bisect(self, target: int, budget: Budget) -> None:
        """Try deadlines between the target and the present end, and then again for as long as that gains."""
        low, end_before, tests = target, self._end, self._problem.tests
        effort = max(min(_MIN_ROUNDS, 25 * tests), 5 * tests) if self._kernel else tests
        while not budget.expired and self._end > target:
            if low >= self._end:
                if self._end == end_before or self._kernel is None:
                    return
                low, end_before, effort = max(target, self._end - 2), self._end, 3 * effort
            deadline = (low + self._end - 1) // 2
            if (problem := _within(self._problem, deadline - self._problem.duration)) is not None:
                search = self._search(problem)
                run_until(search.shrink(self._cost_limit, effort), budget.slice(budget.remaining / 2))
                if not search.unplaced:
                    self._keep(search.best())
                    continue
            low = deadline + 1

    def start_early(self, end: int) -> None:
        """A short descent on the sum of start days, in which tests with little slack weigh more."""
        if (problem := _within(self._problem, end - self._problem.duration)) is not None:
            slack = np.maximum(0, problem.on_time - problem.earliest)
            urgency = 1 + self._has_due * (_MAX_URGENCY * problem.duration // (slack + problem.duration))
            waiting_costs = replace(problem, on_time=problem.earliest, late_cost=urgency)
            if (schedule := self._descend(waiting_costs, _ROUNDS_PER_TEST, 0, Budget(SECONDS))) is not None:
                self._keep(schedule)

    @property
    def _has_due(self) -> Ints:
        return ints(test.due is not None for test in self._problem.instance.tests)

    def _descend(self, problem: Problem, rounds_per_test: int, temperature: float, budget: Budget) -> Schedule | None:
        search = self._search(problem)
        if search.unplaced:
            return None
        run_until(search.anneal(self._cost_limit, rounds_per_test * problem.tests, temperature), budget)
        return search.best()

    def add_slack(self, seconds: float) -> None:
        """Aim the tests at several margins before their due days, keep the plan that survives most, and add buffers."""
        self._load_kernel()
        budget, problem = Budget(seconds), self._problem
        self.start_early(problem.horizon)
        longest = ints(max(overrun_days(days)) for days in problem.duration.tolist())
        best = self._shares(self._schedule)
        for at, factor in enumerate(_MARGINS * 2):
            if best.survived == 1 or budget.expired:
                break
            margin = np.ceil(factor * (longest + longest.mean()) / 2).astype(np.int64)
            aimed = replace(
                problem, on_time=np.maximum(problem.earliest, problem.on_time - margin), late_cost=self._has_due
            )
            share = budget.slice(budget.remaining / (2 * len(_MARGINS) - at))
            schedule = self._descend(aimed, (10 if self._kernel else 1) * _ROUNDS_PER_TEST, 1, share)
            if schedule is not None and (shares := self._shares(schedule)) > best:
                best = shares
                self._keep(schedule)
        starts = SlackNetwork(problem.instance, problem.plan(self._schedule)).buffered_starts()
        self._keep(self._schedule._replace(start=ints(starts[test.id] for test in problem.instance.tests)))

    def _shares(self, schedule: Schedule) -> OverrunShares:
        return SlackNetwork(self._problem.instance, self._problem.plan(schedule)).shares()
