"""The calendars of an MS Project file, as timetables and as working weeks."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from benders.core.errors import InputError
from benders.instances.dates import WEEKDAYS
from benders.instances.project.dates import Timetable, project_timetable
from benders.instances.project.ms_project.document import Fields, add_element
from benders.instances.project.working_week import DAY_MINUTES, Shifts, WorkingWeek, shift_texts

_MAX_EXCEPTION_DAYS = 200_000
"""The most days that the exceptions of all calendars in one file may span together."""
_YEARLY_BY_DATE, _YEARLY_BY_POSITION, _MONTHLY_BY_DATE, _MONTHLY_BY_POSITION, _WEEKLY, _EVERY_FEW_DAYS = range(2, 8)
_LAST_POSITION = 4
_DAYS_OF_ITEM = {0: range(7), 1: range(5), 2: range(5, 7)}
"""The items "day", "weekday" and "weekend day" of a recurrence. The items 3 to 9 are Sunday to Saturday."""


class Calendars:
    """The calendars of a project by their UID. A calendar takes what it does not state from its base calendar."""

    def __init__(self, project: Fields) -> None:
        self._elements = {each.text("UID"): each for each in project.each("Calendars/Calendar")}
        self._timetables: dict[str, Timetable] = {}
        self._days = 0

    def __contains__(self, uid: str) -> bool:
        return uid in self._elements

    def name(self, uid: str) -> str:
        return self._elements[uid].text("Name") or f"calendar {uid}"

    def timetable(self, uid: str, depth: int = 0) -> Timetable:
        """The working times of a calendar. Those of an unknown one are MS Project's standard."""
        if uid not in self._elements or depth > 8:
            return project_timetable(WorkingWeek())
        if uid not in self._timetables:
            calendar = Fields(self._elements[uid].element, f"calendar {self.name(uid)!r}")
            base = self.timetable(
                "" if calendar.flag("IsBaseCalendar") else calendar.text("BaseCalendarUID"), depth + 1
            )
            week = _week(calendar.each("WeekDays/WeekDay"), base.week)
            self._timetables[uid] = Timetable(week, {**base.exceptions, **dict(self._exceptions(calendar, week))})
        return self._timetables[uid]

    def _exceptions(self, calendar: Fields, week: tuple[Shifts, ...]) -> Iterator[tuple[datetime.date, Shifts]]:
        """Work weeks, and then the exceptions that override them. Project 2003 lists exceptions among the days."""
        for work_week in calendar.each("WorkWeeks/WorkWeek"):
            other = _week(work_week.each("WeekDays/WeekDay") + work_week.each("WeekDay"), week)
            yield from (
                (d, other[d.weekday()]) for d in self._dates(work_week) if other[d.weekday()] != week[d.weekday()]
            )
        exceptions = calendar.each("Exceptions/Exception")
        for day in () if exceptions else calendar.each("WeekDays/WeekDay"):
            if day.whole("DayType") == 0:
                yield from ((date, _shifts(day, week[0])) for date in self._dates(day))
        for exception in sorted(exceptions, key=lambda each: each.whole("Type", 1) == 1):
            dates, shifts = self._dates(exception), _shifts(exception, max(week, key=len))
            yield from ((date, shifts) for date in _occurrences(exception, dates))

    def _dates(self, entry: Fields) -> list[datetime.date]:
        first, last = entry.moment("TimePeriod/FromDate"), entry.moment("TimePeriod/ToDate")
        if first is None or last is None:
            raise entry.refusal("TimePeriod", "given with FromDate and ToDate")
        days = (last.date() - first.date()).days + 1
        self._days += max(days, 0) if entry.whole("Type", 1) == 1 else max(days, 0) // 20
        if self._days > _MAX_EXCEPTION_DAYS:
            raise InputError(f"the calendars' exceptions span more than the limit of {_MAX_EXCEPTION_DAYS:,} days")
        return [first.date() + datetime.timedelta(day) for day in range(days)]


def _week(days: list[Fields], base: tuple[Shifts, ...]) -> tuple[Shifts, ...]:
    """MS Project numbers the days of the week from Sunday, as 1."""
    week = list(base)
    for day in days:
        if 1 <= (number := day.whole("DayType")) <= 7:
            week[(number - 2) % 7] = _shifts(day, base[(number - 2) % 7] or max(base, key=len))
    return tuple(week)


def _shifts(day: Fields, default: Shifts) -> Shifts:
    """A working time that ends at or before its beginning ends at midnight."""
    if not day.flag("DayWorking"):
        return ()
    times = [each for each in day.each("WorkingTimes/WorkingTime") if each.text("FromTime") or each.text("ToTime")]
    shifts: list[tuple[int, int]] = []
    for begin, end in sorted((_minute(each, "FromTime"), _minute(each, "ToTime")) for each in times):
        end = end if end > begin else DAY_MINUTES
        if shifts and begin < shifts[-1][1]:
            shifts[-1] = (shifts[-1][0], max(end, shifts[-1][1]))
        else:
            shifts.append((begin, end))
    return tuple(shifts) or default


def _minute(times: Fields, name: str) -> int:
    if not (match := re.match(r"([01][0-9]|2[0-4]):([0-5][0-9])", times.text(name))):
        raise times.refusal(name, "a time such as 08:00:00")
    return (int(match[1]) * 60 + int(match[2])) % DAY_MINUTES


def _occurrences(exception: Fields, dates: list[datetime.date]) -> list[datetime.date]:
    """The dates within its time period on which a recurring exception applies."""
    kind, period = exception.whole("Type", 1), max(1, exception.whole("Period", 1))
    if not dates or kind in (0, 1, _EVERY_FEW_DAYS):
        return dates[::period]
    first = dates[0]
    if kind == _WEEKLY:
        days, offset = exception.whole("DaysOfWeek"), first.isoweekday() % 7
        return [d for d in dates if days >> d.isoweekday() % 7 & 1 and ((d - first).days + offset) // 7 % period == 0]
    if kind in (_YEARLY_BY_DATE, _YEARLY_BY_POSITION):
        month = exception.whole("Month") + 1
        dates = [date for date in dates if date.month == month]
    elif kind in (_MONTHLY_BY_DATE, _MONTHLY_BY_POSITION):
        dates = [d for d in dates if ((d.year - first.year) * 12 + d.month - first.month) % period == 0]
    else:
        raise exception.refusal("Type", "a kind of recurrence from 1 to 7")
    if kind in (_YEARLY_BY_DATE, _MONTHLY_BY_DATE):
        day = exception.whole("MonthDay")
        return [date for date in dates if date.day == min(day, len(_month_of(date)))]
    item, position = exception.whole("MonthItem"), exception.whole("MonthPosition")
    weekdays = _DAYS_OF_ITEM.get(item, [(item - 4) % 7])
    index = position if 0 <= position < _LAST_POSITION else -1
    return [date for date in dates if date == [d for d in _month_of(date) if d.weekday() in weekdays][index]]


def _month_of(date: datetime.date) -> list[datetime.date]:
    days = (date.replace(day=1) + datetime.timedelta(day) for day in range(31))
    return [day for day in days if day.month == date.month]


def working_week(timetable: Timetable, default_hours: Shifts) -> dict[str, Any]:
    """The JSON form of a `WorkingWeek` with these working times."""
    week = dict(zip(WEEKDAYS, timetable.week, strict=True))
    usual = Counter(filter(None, timetable.week)).most_common(1)[0][0]
    exceptions = {d: s for d, s in sorted(timetable.exceptions.items()) if s != timetable.week[d.weekday()]}
    special: dict[str, Shifts] = {day: shifts for day, shifts in week.items() if shifts and shifts != usual}
    special |= {date.isoformat(): shifts for date, shifts in exceptions.items() if shifts}
    return {
        "workdays": [day for day, shifts in week.items() if shifts],
        "holidays": [date for date, shifts in exceptions.items() if not shifts],
        "hours": shift_texts(usual) if usual != default_hours else [],
        "special_hours": {day: shift_texts(shifts) for day, shifts in special.items()},
    }


def add_calendar(parent: Element, uid: int, name: str, timetable: Timetable, base: Timetable | None) -> None:
    """Append a calendar. With a `base`, which has the UID 1, only what differs from that is stated."""
    fields = {"UID": uid, "Name": name, "IsBaseCalendar": base is None, "BaseCalendarUID": 1 if base else -1}
    calendar = add_element(parent, "Calendar", **fields)
    if days := [day for day in (6, *range(6)) if base is None or timetable.week[day] != base.week[day]]:
        week = add_element(calendar, "WeekDays")
        for day in days:
            shifts = timetable.week[day]
            _add_times(add_element(week, "WeekDay", DayType=(day + 1) % 7 + 1, DayWorking=bool(shifts)), shifts)
    if dates := sorted(d for d, s in timetable.exceptions.items() if base is None or base.exceptions.get(d) != s):
        exceptions = add_element(calendar, "Exceptions")
        for date in dates:
            exception = add_element(exceptions, "Exception", EnteredByOccurrences=0)
            add_element(exception, "TimePeriod", FromDate=f"{date}T00:00:00", ToDate=f"{date}T23:59:00")
            for field, value in (("Occurrences", 1), ("Type", 1), ("DayWorking", int(bool(timetable.shifts(date))))):
                add_element(exception, field).text = str(value)
            _add_times(exception, timetable.shifts(date))


def _add_times(day: Element, shifts: Shifts) -> None:
    if shifts:
        times = add_element(day, "WorkingTimes")
        for text in shift_texts(shifts):
            begin, end = text.replace("24:00", "00:00").split("-")
            add_element(times, "WorkingTime", FromTime=f"{begin}:00", ToTime=f"{end}:00")
