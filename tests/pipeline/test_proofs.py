"""Each cut, bound and window holds for every plan of seeded tiny instances."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from benders.core.budget import Budget
from benders.cuts import pipeline as cuts
from benders.cuts.pipeline import FAMILIES as REGISTRY
from benders.cuts.types import Candidate
from benders.instances.pipeline import orders, scenarios
from benders.instances.pipeline.evaluate import Decisions, expected_cost, scenario_costs
from benders.instances.pipeline.problem import problem_of
from benders.masters.pipeline.windows import windows
from benders.pipeline import generate
from benders.subproblems.pipeline.feasibility import FeasibilitySubproblem
from benders.subproblems.pipeline.scenarios import ScenarioSubproblem
from benders.subproblems.pipeline.timing import best_timing
from tests.pipeline.brute import Brute, final_bound, solved, tiny

FAMILIES = [REGISTRY.family(name) for name in (*cuts.RELAXATION_CUTS, *cuts.POLICY_CUTS)]


def decisions(order, outsourcing):
    return Decisions(orders.from_arcs(len(outsourcing), order), np.array(outsourcing))


def sensible(problem, outsourcing):
    return ((np.array(outsourcing) == problem.outsourced_anyway) | problem.open_to_outsource).all()


def point(problem, order, outsourcing):
    values = {cuts.before(*arc): 1 for arc in order if problem.optional[arc]}
    return values | {
        cuts.outsourced(at): 1 for at in range(problem.size) if outsourcing[at] and problem.open_to_outsource[at]
    }


def test_no_cut_removes_a_plan():
    made = Counter()
    for seed in range(16):
        instance, rng = tiny(seed, uncertain=True), random.Random(seed)
        problem, brute = problem_of(instance), Brute(instance)
        plans = []
        for order, outsourcing in (choice for choice in brute.choices() if sensible(problem, choice[1])):
            spend, lost = brute.parts(order, outsourcing)
            costs = {("spend", at): cost for at, cost in enumerate(spend)} | {
                ("lost", at): c for at, c in enumerate(lost)
            }
            plans.append(
                point(problem, order, outsourcing) | {key: cost / problem.money_unit for key, cost in costs.items()}
            )
        conflicts = []
        for values in rng.sample(plans, min(5, len(plans))):
            found = ScenarioSubproblem(problem).conflicts(cuts.chosen(problem, values))
            for conflict in found:
                ((condition,),) = (cut.any_of for family in FAMILIES for cut in family.cuts(conflict))
                assert sum(weight * values.get(key, 0) for key, weight in condition.terms) == pytest.approx(
                    condition.least, abs=1e-3
                )
            conflicts += found
        for _ in range(10):
            arcs = [arc for arc in orders.arcs_of(problem.optional) if rng.random() < 0.25]
            values = point(problem, arcs, [rng.random() < 0.3 for _ in problem.ids])
            conflicts += FeasibilitySubproblem(problem)(Candidate(values, (), 0), Budget(), math.inf).conflicts
        for family in FAMILIES:
            for cut in {cut for conflict in conflicts for cut in family.cuts(conflict)}:
                made[family.name] += 1
                assert all(cut.holds(values) for values in plans), (seed, family.name)
    assert set(made) == {family.name for family in FAMILIES} - {"tangent"}
    assert min(made.values()) >= 3


@pytest.mark.parametrize("mode", [0, 1])
def test_a_tangent_touches_the_exponential_from_below(mode):
    rng = random.Random(mode)
    for at in (rng.uniform(0, 3) for _ in range(20)):
        (cut,) = cuts.tangent(cuts.Exponent((0, 0, mode), at))

        def taken(exponent, share):
            return {("outsourced", 0): mode, ("exponent", 0, 0, mode): exponent, ("share", 0, 0, mode): share}

        assert all(cut.holds(taken(u, math.exp(-u))) for u in np.linspace(0, 5, 30))
        assert not cut.holds(taken(at, math.exp(-at) - 1e-4))
        assert cut.holds({("outsourced", 0): 1 - mode})


@pytest.mark.parametrize("name", ["profile", "ordering"])
@pytest.mark.parametrize("uncertain", [False, True])
def test_the_bounds_without_resources_hold_and_are_not_empty(uncertain, name):
    shares = []
    for instance, optimum in (solved(seed, uncertain) for seed in range(12)):
        if optimum < math.inf:
            shares.append(final_bound(instance, name) / optimum)
    assert len(shares) >= 8
    assert max(shares) <= 1
    assert np.median(shares) > 0.7


def test_timing_is_exact_and_windows_keep_every_plan_within_the_cutoff():
    assert sum(check_timing_and_windows(seed) for seed in range(10)) >= 40


def check_timing_and_windows(seed):
    instance, optimum = solved(seed, False)
    problem, brute = problem_of(instance), Brute(instance)
    choices = [choice for choice in brute.choices() if sensible(problem, choice[1])]
    sample = random.Random(seed).sample(choices, min(6, len(choices)))
    for order, outsourcing in sample:
        start = brute.best_starts(order, outsourcing)
        cost = brute.cost(order, outsourcing, start)
        timed, lower_bound = best_timing(problem, decisions(order, outsourcing), Budget())
        assert cost * (1 - 1e-4) <= lower_bound <= cost * (1 + 1e-9)
        assert brute.cost(order, outsourcing, (timed.start * problem.tick).tolist()) == pytest.approx(
            lower_bound, rel=1e-5
        )
        assert cost >= optimum
        assert (timed.start <= windows(problem, problem.longest, cost * (1 + 1e-5)).latest[:, 0] + 1e-9).all()
    return len(sample)


@pytest.mark.parametrize("most", [1, 4, 30])
def test_cells_of_scenarios_underrate_the_loss_and_keep_the_means(most):
    problem = problem_of(generate(6, seed=most))
    cells, every = scenarios.coarse(problem, most), scenarios.listed(problem)
    assert len(cells) <= most
    assert cells.duration @ cells.weight == pytest.approx(every.duration @ every.weight)
    plan = Decisions(problem.required, problem.must_outsource)
    low, high = (d.weight @ scenario_costs(problem, plan, d, plan.starts(d))[1] for d in (cells, every))
    assert 0.8 * high < low <= high


def test_the_evaluator_agrees_with_plain_arithmetic():
    checked = 0
    for instance in (tiny(seed, uncertain=True) for seed in range(12)):
        problem, brute = problem_of(instance), Brute(instance)
        for order, outsourcing in list(brute.choices())[::17]:
            cost = expected_cost(problem, decisions(order, outsourcing), scenarios.listed(problem))
            assert cost == pytest.approx(brute.cost(order, outsourcing), rel=1e-12)
            checked += 1
    assert checked >= 30
