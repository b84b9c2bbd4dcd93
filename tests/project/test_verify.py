"""The verifier against an independent statement of the rules, and the words of its faults."""

import itertools
import random

import pytest

import benders
from tests.project import brute
from tests.project.tiny import FEATURES, tiny


@pytest.mark.parametrize("feature", FEATURES)
def test_agrees_with_brute_force_on_plans_and_their_neighbours(feature):
    verdicts = set()
    for seed in range(5):
        if brute.optimum(feature, seed) == float("inf"):
            continue
        data, rng = tiny(feature, seed), random.Random(seed)
        instance, options = benders.from_dict(data), brute.options(data)
        for runs in itertools.islice(brute.plans(data), 0, 40, 10):
            claim = {**brute.as_result(runs), "objective": brute.cost(data, runs)}
            assert benders.verify(instance, claim) == []
            for _ in range(8):
                other = rng.choice([run for run in rng.choice(options) if run])
                other = other | {side: other[side] + rng.choice((0, 0, 0, 0, 1)) for side in ("start", "end")}
                changed = [run for run in runs if run["id"] != other["id"]] + [other]
                verdicts.add(valid := brute.valid(data, changed))
                assert (benders.verify(instance, brute.as_result(changed)) == []) == valid, (seed, changed)
    assert verdicts == {True, False}


PLANT = {
    "kind": "project",
    "resources": [{"id": "crew", "capacity": 2}],
    "pools": [{"id": "oven"}],
    "setups": [{"on": "oven", "from": "bake", "to": "dry", "time": 2}],
    "materials": [{"id": "bread", "capacity": 0}],
    "activities": [
        {"id": "bake", "duration": 3, "units": ["oven"], "produces": {"bread": 1}},
        {"id": "dry", "duration": 1, "units": ["oven"], "uses": {"crew": 1}},
        {"id": "pack", "duration": 4, "uses": {"crew": 2}, "consumes": {"bread": 1}},
    ],
}
GOOD = {
    "bake": {"units": ["oven"], "start": 0, "end": 3},
    "dry": {"units": ["oven"], "start": 7, "end": 8},
    "pack": {"start": 3, "end": 7},
}


@pytest.mark.parametrize(
    ("name", "change", "rule", "words"),
    [
        ("dry", {"start": 4, "end": 5}, "setup", "oven needs a setup of 2 between bake and dry, but gets 1"),
        ("dry", {"start": 5, "end": 6}, "capacity", "at 5, dry, pack use 3 of crew, but there are 2"),
        ("dry", {"units": []}, "units", "dry needs oven, but has none"),
        ("dry", {"mode": "fast"}, "mode", "dry has no mode fast"),
        ("dry", {"id": "fry"}, "unknown", "the project has no activity fry"),
        ("dry", {"id": "bake"}, "once", "bake is listed 2 times"),
        ("pack", {"start": 8, "end": 12}, "storage", "at 3, the stock of bread is 1, above 0"),
        ("pack", {"start": 2, "end": 6}, "safety", "at 2, the stock of bread is -1, below 0"),
        ("bake", {"start": -1, "end": 2}, "release", "bake starts at -1, before its release at 0"),
    ],
)
def test_a_fault_names_what_is_involved(name, change, rule, words):
    entries = [{"id": each, **entry, **(change if each == name else {})} for each, entry in GOOD.items()]
    faults = benders.verify(benders.from_dict(PLANT), {"activities": entries})
    assert (rule, words) in [(fault.rule, str(fault)) for fault in faults]
