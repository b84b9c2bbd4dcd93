"""Existing prototypes and pins in tables; the Gantt chart, the bookings and printing."""

from datetime import date, datetime

import openpyxl
import pytest

import benders
from benders.instances.dates import Dates
from benders.instances.tables.gantt import MAX_PERIODS, GanttBar, GanttChart, GanttRow, Periods
from tests.tables.files import mistakes, read, text_file
from tests.tables.sample import INSTANCE, RESULT

FLEET = """
[fleet]
car;variant;delivery date
PT-07;Long;2027-01-11
[unavailable]
prototype;from;to
pt-07;2027-01-13;2027-01-14
PT-07;KW 4;
[settings]
start_date;2027-01-04
workdays;mon-fri"""


@pytest.mark.parametrize("pins", ["pinned prototype;pinned start", "prototype;start"])
def test_a_fleet_with_downtime_and_pins(tmp_path, pins):
    instance = read(
        text_file(tmp_path, f"[tests]\nid;duration;variants;{pins}\nA;2;Short;;\nB;1;;PT-07;2027-01-18{FLEET}")
    )
    assert instance.fleet[0].to_dict() == {
        "id": "PT-07",
        "variant": "Long",
        "ready": 5,
        "unavailable": [[7, 9], [15, 20]],
    }
    assert [(test.prototype, test.start) for test in instance.tests] == [(None, None), ("PT-07", 10)]


def test_without_a_fleet_a_column_of_starts_is_a_doubt_and_no_pin(tmp_path):
    instance = read(text_file(tmp_path, "id,duration,Start\nA,1,5"))
    [note] = instance.input_notes
    assert (instance.tests[0].start, note.doubt, note.choices[0]) == (None, True, "pinned_start")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("PT-70;", "column C (pinned_prototype): 'PT-70' is not among the fleet; did you mean 'PT-07'?"),
        (";2027-01-16", "column D (pinned_start): 2027-01-16 is not a working day"),
        (";2026-12-30", "column D (pinned_start): 2026-12-30 is before the start date 2027-01-04"),
        (";-3", "column D (pinned_start): must be at least 0, not -3"),
    ],
)
def test_a_wrong_pin_is_traced_to_its_cell(tmp_path, cells, message):
    text = f"[tests]\nid;duration;pinned_prototype;pinned_start\nA;1;{cells}{FLEET}"
    assert mistakes(text_file(tmp_path, text)) == [f"[tests], row 3, {message}"]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = tmp_path_factory.mktemp("views") / "plan.xlsx"
    benders.write(RESULT, path)
    return openpyxl.load_workbook(path)


def test_the_gantt_chart_counts_the_days_of_each_calendar_week(book):
    rows = [(row[1], *row[4:6]) for row in book["Gantt"].iter_rows(min_row=4, values_only=True)]
    assert rows[:4] == [("test", 1, 2), ("Long", 4, 2), ("Brakes", 4, "◆"), ("=1+1", None, "2◆")]
    assert rows[5] == ("007", 2, 1)
    assert book["Gantt"]["B7"].data_type == "s"


def test_bookings_list_uses_and_closures_in_order(book):
    rows = [row[:5] for row in book["bookings"].iter_rows(min_row=2, values_only=True)]
    assert rows == [
        ("rig", datetime(2027, 1, 8), datetime(2027, 1, 12), 2, "007"),
        ("rig", datetime(2027, 2, 2), datetime(2027, 2, 3), 2, "(closed)"),
    ]


def test_every_sheet_prints_on_one_width_with_its_header(book):
    setups = {
        s.title: (s.sheet_properties.pageSetUpPr.fitToPage, s.page_setup.fitToHeight, s.print_title_rows) for s in book
    }
    assert setups.pop("Gantt") == (True, 0, "$1:$4")
    assert set(setups.values()) == {(True, 0, "$1:$1")}


@pytest.mark.parametrize("dates", [None, Dates(date(2026, 12, 30), INSTANCE.calendar), Dates(date(9999, 1, 1))])
@pytest.mark.parametrize("end", [4, 400, 900_000])
def test_the_columns_hold_every_day_once_and_fit_on_a_page(dates, end):
    bar = GanttBar(3, end, "work")
    periods = Periods(GanttChart("", (), [GanttRow((), [bar])], {}, dates))
    days = periods.days_in_each(bar)
    assert sum(days.values()) == end - 3
    assert max(days) == periods.count - 1 < MAX_PERIODS
