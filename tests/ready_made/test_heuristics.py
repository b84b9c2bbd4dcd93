"""The searches over all subproblems' items propose only feasible plans, and reach the optimum of small problems."""

import math
import random
from itertools import product

import pyomo.environ as pyo
import pytest

from benders import framework
from benders.core import clock
from benders.masters.custom import UserModel
from tests.ready_made.brute import Bins, Machine, Resource, Sheet

ITEMS, PLACES = range(5), range(3)


def problem(family, draw):
    """The master, the subproblems, and the cost of giving each item a place, in the form that each search expects."""
    first, m = family.random(draw, len(ITEMS)), pyo.ConcreteModel()
    datas = [first if family is Sheet else family.random(draw, len(ITEMS)) for _ in PLACES]
    price = [[draw.randint(0, 6) * (family in (Resource, Bins)) for _ in ITEMS] for _ in PLACES]
    m.x = pyo.Var(PLACES, ITEMS, domain=pyo.Binary)
    m.cost = pyo.Var(PLACES, domain=pyo.Binary if family is Sheet else pyo.NonNegativeIntegers)
    m.once = pyo.Constraint(ITEMS, rule=lambda m, i: sum(m.x[at, i] for at in PLACES) == 1)
    m.total = pyo.Objective(expr=sum(price[at][i] * m.x[at, i] for at, i in m.x) + 2 * sum(m.cost.values()))
    parts = [datas[at].attach({i: m.x[at, i] for i in ITEMS}, m.cost[at * (family is not Machine)]) for at in PLACES]

    def cost(places):
        own = [datas[at].least_cost(tuple(i for i in ITEMS if places[i] == at)) for at in PLACES]
        return sum(price[at][i] for i, at in enumerate(places)) + 2 * (max if family is Machine else sum)(own)

    return m, parts, cost


@pytest.mark.parametrize("family", [Resource, Bins, Sheet, Machine])
def test_a_search_by_itself(family):
    feasible = optimal = 0
    for seed in range(20):
        m, parts, cost = problem(family, random.Random(seed))
        state = framework.SearchState(None, (), None, None, None, parts, UserModel(m).linear, seed)
        with clock.running_on(clock.WorkClock()):
            proposals = list(parts[0].heuristic(state, framework.Budget(0.02)))
        costs = []
        for values in proposals:
            assert sorted(item for _, _, item in values) == list(ITEMS)
            costs.append(cost([at for _, at, _ in sorted(values, key=lambda decision: decision[2])]))
        assert math.inf not in costs
        if (best := min(map(cost, product(PLACES, repeat=len(ITEMS))))) < math.inf:
            feasible, optimal = feasible + 1, optimal + (best in costs)
    assert optimal >= 0.9 * feasible >= 9


@pytest.mark.parametrize("family", [Resource, Bins, Sheet, Machine])
def test_a_work_limit_a_checkpoint_and_known_plans(family, tmp_path):
    def solve(**options):
        return framework.solve(*problem(family, random.Random(3))[:2], work_limit=100, **options)

    cost = problem(family, random.Random(3))[2]
    first, saved = solve(), solve(checkpoint=tmp_path / "saved")
    assert (first.status, first.objective) == ("optimal", min(map(cost, product(PLACES, repeat=len(ITEMS)))))
    assert first.solutions == saved.solutions
    for again in (solve(checkpoint=tmp_path / "saved"), solve(start=first), solve(known_plans=[first.values])):
        assert (again.status, again.objective) == ("optimal", first.objective)
