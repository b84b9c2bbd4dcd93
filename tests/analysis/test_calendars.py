"""A plan as iCalendar files."""

import datetime
from pathlib import Path

import icalendar
import pytest

import benders
from benders.cli import run

TESTS = """id,duration,after,Verantwortlich,settings.start_date,settings.workdays
"Brakes; wet, cold",6,,../Meier; Rossi,2027-01-04,mon-fri
Noise,1,,rossi,2027-01-04,mon-fri
Heat,2,,,2027-01-04,mon-fri
"""


def events(file):
    return {str(e["summary"]): e for e in icalendar.Calendar.from_ical(Path(file).read_bytes()).walk("VEVENT")}


@pytest.fixture(autouse=True)
def _plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tests.csv").write_text(TESTS)
    assert run(["solve", "tests.csv", "--out", "plan.xlsx", "--quiet"]) == 0


def test_each_prototype_gets_its_tests_with_their_dates_and_lasting_identifiers():
    assert run(["calendar", "tests.csv", "plan.xlsx", "--out", "old"]) == 0
    old = events("old/P1.ics")
    brakes = old["Brakes; wet, cold on P1"]
    assert (brakes.start, brakes.end) == (datetime.date(2027, 1, 7), datetime.date(2027, 1, 15))
    assert "Verantwortlich: ../Meier; Rossi" in brakes["description"]
    assert run(["replan", "tests.csv", "--from", "plan.xlsx", "--now", "2", "--out", "new.xlsx", "--quiet"]) == 0
    assert run(["calendar", "tests.csv", "new.xlsx", "--out", "new"]) == 0
    assert [(e["uid"], 2) for e in old.values()] == [(e["uid"], e["sequence"]) for e in events("new/P1.ics").values()]


def test_each_owner_gets_a_file_of_a_safe_name():
    assert run(["calendar", "tests.csv", "plan.xlsx", "--out", "people", "--by", "owner"]) == 0
    assert {file.name: list(events(file)) for file in Path("people").iterdir()} == {
        "rossi.ics": ["Noise on P1"],
        "unassigned.ics": ["Heat on P1"],
        "Meier.ics": ["Brakes; wet, cold on P1"],
        "Rossi-2.ics": ["Brakes; wet, cold on P1"],
    }


def test_what_cannot_be_written_is_named(capsys):
    assert run(["calendar", "tests.csv", "plan.xlsx", "--out", "x", "--by", "team"]) == 2
    assert "choose from prototype, Verantwortlich" in capsys.readouterr().err
    assert run(["calendar", "tests.csv", "plan.xlsx", "--out", "plan.xlsx"]) == 2
    undated = benders.from_dict(
        {"kind": "prototypes", "variants": [{"id": "V"}], "tests": [{"id": "A", "duration": 1}]}
    )
    assert not Path("x").exists()
    with pytest.raises(benders.InputError, match="needs dates"):
        benders.write_calendars(undated, benders.solve(undated), "x")


@pytest.mark.filterwarnings("ignore::benders.InputWarning")
def test_each_run_of_a_test_goes_to_its_owner(tmp_path):
    (tmp_path / "tests.csv").write_text("test,duration,count,owner\nA,5,2,Chassis\n")
    instance = benders.read(tmp_path / "tests.csv", start_date="2027-01-04")
    [file] = benders.write_calendars(instance, benders.solve(instance, time_limit=600), tmp_path / "ics", by="owner")
    assert (file.name, file.read_text().count("owner: Chassis")) == ("Chassis.ics", 2)
