"""Keeping the activities of the coming days where the old plan has them."""

import datetime
from collections.abc import Iterable

from benders.core.errors import InputError
from benders.instances.project.absences import dates_of
from benders.instances.project.model import Instance
from benders.instances.project.usage import PlannedJob

_MOST_DAYS = 3660


def frozen_until(instance: Instance, now: int, days: object) -> int:
    """The time at which so many working days from now have passed. Without dates, `days` is in the time unit."""
    if isinstance(days, bool) or not isinstance(days, int) or not 0 <= days <= _MOST_DAYS:
        raise InputError(f"freeze must be a whole number of days from 0 to {_MOST_DAYS}, not {days!r}")
    dates = dates_of(instance)
    if dates is None or not dates.step or not isinstance(today := dates.start_value(now), datetime.date):
        return now + days
    until = now
    for later in range(today.toordinal() + 1, min(today.toordinal() + 7 * _MOST_DAYS, datetime.date.max.toordinal())):
        if days == 0:
            break
        if (morning := dates.start_time(datetime.date.fromordinal(later))) > until:
            until, days = morning, days - 1
    return until


def can_stay(standing: Instance, job: PlannedJob, delayed: PlannedJob) -> bool:
    """Whether a job keeps its start and its deadlines once the jobs before it are delayed as far as they must be."""
    limits = (job.operation.activity.deadline, standing.deadline)
    return (delayed.start, delayed.end) == (job.start, job.end) and all(t is None or job.end <= t for t in limits)


def with_fixed_jobs(standing: Instance, jobs: Iterable[PlannedJob]) -> Instance:
    """The project as it stands, in which these jobs can have only their present times, modes and units."""
    fixed, activities = {job.id: job for job in jobs}, []
    for activity in standing.activities:
        if job := fixed.get(activity.id):
            mode = next(mode for mode in activity.modes if mode.id == job.mode.id)
            only = (mode.model_copy(update={"units": job.units}),)
            activities.append(activity.model_copy(update={"release": job.start, "deadline": job.end, "modes": only}))
        else:
            activities.append(activity)
    return standing.model_copy(update={"activities": tuple(activities)})
