"""The search as a subproblem: it looks for a plan on a candidate's fleet, and never proves that there is none."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benders.core.budget import Budget
from benders.cuts.prototypes import FleetCandidate, Keep
from benders.cuts.types import Candidate, Condition, SubproblemResult
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import NEVER, Problem, Schedule, ints
from benders.instances.prototypes.slots import SlotGroups
from benders.prototypes.context import ProgrammeContext
from benders.prototypes.heuristics.lns_controller import start_temperature
from benders.prototypes.heuristics.search.driver import RuinAndRecreate, kernel_for, run_until
from benders.prototypes.heuristics.search.search_data import HUGE

_COMPILED_ROUNDS_PER_TEST = 200
_INTERPRETED_ROUNDS_PER_TEST = 3


class SearchSubproblem:
    """It fixes the same decisions as the slave, named by `keep`, so its plan is one of the candidate's.

    With `repair`, a schedule that does not fit the candidate is then completed with nothing kept. That plan is not the
    candidate's, so it goes straight to the run.
    """

    __name__ = "search"

    def __init__(self, context: ProgrammeContext, groups: SlotGroups, keep: Keep, *, repair: bool) -> None:
        self._context = context
        self._groups = groups
        self._keep = keep
        self._repair = repair
        self._seed = context.run.settings.seed
        self._tried: set[tuple[Condition, ...] | None] = set()

    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float, /) -> SubproblemResult[Plan]:
        """A plan for the candidate if the search finds one, and otherwise "undecided"."""
        context, problem = self._context, self._context.problem
        if candidate.fixed in self._tried:  # it is probably infeasible, so leave most of the time to the proof
            budget = budget.slice(budget.remaining / 8)
        self._tried.add(candidate.fixed)
        restricted, restore = _restricted(FleetCandidate(self._groups, self._keep, candidate.values))
        search = self._search(restricted, None, math.inf, budget.slice(budget.remaining / 2))
        if search.best_cost < HUGE:
            return SubproblemResult(problem.plan(restore(search.best())))
        if self._repair and not budget.expired:
            search = self._search(problem, restore(search.current()), context.target - problem.least_lateness, budget)
            if search.best_cost < HUGE:
                context.submit_solution(search.best(), "repair")
        return SubproblemResult()

    def _search(self, problem: Problem, start: Schedule | None, cost_limit: float, budget: Budget) -> RuinAndRecreate:
        self._seed += 1
        kernel = kernel_for(problem, self._context.run)
        rounds = problem.tests * (_COMPILED_ROUNDS_PER_TEST if kernel else _INTERPRETED_ROUNDS_PER_TEST)
        search = RuinAndRecreate(problem, self._seed, kernel, start)
        run_until(search.shrink(cost_limit, rounds), budget)
        if problem.has_lateness and not search.unplaced:
            run_until(search.anneal(cost_limit, rounds, start_temperature(problem)), budget)
        return search


def _restricted(fleet: FleetCandidate) -> tuple[Problem, Callable[[Schedule], Schedule]]:
    """The problem whose plans are the candidate's, and the way back from its schedules.

    Where the sequence is kept, each prototype of the candidate becomes an existing one.
    """
    problem = fleet.groups.problem
    if fleet.keep == "demand":
        return replace(problem, max_count=ints(fleet.demand)), lambda schedule: schedule
    slots, variants = ints(fleet.prototypes(range(problem.variants))).T
    eligible = problem.eligible[:, variants]
    if fleet.keep == "allocation":
        eligible &= ints(fleet.allocated[leader] for leader in problem.leader.tolist())[:, None] == variants
    restricted = replace(
        problem.with_variants(variants),
        eligible=np.ascontiguousarray(eligible),
        cost=np.zeros_like(variants),
        max_count=np.ones_like(variants),
        setup=np.zeros_like(variants),
        available=problem.ready[variants, slots],
        build_day=np.full_like(variants, NEVER),
        existing=len(variants),
        unavailable=tuple(problem.downtime.get(variant, ()) for variant in variants.tolist()),
    )

    def restore(schedule: Schedule) -> Schedule:
        built = np.full(problem.slots, -1)
        built[slots] = variants
        return Schedule(built, np.where(schedule.host >= 0, slots[schedule.host], -1), schedule.start)

    return restricted, restore
