"""Seeded synthetic programmes with options and build rules, of about the proportions of BMW's public case.

Each test takes its needs from a hidden configuration, and each rule is one that all hidden configurations keep. So
every test can be built, and with wide windows the programme always has a plan.
"""

import random
from typing import Any

from benders.instances.prototypes.build_rules.model import WITHOUT, is_true

_Data = dict[str, Any]
_Hidden = list[tuple[str, set[str]]]

_FULL_SIZE = 600
"""From this number of tests on, the variants, options and rules no longer grow."""


def with_build_rules(rng: random.Random, size: int, priced: bool = False) -> _Data:
    """A programme of `size` tests, some of which run on several prototypes. If it is `priced`, so are some options."""
    scale = min(1.0, size / _FULL_SIZE) ** 0.7
    names = [f"F{at + 1}" for at in range(max(8, round(450 * scale)))]
    groups, at = [], 0
    while at < 0.6 * len(names):
        width = min(rng.choice([2, 2, 3, 3, 4, 5, 8, 12, 25]), max(2, len(names) // 10))
        groups.append(names[at : at + width])
        at += width
    variants: list[_Data] = [
        {"id": f"V{number + 1}", "setup": rng.randint(3, 10), "options": [n for n in names if rng.random() < 0.85]}
        for number in range(max(2, round(25 * scale)))
    ]
    hidden = [_configuration(rng, rng.choice(variants), groups, names[at:]) for _ in range(max(3, size // 8))]
    rules = [_rule(rng, variants, hidden) for _ in range(round(360 * scale))]
    tests = [_test(rng, f"T{number + 1}", rng.choice(hidden)[1], variants) for number in range(size)]
    slots = [slot * 40 // (size // 8 + 40) for slot in range(sum(test["count"] for test in tests))]
    data: _Data = {"build": {"slots": [min(day, 80) for day in slots]}, "variants": variants, "tests": tests}
    data["build_rules"] = {"groups": groups, "rules": [rule for rule in rules if rule]}
    if priced:
        offered = sorted({name for variant in variants for name in variant["options"]})
        for variant in variants:
            variant["cost"] = rng.randrange(400_000, 800_001, 50_000)
        data["options"] = [
            {"id": name, "cost": rng.randrange(1000, 30_001, 1000), "setup": rng.choice([0, 0, 0, 1, 2])}
            for name in rng.sample(offered, len(offered) // 3)
        ]
    return data


def _configuration(
    rng: random.Random, variant: _Data, groups: list[list[str]], free: list[str]
) -> tuple[str, set[str]]:
    chosen = {rng.choice(group) for group in groups if rng.random() < 0.7} | {n for n in free if rng.random() < 0.2}
    return variant["id"], chosen.intersection(variant["options"])


def _rule(rng: random.Random, variants: list[_Data], hidden: _Hidden) -> _Data | None:
    """A random condition, with a consequence that gains alternatives until every hidden configuration keeps it."""
    subjects = rng.sample(variants, rng.choice([1, min(3, len(variants)), len(variants)]))
    ids, offered = [variant["id"] for variant in subjects], subjects[0]["options"]
    if len(offered) < 4:
        return None
    *condition, first = rng.sample(offered, rng.choice([2, 2, 3]))
    affected = [options for variant, options in hidden if variant in ids and options.issuperset(condition)]
    then = [WITHOUT + first if rng.random() < 0.4 else first]
    for options in affected:
        if not any(is_true(literal, options) for literal in then):
            if not (others := sorted(options.difference(condition, [first]))):
                return None
            then.append(rng.choice(others))
    rule = {"if_all": condition, "then_any" if then[1:] else "then_all": then}
    return rule if len(ids) == len(variants) else {"variants": ids, **rule}


def _test(rng: random.Random, name: str, options: set[str], variants: list[_Data]) -> _Data:
    have, lacks = sorted(options), [option for option in variants[0]["options"] if option not in options]
    needs: _Data = {
        "all": rng.sample(have, min(len(have), rng.choice([0, 1, 1, 1, 2, 2, 3]))),
        "none": rng.sample(lacks, min(len(lacks), rng.choice([0, 0, 0, 1, 1, 2]))),
    }
    if have and lacks and rng.random() < 0.04:
        needs["any"] = [[rng.choice(have), rng.choice(lacks)]]
    days = {"duration": rng.choice([3, 5, 10, 10, 15, 20]), "release": rng.choice([0, 0, 60, 120])}
    days["due"] = rng.choice([160, 200, 260])
    count = rng.choice([1] * 22 + [2, 3, 5])
    return {"id": name, **days, "count": count, "crash": count == 1 and rng.random() < 0.04, "needs": needs}
