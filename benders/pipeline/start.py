"""What every strategy does first, and how decisions become the run's plan."""

import math

from benders.engine.run import Run
from cuts.budget import Budget
from instances.pipeline import simple
from instances.pipeline.assemble import assemble
from instances.pipeline.evaluate import Decisions
from instances.pipeline.plan import Plan
from instances.pipeline.problem import Problem
from subproblems.pipeline.timing import best_timing


def offer(problem: Problem, run: Run[Plan], decisions: Decisions, source: str) -> None:
    """Hand in an order, with its best start times if durations are fixed, unless it misses a deadline."""
    if problem.late_products(decisions.order).any():
        return
    if problem.timed:
        decisions, _ = best_timing(problem, decisions, Budget(min(2.0, run.budget.remaining / 4)))
    if (plan := assemble(problem, decisions, run.settings.seed)) is not None:
        run.offer(plan, source)


def offer_simple_plans(problem: Problem, run: Run[Plan]) -> None:
    """Hand in the parallel and the serial plan, or prove that the precedences alone break a deadline."""
    if not problem.size:
        run.offer(Plan(tests=()), "parallel")
    elif (late := problem.late_products(problem.required)).any():
        names = ", ".join(product.id for product, missed in zip(problem.instance.products, late, strict=True) if missed)
        run.note(f"The precedences alone can take longer than the deadline of {names}.")
        run.prove(math.inf, "precedences")
    else:
        offer(problem, run, simple.parallel(problem), "parallel")
        offer(problem, run, simple.serial(problem), "serial")
        if problem.may_outsource.any():
            offer(problem, run, simple.parallel(problem, problem.may_outsource), "parallel")
