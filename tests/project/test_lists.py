"""The compiled list search."""

import numpy as np
import pytest

import benders
from benders.instances.project.lowering import lower, plan_of
from benders.instances.project.presolve import presolve
from benders.project import generate
from benders.project.heuristics.genetic import MAKE_CHILDREN, VIOLATION_PENALTY, make_children
from benders.project.heuristics.state import arrays_of, list_search_applies, population_of, schedule_at
from tests.project import brute
from tests.project.test_strategies import SEEDS
from tests.project.tiny import FEATURES, tiny


def assert_members_are_valid(instance, problem, state):
    for member in np.flatnonzero(state.costs < VIOLATION_PENALTY):
        claim = plan_of(problem, schedule_at(problem, arrays_of(problem), state, member)).to_dict()
        assert benders.verify(instance, claim | {"objective": int(state.costs[member]) * problem.unit}) == []


LEFT_TO_CP = {"ovens", "earliness", "capacity-costs"}


@pytest.mark.parametrize("feature", [name for name, parts in FEATURES.items() if LEFT_TO_CP.isdisjoint(parts.split())])
def test_plans_are_valid_and_most_reach_the_optimum_of_tiny_projects(feature):
    """Lists cannot draw a task out to meet a lag, or wait on purpose, so they may miss an optimum."""
    reached = []
    for seed in range(400):
        instance = benders.from_dict(tiny(feature, seed))
        if (problem := presolve(lower(instance))) and list_search_applies(problem):
            project = arrays_of(problem)
            state = population_of(problem, project, 8, seed)
            MAKE_CHILDREN.compile()(project, state, 8, 2000)
            assert_members_are_valid(instance, problem, state)
            if brute.optimum(feature, seed) < np.inf:
                reached.append(int(state.costs.min()) * problem.unit <= brute.optimum(feature, seed) + 1e-6)
        if len(reached) == len(SEEDS):
            break
    assert len(reached) == len(SEEDS)
    assert sum(reached) >= 0.6 * len(reached)


def test_compiled_and_interpreted_runs_are_the_same_with_several_words_of_capacity():
    data = generate(25, features=["modes", "due", "setups", "calendars", "alternatives"], seed=1).to_dict()
    for resource in data["resources"][:3]:
        resource["capacity"] *= 10**7
    for mode in (mode for activity in data["activities"] for mode in activity.get("modes", ())):
        mode["uses"] = {name: amount * (1 if name == "cash" else 10**7) for name, amount in mode["uses"].items()}
    instance = benders.from_dict(data)
    problem = presolve(lower(instance))
    project = arrays_of(problem)
    plain, compiled = population_of(problem, project, 4, 0), population_of(problem, project, 4, 0)
    make_children(project, plain, 4, 30)
    MAKE_CHILDREN.compile()(project, compiled, 4, 30)
    assert len(project.guards) > 1
    assert plain.costs.min() < VIOLATION_PENALTY
    assert np.array_equal(plain.times_and_units, compiled.times_and_units)
    assert_members_are_valid(instance, problem, compiled)


def test_auto_uses_the_list_search_on_a_large_plain_project():
    MAKE_CHILDREN.compile()
    instance = generate(200, seed=2)

    def record(event):
        if event.event == "plan" and event.source == "lists":
            plans.append(event.objective)

    plans = []
    result = benders.solve(instance, time_limit=600, workers=1, gap=0.15, without=["first-plan"], listeners=[record])
    assert result.gap <= 0.15
    assert plans
    assert benders.verify(instance, result) == []
