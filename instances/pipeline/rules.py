"""The rules of a pipeline that can make it infeasible, and instances that keep only some of them.

Only a deadline can leave a pipeline without a plan, so costs and chances play no part here. A test that may be
outsourced needs no units, and a plan that is on time with the longest durations is always on time.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from benders.instances.pipeline import orders
from benders.instances.pipeline.model import Instance, Test, outcomes
from benders.instances.pipeline.problem import Problem

RuleKey = tuple[str, ...]
"""The type of a rule, and the ids that it is about."""


@dataclass(frozen=True)
class PipelineRule:
    """A deadline, a capacity, a precedence, or the fact that a test must be run or is running."""

    key: RuleKey
    text: str


def rules_of(problem: Problem) -> list[PipelineRule]:
    """The rules that may take part in a conflict, with the more likely ones first.

    A product without a deadline can wait for all others, so of its tests only the running ones are listed.
    """
    instance = problem.instance
    longest = problem.longest.max(axis=1, initial=0.0) * problem.tick
    relevant = np.isfinite(problem.deadline)[problem.product] | problem.running
    since = f" (the time now is {instance.now:g})" if instance.now else ""
    rules = [
        PipelineRule(("deadline", product.id), f"the tests of {product.id} end by {product.deadline:g}{since}")
        for product in instance.products
        if product.deadline is not None
    ]
    for resource in instance.resources:
        units = f"{resource.units} unit{'s' * (resource.units != 1)}"
        rules.append(PipelineRule(("resource", resource.id), f"{resource.id} has {units}"))
    for at in sorted(np.flatnonzero(relevant).tolist(), key=lambda at: -longest[at]):
        test = instance.tests[at]
        takes = f"{'can take' if problem.uncertain[at] else 'takes'} {longest[at]:g}"
        needs = " and ".join(f"{need} of {name}" for name, need in _own_needs(test).items())
        text = f"{test.id} of {instance.product_of(test)} {takes}{f' and needs {needs}' if needs else ''}"
        rules.append(PipelineRule(("test", test.id), text))
        if test.running:
            rules.append(PipelineRule(("running", test.id), f"{test.id} is running already"))
    for first, second in dict.fromkeys(instance.precedences):
        if relevant[problem.index[second]]:
            rules.append(PipelineRule(("precedence", first, second), f"{first} ends before {second} starts"))
    return rules


def late_path(problem: Problem) -> set[RuleKey]:
    """The rules of a chain of precedences that alone misses a deadline. Empty if there is no such chain."""
    end = orders.early_starts(problem.required, problem.longest) + problem.longest
    lateness = end - problem.deadline[problem.product, None]
    late = np.argwhere(lateness > problem.epsilon)
    if not len(late):
        return set()
    test, scenario = min(late.tolist(), key=lambda entry: problem.required[:, entry[0]].sum())
    keys: set[RuleKey] = {("deadline", problem.instance.products[problem.product[test]].id)}
    direct = orders.reduction(problem.required)
    while direct[:, test].any():
        earlier = int(np.where(direct[:, test], end[:, scenario], -np.inf).argmax())
        keys |= {("test", problem.ids[test]), ("precedence", problem.ids[earlier], problem.ids[test])}
        test = earlier
    return keys | {("test", problem.ids[test])}


def feasibility_instance(instance: Instance, keys: Collection[RuleKey] | None = None) -> Instance:
    """An instance without costs that has a plan exactly if the rules with these keys, by default all, can be kept."""

    def kept(*key: str) -> bool:
        return keys is None or key in keys

    tests = {test.id: test for test in instance.tests if kept("test", test.id)}
    products = {instance.product_of(test) for test in tests.values()}
    resources = {resource.id: resource for resource in instance.resources if kept("resource", resource.id)}

    def of_resources(table: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in table.items() if name in resources}

    def simplified(test: Test) -> dict[str, Any]:
        running = test.running and kept("running", test.id)
        return {
            "id": test.id,
            "product": instance.product_of(test),
            "cost": 0,
            "duration": max(outcomes(test.duration)),
            "needs": of_resources(_own_needs(test)),
            "running": running,
            "holds": of_resources(test.holds) if running else {},
        }

    return instance.replace(
        discount_rate=0,
        products=[
            {"id": product.id, "deadline": product.deadline if kept("deadline", product.id) else None}
            for product in instance.products
            if product.id in products
        ],
        resources=list(resources.values()),
        tests=[simplified(test) for test in tests.values()],
        precedences=[pair for pair in instance.precedences if tests.keys() >= set(pair) and kept("precedence", *pair)],
        scenarios=[
            {"id": s.id, "probability": s.probability, "durations": s.about(tests, ()).durations}
            for s in instance.scenarios
        ],
    )


def lateness_instance(instance: Instance, may_be_late: Collection[str]) -> Instance:
    """An instance whose cost is the total time by which these products miss their deadlines. Other deadlines hold."""
    free = feasibility_instance(instance)
    products = [
        product.replace(deadline=None, income_loss=[{"after": product.deadline, "rate": 1}])
        if product.id in may_be_late and product.deadline is not None
        else product
        for product in free.products
    ]
    return free.replace(products=products)


def _own_needs(test: Test) -> Mapping[str, int]:
    return {name: need for name, need in test.needs.items() if need and test.outsourcing_cost is None}
