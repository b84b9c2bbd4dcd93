"""The three decompositions of Limtanyakul's thesis (2009), with additions that can each be switched off."""

from collections.abc import Iterator

from benders.core.budget import Budget
from benders.cuts.prototypes import FAMILIES, Keep
from benders.cuts.types import Cut
from benders.engine.loop import Decomposition, SubproblemSolver
from benders.instances.prototypes.bounds import least_by_variant
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.slots import SlotGroups, slot_groups
from benders.masters.prototypes.staged import StagedMaster
from benders.prototypes.bounds.components import lateness_rows
from benders.prototypes.bounds.pieces import check_small_pieces
from benders.prototypes.context import ProgrammeContext, has_short_chains, likely_fleet
from benders.prototypes.heuristics.lns_controller import LnsController
from benders.prototypes.heuristics.search import search_data
from benders.prototypes.heuristics.search.driver import kernel_for
from benders.prototypes.heuristics.search_subproblem import SearchSubproblem
from benders.subproblems.prototypes.per_variant import PerVariant
from benders.subproblems.prototypes.slave import Slave

_INITIAL_SECONDS_PER_TEST = 0.002
_CHAIN_SECONDS = 3.0


def decompose(keep: Keep, context: ProgrammeContext, budget: Budget) -> None:
    """The master proposes candidates, and the subproblems, which must `keep` a part of each, accept or refute them.

    All bounds come from the master. The subproblems are the search, each variant's own problem, and the slave.
    """
    run, problem, settings = context.run, context.problem, context.run.settings
    check_small_pieces(context, budget)
    searchable = search_data.in_range(problem)
    if searchable and run.uses("initial-plan"):
        search = LnsController(context, settings.seed, kernel_for(problem, run), source="initial-plan")
        search.work(budget.slice(min(_INITIAL_SECONDS_PER_TEST * problem.tests, budget.remaining / 5)))
    if budget.expired:
        return
    groups = slot_groups(problem, problem.slots)
    master = StagedMaster(
        groups,
        keep,
        uses=run.uses,
        seed=settings.seed,
        likely_fleet=likely_fleet(context),
        first_rows=lambda coarse: _chain_rows(context, coarse, budget),
        separator=lambda own: lateness_rows(context, own),
    )
    subproblems: list[SubproblemSolver[Plan]] = [
        PerVariant(groups, keep, settings.shrink, settings.seed),
        Slave(groups, keep, settings.shrink, settings.seed, settings.workers),
    ]
    if searchable and run.uses("search"):
        subproblems.insert(0, SearchSubproblem(context, groups, keep, repair=run.uses("repair")))
    seconds = max(5, problem.tests / 15)
    Decomposition[Plan](run, master, subproblems, families=FAMILIES, master_seconds=seconds).solve(budget)


def _chain_rows(context: ProgrammeContext, groups: SlotGroups, budget: Budget) -> Iterator[Cut]:
    """Rows from the duals of a short column generation, where chains are short enough to be priced."""
    from benders.prototypes.bounds.column_generation.generation import ColumnGeneration
    from benders.prototypes.bounds.column_generation.pricing import pricer_for

    run = context.run
    if run.uses("chain-rows") and has_short_chains(context):
        pricer = pricer_for(groups, run)
        generation = ColumnGeneration(pricer, least_by_variant(context.problem), (), [], run.settings.seed)
        limit = budget.slice(min(_CHAIN_SECONDS, budget.remaining / 4))
        while not (generation.converged or limit.expired):
            generation.iterate(limit)
        yield from generation.cuts(budget)
