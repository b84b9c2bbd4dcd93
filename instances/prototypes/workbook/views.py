"""The sheets of a plan's workbook that are only for people: the Gantt chart and the facility bookings."""

from collections.abc import Iterator
from typing import Any

from benders.instances.prototypes.analysis.redating import redated
from benders.instances.prototypes.counts import expanded
from benders.instances.prototypes.dates import Dates, dates_of
from benders.instances.prototypes.model import Instance, Test
from benders.instances.prototypes.plan import Plan, PlannedTest, Prototype
from benders.instances.prototypes.workbook.sheets import TESTS
from benders.instances.tables.carried import PROSE
from benders.instances.tables.cells import TEXT, WHOLE
from benders.instances.tables.days import DAY, LENGTH, first_cell, last_cell
from benders.instances.tables.gantt import BarStyle, GanttBar, GanttChart, GanttRow
from benders.instances.tables.headers import match_columns
from benders.instances.tables.layout import Column, Sheet
from benders.instances.tables.output import OutputSheet, table_sheet

_LEGEND: dict[BarStyle, str] = {
    "setup": "set-up",
    "busy": "in use",
    "closed": "unavailable",
    "work": "test",
    "highlighted": "crash",
    "late": "late",
    "stopped": "stopped",
}
_BOOKINGS = Sheet(
    "bookings",
    "One row per use or closure of a facility, in order of time.",
    (
        Column("facility", TEXT, "The facility."),
        Column("from", DAY, "The first day."),
        Column("to", DAY, "The last date, inclusive; as a number, the day after the last."),
        Column("days", LENGTH, "For how many days."),
        Column("test", PROSE, "The test that uses it, or (closed)."),
        Column("prototype", TEXT, "The prototype that the test runs on."),
        Column("amount", WHOLE, "How much of the capacity the test takes."),
        Column("capacity", WHOLE, "The facility's capacity."),
    ),
)


def gantt_chart(plan: Plan, instance: Instance) -> GanttChart | None:
    """A heading for each prototype, and below it a row for each of its tests."""
    instance, plan = expanded(instance), redated(instance, plan)
    dates, tests = dates_of(instance), {test.id: test for test in instance.tests}
    titles, rows = _titles(instance), list[GanttRow]()
    changed = {line.test for line in plan.progress.changes if line.topic == "change"} if plan.progress else set()
    stopped = [run for run in plan.progress.stopped if run.prototype] if plan.progress else []
    for prototype in plan.prototypes:
        entries = sorted((entry for entry in prototype.tests if entry.id in tests), key=lambda entry: entry.start)
        spans = [(entry.start, _end(entry, tests[entry.id])) for entry in entries]
        runs = [(run, run.start or 0, run.end or 0) for run in stopped if run.prototype == prototype.id]
        rows.append(_prototype_row(prototype, [*spans, *(run[1:] for run in runs)], instance, dates))
        for run, start, end in runs:
            title = f"{titles.get(run.test, run.test)} ({run.outcome})"
            cells = (_name(prototype), title, first_cell(dates, start), last_cell(dates, end))
            rows.append(GanttRow(cells, [GanttBar(start, end, "stopped")]))
        for entry, (start, end) in zip(entries, spans, strict=True):
            test = tests[entry.id]
            on_time = end if test.due is None else min(end, max(start, test.due))
            bars = [GanttBar(start, on_time, "highlighted" if test.crash else "work"), GanttBar(on_time, end, "late")]
            labels = (
                _name(prototype),
                titles[entry.id] + " (changed)" * (entry.id in changed),
                first_cell(dates, start),
                last_cell(dates, end),
            )
            rows.append(GanttRow(labels, [bar for bar in bars if bar.start < bar.end], due=test.due))
    today = plan.progress.now if plan.progress else None
    headers = ("prototype", "test", "start", "end")
    return GanttChart(instance.name or "Test programme", headers, rows, _LEGEND, dates, today) if rows else None


def _prototype_row(
    prototype: Prototype, spans: list[tuple[int, int]], instance: Instance, dates: Dates | None
) -> GanttRow:
    bars = [
        GanttBar(*period, "closed") for car in instance.fleet if car.id == prototype.id for period in car.unavailable
    ]
    setup = next((variant.setup for variant in instance.variants if variant.id == prototype.variant), 0)
    setup += prototype.option_days(instance)
    if prototype.slot is not None and prototype.ready is not None and setup:
        bars.append(GanttBar(prototype.ready - setup, prototype.ready, "setup"))
    bars += [GanttBar(*span, "busy") for span in spans]
    finished = last_cell(dates, max((end for _, end in spans), default=None))
    return GanttRow(
        (_name(prototype), prototype.variant, first_cell(dates, prototype.ready), finished), bars, heading=True
    )


def bookings(plan: Plan, instance: Instance) -> OutputSheet | None:
    """When each facility is taken, and by what."""
    dates, order = dates_of(instance), {facility.id: at for at, facility in enumerate(instance.facilities)}
    rows = sorted(
        _booked(redated(instance, plan), expanded(instance)),
        key=lambda row: (order[row["facility"]], row["from"], row["to"]),
    )
    for row in rows:
        row["capacity"], row["days"] = instance.facilities[order[row["facility"]]].capacity, row["to"] - row["from"]
        row["from"], row["to"] = first_cell(dates, row["from"]), last_cell(dates, row["to"])
    return table_sheet(_BOOKINGS, rows) if rows else None


def _booked(plan: Plan, instance: Instance) -> Iterator[dict[str, Any]]:
    tests, titles = {test.id: test for test in instance.tests}, _titles(instance)
    for prototype in plan.prototypes:
        for entry in (entry for entry in prototype.tests if entry.id in tests):
            length = _end(entry, tests[entry.id]) - entry.start
            for use in (use for use in tests[entry.id].uses if use.days(length) > 0):
                start = entry.start + use.offset
                row = {"facility": use.facility, "from": start, "to": start + use.days(length), "amount": use.amount}
                yield row | {"test": titles[entry.id], "prototype": _name(prototype)}
    for facility in instance.facilities:
        yield from ({"facility": facility.id, "from": a, "to": b, "test": "(closed)"} for a, b in facility.closed)


def _titles(instance: Instance) -> dict[str, str]:
    """Each test's id, followed by its name if the user's sheet has one besides."""
    named = (texts for header, texts in instance.other_columns.items() if match_columns(TESTS.columns[:1], [header]))
    names = next(named, {})
    return {test.id: " ".join([test.id, *names.get(test.id, "").split()]) for test in instance.tests}


def _end(entry: PlannedTest, test: Test) -> int:
    return entry.start + test.duration if entry.end is None else entry.end


def _name(prototype: Prototype) -> str:
    return prototype.id or str(prototype.slot)
