"""Programmes of ordinary size with one awkward part, which must not hold up the rest."""

import random

import numpy as np
import pytest

import benders
from benders.core.budget import Budget
from benders.instances.prototypes.slots import slot_groups
from benders.prototypes.heuristics.search.driver import RuinAndRecreate
from benders.prototypes.kind import KIND
from benders.subproblems.prototypes.relaxations import solve_group, solve_timing
from tests.prototypes import brute
from tests.prototypes.reference import presolved, programme
from tests.prototypes.tiny import tiny

RIG = {"facilities": [{"id": "rig", "capacity": 1}]}
ON_RIG = {"uses": [{"facility": "rig"}]}
EASY = {f"T{at}": {"duration": 3, "due": 300} for at in range(40)}


def by_rescue_alone(data):
    others = set(KIND.strategies["auto"].parts) - {"rescue"}
    return benders.solve(benders.from_dict(data), without=others, time_limit=120)


def test_the_greedy_plan_fills_one_facility_to_the_brim():
    tests = {f"T{at}": {"duration": 20 + at % 7, **ON_RIG} for at in range(60)}
    assert RuinAndRecreate(presolved(programme({"V": {"max_tests": 10}}, tests, **RIG)), 0, None).unplaced == 0


def test_a_large_tight_group_gets_its_order():
    rng, day, group = random.Random(2), 0, {}
    for at in range(16):
        duration = rng.randint(3, 12)
        group[f"G{at}"] = {"duration": duration, "release": max(0, day - rng.randint(0, 40))}
        day += duration
        group[f"G{at}"]["due"] = day + rng.randint(0, 40)
    group = {name: {**test, "due": min(day, test["due"])} for name, test in rng.sample(list(group.items()), 16)}
    assert by_rescue_alone(programme({"V": {}}, {**EASY, **group}, same_prototype=[list(group)])).plan


@pytest.mark.parametrize(("fields", "rules"), [(ON_RIG, RIG), ({}, {"same_prototype": [["A", "B", "C"]]})])
def test_three_tests_that_cannot_fit_are_found_among_many(fields, rules):
    three = {name: {"duration": 10, "due": 25, **fields} for name in "ABC"}
    assert by_rescue_alone(programme({"V": {}}, {**EASY, **three}, **rules)).status == "infeasible"


def test_a_part_alone_never_fails_in_a_programme_that_has_a_plan():
    groups = 0
    for data in (data for data in map(tiny, range(200)) if brute.optimum(data) is not None):
        problem = presolved(data)
        assert not (problem.bookings and solve_timing(problem, Budget(), 0).infeasible)
        for leader in (leader for leader, members in problem.groups.items() if len(members) > 1):
            groups += 1
            assert sorted(solve_group(problem, leader, Budget(), 0)[1]) == problem.groups[leader]
    assert groups > 5


def test_slots_that_are_unlikely_to_be_used_take_no_groups_from_the_others():
    problem = presolved(programme({"V": {}}, EASY, build={"interval": 1}))
    groups = slot_groups(problem, 40, 8, likely=6)
    assert groups.first.tolist() == [0, 1, 2, 3, 4, 5, 6, 7, 9, 13, 21, 37]
    assert np.sum(groups.size) == 40
