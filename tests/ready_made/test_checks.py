"""The quick and the exact checks, and each search behind them by itself, agree with brute force."""

import math
import random
from collections import Counter

import numpy as np
import pyomo.environ as pyo
import pytest

from benders import framework
from benders.core.budget import Budget
from benders.cuts.ready_made.dual_feasible import scales
from benders.engine.compiled import Compiled
from benders.framework.ready_made.scheduling import _Direction
from benders.subproblems.ready_made import models
from tests.ready_made.brute import FAMILIES, Bins, Machine, Resource, Sheet, keys_of, random_limit, subsets


def attached(data, count, cost="estimate"):
    m = pyo.ConcreteModel()
    m.x, m.cost = pyo.Var(range(count), domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    subproblem = data.attach(m.x, m.cost if isinstance(cost, str) else cost)
    return m, subproblem


def check_answers(family, seeds):
    seen = Counter()
    for seed in seeds:
        draw = random.Random(seed)
        data = family.random(draw, 6)
        cost, most = ("estimate", 10**9) if seed % 2 else random_limit(family, draw)
        _, subproblem = attached(data, 6, cost)
        for items in draw.sample(subsets(6), 8):
            least = data.least_cost(items) if data.least_cost(items) <= most else math.inf
            expected = least if seed % 2 or least == math.inf else 0
            quick, exact = (check(dict.fromkeys(items, 1), Budget()) for check in (subproblem.quick, subproblem.solve))
            assert quick.bound <= expected <= quick.cost, (seed, items)
            assert exact.bound == expected == exact.cost, (seed, items)
            if least < math.inf:
                assert keys_of(exact.solution) == list(items)
                assert data.cost_of(exact.solution) <= (least if seed % 2 else most)
            seen[least < math.inf] += 1
    return seen


@pytest.mark.parametrize("family", FAMILIES)
def test_answers(family):
    seen = check_answers(family, range(60))
    assert min(seen[True], seen[False]) > 30


@pytest.mark.parametrize("family", FAMILIES)
def test_answers_while_nothing_is_compiled(family, monkeypatch):
    monkeypatch.setattr(Compiled, "load", lambda *_: None)
    monkeypatch.setattr(Compiled, "loaded", None)
    assert check_answers(family, range(100, 110))[True] > 20


def tight_resource(draw, count):
    """Jobs with few different demands, so that the rules on jobs that are alike apply."""
    capacity, kind = draw.choice((3, 5, 10)), draw.choice(("one window", "unit", "deadlines", "windows"))
    demands = [draw.randint(1, capacity) for _ in range(draw.choice((2, 3, 6)))]
    duration = tuple(1 if kind == "unit" else draw.randint(1, 4) for _ in range(count))
    release = tuple(draw.choice((0, 0, 1, 3)) if kind == "windows" else 2 for _ in duration)
    resource = Resource(duration, tuple(draw.choice(demands) for _ in duration), release, None, capacity)
    end = resource.least_cost(tuple(range(count))) - draw.randint(0, 1)
    early = [draw.choice((0, 0, 0, 2)) if kind in ("deadlines", "windows") else 0 for _ in duration]
    deadline = tuple(max(end - gap, r + p) for gap, r, p in zip(early, release, duration, strict=True))
    return Resource(duration, resource.demand, release, deadline, capacity)


def test_tree_search_by_itself():
    """Without other dual feasible functions to help, in both directions, and interrupted every few nodes."""
    seen = Counter()
    for seed in range(250):
        data = tight_resource(random.Random(seed), 6)
        feasible = data.least_cost(tuple(range(6))) < math.inf
        functions = scales(np.array(data.demand), data.capacity).only([0])
        for mirrored in (False, True):
            search = _Direction(
                *map(np.array, (data.duration, data.release, data.deadline)), functions, mirrored=mirrored
            )
            answer = search.search(64, 3, 2)
            while answer.bound < answer.cost:
                answer = search.search(64, 3, 0)
            assert (answer.solution is not None) == feasible, seed
            assert not feasible or data.cost_of(dict(enumerate(answer.solution))) < math.inf
        seen[feasible] += 1
    assert min(seen[True], seen[False]) > 80


def test_tree_search_finds_perfect_schedules():
    """A rectangle is cut into jobs, so a schedule without any idle capacity exists. These fill the table of states."""
    for seed in range(60):
        draw, pieces = random.Random(seed), [(30, 10)]
        while len(pieces) < 14:
            piece, axis = list(pieces.pop(pieces.index(max(pieces, key=math.prod)))), draw.randint(0, 1)
            axis = axis if piece[axis] > 1 else 1 - axis
            part = draw.randint(1, piece[axis] - 1)
            pieces += [(*piece[:axis], length, *piece[axis + 1 :]) for length in (part, piece[axis] - part)]
        duration, demand = np.array(pieces).T
        search = _Direction(duration, 0 * duration, 0 * duration + 30, scales(demand, 10).only([0]), mirrored=False)
        starts = search.search(2**11, 10**9, 1).solution
        assert Resource(duration, demand, [0] * 14, [30] * 14, 10).cost_of(dict(enumerate(starts))) == 30


@pytest.mark.parametrize("family", FAMILIES)
def test_cp_sat_models(family):
    seen = Counter()
    for seed in range(30):
        data, items = family.random(random.Random(seed), 5), tuple(range(5))
        if any(data.least_cost((item,)) == math.inf for item in items):
            continue
        problem, least = attached(data, 5)[1].data.problem, data.least_cost(items)
        if family is Machine:
            answer = models.shortest_order(problem, items, items, Budget())
            assert answer.cost == answer.bound == least == data.cost_of(answer.solution)
            seen[seed % 2 == 0] += 1
            continue
        target = 1 if family is Sheet else min(least, 30) - seed % 2
        if family is Resource:
            if any(data.least_cost((item,)) > target for item in items):
                continue
            answer = models.schedule(problem, items, target, Budget())
        else:
            answer = (
                models.pack(problem, items, target, Budget())
                if family is Bins
                else models.place(problem, items, Budget())
            )
        assert (answer.bound == math.inf) == (least > target)
        assert least > target or problem.cost(items, answer.solution) <= target
        seen[least > target] += 1
    assert min(seen[True], seen[False]) >= 4


def test_rectangles_that_only_cp_sat_packs():
    """Five rectangles in a pinwheel fill the bin. With one of them turned, area and both axes still allow a packing."""
    pinwheel = Sheet(((2, 3), (3, 2), (2, 3), (3, 2), (1, 1)), 5, 5)
    _, subproblem = attached(pinwheel, 5, None)
    assert pinwheel.cost_of(subproblem.solve(dict.fromkeys(range(5), 1), Budget()).solution) == 1


def test_many_items():
    """Beyond the sizes of the compiled exact searches."""
    draw, count = random.Random(0), 70
    duration, demand = ([draw.randint(1, 9) for _ in range(count)] for _ in range(2))
    end = sum(map(math.prod, zip(duration, demand, strict=True))) // 8
    resource = Resource(duration, demand, [0] * count, [end] * count, 10)
    _, subproblem = attached(resource, count, None)
    assert resource.cost_of(subproblem.solve(dict.fromkeys(range(count), 1), Budget()).solution) <= end

    ring = Machine([1] * 19, [[0 if k == (j + 7) % 19 else 5 for k in range(19)] for j in range(19)], [0] * 19)
    answer = attached(ring, 19)[1].solve(dict.fromkeys(range(19), 1), Budget())
    assert answer.cost == answer.bound == ring.cost_of(answer.solution) == 19


def test_no_time_proves_nothing():
    duration = [10, 3, 7, 5, 10, 10, 6, 6, 11, 6, 15, 11, 8, 6, 14, 10, 7, 5]
    demand = [9, 8, 7, 7, 6, 6, 5, 5, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(18), domain=pyo.Binary)
    answer = framework.cumulative(m.x, duration, demand, 10, deadline=55).solve(dict.fromkeys(range(18), 1), Budget(0))
    assert answer == framework.Answer.undecided()
