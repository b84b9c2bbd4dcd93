"""From a project's tables to its JSON form."""

import datetime
from typing import Any

from benders.core.errors import InputError
from benders.instances.dates import WEEKDAYS
from benders.instances.project.dates import ProjectDates, minutes_in, project_timetable
from benders.instances.project.outline import Restriction
from benders.instances.project.workbook.task_list import TaskTable, read_resources
from benders.instances.project.workbook.times import TimeSlot, common_step, convert_times, evaluate, slots_of
from benders.instances.project.working_week import DAY_MINUTES, WorkingWeek, shift_texts, time_unit_of
from benders.instances.tables.book import Book
from benders.instances.tables.mapping import how_to_state
from benders.instances.tables.names import KnownNames
from benders.instances.tables.records import read_records
from benders.instances.tables.units import TimeScale, exact_time_unit

_LONGEST_HOLIDAY = 366
_DUE_MEASURES = ("total_tardiness", "max_tardiness", "total_earliness")
_USUAL_HOURS = 8
_UNIT_MINUTES = {"minute": 1, "hour": 60}


def read_project(book: Book, _: None) -> dict[str, Any]:
    """The records are the book's own rows, so that the model's mistakes can be traced to their cells."""
    implied = read_resources(book)
    start = book.settings.pop("start_date", None) or _first_stored_start(book)
    for row in book.rows("activities"):
        row.pop("start", None)
    tasks = TaskTable(book)
    calendar = _read_calendars(book, [*book.rows("resources"), *implied])
    rows = [book.settings, *(row for sheet in book.form.sheets for row in book.rows(sheet.name))]
    timing = _Timing(book, start, calendar, [*(slot for row in rows for slot in slots_of(row)), *tasks.lag_slots])
    settings = timing.convert()
    rules = tasks.rules()
    rules["assumptions"] += timing.assumptions
    data = read_records(book) | settings
    _note_costless_due_times(book, data.get("objective", {}))
    if any(isinstance(each, Restriction) for each in rules["assumptions"]):
        data.setdefault("approximate", True)
    for field, entries in {**rules, "resources": implied}.items():
        if entries:
            data[field] = [*entries, *data.get(field, ())]
    return data


def _note_costless_due_times(book: Book, objective: dict[str, float]) -> None:
    row = next((row for row in book.rows("activities") if "due" in row), None)
    if row and row.table and not any(objective.get(name) for name in _DUE_MEASURES) and "kind" not in book.settings:
        at = row.table.positions["due"]
        text = "does not affect the plan, since the setting total_tardiness gives lateness no cost; if these dates "
        text += f"must be kept, give {how_to_state(row.table.title(at), 'deadline')}"
        header, choices = row.table.title(at), ("deadline", "due")
        book.note(row.table.place(None, at), text, "no-effect", doubt=True, header=header, choices=choices)


def _first_stored_start(book: Book) -> str | None:
    """An export has the dates that its tool calculated. The first one is the project's start."""
    slots = [slot for row in book.rows("activities") for slot in slots_of(row) if slot.key == "start"]
    dates = [slot.value for slot in evaluate(slots, TimeScale(), True) if isinstance(slot.value, datetime.date)]
    first = min((datetime.date(date.year, date.month, date.day) for date in dates), default=None)
    return first.isoformat() if first else None


def _read_calendars(book: Book, resources: list[dict[str, Any]]) -> dict[str, Any]:
    """Give the resources their calendars, and return the project's. It is empty if the file says nothing of one."""
    table = book.tables["activities"]
    if "start" in table.positions:
        text = "sets no task's start, since the dates are planned anew; to hold tasks back, name a column release"
        book.note(table.place(None, table.positions["start"]), text, "stored-dates")
    weeks: dict[str, dict[str, Any]] = {}
    for name, record in (("", book.settings), *((resource.get("id", "?"), resource) for resource in resources)):
        stated = {"workdays": record.pop("workdays", None), "hours": record.pop("working_hours", None)}
        weeks[name] = {field: value for field, value in stated.items() if value}
    known = KnownNames(filter(None, weeks))
    for sheet in ("holidays", "special hours"):
        for row in book.rows(sheet):
            name = row.resolve("resource", row["resource"], known, "resources") if "resource" in row else ""
            if row.failed:
                continue
            if sheet == "special hours":
                weeks[name].setdefault("special_hours", {})[row["day"]] = row["hours"]
                continue
            first, last = (datetime.date.fromisoformat(text) for text in (row["date"], row.get("to", row["date"])))
            if not 0 <= (days := (last - first).days) <= _LONGEST_HOLIDAY:
                row.fail("to", f"must be within the year after {first}, not {last}")
                continue
            weeks[name].setdefault("holidays", []).extend(first + datetime.timedelta(day) for day in range(days + 1))
        for part in book.parts(sheet):
            part.rows, part.empty_on_purpose = [], False
    for resource in resources:
        if week := weeks[resource.get("id", "?")]:
            resource["calendar"] = week
    return weeks[""]


class _Timing:
    """Settles the project's time unit and working week, and converts all its times.

    A task list counts working days of a five-day week, unless it says otherwise or needs a finer unit.
    """

    def __init__(self, book: Book, start: str | None, calendar: dict[str, Any], slots: list[TimeSlot]) -> None:
        self._book, self._start, self._calendar, self._slots = book, start, calendar, slots
        self._label = book.settings.get("time_unit", "")
        self.assumptions: list[str] = []
        table = book.tables["activities"]
        header = exact_time_unit(table.units.get(table.positions.get("duration", -1), ""))
        unit = exact_time_unit(self._label) or self._label or (header if header in _UNIT_MINUTES else None) or "day"
        self._unit = "day" if unit == "working day" else unit
        in_days = self._unit == "day"
        if start and not calendar and in_days and "kind" not in book.settings:
            calendar["workdays"] = list(WEEKDAYS[:5])
            book.note("", "the working week is taken as mon-fri; the setting workdays changes that", "working-week")
        self._workdays = (
            len(set(calendar.get("workdays", WEEKDAYS[:5]))) if calendar or (in_days and not start) else None
        )
        self._hours_per_day = book.settings.pop("hours_per_day", None)

    def convert(self) -> dict[str, Any]:
        """Convert the cells, and return the settings that say what times count."""
        day = self._day_minutes()
        scale = TimeScale(self._unit, self._workdays, day / 60)
        slots = evaluate(self._slots, scale, serials=bool(self._start) and self._unit == "day")
        unit_minutes = _UNIT_MINUTES.get(self._unit, day)
        step = None if self._label else common_step(slots, unit_minutes)
        label = self._label or (time_unit_of(step) if step else self._unit if self._unit != "day" else "")
        if step and self._unit == "day":
            text = f"not all times are whole days, so the time unit is {label!r}, with {day / 60:g} hours a day"
            self._book.note("", f"{text}; the setting hours_per_day changes that", "unit")
        if label and self._start and self._hours_per_day and "hours" not in self._calendar:
            begin = min(_USUAL_HOURS * 60, DAY_MINUTES - day)
            self._calendar["hours"] = shift_texts(((begin, begin + day),))
        for slot in slots:
            if slot.cell.unit == "calendar day" and (self._workdays or 7) < 7 and isinstance(slot.value, float):
                owner = slot.row.get("id") or slot.row.place()
                reading = f"{slot.cell.raw} in calendar days are taken as {slot.value:g} working {self._unit}s"
                self.assumptions.append(Restriction(f"{owner}: {reading}"))
        convert_times(slots, unit_minutes / step if step else 1, self._dates(label))
        settings = {"time_unit": label, "start_date": self._start, "calendar": self._calendar}
        if not self._start and set(self._calendar) <= {"workdays"}:
            del settings["calendar"]  # without dates, a working week only says how long a week is
        return {name: value for name, value in settings.items() if value}

    def _week(self) -> WorkingWeek | None:
        """The model reports the mistakes of a calendar later."""
        try:
            return WorkingWeek.parse(self._calendar) if self._calendar else None
        except InputError:
            return WorkingWeek()

    def _day_minutes(self) -> int:
        if self._hours_per_day and "hours" not in self._calendar:
            if 0 < self._hours_per_day <= 24:
                return max(1, round(self._hours_per_day * 60))
            self._book.settings.fail("hours_per_day", "must be more than 0 and at most 24")
        week = self._week() or (WorkingWeek() if self._workdays else None)
        return max(map(minutes_in, project_timetable(week).week))

    def _dates(self, label: str) -> ProjectDates | None:
        if not self._start:
            return None
        start = datetime.date.fromisoformat(self._start)
        try:
            return ProjectDates.of(start, self._week(), label)
        except ValueError:
            return ProjectDates.of(start, self._week(), "")  # the model reports the unit
