"""The answer does not depend on the unit of money."""

import math

import pytest

import benders
from benders.pipeline import Instance, generate
from tests.pipeline.brute import solved


def scaled(instance, factor):
    data = instance.to_dict()
    for test in data["tests"]:
        test |= {key: test[key] * factor for key in ("cost", "outsourcing_cost") if key in test}
    for loss in (loss for product in data["products"] for loss in product.get("income_loss", ())):
        loss["rate"] *= factor
    for scenario in data.get("scenarios", ()):
        scenario["costs"] = {name: cost * factor for name, cost in scenario.get("costs", {}).items()}
    return benders.from_dict(data)


def assert_scales(instance, optimum, factor, strategy):
    instance = scaled(instance, factor)
    result = benders.solve(instance, strategy, time_limit=600, workers=1)
    assert result.status == "optimal"
    assert result.objective / factor == pytest.approx(optimum, rel=1e-4)
    assert optimum * (1 - 2e-4) <= result.bound / factor <= optimum * (1 + 1e-7)
    assert benders.verify(instance, result) == []


@pytest.mark.parametrize("factor", [1e-12, 1e-7, 1e7])
def test_scaling_all_money_scales_the_optimum(strategy, factor):
    for instance, optimum in (solved(1, False), solved(3, True)):
        assert math.isfinite(optimum)
        assert_scales(instance, optimum, factor, strategy)


def test_free_tests_with_a_tiny_outsourcing_cost(strategy):
    tests = [
        {"id": name, "cost": 0, "outsourcing_cost": price, "duration": 2, "needs": {"lab": 1}}
        for name, price in (("A", 5), ("B", 3), ("C", 4))
    ]
    instance = Instance(products=[{"id": "P", "deadline": 4}], resources=[{"id": "lab"}], tests=tests)
    assert_scales(instance, 3, 1e-10, strategy)


def test_the_verifier_and_the_summary_see_tiny_amounts():
    instance = scaled(generate(8).replace(max_scenarios=1, samples=100), 1e-15)
    plan = benders.pipeline.simple_plans(instance)["serial"]
    cost = benders.pipeline.evaluate(instance, plan).objective
    edited = plan.replace(estimate=plan.estimate.replace(high=2 * plan.estimate.high))
    assert [fault.rule for fault in benders.verify(instance, edited.to_dict())] == ["estimate"]
    assert [fault.rule for fault in benders.verify(instance, {**plan.to_dict(), "objective": cost / 2})] == [
        "objective"
    ]
    assert f"plan costs {cost:.4g};" in benders.Result.from_dict(plan.to_dict(), instance).summary()
