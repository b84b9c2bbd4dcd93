"""A project's dates, and the absences of its resources in the terms that solvers and the verifier know."""

from functools import lru_cache
from typing import TypeVar

from benders.instances.project.activities import Activity
from benders.instances.project.dates import ProjectDates, date_words, resource_timetable
from benders.instances.project.fields import ProjectFields
from benders.instances.project.parts import Period, Resource

_Project = TypeVar("_Project", bound=ProjectFields)


def dates_of(instance: ProjectFields) -> ProjectDates | None:
    """The project's dates, if it has a start date."""
    if instance.start_date is None:
        return None
    return ProjectDates.of(instance.start_date, instance.calendar, instance.time_unit)


def with_absences(instance: _Project) -> _Project:
    """The same project without resource calendars.

    The time off of each resource becomes periods of capacity 0. An activity that uses such a resource pauses then and
    releases its resources, unless it says that it cannot be interrupted or keeps them.
    """
    return _with_absences(instance) if any(resource.calendar for resource in instance.resources) else instance


@lru_cache(maxsize=8)
def _with_absences(instance: _Project) -> _Project:
    dates = dates_of(instance)
    assert dates is not None
    resources = tuple(_with_periods(resource, dates) for resource in instance.resources)
    absent = {new.id for old, new in zip(instance.resources, resources, strict=True) if new.periods != old.periods}
    activities = tuple(_pausing(activity, absent) for activity in instance.activities)
    return instance.model_copy(update={"resources": resources, "activities": activities})


def _with_periods(resource: Resource, dates: ProjectDates) -> Resource:
    if resource.calendar is None:
        return resource
    off = (
        Period.model_construct(None, **pause, capacity=0)
        for pause in dates.times_off(resource_timetable(resource.calendar))
    )
    return resource.model_copy(update={"calendar": None, "periods": (*resource.periods, *off)})


def _pausing(activity: Activity, absent: set[str]) -> Activity:
    pauses = [
        bool(mode.duration)
        and mode.releases_resources is None
        and (mode.interruptible if mode.interruptible is not None else mode.calendar is None)
        and any(mode.uses.get(name) for name in absent)
        for mode in activity.all_modes()
    ]
    change = {"releases_resources": True}
    if not activity.modes:
        return activity.model_copy(update=change) if pauses[0] else activity
    modes = (mode.model_copy(update=change) if p else mode for mode, p in zip(activity.modes, pauses, strict=True))
    return activity.model_copy(update={"modes": tuple(modes)})


class TimeWords:
    """A project's times for people: dates if it has them, and otherwise the numbers."""

    def __init__(self, instance: ProjectFields) -> None:
        self.dates = dates_of(instance)
        self._unit = instance.time_unit or ("day" if self.dates else "")
        self._working = "working " if instance.calendar else ""

    def start(self, time: int) -> str:
        value = self.dates.start_value(time) if self.dates else None
        return date_words(value) if value else str(time)

    def end(self, time: int) -> str:
        value = self.dates.end_value(time) if self.dates else None
        return date_words(value) if value else str(time)

    def by(self, time: int) -> str:
        """An end with its preposition: "on 2027-01-08", or "at 5"."""
        return f"{'on' if self.dates else 'at'} {self.end(time)}"

    def span(self, start: int, end: int) -> tuple[str, str]:
        """The start and the end of an activity. One of no duration lies at the end of the work before it."""
        return (self.start(start), self.end(end)) if start != end else (self.end(end) if end else self.start(0),) * 2

    def period(self, start: int, end: int) -> str:
        """Such as "from 2027-01-04 to 2027-01-08", or "on 2027-01-04" if that is all."""
        first, last = self.span(start, end)
        return f"from {first} to {last}" if first != last else f"{'on' if self.dates else 'at'} {first}"

    def length(self, time: int) -> str:
        """Such as "3 working days", "1 hour", or a bare number if the project names no unit."""
        unit, step = self._unit, self.dates.step if self.dates else None
        if step:
            time, unit = (time * step // 60, "hour") if time * step % 60 == 0 else (time * step, "minute")
        elif self.dates:
            unit = "day"
        plural = "s" if time != 1 and unit in ("week", "day", "hour", "minute") else ""
        return f"{time:,} {self._working}{unit}{plural}".strip()
