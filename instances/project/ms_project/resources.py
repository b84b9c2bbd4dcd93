"""The work resources of an MS Project file, with their availability and assignments. Times are working minutes."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from benders.core.errors import InputError, Mistake
from benders.instances.project.dates import Timetable, outside
from benders.instances.project.ms_project.document import Fields
from benders.instances.project.ms_project.tasks import FileTask, TaskList
from benders.instances.project.outline import Restriction, unique_ids

_WORK_RESOURCE = 1
_NO_END_YEAR = 2049
"""MS Project writes a date in this year or a later one for "no end"."""
REMAINING_WORK = "1"
"""The type of an assignment's timephased data that says when its remaining work is done."""


@dataclass
class FileResource:
    """A resource that limits the schedule. Amounts are units, where 1 is 100%.

    Attributes:
        name: Its name, made unique.
        capacity: Its units outside the `periods`.
        periods: From when to when it has which other number of units.
        timetable: Its working times, if it is away at times when the project works.
        demands: The units that each task takes, by the task's id.
    """

    name: str
    capacity: Fraction
    periods: list[tuple[int, int, Fraction]]
    timetable: Timetable | None
    demands: dict[str, Fraction] = field(default_factory=lambda: defaultdict(Fraction))

    @property
    def scale(self) -> int:
        """1 if all its amounts are whole units, and otherwise 100: they are then counted in percent."""
        amounts = [self.capacity, *(units for _, _, units in self.periods), *self.demands.values()]
        return 1 if all(amount.denominator == 1 for amount in amounts) else 100

    @property
    def id(self) -> str:
        return self.name if self.scale == 1 else f"{self.name} (%)"

    def to_dict(self, step: int) -> dict[str, Any]:
        """The JSON form without the calendar, for a time unit of so many minutes."""
        scale = self.scale
        periods = [{"from": a // step, "to": b // step, "capacity": int(n * scale)} for a, b, n in self.periods]
        return {"id": self.id, "capacity": int(self.capacity * scale), "periods": periods}


def read_resources(tasks: TaskList) -> list[FileResource]:
    """The resources that MS Project would level. Material and cost resources put no limit on a schedule."""
    rows = tasks.project.each("Resources/Resource")
    known = {row.text("UID") for row in rows}
    rows = [row for row in rows if _is_work_resource(row)]
    names = unique_ids([row.text("Name") or "Resource" for row in rows], [row.text("UID") for row in rows])
    resources = {
        row.text("UID"): _resource(tasks, name, Fields(row.element, f"resource {name!r}"))
        for name, row in zip(names, rows, strict=True)
    }
    for assignment in tasks.project.each("Assignments/Assignment"):
        uid, position = assignment.text("ResourceUID"), tasks.positions.get(assignment.text("TaskUID"))
        if position is None:
            continue
        task = tasks.tasks[position]
        assignment.place = f"an assignment of task {task.id!r}"
        if uid not in known and assignment.whole("ResourceUID") > 0:
            raise InputError([Mistake(f"no resource has the UID {uid}", (), assignment.place)])
        if not task.fixed and _has_gap(tasks, assignment, resources.get(uid)):
            tasks.restrict(task, "is split, but is planned in one piece")
        if uid in resources and tasks.outline.is_summary(position):
            tasks.assume(task, f"{resources[uid].name} is assigned to this summary task, which is not levelled")
        elif uid in resources and task.duration and not task.finished:
            _assign(tasks, task, resources[uid], assignment)
    for row in rows:
        resource = resources[row.text("UID")]
        if not row.flag("CanLevel", True):
            resource.capacity, resource.periods = Fraction(math.ceil(sum(resource.demands.values()) or 1)), []
    return list(resources.values())


def restricted_timetable(tasks: TaskList, uid: str, owner: str) -> Timetable | None:
    """A calendar's working times within those of the project, or None if it works whenever the project does."""
    if uid not in tasks.calendars:
        return None
    own, project = tasks.calendars.timetable(uid), tasks.minutes.timetable
    common = own.within(project)
    if not any(common.week):
        tasks.assumptions.append(
            Restriction(f"{owner}: never works when the project does, so its calendar is left out")
        )
        return None
    standard = tasks.calendars.timetable(tasks.project.text("CalendarUID"))
    if own.exceeds(standard) or any(outside(shifts, standard.shifts(date)) for date, shifts in own.exceptions.items()):
        tasks.assumptions.append(Restriction(f"{owner}: its working time outside the project's calendar is not used"))
    return common if tasks.minutes.times_off(common) else None


def _is_work_resource(row: Fields) -> bool:
    unused = row.flag("IsNull") or row.flag("IsCostResource") or row.flag("IsBudget")
    return row.text("UID") != "0" and row.whole("Type", _WORK_RESOURCE) == _WORK_RESOURCE and not unused


def _units(fields: Fields, name: str) -> Fraction:
    if (units := fields.number(name, 1)) < 0:
        raise fields.refusal(name, "at least 0")
    return Fraction(round(units * 100), 100)


def _resource(tasks: TaskList, name: str, row: Fields) -> FileResource:
    """Outside its availability periods, if it has any, a resource is not available."""
    timetable = restricted_timetable(tasks, row.text("CalendarUID"), name)
    stated = row.each("AvailabilityPeriods/AvailabilityPeriod")
    spans = []
    for period in stated or [row]:
        last = period.moment("AvailableTo")
        end = math.inf if last is None or last.year >= _NO_END_YEAR else tasks.time_of(period, "AvailableTo") or 0
        units = _units(period, "AvailableUnits" if stated else "MaxUnits")
        spans.append((max(0, tasks.time_of(period, "AvailableFrom") or 0), end, units))
    capacity = next((units for _, end, units in spans if end == math.inf), Fraction(0))
    periods = [(0, begin, Fraction(0)) for begin, end, _ in spans if end == math.inf and begin]
    periods += [(begin, int(end), units) for begin, end, units in spans if begin < end < math.inf]
    return FileResource(name, capacity, periods, timetable)


def _assign(tasks: TaskList, task: FileTask, resource: FileResource, assignment: Fields) -> None:
    units, work = _units(assignment, "Units"), assignment.minutes("Work")
    if not units:
        return
    shorter = work is not None and work < 0.98 * units * (task.fields.minutes("Duration") or 0)
    if shorter or assignment.whole("Delay") or assignment.whole("WorkContour"):
        tasks.restrict(task, f"{resource.name} works on only part of it, but is kept for all of it")
    if resource.timetable and task.fields.flag("IgnoreResourceCalendar"):
        tasks.restrict(task, f"is set to ignore resource calendars, but follows that of {resource.name}")
    resource.demands[task.id] += units
    highest = max([resource.capacity, *(units for _, _, units in resource.periods)])
    if 0 < highest < resource.demands[task.id]:
        asked, resource.demands[task.id] = resource.demands[task.id], highest
        tasks.assume(
            task, f"asks for {float(asked):.0%} of {resource.name}, and gets the {float(highest):.0%} there is"
        )


def _has_gap(tasks: TaskList, assignment: Fields, resource: FileResource | None) -> bool:
    """Whether the assignment does no work during some working time, which is how the file records a split."""
    if not assignment.minutes("Work") or (resource and resource.timetable):
        return False
    idle = [
        each for each in assignment.each(f"TimephasedData[Type='{REMAINING_WORK}']") if each.text("Value") == "PT0H0M0S"
    ]
    return any(tasks.time_of(each, "Start") != tasks.time_of(each, "Finish") for each in idle)
