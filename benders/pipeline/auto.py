"""The two strategies that combine several methods in a portfolio: `auto`, and `benders` with its additions."""

import itertools
from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

from benders.core.budget import Budget
from benders.engine.portfolio import Component, run_portfolio
from benders.engine.run import Run
from benders.instances.pipeline.components import split
from benders.instances.pipeline.evaluate import decisions_of
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem, problem_of
from benders.pipeline.bounds import ProductBounds
from benders.pipeline.components import solve_components
from benders.pipeline.heuristics.search import AnnealingSearch
from benders.pipeline.heuristics.start import submit_simple_plans, submit_staggered_plan

if TYPE_CHECKING:
    from benders.pipeline.decomposition import PipelineDecomposition

_MAX_ARCS, _MAX_ARCS_WITH_RESOURCES = 400, 2500
"""With more arcs, the integer master's bound stays below the others, and its time is better spent on those."""
_MAX_SEARCHES = 16
_TINY = 6
"""With at most so many tests, the master is usually done before the compiled search has been loaded."""


def auto(instance: Instance, run: Run[Plan]) -> None:
    """The default strategy. Products that share no resource are solved separately."""
    problem = problem_of(instance)
    if len(problem.groups) > 1 and len(parts := split(problem)) > 1:
        solve_components(problem, parts, run, _solve)
    else:
        _solve(problem, run)


def benders(instance: Instance, run: Run[Plan]) -> None:
    """The decomposition, with the local search for its incumbents. It ends when its master has nothing left to do."""
    _solve(problem_of(instance), run, decomposition_only=True)


def _solve(problem: Problem, run: Run[Plan], decomposition_only: bool = False) -> None:
    submit_simple_plans(problem, run)
    if run.over:
        return
    budget, bounds, tiny = run.budget.slice(), ProductBounds(problem, run), problem.size <= _TINY
    searches = _searches(problem, run, delay=0.5 * tiny) if run.uses("search") or not decomposition_only else []
    # The better the incumbent when the master is built, the tighter its time windows.
    wait = 0 if tiny else min(budget.remaining / 10, problem.size**2 / 600)
    always = decomposition_only and not run.uses("ordering")
    master = _MasterComponent(problem, run, always, on_end=budget.cancel if decomposition_only else lambda: None)
    components = [
        *searches[:1],
        *([] if decomposition_only else [Component("profile", bounds.profile, seconds=0.5, delay=0.5 * tiny)]),
        Component("benders", master.step, weight=3, delay=wait),
        Component("ordering", bounds.ordering, weight=3, seconds=0.5, delay=0.5 * tiny),
        *searches[1:],
    ]
    run_portfolio(run, components, budget)
    master.close()


def _searches(problem: Problem, run: Run[Plan], delay: float) -> list[Component]:
    """A local search for each core. All but the first get little time while the bounds can still use their core."""
    staggered = submit_staggered_plan(problem, run)
    start = staggered if run.plan is None else decisions_of(problem, run.plan)

    @cache
    def search(stream: int) -> AnnealingSearch:
        return AnnealingSearch(problem, run, start, stream)

    def step(stream: int, budget: Budget) -> bool:
        return search(stream).step(budget)

    weights = itertools.chain([1.0], itertools.repeat(0.2))
    return [
        Component("search", partial(step, stream), weight, min(0.5, problem.size / 30), delay + (stream > 0))
        for stream, weight in zip(range(min(run.settings.workers, _MAX_SEARCHES)), weights, strict=False)
    ]


class _MasterComponent:
    """The integer master, which is built at its first step.

    It is left out where it has too many arcs to help, unless `always` is true. Without a plan it runs at any size,
    since only it can prove infeasibility. `on_end` is called when it has nothing left to do.
    """

    def __init__(self, problem: Problem, run: Run[Plan], always: bool, on_end: Callable[[], object]) -> None:
        most = _MAX_ARCS_WITH_RESOURCES if problem.needs.any() or problem.timed else _MAX_ARCS
        self._problem, self._run, self._always, self._on_end = problem, run, always, on_end
        self._promising = always or problem.optional.sum() <= most
        self._decomposition: PipelineDecomposition | None = None
        self._ended = False

    def step(self, budget: Budget) -> bool:
        if self._ended or not (self._promising or self._run.plan is None):
            return False
        from benders.masters.pipeline.master import too_large
        from benders.pipeline.decomposition import PipelineDecomposition

        if too_large(self._problem, "benders"):
            if self._always:
                self._run.note("The instance is too large for the integer master. Use auto.")
            self._ended = True
            return False
        self._decomposition = self._decomposition or PipelineDecomposition(self._problem, self._run, "benders")
        self._ended = not self._decomposition.step(budget)
        if self._ended:
            self._on_end()
        return not self._ended

    def close(self) -> None:
        if self._decomposition is not None:
            self._decomposition.close()
