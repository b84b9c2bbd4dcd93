"""Lower bounds that ignore resources, so that each product in each case can be bounded by itself."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

from benders.core.budget import Budget
from benders.engine.run import Run
from benders.instances.pipeline import scenarios
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem
from benders.instances.pipeline.product_times import ProductTimes, product_times
from benders.masters.pipeline.ordering import OrderingMaster, can_order
from benders.masters.pipeline.profile import ProfileBound

_PROFILE_DURATIONS = 2_000_000
"""The most scenarios times tests that the profile works with."""
_ORDERING_SCENARIOS = 4096
_MAX_ORDERING_MASTERS = 100
_REPORTED_GAIN = 0.03
"""Gains are collected until they close this share of the gap. The portfolio takes each reported gain for progress, and
a stream of tiny ones would keep the local search from its turn."""


class _RisingBound(Protocol):
    @property
    def bound(self) -> float: ...

    @property
    def finished(self) -> bool: ...

    def refine(self, budget: Budget) -> None: ...


class ProductBounds:
    """The portfolio's steps for two such bounds. The run gets the sum of the better one for each product and case."""

    def __init__(self, problem: Problem, run: Run[Plan]) -> None:
        self._problem, self._run = problem, run
        self._best = {name: dict[tuple[int, int], float]() for name in ("profile", "ordering")}
        self._seconds: dict[_RisingBound, float] = {}

    @cached_property
    def _profiles(self) -> Sequence[tuple[ProductTimes, _RisingBound]]:
        problem = self._problem
        most = _PROFILE_DURATIONS // problem.size
        chosen = scenarios.coarse(problem, most) if problem.sampled else scenarios.listed(problem)
        return [(times, ProfileBound(times)) for times in product_times(problem, chosen)]

    @cached_property
    def _orderings(self) -> Sequence[tuple[ProductTimes, _RisingBound]]:
        parts = product_times(self._problem, scenarios.coarse(self._problem, _ORDERING_SCENARIOS))
        return [(times, OrderingMaster(times)) for times in [*filter(can_order, parts)][:_MAX_ORDERING_MASTERS]]

    def profile(self, budget: Budget) -> bool:
        """A step on the profile bound. Returns whether more steps can raise it."""
        return self._step("profile", self._profiles, budget)

    def ordering(self, budget: Budget) -> bool:
        """A step on the ordering relaxation. Returns whether more steps can raise the run's bound."""
        more = self._step("ordering", self._orderings, budget)
        # Once the full master is ahead of a relaxation that has had a good try, the relaxation will not catch up.
        tried = all(self._seconds.get(part, 0) > 0.3 or part.finished for _, part in self._orderings)
        return more and not (tried and self._run.bound_source == "benders" and self._run.bound > self._total())

    def _step(self, name: str, parts: Sequence[tuple[ProductTimes, _RisingBound]], budget: Budget) -> bool:
        """Refine the part that has had the least time for its weight. An LP may outlast the step, but not the run."""
        run, best, weight = self._run, self._best[name], self._problem.cases.weight

        def record(times: ProductTimes, part: _RisingBound) -> None:
            key = times.case, times.product
            best[key] = max(best.get(key, 0.0), float(weight[times.case]) * part.bound)

        for entry in parts:
            record(*entry)
        while (unfinished := [entry for entry in parts if not entry[1].finished]) and not budget.expired:
            times, part = min(unfinished, key=lambda entry: self._seconds.get(entry[1], 0) / weight[entry[0].case])
            turn = run.budget.slice()
            part.refine(turn)
            self._seconds[part] = self._seconds.get(part, 0) + turn.elapsed
            record(times, part)
            total = self._total()
            ending = run.budget.remaining < 0.2 + 4 * turn.elapsed
            if ending or total - run.bound >= _REPORTED_GAIN * (min(run.objective, 2 * total) - run.bound):
                run.update_bound(total, name)
        if not unfinished or run.over or run.budget.remaining < 0.1 * run.budget.elapsed:
            run.update_bound(self._total(), name)
        return bool(unfinished)

    def _total(self) -> float:
        profile, ordering = (best.copy() for best in self._best.values())
        return sum(max(profile.get(key, 0.0), ordering.get(key, 0.0)) for key in profile | ordering) * (1 - 1e-7)
