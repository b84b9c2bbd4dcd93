"""The energetic-reasoning master: it proposes a fleet and an allocation of tests to variants."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from benders.core.budget import Budget
from benders.cuts.prototypes import FleetCandidate, Keep
from benders.cuts.types import Candidate, Cut, MasterResult, Values
from benders.instances.prototypes.bounds import least_by_variant
from benders.instances.prototypes.slots import SlotGroups
from benders.masters.milp import Milp
from benders.masters.prototypes import rows
from benders.masters.prototypes.model import master_model
from benders.masters.prototypes.scaling import presolve_for

_SOLUTIONS_CHECKED = 3


class EnergeticMaster:
    """Solves the LP, then the MILP, again and again while its solution violates rows that are not there yet.

    A candidate stands for the plans that agree with it in what the slave must `keep`. `uses` says whether the parts
    "energy-rows", "shift-terms" and "clique-rows" are on.
    """

    checkpoint_name = "Master"
    """The name under which checkpoints hold the cuts of this master."""

    def __init__(self, groups: SlotGroups, keep: Keep, *, exact: bool, uses: Callable[[str], bool], seed: int) -> None:
        self.groups = groups
        self._problem = groups.problem
        self._keep = keep
        self._uses = uses
        self._random = np.random.default_rng(seed)
        least = np.zeros(self._problem.variants, np.int64)
        if uses("energy-rows") and uses("clique-rows"):
            least = least_by_variant(self._problem)
        self._milp = Milp(master_model(groups, least.tolist(), exact=exact), seed)
        self._milp.set_options(presolve=presolve_for(self._problem))
        self._rows: set[Cut] = set()
        self._relaxation_done = False
        self._bound = -math.inf

    @property
    def signature(self) -> tuple[object, ...]:
        """What the decisions, and the cuts on them, depend on: see `CutPool`."""
        problem, groups = self._problem, self.groups
        return self._keep, groups.first, groups.size, problem.variant_of, problem.earliest, problem.latest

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
            if self._bound > most + 0.5 or not solved.solutions:
                break
            checked = [(values, self._violated(values, budget)) for values in solved.solutions[:_SOLUTIONS_CHECKED]]
            fresh = dict.fromkeys(row for _, violated in checked for row in violated)
            self._rows.update(fresh)
            self._milp.add_cuts(fresh)
            if self._relaxation_done and not checked[0][1]:
                consistent = tuple(self._candidate(values) for values, violated in checked if not violated)
                return MasterResult(consistent, scale.cost(self._bound))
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
        return [row for row in found if row not in self._rows]

    def _candidate(self, values: Values) -> Candidate:
        fleet = FleetCandidate(self.groups, self._keep, values)
        return Candidate(
            values, fleet.exactly(), self._problem.cost_scale.cost(fleet.cost + self._problem.least_lateness)
        )
