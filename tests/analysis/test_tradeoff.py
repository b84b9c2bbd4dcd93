"""Trade-off points against brute force."""

import math

import pytest

import benders
from benders.core.budget import Budget
from benders.engine.run import SolverFault
from benders.instances.prototypes.analysis.partial import open_problem, without_impossible_groups
from benders.instances.prototypes.analysis.variations import counting, on_time
from benders.masters.prototypes.coverage import fewest_left_out
from benders.prototypes.analysis.frontier import Frontier
from tests.analysis import oracle
from tests.prototypes.tiny import running, tiny


def tradeoff(data, curve="both"):
    return benders.tradeoff(benders.from_dict({"kind": "prototypes", **data}), curve, time_limit=600, workers=1)


@pytest.mark.parametrize("seed", range(30))
def test_both_curves_match_brute_force(seed):
    data = tiny(seed, 4) if seed < 16 else running(seed, 4)
    smallest = 0 if "fleet" in data else 1
    found, largest = tradeoff(data), len(data["tests"])
    end, tests = found.curves["end"], found.curves["tests"]
    assert benders.Tradeoff.from_dict(found.to_dict(), found.instance) == found
    for point in (*end.points, *tests.points):
        assert (point.status, point.bound) == ("optimal", point.value)
        assert benders.verify(found.instance, point.plan.to_dict()) == []
    assert bool(end.points) == oracle.possible(data) == (end.limit is not None)
    for point in end.points:
        assert not oracle.ends_by(data, point.fleet, point.value - 1)
    if end.points:
        assert end.fewest == end.points[0].fleet
        assert end.fewest == 0 or not oracle.possible(oracle.limited(data, end.fewest - 1))
        assert end.limit == end.points[-1].value
        assert not oracle.ends_by(data, largest, end.limit - 1)
    assert [(p.fleet, p.value) for p in tests.points] == [
        (fleet, oracle.most_on_time(data, fleet)) for fleet in range(smallest, len(tests.points) + smallest)
    ]
    assert tests.limit == oracle.most_on_time(data, largest) == max((p.value for p in tests.points), default=0)


def test_the_masters_bound_never_passes_brute_force():
    tight = 0
    for seed in range(80):
        data = tiny(seed, 4) if seed < 40 else running(seed, 4)
        core = without_impossible_groups(counting(on_time(benders.from_dict(data))))
        if core.tests:
            fleet = seed % 2 + ("fleet" not in data)
            bound = fewest_left_out(open_problem(core), fleet, 9, Budget(), seed).bound
            least = len(core.tests) - oracle.most_on_time(data, fleet)
            assert bound <= least
            tight += bound == least > 0
    assert tight >= 10


def test_a_lag_to_a_test_that_is_left_out_does_not_bind():
    """With A, the lag pushes B into C. Without A, both fit on one prototype."""
    tests = [
        {"id": "A", "duration": 9, "due": 9},
        {"id": "B", "duration": 4, "due": 9},
        {"id": "C", "duration": 4, "release": 5, "due": 9},
    ]
    found = tradeoff({"variants": [{"id": "V"}], "tests": tests, "lags": [{"from": "A", "to": "B", "min": 5}]}, "tests")
    assert [(point.fleet, point.plan.left_out) for point in found.curves["tests"].points] == [
        (1, ("A",)),
        (2, ("A",)),
        (3, ()),
    ]


def test_a_larger_programme_goes_through_the_search_and_the_master():
    tests = [{"id": f"T{at}", "duration": 2 + at % 2, "due": 12} for at in range(14)]
    found = tradeoff({"variants": [{"id": "V"}], "tests": tests}, "tests")
    assert [(point.value, point.status) for point in found.curves["tests"].points] == [
        (value, "optimal") for value in (6, 10, 14)
    ]


def test_existing_prototypes_count_in_a_larger_programme_too():
    tests = [{"id": f"T{at}", "duration": 2 + at % 2, "due": 12} for at in range(14)]
    fleet = [{"id": "Old", "variant": "V", "unavailable": [[0, 6]]}]
    found = tradeoff({"variants": [{"id": "V"}], "tests": tests, "fleet": fleet}, "tests")
    points = [(point.fleet, point.value, point.status) for point in found.curves["tests"].points]
    assert points == [(size, value, "optimal") for size, value in enumerate((3, 8, 12, 14))]


def test_a_bound_above_a_plan_is_a_fault():
    instance = benders.from_dict(
        {"kind": "prototypes", "variants": [{"id": "V"}], "tests": [{"id": "A", "duration": 1}]}
    )
    frontier = Frontier(instance, lambda plan: 5)
    frontier.submit_solution(benders.solve(instance).plan)
    with pytest.raises(SolverFault):
        frontier.update_bound(1, math.inf)
