"""The solver-free verifier. It reads the instance as the user gave it, not the form that strategies work on."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator

from benders.core.errors import Fault
from benders.instances.project import usage
from benders.instances.project.model import Instance
from benders.instances.project.operations import links, operations
from benders.instances.project.plan import Plan
from benders.instances.project.timeline import Timeline, capacity_of, working_time
from benders.instances.project.usage import PlannedJob


def faults(instance: Instance, plan: Plan) -> list[Fault]:
    """Every rule that the plan breaks."""
    found = list(_identity_faults(instance, plan))
    jobs = usage.jobs_of(instance, plan)
    calendars = {calendar.id: working_time(calendar) for calendar in instance.calendars}
    for job in jobs:
        found += _window_faults(instance, job)
        found += _duration_faults(job, calendars.get(job.mode.calendar or ""))
    found += _lag_faults(instance, jobs)
    found += _unit_faults(instance, jobs)
    found += _resource_faults(instance, jobs)
    found += _stock_faults(instance, jobs)
    return found


def cost(instance: Instance, plan: Plan) -> float:
    """The weighted sum of the plan's measures."""
    measures = usage.measures(instance, plan)
    return sum(round(weight * 1000) * measures[name] for name, weight in instance.objective.weights().items()) / 1000


def cost_unit(instance: Instance) -> float:
    """The largest number of which every weight, and so every cost, is a multiple."""
    return math.gcd(*(round(weight * 1000) for weight in instance.objective.weights().values())) / 1000


def _identity_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    modes = {operation.id: [mode.id for mode in operation.modes] for operation in operations(instance)}
    seen = Counter(entry.id for entry in plan.activities)
    optional = {name for group in instance.alternatives for name in group}
    for name in modes:
        if seen[name] > 1 or not (seen[name] or name in optional):
            yield Fault("once", f"{name} is listed {seen[name]} times" if seen[name] else f"{name} is missing", name)
    for entry in plan.activities:
        if entry.id not in modes:
            yield Fault("unknown", f"the project has no activity {entry.id}", entry.id)
        elif entry.mode is None and len(modes[entry.id]) > 1:
            yield Fault("mode", f"{entry.id} needs one of its modes {', '.join(modes[entry.id])}", entry.id)
        elif entry.mode is not None and entry.mode not in modes[entry.id]:
            yield Fault("mode", f"{entry.id} has no mode {entry.mode}", entry.id)
    for group in instance.alternatives:
        if (count := sum(name in seen for name in group)) != 1:
            yield Fault("alternatives", f"one of {', '.join(group)} must be run, but {count} are", *group)


def _window_faults(instance: Instance, job: PlannedJob) -> Iterator[Fault]:
    activity = job.operation.activity
    if job.start < activity.release:
        yield Fault("release", f"{job.id} starts at {job.start}, before its release at {activity.release}", job.id)
    for whose, deadline in (("its", activity.deadline), ("the project's", instance.deadline)):
        if deadline is not None and job.end > deadline:
            yield Fault("deadline", f"{job.id} ends at {job.end}, after {whose} deadline of {deadline}", job.id)


def _duration_faults(job: PlannedJob, calendar: Timeline | None) -> Iterator[Fault]:
    mode, worked = job.mode, job.end - job.start
    if calendar is not None and 0 <= job.start <= job.end:
        pause = calendar.first(job.start, most=0)
        if pause == job.start:
            yield Fault("break", f"{job.id} starts at {job.start}, in a break of {mode.calendar}", job.id)
        elif pause is not None and pause < job.end and not mode.interruptible:
            yield Fault("break", f"{job.id} cannot be interrupted, but {mode.calendar} has a break at {pause}", job.id)
        if mode.interruptible:
            worked = calendar.total(job.end) - calendar.total(job.start)
    least = mode.duration or 0
    most = math.inf if mode.open_ended else least if mode.max_duration is None else mode.max_duration
    if not least <= worked <= most:
        wanted = least if least == most else f"at least {least}" if worked < least else f"at most {most}"
        yield Fault("duration", f"{job.id} works for {worked}, but must work for {wanted}", job.id)


def _lag_faults(instance: Instance, jobs: list[PlannedJob]) -> Iterator[Fault]:
    planned = {job.id: job for job in jobs}
    for link in links(instance):
        if link.first in planned and link.second in planned:
            lag = link.lag
            gap = getattr(planned[link.second], lag.to_event) - getattr(planned[link.first], lag.from_event)
            short = lag.min is not None and gap < lag.min
            if short or (lag.max is not None and gap > lag.max):
                span = f"from the {lag.from_event} of {link.first} to the {lag.to_event} of {link.second}"
                limit = f"at least {lag.min}" if short else f"at most {lag.max}"
                rule = "lag" if lag.to else "precedence"
                yield Fault(rule, f"the time {span} is {gap}, but must be {limit}", link.first, link.second)


def _unit_faults(instance: Instance, jobs: list[PlannedJob]) -> Iterator[Fault]:
    choices = instance.unit_choices()
    for job in jobs:
        needs = job.mode.units
        if len(job.units) != len(needs) or any({*choices[need]}.isdisjoint(job.units) for need in needs):
            wanted = " and ".join(" or ".join(choices[need]) for need in needs) or "no unit"
            yield Fault("units", f"{job.id} needs {wanted}, but has {', '.join(job.units) or 'none'}", job.id)
    for change in usage.changeovers(instance, jobs):
        ids = change.before.id, change.after.id, change.unit
        gap = change.after.start - change.before.end
        if gap < 0:
            yield Fault("overlap", f"{ids[0]} and {ids[1]} are both on {change.unit} at {change.after.start}", *ids)
        elif gap < change.time:
            message = f"{change.unit} needs a setup of {change.time} between {ids[0]} and {ids[1]}, but gets {gap}"
            yield Fault("setup", message, *ids)


def _resource_faults(instance: Instance, jobs: list[PlannedJob]) -> Iterator[Fault]:
    for resource in instance.resources:
        name = resource.id
        users = [job for job in jobs if job.mode.uses.get(name)]
        spent = sum(job.mode.uses[name] for job in users)
        if resource.total is not None and spent > resource.total:
            yield Fault("total", f"{spent} of {name} are used in all, but there are {resource.total}", name)
        if resource.capacity is None:
            continue
        capacity = capacity_of(resource)
        for (begin, level), (end, _) in itertools.pairwise(usage.load(users, name)):
            if capacity.constant and level <= capacity.highest:
                continue
            if (time := capacity.first(begin, most=level - 1)) is not None and time < end:
                ids = [job.id for job in users if job.start <= time < job.end]
                message = f"at {time}, {', '.join(ids)} use {level} of {name}, but there are {capacity.at(time)}"
                yield Fault("capacity", message, name, *ids)


def _stock_faults(instance: Instance, jobs: list[PlannedJob]) -> Iterator[Fault]:
    for material in instance.materials:
        name = material.id
        steps = usage.stock(instance, jobs, [name])
        for time, level in steps:
            if level < material.safety:
                yield Fault("safety", f"at {time}, the stock of {name} is {level}, below {material.safety}", name)
            if material.capacity is not None and level > material.capacity:
                yield Fault("storage", f"at {time}, the stock of {name} is {level}, above {material.capacity}", name)
        if material.demand and steps[-1][1] < material.demand:
            yield Fault("demand", f"{steps[-1][1]} of {name} are left, but the demand is {material.demand}", name)
    for storage in instance.storages:
        for time, level in usage.stock(instance, jobs, storage.materials):
            if level > storage.capacity:
                message = f"at {time}, {storage.id} holds {level}, above its capacity of {storage.capacity}"
                yield Fault("storage", message, storage.id)
