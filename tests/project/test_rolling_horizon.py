"""The rolling-horizon heuristic."""

import numpy as np
import pytest

import benders
from benders.core.budget import Budget
from benders.instances.project.generator import FEATURES as GENERATOR_FEATURES
from benders.instances.project.lowering import lower, plan_of
from benders.instances.project.presolve import presolve
from benders.project import generate
from benders.project.heuristics import rolling_horizon
from benders.subproblems.project import partial
from tests.project.test_strategies import SEEDS
from tests.project.tiny import tiny

FEATURES = ["lags", "routes", "stocks", "stock-modes", "releases-stretch", "oven-modes", "oven-setups", "cleaning"]


@pytest.mark.parametrize("feature", [*FEATURES, "first-detours", "everything"])
def test_a_plan_that_is_built_one_task_at_a_time_is_valid(feature):
    built = 0
    for seed in range(2 * len(SEEDS)):
        instance = benders.from_dict(tiny(feature, seed))
        problem, random = presolve(lower(instance)), np.random.default_rng(seed)
        if problem and (schedule := rolling_horizon.roll(problem, Budget(), 0, random, seed % 2, window=1)):
            built += 1
            assert benders.verify(instance, plan_of(problem, schedule).to_dict()) == [], seed
    assert built >= 3


def test_auto_finds_its_first_plan_that_way_on_a_large_project_with_all_features():
    instance = generate(110, features=GENERATOR_FEATURES, seed=5)
    result = benders.solve(instance, work_limit=600, gap=0.999)
    assert next(event.source for event in result.trace if event.event == "plan") == "rolling-horizon"
    assert benders.verify(instance, result) == []


def test_a_large_window_is_tried_in_its_reserved_modes_and_then_in_any(monkeypatch):
    """Only the quick mode of b keeps the maximum lag, but the light one is reserved."""
    monkeypatch.setattr(partial, "_MOST_WITH_OPEN_MODES", 0)
    modes = [{"id": "light", "duration": 3}, {"id": "quick", "duration": 2, "uses": {"crew": 1}}]
    for longest, expected in ((3, "light"), (2, "quick")):
        data = {
            "kind": "project",
            "resources": [{"id": "crew", "capacity": 1}],
            "activities": [{"id": "a", "duration": 1}, {"id": "b", "modes": modes}],
            "lags": [{"from": "a", "to": "b", "min": 0}, {"from": "a", "to": "b", "to_event": "end", "max": longest}],
        }
        problem = presolve(lower(benders.from_dict(data)))
        schedule = rolling_horizon.roll(problem, Budget(), 0, np.random.default_rng(0))
        assert plan_of(problem, schedule).activities[1].mode == expected
