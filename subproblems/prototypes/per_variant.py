"""Each variant's own subproblem: do the tests allocated to it fit on its prototypes?"""

import math
from functools import partial

import numpy as np

from benders.core.budget import Budget
from benders.cuts.prototypes import FleetCandidate, Keep, VariantFails
from benders.cuts.shrink import shrink
from benders.cuts.types import Candidate, SubproblemResult
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.slots import SlotGroups
from benders.subproblems import cpsat
from benders.subproblems.prototypes.model import BuildSlot, FleetModel

_MIN_CHECK_SECONDS = 0.2


class PerVariant:
    """A relaxation: it knows the windows that hold in every plan, and the rules among the variant's own tests.

    A failure refutes the allocation alone. So it decides the candidate only if the slave must `keep` the allocation.
    """

    def __init__(self, groups: SlotGroups, keep: Keep, method: str, seed: int) -> None:
        self._groups = groups
        self._keep = keep
        self._method = method
        self._seed = seed
        self._answers: dict[tuple[frozenset[int], tuple[int, ...], int], bool] = {}

    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float, /) -> SubproblemResult[Plan]:
        fleet, problem = FleetCandidate(self._groups, self._keep, candidate.values), self._groups.problem
        conflicts = []
        for variant in sorted(set(fleet.allocated.values())):
            leaders = [leader for leader, chosen in fleet.allocated.items() if chosen == variant]
            leaders.sort(key=lambda test: problem.latest[test] - problem.earliest[test] - problem.duration[test])
            days = np.repeat(self._groups.ready[variant], fleet.built(variant)).tolist()
            check = budget.slice()
            if self._fails(variant, days, check, math.inf, leaders):
                seconds = max(_MIN_CHECK_SECONDS, 3 * check.elapsed)
                core = shrink(self._method, leaders, partial(self._fails, variant, days, budget, seconds), budget)
                if self._method != "none":
                    days = self._soonest_failing(variant, days, core, budget, seconds)
                built = fleet.built(variant)
                conflicts.append(VariantFails(self._groups, variant, built, tuple(sorted(core)), tuple(days)))
        refuted = bool(conflicts) and self._keep == "allocation"
        return SubproblemResult(lower_bound=math.inf if refuted else -math.inf, conflicts=tuple(conflicts))

    def _soonest_failing(
        self, variant: int, days: list[int], leaders: list[int], budget: Budget, seconds: float
    ) -> list[int]:
        """Move each ready day earlier, by bisection among the days that occur, while the failure stays proved."""
        days = list(days)
        for at in range(len(days)):
            sooner = np.unique(self._groups.ready)
            options = sooner[(sooner < days[at]) & (sooner >= (days[at - 1] if at else 0))].tolist()
            low, high = 0, len(options)
            while low < high:
                middle = (low + high) // 2 if low else 0
                if self._fails(variant, [*days[:at], options[middle], *days[at + 1 :]], budget, seconds, leaders):
                    days[at], high = options[middle], middle
                else:
                    low = middle + 1
        return days

    def _fails(self, variant: int, days: list[int], budget: Budget, seconds: float, leaders: list[int]) -> bool:
        """Whether it is proved that the tests do not fit. Equally capable variants share answers."""
        problem = self._groups.problem
        first_alike = int((problem.as_capable[variant] & problem.as_capable[:, variant]).argmax())
        key = (frozenset(leaders), tuple(days), first_alike)
        if leaders and key not in self._answers and not budget.expired:
            check = budget.slice(seconds)
            model = FleetModel(problem, leaders, [BuildSlot(0, {variant: day}) for day in days], check)
            answer = cpsat.solve(model.model, check, seed=self._seed, **model.parameters)
            if answer.finished:
                self._answers[key] = answer.infeasible
        return self._answers.get(key, False)
