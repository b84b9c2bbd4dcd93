"""The weekly update as a planner does it: through workbooks and the command line."""

import datetime

import openpyxl
import pytest

import benders
from benders.cli import run
from scripts.benchmarking import weekly

pytestmark = pytest.mark.filterwarnings("ignore::benders.InputWarning")


def places(plan):
    return {
        entry.id: (prototype.id, entry.start, entry.end) for prototype in plan.prototypes for entry in prototype.tests
    }


def test_eight_weekly_updates_of_231_tests_keep_the_past(tmp_path, monkeypatch):
    monkeypatch.setattr("benders.prototypes.analysis.replanner._SHARE_OF_TIME", 0)
    instance = weekly.programme(seed=1)
    first = benders.solve(instance, time_limit=600, gap=0.2, workers=1)
    entered, untouched = set(), 0

    def command(arguments):
        assert run([*arguments, "--time-limit", "600", "--workers", "1"]) == 0

    for now, news, before, after, _ in weekly.play(first, 40, 1, tmp_path, command):
        assert benders.verify(instance, after) == []
        entered |= {entry.split()[1].partition("=")[0] for entry in news}
        old, new = places(before.plan), places(after.plan)
        named = {entry.split()[0] for entry in news} | {
            line.test for line in after.plan.progress.changes if line.topic == "assumption"
        }
        stopped = {run.test: (run.prototype, run.start) for run in after.plan.progress.stopped}
        for name, place in old.items():
            if place[1] < now and name not in named:
                assert new[name] == place or stopped[name] == place[:2]
                untouched += 1
        assert all(start >= now or (name in old and old[name][1] < now) for name, (_, start, _) in new.items())
        built = [(p.id, p.slot, p.variant, p.ready) for p in before.plan.prototypes if p.ready < now]
        assert set(built) <= {(p.id, p.slot, p.variant, p.ready) for p in after.plan.prototypes}
    assert entered == {"days_remaining", "actual_start", "actual_end", "outcome", "ready", "lost"}
    assert untouched > 50
    assert {run.outcome for run in after.plan.progress.stopped} >= {"failed", "cancelled"}


PROGRAMME = {
    "kind": "prototypes",
    "start_date": "2027-01-04",
    "calendar": {},
    "variants": [{"id": "V"}],
    "tests": [{"id": "A", "duration": 5}, {"id": "B", "duration": 5}],
    "precedences": [["A", "B"]],
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    benders.write(benders.from_dict(PROGRAMME), "programme.json")
    assert run(["solve", "programme.json", "--out", "plan.xlsx", "--quiet"]) == 0


def edit(sheet, column, value, rows=(2,)):
    book = openpyxl.load_workbook("plan.xlsx")
    at = [cell.value for cell in book[sheet][1]].index(column)
    for row in rows:
        book[sheet].cell(row, at + 1, value)
    book.save("plan.xlsx")


def replanned(now, **changes):
    instance = benders.from_dict(PROGRAMME | changes)
    return benders.replan(instance, benders.read_result("plan.xlsx", instance), now, time_limit=600)


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("calendar", [{"holidays": ["2027-01-11"]}, {"workdays": ["tue", "wed", "thu", "fri"]}])
def test_a_workbook_outlives_its_calendar(calendar):
    assert any(
        text.startswith("B ") and "2027-01-1" in text for text in replanned("2027-01-06", calendar=calendar).changes
    )


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(("sheet", "rows"), [("build list", [2]), ("schedule", [2, 3])])
def test_a_late_prototype_can_be_entered_on_either_sheet(sheet, rows):
    edit(sheet, "ready", datetime.date(2027, 1, 18), rows)
    assert replanned("2027-01-05").plan.starts() == {"A": 10, "B": 15}


@pytest.mark.usefixtures("folder")
def test_the_workbook_shows_each_change_and_takes_the_next_estimate():
    edit("schedule", "days_remaining", "1 week")
    benders.write(replanned("2027-01-07"), "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert [row[2] for row in book["changes"].iter_rows(min_row=2, values_only=True)] == [
        "A ends on 2027-01-13 instead of 2027-01-08",
        "B starts 3 working days later, on 2027-01-14",
    ]
    edit("schedule", "days_remaining", 4)
    assert replanned("2027-01-12").plan.starts() == {"A": 0, "B": 10}


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_existing_prototypes_survive_tables_whatever_their_names(suffix, tmp_path):
    names = ["1", "left out", "PT-07"]
    tests = [{"id": f"T{at}", "duration": 1, "crash": True, "prototype": name} for at, name in enumerate(names)]
    fleet = [{"id": name, "variant": "V"} for name in names]
    data = PROGRAMME | {
        "tests": [*tests, {"id": "New", "duration": 1, "crash": True}],
        "fleet": fleet,
        "precedences": [],
    }
    result = benders.solve(benders.from_dict(data), time_limit=600)
    benders.write(result, tmp_path / f"plan.{suffix}")
    assert benders.read_result(tmp_path / f"plan.{suffix}", result.instance).plan == result.plan


@pytest.mark.usefixtures("folder")
def test_a_failure_is_entered_in_another_language_and_drawn():
    edit("schedule", "outcome", "nicht bestanden")
    assert run(["replan", "programme.json", "--from", "plan.xlsx", "--now", "11.01.2027", "--out", "new.xlsx"]) == 0
    rows = [(row[1], row[2].date()) for row in list(openpyxl.load_workbook("new.xlsx")["Gantt"].values)[5:]]
    days = [datetime.date(2027, 1, day) for day in (4, 11, 18)]
    assert rows == list(zip(["A (failed)", "A (changed)", "B (changed)"], days, strict=True))
