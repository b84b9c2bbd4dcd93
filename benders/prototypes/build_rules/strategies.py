"""The strategies `auto` and `cp` for a programme with options."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from benders.core.budget import Budget
from benders.engine.portfolio import Component, run_portfolio
from benders.engine.run import Run
from benders.instances.prototypes.build_rules.problem import OptionProblem
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.presolve import presolve
from benders.prototypes.bounds.components import CumulativeRelaxation, first_fleet_size, free_bounds
from benders.prototypes.bounds.pieces import check_small_pieces
from benders.prototypes.build_rules.components import BuildabilityBenders, ConfigurationBound, ConfiguredCp
from benders.prototypes.build_rules.pool import restricted_around
from benders.prototypes.build_rules.search import ConfigurationSearch
from benders.prototypes.context import ProgrammeContext, context_for
from benders.prototypes.heuristics import polish
from benders.prototypes.heuristics.search import search_data
from benders.prototypes.strategies import solve_with_growing_fleet

_MAX_COMPLETE_MODEL = 300_000
_TINY = 450
"""Up to this many pairs of test and prototype, CP-SAT settles most programmes at once."""
_HEAD_START, _HEAD_START_PER_TEST = 1.0, 0.006
"""The most seconds that column generation gets alone. It settles many programmes, and the search would slow it."""

Method = Callable[[ProgrammeContext, OptionProblem, Budget], None]


def auto(instance: Instance, run: Run[Plan]) -> None:
    _solve_by(_portfolio, instance, run)


def cp(instance: Instance, run: Run[Plan]) -> None:
    _solve_by(_complete, instance, run)


def relaxed_context(problem: OptionProblem, run: Run[Plan]) -> ProgrammeContext:
    """The context of the relaxation. A plan may also pay for every option on every prototype."""
    context = context_for(problem, run)
    return replace(context, largest_cost=context.largest_cost + problem.slots * sum(problem.needs.prices.values()))


def look_without_solvers(problem: OptionProblem, run: Run[Plan]) -> None:
    """A greedy plan, and the bounds that need no solver."""
    context = relaxed_context(problem, run)
    if search_data.in_range(problem):
        ConfigurationSearch(context, problem, run.settings.seed).first_plan(run.budget)
    if not run.over:
        free_bounds(context)


def _solve_by(method: Method, instance: Instance, run: Run[Plan]) -> None:
    """Presolve, let the method work, and polish its plan in the time that was kept back."""
    problem = presolve(instance)
    if problem is None:
        run.update_bound(math.inf, "tightening")
        return
    if not problem.tests:
        run.submit_solution(Plan(prototypes=()), "tightening")
        return
    assert isinstance(problem, OptionProblem)
    seconds = run.budget.remaining
    deadline = run.budget.elapsed + seconds
    if (start := run.warm_start) is not None and not (start.left_out or run.evaluator.faults(start)):
        run.submit_solution(problem.without_spare_options(start), "start")
    method(relaxed_context(problem, run), problem, run.budget.slice(seconds - polish.reserved_seconds(run)))
    if run.uses("polish") and run.plan is not None:
        with run.finishing(deadline - run.budget.elapsed):
            restricted = restricted_around(problem, [run.plan], run.settings.seed, Budget(polish.SECONDS))
            polish.polish(context_for(restricted, run), deadline - run.budget.elapsed)


def _portfolio(context: ProgrammeContext, problem: OptionProblem, budget: Budget) -> None:
    run = context.run
    check_small_pieces(context, budget)
    fleet = first_fleet_size(context) if run.uses("free-bounds") else problem.existing + 2
    searchable = search_data.in_range(problem)
    search_count = max(1, run.settings.workers - 1) if run.uses("search") and searchable else 0
    searches = [ConfigurationSearch(context, problem, run.settings.seed * 1024 + at) for at in range(search_count)]
    if searches and not budget.expired:
        searches[0].first_plan(budget)
    fleet = fleet if context.incumbent is None else problem.fleet_size(context.incumbent)
    tiny, generation = fleet * problem.tests <= _TINY, ConfigurationBound(context, problem, searches)
    alone = run.uses(generation.name) and run.plan is not None and run.warm_start is None
    head_start = budget.slice(alone * min(_HEAD_START + _HEAD_START_PER_TEST * problem.tests, budget.remaining / 5))
    others = [
        Component(ConfiguredCp.name, ConfiguredCp(context, problem, fleet).step, weight=1 if tiny else 0.3),
        *(Component(search.name, search.step, weight=4) for search in searches),
        Component(BuildabilityBenders.name, BuildabilityBenders(context, problem).step, weight=0.3),
        Component(CumulativeRelaxation.name, CumulativeRelaxation(context).step, weight=0.1),
    ]
    if run.settings.workers > 1 and not tiny:
        others = [replace(part, step=generation.after_first_dive(part.step, head_start)) for part in others]
    parts = [Component(generation.name, generation.step, weight=2, seconds=max(2, head_start.remaining)), *others]
    run_portfolio(run, parts, budget)


def _complete(context: ProgrammeContext, problem: OptionProblem, budget: Budget) -> None:
    """One CP-SAT model with a variable for each option of each prototype, hinted with a greedy plan."""
    from benders.subproblems.prototypes.configured import solve_configured

    run = context.run
    if run.plan is None and run.uses("greedy") and search_data.in_range(problem):
        ConfigurationSearch(context, problem, run.settings.seed, "greedy").first_plan(budget)
    check_small_pieces(context, budget)
    submit = partial(run.submit_solution, source="cp")
    solve_with_growing_fleet(context, partial(solve_configured, problem), submit, _MAX_COMPLETE_MODEL, budget)
