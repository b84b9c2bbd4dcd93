"""The energetic-reasoning master: it proposes a fleet and an allocation of tests to variants."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from benders.core.budget import Budget
from benders.cuts.prototypes import FleetCandidate, Keep
from benders.cuts.types import Cut, MasterResult, Values
from benders.instances.prototypes.bounds import heaviest_window, least_by_variant
from benders.instances.prototypes.slots import SlotGroups
from benders.masters.milp import Milp
from benders.masters.prototypes import rows
from benders.masters.prototypes.model import master_model
from benders.masters.prototypes.scaling import presolve_for

_SOLUTIONS_CHECKED = 3
_MIN_GAIN = 2e-3
_MAX_STALLED = 8
"""After this many solves without a relative gain of `_MIN_GAIN`, the LP gives way to the MILP."""

Separator = Callable[[Values, Budget], Sequence[Cut]]
"""Finds valid rows that a solution of the master violates."""


class EnergeticMaster:
    """Solves the LP and then the MILP, each again and again while its solution violates rows that are not there yet.

    A candidate stands for the plans that agree with it in what the slave must `keep`. `uses` says whether the parts
    "energy-rows", "shift-terms" and "clique-rows" are on. The `separator` is slower, so it is asked only when those
    find nothing or the bound has stalled. With a `fixed_demand`, the bound holds for that demand alone.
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
        self.on_bound: Callable[[float], object] | None = None
        """Told a bound in units during a long solve, until the first candidate is proposed."""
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
        if not exact:  # its main use is the bound, and these heuristics take about half of the time
            self._milp.set_options(
                mip_heuristic_run_rins=False, mip_heuristic_run_rens=False, mip_heuristic_run_root_reduced_cost=False
            )
        self._relaxation_done = False
        self._stalled = 0
        """The solves in a row that have not raised the bound by much."""
        if uses("energy-rows") and uses("shift-terms") and fixed_demand is None and problem.variants > 1:
            # Without these, the LP moves the work from one variant to the next, which has no row yet.
            window = heaviest_window(problem)
            self._add_rows(rows.energy_row(groups, v, window.begin, window.end) for v in range(problem.variants))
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
        # What the objective's limit excludes costs at least a unit more. Later cuts may only set a candidate aside.
        self._milp.on_bound = lambda bound: self.on_bound and self.on_bound(min(bound, most + 1))
        while not budget.expired:
            if self._relaxation_done and math.isfinite(target):
                self._milp.limit_objective(most + 0.5)
            solved = self._milp.solve(budget, integer=self._relaxation_done)
            gained = solved.bound > self._bound + _MIN_GAIN * abs(solved.bound)
            self._stalled = 0 if gained else self._stalled + solved.finished
            rose, self._bound = solved.bound > self._bound + 1e-3, max(self._bound, solved.bound)
            self._milp.on_bound(self._bound)
            self.exhausted = self._bound > most + 0.5 or self._bound == math.inf
            if self.exhausted or not solved.solutions:
                break
            checked = [(values, self._violated(values, budget)) for values in solved.solutions[:_SOLUTIONS_CHECKED]]
            fresh = [row for _, violated in checked for row in violated]
            self._add_rows(fresh)
            if budget.expired and solved.finished:
                break  # the search for violated rows was cut short
            if self._relaxation_done and not checked[0][1]:
                self.on_bound = None
                consistent = (FleetCandidate(self.groups, self._keep, v) for v, violated in checked if not violated)
                return MasterResult(tuple(fleet.candidate() for fleet in consistent), scale.cost(self._bound))
            if self._relaxation_done and rose:
                break  # so that the bound is reported
            self._relaxation_done |= solved.finished and (not fresh or self._stalled >= _MAX_STALLED)
        return MasterResult((), scale.cost(self._bound))

    def _add_rows(self, found: Iterable[Cut]) -> None:
        fresh = dict.fromkeys(found)
        self.rows.update(fresh)
        self._milp.add_cuts(fresh)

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
        if self._separator and (self._stalled or not found) and not budget.expired:
            found += [row for row in self._separator(values, budget) if row not in self.rows]
        return found
