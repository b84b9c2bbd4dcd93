"""No row or cut of a ready-made subproblem removes a feasible choice, at its own subproblem or at a peer."""

import math
import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
import pytest

from benders import framework
from benders.core.budget import Budget
from benders.cuts.ready_made.bins import BinProblem
from benders.cuts.ready_made.cumulative import CumulativeProblem
from benders.cuts.ready_made.dual_feasible import from_prices, scales
from benders.cuts.ready_made.rows import extend_cover
from benders.subproblems.ready_made.patterns import pattern_prices
from tests.ready_made.brute import FAMILIES, Bins, Machine, Resource, Sheet, random_limit, subsets

COUNT = 5


@pytest.mark.parametrize("capacity", [*range(1, 26), 40, 97, 100])
def test_functions_are_dual_feasible(capacity):
    """An unbounded knapsack over the mapped sizes reaches no more than the mapped capacity."""
    mapped, limits = scales(np.arange(capacity + 1), capacity)
    best = np.zeros_like(mapped)
    for room in range(1, capacity + 1):
        best[:, room] = (best[:, :room] + mapped[:, room:0:-1]).max(axis=1)
    assert (mapped[0] == np.arange(capacity + 1)).all()
    assert (mapped[:, 0] == 0).all()
    assert (best[:, capacity] <= limits).all()


def test_any_prices_give_a_valid_function():
    draw, checked = random.Random(0), 0
    for _ in range(60):
        capacity = draw.choice((7, 30, 10**7))
        sizes = np.array([draw.randint(0, capacity) for _ in range(7)])
        (values,), (limit,) = from_prices(sizes, capacity, np.array([draw.choice((0, draw.random())) for _ in sizes]))
        fitting = [list(items) for items in subsets(7) if sizes[list(items)].sum() <= capacity]
        assert max(values[items].sum() for items in fitting) <= limit
        checked += len(fitting)
    assert checked > 500


def test_pattern_prices_know_that_each_item_exists_once():
    """The two jobs of demand 5 overlap for 1 only. Every fixed function lets the long one share with itself."""
    sizes, amounts = np.array([5, 5, 6]), np.array([10, 1, 4])
    assert (scales(sizes, 10).shares @ amounts).max() < 10
    assert from_prices(sizes, 10, pattern_prices(sizes, 10, amounts, Budget())).shares[0] @ amounts == 14


def test_rows_from_prices():
    draw, checked = random.Random(1), 0
    for _ in range(25):
        resource, bins = Resource.random(draw, COUNT), Bins.random(draw, COUNT)
        prices = np.array([draw.choice((0, draw.random())) for _ in range(COUNT)])
        numbers = resource.duration, resource.demand, resource.release, resource.deadline or [99] * COUNT
        problem = CumulativeProblem(*map(np.array, numbers), resource.capacity)
        function = from_prices(problem.demand, problem.capacity, prices)
        rows = [(resource, row) for row in problem.priced_rows((0, 1, 2), function)]
        for data, row in [*rows, (bins, BinProblem(np.array(bins.size), bins.capacity).priced_row(prices))]:
            for items in subsets(COUNT):
                if (cost := data.least_cost(items)) < math.inf:
                    assert row.weights[list(items)].sum() <= row.limit + row.per_cost * cost
                    checked += 1
    assert checked > 1000


def test_a_cover_is_extended_only_by_items_that_fail_with_all_members():
    size = [4, 4, 4, 9, 3, 3, 1]
    assert extend_cover((0, 1, 2), [3, 4, 5, 6], lambda items: sum(size[i] for i in items) > 10, 99) == (0, 1, 2, 3, 4)


def feasible_points(data, subproblem, most, arcs):
    """The master's values for each feasible choice, with the least cost and the arcs of the best order."""
    for items in subsets(COUNT):
        if set(items) <= set(subproblem.decisions) and (cost := data.least_cost(items)) <= most:
            values = {framework.decision_of(subproblem.decisions[item]): 1 for item in items}
            if subproblem.estimate is not None:
                values[framework.decision_of(subproblem.estimate)] = cost
            if isinstance(data, Machine):
                keys = list(subproblem.decisions)
                order = [len(keys), *map(keys.index, data.best_order(items))]
                values |= {arc: 1 for arc in arcs if arc[-2:] in pairwise(order)}
            yield values


def refutations(data, subproblem, most, peers, draw):
    """One for some choices, with a core that is shrunk by brute force."""
    choices = [items for items in subsets(COUNT)[1:] if set(items) <= set(subproblem.decisions)]
    for items in draw.sample(choices, 6):
        bound, core = data.least_cost(items) if data.least_cost(items) <= most else math.inf, items
        if bound == math.inf or (bound > 0 and subproblem.estimate is not None):
            for item in items if subproblem.monotone else ():
                if data.least_cost(rest := tuple(i for i in core if i != item)) >= min(bound, most + 1):
                    core = rest
            chosen = dict.fromkeys(items, 1)
            answer = subproblem.solve(chosen, Budget())
            yield framework.Refutation(chosen, dict.fromkeys(core, 1), bound, answer, peers, None)


@pytest.mark.parametrize("family", FAMILIES)
def test_rows_and_cuts(family):
    seen = Counter()
    for seed in range(40):
        draw, m = random.Random(seed), pyo.ConcreteModel()
        m.x = pyo.Var(range(3), range(COUNT), domain=pyo.Binary)
        m.cost = pyo.Var(range(3), domain=pyo.Binary if family is Sheet else pyo.NonNegativeIntegers)
        first = family.random(draw, COUNT)
        datas, peers, limits = [first, first.harder(draw), family.random(draw, COUNT)], [], []
        for at, data in enumerate(datas):
            cost, most = (m.cost[at], 10**9) if draw.random() < 0.5 else random_limit(family, draw)
            keys = draw.sample(range(COUNT), draw.choice((COUNT, COUNT, COUNT - 1)))
            peers.append(data.attach({key: m.x[at, key] for key in keys}, cost))
            limits.append(most)
        rows, points = [], []
        for at, (data, subproblem, most) in enumerate(zip(datas, peers, limits, strict=True)):
            made = list(subproblem.relaxation(None))
            arcs = [one.decision for one in made if isinstance(one, framework.Auxiliary)]
            rows += [("relaxation", one) for one in made if isinstance(one, framework.Condition)]
            points.append(list(feasible_points(data, subproblem, most, arcs)))
            for _ in range(3):
                lp = {decision: draw.random() for decision in (*(("x", at, key) for key in range(COUNT)), *arcs)}
                rows += [("separated", one) for one in subproblem.separate({**lp, ("cost", at): draw.random()})]
            for refutation in refutations(data, subproblem, most, peers, draw):
                cuts = list(subproblem.cuts(refutation))
                refuted = {("x", at, key): 1 for key in refutation.chosen} | {
                    ("cost", at): min(99, refutation.bound - 1)
                }
                if family is Sheet:
                    refuted["cost", at] = min(1, refuted["cost", at])
                assert not all(cut.holds(refuted) for cut in cuts)
                rows += [("cut" if all(d[1] == at for d, _ in cut.terms) else "copy", cut) for cut in cuts]
        owners = {decision: at for at, some in enumerate(points) for values in some for decision in values}
        for kind, row in rows:
            at = next((owners[decision] for decision, _ in row.terms if decision in owners), 0)
            assert all(row.holds(values) for values in points[at]), (seed, kind, str(row))
            seen[kind] += 1
    assert min(seen[kind] for kind in ("relaxation", "separated", "cut", "copy")) >= 15, seen
