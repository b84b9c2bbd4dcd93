"""A plan in an MS Project document: writing its dates into the tasks, and reading them back.

MS Project recalculates the dates of a task from its links when it opens a file. So a task that starts later than its
links require gets a levelling delay, as after MS Project's own levelling. Its constraints and links stay as they are.
"""

import datetime
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from benders.core.errors import InputError
from benders.instances.project import usage
from benders.instances.project.absences import with_absences
from benders.instances.project.dates import ProjectDates
from benders.instances.project.model import Instance
from benders.instances.project.ms_project.document import Fields, duration_text, set_field
from benders.instances.project.ms_project.resources import REMAINING_WORK
from benders.instances.project.ms_project.tasks import TaskList
from benders.instances.project.plan import Plan
from benders.instances.project.windows import WorkTime, work_times

_ELAPSED_DAYS = 8
_TASK_FIELDS = (
    *("UID", "GUID", "ID", "Name", "Active", "Manual", "Type", "IsNull", "WBS", "OutlineLevel", "Priority", "Start"),
    *("Finish", "Duration", "DurationFormat", "Work", "Estimated", "Milestone", "Summary", "Critical"),
    *("PercentComplete", "OvertimeWork", "ActualStart", "ActualFinish", "ActualDuration", "RemainingDuration"),
    *("RemainingWork", "ConstraintType", "CalendarUID", "ConstraintDate", "Deadline", "LevelingCanSplit"),
)
"""Some fields of a task in the order of the schema, up to its levelling delay."""
_BEFORE_START = _TASK_FIELDS[: _TASK_FIELDS.index("Start")]

_Span = tuple[datetime.datetime, datetime.datetime]


def write_dates(tasks: TaskList, instance: Instance, dates: ProjectDates, spans: Mapping[str, tuple[int, int]]) -> None:
    """Put each task's start and end into the document of the `instance`, unless the task cannot move."""
    plain, earliest = with_absences(instance), _earliest_starts(instance, spans)
    modes = {activity.id: activity.all_modes()[0] for activity in plain.activities}

    def first_work(at: int) -> int:
        """Without a calendar of its own, a task starts in MS Project as soon as any of its resources works."""
        task = tasks.tasks[at]
        mode = modes[task.id]
        shares = [mode.model_copy(update={"uses": {name: n}}) for name, n in mode.uses.items()]
        together = task.fields.text("CalendarUID") in tasks.calendars or not shares
        return min(WorkTime.of(plain, each).first_start(earliest[task.id]) for each in ([mode] if together else shares))

    moments: dict[int, _Span] = {}
    moved: dict[str, _Span] = {}
    for at in tasks.leaves:
        task = tasks.tasks[at]
        (start, end), fields = spans[task.id], task.fields
        stored = fields.moment("Start"), fields.moment("Finish")
        if stored[0] and stored[1] and (task.fixed or _times(dates, stored[0], stored[1]) == (start, end)):
            moments[at] = stored[0], stored[1]
        else:
            moments[at] = moved[fields.text("UID")] = _moments(dates, start, end)
            _set_dates(fields, moments[at], ("", "Manual", "Early"))
        if not task.fixed:
            undelayed = earliest[task.id] if fields.flag("Manual") else first_work(at)
            _set_delay(fields, dates, undelayed, start, moments[at][0])
    for assignment in tasks.project.each("Assignments/Assignment"):
        if span := moved.get(assignment.text("TaskUID")):
            _move_assignment(assignment, span)
    for at, task in enumerate(tasks.tasks):
        if tasks.outline.is_summary(at) and not task.fields.flag("Manual"):
            _set_summary(tasks, task.fields, [moments[leaf] for leaf in tasks.outline.leaves(at)])
    if moments:
        set_field(tasks.project.element, "FinishDate", max(end for _, end in moments.values()), ("StartDate",))
        for whole_project in tasks.project.each("Tasks/Task[UID='0']"):
            if not whole_project.whole("OutlineLevel"):
                _set_summary(tasks, whole_project, list(moments.values()))


def write_progress(tasks: TaskList, instance: Instance, dates: ProjectDates, plan: Plan) -> None:
    """Record which tasks of a replanned plan have begun, so that MS Project keeps their dates and durations."""
    if plan.progress is None:
        return
    now, begun = plan.progress.now, set(plan.progress.started)
    jobs = {job.id: job for job in usage.jobs_of(instance, plan) if job.id in begun}
    for task in (task for task in tasks.tasks if task.id in jobs and not task.finished):
        job, element = jobs[task.id], task.fields.element
        begin, end = _moments(dates, job.start, job.end)
        minutes = int(tasks.minutes.time_at(end) - tasks.minutes.time_at(begin))
        total = minutes * WorkTime.of_job(job).duration // max(1, job.end - job.start)
        done = WorkTime.of_job(replace(job, end=min(job.end, now))).duration
        actual = minutes * done // max(1, job.end - job.start)
        _set_dates(task.fields, (begin, end), ("", "Manual", "Early"))
        set_field(element, "LevelingDelay", 0)
        set_field(element, "ManualDuration", duration_text(total))
        values = {
            "Duration": duration_text(total),
            "PercentComplete": 100 if job.end <= now else min(99, 100 * actual // max(1, total)),
            "ActualStart": begin,
            "ActualFinish": end if job.end <= now else None,
            "ActualDuration": duration_text(actual),
            "RemainingDuration": duration_text(total - actual),
        }
        for name, value in values.items():
            if value is not None:
                set_field(element, name, value, _TASK_FIELDS[: _TASK_FIELDS.index(name)])


def stored_spans(tasks: TaskList, dates: ProjectDates) -> list[dict[str, Any]]:
    """The id, start and end of each task as the file has them. A task that has begun has its actual start."""
    entries = []
    for task in (tasks.tasks[at] for at in tasks.leaves):
        begin, end = (task.fields.moment(f"Actual{name}") or task.fields.moment(name) for name in ("Start", "Finish"))
        if begin is None or end is None:
            raise task.fields.refusal("Finish" if begin else "Start", "given in a plan")
        entries.append(dict(zip(("id", "start", "end"), (task.id, *_times(dates, begin, end)), strict=True)))
    return entries


def _times(dates: ProjectDates, begin: datetime.datetime, end: datetime.datetime) -> tuple[int, int]:
    return dates.end_time(begin), dates.start_time(end)


def _moments(dates: ProjectDates, start: int, end: int) -> _Span:
    """A milestone lies at the end of the work before it."""
    begin, finish = dates.start_moment(start) if end > start else dates.end_moment(end), dates.end_moment(end)
    if begin is None or finish is None:
        raise InputError("the plan ends after the year 9999")
    return begin, finish


def _earliest_starts(instance: Instance, spans: Mapping[str, tuple[int, int]]) -> dict[str, int]:
    """When each task could start by its release and its links, with its predecessors where the plan has them."""
    work: Mapping[str, WorkTime] = work_times(instance)
    starts = defaultdict[str, list[int]](list)
    for first, second in instance.precedences:
        starts[second].append(spans[first][1])
    for lag in instance.lags:
        time = spans[lag.from_][lag.from_event == "end"] + (lag.min or 0)
        starts[lag.to].append(time if lag.to_event == "start" else work[lag.to].start_to_end_at(time))
    return {activity.id: max([activity.release, *starts[activity.id]]) for activity in instance.activities}


def _set_dates(fields: Fields, span: _Span, prefixes: tuple[str, ...]) -> None:
    for prefix in prefixes:
        set_field(fields.element, f"{prefix}Start", span[0], () if prefix else _BEFORE_START)
        set_field(fields.element, f"{prefix}Finish", span[1], () if prefix else ("Start",))


def _set_delay(fields: Fields, dates: ProjectDates, undelayed: int, start: int, moment: datetime.datetime) -> None:
    """The delay is elapsed time, in tenths of a minute."""
    earliest = dates.start_moment(undelayed) if undelayed < start else None
    delay = round((moment - earliest).total_seconds() / 6) if earliest else 0
    set_field(fields.element, "LevelingDelay", delay, _TASK_FIELDS if delay else ())
    if delay:
        set_field(fields.element, "LevelingDelayFormat", _ELAPSED_DAYS, ("LevelingDelay",))


def _move_assignment(assignment: Fields, span: _Span) -> None:
    """The remaining work by day would put the task back. MS Project spreads it anew when it is absent."""
    set_field(assignment.element, "Start", span[0])
    set_field(assignment.element, "Finish", span[1])
    for stale in assignment.element.findall(f"TimephasedData[Type='{REMAINING_WORK}']"):
        assignment.element.remove(stale)


def _set_summary(tasks: TaskList, fields: Fields, spans: list[_Span]) -> None:
    span = min(begin for begin, _ in spans), max(end for _, end in spans)
    if span != (fields.moment("Start"), fields.moment("Finish")):
        _set_dates(fields, span, ("", "Manual", "Early"))
        duration = duration_text(int(tasks.minutes.time_at(span[1]) - tasks.minutes.time_at(span[0])))
        for name in ("Duration", "ManualDuration", *["RemainingDuration"] * (not fields.text("ActualStart"))):
            set_field(fields.element, name, duration)
