"""Compares a plan with the two baseline plans, parallel and serial."""

from benders.instances.pipeline import baselines
from benders.instances.pipeline.assemble import assemble
from benders.instances.pipeline.evaluate import cost
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import problem_of


def simple_plans(instance: Instance) -> dict[str, Plan | None]:
    """The plans "parallel" and "serial", with every test as early as possible; None for one that misses a deadline.

    In the first, tests wait only for their precedences and for units. In the second, each product runs one test at a
    time, by rising cost / (1 - chance). Neither outsources a test that can be run in house.
    """
    problem = problem_of(instance)
    if not problem.size:
        return dict.fromkeys(("parallel", "serial"), Plan(tests=()))
    return {
        name: None if problem.late_products(decisions.order).any() else assemble(problem, decisions)
        for name, decisions in (("parallel", baselines.parallel(problem)), ("serial", baselines.serial(problem)))
    }


def simple_costs(instance: Instance, plan: Plan) -> dict[str, float | None]:
    """What the simple plans cost, on the same sample as the plan if it has one."""
    return {
        name: None if other is None else cost(instance, other.replace(estimate=plan.estimate))
        for name, other in simple_plans(instance).items()
    }
