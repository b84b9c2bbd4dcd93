"""LP subproblems with classical cuts, maximising, and masters without an objective."""

import itertools
import math
import random

import pyomo.environ as pyo
import pytest

import benders
from benders import framework
from benders.core.budget import Budget
from benders.framework import Answer, Subproblem
from benders.masters.milp import Milp
from tests.framework.problems import METHODS, Loading, not_both, picking

methods = pytest.mark.parametrize("method", METHODS)


def network(seed, *, whole_model, sense, scale):
    """Open sites and buy continuous capacity. Then, in each of two scenarios, ship enough to every customer."""
    draw, sites, customers = random.Random(seed).randint, range(3), range(3)
    m = pyo.ConcreteModel()
    m.open, m.size = pyo.Var(sites, domain=pyo.Binary), pyo.Var(sites, domain=pyo.NonNegativeReals)
    m.only_open = pyo.Constraint(sites, rule=lambda m, s: m.size[s] <= draw(8, 30) * m.open[s])
    cost, blocks = scale * sum(draw(5, 40) * m.open[s] + draw(1, 4) * m.size[s] for s in sites), []
    for _ in range(2):
        b = pyo.ConcreteModel()
        b.ship = pyo.Var(sites, customers, domain=pyo.NonNegativeReals)
        b.supply = pyo.Constraint(sites, rule=lambda b, s: sum(b.ship[s, c] for c in customers) <= m.size[s])
        b.demand = pyo.Constraint(customers, rule=lambda b, c: sum(b.ship[s, c] for s in sites) == draw(20, 90) / 7)
        b.cost = pyo.Objective(expr=sense * scale * sum(draw(1, 9) * x for x in b.ship.values()), sense=sense)
        blocks.append(b)
    if whole_model:
        for at, b in enumerate(blocks):
            b.cost.deactivate()
            m.add_component(f"scenario{at}", b)
        m.cost = pyo.Objective(expr=cost + sense * sum(b.cost.expr for b in blocks))
        m.apart = pyo.Constraint(expr=m.open[0] + m.open[1] <= 1 + seed % 2)
        return m
    m.value = pyo.Var(range(2), bounds=(0, None) if sense > 0 else (None, 0))
    m.cost = pyo.Objective(expr=sense * cost + sum(m.value.values()), sense=sense)
    parts = [framework.linear_subproblem(b, m.value[at]) for at, b in enumerate(blocks)]
    return m, parts + [Subproblem(not_both, m.open, monotone=True)] * (1 - seed % 2)


@methods
@pytest.mark.parametrize("seed", range(12))
def test_classical_and_logic_based_cuts_agree_with_the_whole_model(seed, method):
    sense, scale = (-1 if seed % 3 == 2 else 1), [1, 1, 1e-7, 1e7][seed % 4]
    best = Milp(network(seed, whole_model=True, sense=sense, scale=1)).solve(Budget()).bound
    outcome = framework.solve(*network(seed, whole_model=False, sense=sense, scale=scale), method=method)
    if best == math.inf:
        assert outcome.status == "infeasible"
    else:
        assert (outcome.status, outcome.objective / scale) == ("optimal", pytest.approx(sense * best, rel=1e-5))
        shipped = [sum(x for (_, site, _), x in outcome.solutions[0].items() if site == s) for s in range(3)]
        assert all(shipped[s] <= outcome.values.get(("size", s), 0) + 1e-4 for s in range(3))


def test_a_master_and_a_subproblem_that_are_both_lps():
    m, b = pyo.ConcreteModel(), pyo.ConcreteModel()
    m.x, b.y = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var(bounds=(0, 2))
    m.cost, b.enough = pyo.Objective(expr=m.x), pyo.Constraint(expr=3 * m.x + b.y >= 9)
    outcome = framework.solve(m, framework.linear_subproblem(b))
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(7 / 3))


def test_what_is_no_lp_subproblem_is_refused():
    m, b = picking(), pyo.ConcreteModel()
    m.value, b.y = pyo.Var(bounds=(-9, None)), pyo.Var()
    m.cost.expr += m.value
    b.row, b.cost = pyo.Constraint(expr=b.y <= m.x[0]), pyo.Objective(expr=b.y)
    with pytest.raises(benders.InputError, match="needs an estimate"):
        framework.linear_subproblem(b)
    with pytest.raises(benders.InputError, match="unbounded"):
        framework.solve(m, framework.linear_subproblem(b, m.value))
    b.y.domain = pyo.Integers
    with pytest.raises(benders.InputError, match="y is not continuous"):
        framework.linear_subproblem(b, m.value)
    b.y.domain, m.inner = pyo.Reals, b
    with pytest.raises(benders.InputError, match="part of the master"):
        framework.linear_subproblem(b, m.value)


@methods
@pytest.mark.parametrize("seed", range(4))
def test_maximising_with_a_profit_from_the_subproblem(seed, method):
    rng = random.Random(seed)
    points = list(itertools.product(range(2), repeat=3))
    profit = {point: rng.choice([None, *range(-3, 12)]) for point in points} | {(0, 0, 0): 0}
    m, asked, seen = picking(3), set(), []
    m.profit = pyo.Var(bounds=(None, 20))
    m.cost.expr, m.cost.sense = m.profit - 2 * sum(m.x.values()), pyo.maximize

    def solve(chosen, budget):
        point = tuple(chosen.get(i, 0) for i in range(3))
        if profit[point] is None:
            return Answer.infeasible()
        if point not in asked:
            asked.add(point)
            return Answer.feasible(point, profit[point] - 1, bound=profit[point] + 2)
        return Answer.feasible(point, profit[point])

    outcome = framework.solve(m, Subproblem(solve, m.x, m.profit, profit=True), method=method, listeners=[seen.append])
    best = max(value - 2 * sum(point) for point, value in profit.items() if value is not None)
    assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", best, pytest.approx(best, abs=1e-4))
    assert all(event.bound >= best - 1e-6 and (event.objective or 0) <= best for event in seen)
    assert (seen, {name for name, *_ in outcome.values} <= {"x", "profit"}) == (list(outcome.trace), True)
    with pytest.raises(benders.InputError, match="pass profit=True"):
        framework.solve(m, Subproblem(solve, m.x, m.profit))


@methods
def test_a_maximum_may_be_bounded_by_rows_alone(method):
    m = picking(2)
    m.sold = pyo.Var(domain=pyo.NonNegativeReals)
    m.stock = pyo.Constraint(expr=m.sold <= 5 * m.x[0] + 7 * m.x[1])
    m.cost.expr, m.cost.sense = m.sold, pyo.maximize
    assert framework.solve(m, Subproblem(not_both, m.x), method=method).objective == pytest.approx(7)


@methods
@pytest.mark.parametrize("seed", range(4))
def test_a_master_without_an_objective_asks_for_any_plan(seed, method):
    problem = Loading(seed, 5, 2)
    problem.limit[0] -= seed
    m, parts = problem.problem()
    m.del_component(m.cost)
    outcome = framework.solve(m, parts, method=method)
    assert (outcome.status, outcome.objective) == (
        ("infeasible", None) if problem.optimum() == math.inf else ("optimal", 0)
    )
    assert outcome.status == "infeasible" or problem.total(outcome.solutions) < math.inf
