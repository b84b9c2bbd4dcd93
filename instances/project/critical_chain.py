"""The critical chain of a plan: the activities that lead up to its end, each held back by the one before it.

It extends the critical path by waits for resources and units.
It describes one plan, and is no proof that another plan cannot end earlier.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from benders.instances.project import usage
from benders.instances.project.absences import with_absences
from benders.instances.project.free_batches import as_batched
from benders.instances.project.model import Instance
from benders.instances.project.placement import MAX_PROFILE, FreeCapacity, Wait, earliest_start, waits
from benders.instances.project.plan import Plan
from benders.instances.project.progress import as_it_stands
from benders.instances.project.usage import PlannedJob
from benders.instances.project.windows import WorkTime


@dataclass(frozen=True)
class ChainStep:
    """A job of the chain, and the `cause` of its start: a link to the job `after`, or what is `shared` with that job.

    The first job has no job before it. Its cause is its release, a capacity, that it has begun, or none.
    """

    job: PlannedJob
    cause: Literal["link", "resource", "unit", "material", "release", "begun", ""] = ""
    after: str = ""
    shared: str = ""

    def reason(self) -> str:
        """Why the job starts no earlier, as a phrase. Empty for a first job that nothing holds back."""
        if self.cause == "link":
            return f"follows {self.after}"
        if self.cause == "material":
            return f"waits for {self.shared} from {self.after}"
        if self.shared:
            return f"waits for {self.shared}" + (f", which {self.after} uses" if self.after else " to be available")
        return {"release": "waits for its earliest start", "begun": "has begun"}.get(self.cause, "")


def critical_chain(instance: Instance, plan: Plan) -> list[ChainStep]:
    """The chain in the order of time, traced back from the activity that ends last. The plan must be valid."""
    plain = with_absences(as_batched(instance, plan)) if plan.progress is None else as_it_stands(instance, plan)
    jobs = usage.jobs_of(plain, plan)
    if not jobs:
        return []
    tracer = _Tracer(plain, jobs)
    job: PlannedJob | None = max(jobs, key=lambda job: (job.end, job.start))
    begun = set(plan.progress.started if plan.progress else ())
    chain: dict[str, ChainStep] = {}
    while job is not None:
        chain[job.id] = ChainStep(job, "begun") if job.id in begun else tracer.step(job, chain)
        job = tracer.placed.get(chain[job.id].after)
    return list(chain.values())[::-1]


class _Tracer:
    def __init__(self, instance: Instance, jobs: Sequence[PlannedJob]) -> None:
        self.placed, self._waits = {job.id: job for job in jobs}, waits(instance, jobs)
        self._users: dict[str, list[PlannedJob]] = defaultdict(list)
        horizon = max(job.end for job in jobs)
        self._free = FreeCapacity(instance, horizon) if horizon * len(instance.resources) <= MAX_PROFILE else None
        self._ending: dict[int, list[PlannedJob]] = defaultdict(list)
        for job in jobs:
            self._ending[job.end].append(job)
            for name in (name for name, amount in job.mode.uses.items() if amount):
                self._users[name].append(job)
            if self._free:
                self._free.take(job)

    def step(self, job: PlannedJob, seen: Mapping[str, ChainStep]) -> ChainStep:
        """What stops the job from starting at its calendar's previous chance. Jobs `seen` already do not count."""
        work = WorkTime.of_job(job)

        def is_tight(wait: Wait) -> bool:
            earliest = earliest_start(work, [wait], self.placed)
            return wait.other not in seen and work.first_start(earliest) >= job.start and (earliest or not wait.lag) > 0

        for wait in filter(is_tight, self._waits[job.id]):
            return ChainStep(job, "unit" if wait.unit else "link", wait.other, wait.unit)
        release = job.operation.activity.release
        if work.first_start(release) >= job.start:
            return ChainStep(job, "release" if release else "")
        if shortage := self._shortage(job, work):
            time, name = shortage
            ending = (other for other in self._ending[time + 1] if other.mode.uses.get(name) and other.start <= time)
            users = [other for other in ending if other is not job and other.id not in seen] or [
                o for o in self._users[name] if o.start <= time < o.end and o is not job and o.id not in seen
            ]
            return ChainStep(job, "resource", min(users, key=lambda other: other.end).id if users else "", name)
        for other in self._ending[job.start]:
            shared = sorted(other.mode.produces.keys() & job.mode.consumes.keys())
            if shared and other is not job and other.id not in seen:
                return ChainStep(job, "material", other.id, shared[0])
        return ChainStep(job)

    def _shortage(self, job: PlannedJob, work: WorkTime) -> tuple[int, str] | None:
        if self._free is None:
            return None
        start = job.start - 1
        if job.calendar is not None:
            start = (job.calendar.reaching(job.calendar.total(job.start)) or 1) - 1
        self._free.give_back(job)
        shortage = self._free.last_shortage(replace(job, start=start, end=min(work.end(start), job.end)))
        self._free.take(job)
        return shortage
