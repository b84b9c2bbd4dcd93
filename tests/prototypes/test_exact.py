"""Every strategy against brute force."""

import random

import pytest

import benders
from benders.prototypes.kind import KIND
from benders.prototypes.research import catalogue
from tests.prototypes import brute
from tests.prototypes.reference import programme
from tests.prototypes.tiny import cramped, running, tiny

SEEDS = range(240)
RUNNING_SEEDS = range(80)
EXACT = [name for name in KIND.strategies if name not in catalogue.STRATEGIES]  # test_thesis.py has the others

ADDITIONS = ["initial-plan", "relaxed-master", "chain-rows", "lateness-rows", "search", "repair", "small-pieces"]


def switched_off(strategy, seed):
    """Most runs of a decomposition go without the additions, which would settle a tiny programme before any cut."""
    additions = ADDITIONS[: (0, 7, 1, 7)[seed % 4]] if strategy.startswith("fixed") else []
    return additions + ["polish"] * bool(seed % 4)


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
    for strategy in EXACT:
        agrees(tiny(seed), strategy, seed=seed, without=switched_off(strategy, seed))


@pytest.mark.parametrize("seed", RUNNING_SEEDS)
def test_existing_prototypes_and_pins_agree_with_brute_force(seed):
    for strategy in EXACT:
        agrees(running(seed), strategy, seed=seed, without=switched_off(strategy, seed))


def test_existing_prototypes_downtime_and_pins_each_change_some_optima():
    def changed_by(key, part):
        plain = (
            {**data, part: [{name: value for name, value in entry.items() if name != key} for entry in data[part]]}
            for data in instances
        )
        return sum(brute.optimum(one) != brute.optimum(other) for one, other in zip(instances, plain, strict=True))

    instances = [running(seed) for seed in RUNNING_SEEDS]
    fields = [("ready", "fleet"), ("unavailable", "fleet"), ("prototype", "tests"), ("start", "tests")]
    assert min(changed_by(*field) for field in fields) >= 3


@pytest.mark.parametrize("strategy", catalogue.STRATEGIES)
def test_the_other_strategies_refuse_existing_prototypes_and_keep_a_pinned_start(strategy):
    data = programme({"V": {}}, {"A": {"duration": 3, "start": 2}, "B": {"duration": 3, "due": 7}})
    result = benders.solve(benders.from_dict(data), strategy, workers=1)
    assert result.bound <= 2
    assert result.plan is None or (result.objective, result.plan.starts()["A"]) == (2, 2)
    data["fleet"], data["tests"][0]["prototype"] = [{"id": "car", "variant": "V"}], "car"
    with pytest.raises(benders.InputError, match=rf"(?s)fleet: the strategy '{strategy}'.*\['A'\].prototype"):
        benders.solve(benders.from_dict(data), strategy)


def test_a_result_names_each_prototype_and_gives_existing_ones_no_slot():
    tests = {name: {"duration": 5, "due": 5} for name in "AB"}
    fleet = [{"id": "P1", "variant": "V"}, {"id": "late", "variant": "V", "ready": 9}]
    result = benders.solve(benders.from_dict(programme({"V": {"cost": 7}}, tests, fleet=fleet))).to_dict()
    assert (result["status"], result["objective"]) == ("optimal", 7)
    assert [(p["id"], p["slot"]) for p in result["prototypes"]] == [("P1", None), ("P2", 1)]


@pytest.mark.parametrize("factor", ["1e-7", "1e7"])
@pytest.mark.parametrize("seed", range(12))
def test_scaling_all_costs_scales_the_answer(seed, factor):
    data = (cramped, running)[seed % 2](3 * seed)
    best = brute.optimum(data)
    for entry, key in [*((v, "cost") for v in data["variants"]), *((t, "late_cost") for t in data["tests"])]:
        if key in entry or key == "cost":
            entry[key] = entry.get(key, 1) * float(factor)
    for strategy in ("auto", EXACT[1 + seed % 4]):
        result = benders.solve(benders.from_dict(data), strategy, workers=1)
        if best is None:
            assert result.status == "infeasible"
        else:
            assert result.status == "optimal"
            assert [result.objective, result.bound] == pytest.approx([best * float(factor)] * 2, rel=1e-5, abs=0)


def test_the_instances_use_every_rule_and_some_are_infeasible():
    instances = [tiny(seed) for seed in SEEDS]
    solvable = [data for data in instances if brute.optimum(data) is not None]
    assert 30 < len(instances) - len(solvable) < len(instances) / 2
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
