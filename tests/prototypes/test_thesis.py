"""The thesis's other methods, on the programmes and against the brute force of test_exact.py."""

import math

import numpy as np
import pytest

import benders
from benders.instances.prototypes.presolve import presolve
from benders.prototypes.research.catalogue import STRATEGIES
from benders.prototypes.research.partial import Partial
from tests.prototypes import brute
from tests.prototypes.test_exact import agrees
from tests.prototypes.tiny import tiny

SCHEMES = [name for name in STRATEGIES if name.startswith("cp-")]
REFUSED = {
    "milp": ("uses",),
    "fullest-first": ("late_cost",),
    "urgent-first": ("late_cost",),
    **dict.fromkeys(["multi-pass", *SCHEMES], ("uses", "late_cost")),
}


def modelled(seed, strategy):
    """A tiny programme without the fields that the strategy refuses."""
    data = tiny(seed)
    tests = [{key: value for key, value in test.items() if key not in REFUSED[strategy]} for test in data["tests"]]
    return {**data, "tests": tests}


def solved(data, strategy, **options):
    instance = benders.from_dict({"kind": "prototypes", **data}) if isinstance(data, dict) else data
    result = benders.solve(instance, strategy, time_limit=300, workers=1, **options)
    assert result.plan is None or benders.verify(instance, result) == []
    return result


def programme(*tests, **rules):
    entries = [{"id": f"T{at}", **test} for at, test in enumerate(tests)]
    return {"variants": [{"id": "V"}], "tests": entries, **rules}


@pytest.mark.parametrize("seed", range(108))
def test_exact_methods_agree_with_brute_force(seed):
    for strategy in ("milp", SCHEMES[seed % len(SCHEMES)]):
        agrees(modelled(seed, strategy), strategy, seed=seed, without=["polish"])


@pytest.mark.parametrize("seed", range(80))
def test_bounds_stay_at_or_below_the_optimum(seed):
    data = tiny(seed)
    best = brute.optimum(data)
    runs = [solved(data, "set-covering"), solved(data, "energetic", without=["shift-terms"]), solved(data, "energetic")]
    covering, unshifted, energetic, destructive = (
        math.inf if run.status == "infeasible" else run.bound for run in [*runs, solved(data, "destructive")]
    )
    assert covering <= unshifted <= energetic
    if best is None:
        assert destructive == math.inf
    else:
        assert max(energetic, destructive) <= best + 1e-9
        if not any("cost" in v for v in data["variants"]) and not any("late_cost" in t for t in data["tests"]):
            assert destructive == best


def test_each_bound_sees_what_the_one_before_misses():
    """Three tests must all run on day 3, and the fourth spoils them yet must come before them."""
    tests = [{"duration": 4, "release": release, "due": release + 6} for release in (0, 1, 1)]
    assert solved(programme(*tests), "set-covering").bound == 1
    assert solved(programme(*tests), "energetic", without=["shift-terms"]).bound == 2
    tests = [{"duration": 2, "release": 4, "due": 6}, {"duration": 6, "due": 10}, {"duration": 1, "due": 40}]
    assert solved(programme(*tests), "energetic", without=["shift-terms"]).bound == 1
    assert solved(programme(*tests), "energetic").bound == 2
    spoilt = programme({"duration": 1}, {"duration": 1}, spoils={"T0": ["T1"]}, precedences=[["T0", "T1"]])
    assert (solved(spoilt, "energetic").bound, solved(spoilt, "destructive").bound) == (1, 2)


@pytest.mark.parametrize("strategy", ["multi-pass", "fullest-first", "urgent-first", "rules"])
def test_heuristics_give_valid_plans_and_mostly_good_ones(strategy):
    solvable = found = optimal = 0
    for seed in range(54):
        name = SCHEMES[seed % len(SCHEMES)] if strategy == "rules" else strategy
        data = modelled(seed, name)
        best, result = brute.optimum(data), solved(data, name, without=["polish", "cp"][: 1 + (name in SCHEMES)])
        if best is None:
            assert result.plan is None
            continue
        assert result.status != "infeasible"
        assert result.bound <= best + 1e-9
        solvable += 1
        found += result.plan is not None
        optimal += result.objective == pytest.approx(best)
    assert found >= 0.75 * solvable
    assert optimal >= 0.5 * solvable


@pytest.mark.parametrize("strategy", ["milp", "multi-pass", "urgent-first", "cp-lst-maxst"])
def test_a_field_that_a_method_cannot_model_is_refused_by_name(strategy):
    fields = {"uses": {"uses": [{"facility": "rig"}]}, "late_cost": {"due": 3, "late_cost": 1}}
    for field, values in fields.items():
        data = programme({"duration": 1}, {"duration": 2, **values}, facilities=[{"id": "rig", "capacity": 1}])
        if field in REFUSED[strategy]:
            with pytest.raises(benders.InputError, match=rf"tests\['T1'\]\.{field}: the strategy '{strategy}' cannot"):
                solved(data, strategy)
        else:
            assert solved(data, strategy).objective == 1


def test_the_milp_refuses_with_its_size():
    with pytest.raises(benders.InputError, match=r"about [\d,]+ variables and [\d,]{9,} rows, or [\d.]+ GB"):
        solved(programme(*[{"duration": 5, "due": 50}] * 300), "milp")
    with pytest.raises(benders.InputError, match="horizon beyond day 100,000"):
        solved(programme({"duration": 5, "release": 200_000}), "milp")


def hosts(data, strategy):
    return solved(data, strategy, without=["cp", "polish"]).plan.hosts()


@pytest.mark.parametrize(
    ("rule", "first"),
    [
        ("lst", "T0"),
        ("slack", "T1"),
        ("backward", "T3"),
        ("slack-lst1", "T1"),
        ("slack-lst3", "T2"),
        ("lst-slack1", "T0"),
        ("lst-slack3", "T1"),
    ],
)
def test_each_rule_starts_with_its_own_test(rule, first):
    """All four must be apart and can use every slot, so the first slot shows which was chosen first."""
    windows = [(20, 30), (60, 62), (40, 44), (70, 90)]
    tests = [{"duration": 1, "release": earliest, "due": latest + 1} for earliest, latest in windows]
    data = programme(*tests, build={"interval": 2}, different_prototype=[["T0", "T1", "T2", "T3"]])
    assert hosts(data, f"cp-{rule}-minid")[first] == 1


def test_maxst_takes_the_prototype_that_allows_the_latest_start():
    tests = [{"duration": 5, "release": 10, "due": 15}, {"duration": 5, "due": 6}, {"duration": 2, "due": 14}]
    data = programme(*tests, different_prototype=[["T0", "T1"]])
    assert hosts(data, "cp-slack-minid") == {"T0": 1, "T1": 2, "T2": 1}
    assert hosts(data, "cp-slack-maxst") == {"T0": 1, "T1": 2, "T2": 2}


def test_a_scheme_says_that_it_is_a_constructive_search():
    notes = [event.message for event in solved(programme({"duration": 1}), "cp-slack-minid").trace if event.message]
    assert "constructive search" in notes[0]


def test_the_greedy_procedure_neglects_an_urgent_test_that_the_other_serves():
    tests = [{"duration": 9, "due": 10}, *[{"duration": 2, "release": 5, "due": 11}] * 3]
    data = programme(*tests, build={"slots": [0, 5]})
    greedy = solved(data, "fullest-first")
    assert greedy.status == "unknown"
    assert "left 1 of 4 tests" in greedy.trace[-2].message
    assert solved(data, "urgent-first").plan.hosts()["T0"] == 1


def test_the_two_ways_to_find_a_tests_gaps_agree():
    problem = presolve(benders.prototypes.generate("destructive20", seed=1))
    partial, seen = Partial.empty(problem), set()
    for test in range(12):
        if test < 3:
            partial = partial.opened(test, np.flatnonzero(problem.eligible[test]))
        slot, rest = test % 3, np.arange(12, problem.tests)
        partial = partial.placed(test, slot, lambda opening: opening.earliest) or partial
        admitted = partial.admits(slot, rest, *partial.windows()).tolist()
        assert admitted == [any(partial.openings(other, slot)) for other in rest]
        seen.update(admitted)
    assert seen == {True, False}
