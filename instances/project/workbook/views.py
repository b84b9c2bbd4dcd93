"""The Gantt chart in the workbook of a project's plan."""

import datetime
from typing import NamedTuple

from benders.instances.dates import WEEKDAYS, Dates, Weekday
from benders.instances.project import usage, verify
from benders.instances.project.absences import dates_of
from benders.instances.project.critical_chain import critical_chain
from benders.instances.project.dates import ProjectDates
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.instances.tables.gantt import BarStyle, GanttBar, GanttChart, GanttRow

_LEGEND: dict[BarStyle, str] = {"work": "task", "highlighted": "critical", "late": "late", "setup": "milestone"}


class _Week(NamedTuple):
    workdays: tuple[Weekday, ...]
    holidays: tuple[datetime.date, ...]


def gantt_chart(plan: Plan, instance: Instance) -> GanttChart | None:
    """A row for each activity, in the order of the starts. Only a project with a start date has calendar weeks."""
    if (dates := dates_of(instance)) is None or (days := _working_days(dates)) is None:
        return None

    def first_day(time: int) -> int:
        return days.start_day(_date(dates.start_value(time)))

    def end_day(time: int) -> int:
        return days.end_day(_date(dates.end_value(time)))

    jobs = sorted(usage.jobs_of(instance, plan), key=lambda job: (job.start, job.end))
    if not jobs or not all(dates.start_value(job.start) and dates.end_value(job.end) for job in jobs):
        return None
    chain = [] if verify.faults(instance, plan) else critical_chain(instance, plan)
    critical, rows = {step.job.id for step in chain}, []
    for job in jobs:
        activity, end = job.operation.activity, max(1, end_day(job.end))
        start = min(first_day(job.start), end - 1)
        limit = min((time for time in (activity.due, activity.deadline) if time is not None), default=None)
        due = None if limit is None else end_day(limit)
        on_time = end if due is None else min(end, max(start, due))
        style: BarStyle = "setup" if job.start == job.end else "highlighted" if job.id in critical else "work"
        bars = [bar for bar in (GanttBar(start, on_time, style), GanttBar(on_time, end, "late")) if bar.start < bar.end]
        last = _date(dates.end_value(job.end) if job.end else dates.start_value(0))
        first = last if job.start == job.end else _date(dates.start_value(job.start))
        rows.append(GanttRow((job.id, ", ".join([*job.mode.uses, *job.units]) or None, first, last), bars, due=due))
    today = first_day(plan.progress.now) if plan.progress else None
    return GanttChart(instance.name or "Project", ("activity", "resources", "start", "end"), rows, _LEGEND, days, today)


def _working_days(dates: ProjectDates) -> Dates | None:
    """The project's whole days. A day that is worked only by exception is drawn as the working day before it."""
    timetable = dates.timetable
    workdays = tuple(name for name, shifts in zip(WEEKDAYS, timetable.week, strict=True) if shifts)
    holidays = tuple(date for date, shifts in timetable.exceptions.items() if not shifts)
    return Dates(dates.start, _Week(workdays, holidays)) if workdays else None


def _date(value: datetime.date | None) -> datetime.date:
    """Without its time of day. A time beyond the calendar is its last date."""
    return datetime.date.fromordinal(value.toordinal()) if value else datetime.date.max
