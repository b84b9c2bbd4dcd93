"""Every strategy against enumeration, and on the cases at the edges."""

import math
import random

import pytest

import benders
from benders.pipeline import Instance, evaluate, generate, simple_plans
from tests.pipeline.brute import Brute, solved, tiny


def single(tests, **fields):
    return Instance(products=[{"id": "P", **fields.pop("product", {})}], tests=tests, **fields)


def assert_optimum(instance, result, optimum):
    if optimum == math.inf:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-4)
    assert result.bound <= optimum * (1 + 1e-7)
    assert benders.verify(instance, result.to_dict()) == []


@pytest.mark.parametrize("uncertain", [False, True])
@pytest.mark.parametrize("seed", range(1, 6))
def test_matches_brute_force(strategy, seed, uncertain):
    instance, optimum = solved(seed, uncertain)
    assert_optimum(instance, benders.solve(instance, strategy, time_limit=600), optimum)


@pytest.mark.parametrize("uncertain", [False, True])
@pytest.mark.parametrize("seed", [0, *range(6, 24)])
def test_the_decomposition_matches_brute_force_on_more(seed, uncertain):
    instance, optimum = solved(seed, uncertain)
    assert_optimum(instance, benders.solve(instance, "benders", time_limit=600), optimum)


@pytest.mark.parametrize("uncertain", [False, True])
@pytest.mark.parametrize("seed", range(1, 7))
def test_the_plain_loop_matches_brute_force_without_any_addition(seed, uncertain):
    instance, optimum = solved(seed, uncertain)
    result = benders.solve(instance, "benders", without=["search", "ordering", "tree"], time_limit=600)
    assert_optimum(instance, result, optimum)
    assert not {event.source for event in result.trace} & {"search", "staggered", "ordering"}


@pytest.mark.parametrize("uncertain", [False, True])
def test_the_answer_does_not_rest_on_any_cut_family(uncertain):
    tests = [
        {"id": "A", "cost": 50, "chance": 0.5, "duration": {"values": [1, 4]} if uncertain else 2, "needs": {"lab": 1}},
        {"id": "B", "cost": 90, "chance": 0.8, "duration": 3, "needs": {"lab": 1}},
        {"id": "C", "cost": 70, "duration": 2},
    ]
    product = {"income_loss": [{"rate": 9}]}
    instance = single(tests, product=product, resources=[{"id": "lab"}], discount_rate=0.05)
    optimum = benders.solve(instance, "benders").objective
    assert_optimum(instance, benders.solve(instance, "benders", cuts=[], time_limit=600), optimum)


def test_without_precedences_discounting_or_loss_the_order_is_by_cost_over_risk(strategy):
    rng = random.Random(1)
    tests = [
        {"id": f"T{at}", "cost": rng.randint(10, 99), "chance": rng.uniform(0.5, 0.9), "duration": 1} for at in range(5)
    ]
    plan = benders.solve(single(tests), strategy, time_limit=600).plan
    by_ratio = sorted(tests, key=lambda test: test["cost"] / (1 - test["chance"]))
    assert [test.id for test in sorted(plan.tests, key=lambda test: test.start)] == [test["id"] for test in by_ratio]
    assert len({test.start for test in plan.tests}) == 5


def test_a_deadline_that_only_the_units_break_is_proved_infeasible(strategy):
    tests = [{"id": name, "cost": 1, "duration": {"values": [1, 3]}, "needs": {"lab": 1}} for name in "ABC"]
    instance = single(tests, product={"deadline": 5}, resources=[{"id": "lab", "units": 2}])
    assert benders.solve(instance, strategy, time_limit=600).status == "infeasible"


def test_payment_waits_until_the_loss_of_income_begins(strategy):
    product = {"income_loss": [{"after": 50, "rate": 100}]}
    instance = single([{"id": "A", "cost": 1000, "duration": 2}], product=product, discount_rate=0.01)
    result = benders.solve(instance, strategy, time_limit=600)
    assert_optimum(instance, result, 1000 * math.exp(-0.48))


def test_payment_waits_until_the_interest_falls_to_the_loss(strategy):
    product = {"deadline": 500, "income_loss": [{"rate": 5}]}
    instance = single([{"id": "A", "cost": 1000, "duration": 2}], product=product, discount_rate=0.01)
    assert_optimum(instance, benders.solve(instance, strategy, time_limit=600), 500 + 5 * (2 + 100 * math.log(2)))


@pytest.mark.parametrize("tests", [[], [{"id": "A", "cost": 0, "duration": 1}]])
def test_nothing_to_pay(strategy, tests):
    instance = Instance(products=[{"id": "P"}] * len(tests), tests=tests)
    result = benders.solve(instance, strategy)
    assert (result.status, result.objective) == ("optimal", 0)
    assert benders.verify(instance, result) == []
    assert "Optimal" in result.summary()


def test_the_instance_states_the_tolerance():
    loose = benders.example("four-tests").replace(tolerance=0.05)
    result = benders.solve(loose, "benders", time_limit=600)
    assert result.status == "optimal"
    assert 1e-3 < result.gap <= 0.05
    assert benders.verify(loose, result) == []
    assert [fault.rule for fault in benders.verify(loose.replace(tolerance=1e-4), result)] == ["status"]
    assert benders.solve(loose.replace(tolerance=1e-6), "benders", time_limit=600).gap <= 1e-6


@pytest.mark.parametrize("name", ["benders", "big-m"])
def test_a_sampled_cost_is_judged_afresh_and_never_optimal(name):
    listed = generate(3, seed=1)
    sampled = listed.replace(max_scenarios=5, samples=2000)
    result = benders.solve(sampled, name, time_limit=600, seed=3)
    estimate = result.plan.estimate
    assert result.status == "feasible"
    assert estimate.seed == 7
    assert estimate.low < evaluate(listed, result.plan.replace(estimate=None)).objective < estimate.high
    assert result.bound <= benders.solve(listed, "benders", time_limit=600).objective
    assert benders.verify(sampled, result.to_dict()) == []


@pytest.mark.parametrize("seed", range(4))
def test_a_sample_that_falls_below_the_bound_is_no_fault(seed):
    tests = [{"id": "A", "cost": 1, "duration": {"values": [1, 100]}}]
    instance = single(tests, product={"income_loss": [{"rate": 1}]}, max_scenarios=1, samples=100)
    result = benders.solve(instance, "benders", seed=seed)
    assert result.status == "feasible"
    assert benders.verify(instance, result) == []


def test_a_model_too_large_to_build_says_so_and_gives_a_simple_plan():
    instance = generate(200, uncertain=False, resources=1)
    result = benders.solve(instance, "slots", time_limit=600)
    assert any("too large" in event.message for event in result.trace)
    assert result.objective <= evaluate(instance, simple_plans(instance)["parallel"]).objective


@pytest.mark.parametrize("seed", range(12))
def test_numbers_of_very_different_sizes_give_no_false_proof(seed):
    rng, data = random.Random(seed), tiny(seed, uncertain=True).to_dict()
    for test in data["tests"]:
        test["cost"] *= rng.choice([1e-6, 1, 1e6])
        test["chance"] = rng.choice([1e-6, 1e-3, 0.5, 0.999999])
        if "outsourcing_cost" in test:
            test["outsourcing_cost"] *= rng.choice([1, 1e8])
    instance = benders.from_dict(data)
    assert_optimum(instance, benders.solve(instance, "benders", time_limit=600), Brute(instance).optimum())


def test_independent_products_cost_the_sum_of_their_optima():
    four = benders.example("four-tests")
    fixed = {"id": "fixed", "product": "R", "cost": 1000, "duration": 5}
    instance = four.replace(
        products=[*(four.products[0].replace(id=name) for name in "PQ"), {"id": "R"}],
        tests=[*(test.replace(id=name + test.id, product=name) for name in "PQ" for test in four.tests), fixed],
    )
    assert_optimum(instance, benders.solve(instance, time_limit=600), 2 * 737_931.606 + 1000)


def test_an_independent_product_keeps_the_horizon_of_the_whole():
    tests = [{"id": name, "product": name, "cost": 100, "duration": 5} for name in "PQ"]
    instance = Instance(products=[{"id": "P"}, {"id": "Q"}], tests=tests, discount_rate=0.1)
    assert_optimum(instance, benders.solve(instance, time_limit=600), 200 * math.exp(-0.5))


def test_a_sampled_plan_without_its_estimate_is_still_not_optimal():
    instance = single([{"id": "A", "cost": 1, "duration": {"values": [1, 2]}}], max_scenarios=1, samples=100)
    claim = {"status": "optimal", "objective": 1, "bound": 1, "tests": [{"id": "A"}]}
    assert [fault.rule for fault in benders.verify(instance, claim)] == ["status"]
    result = benders.solve(instance, "benders", start=benders.Result.from_dict(claim, instance))
    assert (result.status, result.plan.estimate.seed) == ("feasible", 1)


def test_a_requested_gap_ends_the_proof_early():
    result = benders.solve(benders.example("four-tests"), "benders", gap=0.05, time_limit=600)
    assert result.status == "feasible"
    assert result.bound <= 737_932
    assert result.gap <= 0.05


def test_without_closing_a_papers_model_ends_at_its_own_value():
    tests = [{"id": name, "cost": 100, "duration": {"values": [d, d + 1]}} for name, d in (("A", 1), ("B", 9))]
    instance = single(tests, product={"income_loss": [{"rate": 50}]}, discount_rate=0.02)
    result = benders.solve(instance, "big-m", without=["closing"], time_limit=600)
    late = sum(math.exp(-0.02 * wait) for wait in (7, 8, 8, 9)) / 4
    assert (result.status, result.objective) == ("feasible", pytest.approx(675))
    assert result.bound == pytest.approx(575 + 100 * late, rel=1e-4)
