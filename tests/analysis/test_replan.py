"""Replanning against brute force, and the words for what has changed."""

import copy
import datetime
import itertools
import random

import pytest

import benders
from benders.instances.prototypes.analysis.moves import Moves
from benders.instances.prototypes.analysis.partial import plan_from
from benders.instances.prototypes.analysis.past import Past
from benders.prototypes.analysis import replanner
from tests.analysis import oracle
from tests.prototypes import brute
from tests.prototypes.tiny import tiny


def replan(data, old, now):
    return benders.replan(benders.from_dict({"kind": "prototypes", **data}), old, now, time_limit=600, workers=1)


def disturbed(seed):
    """A solved programme, a day, and the programme after an overrun, a delay, a new test or a cancelled one."""
    rng, data = random.Random(seed), tiny(seed, 4)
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


@pytest.mark.parametrize("seed", [seed for seed in range(50) if oracle.possible(tiny(seed, 4))])
def test_the_past_stays_and_the_rest_costs_and_moves_least(seed, monkeypatch):
    data, old, now = disturbed(seed)
    if piecemeal := seed % 3 == 0:
        monkeypatch.setattr(replanner, "_WHOLE", 0)
    instance, fleet = benders.from_dict(data), old["prototypes"]
    built = sum(instance.build.day(prototype["slot"]) < now for prototype in fleet)
    least, result = oracle.least_cost(data, fleet, now, built), replan(data, old, now)
    if least is None:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert benders.verify(instance, result) == []
    prices = {variant.id: variant.cost for variant in instance.variants}
    idle = [p for p in fleet[:built] if any(f"{p['slot']} ({p['variant']}) is built but" in c for c in result.changes)]
    assert result.objective + sum(prices[p["variant"]] for p in idle) == pytest.approx(least)
    before = {test["id"]: (prototype["slot"], test["start"]) for prototype in fleet for test in prototype["tests"]}
    hosts, starts = result.plan.hosts(), result.plan.starts()
    for name, start in starts.items():
        slot, day = before.get(name, (0, now))
        assert start >= now if day >= now else (hosts[name], start) == (slot - sum(p["slot"] < slot for p in idle), day)
    if not piecemeal:
        rebuilt = sum(p["variant"] != q.variant for p, q in zip(fleet, result.plan.prototypes, strict=False))
        assert oracle.fewest_moves(data, fleet, now, least) == (None if idle else len(result.moved) + rebuilt)


def test_going_homeward_keeps_a_plan_valid_at_the_same_cost():
    def fleet(found, wait):
        return [(variant, {name: found.starts[name] + wait for name in names}) for variant, names in found.fleet]

    gained = 0
    for seed in range(60):
        instance = benders.from_dict(tiny(seed, 4))
        if found := list(itertools.islice(brute.plans(tiny(seed, 4)), 40)):
            past = Past(instance, plan_from(instance, fleet(found[-1], seed % 2)), 0)
            moves = Moves(past, past.problem())
            before = moves.schedule(fleet(found[0], 0))
            after = moves.closer_to_old(before)
            assert benders.verify(instance, plan_from(instance, moves.fleet(after)).to_dict()) == []
            assert moves.score(after).cost == moves.score(before).cost
            gained += moves.score(after).moves < moves.score(before).moves
    assert gained >= 10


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
        "prototype 2 is new: W",
        "Heat moves from prototype 1 to 2 and starts 2 days later, on 2027-01-11",
    )


def test_what_is_in_the_way_is_named():
    broken = replan(programme(first=6), OLD, 6)
    assert broken.status == "infeasible"
    assert broken.obstacles == ("What has happened already breaks a rule: Brakes and Heat overlap on prototype 1.",)
    crowded = replan(programme(first=10, build={"max_prototypes": 1}), OLD, 3)
    assert crowded.obstacles == ("Heat can no longer be fitted in.",)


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
