"""The slave: the whole scheduling problem on the fleet that the master has chosen."""

import math
from collections.abc import Sequence

import numpy as np

from benders.core.budget import Budget
from benders.cuts.prototypes import LATENESS, FleetCandidate, Keep
from benders.cuts.shrink import shrink
from benders.cuts.types import Candidate, Condition, Conflict, Costly, Impossible, SubproblemResult
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.slots import SlotGroups
from benders.subproblems import cpsat
from benders.subproblems.prototypes.model import BuildSlot, FleetModel, build_slot, existing_slots

_MIN_CHECK_SECONDS = 0.2
_MIN_SUBSET = 40


class Slave:
    """Finds the schedule with the least lateness that beats the cutoff, or proves that there is none.

    Prototypes may stay idle, so what it proves holds for every part of the fleet too. To keep a sequence, the slot
    groups must be exact.

    Of a large programme it first schedules the quarter, and then the half, of the tests with the least slack. These are
    relaxations, since leaving tests out adds no lateness, and they often prove much in a fraction of the time.
    """

    def __init__(self, groups: SlotGroups, keep: Keep, method: str, seed: int, workers: int = 1) -> None:
        self._groups = groups
        self._problem = groups.problem
        self._keep = keep
        self._method = method
        self._seed = seed
        self._workers = workers
        problem = groups.problem
        slack = np.where(problem.late_cost > 0, problem.on_time, problem.latest) - problem.earliest - problem.duration
        self._leaders = sorted(problem.groups, key=slack.tolist().__getitem__)
        count = len(self._leaders)
        self._sizes = [size for size in (count // 4, count // 2) if size >= _MIN_SUBSET] + [count]
        self._settled: dict[tuple[tuple[Condition, ...] | None, int], float] = {}
        """By candidate and size, the lateness that a finished solve has proved."""
        self._answers: dict[tuple[frozenset[int], tuple[Condition, ...], float], bool] = {}

    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float, /) -> SubproblemResult[Plan]:
        problem, fleet = self._problem, FleetCandidate(self._groups, self._keep, candidate.values)
        scale, check = problem.cost_scale, budget.slice()
        limit = math.inf
        if problem.has_lateness and cutoff < math.inf:
            limit = scale.at_most(cutoff) - scale.exact - fleet.cost
        plan, least, leaders = None, float(problem.least_lateness), self._leaders
        for size in self._sizes:
            whole, key = size == len(self._leaders), (candidate.fixed, size)
            if least > limit or least == math.inf:
                break
            if key in self._settled and not whole:
                bound = self._settled[key]
            else:
                attempt = check if whole else budget.slice(budget.remaining / 3)
                model = self._model(fleet, self._leaders[:size], limit, attempt, minimise=problem.has_lateness)
                self._seed += 1
                answer = cpsat.solve(model.model, attempt, workers=self._workers, seed=self._seed, **model.parameters)
                plan = problem.plan(model.schedule(answer.solution)) if answer.solution and whole else None
                bound = min(answer.bound, limit + 1)
                if answer.finished:
                    self._settled[key] = bound
            if bound > least:
                least, leaders = bound, self._leaders[:size]
        conflicts: tuple[Conflict, ...] = ()
        if least > candidate.values.get(LATENESS, 0) + 0.5:
            seconds = max(_MIN_CHECK_SECONDS, 2 * check.elapsed)
            effort = budget.slice(5 * seconds)
            core = shrink(self._method, leaders, lambda s: self._fails(fleet, s, least, effort.slice(seconds)), effort)
            conditions = fleet.nogood_conditions(core)
            conflicts = (Impossible(conditions) if least == math.inf else Costly(conditions, LATENESS, least),)
        return SubproblemResult(plan, scale.cost(fleet.cost + least), conflicts)

    def _fails(self, fleet: FleetCandidate, leaders: list[int], least: float, budget: Budget) -> bool:
        """Whether it is proved that these tests alone have no schedule with less lateness than `least`."""
        key = (frozenset(leaders), fleet.nogood_conditions(leaders), least)
        if leaders and key not in self._answers and not budget.expired:
            model = self._model(fleet, leaders, least - 1, budget)
            answer = cpsat.solve(model.model, budget, seed=self._seed, **model.parameters)
            if answer.finished:
                self._answers[key] = answer.infeasible
        return self._answers.get(key, False)

    def _model(
        self, fleet: FleetCandidate, leaders: Sequence[int], limit: float, budget: Budget, *, minimise: bool = False
    ) -> FleetModel:
        allocated = fleet.allocated if self._keep == "allocation" else None
        build_slots = self._build_slots(
            fleet, [variant for variant in fleet.usable_variants(leaders) if fleet.demand[variant]]
        )
        model = FleetModel(self._problem, leaders, build_slots, budget, counts=fleet.demand, allocated=allocated)
        if minimise or limit < math.inf:
            lateness = model.lateness()
            if limit < math.inf:
                model.model.add(lateness <= round(limit))
            if minimise:
                model.model.minimize(lateness)
        return model

    def _build_slots(self, fleet: FleetCandidate, variants: list[int]) -> list[BuildSlot]:
        problem = self._problem
        if self._keep != "demand":
            return [build_slot(problem, slot, [variant]) for slot, variant in fleet.prototypes(variants)]
        new = [variant for variant in variants if variant < problem.new_variants]
        count = sum(fleet.demand[variant] for variant in new)
        return [build_slot(problem, slot, new) for slot in range(count)] + existing_slots(problem, variants)
