"""One's own decomposition: against brute force, and what the engine supplies."""

import itertools
import math
import random
import sys
import threading
from collections import Counter
from functools import partial
from pathlib import Path

import pyomo.environ as pyo
import pytest

import benders
from benders import framework
from benders.framework import Answer, Cut, Impossible, Subproblem, at_least, at_most
from benders.model.kind import kind_of
from tests.framework.problems import METHODS, NO_HEURISTICS, not_both, picking


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(24))
def test_it_is_exact_whatever_the_estimates_do_and_whatever_times_out(seed, method):
    """Two subproblems share x[1]. Their costs are added, or the larger counts, or they are limited and free."""
    rng = random.Random(seed)
    form, monotone, scale = ["sum", "max", "limit"][seed % 3], seed % 2 == 0, rng.choice([1, 1, 0.37])
    points, prices = list(itertools.product(range(2), range(3), range(2))), [rng.randint(-6, 1) for _ in range(3)]
    tables = [
        {pair: rng.choice([0, 1, 2, 4, 7, math.inf]) for pair in itertools.product(range(3), range(3))} for _ in "ab"
    ]
    if monotone:
        tables = [{(a, b): sum(t[c, d] for c, d in t if c + d > 0 and c <= a and d <= b) for a, b in t} for t in tables]

    def total(x):
        costs = tables[0][x[:2]], tables[1][x[1:]]
        extra = {"sum": sum(costs), "max": max(costs), "limit": 0 if sum(costs) <= 5 else math.inf}[form]
        return scale * (3 + extra + sum(p * v for p, v in zip(prices, x, strict=True)) + 2 * (x[0] + x[2] < 1))

    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=lambda _, i: (0, 1 + i % 2))
    m.switches = pyo.Var(domain=pyo.Binary)
    m.part = pyo.Block(range(2))
    for part in m.part.values():
        part.cost = pyo.Var(domain=rng.choice([pyo.NonNegativeIntegers, pyo.NonNegativeReals]))
    estimates = [m.part[0].cost, m.part[form != "max"].cost]
    extra = {"sum": sum(estimates), "max": estimates[0], "limit": 0}[form]
    m.cover = pyo.Constraint(expr=m.x[0] + m.x[2] + m.switches >= 1)
    if form == "limit":
        m.limit = pyo.Constraint(expr=sum(estimates) <= 5)
    m.cost = pyo.Objective(expr=scale * (3 + extra + sum(p * m.x[i] for i, p in enumerate(prices)) + 2 * m.switches))
    asked, decided = Counter(), set()

    def solve(at, chosen, budget):
        question = (at, chosen.get("a", 0), chosen.get("b", 0))
        assert question not in decided
        cost, tries = tables[at][question[1:]], asked[question]
        asked[question] += 1
        if tries < random.Random(f"{seed} {question}").choice([0, 0, 1, 2]):
            return Answer.feasible(question, cost + 1, bound=cost - 1) if tries and cost < 9 else Answer.undecided()
        decided.add(question)
        return Answer.infeasible() if cost == math.inf else Answer.feasible(question, cost)

    parts = [
        Subproblem(partial(solve, at), {"a": m.x[at], "b": m.x[at + 1]}, estimate=estimates[at], monotone=monotone)
        for at in range(2)
    ]
    families = rng.choice([["nogood", "optimality"]] * 3 + [["nogood"], []])
    outcome = framework.solve(m, parts, method=method, cuts=families, workers=rng.choice([1, 2]), time_limit=300)
    best = min(map(total, points))
    assert all(event.bound is None or event.bound <= best + 1e-6 for event in outcome.trace)
    if best == math.inf:
        assert (outcome.status, outcome.objective, outcome.solutions) == ("infeasible", None, ())
    else:
        x = tuple(outcome.values.get(("x", i), 0) for i in range(3))
        assert (outcome.status, outcome.objective, total(x)) == ("optimal", pytest.approx(best), pytest.approx(best))
        assert outcome.solutions == ((0, *x[:2]), (1, *x[1:]))


def test_shrinking_saves_iterations_and_the_model_is_left_as_it_is():
    m = picking()
    m.cost.expr -= 9 * (m.x[0] + m.x[1])
    components, part = len(list(m.component_objects())), Subproblem(not_both, m.x, monotone=True)
    outcomes = [
        framework.solve(m, part, shrink=method, candidates=1, without=NO_HEURISTICS)
        for method in ("quickxplain", "deletion", "none")
    ]
    assert {(o.objective, o.solutions[0][0]) for o in outcomes} == {(-15, 0)}
    assert [sum(event.cuts.get("nogood", 0) for event in o.trace) for o in outcomes] == [1, 1, 16]
    assert (len(list(m.component_objects())), m.x[0].value) == (components, None)


def test_subproblems_run_side_by_side():
    m, meeting = picking(2), threading.Barrier(2, timeout=120)
    parts = [Subproblem(lambda *_: Answer.feasible(meeting.wait()), {0: m.x[i]}) for i in range(2)]
    assert sorted(framework.solve(m, parts, candidates=1, workers=2, without=NO_HEURISTICS).solutions) == [0, 1]


@pytest.mark.parametrize("method", METHODS)
def test_a_subproblem_that_never_decides_holds_the_bound_down(method):
    m = picking(2)
    part = Subproblem(lambda chosen, _: Answer.undecided() if len(chosen) == 2 else Answer.feasible(), m.x)
    outcome = framework.solve(m, part, method=method, time_limit=math.inf)
    assert (outcome.status, outcome.objective, outcome.bound) == ("feasible", -2, -3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("limit", [1, 2.2, 7, 20])
def test_a_subproblem_that_keeps_timing_out_gets_all_the_time(limit, method):
    """The last attempt has less time than an earlier one had. It is made all the same, since searches can resume."""
    spent = []

    def slow(chosen, budget):
        if len(chosen) < 2:
            return Answer.feasible()
        spent.append(budget.remaining)
        budget.clock.spend(spent[-1])
        return Answer.undecided()

    m = picking(2)
    outcome = framework.solve(m, Subproblem(slow, m.x), method=method, work_limit=limit, without=NO_HEURISTICS)
    assert outcome.bound == -3
    assert sum(spent) > 0.9 * limit


def test_a_cut_with_a_cutoff_holds_the_bound_down():
    framework.cut_family("below", Impossible)(lambda conflict: [Cut(at_most(0, ("x", 0)), cutoff=-6)])
    m = picking()
    outcome = framework.solve(m, Subproblem(not_both, m.x), cuts="below", candidates=1, without=NO_HEURISTICS)
    assert (outcome.status, outcome.objective, outcome.bound) == ("feasible", -5, -6)


@pytest.mark.parametrize("method", METHODS)
def test_a_known_plan_exposes_what_cuts_it_off(method):
    framework.cut_family("rash", Impossible)(lambda conflict: [Cut(at_most(0, ("x", 0)))])
    m, known = picking(), [{("x", 1): 1}, {("x", 0): 1, ("x", 2): 1}]
    part = Subproblem(not_both, m.x, monotone=True)
    assert framework.solve(m, part, method=method, known_plans=known).objective == -6
    with pytest.raises(benders.SolverFault, match=r"family 'rash' cuts off known_plans\[1\] with: -1 x\[0\] >= 0"):
        framework.solve(m, part, method=method, cuts=["nogood", "rash"], known_plans=known)
    with pytest.raises(benders.SolverFault, match=r"subproblems\[0\] calls known_plans\[0\] infeasible"):
        framework.solve(m, part, known_plans=[{("x", 0): 1, ("x", 1): 1}])
    m.rash = pyo.Constraint(expr=m.x[1] == 0)
    with pytest.raises(benders.SolverFault, match=r"own constraints cut off known_plans\[0\]"):
        framework.solve(m, part, known_plans=known)


def test_a_plan_must_pass_the_verifier():
    m = picking()
    with pytest.raises(benders.SolverFault, match="item 5 is broken"):
        framework.solve(m, Subproblem(not_both, m.x), verify=lambda _, found: ["item 5 is broken"] * (5 in found[0]))


def test_an_installed_package_offers_a_family(tmp_path, monkeypatch):
    (info := tmp_path / "more_cuts-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: more-cuts\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[benders.cuts]\npair = more_cuts:pair\n")
    (tmp_path / "more_cuts.py").write_text(
        "from benders.framework import *\n"
        "@cut_family('pair', Impossible)\n"
        "def pair(conflict):\n"
        "    yield Cut(at_most(1, ('x', 0), ('x', 1)))\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    m = picking()
    with pytest.raises(benders.InputError, match="did you mean 'pair'"):
        framework.solve(m, [], cuts=["pear"])
    assert "more_cuts" not in sys.modules
    outcome = framework.solve(m, Subproblem(not_both, m.x), cuts=["pair"])
    del sys.modules["more_cuts"]
    assert (outcome.objective, sum(event.cuts.get("pair", 0) for event in outcome.trace)) == (-6, 1)
    with pytest.raises(benders.InputError, match="registered already"):
        framework.cut_family("pair", Impossible)(lambda conflict: [])


def test_cp_sat_answers_with_its_cost_and_a_time_out_proves_nothing():
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    x = model.new_int_var(2, 5, "")
    model.minimize(x)
    assert framework.solve_cp(model, framework.Budget(), {"x": x}) == Answer.feasible({"x": 2}, 2)
    assert framework.solve_cp(model, framework.Budget(0)) == Answer.undecided()
    model.maximize(x)
    with pytest.raises(benders.InputError, match="must minimise"):
        framework.solve_cp(model, framework.Budget())


def test_a_users_family_works_in_benders_solve_and_may_have_a_built_in_name():
    conflicts = []
    framework.cut_family("transitivity", framework.Conflict)(lambda _: pytest.fail("took a built-in family's place"))
    framework.cut_family("watch", framework.Conflict)(lambda conflict: conflicts.append(conflict) or [])
    instance = benders.read(Path(benders.__file__).parent / "instances/examples/two-products.json")
    families = kind_of(instance).strategy("benders").cuts
    assert "transitivity" in families
    result = benders.solve(instance, "benders", cuts=[*families, "watch"], workers=1)
    assert (result.status, bool(conflicts)) == ("optimal", True)
    with pytest.raises(benders.InputError, match="did you mean 'watch'"):
        benders.solve(instance, "benders", cuts=["wach"])


def with_family(make):
    framework.cut_family("mine", Impossible)(make)
    return {"cuts": ["mine"]}


MISUSES = {
    "one active objective": lambda m: m.add_component("other", pyo.Objective(expr=m.y)),
    "objective needs a lower bound on y": lambda m: m.cost.set_value(m.y),
    "square is not linear": lambda m: m.add_component("square", pyo.Constraint(expr=m.y**2 <= 1)),
    "LogicalConstraint": lambda m: m.add_component("logic", pyo.LogicalConstraint(expr=pyo.lnot(m.flag))),
    "y must be binary": lambda m: {"subproblems": Subproblem(not_both, {0: m.y})},
    "not a single variable of the master": lambda m: {"subproblems": Subproblem(not_both, picking().x)},
    "cut needs a lower bound on y": lambda m: {"subproblems": Subproblem(not_both, m.x, estimate=m.y)},
    "must be a Subproblem": lambda m: {"subproblems": not_both},
    "must return an Answer": lambda m: {"subproblems": Subproblem(lambda *_: True, m.x)},
    "needs an estimate": lambda m: {"subproblems": Subproblem(lambda *_: Answer.feasible(cost=3), m.x)},
    "cost of nan": lambda m: {"subproblems": Subproblem(lambda *_: Answer.feasible(cost=math.nan), m.x)},
    "claims a bound": lambda m: {"subproblems": Subproblem(lambda *_: Answer.feasible(bound=1), m.x)},
    "only for a subproblem that is monotone": lambda m: {"shrink": "deletion"},
    "'mine' names the decision": lambda m: with_family(lambda _: [Cut(at_least(1, ("X", 0)))]),
    "'mine' must yield Cut": lambda m: with_family(lambda _: [m.x[0] <= 0]),
    "several conditions needs": lambda m: with_family(lambda _: [Cut([at_least(1, ("y",)), at_most(0, ("x", 0))])]),
    "unknown method": lambda m: {"method": "branch"},
    "option of the loop": lambda m: {"method": "tree", "candidates": 2},
    "quick must be a function": lambda m: {"subproblems": Subproblem(not_both, m.x, quick=True)},
    "must yield Conditions": lambda m: {"subproblems": Subproblem(not_both, m.x, relaxation=lambda _: [m.x[0]])},
    "variable of another model": lambda m: m.add_component("c", pyo.Constraint(expr=picking().x[0] <= m.y)),
    "which the master lacks": lambda m: {"known_plans": [{"x": 1}]},
}


@pytest.mark.parametrize("words", MISUSES)
def test_misuse_is_named(words):
    m = picking()
    m.y, m.flag = pyo.Var(), pyo.BooleanVar()
    with pytest.raises(benders.InputError, match=words):
        framework.solve(m, **{"subproblems": Subproblem(not_both, m.x), **(MISUSES[words](m) or {})})
