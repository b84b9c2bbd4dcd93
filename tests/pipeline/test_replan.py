"""Replanning after tests have passed or failed."""

import json
import math

import pytest

import benders
from benders.cli import run
from benders.pipeline import Instance, Plan, evaluate, remaining, replan
from tests.pipeline.brute import Brute

LABS = benders.example("two-products")
LAB_PLAN = Plan(
    tests=[
        {"id": name, "start": start, "units": {lab: [1]}}
        for name, start, lab in (("T1", 0, "lab 1"), ("T2", 5, "lab 2"), ("T3", 5, "lab 1"), ("T4", 0, "lab 2"))
    ]
)
FOUR = benders.example("four-tests")
FOUR_PLAN = Plan(tests=[{"id": test.id} for test in FOUR.tests], arcs=[("T2", "T3"), ("T2", "T4")])


def by_id(instance):
    return {test.id: test for test in instance.tests}


def test_a_failure_drops_its_product_and_a_running_test_goes_on():
    result = replan(LABS, LAB_PLAN, failed=["T4"], strategy="benders")
    rest = result.instance
    assert (rest.now, [product.id for product in rest.products]) == (4, ["A"])
    first = by_id(rest)["T1"]
    assert (first.running, first.duration, first.cost, dict(first.holds)) == (True, 1, 0, {"lab 1": (1,)})
    assert result.objective == pytest.approx(0.6 * 150_000 + 11 * 1000 + 3 * 5000)
    assert benders.verify(rest, result) == []


def test_a_pass_takes_its_risk_out_of_the_cost():
    result = replan(LABS, LAB_PLAN, passed=["T1", "T4"], strategy="benders")
    assert not any(test.running for test in result.instance.tests)
    assert result.objective == pytest.approx(2 * 150_000 + 26_000 + 26_000)


def test_a_running_test_keeps_only_the_durations_that_are_still_possible():
    result = replan(FOUR, FOUR_PLAN, passed={"T2": 4}, now=8.5, waiting=["T3"], strategy="benders")
    tests = by_id(result.instance)
    assert tests["T4"].duration.values == (1.5, 3.5, 5.5)
    assert not tests["T3"].running
    assert result.objective == pytest.approx(Brute(result.instance).optimum(), rel=1e-4)
    later = by_id(remaining(FOUR, FOUR_PLAN, passed={"T2": 4, "T3": 9}, now=11))["T4"].duration
    assert (later.values, later.probabilities) == ((1, 3), pytest.approx((2 / 3, 1 / 3)))


def test_replanning_again_and_again_ends_with_nothing_left():
    result = replan(FOUR, FOUR_PLAN, passed={"T2": 5}, strategy="benders")
    result = replan(result.instance, result, failed={"T1": 12}, strategy="benders")
    assert (result.status, result.objective, result.instance.tests) == ("optimal", 0, ())
    assert "No test is left" in result.plot().html


def test_the_costs_after_each_outcome_add_up_to_the_cost_before():
    instance = Instance(
        discount_rate=0.02,
        products=[{"id": "P"}],
        tests=[
            {"id": "A", "cost": 10, "duration": {"values": [3, 3.5]}, "chance": 0.5},
            {"id": "B", "cost": 99, "duration": 2},
        ],
    )
    plan = Plan(tests=[{"id": "A"}, {"id": "B"}], arcs=[("A", "B")])
    after = [remaining(instance, plan, passed={"A": time}) for time in (3, 3.5)]
    costs = [math.exp(-0.02 * r.now) * evaluate(r, Plan(tests=[{"id": "B", "start": r.now}])).objective for r in after]
    assert evaluate(instance, plan).objective == pytest.approx(10 + 0.5 * sum(costs) / 2)


def test_outcomes_and_running_times_reweigh_the_scenarios():
    instance = Instance(
        products=[{"id": "P"}],
        tests=[{"id": name, "cost": 10, "duration": 2, "chance": 0.9} for name in "AB"],
        scenarios=[
            {"id": "quick", "probability": 0.2},
            {"id": "good", "probability": 0.4, "durations": {"B": 5}, "costs": {"B": 70}},
            {"id": "bad", "probability": 0.4, "durations": {"B": 6}, "chances": {"A": 0.3}},
        ],
    )
    rest = remaining(instance, Plan(tests=[{"id": "A"}, {"id": "B"}]), passed={"A": 2}, now=3)
    assert [(s.id, s.probability, dict(s.durations), dict(s.costs)) for s in rest.scenarios] == [
        ("good", pytest.approx(0.75), {"B": 2}, {}),
        ("bad", pytest.approx(0.25), {"B": 3}, {}),
    ]


@pytest.mark.parametrize(
    ("reported", "message"),
    [
        ({"passed": ["T11"], "now": 5}, "passed: there is no test 'T11'; did you mean 'T1'"),
        ({"passed": ["T2"], "failed": ["T2"], "now": 5}, "'T2' is listed as passed and as failed"),
        ({"passed": ["T2"]}, "say what time it is now"),
        ({"passed": {"T2": 6}, "now": 5}, "later than now"),
        ({"now": float("nan")}, "now: must be a time"),
        ({"now": 11.5}, "'T2' has been running since 0 and takes at most 11"),
        ({"started": {"T3": None}, "now": 1}, "started.T3: must be a time"),
    ],
)
def test_news_that_cannot_be_true_is_refused(reported, message):
    with pytest.raises(benders.InputError, match=message):
        remaining(FOUR, FOUR_PLAN, **reported)


def test_a_test_cannot_pass_before_its_precedence():
    with pytest.raises(benders.InputError, match="'T3' cannot have started, since 'T2' is not listed as passed"):
        remaining(FOUR.replace(precedences=[("T2", "T3")]), FOUR_PLAN, passed={"T3": 5})


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    benders.write(LABS, "labs.xlsx")
    (tmp_path / "plan.json").write_text(json.dumps(LAB_PLAN.to_dict()))
    command = ["replan-pipeline", "labs.xlsx", "plan.json", "--strategy", "benders", "--quiet"]
    files = ["--remaining", "rest.xlsx", "--out", "new.csv", "--report", "new.html"]
    assert run([*command, "--passed", "T4@3.5", *files]) == 0
    assert "At time 3.5, 3 of 4 tests are left. Running: T1." in capsys.readouterr().out
    assert run(["verify", "rest.xlsx", "new.csv"]) == 0
    assert "Schedule by resource" in (tmp_path / "new.html").read_text()
    for wrong, message in ((["--passed", "T4@soon"], "must be a number"), (["--out", "plan.json"], "input itself")):
        assert run([*command, *wrong]) == 2
        assert message in capsys.readouterr().err
