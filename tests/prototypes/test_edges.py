"""Programmes at the edges of the format, on every strategy that solves the whole format exactly."""

import pytest

import benders
from tests.prototypes.reference import programme

ONE = {"V": {}}
TWO = {"A": {"duration": 2}, "B": {"duration": 3}}
APART = {"different_prototype": [["A", "B"]]}

CASES = {
    "no tests": (programme(ONE, {}), 0),
    "nothing at all": (programme({}, {}), 0),
    "no variants": (programme({}, TWO), None),
    "one test": (programme(ONE, {"A": {"duration": 1}}), 1),
    "no slots": (programme(ONE, TWO, build={"slots": []}), None),
    "no variant allowed": (programme(ONE, {"A": {"duration": 1, "variants": []}}), None),
    "a cycle": (programme(ONE, TWO, precedences=[["A", "B"], ["B", "A"]]), None),
    "together and apart": (programme(ONE, TWO, same_prototype=[["A", "B"]], **APART), None),
    "free prototypes": (programme({"V": {"cost": 0}}, TWO, **APART), 0),
    "millions": (
        programme({"V": {"cost": 1_250_000.5}, "W": {"cost": 999_999.99, "max_count": 1}}, TWO, **APART),
        2250000.49,
    ),
    "thirds": (programme({"V": {"cost": 1 / 3}}, TWO, **APART), 2 / 3),
    "prices with no common unit": (programme({"V": {"cost": 2**0.5}, "W": {"cost": 3**0.5}}, TWO, **APART), 8**0.5),
    "cents against millions": (
        programme({"V": {"cost": 10**6}}, {name: {"duration": 3, "due": 3, "late_cost": 0.01} for name in "ABC"}),
        10**6 + 0.09,
    ),
    "a computed rate": (
        programme(
            {"V": {"cost": 250_000}}, {name: {"duration": 3, "due": 6, "late_cost": 1000 * 1.07**0.5} for name in "ABC"}
        ),
        250_000 + 3000 * 1.07**0.5,
    ),
    "huge days": (programme(ONE, {"A": {"duration": 10**6, "release": 10**6}, "B": {"duration": 10**6}}), 1),
    "a long closure": (
        programme(
            ONE,
            {name: {"duration": 2, "uses": [{"facility": "rig"}]} for name in "AB"},
            facilities=[{"id": "rig", "capacity": 1, "closed": [[2, 10**6], [1000, 2000]]}],
        ),
        1,
    ),
}


@pytest.mark.parametrize("strategy", ["auto", "cp", "fixed-allocation", "fixed-sequence", "fixed-demand"])
@pytest.mark.parametrize("case", CASES)
def test_edge(case, strategy):
    data, best = CASES[case]
    result = benders.solve(benders.from_dict(data), strategy, workers=1, time_limit=30)
    expected = ("infeasible", None) if best is None else ("optimal", pytest.approx(best, rel=1e-12))
    assert (result.status, result.objective) == expected
