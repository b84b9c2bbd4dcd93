"""Every strategy against brute force, feature by feature."""

import math
import os

import pytest

import benders
from benders.project import cp
from tests.project import brute
from tests.project.tiny import FEATURES, tiny

SEEDS = range(int(os.environ.get("BENDERS_TEST_SEEDS", 6)))
STRATEGIES = {
    "auto": ("auto", {"workers": 2}),
    "cp": ("cp", {}),
    "benders": ("benders", {"without": ["first-plan", "lists"]}),
    "rtn-milp": ("rtn-milp", {"without": ["first-plan"]}),
    "exact": ("conflict-search", {"without": ["beam"]}),
    "beam": ("conflict-search", {"without": ["exact"]}),
}
REFUSED = {
    "rtn-milp": {"periods", "setups", "named-units", "detours", "setup-time", "calendars", "everything"}
    | {"stocks", "stock-modes", "batches"},
    "conflict-search": {"setup-time"},
}
ONLY_AUTO_AND_CP = {"releases", "ovens", "cleaning", "first-setups", "earliness", "mode-costs", "capacity-costs"}
SPECIAL = [feature for feature, parts in FEATURES.items() if ONLY_AUTO_AND_CP.intersection(parts.split())]
CASES = [
    (name, feature)
    for name, (strategy, _) in STRATEGIES.items()
    for feature in FEATURES
    if feature not in REFUSED.get(strategy, ()) and (feature not in SPECIAL or strategy in ("auto", "cp"))
]


def assert_agrees(feature, seed, strategy, **options):
    """A plan is verified, so it may beat brute force only by running past the last time that brute force tries."""
    instance, known = benders.from_dict(tiny(feature, seed)), brute.optimum(feature, seed)
    result = benders.solve(instance, strategy, time_limit=600, seed=seed, **{"workers": 1, **options})
    case = f"{feature}, seed {seed}"
    if result.plan is None:
        assert (result.status, known) == ("infeasible", math.inf), case
        return
    assert result.status == "optimal", case
    assert benders.verify(instance, result) == [], case
    if all(activity.end <= brute.LAST for activity in result.plan.activities):
        assert result.objective == pytest.approx(known), case
    else:
        assert result.objective <= known + 1e-9, case


@pytest.mark.parametrize(("name", "feature"), CASES)
def test_agrees_with_brute_force(name, feature):
    strategy, options = STRATEGIES[name]
    for seed in SEEDS:
        assert_agrees(feature, seed, strategy, **options)


def test_turns_that_give_up_prove_nothing_and_the_next_go_on(monkeypatch):
    """The first two turns give up at once, so the rest of the work falls to the descents without a hint."""
    take, taken = cp.CpSearch.run, []

    def give_up_at_first(turn, budget, seed):
        taken.append(seed)
        return seed < 8 or take(turn, budget, seed)

    monkeypatch.setattr(cp.CpSearch, "run", give_up_at_first)
    assert_agrees("setups", 0, "cp", workers=2)
    assert {8, 9} <= set(taken)
