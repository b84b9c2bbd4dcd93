"""Checks that an order is transitive, keeps the deadlines and resolves every resource conflict."""

import math
from collections.abc import Iterator

import numpy as np

from benders.core.arrays import Bools, Ints
from benders.core.budget import Budget
from benders.cuts import pipeline as cuts
from benders.cuts.shrink import METHODS, shrink
from benders.cuts.types import Candidate, Conflict, Impossible, SubproblemResult, Values, at_least
from benders.instances.pipeline import orders
from benders.instances.pipeline.evaluate import Decisions
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem
from benders.instances.pipeline.units import heaviest_antichain

_MOST_TRIANGLES = 500


class FeasibilitySubproblem:
    """Proves a candidate infeasible, or leaves it undecided."""

    def __init__(self, problem: Problem, shrinking: str = METHODS[0]) -> None:
        self._problem, self._shrinking = problem, shrinking

    def __call__(self, candidate: Candidate, _budget: Budget, _cutoff: float) -> SubproblemResult[Plan]:
        problem = self._problem
        decisions = cuts.chosen(problem, candidate.values)
        arcs = _stated_arcs(problem, candidate.values)
        violations = () if problem.timed else tuple(_transitivity_violations(problem, arcs))
        if decisions.order.diagonal().any() or decisions.order[:, problem.running].any():
            return SubproblemResult(lower_bound=math.inf, conflicts=violations)
        broken = (*_late_paths(problem, decisions.order, arcs), *_forbidden_sets(problem, decisions, self._shrinking))
        return SubproblemResult(lower_bound=math.inf if broken else -math.inf, conflicts=(*violations, *broken))


def _stated_arcs(problem: Problem, values: Values) -> Bools:
    stated = (arc for arc in orders.arcs_of(problem.optional) if cuts.before(*arc) in values)
    return problem.required | orders.from_arcs(problem.size, stated)


def _transitivity_violations(problem: Problem, arcs: Bools) -> Iterator[Conflict]:
    steps = arcs.astype(np.float32)
    for first, last in orders.arcs_of((steps @ steps > 0) & ~arcs)[:_MOST_TRIANGLES]:
        via = int(np.argmax(arcs[first] & arcs[:, last]))
        optional = tuple(arc for arc in ((first, via), (via, last)) if problem.optional[arc])
        yield cuts.TransitivityViolation(optional, (first, last) if problem.optional[first, last] else None)


def _late_paths(problem: Problem, order: Bools, arcs: Bools) -> Iterator[Conflict]:
    """A path that takes too long in some scenario does so in every plan that has its arcs."""
    end = orders.early_starts(order, problem.longest) + problem.longest
    for members, horizon in zip(problem.members, problem.horizon, strict=True):
        own = np.where(members[:, None], end, -math.inf)
        if own.max() > horizon + problem.epsilon:
            test, scenario = divmod(int(own.argmax()), own.shape[1])
            path = []
            while arcs[:, test].any():
                earlier = int(np.where(arcs[:, test], end[:, scenario], -math.inf).argmax())
                path += [at_least(1, cuts.before(earlier, test))] if problem.optional[earlier, test] else []
                test = earlier
            yield Impossible(tuple(path))


def _forbidden_sets(problem: Problem, decisions: Decisions, shrinking: str) -> Iterator[Conflict]:
    """For each resource that is short, sets of unordered tests that need too much of it."""
    for resource, units in enumerate(problem.units):
        need = np.where(decisions.outsourced, 0, problem.needs[:, resource])
        while need.sum() > units and need[forbidden := heaviest_antichain(decisions.order, need)].sum() > units:
            forbidden = _shrunk(forbidden, need, units, shrinking)
            yield cuts.ForbiddenSet(tuple(sorted(forbidden)))
            need[forbidden[0]] = 0


def _shrunk(forbidden: list[int], need: Ints, units: int, method: str) -> list[int]:
    neediest_first = sorted(forbidden, key=lambda test: -need[test])
    return shrink(method, neediest_first, lambda tests: bool(need[tests].sum() > units), Budget())
