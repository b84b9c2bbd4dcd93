"""The strategy `auto`: CP-SAT, and beside it a heuristic that suits the project, in a portfolio."""

import itertools
import math
from collections.abc import Callable

from benders.core.budget import Budget
from benders.engine.portfolio import Component, run_portfolio
from benders.engine.run import Run
from benders.instances.project.model import Instance
from benders.instances.project.paths import simple_bound
from benders.instances.project.plan import Plan
from benders.project.context import ProjectContext, presolved_context
from benders.project.cp import CpSearch, alternate_searches
from benders.project.heuristics import evolution, rolling_horizon
from benders.project.heuristics.state import list_search_applies

_SMALL = 150
"""Up to this many tasks, CP-SAT is often done before Numba is even loaded, and its bounds are worth a second core."""

_WORKLOADS = "workloads"
_FEWEST_FOR_WORKLOADS = 40
"""With fewer tasks, CP-SAT reaches that bound by itself in less time than it takes to load the LP solver."""


def solve(instance: Instance, run: Run[Plan]) -> None:
    """Solve a project whose batches are fixed."""
    if (context := presolved_context(instance, run)) is None:
        return
    workers, count = run.settings.workers, len(context.problem.tasks)
    context.update_bound(simple_bound(context.problem), "presolve")
    if run.uses(_WORKLOADS) and count >= _FEWEST_FOR_WORKLOADS:
        _bound_by_workloads(context)
    if run.uses(evolution.SOURCE) and list_search_applies(context.problem):
        evolution.first_plan(context, seconds=0.02)
        if count <= _SMALL:
            CpSearch(context, 1, from_below=True).run(run.budget.slice(min(0.25, run.budget.remaining / 4)), seed=0)
        lanes = range(max(1, workers // 3))
        searches = [evolution.GeneticSearch(context, run.settings.seed * 1024 + lane) for lane in lanes]
        heuristics = [Component(evolution.SOURCE, each.step, weight=2, seconds=0.15, growth=3) for each in searches]
        run_portfolio(run, _with_cp(context, heuristics), run.budget)
        return
    if run.uses(rolling_horizon.SOURCE) and count > rolling_horizon.FEWEST_TASKS:
        _roll(context)
    alternate_searches(context, run.budget, workers)


def _bound_by_workloads(context: ProjectContext) -> None:
    """Without a choice of modes, the LP would add next to nothing to `simple_bound`."""
    problem, budget = context.problem, context.run.budget
    if problem.weights.makespan and any(len(task.modes) > 1 for task in problem.tasks):
        from benders.masters.project.workloads import Workloads

        makespan = Workloads(problem).least_makespan(budget.slice(min(2, budget.remaining / 10)))
        context.update_bound(simple_bound(problem, makespan), _WORKLOADS)


def _roll(context: ProjectContext) -> None:
    """Find a first plan. Attempts differ widely in cost, so all cores then make more of them for a while."""
    run, count = context.run, len(context.problem.tasks)
    seeds = range(run.settings.seed * 1024, run.settings.seed * 1024 + run.settings.workers)
    rollers = [rolling_horizon.RollingHorizon(context, seed) for seed in seeds]
    rollers[0].find_first_plan(run.budget.slice(min(run.budget.remaining * 0.8, count / 10)))
    if run.plan is not None and (seconds := min(run.budget.remaining / 4, count / 20)) > 1.5 * run.budget.elapsed:
        attempts = [Component(rolling_horizon.SOURCE, each.step, seconds=math.inf) for each in rollers]
        run_portfolio(run, attempts, run.budget.slice(seconds))


def _with_cp(context: ProjectContext, heuristics: list[Component]) -> list[Component]:
    """CP-SAT keeps the cores that the heuristics leave, and short searches take a heuristic's core when it stalls."""
    cores = context.run.settings.workers - len(heuristics)
    bound = Component("cp-bound", _searches(context, "cp-bound", from_below=True), seconds=0.3, growth=2)
    if not cores:
        descent = Component("cp", _searches(context, "cp", from_below=False), seconds=0.45, growth=3)
        return [*heuristics, bound, descent]

    def until_the_end(budget: Budget) -> bool:
        alternate_searches(context, budget, cores, from_below_first=True)
        return False

    main = Component("cp", until_the_end, seconds=math.inf, cores=cores)
    return [main, *heuristics, *[bound] * (len(context.problem.tasks) <= _SMALL)]


def _searches(context: ProjectContext, source: str, *, from_below: bool) -> Callable[[Budget], bool]:
    """A step that runs one CP-SAT search on one core, with a new seed each time."""
    seeds = itertools.count(101)
    return lambda budget: CpSearch(context, 1, from_below, source=source).run(budget, next(seeds))
