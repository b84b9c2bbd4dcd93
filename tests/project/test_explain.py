"""Conflicts are infeasible by themselves, and minimal."""

import math

import pytest

import benders
from benders.core.budget import Budget
from benders.instances.project.rules import keeping, rules
from benders.instances.project.verify import faults
from benders.project import find_conflict
from benders.project.analysis.conflict import conflicting_rules
from tests.project import brute
from tests.project.tiny import tiny

LATE = {
    "kind": "project",
    "resources": [{"id": "crane", "capacity": 1}],
    "activities": [
        {"id": "beams", "duration": 3, "uses": {"crane": 1}, "deadline": 4},
        {"id": "roof", "duration": 2, "uses": {"crane": 1}},
        {"id": "tiles", "duration": 1, "deadline": 5},
        {"id": "paint", "duration": 1, "release": 2, "deadline": 9},
    ],
    "precedences": [["roof", "tiles"], ["beams", "paint"]],
}


def test_the_conflict_is_in_the_users_words():
    conflict = find_conflict(benders.from_dict(LATE), time_limit=600)
    assert conflict.minimal
    assert conflict.rules == (
        "beams (duration 3) ends by 4",
        "tiles (duration 1) ends by 5",
        "roof (duration 2) ends before tiles (duration 1) starts",
        "beams (duration 3) uses 1 of crane, which has 1 at a time",
        "roof (duration 2) uses 1 of crane, which has 1 at a time",
    )


def test_a_feasible_project_has_no_conflict():
    assert find_conflict(benders.from_dict(LATE | {"precedences": []}), time_limit=600) is None


def status(instance, kept):
    looser = benders.from_dict(keeping(instance, {rule.key for rule in kept}).to_dict())
    return benders.solve(looser, "conflict-search", time_limit=600, gap=0.99).status


@pytest.mark.parametrize("feature", ["lags", "detours", "stocks", "batches", "calendars", "everything"])
def test_another_strategy_confirms_that_conflicts_are_minimal(feature):
    seeds = (seed for seed in range(10) if brute.optimum(feature, seed) == math.inf)
    instances = (benders.from_dict(tiny(feature, seed)) for seed in seeds)
    instance, (core, minimal) = next(
        (each, found) for each in instances if (found := conflicting_rules(each, Budget()))
    )
    assert minimal
    assert status(instance, core) == "infeasible"
    for rule in core:
        assert status(instance, set(core) - {rule}) in ("optimal", "feasible")


@pytest.mark.parametrize("feature", ["stocks", "batches", "calendars", "lags"])
def test_dropping_a_rule_only_loosens(feature):
    seed = next(seed for seed in range(10) if brute.optimum(feature, seed) < math.inf)
    instance = benders.from_dict(tiny(feature, seed))
    plan, every = benders.solve(instance, "cp", workers=1, time_limit=600).plan, {r.key for r in rules(instance)}
    for key in every:
        assert {fault.rule for fault in faults(keeping(instance, every - {key}), plan)} <= {"units"}
