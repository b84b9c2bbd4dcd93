import datetime
import random
import re
from itertools import pairwise

import pytest

from benders.instances.prototypes.dates import Dates
from benders.instances.prototypes.model import Calendar
from benders.report_parts.axis import date_axis, number_axis
from benders.report_parts.chart import Point, Series
from benders.report_parts.graph import Graph, GraphNode
from benders.report_parts.sections import words
from benders.report_parts.timeline import Bar, GanttRow, loads, stacked


@pytest.mark.parametrize("seed", range(10))
def test_loads_and_stacked_rows_agree_with_counting_day_by_day(seed):
    rng = random.Random(seed)
    bookings = [(at := rng.randrange(20), at + rng.randint(1, 6), rng.randint(1, 3), f"T{n}") for n in range(12)]
    drawn = {day: load for start, end, load, _ in loads(bookings) for day in range(start, end)}
    active = [[amount for start, end, amount, _ in bookings if start <= day < end] for day in range(30)]
    assert drawn == {day: sum(amounts) for day, amounts in enumerate(active) if amounts}
    rows = stacked("Unit", [Bar(start, end) for start, end, _, _ in bookings])
    assert (len(rows), sum(len(row.bars) for row in rows)) == (max(map(len, active)), 12)
    assert all(a.end <= b.start for row in rows for a, b in pairwise(row.bars))


@pytest.mark.parametrize(("low", "high"), [(0, 0), (0, 0.003), (-7.5, 12), (131, 133), (1e12, 1e12 + 1), (0, 1e15)])
def test_number_ticks_lie_on_the_axis_and_say_where_they_are(low, high):
    axis = number_axis(low, high, "")
    for scale in axis.scales:
        values = [tick.value for tick in scale.ticks]
        assert [float(tick.label.replace(",", "")) for tick in scale.ticks] == pytest.approx(values, rel=1e-12)
        assert axis.low - 1e-9 <= values[0] <= values[-1] <= axis.high + 1e-9


def test_month_ticks_stand_on_the_first_working_day():
    dates = Dates(datetime.date(2027, 12, 1), Calendar(holidays=["2028-01-03"]))
    ticks = date_axis(0, 60, "", dates.first_date).scales[2].ticks
    assert [(str(dates.first_date(tick.value)), tick.label, tick.period) for tick in ticks] == [
        ("2027-12-01", "Dec", "2027"),
        ("2028-01-04", "Jan", "2028"),
        ("2028-02-01", "Feb", ""),
    ]


def test_a_label_may_spill_over_free_time_only():
    bars = [Bar(0, 2, "A"), Bar(1, 2, style="late"), Bar(5, 6, style="setup"), Bar(6, 7, "B")]
    placed = GanttRow("", bars).placed(number_axis(0, 20, ""))
    assert {bar.label: free for bar, free in placed if bar.solid} == {"A": 3, "B": 13}


def test_a_step_curve_holds_each_value_until_the_next():
    corners = Series("", [Point(0, 9), Point(2, 5), Point(3, 4)]).corners()
    assert [(point.x, point.y) for point in corners] == [(0, 9), (2, 9), (2, 5), (3, 5), (3, 4)]


def test_a_graph_runs_left_to_right_without_implied_arcs():
    arcs = [("A", "B"), ("B", "C"), ("A", "C"), ("D", "C")]
    drawn = Graph([GraphNode(name) for name in "CDBAE"], arcs, dashed=[("D", "C")]).html()
    places = {name: (float(x), float(y)) for x, y, name in re.findall(r'\((\S+) (\S+)\)" data-tip="(.)', drawn)}
    assert len(set(places.values())) == 5
    assert all(places[before][0] < places[after][0] for before, after in arcs)
    assert sorted(re.findall(r'<path class="(.*?)"', drawn)) == ["arc", "arc", "arc dashed"]


@pytest.mark.parametrize(
    ("number", "text"), [(5, "5"), (-0.0, "0"), (0.1 + 0.2, "0.3"), (1234567.5, "1,234,567.50"), (1e6, "1,000,000")]
)
def test_numbers_are_written_for_people(number, text):
    assert words(number) == text
