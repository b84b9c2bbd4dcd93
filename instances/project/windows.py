"""When an activity ends if it starts at a given time, and the limits on its dates that follow from that."""

import itertools
from bisect import bisect_left
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from benders.instances.project import usage
from benders.instances.project.absences import TimeWords, with_absences
from benders.instances.project.model import Instance, Mode, Period
from benders.instances.project.plan import LAST_TIME, Plan, PlannedActivity
from benders.instances.project.timeline import Timeline, capacity_of, working_time_of


@dataclass(frozen=True)
class WorkTime:
    """Work of some `duration` under a `calendar`. If it `pauses`, it goes on after a break; otherwise it spans none.

    A time that never comes is `LAST_TIME`.
    """

    duration: int
    calendar: Timeline | None = None
    pauses: bool = False

    @classmethod
    def of(cls, instance: Instance, mode: Mode) -> "WorkTime":
        """The least work of a completed mode, in an instance without resource calendars."""
        return cls(mode.duration or 0, working_time_of(instance, mode), _pauses(mode))

    @classmethod
    def of_job(cls, job: usage.PlannedJob) -> "WorkTime":
        """The work that a job does in its plan."""
        if job.calendar is not None and _pauses(job.mode):
            return cls(job.calendar.total(job.end) - job.calendar.total(job.start), job.calendar, True)
        return cls(job.end - job.start, job.calendar)

    def end(self, start: int) -> int:
        if self.calendar is None or not self.pauses or not self.duration:
            return start + self.duration
        return self.calendar.reaching(self.calendar.total(start) + self.duration) or LAST_TIME

    def first_start(self, time: int) -> int:
        """The first time from `time` on at which the calendar lets the work start."""
        if self.calendar is None:
            return time
        last = max(time, self.calendar.settled) + self.calendar.cycle
        while (start := self.calendar.first(time, least=1)) is not None and start <= last:
            pause = None if self.pauses else self.calendar.first(start, most=0)
            if pause is None or pause >= start + self.duration:
                return start
            time = pause
        return LAST_TIME

    def start_to_end_at(self, time: int) -> int:
        """The first start, from 0 on, with which the work ends at `time` or later."""
        return bisect_left(range(max(0, time)), time, key=self.end)

    def end_to_start_by(self, time: int) -> int:
        """The last end with which the work starts at `time` or earlier."""
        if self.calendar is None or not self.pauses or not self.duration:
            return time + self.duration
        worked = self.calendar.total(max(0, time + 1))
        return (self.calendar.reaching(worked - 1 + self.duration) or 0) if worked else 0


def _pauses(mode: Mode) -> bool:
    return bool(mode.interruptible or mode.releases_resources)


def work_times(instance: Instance) -> dict[str, WorkTime]:
    """The work of each activity in its first mode."""
    plain = with_absences(instance)
    return {activity.id: WorkTime.of(plain, activity.all_modes()[0]) for activity in plain.activities}


def with_window_limits(
    instance: Instance, latest_starts: Mapping[str, int], earliest_ends: Mapping[str, int], fixed: Collection[str] = ()
) -> Instance:
    """Express latest starts as deadlines, and earliest ends as releases, for activities with one mode.

    That is exact, because an activity of fixed duration never ends earlier if it starts later. A `fixed` activity whose
    start lies in a break starts right after that break.
    """
    if not (latest_starts or earliest_ends):
        return instance
    activities, work = [], work_times(instance)
    for activity in instance.activities:
        name, release, deadline = activity.id, activity.release, activity.deadline
        if name in earliest_ends:
            release = max(release, work[name].start_to_end_at(earliest_ends[name]))
        if name in latest_starts:
            start = work[name].first_start(release) if name in fixed else latest_starts[name]
            end = max(0, work[name].end_to_start_by(start)) if start < LAST_TIME else 0
            deadline = end if deadline is None else min(deadline, end)
        activities.append(activity.model_copy(update={"release": release, "deadline": deadline}))
    return instance.replace(activities=activities)


def with_room_for(instance: Instance, fixed: Collection[str]) -> tuple[Instance, list[str]]:
    """Raise capacities just where activities that cannot move exceed them, and say where.

    Each of the `fixed` activities has one mode, and must run from its release to its deadline.
    """
    entries = [
        PlannedActivity.model_construct(id=each.id, start=each.release, end=each.deadline)
        for each in instance.activities
        if each.id in fixed and each.deadline is not None and each.release < each.deadline
    ]
    jobs = usage.jobs_of(instance, Plan.model_construct(activities=tuple(entries))) if entries else []
    words, resources, overloads = TimeWords(instance), [], []
    for resource in instance.resources:
        periods = []
        steps = itertools.pairwise(usage.load(jobs, resource.id)) if resource.capacity is not None else ()
        for (begin, level), (end, _) in steps:
            for first, last in _spans_below(capacity_of(resource), begin, end, level):
                periods.append(Period.model_construct(from_=first, to=last, capacity=level))
                users = [j.id for j in jobs if j.mode.uses.get(resource.id) and j.start < last and first < j.end]
                span = f"from {words.start(first)} to {words.end(last)}"
                overloads.append(f"{', '.join(users)}: cannot be moved, so {resource.id} is overloaded {span}")
        resources.append(resource.model_copy(update={"periods": (*resource.periods, *periods)}))
    return (instance.model_copy(update={"resources": tuple(resources)}) if overloads else instance), overloads


def _spans_below(capacity: Timeline, begin: int, end: int, level: int) -> list[tuple[int, int]]:
    spans = []
    while (first := capacity.first(begin, most=level - 1)) is not None and first < end:
        begin = min(end, capacity.first(first, least=level) or end)
        spans.append((first, begin))
    return spans
