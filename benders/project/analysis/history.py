"""What has happened in a project so far: the dates that are reported, and what follows from them and the old plan."""

import datetime
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from benders.core.errors import InputError, suggestion
from benders.instances.base import MAX_TIME
from benders.instances.project import usage
from benders.instances.project.absences import TimeWords, dates_of, with_absences
from benders.instances.project.free_batches import as_batched
from benders.instances.project.model import Instance
from benders.instances.project.placement import MAX_PROFILE, FreeCapacity, earliest_start, waits
from benders.instances.project.plan import LAST_TIME, Plan
from benders.instances.project.usage import PlannedJob
from benders.instances.project.windows import WorkTime

Moment = int | float | datetime.date | str
"""A time as users give it: a number, a date, a date with a time of day, or any of these as text."""


def time_of(instance: Instance, value: Moment, what: str, is_end: bool = False) -> int:
    """The time for a number or a date. The date of an end is the last day of work."""
    given, dates = value, dates_of(instance)
    if isinstance(value, str):
        text = value.strip()
        try:
            value = int(text) if re.fullmatch(r"-?[0-9]{1,12}", text) else datetime.datetime.fromisoformat(text)
        except ValueError:
            raise InputError(f"{what} must be a whole number or a date such as 2027-01-04, not {given!r}") from None
        if isinstance(value, datetime.datetime) and ":" not in text:
            value = value.date()
    if isinstance(value, datetime.date):
        if dates is None:
            raise InputError(f"{what} is a date, but the project has no start date; give a number, or --start-date")
        if isinstance(value, datetime.datetime) and not dates.step:
            value = value.date()
        value = dates.end_time(value) if is_end else dates.start_time(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= MAX_TIME or value % 1:
        raise InputError(f"{what} must be a whole time from the project's start on, not {given}")
    return int(value)


@dataclass
class Reports:
    """What the user says: actual starts, actual or expected ends, and the activities that have not begun."""

    starts: dict[str, int] = field(default_factory=dict)
    ends: dict[str, int] = field(default_factory=dict)
    waiting: set[str] = field(default_factory=set)

    @classmethod
    def collect(
        cls,
        instance: Instance,
        plan: Plan,
        started: Mapping[str, Moment],
        finished: Mapping[str, Moment],
        waiting: Collection[str],
    ) -> "Reports":
        """The actual dates in the plan itself, and these, which take precedence."""
        known = [job.id for job in usage.jobs_of(instance, plan)]
        for name in (name for name in (*started, *finished, *waiting) if name not in known):
            raise InputError(f"{name!r} is not an activity of both the project and the plan{suggestion(name, known)}")
        for name in (name for name in waiting if name in started or name in finished):
            raise InputError(f"{name} cannot both be waiting and have begun")
        entries = [entry for entry in plan.activities if entry.id not in waiting]
        starts = {entry.id: entry.actual_start for entry in entries if entry.actual_start is not None}
        ends = {entry.id: entry.actual_end for entry in entries if entry.actual_end is not None}
        starts |= {name: time_of(instance, when, f"the start of {name}") for name, when in started.items()}
        ends |= {name: time_of(instance, when, f"the end of {name}", True) for name, when in finished.items()}
        return cls(starts, ends, set(waiting))


def work_of(instance: Instance, job: PlannedJob) -> WorkTime:
    """The work that the project now states. A job that may be drawn out keeps the length that it was planned with."""
    work, pools = WorkTime.of(instance, job.mode), instance.pool_by_name()
    in_oven = any(unit in pools and pools[unit].load_capacity > 1 for unit in job.units)
    if job.mode.open_ended or job.mode.max_duration is not None or in_oven:
        return replace(work, duration=max(work.duration, WorkTime.of_job(job).duration))
    return work


def free_capacity(instance: Instance, jobs: Collection[PlannedJob], after: int) -> FreeCapacity | None:
    """Room to place these jobs one after another from a time on, or None if that would take too much memory."""
    horizon = max([after, *(job.end for job in jobs)]) + 2 * sum(
        max(j.end - j.start, j.mode.duration or 0) for j in jobs
    )
    return FreeCapacity(instance, horizon + 1) if horizon * len(instance.resources) <= MAX_PROFILE else None


def history(instance: Instance, plan: Plan, reports: Reports, now: int) -> dict[str, PlannedJob]:
    """The jobs that have begun by `now`, each with its real start and its real or expected end.

    A job without a report is taken to have gone as planned, unless a job that went otherwise held it back through a
    link, a unit or a resource. It then began as soon after as it could, which may be not yet.
    """
    plain = with_absences(as_batched(instance, plan))
    jobs = sorted(usage.jobs_of(plain, plan), key=lambda job: (job.start, job.end))
    job_waits, free = waits(plain, jobs), free_capacity(plain, jobs, max([now, *reports.ends.values()]))
    earlier = set(plan.progress.started if plan.progress else ())
    begun: dict[str, PlannedJob] = {}
    off_plan: dict[str, PlannedJob] = {}
    disturbed: set[str] = set()
    for planned in jobs:
        name, work, activity = planned.id, work_of(plain, planned), planned.operation.activity
        start = reports.starts.get(name)
        if start is None and activity.deadline == work.end(work.first_start(activity.release)):
            start = min(work.first_start(activity.release), now + 1)  # its window leaves it no other start
        elif start is None and name in earlier:
            start = planned.start
        elif start is None:
            held = earliest_start(work, [wait for wait in job_waits[name] if wait.other], off_plan)
            start = work.first_start(max(planned.start, activity.release, held))
            if free and start < now and not disturbed.isdisjoint(planned.mode.uses):
                start = fitted.start if (fitted := free.first_fit(planned, work, start)) else now
        job = _reported(plain, replace(planned, start=start, end=work.end(start)), work, reports, now)
        if name in earlier and plan.progress and planned.end <= plan.progress.now and job.start == planned.start:
            job = job if name in reports.ends else planned
        if name in reports.starts or name in reports.ends or (job.start < now and name not in reports.waiting):
            begun[name] = job
            if free:
                free.take(job)
        else:
            job = replace(job, start=max(job.start, now), end=work.end(max(job.start, now)))
        if (job.start, job.end) != (planned.start, planned.end):
            off_plan[name] = job
            disturbed.update(job.mode.uses if name in begun else ())
    _give_way(plain, begun, reports)
    return begun


def _give_way(instance: Instance, begun: dict[str, PlannedJob], reports: Reports) -> None:
    """A job that is only assumed to have run cannot have been on a unit while a reported one was.

    It had ended in time if it began first, and otherwise it has not begun.
    """
    reported, pools = reports.starts.keys() | reports.ends.keys(), instance.pool_by_name()
    setups = instance.setup_times()
    for fact in (job for job in list(begun.values()) if job.id in reported):
        for unit in (unit for unit in fact.units if unit in setups and pools[unit].load_capacity == 1):
            for job in [job for job in begun.values() if job.id not in reported and unit in job.units]:
                end = fact.start - setups[unit].get((job.operation.family, fact.operation.family), 0)
                if job.start < end < job.end:
                    begun[job.id] = replace(job, end=end)
                elif end <= job.start < fact.end:
                    del begun[job.id]


def _reported(instance: Instance, job: PlannedJob, work: WorkTime, reports: Reports, now: int) -> PlannedJob:
    """The job with its reported end. If that is all that is known, it began in time to end then."""
    name, words = job.id, TimeWords(instance)
    if name in reports.ends:
        end = reports.ends[name]
        late = job.start > now or job.start > end or (job.start == end and work.duration > 0)
        start = min(work.start_to_end_at(end), now) if late and name not in reports.starts else job.start
        job = replace(job, start=start, end=end)
    if name in reports.starts and job.start > now:
        cause = f"the start of {name}, {words.start(job.start)}, is after now, {words.start(now)}"
        raise InputError(f"{cause}; to hold an activity back, give it a release in the project")
    if job.end < job.start:
        raise InputError(f"the end of {name}, {words.end(job.end)}, is before its start, {words.start(job.start)}")
    if job.end >= LAST_TIME and job.start < now:
        raise InputError(f"{name} can never finish its work, since its calendar or a resource has no time left")
    return job
