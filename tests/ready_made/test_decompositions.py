"""Whole decompositions from ready-made subproblems, as a user writes them."""

import math
import random
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import benders
from benders import framework
from tests.ready_made.brute import FAMILIES, Bins, Machine, Resource, Sheet, keys_of, random_limit

COUNT, PLACES = 5, range(3)


def after_time_outs(solve, chosen, budget):
    """Choices with an odd sum of keys need a longer limit than the tree gives them."""
    return framework.Answer.undecided() if sum(chosen) % 2 and budget.remaining < 0.1 else solve(chosen, budget)


@pytest.mark.parametrize("method", ["tree", "loop"])
@pytest.mark.parametrize("family", [*FAMILIES, None])
def test_optimum(family, method):
    """Prices on the items, own or shared estimates or limits, and a side row. None mixes the families.

    Some runs have no quick checks, and exact ones that time out.
    """
    statuses = Counter()
    for seed in range(10):
        draw, m = random.Random(f"{seed}{method}"), pyo.ConcreteModel()
        first = (family or Resource).random(draw, COUNT)
        datas = [first, first.harder(draw), (family or draw.choice((Bins, Machine))).random(draw, COUNT)]
        style = draw.choice(("own", "limit") if family is Sheet else ("own", "shared", "limit"))
        price = [[draw.randint(0, 6) * (seed % 3 > 0) for _ in range(COUNT)] for _ in PLACES]
        m.x = pyo.Var(PLACES, range(COUNT), domain=pyo.Binary)
        m.cost = pyo.Var(PLACES, domain=pyo.Binary if family is Sheet else pyo.NonNegativeIntegers)
        m.once = pyo.Constraint(range(COUNT), rule=lambda m, i: sum(m.x[at, i] for at in PLACES) == 1)
        m.apart = pyo.Constraint(expr=m.x[0, 0] + m.x[0, 1] <= 1)
        m.total = pyo.Objective(expr=sum(price[at][i] * m.x[at, i] for at, i in m.x) + 2 * sum(m.cost.values()))
        costs = [(m.cost[at * (style == "own")], 10**9) for at in PLACES]
        costs = [random_limit(type(data), draw) for data in datas] if style == "limit" else costs
        parts = [datas[at].attach({i: m.x[at, i] for i in range(COUNT)}, costs[at][0]) for at in PLACES]

        if seed % 5 == 3:
            parts = [replace(part, quick=None, solve=partial(after_time_outs, part.solve)) for part in parts]

        best = math.inf
        for places in product(PLACES, repeat=COUNT):
            own = [datas[at].least_cost(tuple(i for i in range(COUNT) if places[i] == at)) for at in PLACES]
            if places[:2] != (0, 0) and all(cost <= most for cost, (_, most) in zip(own, costs, strict=True)):
                extra = {"own": sum(own), "shared": max(own), "limit": 0}[style]
                best = min(best, sum(price[at][i] for i, at in enumerate(places)) + 2 * extra)

        without = ["subproblem-heuristics"] * (seed % 2)
        outcome = framework.solve(m, parts, method=method, workers=1, without=without)
        statuses[outcome.status] += 1
        assert (outcome.status, outcome.objective) == (("infeasible", None) if best == math.inf else ("optimal", best))
        if best < math.inf:
            assert sorted(key for solution in outcome.solutions for key in keys_of(solution)) == list(range(COUNT))
            assert all(datas[at].cost_of(outcome.solutions[at]) <= costs[at][1] for at in PLACES)
    assert statuses["optimal"] >= 5


def test_names_as_keys():
    """Orders go to an oven or to a subcontractor. The data is in mappings and NumPy numbers, with setups by pairs."""
    hours = {"axle": np.int64(4), "hub": 3.0, "rim": 2}
    setup = {(a, b): 1 if (a, b) in (("rim", "axle"), ("axle", "hub")) else 5 for a in hours for b in hours if a != b}
    m = pyo.ConcreteModel()
    m.make = pyo.Var(list(hours), domain=pyo.Binary)
    m.saved = pyo.Objective(expr=sum(m.make.values()), sense=pyo.maximize)
    outcome = framework.solve(m, framework.sequencing(m.make, hours, setup, makespan=11), workers=1)
    assert (outcome.objective, outcome.solutions) == (3, (["rim", "axle", "hub"],))
    outcome = framework.solve(m, framework.cumulative(m.make, hours, release={**hours, "axle": 0}, deadline=7))
    assert (outcome.status, outcome.objective) == ("optimal", 2)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_items(family):
    m = pyo.ConcreteModel()
    m.cost = pyo.Var(domain=pyo.Binary)
    m.total = pyo.Objective(expr=m.cost)
    outcome = framework.solve(m, family.random(random.Random(0), 2).attach({}, m.cost), workers=1)
    assert (outcome.status, outcome.objective, len(outcome.solutions[0])) == ("optimal", 0, 0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda m: framework.cumulative(m.x, [1], 1, 1), "cumulative: duration has no entry for 1"),
        (lambda m: framework.cumulative(m.x, [1, 2.5]), r"duration\[1\] must be a whole number from 0 .* not 2.5"),
        (lambda m: framework.cumulative(m.x, 1, release={0: 0, 1: -1}), r"release\[1\] must be a whole number"),
        (lambda m: framework.cumulative(m.x, 1, deadline=[3, math.nan]), r"deadline\[1\] .* not nan"),
        (lambda m: framework.cumulative(m.x, ["1", 2]), r"duration\[0\] .* not '1'"),
        (lambda m: framework.cumulative(m.x, 1, 1, 0), "capacity must be a whole number from 1"),
        (lambda m: framework.cumulative(m.x, 10**9, 1, 10**9), "use larger units"),
        (lambda m: framework.cumulative(m.x, 1, makespan=m.x), "makespan must be a single variable"),
        (lambda m: framework.cumulative({-1: m.x[0]}, [1, 2]), "duration has no entry for -1"),
        (lambda m: framework.cumulative({"a": m.n}, 1), r"jobs\['a'\] must be a binary variable"),
        (lambda m: framework.cumulative(m.x[0], 1), "jobs must map keys to binary variables"),
        (lambda m: framework.bin_packing([m.x[0], m.x[0]], 1, 5), r"items\[0\] and items\[1\] are the same variable"),
        (lambda m: framework.bin_packing(m.x, 1, 5, bins=2 * m.n), "bins must be a single variable"),
        (lambda m: framework.bin_packing(m.x, 10**400, 5), "size must be a whole number"),
        (lambda m: framework.sequencing(m.x, 1, [[0, 1], []], makespan=m.n), r"setup\[1\] has no entry for 0"),
        (lambda m: framework.sequencing(m.x, 1, {(0, 1): 2}, makespan=m.n), r"setup has no entry for \(1, 0\)"),
        (lambda m: framework.rectangle_packing(m.x, [(1, 1), (1, 0)], 2, 2), r"size\[1\]\[1\] must be a whole number"),
        (lambda m: framework.rectangle_packing(m.x, [(1, 1), 3], 2, 2), r"size\[1\] must be a width and a height"),
        (lambda m: framework.rectangle_packing(m.x, [(1, 1)], 2, 2), "size has no entry for 1"),
        (lambda m: framework.rectangle_packing(m.x, [(1, 1)] * 2, 2, 2, used=m.n), "used must be a binary variable"),
        (lambda m: framework.preload("cumulative"), "preload takes any of framework.cumulative"),
    ],
)
def test_bad_input(make, message):
    m = pyo.ConcreteModel()
    m.x, m.n = pyo.Var(range(2), domain=pyo.Binary), pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    with pytest.raises(benders.InputError, match=message):
        make(m)
