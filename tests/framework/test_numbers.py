"""Numbers at the edge of what the solvers can hold, and results that do not depend on units."""

import itertools
import math
import random

import pyomo.environ as pyo
import pytest

import benders
from benders import framework
from benders.framework import Answer, Subproblem, at_least, linear
from tests.framework.problems import METHODS, NO_HEURISTICS, Loading, picking

methods = pytest.mark.parametrize("method", METHODS)


@methods
@pytest.mark.parametrize("scale", [1e-7, 1e7])
@pytest.mark.parametrize("seed", range(4))
def test_scaling_all_costs_scales_the_answer(seed, scale, method):
    problem = Loading(seed, 4, 2, charges=seed > 0, scale=scale)
    problem.check(framework.solve(*problem.problem(), method=method, without=NO_HEURISTICS))


@methods
@pytest.mark.parametrize("scale", [1e-7, 1, 1e7])
def test_the_unit_of_money_may_show_in_the_subproblem_alone(scale, method):
    m, costs = picking(3), {0: 7, 1: 3, 2: 3.001}
    m.longest, m.one = pyo.Var(domain=pyo.NonNegativeReals), pyo.Constraint(expr=sum(m.x.values()) >= 1)
    m.cost.expr = m.longest
    part = Subproblem(lambda chosen, _: Answer.feasible(cost=scale * sum(map(costs.get, chosen))), m.x, m.longest)
    outcome = framework.solve(m, part, method=method)
    assert (outcome.status, outcome.objective / scale) == ("optimal", pytest.approx(3))


@methods
@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
@pytest.mark.parametrize(("weight", "side", "best"), [(1e-9, 1, 1e9), (1e-12, 3e-12, 3), (1e15, 2e15, 2)])
def test_tiny_and_huge_coefficients_are_scaled(weight, side, best, domain, method):
    m = pyo.ConcreteModel()
    m.y, m.z = pyo.Var(domain=domain), pyo.Var(domain=pyo.Binary)
    m.extreme, m.other = pyo.Constraint(expr=weight * m.y >= side), pyo.Constraint(expr=m.z >= 1)
    m.cost = pyo.Objective(expr=m.y + m.z)
    outcome = framework.solve(m, [], method=method)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(best + 1))


@methods
@pytest.mark.parametrize("row", [lambda m: 1e15 * m.x[0] + m.x[1] <= 1, lambda m: m.x[0] + m.y >= 1e25])
def test_a_row_that_no_scaling_saves_is_refused_by_name(row, method):
    m = picking(2)
    m.y = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.extreme = pyo.Constraint(expr=row(m))
    with pytest.raises(benders.InputError, match="extreme has"):
        framework.solve(m, [], method=method)


@methods
def test_a_row_of_large_whole_numbers_holds_exactly(method):
    m = picking(3)
    m.weight = pyo.Constraint(expr=10_000_001 * m.x[0] + 10_000_000 * m.x[1] + 9_999_998 * m.x[2] <= 19_999_998)
    assert framework.solve(m, [], method=method).objective == -2


@methods
@pytest.mark.parametrize("seed", range(6))
def test_integer_decisions_may_have_wide_bounds(seed, method):
    """The best few points are refused, at either end of the range or in its middle."""
    rng, top = random.Random(seed), 10**6
    near = [(0, 0), (top, top), (top // 2, 0)][seed % 3]
    direction = -1 if seed % 3 == 1 else 1
    points = [(near[0] + direction * a, near[1] + direction * b) for a, b in itertools.product(range(6), repeat=2)]
    refused = {(a, b) for a, b in points if abs(a - near[0]) + abs(b - near[1]) < 3 or rng.random() < 0.3}
    m = pyo.ConcreteModel()
    m.n = pyo.Var(range(2), domain=pyo.Integers, bounds=(0, top))
    m.least = pyo.Constraint(expr=m.n[0] >= near[0] * (direction > 0))
    m.cost = pyo.Objective(expr=direction * (3 * m.n[0] + 4 * m.n[1]))

    def check(chosen, budget):
        return Answer.infeasible() if (chosen.get(0, 0), chosen.get(1, 0)) in refused else Answer.feasible()

    outcome = framework.solve(m, Subproblem(check, m.n), method=method, without=NO_HEURISTICS)
    best = min(direction * (3 * a + 4 * b) for a, b in points if (a, b) not in refused)
    assert (outcome.status, outcome.objective) == ("optimal", best)


@methods
def test_an_estimate_may_have_a_very_low_bound(method):
    problem = Loading(1, 4, 2, charges=True)
    m, parts = problem.problem()
    for charge in m.charge.values():
        charge.domain, charge.bounds = pyo.Reals, (-1e9, None)
    problem.check(framework.solve(m, parts, method=method))


@methods
def test_a_cost_below_the_lower_bound_of_its_estimate_is_refused(method):
    m = picking(2)
    m.extra = pyo.Var(domain=pyo.NonNegativeReals)
    m.cost.expr += m.extra
    rebate = Subproblem(lambda *_: Answer.feasible(cost=-5), m.x, m.extra)
    with pytest.raises(benders.InputError, match="cost of -5, below the lower bound 0 of its estimate extra"):
        framework.solve(m, rebate, method=method)
    sharing = Subproblem(lambda *_: Answer.feasible(cost=1), m.x, m.extra)
    assert framework.solve(m, [rebate, sharing], method=method).objective == -2


@methods
@pytest.mark.parametrize(
    ("domain", "best"),
    [(pyo.RangeSet(1, 20, 3), 10), (pyo.Set(initialize=[2, 8, 13]), 13), (pyo.Set(initialize=[8]), None)],
)
def test_stepped_and_listed_domains(domain, best, method):
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=domain)
    m.cost = pyo.Objective(expr=m.n)
    part = Subproblem(lambda chosen, _: Answer.feasible() if chosen["n"] > 8 else Answer.infeasible(), {"n": m.n})
    outcome = framework.solve(m, part, method=method)
    assert (outcome.objective, outcome.values) == (best, {("n",): best} if best else {})


def test_conditions_have_no_absolute_tolerance():
    assert not at_least(3e-7, ("cost",)).holds({})
    assert not at_least(10**7, ("n",)).holds({("n",): 10**7 - 1})
    assert at_least(3e7, ("cost",)).holds({("cost",): 3e7 - 0.01})
    assert not at_least(math.inf, ("cost",)).holds({("cost",): 0.5})


def test_linear_takes_a_mapping():
    assert linear({("x", 1): 2, ("x", 2): 0}, 1) == linear([(("x", 1), 2)], 1)
    for terms in ([("x", 1)], [(2, ("x", 1))], [("x", 1, 2)], 3):
        with pytest.raises(benders.InputError, match="linear takes"):
            linear(terms, 1)
