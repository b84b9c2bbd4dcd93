"""The default strategy: it always holds a plan and a bound, and works on both."""

from dataclasses import replace

from benders.core.budget import Budget
from benders.engine.portfolio import Component, run_portfolio
from benders.engine.run import Run
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.slots import SHORT_CHAIN
from benders.prototypes.bounds import components
from benders.prototypes.bounds.pieces import check_small_pieces
from benders.prototypes.context import ProgrammeContext
from benders.prototypes.heuristics.feasibility_phase import FeasibilityPhase
from benders.prototypes.heuristics.lns_controller import LnsController
from benders.prototypes.heuristics.search import search_data
from benders.prototypes.heuristics.search.driver import ADVANCE
from benders.prototypes.strategies import solve_by

_SMALL = 120
"""Up to this many tests, the interpreted search is often done before Numba could be loaded."""

_TINY = 450
"""Up to this many pairs of test and prototype, CP-SAT alone settles most programmes at once."""

_HEAD_START = 1.2
"""Loading a solver takes half a second, so a small programme gives one of them this many seconds alone."""

_MEDIUM = 2000
"""Beyond this many such pairs, it seldom settles one at all."""

_UNCOMPILED_CHAIN_SECONDS = 8
"""On a first run, column generation is interpreted and shares the cores with the compilers, so its turns are longer."""

_HUGE = 8000
"""Beyond this many tests, the search has up to three quarters of the time for a first plan before any solver starts."""


def auto(instance: Instance, run: Run[Plan]) -> None:
    solve_by(work, instance, run)


def work(context: ProgrammeContext, budget: Budget) -> None:
    run, problem = context.run, context.problem
    check_small_pieces(context, budget)
    needed = components.free_bounds(context) if run.uses("free-bounds") else 1
    search_count = max(1, run.settings.workers - 1) if run.uses("search") and search_data.in_range(problem) else 0
    searches = [LnsController(context, run.settings.seed * 1024 + at) for at in range(search_count)]
    small = problem.tests <= _SMALL and sum(use.days for use in problem.bookings) <= 10 * _SMALL
    if searches and not budget.expired:
        if small:
            searches[0].work(budget.slice(min(0.25, 0.004 * problem.tests)))
        else:
            searches[0].step(budget.slice(0.1))
        while problem.tests > _HUGE and run.plan is None and budget.elapsed < budget.remaining * 3 and not run.over:
            searches[0].step(budget.slice(0.5))
    fleet = (
        max(2 * needed, problem.existing) + 2 if context.incumbent is None else problem.fleet_size(context.incumbent)
    )
    parts = [Component(LnsController.name, search.step, weight=4) for search in searches]
    parts += [Component(FeasibilityPhase.name, FeasibilityPhase(context).step), *_bound_components(context, fleet)]
    if small:
        first = components.MonolithicCp if problem.tests * fleet <= _TINY else components.LightBenders
        parts = [part if part.name == first.name else replace(part, delay=_HEAD_START) for part in parts]
    run_portfolio(run, parts, budget)


def _bound_components(context: ProgrammeContext, fleet: int) -> list[Component]:
    """Each gets a weight for what it is good at.

    Column generation suits short chains, the complete model small programmes, and the relaxations in time programmes
    in which lags or facilities tie many tests together.
    """
    problem, benders = context.problem, components.LightBenders(context, fleet)
    chain_bound = components.ChainBound(context, benders)
    complete, pooled = components.MonolithicCp(context, fleet), components.CumulativeRelaxation(context)
    identical, by_day = components.IdenticalSlots(context), components.TimeIndexedRelaxation(context)
    short_chains = problem.tests <= SHORT_CHAIN * fleet
    tied = 10 * (len(problem.arcs) + len(problem.bookings)) >= problem.tests and not problem.has_lateness
    chains = Component(chain_bound.name, chain_bound.step, weight=2 if short_chains else 0.1)
    if short_chains and problem.tests > _SMALL and context.run.settings.workers > 1 and ADVANCE.loaded is None:
        chains = replace(chains, seconds=_UNCOMPILED_CHAIN_SECONDS)
    others = [
        Component(benders.name, benders.step, weight=3 if problem.has_lateness else 1, seconds=benders.seconds),
        Component(complete.name, complete.step, weight=1 if problem.tests * fleet <= _MEDIUM else 0.3),
        Component(pooled.name, pooled.step, weight=0.7 if tied else 0.1),
    ]
    if tied:
        others += [Component(identical.name, identical.step, seconds=3), Component(by_day.name, by_day.step, weight=2)]
    return [chains, *others] if short_chains else [*others, chains]
