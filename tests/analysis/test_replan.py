"""Replanning against brute force, and the words for what has changed."""

import copy
import datetime
import itertools
import random
from collections import Counter

import pytest

import benders
from benders.instances.prototypes.analysis.past import Past
from benders.prototypes.analysis import replanner
from tests.analysis import oracle
from tests.prototypes import brute
from tests.prototypes.tiny import running, tiny


def replan(data, old, now, **options):
    instance = benders.from_dict({"kind": "prototypes", **data})
    result = benders.replan(instance, old, now, time_limit=600, workers=1, **options)
    assert result.plan is None or benders.verify(instance, result.to_dict()) == []
    return result


def disturbed(seed):
    """A solved programme, a day, and the programme after an overrun, a delay, a new test or a cancelled one."""
    rng, data = random.Random(seed), running(seed, 4) if seed % 2 else tiny(seed, 4)
    if not oracle.possible(data):
        return None
    old = benders.solve(benders.from_dict(data), "cp", workers=1, without=["polish"]).to_dict()
    new = copy.deepcopy(data)
    test, change = rng.choice(new["tests"]), rng.choice(["overrun", "overrun", "delay", "new", "cancel", "variant"])
    if change == "overrun":
        test["duration"] += rng.randint(1, 3)
    elif change == "delay":
        test["release"] += rng.randint(1, 3)
    elif change == "new":
        new["tests"].append({"id": "New", "duration": rng.randint(1, 3), "due": 12, "first": rng.random() < 0.3})
    elif change == "variant":
        rng.choice(new["variants"]).update(rng.choice([{"max_tests": 1}, {"max_count": 1}, {"setup": 4}, {"cost": 5}]))
    else:
        new = oracle.restricted(new, {other["id"] for other in new["tests"] if other is not test})
        new["spoils"] = {a: [b for b in bs if b != test["id"]] for a, bs in new["spoils"].items() if a != test["id"]}
    return new, old, rng.randint(0, 6)


def check_against_brute_force(seed, move_cost):
    """What the case has shown, as a set of words."""
    if (case := disturbed(seed)) is None:
        return set()
    data, old, now = case
    result = replan(data, old, now, move_cost=move_cost)
    past = Past(benders.from_dict(data), benders.Result.from_dict(old).plan, now).plan
    if any(" late: " not in text for text in result.broken) or past.progress.stopped:
        return {"broken past"}
    rest, spent = oracle.continuation(data, past.to_dict()["prototypes"], now)
    if (least := brute.optimum(rest)) is None:
        assert result.status == "infeasible"
        return {"infeasible"}
    assert result.bound == pytest.approx(least + spent)
    assert move_cost or (result.status, result.objective) == ("optimal", pytest.approx(least + spent))
    before = {t["id"]: (p["id"], t["start"]) for p in old["prototypes"] for t in p["tests"]}
    after = {t.id: (p.id, t.start) for p in result.plan.prototypes for t in p.tests}
    for name, place in after.items():
        restarted = any(text.startswith(f"{name} did not start") for text in result.assumptions)
        assert place == before[name] if before.get(name, (0, now))[1] < now and not restarted else place[1] >= now
    overdue = any(t.get("due", 99) <= now for t in data["tests"] if t["id"] not in past.starts())
    if len(past.prototypes) < len(old["prototypes"]) or overdue or result.assumptions:
        return {"cost"}
    waiting = [name for name in after if name in before and name not in past.starts()]
    options = [
        (cost + move_cost * (len(waiting) - size), len(waiting) - size)
        for size in range(len(waiting) + 1)
        for kept in itertools.combinations(waiting, size)
        if (cost := oracle.cheapest_keeping(rest, old["prototypes"], kept)) is not None
    ]
    assert (result.objective - spent + move_cost * len(result.moved), len(result.moved)) == pytest.approx(min(options))
    return {"cost", "moves"}


@pytest.mark.parametrize(("seeds", "move_cost"), [(range(60), 0), (range(60, 90), 0.75)])
def test_the_past_stays_and_the_rest_costs_and_moves_least(seeds, move_cost):
    seen = Counter(word for seed in seeds for word in check_against_brute_force(seed, move_cost))
    assert seen["cost"] >= len(seeds) / 4
    assert seen["moves"] >= len(seeds) / 10


def test_a_few_prototypes_at_a_time_reach_the_least_cost_too(monkeypatch):
    cases = [case for seed in range(20) if (case := disturbed(seed))]
    whole = [replan(*case) for case in cases]
    monkeypatch.setattr(replanner, "_WHOLE", 0)
    assert [(r.status, r.objective) for r in (replan(*case) for case in cases)] == [
        (r.status, r.objective) for r in whole
    ]
    assert sum(bool(result.moved) for result in whole) >= 2


def programme(first=4, **more):
    tests = [
        {"id": "Brakes", "duration": first},
        {"id": "Heat", "duration": 3, "due": 12},
        {"id": "Noise", "duration": 2, "due": 20},
    ]
    return {"start_date": "2027-01-04", "variants": [{"id": "V", "setup": 1}], "tests": tests, **more}


OLD = {
    "prototypes": [
        {
            "slot": 1,
            "variant": "V",
            "tests": [{"id": "Brakes", "start": 1}, {"id": "Heat", "start": 5}, {"id": "Noise", "start": 15}],
        }
    ]
}


@pytest.mark.parametrize("now", [3, "3", "2027-01-07", datetime.date(2027, 1, 7), datetime.datetime(2027, 1, 7, 9)])
def test_an_overrun_moves_only_what_it_must(now):
    result = replan(programme(first=6), OLD, now)
    assert result.changes == ("Heat starts 2 days later, on 2027-01-11",)
    assert "no plan that keeps the past has fewer" in result.summary()
    assert "Before 2027-01-07: 1 prototype built and 1 test started. Of 3 tests, 1 moved." in result.summary()


def test_a_plan_that_still_fits_is_left_alone():
    result = replan(programme(), OLD, 3)
    assert result.changes == ()
    assert result.plan.starts() == {"Brakes": 1, "Heat": 5, "Noise": 15}


def test_a_new_prototype_is_not_built_in_the_past():
    data = programme(first=10, variants=[{"id": "V", "setup": 1}, {"id": "W", "setup": 3, "cost": 0.5}])
    assert replan(data, OLD, 4).changes == (
        "prototype P2 is new: W, in slot 2, ready on 2027-01-11",
        "Heat moves from prototype P1 to P2 and starts 2 days later, on 2027-01-11",
    )


def test_a_test_whose_prototype_was_still_busy_has_not_started():
    result = replan(programme(first=6), OLD, 6)
    assert result.plan.starts()["Heat"] == 7
    assert result.assumptions[0].startswith("Heat did not start on 2027-01-09, since Brakes was still on prototype P1")


def test_a_due_date_that_the_past_has_broken_is_reported_and_planning_goes_on():
    data = programme(first=6)
    data["tests"][0]["due"] = 5
    result = replan(data, OLD, 3)
    assert result.status == "optimal"
    assert result.broken == ("Brakes is 2 days late: it ends on 2027-01-10, and was due on 2027-01-08",)


def test_an_overdue_test_runs_as_soon_as_it_can_even_if_that_moves_another():
    result = replan(programme(), OLD, 14, actuals={"tests": [{"id": "Heat", "outcome": "not started"}]})
    assert result.plan.starts() == {"Brakes": 1, "Heat": 14, "Noise": 17}


def test_due_dates_that_cannot_be_met_give_the_least_late_plan_and_what_would_avoid_it():
    data = programme(first=10, build={"max_prototypes": 1})
    refused = replan(data, OLD, 3)
    assert (refused.status, refused.plan) == ("infeasible", None)
    assert "Heat is late even alone" in refused.obstacles[0]
    assert set(refused.remedies) == {
        "allow 2 prototypes instead of 1",
        "prototype P1 available 2 days earlier, on 2027-01-13",
    }
    late = "Heat is 2 days late: it ends on 2027-01-17, and was due on 2027-01-15"
    assert refused.least_late.broken == (late,)
    assert late in refused.summary()
    assert benders.Result.from_dict(refused.to_dict()).plan is None
    allowed = replan(data, OLD, 3, allow_late=True)
    assert allowed.plan == refused.least_late.plan
    assert replan(data, allowed, 5).changes == ()
    data["tests"][0]["duration"] += 1
    assert replan(data, allowed, 5).status == "infeasible"


def two_cars(**more):
    """Two prototypes, of which one would do if C moved."""
    tests = [{"id": name, "duration": 2} for name in "ABC"]
    fleet = [[{"id": "A", "start": 0}, {"id": "B", "start": 2}], [{"id": "C", "start": 5}]]
    old = {"prototypes": [{"slot": at, "variant": "V", "tests": some} for at, some in enumerate(fleet, 1)]}
    return {"variants": [{"id": "V"}], "build": {"slots": [0, 5, 5]}, "tests": tests, **more}, old


@pytest.mark.parametrize(
    ("options", "moved"),
    [
        ({}, ("C",)),
        ({"move_cost": 0.9}, ("C",)),
        ({"move_cost": 1.1}, ()),
        ({"freeze": 4}, ("C",)),
        ({"freeze": 5}, ()),
    ],
)
def test_a_freeze_or_a_dear_move_keeps_a_prototype_that_could_be_saved(options, moved):
    result = replan(*two_cars(), 1, **options)
    assert (result.moved, result.objective) == (moved, 2 - len(moved))
    assert ("and the frozen tests" in result.summary()) == ("freeze" in options)
    assert result.status == ("feasible" if options == {"move_cost": 1.1} else "optimal")


def test_a_freeze_yields_only_where_it_must_and_says_so():
    data, old = two_cars(precedences=[["B", "C"]])
    result = replan(data, old, 1, freeze=10, actuals={"tests": [{"id": "A", "days_remaining": 4}]})
    assert result.plan.starts() == {"A": 0, "B": 5, "C": 7}
    assert result.broken == ("B and C had to move in spite of the freeze",)


def test_a_failed_crash_test_is_repeated_on_a_new_prototype():
    data, old = two_cars()
    data["tests"][1]["crash"] = True
    data["tests"][2]["first"] = True
    result = replan(data, old, 4, actuals={"tests": [{"id": "B", "outcome": "failed"}]})
    assert result.changes == ("B failed on prototype P1; it is repeated on day 7 on prototype P2",)
    assert replan(data, result, 5).changes == ()


def test_a_lost_prototype_hands_on_its_running_test():
    data, old = two_cars()
    result = replan(data, old, 3, actuals={"prototypes": [{"id": "P1", "lost": True}]})
    assert result.changes == (
        "prototype P1 is lost, and runs no test from day 3",
        "B was cut short on prototype P1; it is repeated on day 7 on prototype P2",
    )
    assert replan(data, result, 3).changes == ()


def test_a_built_prototype_without_tests_keeps_its_place_and_its_cost():
    data, old = two_cars()
    for test in data["tests"]:
        test["release"] = 20
    old = replan(data, old, 0, move_cost=0).to_dict()
    old["prototypes"] = [
        {"slot": 1, "variant": "V", "tests": []},
        {**old["prototypes"][0], "id": "P2", "slot": 2, "ready": 5},
    ]
    result = replan(data, {"prototypes": old["prototypes"]}, 10)
    assert [(p.id, p.slot, p.ready, len(p.tests)) for p in result.plan.prototypes] == [("P1", 1, 0, 0), ("P2", 2, 5, 3)]
    assert result.objective == 2


def test_a_prototype_keeps_its_name_when_an_earlier_one_is_dropped():
    data, old = two_cars()
    result = replan({**data, "tests": data["tests"][2:]}, old, 0)
    assert [(p.id, p.slot) for p in result.plan.prototypes] == [("P2", 1)]
    assert result.moved == ()
    again = benders.solve(benders.from_dict({"kind": "prototypes", **data}), start=result, time_limit=600)
    assert [prototype.id for prototype in again.plan.prototypes] == ["P2"]


def test_solving_from_a_replanned_result_takes_over_none_of_its_excuses():
    data = programme(first=10, build={"max_prototypes": 1})
    late = replan(data, OLD, 3, allow_late=True)
    solved = benders.solve(late.instance, start=late, time_limit=600)
    assert (solved.plan.progress, benders.verify(late.instance, solved)) == (None, [])


def test_the_verifier_excuses_the_past_but_not_the_future():
    data = programme(first=6)
    result = replan(data, OLD, 3).to_dict()
    _, heat, _ = result["prototypes"][0]["tests"]
    heat |= {"start": 6, "end": 9}
    instance = benders.from_dict({"kind": "prototypes", **data})
    assert [fault.rule for fault in benders.verify(instance, result)] == ["overlap"]
    result["progress"]["now"] = 7
    assert benders.verify(instance, result) == []
    result["progress"]["tests"] = [{"id": "Heat", "days_remaining": 5}]
    assert "run replan" in benders.verify(instance, result)[0]


def test_a_new_holiday_is_a_change():
    data = programme(calendar={})
    tests = [{"id": "Brakes", "start": 1}, {"id": "Heat", "start": 5}, {"id": "Noise", "start": 8}]
    undated = {"prototypes": [{"slot": 1, "variant": "V", "tests": tests}]}
    dated = replan(data, undated, 0)
    holiday = {**data, "calendar": {"holidays": ["2027-01-11"]}}
    assert replan(holiday, dated, 2).changes[0].startswith("Heat moves from 2027-01-11 to 2027-01-12")
    assert "Heat moves from 2027-01-11 to 2027-01-12" in replan(holiday, undated, 2).changes[0]
    faults = benders.verify(benders.from_dict({"kind": "prototypes", **holiday}), dated)
    assert "Heat starts on 2027-01-11, which is not a working day" in faults


def random_news(rng, plan, now):
    """Reports that need not agree with the plan, the rules or each other's order."""
    tests = []
    for name, start in plan.starts().items():
        began = rng.randint(0, now)
        reports = [{"outcome": "cancelled"}, {"actual_start": began, "actual_end": began + rng.randint(1, 6)}]
        if start < now:
            reports += [{"outcome": "failed"}, {"days_remaining": rng.randint(1, 4)}]
        if rng.random() < 0.3:
            tests.append({"id": name, **rng.choice(reports)})
    return {"tests": tests, "prototypes": [{"id": p.id, "lost": True} for p in plan.prototypes if rng.random() < 0.1]}


def play_random_updates(seed, folder):
    """The number of updates that gave a plan."""
    rng, data = random.Random(seed), running(seed) if seed % 2 else tiny(seed)
    instance, now = benders.from_dict({**data, "start_date": "2027-01-04", "calendar": {}}), 0
    result = benders.solve(instance, "cp", workers=1, without=["polish"])
    for week in range(3):
        if result.plan is None:
            return max(0, week - 1)
        now += rng.randint(1, 4)
        options = {"freeze": rng.choice([0, 0, 3]), "allow_late": True, "actuals": random_news(rng, result.plan, now)}
        result = replan(instance.to_dict(), result, now, **options)
        if result.plan is not None:
            benders.write(result, folder / f"{seed}-{week}.csv")
            assert benders.read_result(folder / f"{seed}-{week}.csv", instance).plan == result.plan
            again = replan(instance.to_dict(), result, now, freeze=options["freeze"], move_cost=1000)
            assert again.changes == ()
    return 3 - (result.plan is None)


def test_any_progress_leads_to_a_verified_plan_that_survives_its_file(tmp_path):
    assert sum(play_random_updates(seed, tmp_path) for seed in range(16)) >= 20


@pytest.mark.parametrize(
    ("report", "words"),
    [
        ({"id": "Haet"}, "did you mean 'Heat'"),
        ({"id": "Heat", "actual_start": 4}, "Heat cannot have started on 2027-01-08, which is after today"),
        ({"id": "Heat", "outcome": "failed"}, "enter its actual start"),
        ({"id": "Brakes", "actual_end": 1}, "Brakes cannot end on 2027-01-04, since it starts on 2027-01-05"),
        ({"id": "Brakes", "actual_end": 9, "days_remaining": 1}, "disagree"),
        ({"id": "Brakes", "actual_end": 9, "outcome": "not started"}, "is marked as not started"),
    ],
)
def test_progress_that_cannot_be_true_is_refused(report, words):
    with pytest.raises(benders.InputError, match=words):
        replan(programme(), OLD, 3, actuals={"tests": [report]})


@pytest.mark.parametrize(
    ("changes", "old", "now", "words"),
    [
        ({}, OLD, -1, "whole number of days from 0"),
        ({}, OLD, 2.5, "whole number of days from 0"),
        ({}, OLD, "7 Jan", "a day number or a date such as"),
        ({"start_date": None}, OLD, "2027-01-07", "has no start_date"),
        ({"variants": [{"id": "W"}]}, OLD, 3, "prototype 1 is built, but there is no variant 'V'"),
        ({}, {"status": "unknown", "prototypes": []}, 3, "holds no plan"),
        ({}, {"prototypes": OLD["prototypes"] * 2}, 3, "slots must be 1 to 2"),
    ],
)
def test_bad_input_is_named(changes, old, now, words):
    with pytest.raises(benders.InputError, match=words):
        replan(programme(**changes), old, now)


def test_a_passed_test_has_ended_by_today():
    data, old = two_cars(precedences=[["A", "B"]])
    result = replan(data, old, 1, actuals={"tests": [{"id": "A", "outcome": "passed"}]})
    assert result.plan.prototypes[0].tests[0].end == 1
    assert replan(data, result, 2).changes == ()
    with pytest.raises(benders.InputError, match="marked as passed, but has days remaining"):
        replan(data, old, 1, actuals={"tests": [{"id": "A", "outcome": "passed", "days_remaining": 3}]})


def test_a_remedy_has_several_changes_if_no_single_one_is_enough():
    data, old = two_cars(build={"slots": [0, 5]})
    data["tests"][1] |= {"release": 8, "due": 9}
    data["tests"][2] |= {"release": 8, "due": 9}
    [remedy] = replan(data, old, 1).remedies
    assert sorted(part.split()[0] for part in remedy.split("; ")) == ["B", "C"]
