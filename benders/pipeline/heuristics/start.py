"""The initial plans that every strategy submits, and the step from decisions to a submitted plan."""

import math

import numpy as np

from benders.core.budget import Budget
from benders.engine.run import Run
from benders.instances.pipeline import baselines, scenarios
from benders.instances.pipeline.assemble import assemble
from benders.instances.pipeline.evaluate import Decisions, expected_cost
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem
from benders.instances.pipeline.staggered import staggered
from benders.subproblems.pipeline.timing import best_timing


def submit_solution(problem: Problem, run: Run[Plan], decisions: Decisions, source: str) -> None:
    """Submit an order, with its best start times if durations are fixed, unless it misses a deadline."""
    if problem.late_products(decisions.order).any():
        return
    if problem.timed:
        decisions, _ = best_timing(problem, decisions, Budget(min(2.0, run.budget.remaining / 4)))
    if (plan := assemble(problem, decisions, run.settings.seed)) is not None:
        run.submit_solution(plan, source)


def submit_simple_plans(problem: Problem, run: Run[Plan]) -> None:
    """Submit the parallel and the serial plan, or prove that the precedences alone break a deadline."""
    if not problem.size:
        run.submit_solution(Plan(tests=()), "parallel")
    elif (late := problem.late_products(problem.required)).any():
        names = ", ".join(product.id for product, missed in zip(problem.instance.products, late, strict=True) if missed)
        run.note(f"The precedences alone can take longer than the deadline of {names}.")
        run.update_bound(math.inf, "precedences")
    else:
        submit_solution(problem, run, baselines.parallel(problem), "parallel")
        submit_solution(problem, run, baselines.serial(problem), "serial")
        if problem.may_outsource.any():
            submit_solution(problem, run, baselines.parallel(problem, problem.may_outsource), "parallel")


def submit_staggered_plan(problem: Problem, run: Run[Plan]) -> Decisions:
    """Submit the staggered plan that is best on a small sample, and return its decisions."""
    draws = scenarios.listed(problem) if problem.timed else scenarios.stratified(problem, 64, np.random.default_rng(0))
    budget, rated = run.budget.slice(run.budget.remaining / 10), []
    for decisions in staggered(problem):
        rated.append(
            (problem.late_products(decisions.order).sum(), expected_cost(problem, decisions, draws), decisions)
        )
        if budget.expired:
            break
    best = min(rated, key=lambda entry: entry[:2])[2]
    submit_solution(problem, run, best, "staggered")
    return best
