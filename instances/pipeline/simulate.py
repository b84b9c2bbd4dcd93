"""What a plan may really cost: a simulation in which tests fail, and every uncertain quantity takes one value."""

import numpy as np

from benders.core.arrays import Floats
from benders.instances.pipeline import scenarios
from benders.instances.pipeline.evaluate import decisions_of
from benders.instances.pipeline.model import Distribution, Instance, mean, outcomes
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import problem_of


def total_costs(instance: Instance, plan: Plan, runs: int, seed: int = 0) -> Floats:
    """The discounted payments plus the lost income in each run. Their expected value is the objective.

    A test is paid for unless one of its predecessors has failed. As in the objective, the income lost is that of the
    planned finish whether the product passes or not.
    """
    problem, generator = problem_of(instance), np.random.default_rng(seed)
    decisions = decisions_of(problem, plan)
    levels = generator.random((problem.size + 1, runs))
    draws, futures = scenarios.drawn(problem, levels), scenarios.futures_at(problem, levels[0])
    start = decisions.starts(draws)
    finish = problem.finishes(start + draws.duration)
    earlier = (decisions.order & problem.same_product).T.astype(np.float32)
    total = np.zeros(runs)
    for at in np.unique(futures):
        future, own = problem.futures[at], np.flatnonzero(futures == at)

        def drawn(quantity: float | Distribution, count: int = len(own)) -> Floats:
            return scenarios.quantiles(outcomes(quantity), generator.random(count))

        chance = np.array([mean(future.value(test, "chance")) for test in instance.tests])
        fails = generator.random((problem.size, len(own))) >= chance[:, None]
        fields = ("outsourcing_cost" if outsourcing else "cost" for outsourcing in decisions.outsourced)
        price = np.array([drawn(future.value(*pair)) for pair in zip(instance.tests, fields, strict=True)])
        total[own] = (price * np.exp(-problem.discount * start[:, own]) * (earlier @ fails == 0)).sum(axis=0)
        rates = [drawn(rate) * problem.tick for product in instance.products for rate in future.rates(product)]
        for product, after, rate in zip(problem.loss_product, problem.loss_after, rates, strict=True):
            total[own] += rate * np.maximum(0.0, finish[product, own] - after)
    return total
