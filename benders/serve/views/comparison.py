"""The view Compare: two scenarios' figures and schedules side by side, and what has moved between them."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from markupsafe import Markup

from benders.report.page import STATUS_WORDS
from benders.report_parts.axis import Axis
from benders.report_parts.sections import Table, Value, counted, words
from benders.report_parts.timeline import Bar, Gantt, Mark, Style
from benders.serve.scenario import Scenario
from benders.serve.state import State
from benders.serve.store import Record
from benders.serve.views.html import first_gantt, render


def view(one: Scenario, other: Scenario | None, others: Mapping[str, Record]) -> Markup:
    """The comparison with `other`, which is one of the `others`."""
    if other is None:
        return render("compare.html", one=one, other=None)
    states = (one.state, other.state)
    left, right = map(_figures, states)
    figures = [
        (name, left.get(name, ""), right.get(name, ""), _difference(left.get(name), right.get(name)))
        for name in {**left, **right}
    ]
    charts = [first_gantt(state.content) if state.plan is not None else None for state in states]
    moved, table, drawn = {}, None, []
    if charts[0] is not None and charts[1] is not None:
        here, there = _places(charts[0]), _places(charts[1])
        moved = {name: None for name in {**here, **there} if here.get(name) != there.get(name)}
        rows = [(name, here.get(name, "absent"), there.get(name, "absent")) for name in moved]
        table = Table(("Name", one.record.name, other.record.name), rows) if rows else None
        axis = _shared_axis(charts[0].axis, charts[1].axis)
        drawn = [_marked(chart, moved, axis) for chart in charts if chart]
    return render(
        "compare.html", one=one, other=other, others=others, figures=figures, moved=moved, table=table, charts=drawn
    )


def _figures(state: State) -> dict[str, Value]:
    if state.result is None:
        return {"Status": "The file has mistakes" if state.readable is None else "Not solved yet"}
    if state.faults:
        return {"Status": f"The plan has {counted(len(state.faults), 'fault')}"}
    figures: dict[str, Value] = {"Status": STATUS_WORDS[state.result.status]}
    if state.result.objective is not None:
        figures["Cost" if state.editable else state.content.measure.capitalize()] = state.result.objective
        figures |= state.content.facts
    if state.result.bound is not None:
        figures["Proved bound"] = state.result.bound
    return {**figures, "Pinned tests": len(state.editor.pinned())} if state.editable else figures


def _difference(left: Value | None, right: Value | None) -> str:
    if isinstance(left, int | float) and isinstance(right, int | float) and left != right:
        return f"{'+' if right > left else '-'}{words(abs(right - left))}"
    return ""


def _places(chart: Gantt) -> dict[str, str]:
    """Where and when each solid bar is, in words. It uses dates if there are any, since calendars may differ."""
    places = defaultdict(list)
    for row in chart.rows:
        for bar in (bar for bar in row.bars if bar.solid):
            times = f"{words(bar.details.get('Starts', bar.start))} to {words(bar.details.get('Ends', bar.end))}"
            places[bar.label or row.label].append(times if bar.label in ("", row.label) else f"{row.label}, {times}")
    return {name: "; ".join(sorted(texts)) for name, texts in places.items()}


def _shared_axis(one: Axis, other: Axis) -> Axis | None:
    """The longer axis, if the two label their common part alike."""
    short, long = sorted((one, other), key=lambda axis: axis.high)
    pairs = zip(short.scales[-1].ticks, long.scales[-1].ticks, strict=False)
    same_labels = all(a == b for a, b in pairs) or not any(tick.period for tick in long.scales[-1].ticks)
    return long if (short.low, short.title) == (long.low, long.title) and same_labels else None


def _marked(chart: Gantt, moved: Collection[str], axis: Axis | None) -> Gantt:
    """The chart in which a bar counts as changed if it differs between the scenarios."""

    def marked(bar: Bar, row: str) -> Bar:
        marks = [mark for mark in bar.marks if mark != "changed"]
        return replace(bar, marks=[*marks, "changed"] if bar.solid and (bar.label or row) in moved else marks)

    rows = [
        replace(row, bars=[marked(bar, row.label) for bar in row.bars if bar.style != "former"]) for row in chart.rows
    ]
    legend: dict[Style | Mark, str] = {"changed": "Differs"}
    return replace(chart, rows=rows, legend=legend, axis=axis or chart.axis)
