"""What a plan does to the plant: the sequence on each unit, the load of each resource, the level of each stock."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from benders.instances.project.model import Instance, Mode
from benders.instances.project.operations import Operation, operations
from benders.instances.project.plan import Plan

Steps = list[tuple[int, int]]
"""Times from 0 on, each with the level that holds after all its events."""


@dataclass(frozen=True)
class PlannedJob:
    """A planned operation with its mode."""

    operation: Operation
    mode: Mode
    units: tuple[str, ...]
    start: int
    end: int

    @property
    def id(self) -> str:
        return self.operation.id

    @property
    def tardiness(self) -> int:
        due = self.operation.activity.due
        return 0 if due is None else max(0, self.end - due)


@dataclass(frozen=True)
class Changeover:
    """Two jobs that follow each other on a unit, and the setup time between them."""

    unit: str
    before: PlannedJob
    after: PlannedJob
    time: int


def jobs_of(instance: Instance, plan: Plan) -> list[PlannedJob]:
    """The plan's entries, but for those that name no operation and mode of the instance."""
    known = {operation.id: operation for operation in operations(instance)}
    return [
        PlannedJob(known[entry.id], mode, entry.units, entry.start, entry.end)
        for entry in plan.activities
        if entry.id in known
        for mode in known[entry.id].modes
        if mode.id == entry.mode or (entry.mode is None and len(known[entry.id].modes) == 1)
    ]


def changeovers(instance: Instance, jobs: list[PlannedJob]) -> list[Changeover]:
    times = instance.setup_times()
    sequences: dict[str, list[PlannedJob]] = {unit: [] for unit in times}
    for job in sorted(jobs, key=lambda job: (job.start, job.end)):
        for unit in sequences.keys() & job.units:
            sequences[unit].append(job)
    return [
        Changeover(unit, before, after, times[unit].get((before.operation.family, after.operation.family), 0))
        for unit, sequence in sequences.items()
        for before, after in itertools.pairwise(sequence)
    ]


def load(jobs: list[PlannedJob], resource: str) -> Steps:
    held = [(job, job.mode.uses[resource]) for job in jobs if resource in job.mode.uses]
    return _steps(0, [change for job, amount in held for change in ((job.start, amount), (job.end, -amount))])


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


def measures(instance: Instance, plan: Plan) -> dict[str, int]:
    """The plan's makespan, total and maximum weighted tardiness, and total setup time."""
    jobs = jobs_of(instance, plan)
    late = [job.tardiness * job.operation.activity.weight for job in jobs]
    return {
        "makespan": max((job.end for job in jobs), default=0),
        "total_tardiness": sum(late),
        "max_tardiness": max(late, default=0),
        "setup_time": sum(changeover.time for changeover in changeovers(instance, jobs)),
    }
