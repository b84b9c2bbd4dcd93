"""The compiled list search."""

import numpy as np
import pytest

import benders
from benders.project import generate
from benders.project.lists.breeding import BREED, BROKEN, breed
from benders.project.lists.state import schedule_at, state_of, suits
from instances.project.lowering import lower, plan_of
from instances.project.tighten import tighten
from tests.project import brute
from tests.project.tiny import tiny


def assert_members_are_valid(instance, problem, state):
    for member in np.flatnonzero(state.costs < BROKEN):
        claim = plan_of(problem, schedule_at(state, member)).to_dict()
        assert benders.verify(instance, claim | {"objective": int(state.costs[member]) * problem.unit}) == []


@pytest.mark.parametrize("feature", ["plain", "modes", "lags", "stretch", "tardiness", "pools"])
def test_plans_are_valid_and_reach_the_optimum_of_tiny_projects(feature):
    searched = 0
    for seed in range(12):
        instance = benders.from_dict(tiny(feature, seed))
        if (problem := tighten(lower(instance))) and suits(problem):
            state = state_of(problem, 8, seed)
            BREED.compile()(state, 8, 2000)
            assert_members_are_valid(instance, problem, state)
            if feature not in ("lags", "stretch"):
                assert int(state.costs.min()) * problem.unit == pytest.approx(brute.optimum(feature, seed)) or (
                    brute.optimum(feature, seed) == np.inf
                )
            searched += 1
    assert searched


def test_compiled_and_interpreted_runs_are_the_same_with_several_words_of_capacity():
    data = generate(25, features=["modes", "due"], seed=1).to_dict()
    for resource in data["resources"][:3]:
        resource["capacity"] *= 10**7
    for mode in (mode for activity in data["activities"] for mode in activity["modes"]):
        mode["uses"] = {name: amount * (1 if name == "cash" else 10**7) for name, amount in mode["uses"].items()}
    instance = benders.from_dict(data)
    problem = tighten(lower(instance))
    plain, compiled = state_of(problem, 4, 0), state_of(problem, 4, 0)
    breed(plain, 4, 30)
    BREED.compile()(compiled, 4, 30)
    assert len(plain.capacity) > 1
    assert plain.costs.min() < BROKEN
    assert np.array_equal(plain.starts, compiled.starts)
    assert_members_are_valid(instance, problem, compiled)


def test_auto_uses_the_list_search_on_a_large_plain_project():
    BREED.compile()
    instance = generate(200, seed=2)

    def record(event):
        if event.event == "plan" and event.source == "lists":
            plans.append(event.objective)

    plans = []
    result = benders.solve(instance, time_limit=600, workers=1, gap=0.15, without=["first-plan"], listeners=[record])
    assert result.gap <= 0.15
    assert plans
    assert benders.verify(instance, result) == []
