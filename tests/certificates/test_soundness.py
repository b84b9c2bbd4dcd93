"""Whatever a certificate holds, the checker never confirms a bound above the optimum that brute force finds."""

import copy
import math
import random
from collections import Counter

import pytest

import benders
from benders.checker.check import Refusal, check
from benders.checker.format import Certificate
from tests.prototypes import brute
from tests.prototypes.tiny import cramped, running, tiny

FAMILIES = {"tiny": lambda seed: tiny(seed, 4), "cramped": cramped, "running": lambda seed: running(seed, 4)}


def truth(data):
    """The least cost and the least number of new prototypes, each infinite without a plan."""
    counted = {
        **data,
        "variants": [{**variant, "cost": 1} for variant in data["variants"]],
        "tests": [{**test, "late_cost": 0} if "late_cost" in test else test for test in data["tests"]],
    }
    return [math.inf if value is None else value for value in map(brute.optimum, (data, counted))]


def eased(data, rng):
    """The instance with one or two rules made easier, so that its old certificate is on the verge of being false."""
    data = copy.deepcopy(data)
    for _ in range(rng.randint(1, 2)):
        part = rng.choice([*data["tests"], *data["tests"], *data["variants"], *data.get("fleet", ()), data["build"]])
        key = rng.choice([key for key in part if key not in ("id", "variant", "components", "uses")] or ["none"])
        if key in ("due", "max_count", "max_tests", "max_prototypes"):
            part[key] += rng.randint(1, 2)
        elif key in ("release", "setup", "earliest", "ready", "interval"):
            part[key] = max(0, part[key] - rng.randint(1, 2))
        elif key == "duration":
            part[key] = part[key] if "uses" in part else max(1, part[key] - 1)
        elif key in ("cost", "late_cost"):
            part[key] /= 2
        else:
            part.pop(key, None)
    if rng.random() < 0.4:
        data.pop(rng.choice(["lags", "precedences", "spoils", "same_prototype", "different_prototype"]), None)
    return data


def random_leaf(data, rng):
    tests = [test["id"] for test in data["tests"]]
    rows = [
        {"weight": rng.randint(0, 3), **rng.choice([{}, {"clique": rng.sample(tests, 2)}, *[{"window": window}] * 3])}
        for window in ([rng.randint(0, 8), rng.randint(4, 16)] for _ in range(rng.randint(1, 2)))
    ]
    return {
        "scale": rng.randint(1, 3),
        "points": {name: rng.randint(0, 6) for name in tests},
        **rng.choice([{"search": True}, {"rows": rows}]),
        "steps": rng.sample(range(2, 6), rng.randint(0, 4)),
        "split_weights": [rng.randint(0, 4) for _ in range(rng.randint(0, 2))],
        "max_count_weights": {variant["id"]: rng.choice([0, 0, 1, 3]) for variant in data["variants"]},
    }


def changed_numbers(value, rng):
    """A copy in which some whole numbers have moved, and some entries of lists have gone."""
    if isinstance(value, dict):
        return {key: changed_numbers(entry, rng) for key, entry in value.items()}
    if isinstance(value, list):
        return [changed_numbers(entry, rng) for entry in value if rng.random() > 0.05]
    if type(value) is int and rng.random() < 0.2:
        return max(0, value + rng.choice([-1, 1]) * max(1, value // rng.choice([2, 10])))
    return value


def mutated(certificate, data, rng):
    trees = {}
    for name in ("fleet", "cost"):
        tree = certificate.get(rng.choice([name, name, "fleet", "cost"])) or [{"leaf": random_leaf(data, rng)}]
        if rng.random() < 0.3:
            variants = [variant["id"] for variant in data["variants"] if rng.random() < 0.6]
            split = {"split": {"at_most": rng.randint(0, 3), "variants": rng.choice([None, variants])}}
            sides = [tree, [{"leaf": random_leaf(data, rng)}]]
            rng.shuffle(sides)
            tree = [split, *sides[0], *sides[1]]
        trees[name] = changed_numbers(tree, rng)
    return {**certificate, **trees}


@pytest.mark.parametrize("family", FAMILIES)
def test_no_mutation_gets_a_false_bound_confirmed(family):
    seen = Counter()
    for seed in range(60):
        rng, original = random.Random(seed), FAMILIES[family](seed)
        cost = truth(original)[0]
        aim = benders.Result("prototypes", "infeasible" if cost == math.inf else "unknown", None, float(cost), 60)
        found = benders.certify(benders.from_dict(original), aim)
        seen["certified in full"] += found.infeasible or found.bound == pytest.approx(float(cost))
        for data in (original, *(eased(original, rng) for _ in range(3))):
            instance, (cost, fleet) = benders.from_dict(data), truth(data)
            for certificate in (found.certificate, *(mutated(found.certificate, data, rng) for _ in range(8))):
                try:
                    checked = check(instance, Certificate.parse(certificate), 600)
                except (Refusal, benders.InputError):
                    seen["refused"] += 1
                    continue
                if checked.cost is None:
                    assert cost == math.inf, (seed, data, certificate)
                else:
                    assert checked.cost <= cost + 1e-9, (seed, data, certificate)
                    assert checked.fleet <= fleet, (seed, data, certificate)
                    seen["at the optimum" if checked.cost >= cost - 1e-9 else "below it"] += 1
    assert seen["certified in full"] >= 45
    assert min(seen["refused"], seen["at the optimum"], seen["below it"]) >= 100, seen


def certified(data, **leaf):
    certificate = {"kind": "prototypes-certificate", "version": 1, "fleet": [{"leaf": leaf}]}
    return benders.check_certificate(benders.from_dict({"kind": "prototypes", **data}), certificate).bound


def test_a_crash_test_does_not_need_the_downtime_that_follows_it():
    data = {
        "variants": [{"id": "V", "earliest": 50}],
        "fleet": [{"id": "P", "variant": "V", "unavailable": [[2, 9]]}],
        "tests": [{"id": "A", "duration": 2, "due": 2, "crash": True}],
    }
    assert certified(data, points={"A": 9}, rows=[{"weight": 1, "window": [0, 9]}]) == 0


@pytest.mark.parametrize(("most_days", "prototypes"), [(3, 1), (2, 2)])
def test_a_lag_keeps_two_tests_apart_only_if_it_makes_them_overlap(most_days, prototypes):
    data = {
        "variants": [{"id": "V"}],
        "tests": [{"id": "A", "duration": 3}, {"id": "B", "duration": 3}],
        "lags": [{"from": "A", "to": "B", "min": 0, "max": most_days}],
    }
    assert certified(data, points={"A": 1, "B": 1}, search=True) == prototypes
