"""Carrying a plan over to the programme's present calendar. Dates stay, and day numbers change."""

from collections.abc import Iterator
from typing import Any, TypeVar

from benders.core.errors import Fault
from benders.instances.base import Model
from benders.instances.dates import Dates
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.progress import PlanDates

_Record = TypeVar("_Record", bound=Model)

FIRST_DAY_FIELDS = ("start", "ready", "now", "actual_start", "built", "lost_on", "old_start")
"""The fields of a plan, at any depth, that hold a day."""
END_FIELDS = ("end", "actual_end", "accepted_end")
"""The fields that hold a half-open end, whose date is that of the day before."""


def plan_dates(instance: Instance) -> PlanDates | None:
    """The programme's calendar as a plan records it."""
    if instance.start_date is None:
        return None
    return PlanDates.model_construct(start_date=instance.start_date, calendar=instance.calendar)


def own_dates(instance: Instance, plan: Plan) -> Dates | None:
    """The dates of the plan's day numbers. A plan that does not record its calendar is read by the programme's."""
    dates = (plan.dates if instance.start_date else None) or plan_dates(instance)
    return None if dates is None else Dates(dates.start_date, dates.calendar)


def redated(instance: Instance, plan: Plan) -> Plan:
    """The plan in the programme's day numbers. A start on a date that is no longer worked moves to the next day."""
    old, new = own_dates(instance, plan), plan_dates(instance)
    if old is None or new is None or plan.dates in (None, new):
        return plan
    return _converted(plan, old, Dates(new.start_date, new.calendar)).model_copy(update={"dates": new})


def without_progress(instance: Instance, plan: Plan) -> Plan:
    """The plan in the programme's day numbers, with nothing that excuses it from a rule."""
    return redated(instance, plan).model_copy(update={"progress": None})


def holiday_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    """The tests that start on a date which the programme's calendar no longer has as a working day."""
    old, new = own_dates(instance, plan), plan_dates(instance)
    if old is not None and new is not None and plan.dates not in (None, new):
        dates = Dates(new.start_date, new.calendar)
        for name, start in plan.starts().items():
            if (date := old.first_date(start)) and not dates.is_working(date):
                yield Fault("calendar", f"{name} starts on {date}, which is not a working day", name)


def _converted(record: _Record, old: Dates, new: Dates) -> _Record:
    update: dict[str, Any] = {}
    for name, value in record:
        if isinstance(value, Model):
            update[name] = _converted(value, old, new)
        elif isinstance(value, tuple) and value and isinstance(value[0], Model):
            update[name] = tuple(_converted(part, old, new) for part in value)
        elif name in FIRST_DAY_FIELDS and value is not None and (date := old.first_date(value)):
            update[name] = new.start_day(date)
        elif name in END_FIELDS and value is not None and (date := old.last_date(value)):
            update[name] = new.end_day(date)
    return record.model_copy(update=update)
