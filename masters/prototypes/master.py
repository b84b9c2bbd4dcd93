"""The energetic-reasoning master: it proposes a fleet and an allocation of tests to variants."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from benders.core.budget import Budget
from benders.cuts.prototypes import FleetCandidate, Keep
from benders.cuts.types import Cut, MasterResult, Values
from benders.instances.prototypes.bounds import least_by_variant
from benders.instances.prototypes.slots import SlotGroups
from benders.masters.milp import Milp
from benders.masters.prototypes import rows
from benders.masters.prototypes.model import master_model
from benders.masters.prototypes.scaling import presolve_for

_SOLUTIONS_CHECKED = 3

Separator = Callable[[Values, Budget], Sequence[Cut]]
"""Finds valid rows that a solution of the master violates."""


class EnergeticMaster:
    """Solves the LP and then the MILP, each again and again while its solution violates rows that are not there yet.

    A candidate stands for the plans that agree with it in what the slave must `keep`. `uses` says whether the parts
    "energy-rows", "shift-terms" and "clique-rows" are on. The `separator` is asked only when those find nothing, since
    it is slower. With a `fixed_demand`, the bound holds for that demand alone.
    """

    checkpoint_name = "Master"
    """The name under which checkpoints hold the cuts of this master."""

    def __init__(
        self,
        groups: SlotGroups,
        keep: Keep,
        *,
        exact: bool,
        uses: Callable[[str], bool],
        seed: int,
        separator: Separator | None = None,
        fixed_demand: Sequence[int] | None = None,
    ) -> None:
        self.groups = groups
        self.rows: dict[Cut, None] = {}
        """The rows that were found violated, in that order."""
        self.exhausted = False
        """Whether it is proved that no solution is left within the last target."""
        self._problem = problem = groups.problem
        self._keep = keep
        self._uses = uses
        self._separator = separator
        self._random = np.random.default_rng(seed)
        least = fixed_demand or [0] * problem.variants
        if fixed_demand is None and uses("energy-rows") and uses("clique-rows"):
            least = least_by_variant(problem).tolist()
        self._milp = Milp(master_model(groups, least, exact=exact), seed)
        self._milp.set_options(presolve=presolve_for(problem))
        self._relaxation_done = False
        self._bound = -math.inf

    @property
    def signature(self) -> tuple[object, ...]:
        """What the decisions, and the cuts on them, depend on: see `CutPool`."""
        return self.signature_of(self.groups, self._keep)

    @staticmethod
    def signature_of(groups: SlotGroups, keep: Keep) -> tuple[object, ...]:
        """The signature of a master with these slot groups."""
        problem = groups.problem
        return keep, groups.first, groups.size, problem.variant_of, problem.earliest, problem.latest

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        self._milp.add_cuts(cuts)

    def propose(self, budget: Budget, target: float) -> MasterResult:
        scale = self._problem.cost_scale
        most = scale.at_most(target)
        while not budget.expired:
            if self._relaxation_done and math.isfinite(target):
                self._milp.limit_objective(most + 0.5)
            solved = self._milp.solve(budget, integer=self._relaxation_done)
            rose, self._bound = solved.bound > self._bound + 1e-3, max(self._bound, solved.bound)
            self.exhausted = self._bound > most + 0.5 or self._bound == math.inf
            if self.exhausted or not solved.solutions:
                break
            checked = [(values, self._violated(values, budget)) for values in solved.solutions[:_SOLUTIONS_CHECKED]]
            fresh = dict.fromkeys(row for _, violated in checked for row in violated)
            self.rows.update(fresh)
            self._milp.add_cuts(fresh)
            if self._relaxation_done and not checked[0][1]:
                consistent = (FleetCandidate(self.groups, self._keep, v) for v, violated in checked if not violated)
                return MasterResult(tuple(fleet.candidate() for fleet in consistent), scale.cost(self._bound))
            if self._relaxation_done and rose:
                break  # so that the bound is reported
            self._relaxation_done |= solved.finished and not fresh
        return MasterResult((), scale.cost(self._bound))

    def _violated(self, values: Values, budget: Budget) -> list[Cut]:
        found: list[Cut] = []
        for share in rows.variant_solutions(self.groups, values):
            if budget.expired:
                break
            found += rows.rule_rows(self.groups, share)
            if self._uses("energy-rows"):
                found += rows.energy_rows(self.groups, share, self._random, self._uses("shift-terms"))
            if self._uses("clique-rows"):
                found += rows.clique_rows(self.groups, share)
        found = [row for row in found if row not in self.rows]
        if self._separator and not (found or budget.expired):
            found = [row for row in self._separator(values, budget) if row not in self.rows]
        return found
