"""Certificates as their users meet them: solve, verify, the page, and files that are damaged or foreign."""

import itertools
import json
import subprocess
import sys

import pytest

import benders
from benders.cli import run

# Five tests in a ring, of which neighbours may not share. No clique has three, yet three prototypes are needed.
RING = {
    "kind": "prototypes",
    "variants": [{"id": "V"}],
    "tests": [{"id": f"T{at}", "duration": 1, "due": 9} for at in range(5)],
    "different_prototype": [[f"T{at}", f"T{(at + 1) % 5}"] for at in range(5)],
}


@pytest.fixture
def solved(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ring.json").write_text(json.dumps(RING))
    assert run(["solve", "ring.json", "--out", "plan.json", "--certificate", "proof.json", "--quiet"]) == 0
    assert "Certified: the independent checker confirms the bound of 3." in capsys.readouterr().out
    return tmp_path


def verified(capsys, *files):
    code = run(["verify", files[0], files[1], "--certificate", files[2], "--json"])
    return code, json.loads(capsys.readouterr().out)


def test_a_certificate_is_checked_without_loading_a_solver(solved):
    program = (
        "import sys; from benders.cli import run; run('verify ring.json plan.json --certificate proof.json'.split());"
        "print([m for m in sys.modules if m in ('highspy', 'numba', 'ortools', 'pyomo') or m.endswith('.presolve')])"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()
    assert printed == ["The plan is valid.", "Certified: the independent checker confirms the bound of 3.", "[]"]


def test_the_page_puts_the_certificate_into_words(solved):
    assert run(["report", "ring.json", "plan.json", "--certificate", "proof.json"]) == 0
    words = "5 in all. No new prototype can collect more than 2, whichever tests it runs. At most 4 can be collected"
    assert words in (solved / "plan.html").read_text()
    assert run(["report", "ring.json", "plan.json"]) == 0
    assert "Certified" not in (solved / "plan.html").read_text()


def test_a_certificate_for_another_programme_is_refused(solved, capsys):
    assert verified(capsys, "ring.json", "plan.json", "proof.json")[1]["certified_bound"] == 3
    (solved / "path.json").write_text(json.dumps({**RING, "different_prototype": RING["different_prototype"][1:]}))
    code, answer = verified(capsys, "path.json", "plan.json", "proof.json")
    assert (code, answer["certified_bound"]) == (1, 2)
    assert "claims a bound of 3, but it proves only 2" in answer["faults"][0]["text"]
    foreign = benders.check_certificate(benders.example("van"), "proof.json")
    assert foreign.bound is None
    assert "made for another programme: this one has no test 'T0'" in foreign.faults[0]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:-30], "proof.json: "),
        (lambda text: "[]", "is not a certificate"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "has the format version 2"),
        (lambda text: text.replace('"T0": 1', '"T0": -1'), "points"),
        (lambda text: text.replace('"T0": 1', '"T0": 0.5'), "points"),
        (lambda text: text.replace('"fleet": [', '"fleet": [' + '{"split": {"at_most": 1}}, ' * 6000), "fleet"),
    ],
)
def test_a_damaged_or_huge_certificate_is_bad_input(solved, capsys, damage, words):
    (solved / "proof.json").write_text(damage((solved / "proof.json").read_text()))
    assert run(["verify", "ring.json", "plan.json", "--certificate", "proof.json"]) == 2
    assert words in capsys.readouterr().err


def with_leaf(*nodes, **leaf):
    return {"kind": "prototypes-certificate", "version": 1, "fleet": [*nodes, {"leaf": leaf}]}


def test_a_false_clique_and_a_missing_case_prove_nothing():
    ring = benders.from_dict(RING)
    false = with_leaf(points={"T0": 1, "T2": 1}, rows=[{"weight": 1, "clique": ["T0", "T2"]}])
    assert "T0 and T2 cannot share a prototype, but no rule" in benders.check_certificate(ring, false).faults[0]
    half = with_leaf({"split": {"at_most": 1}}, points={"T0": 1, "T1": 1}, search=True)
    assert "leaves a case without an argument" in benders.check_certificate(ring, half).faults[0]


def test_checking_has_a_time_limit():
    tests = [{"id": f"T{at}", "duration": 2, "due": 41} for at in range(60)]
    endless = with_leaf(points={test["id"]: 2 for test in tests}, search=True)
    instance = benders.from_dict({"kind": "prototypes", "variants": [{"id": "V"}], "tests": tests})
    checked = benders.check_certificate(instance, endless, time_limit=0.05)
    assert checked.bound is None
    assert "takes more than the limit of 0.05 s" in checked.faults[0]


def test_infeasibility_is_certified(solved, capsys):
    (solved / "two.json").write_text(json.dumps({**RING, "build": {"max_prototypes": 2}}))
    assert run(["solve", "two.json", "--out", "none.json", "--certificate", "why.json", "--quiet"]) == 3
    assert "confirms that there is no plan" in capsys.readouterr().out
    code, answer = verified(capsys, "two.json", "none.json", "why.json")
    assert (code, answer["certified_infeasible"], answer["certified_bound"]) == (0, True, None)


def test_what_only_a_solver_has_proved_is_not_called_certified():
    """The closed facility makes the two tests overlap, and the checker leaves facilities out."""
    tests = [{"id": name, "duration": 2, "due": 4, "uses": [{"facility": "rig", "duration": 1}]} for name in "AB"]
    rig = {"id": "rig", "capacity": 1, "closed": [[2, 4]]}
    instance = benders.from_dict({"kind": "prototypes", "variants": [{"id": "V"}], "tests": tests, "facilities": [rig]})
    result = benders.solve(instance, certificate=True)
    assert (result.status, result.bound, result.to_dict()["certified_bound"]) == ("optimal", 2, 1)
    assert "The solvers proved 2; a bound of 1 can be checked independently." in result.summary()
    assert benders.Result.from_dict(result.to_dict()).certification is None


def test_a_tree_certifies_what_one_lp_cannot():
    """Two triangles of variants, each test on two of them: the LP needs 1.5 prototypes for each, and a plan 2."""
    pairs = [pair for names in ("ABC", "DEF") for pair in itertools.combinations(names, 2)]
    tests = [{"id": "".join(pair), "duration": 1, "variants": pair} for pair in pairs]
    instance = benders.from_dict({"kind": "prototypes", "variants": [{"id": v} for v in "ABCDEF"], "tests": tests})
    found = benders.certify(instance, benders.solve(instance), time_limit=600)
    assert found.bound == 4
    assert any("split" in node for node in found.certificate["fleet"])
    assert benders.check_certificate(instance, found.certificate).bound == 4


def test_other_kinds_refuse_before_solving():
    with pytest.raises(benders.InputError, match="for test programmes only"):
        benders.solve(benders.example("four-tests"), certificate=True)
