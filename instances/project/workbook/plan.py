"""A project's plan as tables: the schedule, which people may change or add actual dates to, and the critical chain."""

import datetime
from typing import Any

from benders.instances.project import usage, verify
from benders.instances.project.absences import dates_of, with_absences
from benders.instances.project.critical_chain import critical_chain
from benders.instances.project.dates import ProjectDates
from benders.instances.project.model import Instance, Mode
from benders.instances.project.plan import Plan, PlannedActivity
from benders.instances.project.windows import WorkTime
from benders.instances.project.workbook.times import END, LENGTH, START, convert_times, evaluate, slots_of
from benders.instances.tables.book import Book
from benders.instances.tables.cells import FLAG, NAMES, TEXT, WHOLE
from benders.instances.tables.layout import Column, Form, Sheet, SheetContent
from benders.instances.tables.records import read_records
from benders.instances.tables.rows import SheetRow
from benders.instances.tables.units import TimeScale

_SCHEDULE = Sheet(
    "schedule",
    "One row per activity or batch that is run. Change it as you like, and check it with: benders verify",
    (
        Column("activity", TEXT, required=True, field="id", aliases=("id", "task")),
        Column("mode", TEXT),
        Column("units", NAMES, aliases=("unit",)),
        Column("size", WHOLE, aliases=("batch size",)),
        Column("start", START, required=True),
        Column("end", END, "A date is its last day, inclusive. Empty it when you move the start.", aliases=("finish",)),
        Column("duration", LENGTH, "The time from its start to its end. Not read.", derived=True),
        Column("resources", TEXT, "What it uses. Not read.", derived=True),
        Column("critical", FLAG, "Whether it is on the critical chain. Not read.", derived=True),
        Column("late_by", WHOLE, "By how much it misses its due time. Not read.", derived=True),
        Column("actual_start", START, "For benders replan."),
        Column("actual_end", END, "For benders replan.", aliases=("actual finish", "expected end")),
        Column("begun", FLAG, "Yes if it had begun when this plan was made. Its dates are then facts."),
        Column("accepted_late", FLAG, "Yes if its end is accepted although it misses a deadline."),
    ),
    required=True,
    field="activities",
    model=PlannedActivity,
)
_CHAIN = Sheet(
    "critical chain",
    "The activities that lead up to the end, each held back by the one before it. Not read.",
    (
        Column("activity", TEXT, "The activity.", derived=True),
        Column("start", START, "When it starts.", derived=True),
        Column("end", END, "When it ends.", derived=True),
        Column("why", TEXT, "Why it starts no earlier.", derived=True),
    ),
    derived=True,
)
_SUMMARY = (
    Column("project_ends", END, "The end of the last activity.", derived=True),
    Column("replanned_at", START, "The time from which replanning could change the plan."),
)


def _read(book: Book, instance: Instance | None) -> dict[str, Any]:
    rows, dates = book.rows("schedule"), dates_of(instance) if instance else None
    slots = [slot for row in (*rows, book.settings) for slot in slots_of(row)]
    slots = evaluate(slots, TimeScale(book.time_unit), serials=bool(dates and not dates.step))
    dated = [slot for slot in slots if isinstance(slot.value, datetime.date)]
    if dated and dates is None:
        cause = "the project has no start date" if instance else "its project is not given (--instance)"
        book.fail("", f"the plan has dates, but {cause}")
        book.broken = True
        return {}
    convert_times(slots, 1, dates, past_is_zero=False)
    last_dates = {(id(slot.row), slot.key) for slot in dated} if dates and not dates.step else set()
    plain = with_absences(instance) if instance else None
    modes = {each.id: each.all_modes() for each in plain.activities} if plain else {}
    for row in (row for row in rows if not row.failed):
        own = modes.get(row["activity"]) or modes.get(row["activity"].rpartition("#")[0], ())
        chosen = [mode for mode in own if row.get("mode") in (None, mode.id)]
        _complete(row, plain, chosen[0] if len(chosen) == 1 else None, (id(row), "end") in last_dates)
    begun = [row["activity"] for row in rows if row.pop("begun", False) and "activity" in row]
    late = [row["activity"] for row in rows if row.pop("accepted_late", False) and "activity" in row]
    now = book.settings.pop("replanned_at", None)
    if late and now is None:
        book.fail("", "accepted_late is only for a plan that comes from replan; move the deadline instead")
    for part in book.parts(_CHAIN.name):
        part.rows = []
    data = read_records(book)
    return {"activities": data.get("activities", [])} | (
        {} if now is None else {"progress": {"now": now, "started": begun, "accepted_late": late}}
    )


def _complete(row: SheetRow, instance: Instance | None, mode: Mode | None, end_is_date: bool) -> None:
    """Fill in an empty end. An activity of no duration has one date for both ends, which is that of its end."""
    if "end" not in row and (instance is None or mode is None):
        row.fail("end", "is empty")
    elif "end" not in row and instance and mode:
        row["end"] = WorkTime.of(instance, mode).end(max(0, row["start"]))
    elif mode and end_is_date and row["end"] == row["start"] + 1 and _is_milestone(mode):
        row["start"] = row["end"]


def _is_milestone(mode: Mode) -> bool:
    return not (mode.duration or mode.max_duration or mode.open_ended)


def _span(dates: ProjectDates | None, start: int, end: int, milestone: bool) -> dict[str, Any]:
    """Numbers stay where dates could be read back as other times."""
    if dates is None or (start == end and not milestone and not dates.step):
        return {"start": start, "end": end}
    if start == end == 0 and not dates.step:
        return {"start": dates.start_value(0), "end": None}
    last = dates.end_value(end) or end
    return {"start": last if start == end else dates.start_value(start) or start, "end": last}


def _write(plan: Plan, instance: Instance | None) -> SheetContent:
    dates = dates_of(instance) if instance else None
    jobs = {job.id: job for job in usage.jobs_of(instance, plan)} if instance else {}
    chain = critical_chain(instance, plan) if instance and not verify.faults(instance, plan) else []
    critical, begun = {step.job.id for step in chain}, set(plan.progress.started if plan.progress else ())

    def start(time: int | None) -> int | datetime.date | None:
        return (dates.start_value(time) if dates and time is not None else None) or time

    def end(time: int | None) -> int | datetime.date | None:
        return (dates.end_value(time) if dates and time is not None else None) or time

    schedule = []
    for entry in plan.activities:
        job = jobs.get(entry.id)
        row = {**entry.to_dict(), "activity": entry.id, "duration": entry.end - entry.start}
        row |= _span(dates, entry.start, entry.end, job is not None and _is_milestone(job.mode))
        row |= {"actual_start": start(entry.actual_start), "actual_end": end(entry.actual_end)}
        row |= {"critical": entry.id in critical or None, "begun": entry.id in begun or None}
        row["accepted_late"] = (plan.progress is not None and entry.id in plan.progress.accepted_late) or None
        row["units"] = row["units"] or None
        if job:
            uses = ", ".join(name if n == 1 else f"{name}: {n}" for name, n in job.mode.uses.items() if n)
            row |= {"resources": uses or None, "late_by": job.tardiness or None}
        del row["id"]
        schedule.append(row)
    rows = {row["activity"]: row for row in schedule}
    steps = [
        {key: rows[step.job.id][key] for key in ("activity", "start", "end")} | {"why": step.reason() or None}
        for step in chain
    ]
    summary = {
        "project_ends": end(max((entry.end for entry in plan.activities), default=None)),
        "replanned_at": start(plan.progress.now if plan.progress else None),
    }
    return SheetContent(summary, {"schedule": schedule or [{}], _CHAIN.name: steps})


PLAN = Form((_SCHEDULE, _CHAIN), _SUMMARY, _read, _write)
