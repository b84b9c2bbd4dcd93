"""The compiled search, run by steps and not by the clock."""

import math

import pytest

import benders
from benders.core.budget import Budget
from benders.instances.pipeline import baselines, scenarios, verify
from benders.instances.pipeline.assemble import assemble
from benders.instances.pipeline.evaluate import expected_cost
from benders.instances.pipeline.problem import problem_of
from benders.pipeline import evaluate, generate, simple_plans
from benders.pipeline.heuristics.search import ANNEAL, Annealer
from benders.subproblems.pipeline.timing import best_timing
from tests.pipeline.brute import final_bound, solved


def annealed(problem, unit, stages, steps, columns):
    anneal, annealer = ANNEAL.compile(), Annealer(problem, baselines.parallel(problem), 0)
    for stage in range(stages):
        state = annealer.state(columns)
        value = anneal(state, steps, unit * 0.01 ** (stage / stages), stage)
        decisions = annealer.decisions(state)
        annealer.tidy(state)
    return decisions, value


@pytest.mark.parametrize("uncertain", [False, True])
def test_it_comes_close_to_brute_force_with_valid_plans(uncertain):
    excess = []
    for instance, optimum in (solved(seed, uncertain) for seed in range(24)):
        if optimum < math.inf:
            problem = problem_of(instance)
            decisions, _ = annealed(problem, optimum / 10, 10, 200, 256)
            plan = assemble(problem, decisions if uncertain else best_timing(problem, decisions, Budget())[0])
            assert verify.faults(instance, plan) == []
            excess.append(evaluate(instance, plan).objective / optimum - 1)
    assert len(excess) >= 16
    assert sum(excess) / len(excess) < 0.01


@pytest.mark.parametrize("resources", [0, 2])
@pytest.mark.parametrize("uncertain", [False, True])
def test_its_running_value_is_the_true_cost(uncertain, resources):
    problem = problem_of(generate(35, 2, resources=resources, uncertain=uncertain))
    decisions, value = annealed(problem, 20_000, 4, 500, 512)
    if uncertain:
        assert value == pytest.approx(expected_cost(problem, decisions, scenarios.sample(problem, 5000, 0)), rel=0.005)
    else:
        assert value == pytest.approx(best_timing(problem, decisions, Budget())[1], rel=1e-6)


def test_forty_uncertain_tests_get_a_good_plan_and_a_bound():
    instance = generate(40).replace(samples=2000)
    problem = problem_of(instance)
    plain = min(evaluate(instance, plan).objective for plan in simple_plans(instance).values())
    cost = evaluate(instance, assemble(problem, annealed(problem, plain / 2000, 50, 2000, 64)[0])).objective
    assert cost < 0.9 * plain
    assert 0.85 * cost < final_bound(instance, "profile") < cost


@pytest.mark.parametrize("uncertain", [False, True])
def test_a_staggered_plan_beats_the_simple_ones_without_any_search(uncertain):
    instance = generate(60, uncertain=uncertain).replace(samples=500)
    result = benders.solve(instance, without=["search", "profile", "ordering", "benders"], time_limit=6000)
    assert result.objective < 0.9 * min(evaluate(instance, plan).objective for plan in simple_plans(instance).values())
