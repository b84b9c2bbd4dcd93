"""The questions at the command line and in the report."""

import _thread
import csv
import io
import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

import benders
from benders.cli import run
from benders.prototypes.analysis.context import ProgrammeAnalysis
from tests.project.test_explain import LATE as LATE_PROJECT
from tests.report.test_page import rows, texts

HOSTILE = "=<b>Heat</b>"
DATA = {
    "kind": "prototypes",
    "start_date": "2027-01-04",
    "variants": [{"id": "V", "setup": 1}],
    "tests": [
        {"id": "Brakes", "duration": 4, "due": 9},
        {"id": HOSTILE, "duration": 7, "due": 9},
        {"id": "Noise", "duration": 3, "due": 9},
    ],
}
LATE = {**DATA, "tests": [{"id": HOSTILE, "duration": 9, "due": 9}, {"id": "Noise", "duration": 3}]}
PATIENT = ["--time-limit", "600", "--workers", "1", "--quiet"]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, data in {"programme.json": DATA, "late.json": LATE}.items():
        benders.write(benders.from_dict(data), name)


def test_solve_says_why_in_brief_without_loading_a_solver():
    code = (
        f"import sys; sys.path.insert(0, {str(Path(benders.__file__).parents[1])!r}); from benders.cli import run;"
        "print(run(['solve', 'programme.json']), run(['solve', 'late.json']),"
        "[name for name in ('ortools', 'pyomo', 'highspy', 'numba') if name in sys.modules])"
    )
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "Fewer than 2 prototypes will not do:\n  - No two of" in out
    assert f"{HOSTILE} is late even alone: it is due on 2027-01-12" in out
    assert out.endswith("For more, run: benders explain late.json\n0 3 []\n")


def test_solve_with_json_prints_the_result_alone(capsys):
    assert run(["solve", "late.json", "--json"]) == 3
    assert benders.Result.from_dict(json.loads(capsys.readouterr().out)).status == "infeasible"


@pytest.mark.parametrize(
    "command", [["solve"], ["explain"], ["tradeoff"], ["replan", "--from", "old.json", "--now", "1"]]
)
def test_a_report_that_cannot_be_saved_fails_before_any_solving(command, monkeypatch, capsys):
    Path("old.json").write_text('{"prototypes": []}')
    monkeypatch.setattr(benders, command[0], lambda *_, **__: pytest.fail("it solved"), raising=False)
    assert run([*command, "programme.json", "--report", "plan.pdf"]) == 2
    assert "plan.pdf: the report is a web page" in capsys.readouterr().err


def test_solve_starts_from_a_result_and_never_trades_its_plan_for_none():
    assert run(["solve", "programme.json", "--out", "plan.xlsx"]) == 0
    assert run(["solve", "programme.json", "--start", "plan.xlsx", "--out", "plan.json"]) == 0
    saved = Path("plan.json").read_text()
    assert next(e["source"] for e in json.loads(saved)["history"] if e["event"] == "plan") == "start"
    assert run(["solve", "late.json", "--start", "plan.json", "--out", "plan.json"]) == 3
    assert Path("plan.json").read_text() == saved


def test_explain_reads_a_workbook_and_writes_json_and_a_page(capsys):
    benders.convert("late.json", "late.xlsx")
    assert run(["explain", "late.xlsx", "--json", "--report", "why.html", *PATIENT]) == 3
    found = json.loads(capsys.readouterr().out)
    assert (found["version"], found["verdict"], found["conflicts"][0]["tests"]) == (1, "impossible", [HOSTILE])
    change = {"rule": "due", "ids": [HOSTILE], "amount": 1, "text": f"{HOSTILE} due 1 day later, on 2027-01-13"}
    assert found["remedies"][0]["changes"] == [change]
    page = Path("why.html").read_text()
    assert texts(page, "h2")[:2] == ["Please check", "Why there is no plan"]
    assert change["text"] in texts(page, "li")
    assert HOSTILE not in page


def test_a_project_is_explained_by_its_conflict(capsys):
    benders.write(benders.from_dict(LATE_PROJECT), "project.json")
    assert run(["explain", "project.json", "--report", "why.html", *PATIENT]) == 3
    assert "  - tiles (duration 1) ends by 5\n" in capsys.readouterr().out
    assert "tiles (duration 1) ends by 5" in texts(Path("why.html").read_text(), "li")
    assert benders.explain(benders.from_dict({**LATE_PROJECT, "precedences": []}), time_limit=600).verdict == "possible"


def test_a_programme_without_tests_is_no_error():
    benders.write(benders.from_dict({**DATA, "tests": []}), "empty.json")
    assert run(["solve", "empty.json", "--out", "plan.json"]) == 0
    for command in (["explain"], ["tradeoff"], ["replan", "--from", "plan.json", "--now", "3"]):
        assert run([*command, "empty.json", "--report", "page.html", *PATIENT]) == 0


def test_a_page_gives_only_reasons_that_still_hold():
    instance = benders.from_dict(DATA)
    assert "Why not fewer prototypes" in texts(benders.solve(instance).plot().html, "h2")
    benders.write_report(instance, benders.solve(benders.from_dict(LATE)), "stale.html")
    assert "Why there is no plan" not in Path("stale.html").read_text()
    with pytest.raises(benders.InputError, match="another instance"):
        benders.write_report(
            instance, benders.solve(instance), "a.html", explanation=benders.explain(benders.from_dict(LATE))
        )


def test_tradeoff_as_a_table_as_csv_and_in_a_report(capsys):
    assert run(["tradeoff", "programme.json", "--out", "curves.json", *PATIENT]) == 0
    table = capsys.readouterr().out
    assert "2           2027-01-11    best possible\n1 prototype cannot run all the tests." in table
    assert f"1           2              best possible  {HOSTILE}\n" in table
    assert run(["tradeoff", "programme.json", "--csv", *PATIENT]) == 0
    assert list(csv.reader(io.StringIO(capsys.readouterr().out)))[1:] == [
        ["end", "2", "2027-01-11", "2027-01-11", "optimal", "2", ""],
        ["tests", "1", "2", "2", "optimal", "1", f"'{HOSTILE}"],
        ["tests", "2", "3", "3", "optimal", "2", ""],
    ]
    assert run(["report", "programme.json", "curves.json"]) == 0
    alone = Path("curves.html").read_text()
    assert rows(alone, "Fleet size against the tests done on time")[0] == ["1", "2", "best possible", HOSTILE]
    assert HOSTILE not in alone
    assert run(["solve", "programme.json", "--out", "plan.json"]) == 0
    assert run(["report", "programme.json", "plan.json", "--tradeoff", "curves.json"]) == 0
    assert {"Build list", "Fleet size against the day testing ends"} <= set(texts(Path("plan.html").read_text(), "h2"))


def test_a_saved_tradeoff_is_checked():
    instance = benders.from_dict(DATA)
    saved = benders.tradeoff(instance, "tests", time_limit=600).to_dict()
    with pytest.raises(benders.InputError, match="version: must be 1"):
        benders.Tradeoff.from_dict({**saved, "version": 2}, instance)
    with pytest.raises(benders.InputError, match="does not fit the instance"):
        benders.Tradeoff.from_dict(saved, benders.from_dict(LATE))
    saved["curves"][0]["points"][0]["value"] = 3
    with pytest.raises(benders.InputError, match="the value that it states"):
        benders.Tradeoff.from_dict(saved, instance)


def test_an_impossible_programme_has_no_end_curve_but_can_do_some_tests(capsys):
    assert run(["tradeoff", "late.json", "--curve", "end", *PATIENT]) == 3
    assert "No fleet can run all the tests" in capsys.readouterr().out
    assert run(["tradeoff", "late.json", *PATIENT]) == 0


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.csv"])
def test_replan_from_a_saved_plan(name, capsys):
    fleet = [[{"id": "Brakes", "start": 1}, {"id": "Noise", "start": 5}], [{"id": HOSTILE, "start": 1}]]
    old = {"prototypes": [{"slot": at, "variant": "V", "tests": tests} for at, tests in enumerate(fleet, 1)]}
    old["prototypes"][0]["tests"][0]["end"] = 5
    benders.write(benders.Result.from_dict(old, benders.from_dict(DATA)), name)
    benders.write(
        benders.from_dict({**DATA, "tests": [{"id": "Brakes", "duration": 5}, *DATA["tests"][1:]]}), "new.xlsx"
    )
    command = ["replan", "new.xlsx", "--from", name, "--now", "2027-01-07", *PATIENT]
    assert run([*command, "--out", f"new-{name}"]) == 0
    assert "  - Noise starts 1 day later, on 2027-01-10\n" in capsys.readouterr().out
    assert run(["report", "new.xlsx", f"new-{name}", "--out", "new.html"]) == 0
    assert "only plans that keep the past" in Path("new.html").read_text()
    assert run([*command, "--out", name]) == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["tradeoff", "programme.json", "--curve", "ends"], "did you mean 'end'?"),
        (["tradeoff", "programme.json", "--out", "curves.xlsx"], "use .json or .csv"),
        (["tradeoff", "programme.json", "--out", "programme.json"], "is the input itself"),
        (["tradeoff", "programme.json", "--json", "--csv"], "not both"),
        (["tradeoff", "plant.json", "--curve", "end"], "unknown resource with a capacity 'end'"),
        (["explain", "programme.json", "--time-limit", "0"], "must be a positive number"),
        (["report", "programme.json", "late.json", "--tradeoff", "late.json"], "late.json"),
    ],
)
def test_bad_input_is_named(arguments, words, capsys):
    benders.write(benders.example("batch-plant"), "plant.json")
    assert run(arguments) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("question", ["explain", "tradeoff", "replan"])
def test_ctrl_c_returns_what_has_been_found(question, monkeypatch):
    instance = benders.from_dict(DATA)
    old, stages = benders.solve(instance), []

    def stage(analysis, words):
        stages.append(words)
        if len(stages) == 2:
            _thread.interrupt_main()
            while not analysis.budget.expired:
                time.sleep(0.01)

    monkeypatch.setattr(ProgrammeAnalysis, "stage", stage)
    found = getattr(benders, question)(instance, *([old, 0] if question == "replan" else []), time_limit=600)
    assert found.interrupted
    assert {"explain": "Fewer than 2", "tradeoff": "best possible", "replan": "2 prototypes"}[
        question
    ] in found.summary()


def test_a_spent_time_limit_proves_nothing():
    instance = benders.from_dict(DATA)
    assert benders.explain(instance, time_limit=1e-9).verdict in ("undecided", "fewest")
    assert all(curve.limit is not None for curve in benders.tradeoff(instance, time_limit=1e-9).curves.values())
    assert benders.replan(instance, {"prototypes": []}, 0, time_limit=1e-9).status != "infeasible"
