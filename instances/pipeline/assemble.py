"""Builds a plan from a solver's decisions: it assigns units, lists the arcs and converts times."""

import numpy as np

from benders.instances.pipeline import orders
from benders.instances.pipeline.evaluate import Decisions, evaluation
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Estimate, Plan, PlannedTest
from benders.instances.pipeline.problem import Problem, problem_of
from benders.instances.pipeline.units import assign_units


def assemble(problem: Problem, decisions: Decisions, seed: int = 0) -> Plan | None:
    """The plan for these decisions, or None if their order needs more units of a resource than exist.

    With fixed durations and no given starts, each test starts as early as possible. A sampled problem is evaluated on
    the sample with the seed 2 * `seed`. `reevaluated` uses the next seed, so the two samples are independent.
    """
    order, start = decisions.order, decisions.start
    if problem.timed:
        start = orders.early_starts(order, problem.mean_duration) if start is None else start
        order = problem.order_of_starts(start)
    units: list[dict[str, tuple[int, ...]]] = [{} for _ in problem.ids]
    shared = np.zeros_like(order)
    for at, resource in enumerate(problem.instance.resources):
        if (given := assign_units(problem, at, order, decisions.outsourced)) is None:
            return None
        uses = np.zeros((problem.size, resource.units), dtype=np.float32)
        for test, numbers in given.items():
            units[test][resource.id] = tuple(sorted(numbers))
            uses[test, np.array(numbers) - 1] = 1
        shared |= uses @ uses.T > 0
    times: list[dict[str, float]] = [{} for _ in problem.ids]
    if start is not None:
        order = orders.closure(order & (problem.same_product | shared))
        ends = start + problem.mean_duration
        times = [{"start": _time(problem, s), "end": _time(problem, e)} for s, e in zip(start, ends, strict=True)]
    tests = tuple(
        PlannedTest(id=name, outsourced=bool(decisions.outsourced[at]), units=units[at], **times[at])
        for at, name in enumerate(problem.ids)
    )
    arcs = tuple(
        (problem.ids[first], problem.ids[second]) for second, first in orders.arcs_of(orders.reduction(order).T)
    )
    return with_estimate(problem, Plan(tests=tests, arcs=arcs), 2 * seed)


def with_estimate(problem: Problem, plan: Plan, seed: int) -> Plan:
    """The plan with its confidence interval on the sample with this seed, if the problem is sampled."""
    if not problem.sampled:
        return plan
    size = problem.instance.samples
    interval = evaluation(problem, plan.model_copy(update={"estimate": None}), size, seed).interval
    assert interval is not None
    return plan.replace(estimate=Estimate(samples=size, seed=seed, low=interval[0], high=interval[1]))


def reevaluated(instance: Instance, plan: Plan) -> Plan:
    """The plan on a sample that took no part in finding or choosing it, so that its estimate is unbiased."""
    return with_estimate(problem_of(instance), plan, plan.estimate.seed + 1 if plan.estimate else 1)


def _time(problem: Problem, ticks: float) -> float:
    return float(f"{problem.instance.now + max(0.0, ticks) * problem.tick:.15g}")
