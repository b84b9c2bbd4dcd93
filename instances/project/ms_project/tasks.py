"""The tasks of an MS Project file with their links and date constraints. All times here are working minutes."""

import datetime
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from xml.etree.ElementTree import Element

from benders.core.errors import InputError, Mistake
from benders.instances.project.dates import ProjectDates, Timetable, minutes_in, outside
from benders.instances.project.model import MAX_OPERATIONS
from benders.instances.project.ms_project.calendars import Calendars
from benders.instances.project.ms_project.document import Fields
from benders.instances.project.outline import LinkType, Outline, Restriction, TaskLink, unique_ids
from benders.instances.project.working_week import DAY_MINUTES

LINK_TYPES: tuple[LinkType, ...] = ("FF", "FS", "SF", "SS")
"""By their number in the file."""
_ELAPSED_FORMATS = (4, 6, 8, 10, 12, 20)
_PERCENT_FORMATS = (19, 20)
_ESTIMATED = 32
"""Added to the number of a duration's format if the duration has a question mark."""
_DO_NOT_LEVEL = 1000


class ConstraintType(IntEnum):
    AS_SOON_AS_POSSIBLE = 0
    AS_LATE_AS_POSSIBLE = 1
    MUST_START_ON = 2
    MUST_FINISH_ON = 3
    START_NO_EARLIER_THAN = 4
    START_NO_LATER_THAN = 5
    FINISH_NO_EARLIER_THAN = 6
    FINISH_NO_LATER_THAN = 7


_LIMITS = {
    ConstraintType.MUST_START_ON: ("earliest_start", "latest_start"),
    ConstraintType.MUST_FINISH_ON: ("earliest_end", "latest_end"),
    ConstraintType.START_NO_EARLIER_THAN: ("earliest_start",),
    ConstraintType.START_NO_LATER_THAN: ("latest_start",),
    ConstraintType.FINISH_NO_EARLIER_THAN: ("earliest_end",),
    ConstraintType.FINISH_NO_LATER_THAN: ("latest_end",),
}


@dataclass
class FileTask:
    """A task of the file.

    Attributes:
        id: The id of its activity.
        fields: Its element.
        duration: Its working time.
        limits: Any of `earliest_start`, `latest_start`, `earliest_end`, `latest_end` and `due`.
        fixed: Whether it keeps its start, because it has begun, is external or must not be levelled.
        finished: Whether it has an actual finish.
    """

    id: str
    fields: Fields
    duration: int = 0
    limits: dict[str, int] = field(default_factory=dict)
    fixed: bool = False
    finished: bool = False

    def limit(self, name: str, time: int) -> None:
        """Add a limit. Of two of one kind, the stricter stays."""
        stricter = max if name.startswith("earliest") else min
        self.limits[name] = stricter(time, self.limits.get(name, time))


class TaskList:
    """The active tasks of a file in their order, and the `links` between those that are no summary tasks.

    `minutes` converts between dates and the working minutes of the project's calendar. They count from the project's
    start, or from an earlier start of a task. `assumptions` lists what could not be kept exactly.
    """

    def __init__(self, root: Element) -> None:
        self.project = Fields(root, "the project")
        self.calendars = Calendars(self.project)
        self.assumptions: list[str] = []
        rows = [each for each in self.project.each("Tasks/Task") if _is_task(each)]
        if len(rows) > 2 * MAX_OPERATIONS:
            raise InputError(f"has {len(rows):,} tasks, more than the limit of {MAX_OPERATIONS:,}")
        ids = unique_ids([" ".join(row.text("Name").split()) for row in rows], [row.text("UID") for row in rows])
        every = [FileTask(name, Fields(row.element, f"task {name!r}")) for name, row in zip(ids, rows, strict=True)]
        self._inactive = {task.fields.text("UID"): task for task in every if not task.fields.flag("Active", True)}
        self.assumptions += [f"{task.id}: is inactive, and is left out" for task in self._inactive.values()]
        self.tasks = [task for task in every if task.fields.flag("Active", True)]
        self.positions = self._positions()
        levels = [task.fields.whole("OutlineLevel", 1) for task in self.tasks]
        self.outline = Outline([task.id for task in self.tasks], levels, self.assumptions)
        self.leaves = [at for at in range(len(self.tasks)) if not self.outline.is_summary(at)]
        self.minutes, self._project_start = self._origin()
        for at in self.leaves:
            self._read_progress(self.tasks[at])
        self.links = self._links()
        for at in range(len(self.tasks)):
            self._read_constraints(at)
        self._read_manual_starts()

    def assume(self, task: FileTask, sentence: str) -> None:
        self.assumptions.append(f"{task.id}: {sentence}")

    def restrict(self, task: FileTask, sentence: str) -> None:
        self.assumptions.append(Restriction(f"{task.id}: {sentence}"))

    def time_of(self, fields: Fields, name: str) -> int | None:
        """The time of a date field, if it has a value."""
        return None if (moment := fields.moment(name)) is None else int(self.minutes.time_at(moment))

    def _positions(self) -> dict[str, int]:
        positions: dict[str, int] = {}
        for at, task in enumerate(self.tasks):
            if positions.setdefault(task.fields.text("UID"), at) != at:
                raise task.fields.refusal("UID", "different for each task")
        return positions

    def _origin(self) -> tuple[ProjectDates, int]:
        """The converter, and the time of the project's own start. Work on the first day begins with time 0."""
        timetable = self.calendars.timetable(self.project.text("CalendarUID"))
        if not any(timetable.week):
            raise InputError("the project's calendar has no working time")
        leaves = [self.tasks[at].fields for at in self.leaves]
        stated = self.project.moment("StartDate") if self.project.flag("ScheduleFromStart", True) else None
        stated = stated or min(filter(None, (each.moment("Start") for each in leaves)), default=None)
        if not (stated := stated or self.project.moment("StartDate")):
            raise InputError("the project has no StartDate, and no task has a Start")
        if not self.project.flag("ScheduleFromStart", True):
            self.assumptions.append("the project is scheduled from its finish, but is planned forward from its start")
        own = (each.moment("ActualStart") or (_keeps_start(each) and each.moment("Start")) for each in leaves)
        first = min([stated, *(moment for moment in own if moment)])
        shifts = timetable.shifts(first.date())
        if (rest := outside(shifts, ((0, first.hour * 60 + first.minute),))) != shifts:
            timetable = Timetable(timetable.week, {**timetable.exceptions, first.date(): rest})
        minutes = ProjectDates(first.date(), timetable, 1)
        return minutes, int(minutes.time_at(stated))

    def _read_progress(self, task: FileTask) -> None:
        """The duration, and the start of a task that cannot move."""
        fields = task.fields
        begin, end = self.time_of(fields, "Start"), self.time_of(fields, "Finish")
        stated = fields.minutes("Duration")
        task.duration = stated if stated is not None else 0 if begin is None or end is None else max(0, end - begin)
        if stated is None and not task.duration and not fields.flag("Milestone"):
            self.assume(task, "has no duration, and is taken as a milestone")
        if task.duration and fields.whole("DurationFormat") % _ESTIMATED in _ELAPSED_FORMATS:
            task.duration = self._working_minutes(task, task.duration, "its elapsed duration")
        if fields.flag("IsSubproject"):
            self.restrict(task, "is a subproject in another file, and is planned as one task")
        if (actual := self.time_of(fields, "ActualStart")) is not None:
            begin, finish = actual, self.time_of(fields, "ActualFinish")
            stop, resume = self.time_of(fields, "Stop"), self.time_of(fields, "Resume")
            if finish is not None:
                task.duration, task.finished = max(0, finish - actual), True
            elif stop is not None and resume is not None and actual <= stop < resume:
                task.duration += resume - stop
                self.restrict(task, "has stopped and resumes later, but is taken to need its resources meanwhile")
        elif not (fields.flag("ExternalTask") or fields.whole("Priority") == _DO_NOT_LEVEL):
            return
        if begin is not None:
            task.fixed, task.limits = True, {"earliest_start": begin, "latest_start": begin}

    def _working_minutes(self, task: FileTask, elapsed: int, what: str) -> int:
        """Working time that covers some elapsed time, wherever in the week it lies."""
        week = self.minutes.timetable.week
        before = [0, *itertools.accumulate(map(minutes_in, week))]

        def worked(minute: int) -> int:
            days, rest = divmod(minute, DAY_MINUTES)
            return days // 7 * before[7] + before[days % 7] + minutes_in(week[days % 7], rest)

        edges = [day * DAY_MINUTES + edge for day, shifts in enumerate(week) for shift in shifts for edge in shift]
        working = max(worked(at + elapsed) - worked(at) for edge in edges for at in (edge, edge - elapsed))
        if before[7] < 7 * DAY_MINUTES or self.minutes.timetable.exceptions:
            self.restrict(task, f"{what} of {elapsed / 60:g} hours is taken as {working / 60:g} working hours")
        return working

    def _links(self) -> list[TaskLink]:
        """A link into a task that keeps its start has nothing to move. MS Project lets the actual dates stand too."""
        try:
            links = self.outline.expand([link for at in range(len(self.tasks)) for link in self._predecessors(at)])
        except InputError:
            raise
        except ValueError as error:
            raise InputError(str(error)) from None
        kept = []
        for link in links:
            first, second = self.tasks[link.predecessor], self.tasks[link.successor]
            if first is second:
                self.assume(second, "is linked to itself or to its own summary task, and that link is left out")
            elif not (second.fields.text("ActualStart") or (second.fixed and first.fixed)):
                kept.append(link)
            elif link.type[1] == "F" and not (second.finished or first.fixed):
                self.assume(second, f"has begun, so its finish does not wait for {first.id}")
            elif not (first.finished or (first.fixed and link.type != "FS")):
                self.assume(second, f"keeps its start, whatever its link from {first.id} says")
        return kept

    def _predecessors(self, at: int) -> Iterator[TaskLink]:
        """As in MS Project, a finish-to-start link passes through inactive tasks to their predecessors."""
        task = self.tasks[at]
        pending, seen = task.fields.each("PredecessorLink"), set[str]()
        for link in pending:
            uid, number = link.text("PredecessorUID"), link.whole("Type", 1)
            if number not in range(len(LINK_TYPES)):
                raise link.refusal("Type", "a type of link from 0 to 3")
            if uid in self.positions:
                first = self.positions[uid]
                yield TaskLink(first, at, LINK_TYPES[number], self._lag(link, self.tasks[first], task))
            elif uid in self._inactive:
                if LINK_TYPES[number] == "FS" and uid not in seen:
                    seen.add(uid)
                    pending += self._inactive[uid].fields.each("PredecessorLink[Type='1']")
            elif link.flag("CrossProject"):
                self.assume(task, f"its link from {link.text('CrossProjectName')!r} in another file is left out")
            else:
                raise InputError([Mistake(f"no task has the UID {uid[:20]!r} of its predecessor", (), link.place)])

    def _lag(self, link: Fields, first: FileTask, second: FileTask) -> int:
        """The file has tenths of a minute, or a percentage of the predecessor's duration."""
        amount, unit = link.number("LinkLag"), link.whole("LagFormat") % _ESTIMATED
        lag = math.ceil(
            amount * (first.fields.minutes("Duration") or 0) / 100 if unit in _PERCENT_FORMATS else amount / 10
        )
        if lag and unit in _ELAPSED_FORMATS:
            return self._working_minutes(second, lag, f"the elapsed lag after {first.id}")
        return lag

    def _read_constraints(self, at: int) -> None:
        """What limits a summary task limits each task below it."""
        task, summary = self.tasks[at], self.outline.is_summary(at)
        number, time = task.fields.whole("ConstraintType"), self.time_of(task.fields, "ConstraintDate")
        if number not in list(ConstraintType):
            raise task.fields.refusal("ConstraintType", "from 0 to 7")
        names = _LIMITS.get(ConstraintType(number), ())
        if names and time is None:
            raise task.fields.refusal("ConstraintDate", "given for its type of constraint")
        if number == ConstraintType.AS_LATE_AS_POSSIBLE and self.project.flag("ScheduleFromStart", True):
            self.assume(task, "is to start as late as possible, but is planned as early as possible")
        if summary and not {"earliest_start", "latest_end"}.issuperset(names):
            self.assume(task, "a summary task can have an earliest start and a latest end; its other limit is left out")
            names = tuple(name for name in names if name in ("earliest_start", "latest_end"))
        limits = dict.fromkeys(names, time) | {"due": self.time_of(task.fields, "Deadline")}
        for leaf in (self.tasks[leaf] for leaf in self.outline.leaves(at)):
            manual = leaf.fields.flag("Manual")
            earliest = self.time_of(task.fields, "Start") if summary and task.fields.flag("Manual") else None
            if not (leaf.fixed or manual):
                leaf.limit("earliest_start", max(earliest or 0, self._project_start))
            for name, limit in limits.items():
                if limit is not None and (name == "due" or not leaf.fixed):
                    leaf.limit(name, limit)

    def _read_manual_starts(self) -> None:
        """A manually scheduled task may be delayed, but starts no earlier than typed unless links put it there."""
        earliest = dict.fromkeys(self.leaves, 0)
        for link in self.links:
            first, second = self.tasks[link.predecessor], self.tasks[link.successor]
            if (event := self.time_of(first.fields, "Start" if link.type[0] == "S" else "Finish")) is not None:
                start = event + link.lag - (second.duration if link.type[1] == "F" else 0)
                earliest[link.successor] = max(earliest[link.successor], start)
        for at in self.leaves:
            task = self.tasks[at]
            if task.fields.flag("Manual") and not task.fixed and (typed := task.fields.moment("Start")):
                delay = min(max(0, task.fields.whole("LevelingDelay") // 10), 10**8)
                time = int(self.minutes.time_at(typed - datetime.timedelta(minutes=delay)))
                if time > earliest[at]:
                    task.limit("earliest_start", time)


def _is_task(fields: Fields) -> bool:
    """Neither an empty row nor the summary task of the whole project."""
    return not fields.flag("IsNull") and (fields.text("UID") != "0" or fields.whole("OutlineLevel") > 0)


def _keeps_start(fields: Fields) -> bool:
    return fields.flag("Manual") or fields.flag("ExternalTask") or fields.whole("Priority") == _DO_NOT_LEVEL
