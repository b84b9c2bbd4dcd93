"""What a plan does to the plant: the sequence on each unit, the load of each resource, the level of each stock."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

from benders.instances.project.absences import with_absences
from benders.instances.project.costs import exact
from benders.instances.project.fields import NO_FAMILY
from benders.instances.project.free_batches import as_batched
from benders.instances.project.model import Instance, Mode, Pool
from benders.instances.project.operations import Operation, operations
from benders.instances.project.plan import Plan
from benders.instances.project.timeline import Timeline, working_time_of

Steps = list[tuple[int, int]]
"""Times from 0 on, each with the level that holds after all its events."""

_LONGEST_SPAN = 10_000_000
"""Pauses are looked for in this much time from a start. That is more than any strategy plans for."""


@dataclass(frozen=True)
class PlannedJob:
    """A planned operation with its mode."""

    operation: Operation
    mode: Mode
    units: tuple[str, ...]
    start: int
    end: int
    calendar: Timeline | None = None
    """The times at which it can work, if there are others."""

    @property
    def id(self) -> str:
        return self.operation.id

    @property
    def tardiness(self) -> int:
        due = self.operation.activity.due
        return 0 if due is None else max(0, self.end - due)

    @property
    def earliness(self) -> int:
        due = self.operation.activity.due
        return 0 if due is None else max(0, due - self.end)

    def holding_spans(self) -> list[tuple[int, int]]:
        """The spans of time in which it holds its resources."""
        if self.calendar is None or not self.mode.releases_resources or not 0 <= self.start < self.end:
            return [(self.start, self.end)]
        until = min(self.end, self.start + _LONGEST_SPAN)
        return self.calendar.positive_spans(self.start, until) + [(until, self.end)] * (until < self.end)


@dataclass(frozen=True)
class Changeover:
    """What a unit needs before a job or an oven's load: the setup `time`, and a `cleaning` if one is due.

    `before` is None for the unit's first job. One job stands for each load.
    """

    unit: str
    before: PlannedJob | None
    after: PlannedJob
    time: int
    cleaning: int = 0

    @property
    def gap(self) -> int:
        """The time that the plan leaves for it."""
        return self.after.start - (0 if self.before is None else self.before.end)


def jobs_of(instance: Instance, plan: Plan) -> list[PlannedJob]:
    """The plan's entries, except those that name no operation and mode of the instance."""
    instance = with_absences(instance)
    known = {operation.id: operation for operation in operations(as_batched(instance, plan))}
    return [
        PlannedJob(known[entry.id], mode, entry.units, entry.start, entry.end, working_time_of(instance, mode))
        for entry in plan.activities
        if entry.id in known
        for mode in known[entry.id].modes
        if mode.id == entry.mode or (entry.mode is None and len(known[entry.id].modes) == 1)
    ]


def unit_loads(instance: Instance, jobs: list[PlannedJob]) -> dict[str, list[list[PlannedJob]]]:
    """What each unit runs, in order. On an oven, jobs with the same start and end are one load; otherwise each is."""
    pools = instance.pool_by_name()
    loads: dict[str, list[list[PlannedJob]]] = {unit: [] for pool in instance.pools for unit in pool.members}
    for job in sorted(jobs, key=lambda job: (job.start, job.end)):
        for unit in loads.keys() & job.units:
            last = loads[unit][-1] if loads[unit] and pools[unit].load_capacity > 1 else []
            if last and (last[0].start, last[0].end) == (job.start, job.end):
                last.append(job)
            else:
                loads[unit].append([job])
    return loads


def changeovers(instance: Instance, jobs: list[PlannedJob]) -> list[Changeover]:
    """One changeover for each job or load on each unit."""
    times, pools, found = instance.setup_times(), instance.pool_by_name(), []
    for unit, loads in unit_loads(instance, jobs).items():
        changes = []
        for at, (after, *_) in enumerate(loads):
            before = loads[at - 1][0] if at else None
            families = NO_FAMILY if before is None else before.operation.family, after.operation.family
            changes.append(Changeover(unit, before, after, times[unit].get(families, 0)))
        found += _with_cleanings(changes, pools[unit])
    return found


def _with_cleanings(changes: list[Changeover], pool: Pool) -> list[Changeover]:
    """Put each cleaning into the last gap that is long enough, or where it falls due if there is no such gap."""
    if pool.clean_after is None or pool.cleaning_time is None:
        return changes
    last = 0
    while (due := last + pool.clean_after) < len(changes):
        last = next((at for at in range(due, last, -1) if changes[at].gap >= pool.cleaning_time), due)
        changes[last] = replace(changes[last], cleaning=pool.cleaning_time)
    return changes


def load(jobs: list[PlannedJob], resource: str) -> Steps:
    """How much of a renewable resource is in use over time."""
    held = [
        (span, job.mode.uses[resource]) for job in jobs if resource in job.mode.uses for span in job.holding_spans()
    ]
    return _steps(0, [change for (begin, end), amount in held for change in ((begin, amount), (end, -amount))])


def stock(instance: Instance, jobs: list[PlannedJob], materials: Collection[str]) -> Steps:
    """The level of these materials together."""
    changes = [(job.start, -job.mode.consumes[name]) for job in jobs for name in materials if name in job.mode.consumes]
    changes += [(job.end, job.mode.produces[name]) for job in jobs for name in materials if name in job.mode.produces]
    return _steps(sum(material.initial for material in instance.materials if material.id in materials), changes)


def _steps(initial: int, changes: Iterable[tuple[int, int]]) -> Steps:
    net = Counter({0: initial})
    for time, change in changes:
        net[max(time, 0)] += change
    times = sorted(net)
    return list(zip(times, itertools.accumulate(net[time] for time in times), strict=True))


def measures(instance: Instance, plan: Plan) -> dict[str, Any]:
    """The plan's value for each weight of the objective. Earliness and costs are there only if they have a weight."""
    jobs, objective = jobs_of(instance, plan), instance.objective
    late = [job.tardiness * job.operation.activity.weight for job in jobs]
    found: dict[str, Any] = {
        "makespan": max((job.end for job in jobs), default=0),
        "total_tardiness": sum(late),
        "max_tardiness": max(late, default=0),
        "setup_time": sum(changeover.time for changeover in changeovers(instance, jobs)),
    }
    if objective.total_earliness:
        found["total_earliness"] = sum(job.earliness * job.operation.activity.early_weight for job in jobs)
    if objective.mode_cost:
        found["mode_cost"] = float(sum(exact(job.mode.cost or 0) for job in jobs))
    if objective.capacity_cost:
        priced = [resource for resource in instance.resources if resource.capacity_cost]
        found["capacity_cost"] = float(sum(exact(r.capacity_cost) * peak(jobs, r.id) for r in priced))
    return found


def peak(jobs: list[PlannedJob], resource: str) -> int:
    """The most of a renewable resource that is in use at one time."""
    return max(level for _, level in load(jobs, resource))
