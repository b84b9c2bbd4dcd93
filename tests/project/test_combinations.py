"""Random combinations of features, in which no plan of brute force may beat what a strategy has proved."""

import math
import os
import random

import pytest

import benders
from tests.project import brute
from tests.project.test_strategies import ONLY_AUTO_AND_CP
from tests.project.tiny import tiny

SEEDS = range(int(os.environ.get("BENDERS_TEST_SEEDS", 12)))
COMMON = ["modes", "totals", "alternatives", "lags", "windows", "stretch", "tardiness", "periods", "pools", "stocks"]
COMMON += ["calendars", "setups", "named", "detours"]
NEEDS = {
    **dict.fromkeys(("setups", "named", "ovens", "cleaning"), "pools"),
    **dict.fromkeys(("detours", "first-setups"), "pools setups"),
    "earliness": "tardiness",
    "releases": "calendars periods",
}
MEASURES = {
    "tardiness": "total_tardiness",
    "earliness": "total_earliness",
    "mode-costs": "mode_cost",
    "capacity-costs": "capacity_cost",
}


def combination(seed, special):
    """A tiny instance with a few common features, and so many of those that only `auto` and `cp` take."""
    rng = random.Random(seed)
    chosen = rng.sample(COMMON, rng.randint(3, 5)) + rng.sample(sorted(ONLY_AUTO_AND_CP), special)
    features = sorted({word for name in chosen for word in (name, *NEEDS.get(name, "").split())})
    data = tiny(" ".join(features), seed)
    if "alternatives" not in data and rng.random() < 0.3:
        data |= {"routes": [{"id": "both", "activities": ["A", "B"]}], "alternatives": [["both", "C"]]}
    weights = {measure: rng.choice((1, 2, 0.5)) for name, measure in MEASURES.items() if name in features}
    return data | {"objective": weights | {"makespan": rng.choice((0, 1, 1)) if weights else 1}}


@pytest.mark.parametrize(("strategy", "special"), [("auto", 2), ("cp", 3), ("benders", 0), ("conflict-search", 0)])
def test_no_plan_beats_a_proof(strategy, special):
    for seed in SEEDS:
        data = combination(seed, special)
        result = benders.solve(benders.from_dict(data), strategy, time_limit=600, workers=1, seed=seed)
        assert result.status in ("optimal", "infeasible"), seed
        proved = math.inf if result.plan is None else result.objective - 1e-6
        assert next(brute.plans(data, lambda: proved), None) is None, seed  # noqa: B023
