"""The search keeps every rule, compiled or not, and polishing and warm starts build on it."""

import random

import numpy as np
import pytest

import benders
from benders.engine.run import Run, Settings
from benders.instances.prototypes import verify
from benders.instances.prototypes.presolve import presolve
from benders.prototypes.context import context_for
from benders.prototypes.heuristics.fleet_moves import FleetMoves
from benders.prototypes.heuristics.lns_controller import LnsController
from benders.prototypes.heuristics.search.driver import ADVANCE, RuinAndRecreate
from benders.prototypes.heuristics.search.search_data import HUGE
from benders.prototypes.kind import KIND
from tests.prototypes import brute
from tests.prototypes.reference import presolved, programme
from tests.prototypes.tiny import running, tiny


def with_every_rule(seed):
    rng = random.Random(seed)
    data = benders.prototypes.generate(("destructive20", "fleet41")[seed % 2], seed=seed, tests=30).to_dict()
    data["facilities"] = [{"id": "rig", "capacity": 2, "closed": [[30, 33]]}]
    for variant in data["variants"]:
        variant.update(cost=rng.randint(20, 30), max_tests=rng.randint(4, 9), max_count=rng.randint(2, 9))
    for test in data["tests"]:
        test["due"] += 60
        if rng.random() < 0.3:
            test.update(due=test["due"] - 90 * (test["due"] > 90), late_cost=rng.randint(0, 2))
        if rng.random() < 0.3:
            test["uses"] = [{"facility": "rig", "duration": rng.randint(1, 3), "amount": rng.randint(1, 2)}]
    rng.choice(data["tests"])["first"] = True
    if seed % 3 == 0:
        begins = [[rng.randint(0, 200) for _ in range(3)] for _ in range(3)]
        data["fleet"] = [
            {
                "id": f"car {at}",
                "variant": rng.choice(data["variants"])["id"],
                "unavailable": [[d, d + 9] for d in days],
            }
            for at, days in enumerate(begins)
        ]
    return presolve(benders.from_dict(data))


def states(problem, kernel, seed, effort):
    """The search after each of a series of phases."""
    search = RuinAndRecreate(problem, seed, kernel)
    for phase in range(6):
        if search.unplaced or phase % 2:
            list(search.shrink(search.fleet_cost - 1 if phase % 2 else HUGE, effort))
        else:
            list(search.anneal(HUGE, effort, 5))
        yield search


@pytest.mark.parametrize("seed", range(12))
def test_every_state_of_the_search_keeps_the_rules(seed):
    problem, complete = with_every_rule(seed), 0
    for search in states(problem, ADVANCE.compile(), seed, 2000):
        plan = problem.plan(search.current())
        assert [f for f in verify.faults(problem.instance, plan) if "left out" not in f] == []
        if search.best_cost < HUGE:
            complete += 1
            best = problem.plan(search.best())
            assert verify.faults(problem.instance, best) == []
            assert verify.cost(problem.instance, best) <= problem.cost_scale.cost(search.best_cost)
    assert complete


def test_compiled_and_interpreted_take_the_same_steps():
    problem = with_every_rule(0)
    one, other = (RuinAndRecreate(problem, 1, kernel) for kernel in (ADVANCE.compile(), None))
    for search in (one, other):
        list(search.shrink(search.fleet_cost - 30, 60))
    assert all(map(np.array_equal, one.current(), other.current()))


def test_the_search_finds_nearly_all_tiny_optima():
    found = []
    for data in (
        data for data in [*map(tiny, range(150)), *map(running, range(100))] if brute.optimum(data) is not None
    ):
        problem = presolved(data)
        *_, search = states(problem, ADVANCE.compile(), 0, 1000)
        found.append(problem.cost_scale.cost(search.best_cost) == pytest.approx(brute.optimum(data)))
    assert sum(found) >= 0.95 * len(found)


@pytest.mark.parametrize("strategy", ["auto", "cp", "fixed-demand"])
def test_among_equal_plans_tests_come_early_and_urgent_ones_first(strategy, monkeypatch):
    monkeypatch.setattr("benders.prototypes.heuristics.polish.SECONDS", 5)
    monkeypatch.setattr("benders.engine.threads._GRACE", 60)
    tests = {
        "long": {"duration": 9, "due": 90},
        "short": {"duration": 2, "due": 90},
        "urgent": {"duration": 3, "due": 14},
    }
    result = benders.solve(benders.from_dict(programme({"V": {}}, tests)), strategy)
    assert result.plan.starts() == {"urgent": 0, "short": 3, "long": 5}


def test_a_start_is_kept_and_its_bound_is_not():
    instance = benders.prototypes.generate("destructive20")
    first = benders.solve(instance, gap=0.5)
    parts = benders.prototypes.kind.KIND.strategies["auto"].parts
    again = benders.solve(instance, start=first, without=parts)
    assert (again.plan, again.bound, again.status) == (first.plan, 0, "feasible")


def test_a_start_that_no_longer_fits_is_repaired():
    data = benders.prototypes.generate("fleet41").to_dict() | {"precedences": [], "same_prototype": []}
    first = benders.solve(benders.from_dict(data), gap=0.5)
    moved = max(first.plan.prototypes, key=lambda prototype: len(prototype.tests)).tests[0]
    test = next(test for test in data["tests"] if test["id"] == moved.id)
    test.update(release=moved.start + 400, due=moved.start + 500)
    data["tests"].append({"id": "new", "duration": 3})
    parts = benders.prototypes.kind.KIND.strategies["auto"].parts
    again = benders.solve(benders.from_dict(data), start=first, without=parts)
    assert benders.verify(benders.from_dict(data), again) == []
    kept = [again.plan.hosts()[name] == slot for name, slot in first.plan.hosts().items()]
    assert sum(kept) >= len(kept) - 1


def test_a_start_without_a_plan_is_refused():
    instance = benders.from_dict(programme({"V": {}}, {"T": {"duration": 5, "due": 1}}))
    with pytest.raises(benders.InputError, match="holds no plan"):
        benders.solve(instance, start=benders.solve(instance))


def test_a_fleet_move_keeps_the_limits_and_closes_up_the_slots():
    changed = 0
    for seed in range(120):
        problem = presolved(running(seed, most_tests=5) if seed % 2 else tiny(seed, most_tests=5))
        if problem is None or (search := RuinAndRecreate(problem, seed, None)).unplaced:
            continue
        schedule, most = search.best(), search.fleet_cost + seed % 3
        if move := FleetMoves(problem, seed).propose(schedule, most):
            built = move[0].variant[: problem.new_slots]
            count = int((built >= 0).sum())
            assert (built[:count] >= 0).all(), seed
            assert problem.cost[built[:count]].sum() <= most, seed
            assert (np.bincount(built[:count], minlength=problem.variants) <= problem.max_count).all(), seed
            assert (move[0].variant[problem.new_slots :] == schedule.variant[problem.new_slots :]).all(), seed
            changed += (move[0].variant != schedule.variant).any()
    assert changed >= 10


def test_fleet_moves_find_cheaper_variants_and_keep_the_facility():
    """Two cheap variants can replace the dear one that suits all tests."""
    tests = {
        f"T{at}": {"duration": 1, "due": 8, "variants": ["dear", "AB"[at % 2]], "uses": [{"facility": "rig"}]}
        for at in range(14)
    }
    data = programme({"dear": {"cost": 5}, "A": {"cost": 2}, "B": {"cost": 3}}, tests)
    problem = presolved(data | {"facilities": [{"id": "rig", "capacity": 2}]})
    context = context_for(problem, Run(KIND.evaluator(problem.instance), Settings()))
    dear = problem.empty_schedule()
    dear.variant[:2], dear.host[:], dear.start[:] = 0, np.arange(14) // 7, np.arange(14) % 7 + 1
    assert context.submit_solution(dear, "start")
    for _ in LnsController(context, 0)._change_fleet(6):
        pass
    assert context.run.objective == 5
