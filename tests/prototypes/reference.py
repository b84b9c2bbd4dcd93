"""Brute force's plans in the terms of a tightened problem, to hold cuts and bounds against."""

from collections import Counter

import numpy as np

import benders
from benders.cuts.prototypes import LATENESS, allocation, demand, sequence
from benders.instances.prototypes.presolve import presolve
from tests.prototypes import brute


def presolved(data):
    return presolve(benders.from_dict(data))


def plans_of(data, problem):
    """All plans that use only the variants and slots that tightening has kept."""
    kept = {data["variants"][at]["id"] for at in problem.variant_of}
    return list(brute.plans({**data, "variants": [v for v in data["variants"] if v["id"] in kept]}))


def variant_numbers(data, problem):
    return {data["variants"][at]["id"]: number for number, at in enumerate(problem.variant_of)}


def decisions(data, groups, found):
    """The master's values for a plan."""
    problem, values = groups.problem, Counter()
    variants, tests = variant_numbers(data, problem), [test["id"] for test in data["tests"]]
    for slot, (name, chain) in enumerate(found.fleet):
        values[demand(variants[name])] += 1
        values[sequence(variants[name], int(np.searchsorted(groups.first, slot, "right")) - 1)] += 1
        for test in chain:
            values[allocation(variants[name], int(problem.leader[tests.index(test)]))] = 1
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
