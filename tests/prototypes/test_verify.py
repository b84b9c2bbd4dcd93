"""The verifier names each broken rule, and the models name each mistake."""

import copy
import random

import pytest

import benders
from tests.prototypes import brute
from tests.prototypes.reference import programme
from tests.prototypes.tiny import tiny

BASE = programme(
    {"V": {"setup": 1}, "W": {"components": {"engine": "diesel"}}},
    {"A": {"duration": 2}, "B": {"duration": 3}, "C": {"duration": 4}},
    build={"interval": 1},
)
PLAN = [
    {"slot": 1, "variant": "V", "tests": [{"id": "A", "start": 2}, {"id": "B", "start": 4}]},
    {"slot": 2, "variant": "V", "tests": [{"id": "C", "start": 3}]},
]
RIG = [{"facility": "rig"}]


def changed(data, changes):
    data = copy.deepcopy(data)
    for path, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        place = data
        for step in steps:
            place = place[step]
        place[last] = value
    return data


def broken(data, prototypes, **claims):
    return {fault.rule for fault in benders.verify(benders.from_dict(data), {"prototypes": prototypes, **claims})}


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("ready", {"variants.0.earliest": 3}),
        ("release", {"tests.0.release": 3}),
        ("start", {"tests.0.start": 3}),
        ("prototype", {"fleet": [{"id": "car", "variant": "V"}], "tests.0.prototype": "car"}),
        ("due", {"tests.1.due": 6}),
        ("variants", {"tests.0.variants": ["W"]}),
        ("variants", {"tests.0.requires": {"engine": ["diesel"]}}),
        ("overlap", {"tests.0.duration": 3}),
        ("crash", {"tests.0.crash": True}),
        ("first", {"tests.1.first": True}),
        ("spoils", {"spoils": {"A": ["B"]}}),
        ("max_tests", {"variants.0.max_tests": 1}),
        ("max_count", {"variants.0.max_count": 1}),
        ("max_prototypes", {"build": {"slots": [0]}}),
        ("precedences", {"precedences": [["A", "C"]]}),
        ("lags", {"lags": [{"from": "A", "to": "C", "min": 2}]}),
        ("lags", {"lags": [{"from": "B", "to": "C", "max": -2}]}),
        ("same_prototype", {"same_prototype": [["A", "C"]]}),
        ("different_prototype", {"different_prototype": [["A", "B", "C"]]}),
        ("capacity", {"facilities": [{"id": "rig", "capacity": 1}], "tests.0.uses": RIG, "tests.2.uses": RIG}),
        ("closed", {"facilities": [{"id": "rig", "capacity": 1, "closed": [[3, 4]]}], "tests.0.uses": RIG}),
    ],
)
def test_each_rule_is_checked(rule, changes):
    assert broken(BASE, PLAN) == set()
    assert broken(changed(BASE, changes), PLAN) == {rule}


@pytest.mark.parametrize(
    ("rules", "changes"),
    [
        ({"slots"}, {"1.slot": 1}),
        ({"once", "empty"}, {"1.tests": []}),
        ({"unknown"}, {"1.variant": "X"}),
        ({"duration"}, {"1.tests.0.end": 8}),
        ({"ready"}, {"1.ready": 0}),
    ],
)
def test_a_malformed_plan_is_refused(rules, changes):
    assert broken(BASE, changed(PLAN, changes)) == rules


WITH_FLEET = changed(BASE, {"fleet": [{"id": "car", "variant": "V", "ready": 1, "unavailable": [[7, 9]]}]})
FLEET_PLAN = changed(PLAN, {"1.slot": None, "1.id": "car"})


def test_an_existing_prototype_takes_no_slot_costs_nothing_and_may_stay_empty():
    limited = changed(WITH_FLEET, {"build.max_prototypes": 1, "variants.0.max_count": 1, "tests.2.prototype": "car"})
    assert broken(limited, FLEET_PLAN, objective=1) == set()
    assert broken(WITH_FLEET, [*PLAN, {"id": "car", "slot": None, "variant": "V", "tests": []}], objective=2) == set()


@pytest.mark.parametrize(
    ("rules", "programme_changes", "plan_changes"),
    [
        ({"unavailable"}, {}, {"1.tests.0.start": 4}),
        ({"unavailable"}, {}, {"1.tests.0.start": 8}),
        (set(), {}, {"1.tests.0.start": 9}),
        ({"ready"}, {"fleet.0.ready": 4}, {}),
        (set(), {"variants.0.earliest": 2}, {"1.tests.0.start": 1}),
        ({"fleet"}, {}, {"1.variant": "W"}),
        ({"fleet"}, {}, {"1.slot": 2}),
        ({"unknown"}, {}, {"1.id": "van"}),
        ({"unknown"}, {}, {"1.id": None}),
        ({"id"}, {}, {"0.id": "new", "1.id": "new", "1.slot": 2}),
        ({"max_tests"}, {"variants.0.max_tests": 1}, {"0.slot": None, "0.id": "car", "1.slot": 1, "1.id": "new"}),
    ],
)
def test_each_rule_of_an_existing_prototype_is_checked(rules, programme_changes, plan_changes):
    assert broken(changed(WITH_FLEET, programme_changes), changed(FLEET_PLAN, plan_changes)) == rules


def test_false_claims_are_refused():
    assert broken(BASE, PLAN, status="optimal", objective=1, bound=1) == {"objective", "status"}
    assert broken(BASE, PLAN, objective=2, bound=3) == {"bound"}


def test_brute_forces_plans_pass_and_fail_when_a_test_starts_sooner():
    """Brute force starts a test later only when forced, which without facilities leaves none room to move forward."""
    checked = 0
    for seed in range(120):
        data = tiny(seed, most_tests=4)
        for found in brute.plans(data, only_better=True):
            early = random.Random(seed).choice(list(found.starts))
            for shift in (0,) if "facilities" in data else (0, 1):
                starts = {**found.starts, early: found.starts[early] - shift}
                plan = [
                    {"slot": slot, "variant": variant, "tests": [{"id": name, "start": starts[name]} for name in chain]}
                    for slot, (variant, chain) in enumerate(found.fleet, start=1)
                ]
                assert bool(broken(data, plan, objective=None if shift else found.cost)) == bool(shift), seed
                checked += shift
    assert checked > 50


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tests.1.duraton": 3}, ["B", "duraton", "'duration'"]),
        ({"tests.1.duration": 0}, ["B", "duration", "1"]),
        ({"tests.1.duration": 2.5}, ["B", "duration", "whole"]),
        ({"tests.1.late_cost": 1}, ["B", "late_cost", "due"]),
        ({"tests.1.id": "A"}, ["A", "id"]),
        ({"tests.1.variants": ["v"]}, ["B", "'V'"]),
        ({"variants.0.cost": float("nan")}, ["V", "cost"]),
        ({"precedences": [["A", "A"]]}, ["precedences", "twice"]),
        ({"lags": [{"from": "A", "to": "B", "min": 3, "max": 2}]}, ["lags", "max"]),
        ({"build.slots": [1, 2]}, ["interval or slots"]),
        ({"fleet": [{"id": "car", "variant": "v"}]}, ["fleet['car'].variant", "'V'"]),
        ({"fleet": [{"id": "car", "variant": "V"}] * 2}, ["car", "twice"]),
        ({"fleet": [{"id": "car", "variant": "V", "unavailable": [[3, 3]]}]}, ["car", "unavailable", "must end"]),
        ({"tests.1.prototype": "car"}, ["tests['B'].prototype", "no existing prototype 'car'"]),
        ({"version": 2}, ["version"]),
        ({"tests.0.duration": 0, "tests.2.release": -1}, ["A", "C", "duration", "release"]),
    ],
)
def test_a_mistake_is_named_with_its_place(changes, words):
    with pytest.raises(benders.InputError) as error:
        benders.from_dict(changed(BASE, changes))
    assert [word for word in words if word not in str(error.value)] == []


def test_instances_and_results_survive_json_and_cannot_be_changed():
    for seed in range(10):
        instance = benders.from_dict(tiny(seed))
        result = benders.solve(instance, "cp")
        assert benders.from_dict(instance.to_dict()) == instance
        assert benders.Result.from_dict(result.to_dict()).to_dict() == result.to_dict()
    with pytest.raises(ValueError, match="frozen"):
        instance.tests[0].duration = 9
    with pytest.raises(TypeError):
        instance.spoils["T0"] = ()
