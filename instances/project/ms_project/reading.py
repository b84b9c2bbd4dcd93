"""From an MS Project XML file to a project."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

from benders.instances.project.dates import ProjectDates, Timetable, minutes_in
from benders.instances.project.formats.text import read_content
from benders.instances.project.model import Instance
from benders.instances.project.ms_project.calendars import working_week
from benders.instances.project.ms_project.document import parse_document
from benders.instances.project.ms_project.resources import FileResource, read_resources, restricted_timetable
from benders.instances.project.ms_project.tasks import TaskList
from benders.instances.project.outline import Restriction, link_rule
from benders.instances.project.windows import with_room_for, with_window_limits
from benders.instances.project.working_week import OFFICE_HOURS, time_unit_of

_DIRECT_LIMITS = {"earliest_start": "release", "latest_end": "deadline", "due": "due"}


def read_ms_project(path: Path) -> Instance:
    """The project in a file. It remembers the file's content, so that a plan can be written back into it."""
    content = read_content(path)
    instance = project_of(TaskList(parse_document(content)))
    return instance._with_origin(replace(instance._origin, document=content))


def project_of(tasks: TaskList) -> Instance:
    """The project for the tasks of a file. What could not be kept exactly is listed in its `assumptions`."""
    resources = read_resources(tasks)
    calendars = _task_calendars(tasks, resources)
    leaves = [tasks.tasks[at] for at in tasks.leaves]
    step, in_days = _time_step(tasks, resources, [timetable for _, timetable in calendars.values()])
    dates = ProjectDates(tasks.minutes.start, tasks.minutes.timetable, None if in_days else step)
    activities: dict[str, dict[str, Any]] = {}
    for task in leaves:
        limits = {key: max(0, task.limits[name]) // step for name, key in _DIRECT_LIMITS.items() if name in task.limits}
        activities[task.id] = {"id": task.id, "duration": task.duration // step, "uses": {}, **limits}
        if task.id in calendars:
            activities[task.id] |= {"calendar": calendars[task.id][0], "interruptible": True}
    for resource in resources:
        name, scale = resource.id, resource.scale
        for task_id, units in resource.demands.items():
            activities[task_id]["uses"][name] = int(units * scale)
    data: dict[str, Any] = {
        "name": tasks.project.text("Title") or tasks.project.text("Name").removesuffix(".xml"),
        "start_date": dates.start,
        "time_unit": time_unit_of(dates.step),
        "calendar": working_week(dates.timetable, OFFICE_HOURS),
        "resources": [resource.to_dict(step) | _resource_calendar(resource, dates) for resource in resources],
        "calendars": [{"id": name, "breaks": dates.times_off(each)} for name, each in dict(calendars.values()).items()],
        "activities": list(activities.values()),
        "precedences": [],
        "lags": [],
        "assumptions": list(dict.fromkeys(tasks.assumptions)),
        "approximate": any(isinstance(each, Restriction) for each in tasks.assumptions),
    }
    for link in tasks.links:
        first, second = tasks.tasks[link.predecessor].id, tasks.tasks[link.successor].id
        field, rule = link_rule(first, second, link.type, link.lag // step)
        data[field].append(rule)
    if any("due" in task.limits for task in leaves):
        data["objective"] = {"makespan": 1, "total_tardiness": 1}
    latest_starts, earliest_ends = (
        {task.id: task.limits[name] // step for task in leaves if name in task.limits}
        for name in ("latest_start", "earliest_end")
    )
    fixed = {task.id for task in leaves if task.fixed}
    instance = with_window_limits(Instance.parse(data), latest_starts, earliest_ends, fixed)
    instance, overloads = with_room_for(instance, fixed)
    return instance.replace(assumptions=(*instance.assumptions, *overloads))


def _task_calendars(tasks: TaskList, resources: list[FileResource]) -> dict[str, tuple[str, Timetable]]:
    """The name and the working times of each task's own calendar, unless the calendars of its resources imply it.

    An activity works only when all its resources do. In MS Project each does its share when it can, which is the same
    only if they work at the same times within the task's calendar.
    """
    project, found = tasks.minutes.timetable, {}
    lagged = {tasks.tasks[link.successor].id for link in tasks.links if link.lag}
    teams: dict[str, list[Timetable]] = defaultdict(list)
    for resource in resources:
        for task_id in resource.demands:
            teams[task_id].append(resource.timetable or project)
    leaves = (tasks.tasks[at] for at in tasks.leaves)
    for task in (task for task in leaves if task.duration and not task.finished):
        uid, team = task.fields.text("CalendarUID"), teams[task.id]
        own = restricted_timetable(tasks, uid, task.id)
        if own is None and (len(team) < 2 or all(each is project for each in team)):
            continue
        if own and task.id in lagged:
            tasks.restrict(task, "its lags are counted in the project's calendar, and not in its own")
        times_off = [tasks.minutes.times_off(each.within(own or project)) for each in team]
        if any(each != times_off[0] for each in times_off):
            tasks.restrict(task, "its resources have different calendars, and it works only when all of them do")
        if own and tasks.minutes.times_off(own) != tasks.minutes.times_off(reduce(Timetable.within, team, project)):
            found[task.id] = (tasks.calendars.name(uid), own)
    return found


def _time_step(tasks: TaskList, resources: list[FileResource], calendars: list[Timetable]) -> tuple[int, bool]:
    """The minutes in the largest unit that measures all times of the file exactly, and whether that is a day."""
    project = tasks.minutes

    def times() -> Iterator[int]:
        for at in tasks.leaves:
            yield tasks.tasks[at].duration
            yield from (max(0, time) for time in tasks.tasks[at].limits.values())
        yield from (link.lag for link in tasks.links)
        yield from (time for resource in resources for begin, end, _ in resource.periods for time in (begin, end))
        for timetable in (*calendars, *(resource.timetable for resource in resources if resource.timetable)):
            yield from (time for pause in project.times_off(timetable) for time in pause.values())

    divisor = math.gcd(*times())
    exceptions = [shifts for date, shifts in project.timetable.exceptions.items() if date >= project.start]
    day_lengths = {minutes_in(shifts) for shifts in (*project.timetable.week, *exceptions) if shifts}
    if len(day_lengths) == 1 and divisor % min(day_lengths) == 0:
        return min(day_lengths), True
    return math.gcd(divisor, 60, *day_lengths), False


def _resource_calendar(resource: FileResource, dates: ProjectDates) -> dict[str, Any]:
    """The resource's working week, without what follows from that of the project."""
    if (own := resource.timetable) is None:
        return {}
    project = dates.timetable
    usual = {shifts for shifts in (*project.week, *project.exceptions.values()) if shifts}
    exceptions = {date: shifts for date, shifts in own.exceptions.items() if project.shifts(date)}
    week = working_week(Timetable(own.week, exceptions), min(usual) if len(usual) == 1 else ())
    if list(map(bool, own.week)) == list(map(bool, project.week)):
        del week["workdays"]
    return {"calendar": week}
