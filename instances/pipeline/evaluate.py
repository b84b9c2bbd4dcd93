"""The expected cost of a plan, with no solver and no linearisation.

In each scenario, a test costs its price * exp(-rate * start) * the chances of all its predecessors of the same
product, and a product loses income by the time at which its last test ends.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from immutabledict import immutabledict

from benders.core.arrays import Bools, Floats
from benders.instances.pipeline import orders, scenarios
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem, problem_of
from benders.instances.pipeline.scenarios import ScenarioSet

_NORMAL_95 = 1.959964


@dataclass(frozen=True, eq=False)
class Decisions:
    """A plan as arrays: a closed order, what is outsourced, and the starts if they are fixed."""

    order: Bools
    outsourced: Bools
    start: Floats | None = None

    def starts(self, draws: ScenarioSet) -> Floats:
        """The start of each test in each scenario."""
        if self.start is None:
            return orders.early_starts(self.order, draws.duration)
        return np.broadcast_to(self.start[:, None], draws.duration.shape)


@dataclass(frozen=True)
class Evaluation:
    """The expected values of a plan.

    Attributes:
        objective: The sum of `test_cost` and `lost_income`.
        test_cost: The expected discounted cost of the tests.
        lost_income: The expected income that the products lose by ending late.
        start: The mean start of each test, if no test fails.
        end: The mean end of each test, if no test fails.
        reached: The probability that each test is run, which is that all its predecessors pass.
        finish: The mean time at which each product's last test ends, if no test fails.
        interval: The 95% confidence interval of `objective` if it is estimated from a sample, and otherwise None.
    """

    objective: float
    test_cost: float
    lost_income: float
    start: Mapping[str, float]
    end: Mapping[str, float]
    reached: Mapping[str, float]
    finish: Mapping[str, float]
    interval: tuple[float, float] | None = None


def stated_order(problem: Problem, plan: Plan) -> Bools:
    """The closure of the plan's arcs and the instance's precedences."""
    arcs = ((problem.index[first], problem.index[second]) for first, second in plan.arcs)
    return orders.closure(problem.required | orders.from_arcs(problem.size, arcs))


def decisions_of(problem: Problem, plan: Plan) -> Decisions:
    """The arrays of a plan that lists each test once. With start times, a test follows all that end by its start."""
    planned = sorted(plan.tests, key=lambda test: problem.index[test.id])
    outsourced = np.array([test.outsourced for test in planned], dtype=np.bool_)
    if not problem.timed:
        return Decisions(stated_order(problem, plan), outsourced)
    start = (np.array([test.start for test in planned], dtype=np.float64) - problem.instance.now) / problem.tick
    return Decisions(problem.order_of_starts(start), outsourced, start)


def scenario_costs(problem: Problem, decisions: Decisions, draws: ScenarioSet, start: Floats) -> tuple[Floats, Floats]:
    """The expected cost of the tests, and the lost income, in each scenario."""
    cases = problem.cases
    weighed = cases.prices(decisions.outsourced) * problem.survival(decisions.order)
    tests = np.einsum("ki,ik->k", weighed[draws.case], np.exp(-problem.discount * start))
    lost = np.zeros(len(draws))
    for product, finish in enumerate(problem.finishes(start + draws.duration)):
        lost += problem.loss(product, finish, cases.loss_rate[draws.case])
    return tests, lost


def expected_cost(problem: Problem, decisions: Decisions, draws: ScenarioSet) -> float:
    tests, lost = scenario_costs(problem, decisions, draws, decisions.starts(draws))
    return float(draws.weight @ (tests + lost))


@functools.lru_cache(maxsize=4)
def evaluation(problem: Problem, plan: Plan, samples: int, seed: int) -> Evaluation:
    """The values over all scenarios, or on this sample. A new plan is asked about several times, hence the cache."""
    decisions = decisions_of(problem, plan)
    draws = scenarios.sample(problem, samples, seed) if problem.sampled else scenarios.listed(problem)
    start = decisions.starts(draws)
    tests, lost = scenario_costs(problem, decisions, draws, start)
    objective = float(draws.weight @ (tests + lost))
    reached = problem.cases.weight @ problem.survival(decisions.order)
    margin = _NORMAL_95 * float(np.std(tests + lost, ddof=1)) / math.sqrt(len(draws)) if problem.sampled else 0.0

    def times(names: list[str], ticks: Floats) -> Mapping[str, float]:
        means = problem.instance.now + problem.tick * (ticks @ draws.weight)
        return immutabledict(zip(names, means.tolist(), strict=True))

    return Evaluation(
        objective,
        float(draws.weight @ tests),
        float(draws.weight @ lost),
        times(problem.ids, start),
        times(problem.ids, start + draws.duration),
        immutabledict(zip(problem.ids, reached.tolist(), strict=True)),
        times([product.id for product in problem.instance.products], problem.finishes(start + draws.duration)),
        (objective - margin, objective + margin) if problem.sampled else None,
    )


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """The expected values of a plan that is well formed, on the sample that it names if it needs one."""
    samples, seed = (plan.estimate.samples, plan.estimate.seed) if plan.estimate else (instance.samples, 0)
    return evaluation(problem_of(instance), plan.model_copy(update={"estimate": None}), samples, seed)


def cost(instance: Instance, plan: Plan) -> float:
    """The objective of a plan that is well formed."""
    return evaluate(instance, plan).objective
