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


def changed(instance, deadlines=None, **durations):
    return instance.replace(
        tests=[test.replace(duration=durations.get(test.id, test.duration)) for test in instance.tests],
        products=[product.replace(deadline=(deadlines or {}).get(product.id)) for product in instance.products],
    )


SOLVED_PLAN = LAB_PLAN.replace(
    tests=[test.replace(end=test.start + by_id(LABS)[test.id].duration) for test in LAB_PLAN.tests]
)
QUICKLY = {"strategy": "benders", "time_limit": 600, "workers": 1}


def test_an_overrun_holds_up_the_tests_that_wait_for_it():
    result = replan(changed(LABS, T1=7), SOLVED_PLAN, passed={"T4": 4}, now=6, **QUICKLY)
    assert [test.id for test in result.instance.tests if test.running] == ["T1"]
    assert (result.status, result.objective) == ("optimal", pytest.approx(Brute(result.instance).optimum()))
    assert result.changes == (
        "T1 is running, and ends at 7 instead of 5.",
        "T2 starts at 7 instead of 5.",
        "T3 starts at 7 instead of 5.",
    )
    assert result.moved == ("T2", "T3")
    page = result.plot().html
    assert all(text in page for text in (*result.changes, "Today", "Ended", "Old plan"))


def test_without_news_nothing_moves():
    result = replan(LABS, SOLVED_PLAN, passed=["T4"], **QUICKLY)
    assert (result.status, result.changes) == ("optimal", ())


def test_a_deadline_that_the_overrun_has_broken_is_reported_and_planning_goes_on():
    result = replan(changed(LABS, {"A": 11, "B": 20}, T1=13), SOLVED_PLAN, passed=["T4"], now=6, **QUICKLY)
    assert result.status == "optimal"
    assert result.broken == ("A misses its deadline of 11, and is planned to end by 13.",)
    assert benders.verify(result.instance, result) == []


def test_deadlines_that_only_compete_for_a_unit_move_only_if_that_is_allowed():
    arguments = {"passed": ["T4"], "now": 6, **QUICKLY}
    instance = changed(LABS, {"B": 11}, T1=7)
    result = replan(instance, SOLVED_PLAN, **arguments)
    assert result.status == "infeasible"
    assert "T1 is running already" in result.summary()
    assert result.least_late.broken[0] in result.summary()
    assert result.remedies == ("move the deadline of B to 12",)
    result = replan(instance, SOLVED_PLAN, allow_late=True, **arguments)
    assert (result.status, result.broken[0]) == (
        "optimal",
        "B misses its deadline of 11, and is planned to end by 12.",
    )


def test_tests_may_be_added_cancelled_or_become_uncertain():
    first, second, _, fourth = LABS.tests
    extra = {"id": "T5", "product": "B", "cost": 9, "duration": 1}
    instance = LABS.replace(tests=[first.replace(duration={"values": [7, 9]}), second, fourth, extra])
    result = replan(instance, SOLVED_PLAN, passed={"T4": 4.5}, now=6, **QUICKLY)
    assert {"T5 is new.", "T3 is cancelled.", "T4 passed at 4.5 instead of 4."} <= set(result.changes)
    assert result.objective == pytest.approx(Brute(result.instance).optimum(), rel=1e-4)
    with pytest.raises(benders.InputError, match="has none of the instance's tests"):
        remaining(LABS, Plan(tests=[{"id": "X"}]), now=1)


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
