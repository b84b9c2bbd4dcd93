"""What a subproblem can offer beyond its answer, the tree's contract, and the primal heuristics."""

import math
import os
import random
import signal
import threading
from collections import Counter
from functools import partial

import pyomo.environ as pyo
import pytest

import benders
from benders import framework
from benders.framework import Answer, Auxiliary, Subproblem, at_least, at_most, decision_of, linear, protocols
from benders.framework import search as search_module
from benders.subproblems.cached import _DominanceIndex
from tests.framework.problems import METHODS, NO_HEURISTICS, Loading, counted, not_both, picking

methods = pytest.mark.parametrize("method", METHODS)


@pytest.fixture
def early_heuristics(monkeypatch):
    monkeypatch.setattr(search_module, "_EASY_SECONDS", 0)


@methods
@pytest.mark.parametrize("seed", range(14))
def test_every_offer_and_every_time_out_leaves_the_search_exact(seed, method, early_heuristics):
    rng, problem = random.Random(seed), Loading(seed, 5, 3 - seed % 2, charges=seed % 3 == 0)
    m, needed = problem.master(), {}

    def solve(truck, chosen, budget):
        """Some questions need a longer limit than the tree gives them."""
        if budget.remaining < needed.setdefault((truck, *chosen), rng.choice([0, 0, 0, 0.1, 0.7])):
            return Answer.undecided()
        return problem.answer(truck, chosen, budget)

    def quick(truck, chosen, budget):
        return problem.answer(truck, chosen, budget) if len(chosen) < 2 else Answer.undecided()

    def relaxation(truck, block):
        block.load = pyo.Var(bounds=(0, problem.limit[truck] + 2))
        block.weigh = pyo.Constraint(expr=block.load == sum(w * m.x[truck, p] for p, w in enumerate(problem.weight)))
        yield Auxiliary(("count", truck), upper=4, integer=True)
        yield linear({("count", truck): 1, **{decision_of(m.x[truck, p]): -1 for p in problem.parcels}}, 0)

    def cuts(truck, refutation):
        """An infeasible load is infeasible on each truck whose limit is no higher."""
        assert set(refutation.core) <= set(refutation.chosen)
        assert refutation.check(refutation.core).bound >= refutation.bound
        for other in refutation.subproblems if refutation.bound == math.inf else ():
            if other.data <= problem.limit[truck]:
                yield sum(other.decisions[parcel] for parcel in refutation.core) <= len(refutation.core) - 1

    def separate(truck, values):
        return [at_most(1, *(("x", truck, parcel) for parcel in pair)) for pair in problem.clashes[:1]]

    parts = []
    for truck in problem.trucks:
        offers = {one.__name__: partial(one, truck) for one in (quick, relaxation, cuts, separate)}
        offers |= {"sizes": dict(enumerate(problem.weight)), "restrict": lambda _, chosen: sorted(chosen)}
        some = {name: offer for name, offer in offers.items() if rng.random() < 0.6}
        parts.append(problem.subproblem(m, truck, solve, data=problem.limit[truck], **some))
    problem.check(framework.solve(m, parts, method=method, work_limit=1000, seed=seed))


@pytest.mark.parametrize("seed", range(5))
def test_the_dominance_index_finds_what_a_scan_finds(seed):
    rng, index, stored = random.Random(seed), _DominanceIndex(), []

    def within(small, large):
        return all(value <= dict(large).get(position, 0) for position, value in small)

    for _ in range(40):
        choice = tuple((at, rng.randint(1, 2)) for at in range(5) if rng.random() < 0.5)
        assert sorted(index.within(choice)) == sorted(one for one in stored if within(one, choice))
        assert sorted(index.containing(choice)) == sorted(one for one in stored if within(choice, one))
        index.add(choice, choice)
        stored.append(choice)


@methods
def test_a_monotone_subproblem_is_not_asked_what_dominance_settles(method):
    problem, answers = Loading(3, 7, 3), {truck: {} for truck in range(3)}

    def solve(truck, chosen, budget):
        load = frozenset(chosen)
        assert not any(load <= other if feasible else other <= load for other, feasible in answers[truck].items())
        answers[truck][load] = problem.charge(truck, chosen) == 0
        return problem.answer(truck, chosen, budget)

    parts = problem.problem(solve, restrict=lambda _, chosen: sorted(chosen), sizes=dict(enumerate(problem.weight)))
    problem.check(framework.solve(*parts, method=method, workers=1))


@methods
def test_a_quick_check_that_decides_saves_the_exact_one(method):
    m = picking()
    part = Subproblem(lambda *_: pytest.fail("called"), m.x, monotone=True, quick=not_both, name="pair")
    outcome = framework.solve(m, part, method=method)
    assert (outcome.objective, counted(outcome, "subproblems", "pair-quick", "calls") > 0) == (-6, True)


@methods
def test_a_relaxation_is_no_part_of_the_plan_and_known_plans_audit_it(method):
    m = picking()

    def relaxation(block):
        block.both = pyo.Var(bounds=(0, 1))
        block.count = pyo.Constraint(expr=block.both >= m.x[0] + m.x[1])

    outcome = framework.solve(m, Subproblem(not_both, m.x, relaxation=relaxation), method=method)
    assert ({name for name, *_ in outcome.values}, sum(sum(e.cuts.values()) for e in outcome.trace) <= 1) == (
        {"x"},
        True,
    )
    assert len(list(m.component_objects())) == 2
    wrong = Subproblem(not_both, m.x, relaxation=lambda _: [m.x[2] <= 0])
    with pytest.raises(benders.SolverFault, match=r"relaxation of subproblems\[0\] cuts off known_plans\[0\]"):
        framework.solve(m, wrong, method=method, known_plans=[outcome.values])


@methods
def test_an_error_in_a_subproblem_ends_the_run(method):
    def broken(chosen, budget):
        raise KeyError("my own bug")

    m = picking()
    with pytest.raises(KeyError, match="my own bug"):
        framework.solve(m, Subproblem(broken, m.x), method=method)
    part = Subproblem(lambda chosen, budget: broken(chosen, budget) if chosen else Answer.feasible(), m.x)
    with pytest.warns(benders.SolverWarning, match="my own bug"):
        outcome = framework.solve(m, part, method=method, start={})
    assert (outcome.status, outcome.objective, outcome.bound) == ("feasible", 0, -7)


@methods
def test_ctrl_c_returns_the_best_plan_and_a_true_bound(method):
    assert threading.current_thread() is threading.main_thread()

    def solve(chosen, budget):
        if chosen:
            os.kill(os.getpid(), signal.SIGINT) if not sent else None
            sent.append(True)
            while not over.is_set():
                over.wait(0.01)
            return Answer.undecided()
        return Answer.feasible()

    m, sent, over = picking(), [], threading.Event()
    outcome = framework.solve(m, Subproblem(solve, m.x), method=method, start={}, time_limit=math.inf)
    over.set()
    assert (outcome.interrupted, outcome.status, outcome.objective, outcome.bound) == (True, "feasible", 0, -7)


@methods
@pytest.mark.parametrize("limit", [0.002, 0.01, 0.03])
def test_a_work_limit_repeats_and_leaves_a_true_bound(limit, method, early_heuristics):
    problem = Loading(5, 7, 3, charges=True)
    first, second = (framework.solve(*problem.problem(), method=method, work_limit=limit) for _ in "12")
    assert [(e.event, e.objective, e.bound) for e in first.trace] == [
        (e.event, e.objective, e.bound) for e in second.trace
    ]
    assert first.status != "optimal"
    assert first.bound <= problem.optimum() <= (first.objective or math.inf)


def test_slow_subproblems_make_the_default_switch_to_the_loop():
    problem = Loading(2, 6, 3)

    def slow(truck, chosen, budget):
        budget.clock.spend(0.3)
        return problem.answer(truck, chosen, budget)

    outcome = framework.solve(*problem.problem(slow), work_limit=1e6, without=NO_HEURISTICS)
    problem.check(outcome)
    assert any("only the master's optimal solutions" in event.message for event in outcome.trace)


@methods
@pytest.mark.parametrize("part", ["repair", "neighbourhoods"])
def test_the_automatic_heuristics_find_plans_where_the_master_gets_stuck(part, method, early_heuristics):
    """Any load of five or more parcels times out, and the master likes nothing better."""
    problem = Loading(0, 12, 4)
    problem.limit, problem.clashes = [math.inf] * 4, []

    def solve(truck, chosen, budget):
        return Answer.undecided() if len(chosen) > 4 else problem.answer(truck, chosen, budget)

    start = {("x", 3 - parcel % 3, parcel): 1 for parcel in problem.parcels} if part == "neighbourhoods" else None
    other = set(NO_HEURISTICS) - {part}
    outcome = framework.solve(*problem.problem(solve), method=method, work_limit=0.3, without=other, start=start)
    assert counted(outcome, "heuristics", part, "plans") > 0
    assert (outcome.status, max(map(len, outcome.solutions))) == ("feasible", 4)


@methods
def test_a_heuristic_of_ones_own_is_checked_and_completed(method):
    problem, states = Loading(4, 5, 2, charges=True), []
    best = framework.solve(*problem.problem())

    def guess(state, budget):
        states.append(state)
        yield {}  # it leaves the parcels behind
        yield {("x", 0, parcel): 1 for parcel in problem.parcels}  # it overloads a truck
        yield {decision: 1.0 for decision in best.values if decision[0] == "x"}

    outcome = framework.solve(*problem.problem(heuristic=guess), method=method, heuristics=guess, work_limit=100)
    problem.check(outcome)
    assert [(e.source, e.objective) for e in outcome.trace if e.event == "plan"] == [("guess", best.objective)]
    assert (states[0].values, len(states[0].subproblems)) == (None, 2)
    assert counted(outcome, "heuristics", "guess", "calls") == len(states)
    with pytest.raises(benders.InputError, match="must give a number"):
        framework.solve(*problem.problem(), heuristics=lambda *_: [3])


@pytest.mark.parametrize("tree", [False, True])
def test_the_engines_own_protocols(tree):
    """The cheapest three of six items that are no neighbours. The plan is a list, and one check sees all of it."""
    m, price = pyo.ConcreteModel(), [1, 1, 2, 2, 9, 3]
    m.x = pyo.Var(range(6), domain=pyo.Binary)
    m.three = pyo.Constraint(expr=sum(m.x.values()) == 3)
    m.cost = pyo.Objective(expr=sum(price[i] * m.x[i] for i in m.x))

    def candidate(values):
        return protocols.Candidate(values, tuple(at_least(1, d) for d in values), sum(price[i] for _, i in values))

    class Master:
        milp = protocols.Milp(m)
        add_cuts = staticmethod(milp.add_cuts)

        def propose(self, budget, target):
            solved = self.milp.solve(budget)
            return protocols.MasterResult(tuple(map(candidate, solved.solutions)), solved.bound)

    def spacing(candidate, budget, cutoff):
        items = sorted(i for _, i in candidate.values)
        pairs = [(at_least(1, ("x", i)), at_least(1, ("x", i + 1))) for i in items if i + 1 in items]
        if pairs:
            return protocols.SubproblemResult(None, math.inf, tuple(map(framework.Impossible, pairs)))
        return protocols.SubproblemResult(items, candidate.lower_bound)

    master = protocols.ScipMaster(m, candidate, unit=1) if tree else Master()
    outcome = protocols.decompose(
        master, [spacing], cost=lambda items: sum(price[i] for i in items), unit=1, heuristics=[lambda *_: [[0, 2, 4]]]
    )
    assert (outcome.status, outcome.objective, outcome.solutions[0][-1]) == ("optimal", 6, 5)
    assert Counter(event.source for event in outcome.trace if event.event == "plan")["lambda"] == 1
    assert counted(outcome, "subproblems", "spacing", "failures") > 0
