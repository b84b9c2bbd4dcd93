"""benders trace and benders bound."""

import csv
import json

import pytest

import benders
from benders.bench.traces import read_trace
from benders.cli import run
from benders.engine.progress import TraceFile
from tests.bench.test_batch import JOB_SHOP, PAIR
from tests.prototypes.test_exact import ADDITIONS


@pytest.fixture
def traced(tmp_path):
    listener = TraceFile(tmp_path / "run.jsonl")
    result = benders.solve(
        benders.from_dict(PAIR), "fixed-demand", without=["clique-rows", *ADDITIONS], listeners=[listener]
    )
    listener.close()
    return tmp_path / "run.jsonl", result


def test_a_trace_survives_its_file_and_shows_the_run(traced, tmp_path, capsys):
    file, result = traced
    assert read_trace(file) == list(result.trace)
    assert run(["trace", str(file), "--csv", str(tmp_path / "a.csv"), "--report", str(tmp_path / "a.html")]) == 0
    shown = capsys.readouterr().out
    for words in ("Iterations: 2", "from 1 to 2", "1 feasible, 1 infeasible, 0 undecided", "1 of 2 calls", "1 nogood"):
        assert words in shown
    assert shown.endswith("with a plan of 2 and a bound of 2.\n")
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert [(row["master"], row["objective"]) for row in rows] == [("1", ""), ("2", "2")]
    assert "Bounds per iteration" in (tmp_path / "a.html").read_text()


def test_a_saved_result_shows_what_it_kept(traced, tmp_path, capsys):
    benders.write(traced[1], tmp_path / "plan.json")
    assert run(["trace", str(tmp_path / "plan.json")]) == 0
    assert "a plan of 2" in capsys.readouterr().out


def test_the_trace_of_a_killed_run_is_read_as_far_as_it_goes(traced, capsys):
    file, _ = traced
    file.write_bytes(file.read_bytes()[:-20])
    assert run(["trace", str(file)]) == 0
    shown = capsys.readouterr()
    assert "The trace breaks off" in shown.out
    assert "last line is cut off" in shown.err


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: "", "holds no events"),
        (lambda text: json.dumps(PAIR), "is no trace"),
        (lambda text: text.replace("\n", "\n{\n", 1), "line 2: not valid JSON"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "line 1: version: must be 1"),
    ],
)
def test_a_bad_trace_is_refused_with_its_place(traced, capsys, change, words):
    file, _ = traced
    file.write_text(change(file.read_text()))
    assert run(["trace", str(file)]) == 2
    assert f"run.jsonl: {words}" in capsys.readouterr().err


def test_trace_does_not_write_over_its_input(traced):
    file, result = traced
    assert run(["trace", str(file), "--csv", str(file)]) == 2
    assert read_trace(file) == list(result.trace)


@pytest.fixture
def bound(tmp_path, capsys):
    def call(data, *options):
        (tmp_path / "a.json").write_text(json.dumps(data))
        return run(["bound", str(tmp_path / "a.json"), "--quiet", "--time-limit", "600", *options]), capsys.readouterr()

    return call


def test_bound_lists_each_method_and_gives_the_best(bound):
    code, shown = bound(PAIR, "--without", "shift-terms")
    *rows, verdict = shown.out.splitlines()[1:]
    assert [row.split()[:2] for row in rows] == [["set-covering", "1"], ["energetic", "1"], ["destructive", "2"]]
    assert (code, verdict) == (0, "No plan can cost less than 2.")
    code, shown = bound(PAIR, "--strategy", "energetic", "--json")
    result = benders.Result.from_dict(json.loads(shown.out))
    assert (code, result.status, result.bound) == (0, "unknown", 1)


def test_bound_reports_infeasibility_and_serves_other_kinds(bound):
    assert bound({**PAIR, "build": {"max_prototypes": 1}})[0] == 3
    assert bound(JOB_SHOP, "--strategy", "cp")[1].out.endswith("less than 3.\n")


def test_bound_refuses_a_part_that_no_method_has(bound):
    code, shown = bound(PAIR, "--without", "shift-term")
    assert code == 2
    assert "did you mean 'shift-terms'" in shown.err
