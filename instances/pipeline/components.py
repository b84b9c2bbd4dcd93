"""Splits an instance into groups of products that share no resource, which can be solved independently."""

import math

import numpy as np

from benders.core.arrays import Bools
from benders.instances.base import MAX_TIME
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem


def split(problem: Problem) -> list[Instance]:
    """The independent instances, the smallest first.

    Each must allow exactly the plans that it allows within the whole. So a product's horizon, which depends on all
    tests, becomes its deadline. And if any duration is uncertain, groups with only fixed durations join an uncertain
    group: alone they would get start times, whereas in the whole they follow the early-start policy.
    """
    horizon = problem.instance.now + problem.horizon * problem.tick
    if (np.isfinite(horizon) & (horizon > MAX_TIME)).any():
        return [problem.instance]
    groups = sorted(problem.groups, key=np.count_nonzero)
    if not problem.timed:
        fixed = [group for group in groups if not problem.uncertain[group].any()]
        groups = [group for group in groups if problem.uncertain[group].any()]
        groups[0] = np.logical_or.reduce([groups[0], *fixed])
    return [_part(problem, group, horizon.tolist()) for group in groups]


def _part(problem: Problem, group: Bools, horizon: list[float]) -> Instance:
    instance = problem.instance
    products = [
        product.replace(deadline=latest) if product.deadline is None and math.isfinite(latest) else product
        for product, members, latest in zip(instance.products, problem.members, horizon, strict=True)
        if group[members].any()
    ]
    tests = [test for test, inside in zip(instance.tests, group, strict=True) if inside]
    ids = {test.id for test in tests}
    return instance.replace(
        products=products,
        tests=tests,
        precedences=[pair for pair in instance.precedences if pair[0] in ids],
        scenarios=[scenario.about(ids, {product.id for product in products}) for scenario in instance.scenarios],
    )


def joined(problem: Problem, plans: list[Plan]) -> Plan:
    """The plans of all parts as one, without an estimate."""
    tests = sorted((test for plan in plans for test in plan.tests), key=lambda test: problem.index[test.id])
    arcs = sorted((arc for plan in plans for arc in plan.arcs), key=lambda arc: [problem.index[t] for t in arc[::-1]])
    return Plan(tests=tuple(tests), arcs=tuple(arcs))
