"""Nothing that is written costs a plan or an instance."""

import os
from pathlib import Path

import pytest

import benders
from benders.cli import run
from tests.tables.files import text_file, workbook
from tests.tables.sample import INSTANCE, RESULT

NO_PLAN = benders.Result.from_dict({"status": "infeasible"}, INSTANCE)
SUFFIXES = ["json", "csv", "xlsx"]


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_solving_without_a_plan_keeps_the_last_one(monkeypatch, capsys, suffix):
    monkeypatch.setattr(benders, "solve", lambda *_, **__: NO_PLAN)
    benders.write(INSTANCE, "programme.json")
    benders.write(RESULT, f"plan.{suffix}")
    before = Path(f"plan.{suffix}").read_bytes()
    for _ in range(2):
        assert run(["solve", "programme.json", "--json", "--out", f"plan.{suffix}"]) == 3
    assert capsys.readouterr().err.count(f"kept as plan.previous.{suffix}") == 1
    assert Path(f"plan.previous.{suffix}").read_bytes() == before
    assert benders.read_result(f"plan.{suffix}").status == "infeasible"


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_like_replaces_like(suffix):
    for content in (NO_PLAN, RESULT, RESULT):
        benders.write(content, f"plan.{suffix}")
    for _ in range(2):
        benders.write(INSTANCE, f"programme.{suffix}")
    assert sorted(os.listdir()) == [f"plan.{suffix}", f"programme.{suffix}"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_kept_file_is_not_lost_to_the_next(suffix):
    benders.write(RESULT, f"a.{suffix}")
    with pytest.warns(benders.InputWarning, match="held a plan"):
        benders.write(INSTANCE, f"a.{suffix}")
    with pytest.warns(benders.InputWarning, match="held an instance"):
        benders.write(RESULT, f"a.{suffix}")
    assert benders.read(f"a.previous.{suffix}") == INSTANCE
    assert benders.read_result(f"a.previous-2.{suffix}", INSTANCE).plan.starts() == RESULT.plan.starts()


def test_the_users_own_tables_are_kept(tmp_path):
    for path in (workbook(tmp_path, Budget=[["Cars", 7]]), text_file(tmp_path, "prototype,test,start\n1,A,0")):
        before = path.read_bytes()
        with pytest.warns(benders.InputWarning, match="tables of your own"):
            benders.write(RESULT, path)
        assert path.with_stem(f"{path.stem}.previous").read_bytes() == before


def test_a_page_and_a_trace_spare_a_plan(monkeypatch, capsys):
    monkeypatch.setattr(benders, "solve", lambda *_, **__: NO_PLAN)
    benders.write(INSTANCE, "programme.json")
    benders.write(RESULT, "plan.json")
    Path("plan.html").write_text("<!DOCTYPE html>last week")
    for _ in range(2):
        assert run(["solve", "programme.json", "--json", "--report", "plan.html", "--trace", "plan.json"]) == 3
    assert capsys.readouterr().err.count("is kept as") == 2
    assert Path("plan.previous.html").read_text() == "<!DOCTYPE html>last week"
    assert benders.read_result("plan.previous.json") == RESULT
