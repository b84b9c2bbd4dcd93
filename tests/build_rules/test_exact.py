"""Every method for options against brute force over all configurations."""

import random

import pytest

import benders
from benders.core.budget import Budget
from benders.instances.prototypes.build_rules.demands import demands
from benders.instances.prototypes.build_rules.logic import Undecided
from benders.instances.prototypes.build_rules.space import space_of
from benders.instances.prototypes.presolve import presolve
from benders.prototypes.build_rules.generation import ConfigurationGeneration
from tests.build_rules import brute, tiny
from tests.prototypes import tiny as plain
from tests.shared_data import shared_file

HELPERS = ["search", "free-bounds", "small-pieces", "pooled", "polish"]
METHODS = {
    "auto": {},
    "cp": {"strategy": "cp", "without": ["greedy", "polish"]},
    "benders": {"without": [*HELPERS, "cp", "configurations"]},
}


def agrees(data, **options):
    instance, best = benders.from_dict(data), brute.optimum(data)
    result = benders.solve(instance, workers=1, **options)
    assert (result.status, result.objective) == (
        ("infeasible", None) if best is None else ("optimal", pytest.approx(best))
    )
    assert best is None or benders.verify(instance, result) == []
    if best is not None and instance.has_options:
        assert brute.spare_options(data, result.to_dict()) == []
    return best is not None


@pytest.mark.parametrize("method", METHODS)
def test_optimum_and_no_spare_option(method):
    first = 100 * list(METHODS).index(method)
    feasible = [agrees(tiny.with_options(seed), **METHODS[method]) for seed in range(first, first + 40)]
    assert 20 <= sum(feasible) < 40


@pytest.mark.parametrize("strategy", ["auto", "fixed-demand"])
def test_count_without_build_rules(strategy):
    cases = [tiny.with_count(plain.tiny(seed, 3), random.Random(seed)) for seed in range(12)]
    assert sum(agrees(data, strategy=strategy) for data in cases) >= 4


def test_the_bound_of_column_generation_is_true_and_often_exact():
    checked = exact = 0
    for seed in range(80):
        data = tiny.with_options(seed)
        if (best := brute.optimum(data)) is not None:
            problem = presolve(benders.from_dict(data))
            generation = ConfigurationGeneration(problem, demands(problem), seed)
            bound = problem.cost_scale.cost(
                max(generation.improve_bound(Budget(60)), default=0) + problem.least_lateness
            )
            assert bound <= best + 1e-9, seed
            checked, exact = checked + 1, exact + (bound > best - 1e-6)
    assert checked >= 35
    assert exact >= checked / 2


def test_the_search_for_a_configuration_decides_like_brute_force():
    verdicts = []
    for seed in range(150):
        data = tiny.with_options(seed)
        instance = benders.from_dict(data)
        space = space_of(instance.variants, instance.build_rules, instance.options)
        for variant in data["variants"]:
            rules, every = space.rules_of(variant["id"]), brute.configurations(data, variant)
            found = rules.completed(rules.starting_from(space.numbering.partial(t.needs) for t in instance.tests[:2]))
            suited = [options for options in every if all(brute.suits(test, options) for test in data["tests"][:2])]
            assert set(space.numbering.names_of(found)) in suited if found is not None else not suited
            verdicts.append(found is not None)
    assert min(verdicts.count(True), verdicts.count(False)) >= 50


def pigeonhole(holes):
    """One test that asks for more options than the groups allow. Refuting that takes the search many steps."""
    choices = [[f"P{pigeon}H{hole}" for hole in range(holes)] for pigeon in range(holes + 1)]
    return benders.from_dict(
        {
            "kind": "prototypes",
            "variants": [{"id": "V", "options": [name for choice in choices for name in choice]}],
            "build_rules": {"groups": list(zip(*choices, strict=True))},
            "tests": [{"id": f"T{at}", "duration": 1, "needs": {"any": [choice]}} for at, choice in enumerate(choices)],
            "same_prototype": [[f"T{at}" for at in range(holes)]],
        }
    )


def test_a_search_that_gives_up_proves_nothing():
    instance = pigeonhole(7)
    space = space_of(instance.variants, instance.build_rules, instance.options)
    rules = space.rules_of("V")
    partial = rules.starting_from(space.numbering.partial(test.needs) for test in instance.tests)
    with pytest.raises(Undecided):
        rules.completed(partial)
    assert rules.may_be_built(partial)
    assert rules.found(partial) is None
    result = benders.solve(instance, workers=1)
    assert (result.status, result.objective) == ("optimal", 2)


@pytest.mark.parametrize(("name", "fewest"), [("bmw.json", 60), ("bmw-merged.json", 62)])
def test_bmws_case(name, fewest):
    result = benders.solve(benders.read(shared_file("build_rules", name)), workers=1, without=["search", "polish"])
    assert (result.status, result.objective) == ("optimal", fewest)
