"""The engine's contract, on a master that is a list and subproblems that follow a script."""

import math
import random
import threading

import pytest

from benders import SolverFault, SolverWarning
from benders.core.budget import Budget
from benders.cuts.shrink import shrink
from benders.cuts.types import Candidate, Costly, Impossible, MasterResult, SubproblemResult, at_least
from benders.engine.loop import Decomposition
from benders.engine.portfolio import Component, run_portfolio
from benders.engine.run import Evaluator, Run, Settings
from benders.engine.threads import supervise


def new_run(**settings):
    """A plan is its own cost, and a negative one breaks the rules."""
    return Run(
        Evaluator(lambda plan: ["negative"] * (plan < 0), float, unit=1), Settings(**{"cuts": ("nogood",), **settings})
    )


class Listed:
    def __init__(self, floors):
        self.left = [Candidate({("pick", at): 1}, (at_least(1, ("pick", at)),), f) for at, f in enumerate(floors)]

    def propose(self, budget, target):
        within = sorted((c for c in self.left if c.lower_bound <= target), key=lambda c: c.lower_bound)
        return MasterResult(tuple(within[:2]), within[0].lower_bound if within else math.inf)

    def add_cuts(self, cuts):
        self.left = [c for c in self.left if all(cut.holds(c.values) for cut in cuts)]


def picked(candidate):
    return next(iter(candidate.values))[1]


@pytest.mark.parametrize("seed", range(60))
def test_the_loop_is_exact_whatever_times_out_and_whichever_families_are_on(seed):
    rng = random.Random(seed)
    floors = [rng.randint(1, 6) for _ in range(6)]
    costs = [rng.choice([math.inf, math.inf, lower_bound, lower_bound + 2]) for lower_bound in floors]
    time_outs = [rng.randint(0, 2) for _ in floors]

    def judge(candidate, budget, cutoff):
        at = picked(candidate)
        time_outs[at] -= 1
        if time_outs[at] >= 0:
            return SubproblemResult()
        if costs[at] == math.inf:
            return SubproblemResult(None, math.inf, (Impossible(candidate.fixed),))
        return SubproblemResult(costs[at], costs[at], (Costly(candidate.fixed, ("extra",), costs[at] - floors[at]),))

    run = new_run(cuts=tuple(rng.sample(["nogood", "optimality"], rng.randint(0, 2))))
    Decomposition(run, Listed(floors), [judge]).solve()
    assert (run.proved, run.objective) == (True, min(costs))
    assert all((event.bound or 0) <= min(costs) for event in run.trace)


def test_an_undecided_candidate_holds_the_bound_down_and_returns_with_more_time():
    run, budgets = new_run(), []

    def judge(candidate, budget, cutoff):
        if picked(candidate):
            return SubproblemResult(5, 5)
        budgets.append(budget.remaining)
        return SubproblemResult()

    loop = Decomposition(run, Listed([3, 5]), [judge], subproblem_seconds=1)
    for _ in range(4):
        loop.step(run.budget)
    assert (run.objective, run.bound, run.proved) == (5, 3, False)
    assert budgets[-1] > 2 * budgets[0]


def test_a_plan_from_elsewhere_leaves_the_master_only_better_candidates():
    run, judged = new_run(), []
    run.submit_solution(4, "heuristic")
    Decomposition(
        run, Listed([3, 4, 5]), [lambda c, *_: judged.append(picked(c)) or SubproblemResult(lower_bound=math.inf)]
    ).solve()
    assert (judged, run.bound) == ([0], 4)


def test_a_faulty_plan_and_a_bound_above_a_plan_are_reported():
    run = new_run()
    with pytest.raises(SolverFault, match="negative"):
        run.submit_solution(-1, "heuristic")
    run.submit_solution(4, "heuristic")
    with pytest.raises(SolverFault, match="master proved a bound of 5"):
        run.update_bound(5, "master")


@pytest.mark.parametrize(("found", "proved"), [(4.2, 5), (5.000001, 5), (4.9999, 5)])
def test_a_bound_is_rounded_up_with_a_tolerance(found, proved):
    run = new_run()
    run.update_bound(found, "master")
    assert run.bound == proved


def test_a_run_stops_at_the_gap_that_was_asked_for():
    run = new_run(gap=0.1)
    run.submit_solution(100, "heuristic")
    run.update_bound(89, "master")
    assert not run.over
    run.update_bound(90, "master")
    assert (run.over, run.proved) == (True, False)


@pytest.mark.parametrize("workers", [1, 3])
def test_parts_take_turns_rest_until_something_changes_and_may_fail(workers):
    run, plans, failed = new_run(workers=workers, without=frozenset({"off"})), iter([9, 8, 7]), threading.Event()

    def search(budget):
        return (plan := next(plans, None)) is not None and run.submit_solution(plan, "search")

    def broken(budget):
        failed.set()
        raise RuntimeError("out of memory")

    def prover(budget):
        return run.objective == 7 and failed.wait() and run.update_bound(6, "prover")

    parts = [
        Component("off", lambda _: run.submit_solution(1, "off")),
        Component("broken", broken),
        Component("prover", prover),
    ]
    with pytest.warns(SolverWarning, match="out of memory"):
        supervise(run, lambda: run_portfolio(run, [*parts, Component("search", search)], run.budget))
    assert (run.objective, run.bound) == (7, 6)


@pytest.mark.parametrize("method", ["quickxplain", "deletion"])
@pytest.mark.parametrize("seed", range(25))
def test_a_core_is_minimal_and_still_fails_when_time_runs_out(method, seed):
    rng = random.Random(seed)
    conflicts = [set(rng.sample(range(12), rng.randint(1, 4))) for _ in range(3)]

    def fails(items):
        return any(conflict <= set(items) for conflict in conflicts)

    core = shrink(method, range(12), fails, Budget())
    assert fails(core)
    assert not any(fails(set(core) - {item}) for item in core)

    budget, checks = Budget(), iter(range(seed % 6))

    def hurried(items):
        if next(checks, None) is None:
            budget.cancel()
        return not budget.expired and fails(items)

    assert fails(shrink(method, range(12), hurried, budget))
