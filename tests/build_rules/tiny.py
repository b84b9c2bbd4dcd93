"""Seeded tiny programmes with options, build rules and counts, on top of those that use every other rule."""

import random

from tests.build_rules import brute
from tests.prototypes import tiny

NAMES = ["A", "B", "C", "D", "E", "F"]


def random_rules(rng, variants, most=5):
    def literals(absent):
        return ["~" * (rng.random() < absent) + name for name in rng.sample(NAMES, rng.choice([1, 1, 2, 3]))]

    def rule():
        subject = {"variants": rng.sample(variants, rng.randint(1, len(variants)))} if rng.random() < 0.4 else {}
        condition = {} if rng.random() < 0.1 else {rng.choice(["if_all", "if_all", "if_any"]): literals(0.15)}
        return {**subject, **condition, rng.choice(["then_all", "then_any", "then_any"]): literals(0.35)}

    groups = [rng.sample([*NAMES, "G"], rng.randint(2, 3)) for _ in range(rng.randint(0, 3))]
    return {"groups": groups, "rules": [rule() for _ in range(rng.randint(0, most))]}


def random_needs(rng, offered):
    names = rng.sample(offered, len(offered))
    needs = {"all": names[: rng.choice([0, 1, 1, 1, 2])], "none": names[2 : rng.choice([2, 2, 3])]}
    return {**needs, "any": [rng.sample(offered, min(2, len(offered)))] * (rng.random() < 0.25)}


def with_options(seed, most_tests=4):
    """Every variant can be built, and so can most tests by themselves."""
    rng = random.Random(f"options {seed}")
    data = rng.choice([tiny.tiny, tiny.running, _untimed])(seed, most_tests)
    while True:
        for variant in data["variants"]:
            variant["options"] = rng.sample(NAMES, rng.randint(4, 6))
        data["build_rules"] = random_rules(rng, [variant["id"] for variant in data["variants"]])
        buildable = [brute.configurations(data, variant) for variant in data["variants"]]
        if all(buildable):
            break
    offered = sorted({name for variant in data["variants"] for name in variant["options"]})
    for test in data["tests"]:
        for _ in range(rng.choice([1, 9, 9, 9, 9, 9, 9, 9])):
            test["needs"] = random_needs(rng, offered)
            if any(brute.suits(test, options) for options in buildable[0]):
                break
    for car in data.get("fleet", ()):
        variant = next(variant for variant in data["variants"] if variant["id"] == car["variant"])
        car["options"] = rng.sample(variant["options"], rng.randint(0, 3))
    if rng.random() < 0.5:
        terms = [{"cost": rng.choice([0, 0.1, 0.25, 0.5, 1.5]), "setup": rng.choice([0, 0, 1, 3])} for _ in offered]
        data["options"] = [{"id": name, **own} for name, own in zip(offered, terms, strict=True) if rng.random() < 0.6]
    return with_count(data, rng) if rng.random() < 0.4 else data


def with_count(data, rng):
    rng.choice(data["tests"])["count"] = 2 if len(data["tests"]) > 3 else rng.randint(2, 3)
    return data


def _untimed(seed, most_tests):
    rng = random.Random(seed)
    variants = [
        {"id": f"V{at}", **({"max_count": 1} if rng.random() < 0.25 else {})} for at in range(rng.randint(1, 3))
    ]
    tests = [{"id": f"T{at}", "duration": 1} for at in range(most_tests)]
    return {"kind": "prototypes", "variants": variants, "tests": tests}
