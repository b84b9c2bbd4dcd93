"""The best start times for a given order, where durations are fixed.

Discounting makes every test start as late as the finishes of the products allow, so the question is when to finish.
The cost is convex in the starts: an LP with tangents bounds it, and is refined until the bound is met.
"""

import math
from collections.abc import Iterator

import numpy as np

from benders.core.arrays import Floats
from benders.core.budget import Budget
from benders.cuts import pipeline as cuts
from benders.cuts.types import Candidate, Conflict, SubproblemResult
from benders.instances.pipeline import orders
from benders.instances.pipeline.assemble import assemble
from benders.instances.pipeline.evaluate import Decisions
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem

_ROUNDS = 60


class TimingSubproblem:
    """Decides a candidate that keeps the rules, and returns the tangents that make the master exact for it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def __call__(self, candidate: Candidate, budget: Budget, _cutoff: float) -> SubproblemResult[Plan]:
        problem = self._problem
        timed, lower_bound = best_timing(problem, cuts.chosen(problem, candidate.values), budget)
        return SubproblemResult(assemble(problem, timed), lower_bound, tuple(_exponents(problem, timed)))


def _exponents(problem: Problem, timed: Decisions) -> Iterator[Conflict]:
    """At the optimum of a convex problem, its tangents alone prove the optimum (Duran and Grossmann 1986)."""
    assert timed.start is not None
    exponent = problem.cases.risk @ (timed.order & problem.same_product) + problem.discount * timed.start
    for (case, test), value in np.ndenumerate(exponent):
        mode = int(timed.outsourced[test] and problem.open_to_outsource[test])
        yield cuts.Exponent((case, test, mode), round(float(value), 4))


def best_timing(problem: Problem, decisions: Decisions, budget: Budget) -> tuple[Decisions, float]:
    """Starts for an order that keeps the deadlines, and a cost that no starts go below with just these arcs."""
    timeline = _Timeline(problem, decisions)
    if not problem.discount:
        return Decisions(decisions.order, decisions.outsourced, timeline.earliest), timeline.cost(timeline.earliest)
    start = timeline.latest_starts(timeline.soonest)
    lower_bound = timeline.cost(start)
    if timeline.waiting_may_pay(start):
        start, lower_bound = _by_tangents(problem, timeline, start, budget)
    return Decisions(decisions.order, decisions.outsourced, start), lower_bound


class _Timeline:
    def __init__(self, problem: Problem, decisions: Decisions) -> None:
        cases, duration = problem.cases, problem.mean_duration
        self._problem, self.order = problem, decisions.order
        self.price = cases.weight @ (cases.prices(decisions.outsourced) * problem.survival(self.order))
        self.rate = cases.weight @ cases.loss_rate
        self.earliest = orders.early_starts(self.order, duration)
        self.soonest = problem.finishes(self.earliest + duration)
        self.last = np.maximum(self.soonest, problem.latest)
        self._tails = np.array([orders.tails(self.order, duration, members) for members in problem.members])

    def latest_starts(self, finish: Floats) -> Floats:
        latest = (np.clip(finish, self.soonest, self.last)[:, None] - self._tails).min(axis=0)
        return np.where(self._problem.running, 0.0, np.maximum(self.earliest, latest))

    def spending(self, start: Floats) -> Floats:
        return self.price * np.exp(-self._problem.discount * start)

    def cost(self, start: Floats) -> float:
        finish = self._problem.finishes(start + self._problem.mean_duration)
        lost = (self._problem.loss(product, np.array(time), self.rate) for product, time in enumerate(finish))
        return float(self.spending(start).sum() + sum(lost))

    def waiting_may_pay(self, start: Floats) -> bool:
        """Whether a subgradient at the soonest finishes points to a later one. If not, they are best, by convexity."""
        problem = self._problem
        holding = (self.soonest[:, None] - self._tails).argmin(axis=0)
        interest = np.bincount(holding, problem.discount * self.spending(start) * ~problem.running, len(self.soonest))
        begun = problem.loss_after <= self.soonest[problem.loss_product]
        loss = np.bincount(problem.loss_product, self.rate * begun, len(self.soonest))
        return bool(((interest > loss) & (self.soonest < self.last)).any())


def _by_tangents(problem: Problem, timeline: _Timeline, best: Floats, budget: Budget) -> tuple[Floats, float]:
    from ortools.linear_solver import pywraplp

    lp = pywraplp.Solver.CreateSolver("GLOP")  # type: ignore[no-untyped-call]
    # With costs of very different sizes, presolve and scaling leave it unable to confirm its own optimum.
    lp.SetSolverSpecificParametersAsString("use_preprocessing: false use_scaling: false")
    money, duration = timeline.cost(best) / 1e4 or problem.money_unit, problem.mean_duration.tolist()
    latest = timeline.latest_starts(timeline.last)
    start = [lp.NumVar(low, high, "") for low, high in zip(timeline.earliest, latest, strict=True)]
    finish = [lp.NumVar(low, high, "") for low, high in zip(timeline.soonest, timeline.last, strict=True)]
    spend = [lp.NumVar(0, math.inf, "") for _ in start]
    excess = [lp.NumVar(0, math.inf, "") for _ in timeline.rate]
    for first, second in orders.arcs_of(orders.reduction(timeline.order)):
        lp.Add(start[first] + duration[first] <= start[second])
    for test, product in enumerate(problem.product):
        lp.Add(start[test] + duration[test] <= finish[product])
    for late, product, after in zip(excess, problem.loss_product, problem.loss_after.tolist(), strict=True):
        lp.Add(late >= finish[product] - after)
    lp.Minimize(sum(spend) + sum(late * float(rate / money) for late, rate in zip(excess, timeline.rate, strict=True)))
    point, lower_bound = best, -math.inf
    for _ in range(_ROUNDS):
        for test, (at, height) in enumerate(zip(point.tolist(), timeline.spending(point).tolist(), strict=True)):
            lp.Add(spend[test] >= height / money * (1 - problem.discount * (start[test] - at)))
        if budget.expired or lp.Solve() != lp.OPTIMAL:
            break
        lower_bound = lp.Objective().Value() * money
        point = timeline.latest_starts(np.array([time.solution_value() for time in finish]))
        best = min(best, point, key=timeline.cost)
        if lower_bound >= timeline.cost(best) * (1 - problem.instance.tolerance / 100):
            break
    return best, min(lower_bound, timeline.cost(best))
