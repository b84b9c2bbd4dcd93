"""Writing a project or its plan as MS Project XML, and reading such a plan back."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benders.core.errors import InputError, Mistake
from benders.instances.project import usage
from benders.instances.project.absences import dates_of
from benders.instances.project.flattening import flattened
from benders.instances.project.formats.text import read_content
from benders.instances.project.free_batches import as_batched
from benders.instances.project.model import Instance
from benders.instances.project.ms_project.document import document_bytes, parse_document
from benders.instances.project.ms_project.export import DocumentBuilder, export_dates, not_held
from benders.instances.project.ms_project.levelling import stored_spans, write_dates, write_progress
from benders.instances.project.ms_project.reading import project_of
from benders.instances.project.ms_project.tasks import TaskList
from benders.instances.project.plan import Plan
from benders.instances.project.windows import WorkTime


def write_ms_project(instance: Instance, plan: Plan | None) -> tuple[bytes, list[str]]:
    """The content of the file, and notes on what it does not hold.

    A project that was read from such a file, and has not been changed since, goes back into that file. A project
    without a plan is refused if anything of it would be lost.
    """
    notes = []
    if original := instance._origin.document:
        tasks = TaskList(parse_document(original))
        if project_of(tasks) == instance and (dates := dates_of(instance)):
            if plan is None:
                return original, []
            write_dates(tasks, instance, dates, _spans(plan))
            write_progress(tasks, instance, dates, plan)
            return document_bytes(tasks.project.element), []
        notes.append("the project has been changed since it was read, so this is a new file and not a copy of that one")
    dates = export_dates(instance, datetime.date.today())
    if instance.start_date is None:
        notes.append(f"the project has no start date, so it starts today, {dates.start}; give one with --start-date")
    lost = list(not_held(instance))
    if lost and plan is None:
        raise InputError(Mistake(f"MS Project XML cannot hold {what}") for what in lost)
    notes += [f"the file has the plan's dates, but cannot hold {what}" for what in lost]
    simple = flattened(instance) if plan is None else _as_planned(instance, plan)
    root = DocumentBuilder(simple, dates).build()
    if plan is not None:
        tasks = TaskList(root)
        for task, activity in zip(tasks.tasks, simple.activities, strict=True):
            task.id = activity.id
        write_dates(tasks, simple, dates, _spans(plan))
        write_progress(tasks, instance, dates, plan)
    return document_bytes(root), notes


def read_ms_project_plan(path: Path, instance: Instance) -> dict[str, Any]:
    """The dates in a file, as the JSON form of a plan for this project."""
    tasks = TaskList(parse_document(read_content(path)))
    entries = stored_spans(tasks, dates_of(instance) or export_dates(instance, tasks.minutes.start))
    modes = {" ".join(each.id.split()): each for each in flattened(instance).activities}
    names = {row.text("UID"): row.text("Name") for row in tasks.project.each("Resources/Resource")}
    assigned: dict[str, list[str]] = {}
    for assignment in tasks.project.each("Assignments/Assignment"):
        assigned.setdefault(assignment.text("TaskUID"), []).append(names.get(assignment.text("ResourceUID"), ""))
    for at, entry in zip(tasks.leaves, entries, strict=True):
        if activity := modes.get(entry["id"]):
            resources = assigned.get(tasks.tasks[at].fields.text("UID"), [])
            units = [name for name in resources if name in instance.unit_choices()]
            mode = min(activity.modes, key=lambda m: _mismatch(instance, m, entry, resources))
            entry |= {"id": activity.id, "mode": mode.id, "units": units}
    return {"activities": entries}


def _mismatch(instance: Instance, mode: Any, entry: dict[str, Any], assigned: Sequence[str]) -> tuple[int, int]:
    """The file names no modes. The one that is meant has the assigned resources, and the nearest duration."""
    choices, renewable = instance.unit_choices(), {r.id for r in instance.resources if r.capacity is not None}
    missing = sum(name not in assigned for name, amount in mode.uses.items() if amount and name in renewable)
    missing += sum({*choices[need]}.isdisjoint(assigned) for need in mode.units)
    return missing, abs(entry["end"] - entry["start"] - mode.duration)


def _spans(plan: Plan) -> dict[str, tuple[int, int]]:
    return {entry.id: (entry.start, entry.end) for entry in plan.activities}


def _as_planned(instance: Instance, plan: Plan) -> Instance:
    """The activities that are run, each in its mode, on its units, and as long as it is in the plan."""
    jobs, flat = {job.id: job for job in usage.jobs_of(instance, plan)}, flattened(as_batched(instance, plan))
    activities = []
    for activity in (activity for activity in flat.activities if activity.id in jobs):
        job = jobs[activity.id]
        own = next(mode for mode in activity.modes if mode.id == job.mode.id)
        length = job.end - job.start if own.calendar or own.releases_resources else WorkTime.of_job(job).duration
        fixed = {"duration": length, "units": job.units, "calendar": None, "releases_resources": None}
        activities.append(activity.model_copy(update={"modes": (own.model_copy(update=fixed),)}))
    lags = tuple(lag for lag in flat.lags if lag.from_ in jobs and lag.to in jobs)
    return flat.model_copy(update={"activities": tuple(activities), "lags": lags})
