"""The sections for an explanation and for the trade-off curves."""

from collections.abc import Iterator
from dataclasses import replace

from benders.instances.prototypes.dates import dates_of, day_words
from benders.prototypes.questions.explanation import Explanation
from benders.prototypes.questions.tradeoff import TITLES, Tradeoff
from benders.report.axis import Tick, number_axis
from benders.report.chart import Chart, Point, Series, axis_around
from benders.report.page import framed
from benders.report.parts import Bullets, Part, Section, Table, Text

_MOST_POINTS = 200
_MOST_NAMES = 40


def explained(explanation: Explanation) -> Section:
    parts: list[Part] = []
    for lead, points in explanation.paragraphs(_MOST_POINTS):
        parts += [Text(lead), Bullets(points)] if points else [Text(lead)]
    if explanation.result.plan is None:
        return Section("Why there is no plan", parts)
    return Section("Explanation" if explanation.verdict == "possible" else "Why not fewer prototypes", parts)


def tradeoff_page(tradeoff: Tradeoff) -> str:
    """The curves by themselves."""
    points = [point for curve in tradeoff.curves.values() for point in curve.points]
    proved = sum(point.status == "optimal" for point in points)
    proof = f"Each point has a verified plan; {proved:,} of {len(points):,} are proved the best for their fleet."
    return framed(
        name=tradeoff.instance.name,
        answer="What each size of fleet can do",
        status="",
        badge="",
        proof=proof if points else "There is no plan to show.",
        facts={},
        sections=list(curves(tradeoff)),
        footer="Made by Benders. Proofs and bounds are those of the run.",
    )


def curves(tradeoff: Tradeoff) -> Iterator[Section]:
    for name, curve in tradeoff.curves.items():
        parts: list[Part] = [Text(" ".join(tradeoff.notes(name)))]
        if curve.points:
            parts += [_chart(tradeoff, name), Table(*tradeoff.table(name, _MOST_NAMES))]
        yield Section(TITLES[name], parts)


def _chart(tradeoff: Tradeoff, name: str) -> Chart:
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
    return Chart(number_axis(points[0].fleet - 1, points[-1].fleet + 1, "Prototypes", whole=True), up, series)
