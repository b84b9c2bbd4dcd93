"""Brute force's plans in the terms of a presolved problem, to hold cuts and bounds against."""

from collections import Counter

import numpy as np

import benders
from benders.cuts.prototypes import LATENESS, allocation, demand, sequence, variant_lateness
from benders.instances.prototypes.presolve import presolve
from tests.prototypes import brute


def presolved(data):
    return presolve(benders.from_dict(data))


def plans_of(data, problem):
    """All plans that use only the variants and slots that presolve has kept."""
    kept = variant_numbers(data, problem)
    variants = [v if v["id"] in kept else {**v, "max_count": 0} for v in data["variants"]]
    return list(brute.plans({**data, "variants": variants}))


def variant_numbers(data, problem):
    return {data["variants"][at]["id"]: n for n, at in enumerate(problem.variant_of[: problem.new_variants])}


def decisions(data, groups, found):
    """The master's values for a plan."""
    problem, values = groups.problem, Counter()
    variants, tests = variant_numbers(data, problem), [test["id"] for test in data["tests"]]
    for slot, (name, chain) in enumerate(found.fleet):
        values[demand(variants[name])] += 1
        values[sequence(variants[name], int(np.searchsorted(groups.first, slot, "right")) - 1)] += 1
        for test in chain:
            values[allocation(variants[name], int(problem.leader[tests.index(test)]))] = 1
    for variant, chain in enumerate(found.existing, start=problem.new_variants):
        values[demand(variant)] = values[sequence(variant, 0)] = 1
        for test in chain:
            values[allocation(variant, int(problem.leader[tests.index(test)]))] = 1
    places = [
        *((variants[name], chain) for name, chain in found.fleet),
        *enumerate(found.existing, problem.new_variants),
    ]
    for variant, chain in places:
        for name in chain:
            test = tests.index(name)
            days = max(0, found.starts[name] - problem.on_time[test])
            values[variant_lateness(variant)] += int(problem.late_cost[test] * days)
    values[LATENESS] = round(found.lateness / problem.cost_scale.unit)
    return dict(values)


def programme(variants, tests, **rules):
    """A programme from dictionaries by id."""
    return {
        "kind": "prototypes",
        "variants": [{"id": name, **fields} for name, fields in variants.items()],
        "tests": [{"id": name, **fields} for name, fields in tests.items()],
        **rules,
    }
