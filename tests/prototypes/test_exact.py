"""Every strategy against brute force."""

import random

import pytest

import benders
from benders.prototypes.kind import KIND
from benders.prototypes.research import catalogue
from tests.prototypes import brute
from tests.prototypes.tiny import cramped, tiny

SEEDS = range(320)


def agrees(data, strategy, **options):
    instance, best = benders.from_dict(data), brute.optimum(data)
    result = benders.solve(instance, strategy, time_limit=120, workers=1, **options)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-12))
        assert benders.verify(instance, result) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_all_strategies_agree_with_brute_force(seed):
    for strategy in (name for name in KIND.strategies if name not in catalogue.STRATEGIES):  # see test_thesis.py
        agrees(tiny(seed), strategy, seed=seed, without=["polish"] if seed % 4 else [])


def test_the_instances_use_every_rule_and_some_are_infeasible():
    instances = [tiny(seed) for seed in SEEDS]
    solvable = [data for data in instances if brute.optimum(data) is not None]
    assert 40 < len(instances) - len(solvable) < len(instances) / 2
    text = str(solvable)
    fields = "interval slots max_prototypes setup earliest cost max_count max_tests late_cost requires crash first"
    for field in [*fields.split(), "offset", "amount", "closed", "min", "max"]:
        assert text.count(f"'{field}'") >= 5, field
    for rule in ("precedences", "lags", "same_prototype", "different_prototype", "spoils"):
        assert sum(bool(data[rule]) for data in solvable) >= 10, rule


@pytest.mark.parametrize("seed", range(80, 92))
def test_costs_from_cents_to_millions_stay_exact(seed):
    data, rng = tiny(seed) if seed % 2 else cramped(seed), random.Random(seed)
    for variant in data["variants"]:
        variant["cost"] = rng.choice([rng.randint(9 * 10**7, 13 * 10**7) / 100, 10**6, rng.randint(1, 9) * 10**5])
    for test in data["tests"]:
        if "due" in test and ("late_cost" in test or rng.random() < 0.3):
            test["late_cost"] = rng.choice([0.01, 0.03, 17.5, 5000, 333333.33])
    for strategy in ("auto", "fixed-allocation", "fixed-demand"):
        agrees(data, strategy)
