"""Solves independent groups of products one after another, each in a run of its own."""

import dataclasses
import math
from collections.abc import Callable

from benders.engine.events import Event
from benders.engine.run import Run
from benders.instances.pipeline.assemble import with_estimate
from benders.instances.pipeline.components import joined
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem, problem_of
from benders.pipeline.heuristics.start import submit_simple_plans
from benders.pipeline.options import evaluator_of


def solve_components(
    problem: Problem, parts: list[Instance], run: Run[Plan], strategy: Callable[[Problem, Run[Plan]], None]
) -> None:
    """Each part gets its share of the time that is left. The plans are joined and the bounds are added."""
    plans: list[Plan | None] = [None] * len(parts)
    bounds = [0.0] * len(parts)

    def run_part(at: int, seconds: float, work: Callable[[Problem, Run[Plan]], None]) -> None:
        def relay(event: Event) -> None:
            if event.event == "note":
                run.note(event.message)
            elif event.event == "bound":
                bounds[at] = max(bounds[at], inner.bound)
                run.update_bound(math.fsum(bounds), event.source)
            elif event.event == "plan" and inner.objective < costs[at]:
                plans[at], costs[at] = inner.plan, inner.objective
                if all(plan is not None for plan in plans):
                    whole = joined(problem, [plan for plan in plans if plan is not None])
                    run.submit_solution(with_estimate(problem, whole, 2 * run.settings.seed), event.source)

        settings = dataclasses.replace(run.settings, time_limit=seconds)
        inner: Run[Plan] = Run(evaluator_of(parts[at]), settings, [relay], run.budget)
        inner.failures = run.failures
        work(problem_of(parts[at]), inner)

    costs = [math.inf] * len(parts)
    for at in range(len(parts)):
        if not run.over:
            run_part(at, math.inf, submit_simple_plans)
    for at, part in enumerate(parts):
        if not run.over:
            share = len(part.tests) / sum(len(other.tests) for other in parts[at:])
            run_part(at, run.budget.remaining * share, strategy)
