"""A project that is under way: the rules that are left once some activities have begun.

What has happened is a fact, and breaks no rule. So an activity that has begun keeps its mode, units, start and end
whatever its duration, links and deadline said. All other activities start now or later.
"""

import math
from collections.abc import Collection, Iterator, Mapping

from immutabledict import immutabledict

from benders.core.errors import Fault
from benders.instances.project import usage
from benders.instances.project.absences import with_absences
from benders.instances.project.flattening import flattened
from benders.instances.project.free_batches import as_batched
from benders.instances.project.model import Activity, Instance, Lag, Mode
from benders.instances.project.plan import Plan
from benders.instances.project.usage import PlannedJob
from benders.instances.project.windows import with_room_for

_NO_PAUSES = {"calendar": None, "interruptible": None, "releases_resources": None}


def as_it_stands(instance: Instance, plan: Plan) -> Instance:
    """The ordinary project whose plans are those that keep the past of this plan, which has `progress`."""
    assert plan.progress is not None
    now, names = plan.progress.now, set(plan.progress.started)
    begun = {job.id: job for job in usage.jobs_of(instance, plan) if job.id in names and 0 <= job.start <= job.end}
    flat, excluded = flattened(with_absences(as_batched(instance, plan))), passed_over_alternatives(instance, begun)
    overdue = {job.id for job in begun.values() if flat.deadline is not None and job.end > flat.deadline}
    accepted = overdue.union(plan.progress.accepted_late)
    flat = _with_accepted_ends(flat, {entry.id: entry.end for entry in plan.activities if entry.id in accepted})
    counted = {r.id for r in instance.resources if r.total is not None or r.capacity_cost}
    activities = []
    for activity in flat.activities:
        if job := begun.get(activity.id):
            mode = next(mode for mode in activity.modes if mode.id == job.mode.id)
            fixed = {"release": job.start, "deadline": job.end, "modes": (_as_run(mode, job, now, counted),)}
            activities.append(activity.model_copy(update=fixed))
        else:
            activities.append(_not_begun(activity, now, activity.id in excluded))
    lags = tuple(rest for lag in flat.lags if (rest := _open_part(lag, begun)))
    return with_room_for(flat.model_copy(update={"activities": tuple(activities), "lags": lags}), begun)[0]


def _with_accepted_ends(flat: Instance, ends: Mapping[str, int]) -> Instance:
    """These activities may end as late as given. The project's deadline still holds for each of the others."""
    if not ends:
        return flat

    def limited(activity: Activity) -> Activity:
        limits = [time for time in (activity.deadline, flat.deadline) if time is not None]
        return activity.model_copy(update={"deadline": max(min(limits), ends.get(activity.id, 0)) if limits else None})

    deadline = None if flat.deadline is None else max(flat.deadline, *ends.values())
    return flat.model_copy(update={"activities": tuple(map(limited, flat.activities)), "deadline": deadline})


def without_progress(plan: Plan) -> Plan:
    """The plan as one for `as_it_stands`, in which batches are activities and have no sizes."""
    activities = tuple(entry.model_copy(update={"size": None}) for entry in plan.activities)
    return plan.model_copy(update={"progress": None, "activities": activities})


def progress_faults(plan: Plan) -> Iterator[Fault]:
    """An activity cannot have begun after the time at which the plan was made."""
    assert plan.progress is not None
    starts = {entry.id: entry.start for entry in plan.activities}
    for name in (name for name in plan.progress.started if starts.get(name, math.inf) > plan.progress.now):
        yield Fault("progress", f"{name} is said to have begun, but does not start by {plan.progress.now}", name)


def _as_run(mode: Mode, job: PlannedJob, now: int, counted: Collection[str]) -> Mode:
    """A finished job needs no calendar, and of its resources only those whose total or peak use counts."""
    fixed = {"units": job.units, "max_duration": None, "open_ended": None}
    if job.end > now and job.calendar is not None and job.calendar.at(job.start) and job.calendar.at(job.end - 1):
        duration = job.calendar.total(job.end) - job.calendar.total(job.start)
        return mode.model_copy(update={**fixed, "duration": duration, "interruptible": True})
    uses = immutabledict({r: n for r, n in mode.uses.items() if job.end > now or r in counted})
    return mode.model_copy(update={**fixed, **_NO_PAUSES, "duration": job.end - job.start, "uses": uses})


def _not_begun(activity: Activity, now: int, excluded: bool) -> Activity:
    """An alternative that can no longer be chosen gets a window in which nothing fits."""
    window = {"release": now + 1, "deadline": 0} if excluded else {"release": max(now, activity.release)}
    return activity.model_copy(update=window)


def _open_part(lag: Lag, begun: Mapping[str, PlannedJob]) -> Lag | None:
    """A minimum lag can only delay its successor, so it lapses when that has begun."""
    if lag.to not in begun:
        return lag
    return None if lag.from_ in begun or lag.max is None else lag.model_copy(update={"min": None})


def passed_over_alternatives(instance: Instance, begun: Collection[str]) -> set[str]:
    """The activities of the alternatives that were passed over when another one of their group began."""
    routes = {route.id: set(route.activities) for route in instance.routes}
    excluded: set[str] = set()
    for group in instance.alternatives:
        choices = [routes.get(name, {name}) for name in group]
        done = {name for choice in choices for name in choice if name in begun}
        possible = [choice for choice in choices if done <= choice]
        excluded |= set().union(*choices) - set().union(*possible)
    return excluded
