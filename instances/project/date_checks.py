"""What can be wrong with a project's start date and working weeks."""

from collections.abc import Iterator

from benders.core.errors import Mistake
from benders.instances import base
from benders.instances.dates import WEEKDAYS
from benders.instances.project.dates import ProjectDates, minutes_in, outside, resource_timetable
from benders.instances.project.fields import ProjectFields
from benders.instances.project.working_week import WorkingWeek

_MAX_YEARS_AHEAD = 100
_NEEDS_START = "needs the project's start_date"


def date_mistakes(instance: ProjectFields) -> Iterator[Mistake]:
    """The mistakes in the project's calendar, or if there are none, those in the calendars of its resources."""
    own = [(("resources", at, "calendar"), r) for at, r in enumerate(instance.resources) if r.calendar is not None]
    if instance.start_date is None:
        paths = [("calendar",)] * (instance.calendar is not None) + [path for path, _ in own]
        yield from (Mistake(_NEEDS_START, path) for path in paths)
        return
    if instance.calendar is not None and (found := list(instance.calendar.mistakes())):
        yield from base.within(("calendar",), found)
        return
    try:
        dates = ProjectDates.of(instance.start_date, instance.calendar, instance.time_unit)
    except ValueError as error:
        yield Mistake(f"with a start date, it {error}", ("time_unit",))
        return
    for path, resource in own:
        assert resource.calendar is not None
        if resource.capacity is None:
            yield Mistake("needs a capacity for the time in which the resource works", path)
        yield from base.within(path, list(resource.calendar.mistakes()) or _resource_mistakes(resource.calendar, dates))


def _resource_mistakes(week: WorkingWeek, dates: ProjectDates) -> Iterator[Mistake]:
    """Time counts the project's working time only, so a resource can neither work outside it nor in part of a step."""
    project, own = dates.timetable, resource_timetable(week)
    stated = {*(week.workdays or ()), *week.special_hours}
    extra: list[str] = [day for at, day in enumerate(WEEKDAYS) if day in stated and not project.week[at]]
    extra += [str(date) for date, shifts in own.exceptions.items() if shifts and not project.shifts(date)]
    if extra:
        remedy = "let the project work then, and give the other resources a working week of their own"
        yield Mistake(f"works on {', '.join(extra)}, but the project does not; {remedy}", ("workdays",))
    last = max([dates.start, *own.exceptions, *project.exceptions])
    if last.year > min(dates.start.year + _MAX_YEARS_AHEAD, 9990) or dates.end_time(last) > base.MAX_TIME:
        yield Mistake(f"the holidays reach too far ahead, to {last}", ("holidays",))
        return
    days = [*zip(project.week, own.week, strict=True)]
    days += [(project.shifts(date), own.shifts(date)) for date in (*own.exceptions, *project.exceptions)]
    for shifts, others in days:
        edges = [minutes_in(shifts, edge) for gap in outside(shifts, others) for edge in gap]
        if any(edge % (dates.step or minutes_in(shifts)) for edge in edges if edges.count(edge) == 1):
            yield Mistake("works for only part of a unit of time; choose a finer time_unit, such as 'hour'", ("hours",))
            return
    if project.exceeds(own) and dates.week_length.denominator != 1:
        yield Mistake("needs a time_unit of which the project's week is a whole number", ("workdays",))
