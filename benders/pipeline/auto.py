"""The default strategy: local search for plans, the risk profile for a bound, and the decomposition for a proof."""

import functools

from benders.core.budget import Budget
from benders.engine.run import Run
from benders.engine.threads import together
from benders.instances.pipeline.components import split
from benders.instances.pipeline.evaluate import decisions_of
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem, problem_of
from benders.masters.pipeline.profile import profile_bounds
from benders.pipeline.components import solve_components
from benders.pipeline.heuristics.search import AnnealingSearch
from benders.pipeline.heuristics.start import submit_simple_plans, submit_staggered_plan

_MOST_ARCS = 400
_MOST_ARCS_WITH_UNITS = 2500
"""Beyond these, the master's bound stays below that of the profile, and its time is better spent on the search."""


def auto(instance: Instance, run: Run[Plan]) -> None:
    problem = problem_of(instance)
    if len(problem.groups) > 1 and len(parts := split(problem)) > 1:
        solve_components(problem, parts, run, _linked)
    else:
        _linked(problem, run)


def _linked(problem: Problem, run: Run[Plan]) -> None:
    submit_simple_plans(problem, run)
    if run.over:
        return
    start = submit_staggered_plan(problem, run)
    start = start if run.plan is None else decisions_of(problem, run.plan)
    if not run.uses("search"):
        _bound(problem, run, run.budget)
        _prove(problem, run, run.budget)
    elif run.settings.workers == 1:
        _sequentially(problem, run, AnnealingSearch(problem, run, start))
    else:
        searches = [AnnealingSearch(problem, run, start, stream) for stream in range(min(run.settings.workers, 16))]
        others = (functools.partial(search.improve, run.budget) for search in searches[1:])
        together(run, *others, lambda: _prove_or_search(problem, run, searches[0]))


def _sequentially(problem: Problem, run: Run[Plan], search: AnnealingSearch) -> None:
    search.improve(run.budget.slice(min(run.budget.remaining / 10, problem.size / 20)))
    _bound(problem, run, run.budget.slice(run.budget.remaining / 3))
    if _worth_proving(problem, run):
        search.improve(run.budget.slice(min(run.budget.remaining / 4, problem.size**2 / 100)))
        _prove(problem, run, run.budget)
    search.improve(run.budget)


def _prove_or_search(problem: Problem, run: Run[Plan], search: AnnealingSearch) -> None:
    _bound(problem, run, run.budget.slice(run.budget.remaining * 0.8))
    if _worth_proving(problem, run):
        # The better the plan at hand, the tighter the master's windows.
        search.improve(run.budget.slice(min(run.budget.remaining / 10, problem.size**2 / 300)))
        _prove(problem, run, run.budget)
    search.improve(run.budget)


def _bound(problem: Problem, run: Run[Plan], budget: Budget) -> None:
    if run.uses("profile"):
        for bound in profile_bounds(problem, budget):
            run.update_bound(bound, "profile")


def _worth_proving(problem: Problem, run: Run[Plan]) -> bool:
    """Without a plan it always is, since only the decomposition can prove that there is none."""
    most = _MOST_ARCS_WITH_UNITS if problem.needs.any() or problem.timed else _MOST_ARCS
    return run.uses("benders") and (run.plan is None or problem.optional.sum() <= most)


def _prove(problem: Problem, run: Run[Plan], budget: Budget) -> None:
    if run.uses("benders") and not budget.expired:
        from benders.masters.pipeline.master import too_large
        from benders.pipeline.decomposition import PipelineDecomposition

        if not too_large(problem, "benders"):
            PipelineDecomposition(problem, run, "benders").close(budget)
