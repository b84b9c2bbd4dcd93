"""The ordering relaxation's cuts hold for every plan, and its bound is valid and strong."""

import math
from collections import Counter

import numpy as np
import pytest

from benders.core.budget import Budget
from benders.cuts.pipeline.ordering import OrderingRelaxation
from benders.instances.pipeline import orders, scenarios
from benders.instances.pipeline.problem import problem_of
from benders.instances.pipeline.product_times import product_times
from benders.masters.pipeline.ordering import OrderingMaster
from benders.pipeline import generate
from tests.pipeline.brute import Brute, partial_orders


def point_of(relaxation, order, exact):
    """The values that a plan with this order gives to the columns, from all scenarios."""
    problem, size = exact.problem, relaxation.size
    start = orders.early_starts(order, exact.duration)
    finish = (start + exact.duration).max(axis=0) @ exact.weight
    exponent = problem.discount * (start @ exact.weight) + exact.risk @ order
    excess = np.maximum(0, finish - problem.loss_after)
    arcs = order[relaxation.first, relaxation.second]
    point = np.concatenate([start @ exact.weight, exponent, np.exp(-exponent), [finish], excess, arcs])
    assert len(point) == relaxation.width == 3 * size + 1 + len(excess) + len(arcs)
    return point


def risky(seed, size=4, **options):
    instance, rng = generate(size, seed=seed, **options), np.random.default_rng(seed)
    tests = [test.replace(chance=float(rng.choice([1, 0.9, 0.6, 0.4]))) for test in instance.tests]
    return instance.replace(tests=tests, precedences=instance.precedences[:1])


@pytest.mark.parametrize("cells", [4, 1000])
def test_no_cut_or_bound_removes_a_plan(cells):
    checked = Counter()
    for seed in range(8):
        problem, rng = problem_of(risky(seed)), np.random.default_rng(seed)
        (exact,), (times,) = (product_times(problem, scenarios.coarse(problem, most)) for most in (1000, cells))
        relaxation = OrderingRelaxation(times)
        matrices = [orders.from_arcs(4, order) for order in partial_orders(4)]
        points = np.array(
            [point_of(relaxation, order, exact) for order in matrices if (order >= problem.required).all()]
        )
        finishes = points[:, relaxation.finish]
        for earliest, latest in np.sort(rng.choice(finishes, (6, 2))):
            inside = points[(earliest <= finishes) & (finishes <= latest)]
            lower, upper = relaxation.bounds(earliest, latest)
            assert ((lower - 1e-9 <= inside) & (inside <= upper + 1e-9)).all()
            point = rng.uniform(lower, upper)
            order = np.where(relaxation._column >= 0, point[relaxation._column], problem.required)
            families = {
                "first": relaxation.first_rows(),
                "tangent": relaxation._tangents(point),
                "triangle": relaxation._triangles(order),
                "disjunction": relaxation._disjunctions(point, earliest, latest),
                "path": relaxation._longest_paths(point),
            }
            for family, rows in families.items():
                for row in rows:
                    assert (inside[:, row.columns] @ row.weights >= row.rhs - 1e-9).all(), (seed, family)
                    assert family == "first" or point[row.columns] @ row.weights < row.rhs
                    checked[family] += 1
    assert len(checked) == 5
    assert min(checked.values()) >= 10


@pytest.mark.parametrize(("uncertain", "within"), [(False, 0.002), (True, 0.03)])
def test_the_bound_comes_close_to_brute_force_from_below(uncertain, within):
    shares = []
    for seed in range(4):
        instance = risky(seed, uncertain=uncertain, urgency=0.1)
        problem = problem_of(instance)
        master = OrderingMaster(*product_times(problem, scenarios.listed(problem)))
        while not master.finished:
            master.refine(Budget())
        shares.append(master.bound / Brute(instance).optimum())
    assert max(shares) <= 1
    assert math.fsum(shares) / len(shares) >= 1 - within
