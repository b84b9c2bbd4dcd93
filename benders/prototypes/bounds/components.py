"""The parts of `auto` that raise the bound. Each loads its solver on its first turn."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from benders.core.budget import Budget
from benders.cuts.types import Candidate, Cut, SubproblemResult
from benders.engine.loop import Decomposition
from benders.engine.run import SolverFault
from benders.instances.prototypes import bounds
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.slots import SlotGroups, coarse_groups, slot_groups
from benders.prototypes.bounds import time_indexed
from benders.prototypes.context import ProgrammeContext, has_short_chains, largest_useful_fleet, likely_fleet
from benders.prototypes.heuristics.search import search_data
from benders.prototypes.heuristics.search_subproblem import SearchSubproblem

if TYPE_CHECKING:
    from benders.masters.prototypes.master import EnergeticMaster, Separator
    from benders.prototypes.bounds.column_generation.component import ColumnGenerationComponent
    from benders.subproblems.prototypes.slave import Slave

_MAX_CP_MODEL = 20_000
"""Tests times prototypes, beyond which CP-SAT decides nothing in useful time."""


def free_bounds(context: ProgrammeContext) -> int:
    """Prove the bounds that need no solver, and return the most prototypes that one of them asks for."""
    problem = context.problem
    counts = {
        "clique": bounds.largest_clique(problem).count,
        "workload": bounds.heaviest_window(problem).count,
        "max-tests": bounds.by_max_tests(problem),
    }
    for source, count in counts.items():
        context.update_bound(problem.fleet_bound(count), source)
    return max(counts.values())


def first_fleet_size(context: ProgrammeContext) -> int:
    """Prove the free bounds, and return a fleet size that is probably enough: about twice the new ones they ask for."""
    existing = context.problem.existing
    return existing + 2 * max(0, free_bounds(context) - existing) + 2


def lateness_rows(context: ProgrammeContext, groups: SlotGroups) -> "Separator | None":
    """The separator for a master, if lateness has a price and chains are too long for column generation."""
    from benders.masters.prototypes.lateness import LatenessRows

    run = context.run
    if not (run.uses("lateness-rows") and context.problem.has_lateness) or has_short_chains(context):
        return None
    return LatenessRows(groups, likely_fleet(context), run.settings.seed)


class LightBenders:
    """The loop over demands, with the light master. The search tries each candidate before the slave does.

    `fleet` is a guess at the size of a good plan.
    """

    name = "benders"

    def __init__(self, context: ProgrammeContext, fleet: int) -> None:
        self._context = context
        self._pending_cuts: list[Cut] = []
        share = context.run.budget.remaining / (1 if context.run.settings.workers > 1 else 3)
        size = context.problem.tests / (100 if context.problem.has_lateness else 250)
        self.seconds = max(2, min(share, size**2))
        """The length of the first step. The MILP starts from scratch in each step, so a large one needs long steps."""
        self.groups = coarse_groups(context.problem, max(1, largest_useful_fleet(context)), fleet)
        """The slots that a plan better than the incumbent can use."""

    def post(self, cuts: Sequence[Cut]) -> None:
        """Leave cuts for the master's next turn. Any thread may call this."""
        self._pending_cuts.extend(cuts)

    def step(self, budget: Budget) -> bool:
        loop = self._loop
        while not (budget.expired or loop.exhausted):
            self._master.add_cuts([self._pending_cuts.pop() for _ in range(len(self._pending_cuts))])
            loop.step(budget)
        return not loop.exhausted

    @cached_property
    def _master(self) -> "EnergeticMaster":
        from benders.masters.prototypes.master import EnergeticMaster

        run = self._context.run
        separator = lateness_rows(self._context, self.groups)
        master = EnergeticMaster(
            self.groups, "demand", exact=False, uses=run.uses, seed=run.settings.seed, separator=separator
        )
        master.on_bound = self._report
        return master

    def _report(self, bound: float) -> None:
        """The master lacks the slots, and perhaps by saved cuts the plans, that cannot beat the incumbent."""
        context = self._context
        try:
            context.update_bound(min(bound, context.target + 1), self.name)
        except SolverFault as fault:  # it cannot pass through HiGHS
            context.run.fail(fault)

    @cached_property
    def _loop(self) -> Decomposition[Plan]:
        run = self._context.run
        seeding = [SearchSubproblem(self._context, self.groups, "demand", repair=False)] * (
            run.uses("seeding") and search_data.in_range(self._context.problem)
        )
        return Decomposition(
            run,
            self._master,
            [*seeding, self._slave_check],
            master_seconds=self.seconds,
            subproblem_seconds=0.5,
            candidates_per_solve=1,
        )

    @cached_property
    def _slave(self) -> "Slave":
        from benders.subproblems.prototypes.slave import Slave

        settings = self._context.run.settings
        return Slave(self.groups, "demand", settings.shrink, settings.seed)

    def _slave_check(self, candidate: Candidate, budget: Budget, cutoff: float) -> SubproblemResult[Plan]:
        if budget.expired or (self._context.run.plan is not None and not _suits_cp(self._context)):
            return SubproblemResult()
        return self._slave(candidate, budget, cutoff)


def _suits_cp(context: ProgrammeContext) -> bool:
    return largest_useful_fleet(context) * context.problem.tests <= _MAX_CP_MODEL


class MonolithicCp:
    """The complete CP-SAT model below the incumbent, which settles small programmes soonest.

    It has as many slots as a good `fleet` is thought to need, and more once those are ruled out.
    """

    name = "cp"

    def __init__(self, context: ProgrammeContext, fleet: int) -> None:
        self._context = context
        self._slots = max(1, fleet, context.problem.existing)
        self._turns = 0

    def step(self, budget: Budget) -> bool:
        context = self._context
        slots = min(self._slots, most := largest_useful_fleet(context))
        if slots * context.problem.tests > _MAX_CP_MODEL:
            return False
        from benders.subproblems.prototypes.complete import solve_complete

        self._turns += 1
        seed, lean = context.run.settings.seed + self._turns, self._turns % 2 == 1
        offer, update_bound = (
            partial(context.submit_solution, source=self.name),
            partial(context.update_bound, source=self.name),
        )
        costs = (context.lower_bound, context.target)
        finished = solve_complete(
            context.problem, slots, costs, budget, offer, update_bound, workers=1, seed=seed, lean=lean
        )
        self._slots *= 1 + finished
        return not finished or slots < most


class ChainBound:
    """Column generation over single prototypes' schedules. It sends its cuts to the master of `benders`."""

    name = "chains"

    def __init__(self, context: ProgrammeContext, benders: LightBenders) -> None:
        self._context = context
        self._benders = benders

    def step(self, budget: Budget) -> bool:
        return self._chains.step(budget)

    @cached_property
    def _chains(self) -> "ColumnGenerationComponent":
        from benders.prototypes.bounds.column_generation.component import ColumnGenerationComponent

        return ColumnGenerationComponent(self._context, self._benders.groups, self._benders.post)


class _FleetRefutation(ABC):
    """Refutes the smallest fleet that the bound still allows, by a relaxation in CP-SAT."""

    name: str

    def __init__(self, context: ProgrammeContext) -> None:
        self._context = context
        self._sufficient = math.inf
        self._seeds = itertools.count(context.run.settings.seed)

    def step(self, budget: Budget) -> bool:
        context, problem = self._context, self._context.problem
        count = problem.most_prototypes(context.lower_bound)
        if count >= self._sufficient or not self._applies(count):
            return False
        feasible = self._suffices(count, budget, next(self._seeds))
        if feasible:
            self._sufficient = count
        elif feasible is not None:
            return context.update_bound(problem.fleet_bound(count + 1), self.name)
        return not feasible

    @abstractmethod
    def _applies(self, count: int) -> bool:
        """Whether the relaxation can show more than the other parts do."""

    @abstractmethod
    def _suffices(self, count: int, budget: Budget, seed: int) -> bool | None:
        """Whether the relaxation has a schedule with this many prototypes; None if undecided."""


class CumulativeRelaxation(_FleetRefutation):
    """All prototypes as one resource, with the lags and the facilities."""

    name = "pooled"

    def _applies(self, count: int) -> bool:
        return bool(len(self._context.problem.arcs) or self._context.problem.bookings)

    def _suffices(self, count: int, budget: Budget, seed: int) -> bool | None:
        from benders.subproblems.prototypes.complete import pool_suffices

        return pool_suffices(self._context.problem, count, budget, seed)


class IdenticalSlots(_FleetRefutation):
    """The complete model with every prototype in the first slot, which lets CP-SAT break the symmetry among them."""

    name = "identical-slots"

    def _applies(self, count: int) -> bool:
        problem = self._context.problem
        slots_differ = len(slot_groups(problem, count)) > 1
        return slots_differ and not problem.has_lateness and count * problem.tests <= _MAX_CP_MODEL // 4

    def _suffices(self, count: int, budget: Budget, seed: int) -> bool | None:
        from benders.subproblems.prototypes.complete import identical_slots_suffice

        return identical_slots_suffice(self._context.problem, count, budget, seed)


class TimeIndexedRelaxation:
    """The Lagrangian bound that sees lags, for programmes too large for `pooled`."""

    name = "time-indexed"

    def __init__(self, context: ProgrammeContext) -> None:
        self._context = context

    def step(self, budget: Budget) -> bool:
        context, problem = self._context, self._context.problem
        if not len(problem.arcs) or problem.tests * problem.horizon > time_indexed.MAX_STARTS:
            return False
        while not (self._bound.finished or budget.expired):
            self._bound.step()
            context.update_bound(problem.fleet_bound(self._bound.count), self.name)
        return not self._bound.finished

    @cached_property
    def _bound(self) -> time_indexed.TimeIndexedBound:
        return time_indexed.TimeIndexedBound(self._context.problem)
