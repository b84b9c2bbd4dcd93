"""Evaluates an order under the early-start policy in every scenario, and derives optimality cuts from it."""

from collections.abc import Iterator

import numpy as np

from benders.core.arrays import Bools, Floats
from benders.core.budget import Budget
from benders.cuts import pipeline as cuts
from benders.cuts.types import Candidate, Conflict, SubproblemResult
from benders.instances.pipeline import orders, scenarios
from benders.instances.pipeline.assemble import assemble
from benders.instances.pipeline.evaluate import Decisions, expected_cost
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem

_CELLS = 4096


class ScenarioSubproblem:
    """Finds the expected cost of a feasible candidate.

    A sample proves nothing, so for a sampled problem it gives no lower bound. It still gives the cuts on lost income:
    that is convex in the durations, so aggregated scenarios underestimate it.
    """

    def __init__(self, problem: Problem, seed: int = 0) -> None:
        self._problem, self._seed = problem, seed
        self._draws = draws = scenarios.coarse(problem, _CELLS) if problem.sampled else scenarios.listed(problem)
        self._least_lost = self._lost(orders.early_starts(problem.required, draws.duration) + draws.duration)

    def __call__(self, candidate: Candidate, _budget: Budget, _cutoff: float) -> SubproblemResult[Plan]:
        problem = self._problem
        decisions = cuts.chosen(problem, candidate.values)
        plan, conflicts = assemble(problem, decisions, self._seed), self.conflicts(decisions)
        if problem.sampled:
            return SubproblemResult(plan, conflicts=conflicts)
        return SubproblemResult(plan, expected_cost(problem, decisions, self._draws), conflicts)

    def conflicts(self, decisions: Decisions) -> tuple[Conflict, ...]:
        start = decisions.starts(self._draws)
        spending = () if self._problem.sampled else self._spending(decisions, start)
        return (*self._lateness(decisions.order, start + self._draws.duration), *spending)

    def _lost(self, end: Floats) -> Floats:
        """What each product loses in each scenario, times its weight."""
        problem, draws = self._problem, self._draws
        rate = problem.cases.loss_rate[draws.case]
        lost = [problem.loss(product, finish, rate) for product, finish in enumerate(problem.finishes(end))]
        return np.array(lost) * draws.weight / problem.money_unit

    def _lateness(self, order: Bools, end: Floats) -> Iterator[Conflict]:
        """Dropping an arc saves, in the scenarios whose longest path has it, at most the loss above the least."""
        problem, direct = self._problem, orders.reduction(order)
        for product, lost in enumerate(self._lost(end)):
            avoidable = lost - self._least_lost[product]
            last = np.where(problem.members[product][:, None], end, -np.inf).argmax(axis=0)
            savings = []
            for test in reversed(orders.sequence(order)):
                here, earlier = np.flatnonzero(last == test), np.flatnonzero(direct[:, test])
                if here.size and earlier.size:
                    last[here] = earlier[end[np.ix_(earlier, here)].argmax(axis=0)]
                    saved = np.bincount(last[here], avoidable[here], problem.size) * problem.optional[:, test]
                    savings += [((int(first), test), float(saved[first])) for first in np.flatnonzero(saved > 0)]
            yield cuts.LostIncome(product, float(lost.sum()), tuple(savings))

    def _spending(self, decisions: Decisions, start: Floats) -> Iterator[Conflict]:
        """A new predecessor multiplies a test's cost by its chance, and delays it by its duration at most. New arcs
        among the old predecessors delay it at most until those have run one after another."""
        problem, draws, cases, order = self._problem, self._draws, self._problem.cases, decisions.order
        prices = cases.prices(decisions.outsourced)
        weighed = (prices * problem.survival(order))[draws.case].T * draws.weight / problem.money_unit
        cost = weighed * np.exp(-problem.discount * start)
        in_turn = weighed * np.exp(-problem.discount * (order.T @ draws.duration))
        delay = np.exp(-problem.discount * draws.duration)
        own, foreign = cost @ (1 - delay * np.exp(-cases.risk[draws.case].T)).T, cost @ (1 - delay).T
        by_new = np.where(problem.same_product, own, foreign).T * (problem.optional & ~order)
        may_fall = problem.open_to_outsource & (cases.prices(~decisions.outsourced) < prices).any(axis=0)
        for test, (total, least) in enumerate(zip(cost.sum(axis=1), in_turn.sum(axis=1), strict=True)):
            saved = (total - least) * (np.outer(order[:, test], order[:, test]) & problem.optional & ~order)
            saved[:, test] = by_new[:, test]
            savings = tuple((arc, float(saved[arc])) for arc in orders.arcs_of(saved > 1e-12 * total))
            switched = bool(decisions.outsourced[test]) if may_fall[test] else None
            yield cuts.TestCost(test, float(total), savings, switched)
