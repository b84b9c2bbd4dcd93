"""What must not change the optimum, and what must not raise it."""

import functools
import json
import math
import random

import pytest

import benders
from benders.model.registry import KINDS
from tests.hardening.samples import EXACT, tiny

CASES = [(kind, seed) for kind in KINDS for seed in range(5 if kind == "pipeline" else 10)]
SETS = {"tests", "variants", "activities", "modes", "resources", "products", "scenarios", "pools", "materials", "lags"}
SETS |= {"precedences", "setups", "calendars", "same_prototype", "different_prototype", "alternatives"}
LIMITS = {
    "prototypes": "release crash first variants requires uses max_count max_tests max_prototypes setup earliest closed",
    "project": "release deadline",
    "pipeline": "deadline needs",
}
RULES = ("precedences", "lags", "same_prototype", "different_prototype")


@functools.cache
def _optimum(text):
    instance = benders.from_dict(json.loads(text))
    result = benders.solve(instance, EXACT[instance.kind], workers=1, time_limit=300)
    assert result.status in ("optimal", "infeasible")
    return math.inf if result.plan is None else result.objective


def optimum(data):
    return _optimum(json.dumps(data))


def entries(data):
    """Every object within the data."""
    for child in data.values() if isinstance(data, dict) else data:
        if isinstance(child, dict | list):
            yield from [child] * isinstance(child, dict)
            yield from entries(child)


def sample(kind, seed):
    return json.loads(json.dumps(tiny(kind, seed)))


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_renaming_and_reordering_keep_the_optimum(kind, seed):
    data, rng = sample(kind, seed), random.Random(seed)
    names = {entry["id"]: f"{rng.randrange(10**6)} é" for entry in entries(data) if "id" in entry}

    def changed(value, key=""):
        if isinstance(value, dict):
            return {names.get(k, k): changed(value[k], k) for k in rng.sample(list(value), len(value))}
        if isinstance(value, list):
            return [changed(entry) for entry in (rng.sample(value, len(value)) if key in SETS else value)]
        return names.get(value, value) if isinstance(value, str) else value

    assert optimum(changed(data)) == pytest.approx(optimum(data), rel=2e-4 * (kind == "pipeline") + 1e-9)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_relaxing_a_rule_never_raises_the_optimum(kind, seed):
    data, rng = sample(kind, seed), random.Random(seed)
    rules = [(entry, key) for entry in entries(data) for key in entry if key in LIMITS[kind].split()]
    rules += [(data[field], 0) for field in RULES if data.get(field)]
    for owner, key in rng.sample(rules, min(2, len(rules))):
        before = optimum(data)
        del owner[key]
        assert optimum(data) <= before * (1 + 2e-4 * (kind == "pipeline") + 1e-9), key


@pytest.mark.parametrize("seed", range(10))
def test_removing_a_test_never_raises_the_optimum(seed):
    data = sample("prototypes", seed)
    before, gone = optimum(data), data["tests"].pop(seed % 3)["id"]
    for field in RULES:
        data[field] = [rule for rule in data[field] if gone not in (rule.values() if field == "lags" else rule)]
    data["spoils"] = {a: rest for a, spoilt in data["spoils"].items() if a != gone and (rest := [*{*spoilt} - {gone}])}
    assert optimum(data) <= before + 1e-9
