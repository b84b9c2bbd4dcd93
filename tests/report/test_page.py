import html
import json
import re
import webbrowser
from dataclasses import replace
from pathlib import Path
from urllib.request import url2pathname

import pytest

import benders
from benders.cli import run
from benders.prototypes import kind
from tests.report.programme import FACILITY, HOSTILE, VARIANT, answer, programme, result

NO_PLAN = {"prototypes": [], "objective": None, "history": []}


def texts(page, tag):
    return [html.unescape(re.sub("<.*?>", "", inner)) for inner in re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", page)]


def rows(page, title):
    section = page.split(f"<h2>{title}</h2>")[1].split("</section>")[0]
    return [cells for row in re.findall("<tr>.*</tr>", section) if (cells := texts(row, "td"))]


def test_the_answer_comes_first_and_then_the_build_list():
    page = result().plot().html
    assert texts(page, "h1") == ["2 prototypes run all 3 tests"]
    assert texts(page, "h2")[:2] == ["Build list", "Schedule"]
    assert {"Facility load", "Late tests", "Plan and bound over time"} <= set(texts(page, "h2"))
    assert dict(zip(texts(page, "dt"), texts(page, "dd"), strict=True)) == {
        "Testing starts": "2027-01-07",
        "Testing ends": "2027-02-01",
        "Variants built": "2",
        "Crash tests": "1",
        "Late tests": "1",
        "Fleet cost": "7",
        "Lateness cost": "1.5",
    }


def test_tables_give_working_dates_with_inclusive_ends():
    page = result().plot().html
    first, second = rows(page, "Build list")
    assert first[:4] == ["P1", "1", VARIANT, "<s>diesel"]
    assert first[4:] == ["2027-01-05", "2027-01-07", "2027-02-01", "2", "17", "3", "Front impact"]
    assert second == ["P2", "2", "Electric", "", "2027-01-06", "2027-01-11", "2027-01-25", "1", "10", "4", ""]
    assert rows(page, "Late tests") == [["Brakes", "P2", "2027-01-20", "2027-01-25", "3", "1.5"]]
    undated = result(programme(start_date=None, calendar=None)).plot().html
    assert rows(undated, "Late tests") == [["Brakes", "P2", "day 12", "day 15", "3", "1.5"]]


@pytest.mark.parametrize(
    ("changes", "badge", "words"),
    [
        ({}, "Proved optimal", "cost is 8.5, and it is proved that no plan has a lower cost"),
        ({"status": "feasible", "bound": 7}, "Valid, not proved optimal", "below 7: a gap of 17.6%"),
        ({"status": "feasible", "bound": 8.4999}, "Valid, not proved optimal", "a gap of under 0.1%"),
        ({"status": "feasible", "bound": None, "objective": None}, "Valid, not proved optimal", "no bound is proved"),
        ({"status": "unknown", "bound": 4, "interrupted": True, **NO_PLAN}, "Undecided", "was interrupted"),
        ({"status": "infeasible", "bound": None, **NO_PLAN}, "Proved infeasible", "not a time-out"),
        ({"bound": 7}, "Valid, but misstated", "do not fit it"),
    ],
)
def test_the_page_claims_no_more_than_the_result_supports(changes, badge, words):
    page = result(**changes).plot().html
    assert texts(page, "strong") == [badge]
    assert words in texts(page, "span")[0]


def test_an_estimate_that_meets_the_bound_is_not_given_a_gap(monkeypatch):
    monkeypatch.setattr(kind, "KIND", replace(kind.KIND, exact=lambda _: False))
    proof = texts(result(status="feasible").plot().html, "span")[0]
    assert "8.5, which is an estimate" in proof
    assert "gap" not in proof


def test_many_components_share_one_column():
    variants = [variant.to_dict() for variant in programme().variants]
    variants[1]["components"] = dict.fromkeys("abcd", "x")
    page = result(programme(variants=variants)).plot().html
    assert [row[3] for row in rows(page, "Build list")] == ["<u>engine: <s>diesel", "a: x, b: x, c: x, d: x"]


def test_the_fleet_in_use_counts_the_prototypes_under_test():
    page = result().plot().html
    steps = re.findall(r'data-tip="Fleet\nFrom\t(.*)\nTo\t(.*)\nIn use\t(.*)', page)
    assert [steps[0], steps[-1]] == [("2027-01-07", "2027-01-08", "1 of 2"), ("2027-01-26", "2027-02-01", "1 of 2")]
    assert "Fleet peak 2 of 2" in texts(page, "th")


def test_a_plan_that_breaks_a_rule_is_drawn_and_marked():
    edited = answer()
    edited["prototypes"][0]["tests"][1]["start"] = 7
    page = result(**edited).plot().html
    assert (texts(page, "h1"), texts(page, "strong")) == (["This plan breaks the rules"], ["Failed the check"])
    assert f"{HOSTILE} and Front impact overlap on prototype 1" in texts(page, "li")[0]
    assert texts(page, "h2")[:2] == ["Faults", "Schedule"]
    assert [html.unescape(name) for name in re.findall(r'solid \w+ broken".*?data-tip="(.*)', page)] == [
        HOSTILE,
        "Front impact",
    ]


@pytest.mark.parametrize(
    "damage",
    [
        {"variant": "Boat"},
        {"slot": 0},
        {"slot": 1},
        {"slot": None},
        {"tests": [{"id": "X", "start": -9}]},
        {"tests": []},
    ],
)
def test_what_can_be_drawn_of_a_damaged_plan_is_drawn(damage):
    edited = answer()
    edited["prototypes"][1] |= damage
    assert texts(result(**edited).plot().html, "h2")[:2] == ["Faults", "Schedule"]


def test_a_saved_replan_shows_today_and_each_change():
    news = {"tests": [{"id": HOSTILE, "days_remaining": 12}]}
    replanned = benders.replan(programme(), answer(), 6, actuals=news, allow_late=True, time_limit=600)
    page = benders.Result.from_dict(replanned.to_dict(), programme()).plot().html
    assert texts(page, "h2")[0] == "What has changed"
    assert replanned.moved
    assert set(replanned.changes) <= set(texts(page, "li"))
    assert (page.count('<div class="today"'), page.count("bar former")) == (3, len(replanned.moved))
    assert HOSTILE not in page


def test_the_users_own_columns_are_shown_as_text(tmp_path):
    (tmp_path / "tests.csv").write_text("id,duration,Owner\nA,1,<b>Chassis\n")
    page = benders.solve(benders.read(tmp_path / "tests.csv")).plot().html
    assert rows(page, "Schedule")[-1][-1] == "<b>Chassis"
    assert "Owner\t&lt;b&gt;Chassis" in page


def test_a_partial_plan_names_what_it_leaves_out():
    changes = {"status": "feasible", "objective": 3, "bound": None, "left_out": ["Brakes"]}
    page = result(prototypes=answer()["prototypes"][:1], **changes).plot().html
    assert texts(page, "h1") == ["1 prototype runs 2 of 3 tests"]
    assert rows(page, "Tests left out") == [["Brakes", "10", "2027-01-20"]]


@pytest.mark.parametrize("start_date", [None, "2027-01-04", "9999-12-30"])
@pytest.mark.parametrize("duration", [1, 1_000_000])
def test_extreme_horizons_give_a_small_page(start_date, duration):
    instance = programme(start_date=start_date, calendar=None, tests=[{"id": "T", "duration": duration}])
    fleet = [{"slot": 1, "variant": "Electric", "tests": [{"id": "T", "start": 5}]}]
    page = benders.Result.from_dict({"prototypes": fleet}, instance).plot().html
    assert texts(page, "h1") == ["1 prototype runs 1 test"]
    assert len(page) < 400_000


def test_an_empty_programme_has_a_page():
    page = result(programme(tests=[]), prototypes=[], objective=0, bound=0, history=[]).plot().html
    assert texts(page, "h1") == ["0 prototypes run 0 tests"]


def test_no_name_reaches_the_page_as_markup():
    for page in (result().plot().html, result(status="unknown", **NO_PLAN).plot().html):
        assert html.escape(HOSTILE) in page
        assert not any(name in page for name in (HOSTILE, VARIANT, FACILITY))


@pytest.fixture
def files(tmp_path):
    instance, saved = tmp_path / "van.json", tmp_path / "plan.json"
    instance.write_text(json.dumps(programme().to_dict()))
    saved.write_text(json.dumps(answer()))
    return instance, saved


def test_the_command_the_call_and_plot_make_the_same_page(files, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert run(["report", *map(str, files)]) == 0
    benders.write_report(programme(), answer(), tmp_path / "call.html")
    result().plot().show()
    for file in (tmp_path / "plan.html", tmp_path / "call.html", Path(url2pathname(opened[0].removeprefix("file:")))):
        assert file.read_text(encoding="utf-8") == result().plot().html


def test_the_command_takes_workbooks_and_gives_faults_with_their_dates(tmp_path):
    edited = answer()
    edited["prototypes"][1]["tests"][0]["start"] = 4
    instance, saved = tmp_path / "van.xlsx", tmp_path / "plan.xlsx"
    benders.write(programme(), instance)
    benders.write(result(**edited), saved)
    assert run(["report", str(instance), str(saved), "--date-order", "dmy"]) == 1
    fault = texts((tmp_path / "plan.html").read_text(encoding="utf-8"), "li")[0]
    assert re.search("Brakes starts on .*2027-01-08.* ready on .*2027-01-11", fault)


def test_the_command_says_when_the_result_fails_the_check(files, tmp_path, capsys):
    files[1].write_text(json.dumps(answer(objective=8)))
    assert run(["report", *map(str, files)]) == 1
    assert "failed the check" in capsys.readouterr().err
    assert "the plan costs 8.5, not 8" in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("out", "cause"),
    [
        ("van.json", "overwritten"),
        ("plan.json", "overwritten"),
        ("no/plan.html", "cannot be written"),
        ("plan.pdf", "name it .html"),
    ],
)
def test_the_command_refuses_a_bad_destination(files, tmp_path, capsys, out, cause):
    before = [file.read_text() for file in files]
    assert run(["report", *map(str, files), "--out", str(tmp_path / out)]) == 2
    assert cause in capsys.readouterr().err
    assert [file.read_text() for file in files] == before


def test_a_result_without_its_instance_says_what_is_missing():
    alone = benders.Result.from_dict(answer())
    assert alone._repr_html_() is None
    with pytest.raises(benders.InputError, match="with its instance"):
        alone.plot()


def test_without_prices_the_answer_counts_prototypes():
    tests = [{"id": name, "duration": 1, "crash": True} for name in "AB"]
    solved = benders.solve(benders.from_dict({"kind": "prototypes", "variants": [{"id": "V"}], "tests": tests}))
    assert solved.summary().startswith("Optimal: 2 prototypes, and it is proved that no plan has fewer")
    assert "This plan has 2 prototypes, and it is proved that fewer will not do." in texts(solved.plot().html, "span")


def test_doubts_come_before_the_plan_and_other_notes_after_it():
    notes = (benders.Note("rounded up", "row 2"), benders.Note(f"{HOSTILE} may be a typo", "row 3", doubt=True))
    page = replace(result(), notes=notes).plot().html
    assert (texts(page, "h2")[0], texts(page, "h2")[-1]) == ("Please check", "Notes")
    assert (texts(page, "li")[0], texts(page, "li")[-1]) == (str(notes[1]), str(notes[0]))
    assert HOSTILE not in page
