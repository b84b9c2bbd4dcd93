"""Saving, editing and verifying plans; `template` and `convert`."""

import csv
import os
from dataclasses import replace
from datetime import date, datetime

import openpyxl
import pytest

import benders
from benders.cli import run
from tests.tables.files import edit, text_file
from tests.tables.sample import INSTANCE, RESULT


@pytest.fixture(autouse=True)
def _saved_sample(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    benders.write(INSTANCE, "programme.json")


@pytest.fixture
def solved(monkeypatch):
    """The instances that the command has solved, each with the sample's plan."""
    calls = []
    monkeypatch.setattr(benders, "solve", lambda instance, *_, **__: calls.append(instance) or RESULT)
    return calls


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.XLSX"])
def test_a_saved_result_reads_back_and_verifies(solved, name):
    assert run(["solve", "programme.json", "--out", name]) == 0
    assert benders.read_result(name, INSTANCE) == RESULT
    assert run(["verify", "programme.json", name]) == 0


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
@pytest.mark.parametrize(
    "body",
    [
        {"status": "infeasible"},
        {"status": "unknown", "bound": 3, "interrupted": True},
        {"prototypes": RESULT.to_dict()["prototypes"][:1], "left_out": ["007"]},
    ],
)
def test_results_without_a_whole_plan_or_an_instance(name, body):
    result = benders.Result.from_dict({"kind": "prototypes", **body})
    benders.write(result, name)
    assert benders.read_result(name) == result


def test_the_workbook_has_dates_and_keeps_text_as_text():
    benders.write(RESULT, "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["schedule", "Gantt", "bookings", "build list", "history", "summary", "guide"]
    rows = [row[3:6] for row in book["schedule"].iter_rows(min_row=2, values_only=True)]
    assert rows == [
        ("Brakes", datetime(2027, 1, 5), datetime(2027, 1, 8)),
        ("=1+1", datetime(2027, 1, 12), datetime(2027, 1, 13)),
        ("007", datetime(2027, 1, 7), datetime(2027, 1, 12)),
    ]
    assert book["schedule"]["D3"].data_type == "s"
    assert benders.read_result("plan.xlsx", INSTANCE).trace == RESULT.trace


def test_the_csv_file_is_one_plain_table_without_formulas(tmp_path):
    benders.write(RESULT, "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert [(row["prototype"], row["test"], row["days_late"], row["summary.objective"]) for row in rows] == [
        ("1", "Brakes", "", "2.5"),
        ("1", "'=1+1", "1", "2.5"),
        ("2", "007", "", "2.5"),
    ]


@pytest.mark.parametrize(
    ("sheet", "cells", "code", "words"),
    [
        ("schedule", {"E4": date(2027, 1, 14), "F4": None}, 0, "The plan is valid."),
        ("schedule", {"D4": 7, "D2": " brakes"}, 0, "The plan is valid."),
        ("schedule", {"E4": date(2027, 1, 8)}, 1, "007 ends on 2027-01-13, not on 2027-01-12"),
        ("schedule", {"E4": date(2027, 1, 6), "F4": None}, 1, "before its release on 2027-01-07"),
        ("schedule", {"A4": 1}, 1, "Brakes and 007 overlap on prototype 1"),
        ("schedule", {"E3": date(2027, 1, 14), "F3": None}, 1, "only its summary is out of date"),
        ("schedule", {"E4": date(2027, 1, 9)}, 2, "row 4, column E (start): 2027-01-09 is not a working day"),
        ("schedule", {"A4": 3, "B4": None}, 2, "no build list has prototype 3"),
        ("build list", {"B2": "Short", "E2": None}, 1, "Brakes cannot run on Short"),
    ],
)
def test_a_plan_edited_in_excel_is_verified(capsys, sheet, cells, code, words):
    benders.write(RESULT, "plan.xlsx")
    edit("plan.xlsx", sheet, **cells)
    assert run(["verify", "programme.json", "plan.xlsx"]) == code
    assert words in "".join(capsys.readouterr())


def test_a_plan_typed_by_hand(tmp_path, capsys):
    text = "Prototype;Variant;Test;Start\n2;short;7;07.01.2027\n1;Long;=1+1;12.01.2027\n1;{};Brakes;05.01.2027"
    assert run(["verify", "programme.json", str(text_file(tmp_path, text.format("")))]) == 0
    assert run(["verify", "programme.json", str(text_file(tmp_path, text.format("Short")))]) == 2
    assert "row 4, column B (Variant): differs from row 3" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--out", "absent/plan.xlsx"], "no such file"),
        (["--out", "plan.xls"], "use .json, .csv or .xlsx"),
        (["--out", "."], "it is a folder"),
        (["--out", "programme.json"], "the input itself"),
        (["--report", "absent/plan.html"], "no such file"),
        (["--out", "plan", "--report", "./plan"], "both the result and the report"),
    ],
)
def test_destinations_are_checked_before_solving(solved, capsys, arguments, cause):
    assert run(["solve", "programme.json", *arguments]) == 2
    assert cause in capsys.readouterr().err
    assert not solved


def test_a_result_does_not_replace_a_table_of_its_programme(solved):
    benders.write(INSTANCE, "tables")
    assert run(["solve", "tables", "--out", "tables/tests.csv"]) == 2
    assert benders.read("tables") == INSTANCE


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(benders.InputError, match="no space left"):
        benders.write(RESULT, "programme.json")
    assert os.listdir(tmp_path) == ["programme.json"]
    assert benders.read("programme.json") == INSTANCE


def test_solve_shows_dates_notes_and_a_report(solved, tmp_path, capsys):
    text_file(tmp_path, "id,duration,owner\nA,1,Chassis")
    assert run(["solve", "tests.csv"]) == 0
    assert (
        capsys.readouterr().err
        == "Note: tests.csv: column C (owner): is not a known column, and is only copied into the plan\n"
    )
    assert run(["solve", "programme.json", "--report", "plan.html"]) == 0
    assert "Brakes" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert capsys.readouterr().out.splitlines()[1:] == [
        "2 prototypes run 3 tests; testing ends on 2027-01-13.",
        "1 test is late, by 1 working day in all.",
        "",
        "slot  variant       ready  tests (start)",
        "   1  Long     2027-01-05  Brakes (2027-01-05), =1+1 (2027-01-12)",
        "   2  Short    2027-01-07  007 (2027-01-07)",
    ]


def test_the_summary_has_days_without_a_start_date():
    summary = replace(RESULT, instance=INSTANCE.replace(start_date=None, calendar=None)).summary()
    assert "testing ends on day 7." in summary
    assert "Brakes (1), =1+1 (5)" in summary


def test_the_template_explains_every_column_and_spares_an_existing_file(capsys):
    assert run(["template"]) == 0
    book = openpyxl.load_workbook("programme.xlsx")
    assert all(cell.comment.text for sheet in book.worksheets[:-2] for cell in sheet[1])
    assert "inclusive" in book["tests"]["D1"].comment.text
    edit("programme.xlsx", "tests", B2=99)
    assert run(["template"]) == 2
    assert benders.read("programme.xlsx").tests[0].duration == 99
    assert run(["template", "--overwrite"]) == 0
    assert benders.read("programme.xlsx") == benders.example("van")


def test_convert_tells_results_from_instances(capsys):
    benders.write(RESULT, "plan.xlsx")
    assert run(["convert", "plan.xlsx", "plan.json"]) == 2
    assert "--instance" in capsys.readouterr().err
    assert run(["convert", "plan.xlsx", "plan.json", "--instance", "programme.json"]) == 0
    assert benders.read_result("plan.json") == RESULT
    assert run(["convert", "programme.json", "programme.xlsx"]) == 0
    assert run(["verify", "plan.xlsx", "programme.xlsx"]) == run(["verify", "programme.xlsx", "programme.xlsx"]) == 2
    errors = capsys.readouterr().err
    assert "this is a result, not an instance" in errors
    assert "this is an instance, not a result" in errors


def test_from_the_template_to_a_verified_optimal_plan(capsys):
    assert run(["template", "van.xlsx"]) == 0
    assert run(["solve", "van.xlsx", "--out", "plan.xlsx", "--time-limit", "600", "--workers", "1", "--quiet"]) == 0
    result = benders.read_result("plan.xlsx", benders.example("van"))
    assert (result.status, result.objective) == ("optimal", 7)
    assert run(["verify", "van.xlsx", "plan.xlsx"]) == 0
    assert capsys.readouterr().err == ""
