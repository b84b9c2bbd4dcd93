"""A new MS Project document for a project that did not come from one."""

import datetime
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from xml.etree.ElementTree import Element, indent

from benders.instances.project.absences import dates_of
from benders.instances.project.dates import ProjectDates, Timetable, minutes_in, project_timetable, resource_timetable
from benders.instances.project.model import Activity, Instance, Lag, Resource
from benders.instances.project.ms_project.calendars import add_calendar
from benders.instances.project.ms_project.document import NAMESPACE, add_element, duration_text
from benders.instances.project.ms_project.tasks import LINK_TYPES, ConstraintType
from benders.instances.project.timeline import capacity_of
from benders.instances.project.windows import work_times
from benders.instances.project.working_week import OFFICE_HOURS, WorkingWeek, minutes_per_step

_MINUTES, _HOURS, _DAYS = 3, 5, 7
"""The formats in which MS Project shows a duration."""
_FIRST_DATE, _LAST_DATE = "1984-01-01T00:00:00", "2049-12-31T23:59:00"
_FIXED_UNITS = 0
_PERCENT = " (%)"
_PROJECT_FIELDS = {"kind", "version", "name", "time_unit", "start_date", "calendar", "objective"}
_PROJECT_FIELDS |= {"assumptions", "approximate"}
_PROJECT_LISTS = {"resources", "activities", "precedences", "lags"}
_ACTIVITY_FIELDS = {"id", "duration", "uses", "release", "deadline", "due"}
_RESOURCE_FIELDS = {"id", "capacity", "periods", "calendar"}


def export_dates(instance: Instance, start: datetime.date) -> ProjectDates:
    """The dates for a file, which has working hours even if the project counts days or has no dates.

    A project without a start date begins on `start`, and works from Monday to Friday.
    """
    dates = dates_of(instance)
    if dates is None:
        try:
            step = minutes_per_step(instance.time_unit)
        except ValueError:
            step = None
        return ProjectDates(start, project_timetable(WorkingWeek()), step)
    if dates.step:
        return dates
    usual = Counter(filter(None, dates.timetable.week)).most_common(1)[0][0] if instance.calendar else OFFICE_HOURS
    week = tuple(usual if shifts else () for shifts in dates.timetable.week)
    exceptions = {date: usual if shifts else () for date, shifts in dates.timetable.exceptions.items()}
    return ProjectDates(dates.start, Timetable(week, exceptions), None)


def not_held(instance: Instance) -> Iterator[str]:
    """What a new file cannot hold of a project, by activity or resource."""
    data = instance.to_dict()
    if others := sorted(data.keys() - _PROJECT_FIELDS - _PROJECT_LISTS):
        yield f"the project's {', '.join(others)}"
    if {name for name, weight in instance.objective.weights().items() if weight} - {"makespan", "total_tardiness"}:
        yield "the project's objective"
    for what, known in (("activities", _ACTIVITY_FIELDS), ("resources", _RESOURCE_FIELDS)):
        for part in data.get(what, ()):
            if others := sorted(part.keys() - known):
                yield f"{part['id']}: its {', '.join(others)}"
    work = work_times(instance)
    for each in instance.activities:
        if each.release and each.deadline not in (None, work[each.id].end(each.release)):
            yield f"{each.id}: its deadline, since a task has only one constraint"
    yield from (f"{r.id}: its repeating periods" for r in instance.resources if any(p.every for p in r.periods))
    yield from (f"{lag.to}: its maximum lag from {lag.from_}" for lag in instance.lags if lag.max is not None)
    pairs = Counter([*set(instance.precedences), *((x.from_, x.to) for x in set(instance.lags) if x.min is not None)])
    yield from (f"{second}: more than one link from {first}" for (first, second), n in pairs.items() if n > 1)


class DocumentBuilder:
    """Builds the document for a flattened project whose activities have one mode each."""

    def __init__(self, instance: Instance, dates: ProjectDates) -> None:
        self._instance, self._dates, self._work = instance, dates, work_times(instance)
        self._day = max(map(minutes_in, dates.timetable.week))
        self._step = dates.step or self._day
        self._format = _DAYS if not dates.step else _MINUTES if dates.step % 60 else _HOURS
        self._uids = {activity.id: uid for uid, activity in enumerate(instance.activities, 1)}

    def build(self) -> Element:
        instance, timetable = self._instance, self._dates.timetable
        resources = [resource for resource in instance.resources if resource.capacity is not None]
        resources += [Resource(id=unit, capacity=1) for pool in instance.pools for unit in pool.members]
        root = add_element(
            Element(""),
            "Project",
            SaveVersion=14,
            Title=instance.name or None,
            ScheduleFromStart=True,
            StartDate=self._dates.start_moment(0),
            CalendarUID=1,
            MinutesPerDay=self._day,
            MinutesPerWeek=sum(map(minutes_in, timetable.week)),
            DurationFormat=self._format,
            NewTasksAreManual=False,
        )
        root.set("xmlns", NAMESPACE)
        calendars, tasks, rows, assignments = (
            add_element(root, name) for name in ("Calendars", "Tasks", "Resources", "Assignments")
        )
        add_calendar(calendars, 1, "Standard", timetable, None)
        links: dict[str, dict[str, Lag]] = {name: {} for name in self._uids}
        for lag in (lag for lag in instance.lags if lag.min is not None):
            links[lag.to].setdefault(lag.from_, lag)
        own = {r.id: resource_timetable(r.calendar).within(timetable) if r.calendar else timetable for r in resources}
        for uid, resource in enumerate(resources, 1):
            add_calendar(calendars, uid + 1, resource.id.removesuffix(_PERCENT), own[resource.id], timetable)
            self._add_resource(rows, uid, resource)
        teams: dict[tuple[str, ...], int] = {}
        for activity in instance.activities:
            # MS Project lets each resource do its share when it can. A task calendar makes them work together, but
            # would also be used to count the task's lags.
            team = tuple(sorted(name for name, n in activity.all_modes()[0].uses.items() if n and name in own))
            if any(lag.min for lag in links[activity.id].values()):
                team = ()
            if team not in teams and any(own[name] != own[team[0]] for name in team):
                teams[team], common = len(calendars) + 1, reduce(Timetable.within, (own[name] for name in team))
                add_calendar(calendars, teams[team], " and ".join(team), common, None)
            self._add_task(tasks, activity, list(links[activity.id].values()), teams.get(team, -1))
        uids = {resource.id: uid for uid, resource in enumerate(resources, 1)}
        for activity in instance.activities:
            self._add_assignments(assignments, activity, uids)
        indent(root, "\t")
        return root

    def _add_task(self, parent: Element, activity: Activity, lags: Sequence[Lag], calendar: int) -> None:
        uid, work, dates = self._uids[activity.id], self._work[activity.id], self._dates
        constraint, date = ConstraintType.AS_SOON_AS_POSSIBLE, None
        if activity.release:
            pinned = activity.deadline == work.end(activity.release)
            constraint = ConstraintType.MUST_START_ON if pinned else ConstraintType.START_NO_EARLIER_THAN
            date = dates.start_moment(activity.release)
        elif activity.deadline is not None:
            constraint, date = ConstraintType.FINISH_NO_LATER_THAN, dates.end_moment(activity.deadline)
        duration = duration_text(work.duration * self._step)
        task = add_element(
            parent,
            "Task",
            UID=uid,
            ID=uid,
            Name=activity.id,
            Manual=False,
            Type=_FIXED_UNITS,
            OutlineLevel=1,
            Duration=duration,
            DurationFormat=self._format,
            Estimated=False,
            Milestone=not work.duration,
            Summary=False,
            PercentComplete=0,
            ActualDuration=duration_text(0),
            RemainingDuration=duration,
            ConstraintType=int(constraint),
            CalendarUID=calendar,
            ConstraintDate=date,
            Deadline=None if activity.due is None else dates.end_moment(activity.due),
        )
        for lag in lags:
            letters = "".join("S" if event == "start" else "F" for event in (lag.from_event, lag.to_event))
            number = next(at for at, each in enumerate(LINK_TYPES) if each == letters)
            fields = {"Type": number, "LinkLag": (lag.min or 0) * self._step * 10, "LagFormat": self._format}
            add_element(task, "PredecessorLink", PredecessorUID=self._uids[lag.from_], **fields)

    def _add_resource(self, parent: Element, uid: int, resource: Resource) -> None:
        name, scale = resource.id.removesuffix(_PERCENT), _scale(resource.id)
        units = (resource.capacity or 0) / scale
        row = add_element(parent, "Resource", UID=uid, ID=uid, Name=name, Type=1, MaxUnits=units, CalendarUID=uid + 1)
        if once := tuple(period for period in resource.periods if period.every is None):
            capacity = capacity_of(resource.model_copy(update={"periods": once}))
            periods = add_element(row, "AvailabilityPeriods")
            for begin, end, level in capacity.pieces(capacity.settled + 1):
                add_element(
                    periods,
                    "AvailabilityPeriod",
                    AvailableFrom=self._dates.start_moment(begin) if begin else _FIRST_DATE,
                    AvailableTo=self._dates.end_moment(end) if end <= capacity.settled else _LAST_DATE,
                    AvailableUnits=level / scale,
                )

    def _add_assignments(self, parent: Element, activity: Activity, uids: Mapping[str, int]) -> None:
        mode = activity.all_modes()[0]
        for name, amount in {**mode.uses, **dict.fromkeys(mode.units, 1)}.items():
            if amount and name in uids:
                units = amount / _scale(name)
                work = duration_text(math.ceil((mode.duration or 0) * self._step * units))
                fields: dict[str, object] = {"TaskUID": self._uids[activity.id], "ResourceUID": uids[name]}
                fields |= {"ActualWork": duration_text(0), "RemainingWork": work}
                add_element(parent, "Assignment", UID=len(parent) + 1, **fields, Units=units, Work=work)


def _scale(resource_id: str) -> int:
    return 100 if resource_id.endswith(_PERCENT) else 1
