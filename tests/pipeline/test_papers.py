"""The values that the two papers report."""

import itertools

import pytest

import benders
from benders.pipeline import evaluate, relaxed_cost, simple_plans
from tests.pipeline.brute import Brute


def test_two_products(strategy):
    instance = benders.example("two-products")
    unlimited = instance.replace(resources=[], tests=[test.replace(needs={}) for test in instance.tests])
    for case, optimum in ((instance, 627_000), (unlimited, 604_000)):
        result = benders.solve(case, strategy, time_limit=600)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_four_tests_in_parallel_and_in_series():
    instance = benders.example("four-tests").replace(discount_rate=0)
    costs = {name: round(evaluate(instance, plan).test_cost) for name, plan in simple_plans(instance).items()}
    assert costs == {"parallel": 688_700, "serial": 458_381}


@pytest.mark.parametrize("name", ["auto", "benders"])
def test_four_tests_under_the_early_start_policy(name):
    instance = benders.example("four-tests")
    result = benders.solve(instance, name, time_limit=600)
    assert (result.status, round(result.objective)) == ("optimal", 737_932)


def test_four_tests_has_162_scenarios():
    assert len(Brute(benders.example("four-tests")).scenarios) == 162


@pytest.mark.parametrize("model", ["big-m", "convex-hull"])
def test_four_tests_with_delayed_starts(model):
    instance = benders.example("four-tests")
    best = relaxed_cost(instance, model, time_limit=3600)
    parallel = relaxed_cost(instance, model, simple_plans(instance)["parallel"], time_limit=3600)
    assert (best, parallel) == pytest.approx((731_303, 804_856), rel=1e-4)
    assert (best, parallel) == pytest.approx((731_650, 806_400), rel=0.0025)


def test_the_papers_serial_value_does_not_follow():
    instance = benders.example("four-tests")
    brute = Brute(instance)
    chains = ({*itertools.combinations(chain, 2)} for chain in itertools.permutations(range(4)))
    assert min(brute.cost(chain, [False] * 4) for chain in chains) > 1.15 * 873_720


@pytest.mark.parametrize(("product", "optimum"), [("P1", 4_714_833), ("P2", 3_903_111), ("P3", 2_137_376)])
def test_each_of_three_products_has_one_optimum_in_two_models(product, optimum):
    whole = benders.example("three-products")
    tests = {test.id: test for test in whole.tests if test.product == product}
    instance = whole.replace(
        products=[one for one in whole.products if one.id == product],
        tests=list(tests.values()),
        precedences=[pair for pair in whole.precedences if pair[0] in tests],
    )
    for name in ("benders", "graph"):
        result = benders.solve(instance, name, time_limit=600)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-4))
