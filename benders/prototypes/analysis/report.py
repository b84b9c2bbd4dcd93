"""The sections that show the trade-off curves."""

from collections.abc import Iterator
from dataclasses import replace

from benders.instances.prototypes.dates import dates_of, day_words
from benders.prototypes.analysis.tradeoff import TITLES, FleetTradeoff
from benders.report_parts.axis import Tick, number_axis
from benders.report_parts.chart import Chart, Point, Series, axis_around
from benders.report_parts.sections import Content, Part, Section, Table, Text

_MAX_NAMES = 40


def curves_content(tradeoff: FleetTradeoff) -> Content:
    return Content("What each size of fleet can do", sections=list(_curves(tradeoff)))


def _curves(tradeoff: FleetTradeoff) -> Iterator[Section]:
    for name, curve in tradeoff.curves.items():
        parts: list[Part] = [Text(" ".join(tradeoff.notes(name)))]
        if curve.points:
            parts += [_chart(tradeoff, name), Table(*tradeoff.table(name, _MAX_NAMES))]
        yield Section(TITLES[name], parts)


def _chart(tradeoff: FleetTradeoff, name: str) -> Chart:
    """On an axis of dates an end is drawn at its last day."""
    points, dates = tradeoff.curves[name].points, dates_of(tradeoff.instance) if name == "end" else None
    (columns, rows), shift = tradeoff.table(name), bool(dates)
    plans = [
        Point(p.fleet, p.value - shift, dict(zip(columns, r, strict=True))) for p, r in zip(points, rows, strict=True)
    ]
    series = [Series("Best plan", plans, "line")]
    if any(point.status != "optimal" for point in points):
        series.append(Series("Proved bound", [Point(p.fleet, p.bound - shift) for p in points], "line"))
    up = axis_around((point.y for one in series for point in one.points), columns[1])
    if dates:
        scales = [replace(s, ticks=[Tick(t.value, day_words(dates, int(t.value))) for t in s.ticks]) for s in up.scales]
        up = replace(up, scales=scales)
    return Chart(number_axis(points[0].fleet - 1, points[-1].fleet + 1, columns[0], whole=True), up, series)
