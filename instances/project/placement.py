"""Placing the jobs of a plan one at a time: as early as possible after solving, or later when replanning."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benders.instances.project import usage, verify
from benders.instances.project.absences import with_absences
from benders.instances.project.free_batches import as_batched
from benders.instances.project.model import Instance
from benders.instances.project.operations import links
from benders.instances.project.plan import Plan
from benders.instances.project.timeline import capacity_of
from benders.instances.project.usage import PlannedJob
from benders.instances.project.windows import WorkTime

MAX_PROFILE = 20_000_000
"""The most values, resources times units of time, that are kept to look for a free time."""
_MAX_PASSES = 8
_MAX_EFFORT = 100_000_000
"""The most values of free capacity that a left shift looks at, which takes about a second."""


class Wait(NamedTuple):
    """The `event` of a job comes at least `lag` after the `other_event` of another, for a link or a shared `unit`."""

    event: str
    other: str
    other_event: str
    lag: int
    unit: str = ""

    def time(self, other: PlannedJob) -> int:
        return self.lag + (other.start if self.other_event == "start" else other.end)


def waits(instance: Instance, jobs: Sequence[PlannedJob]) -> dict[str, list[Wait]]:
    """What each job has to wait for, if the order on each unit stays as it is. A maximum lag acts backwards."""
    found: dict[str, list[Wait]] = defaultdict(list)
    planned = {job.id for job in jobs}
    for link in links(instance):
        lag = link.lag
        if link.first in planned and link.second in planned:
            if lag.min is not None:
                found[link.second].append(Wait(lag.to_event, link.first, lag.from_event, lag.min))
            if lag.max is not None:
                found[link.first].append(Wait(lag.from_event, link.second, lag.to_event, -lag.max))
    for change in usage.changeovers(instance, list(jobs)):
        time = max(change.time, change.cleaning)
        if change.before is not None:
            found[change.after.id].append(Wait("start", change.before.id, "end", time, change.unit))
        elif time:
            found[change.after.id].append(Wait("start", "", "end", time, change.unit))
    return found


def earliest_start(work: WorkTime, job_waits: Sequence[Wait], placed: Mapping[str, PlannedJob]) -> int:
    """The first start that the jobs which are `placed` allow. A wait for no other job counts from time 0."""
    times = [(wait.event, wait.time(placed[wait.other])) for wait in job_waits if wait.other in placed]
    times += [(wait.event, wait.lag) for wait in job_waits if not wait.other]
    return max([0, *(time if event == "start" else work.start_to_end_at(time) for event, time in times)])


class FreeCapacity:
    """What the jobs placed so far leave of each renewable resource, up to a horizon."""

    def __init__(self, instance: Instance, horizon: int, limits: Mapping[str, int] | None = None) -> None:
        self.horizon = horizon
        self._free = {r.id: capacity_of(r).values(0, horizon) for r in instance.resources if r.capacity is not None}
        for name, limit in (limits or {}).items():
            self._free[name] = np.minimum(self._free[name], limit)

    def take(self, job: PlannedJob, sign: int = 1) -> None:
        for name, amount, begin, end in self._bookings(job):
            self._free[name][begin:end] -= sign * amount

    def give_back(self, job: PlannedJob) -> None:
        self.take(job, -1)

    def first_fit(self, job: PlannedJob, work: WorkTime, earliest: int, until: int | None = None) -> PlannedJob | None:
        """The job at its first start from `earliest` that the calendar and the free capacity allow, if it ends in time.

        It must lie within a gap between the times at which it cannot have its resources.
        """
        until = self.horizon if until is None else until
        if earliest > until:
            return None
        demands = [(self._free[name], n) for name, n in job.mode.uses.items() if n and name in self._free]
        gaps = [(earliest, until)]
        if demands and work.duration:
            blocked = np.logical_or.reduce([free[earliest:until] < amount for free, amount in demands])
            if job.mode.releases_resources and job.calendar is not None:
                blocked &= job.calendar.values(earliest, until) > 0
            edges = np.concatenate(([-1], np.flatnonzero(blocked), [len(blocked)])) + earliest
            long = np.flatnonzero(np.diff(edges) > work.duration)
            gaps = list(zip((edges[long] + 1).tolist(), edges[long + 1].tolist(), strict=True))
        for begin, end in gaps:
            if work.end(start := work.first_start(begin)) <= end:
                return replace(job, start=start, end=work.end(start))
        return None

    def last_shortage(self, job: PlannedJob) -> tuple[int, str] | None:
        """The last time at which too little is free for a job that is not placed, and the resource that lacks."""
        shortages = (
            (begin + int(short[-1]), name)
            for name, amount, begin, end in self._bookings(job)
            if len(short := np.flatnonzero(self._free[name][begin:end] < amount))
        )
        return max(shortages, default=None)

    def _bookings(self, job: PlannedJob) -> Iterator[tuple[str, int, int, int]]:
        spans = job.holding_spans()
        for name, amount in job.mode.uses.items():
            if amount and name in self._free:
                yield from ((name, amount, begin, end) for begin, end in spans)


def with_times(plan: Plan, jobs: Mapping[str, PlannedJob]) -> Plan:
    """The plan with the starts and ends of these jobs."""
    entries = (
        entry.model_copy(update={"start": job.start, "end": job.end}) if (job := jobs.get(entry.id)) else entry
        for entry in plan.activities
    )
    return plan.model_copy(update={"activities": tuple(entries)})


def left_shifted(instance: Instance, plan: Plan) -> Plan:
    """A valid plan with each activity as early as the others allow, which is what planners expect.

    A solver leaves an activity with slack anywhere. Here each is moved to its first feasible time, in the order of the
    starts, until none moves. Modes, units and the order on each unit stay. So do activities that change a stock, share
    an oven or would pay for being early. The result is verified, and is used only if it costs no more.
    """
    plain = with_absences(as_batched(instance, plan))
    jobs = usage.jobs_of(plain, plan)
    horizon = max((job.end for job in jobs), default=0)
    if horizon * len(plain.resources) > MAX_PROFILE:
        return plan
    priced = [r.id for r in plain.resources if r.capacity_cost and plain.objective.capacity_cost]
    free = FreeCapacity(plain, horizon, {name: usage.peak(jobs, name) for name in priced})
    for job in jobs:
        free.take(job)
    placed, job_waits, pools = {job.id: job for job in jobs}, waits(plain, jobs), plain.pool_by_name()
    movable = [
        job.id
        for job in jobs
        if not (job.mode.consumes or job.mode.produces or any(pools[unit].load_capacity > 1 for unit in job.units))
        and not (plain.objective.total_earliness and job.operation.activity.due is not None)
    ]
    effort = 0
    for _ in range(_MAX_PASSES):
        before = dict(placed)
        for job in sorted((placed[name] for name in movable), key=lambda job: (job.start, job.end)):
            work = WorkTime.of_job(job)
            earliest = max(job.operation.activity.release, earliest_start(work, job_waits[job.id], placed))
            if earliest < job.start and effort < _MAX_EFFORT:
                effort += (job.end - earliest) * len(job.mode.uses)
                free.give_back(job)
                moved = free.first_fit(job, work, earliest, job.end)
                placed[job.id] = moved if moved is not None and moved.start < job.start else job
                free.take(placed[job.id])
        if all(placed[name] is before[name] for name in movable):
            break
    if all(placed[job.id] is job for job in jobs):
        return plan
    shifted = with_times(plan, placed)
    is_worse = verify.faults(instance, shifted) or verify.cost(instance, shifted) > verify.cost(instance, plan)
    return plan if is_worse else shifted
