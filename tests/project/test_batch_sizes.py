"""Batch sizes chosen with the schedule, against an enumeration of all small batchings."""

import itertools
import math
import os
import random
from functools import cache

import pytest

import benders
from benders.core.budget import Budget
from benders.masters.project.batch_master import BatchMaster
from benders.project import find_conflict

SEEDS = range(int(os.environ.get("BENDERS_TEST_SEEDS", 12)))
MOST_BATCHES = 3


def solve(data, strategy="auto", **options):
    return benders.solve(benders.from_dict(data), strategy, **{"workers": 1, "time_limit": 600, **options})


def tiny_plant(seed):
    """Two free recipes in a line, and an activity that takes from the stock between them."""
    rng = random.Random(seed)

    def maybe(chance, **fields):
        return fields if rng.random() < chance else {}

    def recipe(name, **flows):
        work = {"duration": rng.randint(1, 2)} | maybe(0.8, units=[rng.choice(["P", "Q", "Q1"])])
        modes = [{"id": "usual"}, {"id": "rich", "duration": 3, "produces": dict.fromkeys(flows["produces"], 4)}]
        return {"id": name, "max_size": 2, **flows, **work} | maybe(0.15, min_size=2) | maybe(0.2, modes=modes)

    make = recipe("make", produces={"X": rng.choice((2, 4))}) | maybe(0.3, consumes={"raw": 2})
    pack = recipe("pack", consumes={"X": rng.choice((2, 2, 4))}, produces={"Y": 2})
    sample = {"id": "sample", "duration": 1, "consumes": {"X": rng.randint(0, 2)}} | maybe(0.3, units=["P"])
    stock = {"id": "X"} | maybe(0.3, initial=1) | maybe(0.5, capacity=rng.choice((1, 1, 2)))
    data = {
        "kind": "project",
        "pools": [{"id": "P"} | maybe(0.2, load_capacity=2), {"id": "Q", "units": ["Q1", "Q2"]}],
        "materials": [{"id": "raw", "initial": rng.randint(2, 6)}, stock, {"id": "Y", "demand": rng.randint(1, 4)}],
        "activities": [make, pack, sample],
    }
    lag = {"from": "make", "from_event": "end", "to": "pack", "min": rng.randint(0, 1), "max": 1, "paired": True}
    data |= rng.choice([{}, {}, {}, {"lags": [lag]}, {"precedences": [["sample", "pack#2"]]}])
    data |= maybe(0.3, setups=[{"on": "Q", "from": "make", "to": "pack", "time": 2}])
    if rng.random() < 0.25:
        make["cost"], pack["cost"], data["objective"] = 1, 2, {"mode_cost": 1, "makespan": rng.randint(0, 1)}
    return data | maybe(0.3, deadline=rng.randint(3, 6))


@cache
def enumerated_optimum(seed):
    """The least cost over all batchings with few batches, each solved with its sizes fixed."""
    data, best = tiny_plant(seed), math.inf
    make, pack, sample = data["activities"]

    def batchings(recipe, ordered):
        sizes = range(recipe.get("min_size", 1), 3)
        for count in range(MOST_BATCHES + 1):
            choices = itertools.product(sizes, repeat=count) if ordered else combinations(sizes, count)
            yield from (recipe | ({"sizes": list(each)} if each else {"batches": 0}) for each in choices)

    combinations = itertools.combinations_with_replacement
    for first, second in itertools.product(
        batchings(make, False), batchings(pack, "lags" in data or "precedences" in data)
    ):
        counts = [len(each.get("sizes", ())) for each in (first, second)]
        if ("lags" in data and counts[0] != counts[1]) or ("precedences" in data and counts[1] < 2):
            continue
        result = solve(data | {"activities": [first, second, sample]}, "cp")
        best = min(best, math.inf if result.plan is None else result.objective)
    return best


@pytest.mark.parametrize("seed", SEEDS)
def test_the_result_holds_over_all_batchings(seed):
    """A plan is verified, so it can beat the enumeration only with more batches than that tries."""
    data, known = tiny_plant(seed), enumerated_optimum(seed)
    result = solve(data, "cp", workers=1 + seed % 2)
    if result.plan is None:
        assert (result.status, known) == ("infeasible", math.inf)
        return
    assert result.status == "optimal"
    assert benders.verify(benders.from_dict(data), result) == []
    few = not any(entry.id.endswith(f"#{MOST_BATCHES + 1}") for entry in result.plan.activities)
    assert result.objective == known if few else result.objective <= known


def test_the_masters_bound_never_passes_a_plan():
    feasible = [seed for seed in SEEDS if enumerated_optimum(seed) < math.inf]
    assert len(feasible) >= len(SEEDS) // 2
    for seed in feasible:
        master = BatchMaster(benders.from_dict(tiny_plant(seed)), dict)
        assert master.propose(Budget(), enumerated_optimum(seed) + 3).bound <= enumerated_optimum(seed) + 1e-6


TWO_MIXERS = {
    "kind": "project",
    "pools": [{"id": "mixers", "units": ["large", "small"]}],
    "materials": [{"id": "paste"}],
    "activities": [
        {"id": "in large", "duration": 3, "units": ["large"], "produces": {"paste": 50}, "max_size": 50},
        {"id": "in small", "duration": 3, "units": ["small"], "produces": {"paste": 30}, "max_size": 30},
        {"id": "fill", "duration": 2, "consumes": {"paste": 55}},
        {"id": "spread", "duration": 2, "consumes": {"paste": 25}},
    ],
}


def test_both_mixers_are_used_in_any_order_of_the_activities():
    for activities in itertools.islice(itertools.permutations(TWO_MIXERS["activities"]), 0, None, 5):
        result = solve(TWO_MIXERS | {"activities": list(activities)}, "cp")
        assert (result.status, result.objective) == ("optimal", 5)


@pytest.mark.parametrize("strategy", ["auto", "benders", "conflict-search"])
def test_a_deadline_that_only_another_batching_meets_is_met(strategy):
    assert solve(TWO_MIXERS | {"deadline": 6}, strategy).objective == 5
    assert solve(TWO_MIXERS | {"deadline": 4}, strategy).status == "infeasible"


def test_a_conflict_holds_over_all_batchings():
    assert find_conflict(benders.from_dict(TWO_MIXERS | {"deadline": 6}), time_limit=600) is None
    conflict = find_conflict(benders.from_dict(TWO_MIXERS | {"deadline": 4}), time_limit=600)
    assert conflict.rules == ("everything ends by 4", "the stock of paste, at first 0, never falls below 0")


def test_demands_that_no_batching_meets_are_infeasible():
    loop = {"id": "refine", "duration": 1, "consumes": {"oil": 4}, "produces": {"oil": 2, "wax": 2}, "max_size": 4}
    materials = [{"id": "oil", "initial": 6}, {"id": "wax", "demand": 8}]
    assert solve({"kind": "project", "materials": materials, "activities": [loop]}).status == "infeasible"


def test_the_sizes_are_in_every_output(tmp_path):
    instance, result = benders.from_dict(TWO_MIXERS), solve(TWO_MIXERS, "cp")
    assert "Batches chosen for in small: 1 of size 30." in result.summary()
    assert [entry.get("size") for entry in result.to_dict()["activities"]] == [50, 30, None, None]
    for name in ("plan.json", "plan.xlsx", "plan.csv"):
        benders.write(result, tmp_path / name)
        assert benders.read_result(tmp_path / name, instance).plan == result.plan
    benders.write_report(instance, result, tmp_path / "plan.html")
    assert "Size\t30" in (tmp_path / "plan.html").read_text()


def claim(*sizes):
    batches = [
        {"id": f"in large#{at + 1}", "units": ["large"], "start": 3 * at, "end": 3 * at + 3}
        | ({"size": n} if n else {})
        for at, n in enumerate(sizes)
    ]
    return {"activities": [*batches, *({"id": name, "start": 6, "end": 8} for name in ("fill", "spread"))]}


@pytest.mark.parametrize(
    ("sizes", "faults"),
    [
        ((50, 30), []),
        ((50, 29), ["at 6, the stock of paste is -1, below 0"]),
        ((51, 30), ["in large#1 has the size 51, but it must be from 1 to 50"]),
        ((50, None), ["in large#2 needs a size, as the other batches have"]),
    ],
)
def test_the_verifier_takes_the_sizes_from_the_plan(sizes, faults):
    assert benders.verify(benders.from_dict(TWO_MIXERS), claim(*sizes)) == faults


def test_a_plan_that_was_saved_without_sizes_is_still_valid_and_can_be_improved():
    instance = benders.from_dict(TWO_MIXERS)
    saved = benders.Result.from_dict(claim(None, None), instance)
    assert benders.verify(instance, saved) == []
    assert solve(TWO_MIXERS, "cp", start=saved, workers=2).objective == 5


def test_a_plant_that_recycles_gets_its_first_plan_from_the_fullest_batches():
    """The smallest batches feed in just what is needed, so the last reaction would wait for its own recycled share."""
    recipes = [
        {"id": "feed", "duration": 1, "produces": {"X": 9}, "max_size": 9},
        {"id": "react", "duration": 2, "consumes": {"X": 4}, "produces": {"X": 1, "Y": 3}, "max_size": 4},
    ]
    data = {"kind": "project", "materials": [{"id": "X"}, {"id": "Y", "demand": 6}], "activities": recipes}
    assert solve(data | {"activities": [recipes[0] | {"sizes": [6]}, recipes[1] | {"batches": 2}]}).plan is None
    result = solve(data, "cp", gap=0.99)
    assert next(event.source for event in result.trace if event.event == "plan") == "cp"
    assert [entry.size for entry in result.plan.activities] == [9, 4, 4]
