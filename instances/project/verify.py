"""The solver-free verifier. It reads the instance as the user gave it, not the form that strategies work on."""

import itertools
from collections import Counter
from collections.abc import Iterator

from benders.core.errors import Fault
from benders.instances.project import usage
from benders.instances.project.absences import TimeWords, with_absences
from benders.instances.project.costs import exact, exact_unit, exact_weights
from benders.instances.project.free_batches import as_batched, free_recipes
from benders.instances.project.model import Instance
from benders.instances.project.operations import links, operations, route_members
from benders.instances.project.plan import Plan
from benders.instances.project.progress import as_it_stands, progress_faults, without_progress
from benders.instances.project.timeline import capacity_of
from benders.instances.project.usage import PlannedJob


def faults(instance: Instance, plan: Plan) -> list[Fault]:
    """Every rule that the plan breaks. What had happened before it was replanned is a fact, and breaks none."""
    if plan.progress is not None:
        return [
            *progress_faults(plan),
            *_size_faults(instance, plan),
            *faults(as_it_stands(instance, plan), without_progress(plan)),
        ]
    instance = with_absences(instance)
    found = list(_size_faults(instance, plan))
    instance = as_batched(instance, plan)
    found += _identity_faults(instance, plan)
    jobs = usage.jobs_of(instance, plan)
    pools = instance.pool_by_name()
    for job in jobs:
        found += _window_faults(instance, job)
        found += _break_faults(job)
        found += _duration_faults(job, in_oven=any(pools[name].load_capacity > 1 for name in job.mode.units))
    found += _lag_faults(instance, jobs)
    found += _unit_faults(instance, jobs)
    found += _load_faults(instance, jobs)
    found += _resource_faults(instance, jobs)
    found += _stock_faults(instance, jobs)
    return found


def cost(instance: Instance, plan: Plan) -> float:
    """The weighted sum of the plan's measures."""
    if plan.progress is not None:
        return cost(as_it_stands(instance, plan), without_progress(plan))
    weights = exact_weights(instance)
    return float(sum(weights[name] * exact(value) for name, value in usage.measures(instance, plan).items()))


def cost_unit(instance: Instance) -> float:
    """The largest number of which the cost of every plan is a multiple."""
    return float(exact_unit(instance))


def _identity_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    modes = {operation.id: [mode.id for mode in operation.modes] for operation in operations(instance)}
    seen = Counter(entry.id for entry in plan.activities)
    routes = route_members(instance)
    optional = {name for group in (*instance.alternatives, *routes.values()) for name in group}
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
    for route, members in routes.items():
        if 0 < len(missing := [name for name in members if name not in seen]) < len(members):
            yield Fault("route", f"the route {route} is run without {', '.join(missing)}", *missing)
    for group in instance.alternatives:
        if (count := sum(any(each in seen for each in routes.get(name, (name,))) for name in group)) != 1:
            yield Fault("alternatives", f"one of {', '.join(group)} must be run, but {count} are", *group)


def _size_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    free = free_recipes(instance)
    known = {operation.id: operation for operation in operations(as_batched(instance, plan))}
    for entry in (entry for entry in plan.activities if entry.id in known):
        recipe, size = known[entry.id].activity, known[entry.id].size
        if recipe.id not in free:
            if entry.size not in (None, size):
                wanted = "has no size" if size is None else f"must have the size {size}"
                yield Fault("size", f"{entry.id} is given the size {entry.size}, but {wanted}", entry.id)
        elif entry.size is None and not recipe.has_free_batches:
            yield Fault("size", f"{entry.id} needs a size, as the other batches have", entry.id)
        elif size not in (sizes := free[recipe.id].sizes):
            wanted = f"from {sizes[0]} to {sizes[-1]}" + f" and a multiple of {sizes.step}" * (sizes.step > 1)
            yield Fault("size", f"{entry.id} has the size {size}, but it must be {wanted}", entry.id)


def _window_faults(instance: Instance, job: PlannedJob) -> Iterator[Fault]:
    activity = job.operation.activity
    if job.start < activity.release:
        words = TimeWords(instance)
        start, release = (f"{'on' if words.dates else 'at'} {words.start(t)}" for t in (job.start, activity.release))
        yield Fault("release", f"{job.id} starts {start}, before its release {release}", job.id)
    for whose, deadline in (("its", activity.deadline), ("the project's", instance.deadline)):
        if deadline is not None and job.end > deadline:
            words = TimeWords(instance)
            message = f"{job.id} ends {words.by(job.end)}, after {whose} deadline of {words.end(deadline)}"
            yield Fault("deadline", message, job.id)


def _break_faults(job: PlannedJob) -> Iterator[Fault]:
    mode = job.mode
    if job.calendar is not None and 0 <= job.start <= job.end:
        pause = job.calendar.first(job.start, most=0)
        if pause == job.start:
            when = "while it cannot work" if mode.releases_resources else f"in a break of {mode.calendar}"
            yield Fault("break", f"{job.id} starts at {job.start}, {when}", job.id)
        elif pause is not None and pause < job.end and not mode.pauses:
            yield Fault("break", f"{job.id} cannot be interrupted, but {mode.calendar} has a break at {pause}", job.id)


def _worked(job: PlannedJob, until: int) -> int:
    """The time that a job has worked from its start until then."""
    if job.calendar is not None and job.mode.pauses and 0 <= job.start <= until:
        return job.calendar.total(until) - job.calendar.total(job.start)
    return until - job.start


def _ends_too_late(job: PlannedJob, longest: int | None) -> bool:
    """Whether the job has worked its longest before its end. It may not wait out a break after that."""
    return longest is not None and _worked(job, job.end - 1) >= longest


def _duration_faults(job: PlannedJob, *, in_oven: bool) -> Iterator[Fault]:
    """In an oven a job waits for the rest of its load, up to its `max_duration` if it has one."""
    mode, worked = job.mode, _worked(job, job.end)
    least, most = mode.duration or 0, mode.max_duration if in_oven else mode.longest_work
    if worked < least or (most is not None and worked > most):
        wanted = least if least == most else f"at least {least}" if worked < least else f"at most {most}"
        yield Fault("duration", f"{job.id} works for {worked}, but must work for {wanted}", job.id)
    elif _ends_too_late(job, most):
        yield Fault("duration", f"{job.id} ends at {job.end}, but its work is done before that break", job.id)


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
        unit, after, gap = change.unit, change.after.id, change.gap
        if change.before is None:
            if 0 <= gap < change.time:
                yield Fault(
                    "setup", f"{unit} needs a setup of {change.time} before {after}, but gets {gap}", after, unit
                )
            continue
        before = change.before.id
        if gap < 0:
            message = f"{before} and {after} are both on {unit} at {change.after.start}"
            yield Fault("overlap", message, before, after, unit)
        for rule, time in (("setup", change.time), ("cleaning", change.cleaning)):
            if 0 <= gap < time:
                message = f"{unit} needs a {rule} of {time} between {before} and {after}, but gets {gap}"
                yield Fault(rule, message, before, after, unit)


def _load_faults(instance: Instance, jobs: list[PlannedJob]) -> Iterator[Fault]:
    pools = instance.pool_by_name()
    for unit, loads in usage.unit_loads(instance, jobs).items():
        for load in loads if (capacity := pools[unit].load_capacity) > 1 else ():
            ids = [job.id for job in load]
            name = f"the load of {', '.join(ids)} on {unit}"
            if len({job.operation.family for job in load}) > 1:
                yield Fault("load", f"{name} mixes families", *ids, unit)
            if (size := sum(job.operation.activity.load_size for job in load)) > capacity:
                yield Fault("load", f"{name} has the size {size}, but {capacity} fit", *ids, unit)
            if all(_ends_too_late(job, job.mode.longest_work) for job in load):
                yield Fault("load", f"{name} lasts longer than its longest activity", *ids, unit)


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
                ids = [job.id for job in users if any(a <= time < b for a, b in job.holding_spans())]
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
