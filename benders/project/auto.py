"""The strategy `auto`: CP-SAT, and beside it the compiled list search wherever that can model the project."""

from functools import partial

from benders.engine.run import Run
from benders.engine.threads import together
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.project.context import ProjectContext, presolved_context
from benders.project.cp import CpSearch, alternate_searches
from benders.project.heuristics.evolution import GeneticSearch, first_plan
from benders.project.heuristics.state import list_search_applies

_SMALL = 150
"""Up to this many tasks, CP-SAT is often done before Numba is even loaded."""


def solve(instance: Instance, run: Run[Plan]) -> None:
    if (context := presolved_context(instance, run)) is None:
        return
    workers = run.settings.workers
    if not (run.uses("lists") and list_search_applies(context.problem)):
        alternate_searches(context, run.budget, workers)
        return
    first_plan(context, seconds=0.02)
    if len(context.problem.tasks) <= _SMALL:
        CpSearch(context, 1, from_below=True).take(run.budget.slice(min(0.25, run.budget.remaining / 4)), seed=0)
    breeders = max(1, workers // 3)
    lanes = [partial(_breed, context, lane, alone=workers == 1) for lane in range(breeders)]
    if workers > 1:
        lanes.append(partial(alternate_searches, context, run.budget, workers - breeders, from_below_first=True))
    if not run.over:
        together(run, *lanes)


def _breed(context: ProjectContext, lane: int, alone: bool) -> None:
    """Short populations bring good plans early, and long ones the best.

    After one that brought nothing, CP-SAT gets the core for a while, and after each one if it has no core of its own.
    """
    run, seconds, number = context.run, 0.15, 0
    evolution = GeneticSearch(context, run.settings.seed * 1024 + lane)
    while not run.over:
        remaining, before = run.budget.remaining, run.objective
        last = remaining < (5 if alone else 3) * seconds
        evolution.evolve(run.budget.slice(max(0.05, remaining / (1 + alone)) if last else seconds))
        number += 1
        if alone or (run.objective == before and len(context.problem.tasks) <= _SMALL):
            from_below = not alone or (number % 2 == 1 and not last)
            CpSearch(context, 1, from_below).take(run.budget.slice(remaining if last else seconds), seed=100 + number)
        seconds *= 3
