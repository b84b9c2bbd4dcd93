"""The small pieces of a programme, and the conflicts that are planted in a large one."""

import pytest

import benders
from benders.instances.prototypes.analysis.pieces import small_pieces
from benders.instances.prototypes.presolve import presolve
from benders.prototypes.analysis.explainer import briefly

PLANTED = ("X1", "X2", "X3")


def planted(tie, preset="fleet231", seed=1):
    """A synthetic programme, and three 10-day tests that must run one after another within 25 days."""
    data = benders.prototypes.generate(preset, seed=seed).to_dict()
    tests = [{"id": name, "duration": 10, "release": 200, "due": 225} for name in PLANTED]
    data["tests"] = [*data["tests"][:50], tests[0], *data["tests"][50:], *tests[1:]]
    if tie == "group":
        data["same_prototype"] = [*data["same_prototype"], PLANTED]
    else:
        others = [test for test in data["tests"] if test["due"] - test.get("release", 0) > 40 * test["duration"]]
        for test in tests + (others[:45] if tie == "busy facility" else []):
            test["uses"] = [{"facility": "rig"}]
        data["facilities"] = [{"id": "rig", "capacity": 1}]
    return benders.from_dict(data)


@pytest.mark.parametrize("tie", ["group", "facility", "busy facility"])
def test_a_planted_conflict_is_a_piece(tie):
    assert PLANTED in small_pieces(presolve(planted(tie)))


def test_a_programme_with_room_to_spare_has_no_piece():
    assert small_pieces(presolve(benders.prototypes.generate("fleet487", seed=1))) == []


def test_a_piece_also_comes_with_the_tests_that_narrow_its_windows():
    tests = [{"id": name, "duration": 10, "due": 35} for name in (*PLANTED, "Before", "Other")]
    rules = {"same_prototype": [PLANTED], "precedences": [["Before", name] for name in PLANTED]}
    instance = benders.from_dict({"kind": "prototypes", "variants": [{"id": "V"}], "tests": tests, **rules})
    assert small_pieces(presolve(instance)) == [PLANTED, (*PLANTED, "Before")]


@pytest.mark.parametrize("tie", ["group", "facility"])
def test_a_planted_conflict_is_named_exactly(tie):
    instance = planted(tie, "fleet41")
    found = benders.explain(instance, time_limit=600, workers=1)
    brief = briefly(instance, found.result, 600)
    assert [(conflict.tests, conflict.minimal) for conflict in (*found.conflicts, *brief.conflicts)] == [
        (PLANTED, True)
    ] * 2
    assert any(remedy.words().endswith("due 5 days later, on day 230") for remedy in found.remedies)
