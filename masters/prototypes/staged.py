"""The exact master, solved in stages so that its full model is seldom needed."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from benders.core.budget import Budget
from benders.cuts.prototypes import LATENESS, FleetCandidate, Keep, demand, sequence
from benders.cuts.types import Cut, Decision, MasterResult, linear
from benders.instances.prototypes.problem import ints
from benders.instances.prototypes.slots import SlotGroups, coarse_groups, slot_groups
from benders.masters.prototypes.master import EnergeticMaster, Separator

_MIN_VARIABLES = 500
"""A smaller exact model is solved directly."""


class StagedMaster:
    """Proposes what the exact master would: a demand, a sequence on the exact slot `groups`, and an allocation.

    1. The relaxed master has coarse slot groups, and only its demand is whole. It gives a bound and a demand.
    2. The exact model with that demand fixed, which is far smaller, gives candidates for as long as it has any.
    3. Then the full exact model takes over, with the rows and the bound of the relaxed one.

    Each better plan starts this again from the first stage, which is often enough to prove it. The part
    "relaxed-master" switches the first two stages. No stage has more slots than a plan can use that beats the target
    of the first call.

    `first_rows` gives valid rows for coarse slot groups, and `separator` finds further rows for any slot groups.
    The coarse groups are finest over the slots of the `likely_fleet`.
    """

    checkpoint_name = EnergeticMaster.checkpoint_name

    def __init__(
        self,
        groups: SlotGroups,
        keep: Keep,
        *,
        uses: Callable[[str], bool],
        seed: int,
        likely_fleet: int | None = None,
        first_rows: Callable[[SlotGroups], Iterable[Cut]] = lambda _: (),
        separator: Callable[[SlotGroups], Separator | None] = lambda _: None,
    ) -> None:
        self._groups, self._problem, self._keep = groups, groups.problem, keep
        self._uses, self._seed, self._likely_fleet = uses, seed, likely_fleet
        self._first_rows, self._separator = first_rows, separator
        self._cuts: list[Cut] = []
        self._bound = -math.inf
        self._largest_fleet: int | None = None
        self._relaxed: EnergeticMaster | None = None
        self._relaxed_for: float | None = None
        """The target for which the relaxed master last gave a demand."""
        self._completing: EnergeticMaster | None = None
        self._full: EnergeticMaster | None = None

    @property
    def signature(self) -> tuple[object, ...]:
        """What the decisions, and the cuts on them, depend on: see `CutPool`."""
        return EnergeticMaster.signature_of(self._groups, self._keep)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        """Take cuts on the exact slot groups. The relaxed master cannot use them."""
        self._cuts += cuts
        for master in (self._completing, self._full):
            if master is not None:
                master.add_cuts(cuts)

    def propose(self, budget: Budget, target: float) -> MasterResult:
        """Candidates that cost at most `target`, and a bound on all such solutions."""
        problem = self._problem
        if self._largest_fleet is None:
            self._largest_fleet = max(1, problem.most_prototypes(problem.cost_scale.at_most(target)))
            variables = sum(self._exact_groups.usable) + int(problem.eligible.sum())
            if self._uses("relaxed-master") and variables >= _MIN_VARIABLES:
                self._relaxed = self._master(self._coarse_groups, exact=False)
                self._relaxed.add_cuts(self._coarse_rows)
        if self._relaxed is not None and self._relaxed_for != target:
            result = self._relaxed.propose(budget, target)
            self._bound = max(self._bound, result.bound)
            if not result.candidates:
                return MasterResult((), self._bound)
            self._relaxed_for = target
            self._completing = self._with_demand(FleetCandidate(self._groups, "demand", result.candidates[0].values))
        if self._completing is not None:
            result = self._completing.propose(budget, target)
            if not self._completing.exhausted:
                return self._on_all_groups(result)
            self._completing = None
        if self._full is None:
            self._full = self._exact(self._exact_groups)
        result = self._full.propose(budget, target)
        self._bound = max(self._bound, result.bound)
        return self._on_all_groups(result)

    @cached_property
    def _exact_groups(self) -> SlotGroups:
        return slot_groups(self._problem, self._largest_fleet or 1)

    @cached_property
    def _coarse_groups(self) -> SlotGroups:
        return coarse_groups(self._problem, self._largest_fleet or 1, self._likely_fleet)

    @cached_property
    def _coarse_rows(self) -> list[Cut]:
        return list(self._first_rows(self._coarse_groups))

    def _master(self, groups: SlotGroups, *, exact: bool, fixed: Sequence[int] | None = None) -> EnergeticMaster:
        keep, separator = self._keep if exact else "demand", self._separator(groups)
        return EnergeticMaster(
            groups, keep, exact=exact, uses=self._uses, seed=self._seed, separator=separator, fixed_demand=fixed
        )

    def _with_demand(self, fleet: FleetCandidate) -> EnergeticMaster:
        counts = ints(fleet.demand)
        problem = replace(self._problem, max_count=counts, eligible=self._problem.eligible & (counts > 0))
        return self._exact(slot_groups(problem, min(int(counts.sum()), self._largest_fleet or 1)), fleet.demand)

    def _exact(self, groups: SlotGroups, fixed: Sequence[int] | None = None) -> EnergeticMaster:
        master = self._master(groups, exact=True, fixed=fixed)
        rows = [*self._coarse_rows, *(self._relaxed.rows if self._relaxed else ())]
        master.add_cuts([*(refined(row, self._coarse_groups, groups) for row in rows), *self._cuts])
        if math.isfinite(self._bound) and fixed is None:
            cost = [(LATENESS, 1), *((demand(v), price) for v, price in enumerate(self._problem.cost.tolist()))]
            master.add_cuts([Cut((linear(cost, self._problem.cost_scale.at_most(self._bound) - 0.5),))])
        return master

    def _on_all_groups(self, result: MasterResult) -> MasterResult:
        """A stage lacks some decisions, but a candidate's conditions must say that those are 0 too."""
        fleets = (FleetCandidate(self._groups, self._keep, candidate.values) for candidate in result.candidates)
        return MasterResult(tuple(fleet.candidate() for fleet in fleets), self._bound)


def refined(row: Cut, coarse: SlotGroups, exact: SlotGroups) -> Cut:
    """The same row on finer slot groups: a coarse group's prototypes are the sum of those in the groups within it."""
    within: dict[int, list[int]] = {}
    for group, owner in enumerate((np.searchsorted(coarse.first, exact.first, "right") - 1).tolist()):
        within.setdefault(owner, []).append(group)

    def parts(decision: Decision) -> list[Decision]:
        if decision[0] != "sequence":
            return [decision]
        variant, owner = ints(decision[1:]).tolist()
        return [sequence(variant, group) for group in within.get(owner, ()) if group < exact.usable[variant]]

    (condition,) = row.any_of
    terms = ((part, weight) for decision, weight in condition.terms for part in parts(decision))
    return Cut((linear(terms, condition.least),))
