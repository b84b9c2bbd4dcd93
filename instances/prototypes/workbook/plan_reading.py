"""From the sheets of a plan to its JSON form."""

import datetime
import re
from collections.abc import Iterator
from typing import Any

from benders.instances.dates import Dates
from benders.instances.prototypes.analysis.redating import END_FIELDS, FIRST_DAY_FIELDS, plan_dates
from benders.instances.prototypes.model import Calendar, Instance
from benders.instances.prototypes.progress import PlanDates
from benders.instances.prototypes.workbook.plan_sheets import BUILD_LIST, CHANGES, EXISTING, LEFT_OUT, SCHEDULE, STOPPED
from benders.instances.tables.book import Book
from benders.instances.tables.days import DateSerial
from benders.instances.tables.names import KnownNames, key
from benders.instances.tables.rows import SheetRow

_DAY_COLUMNS = (*FIRST_DAY_FIELDS, *END_FIELDS, "updated_on")
_TEST_PROGRESS = ("actual_start", "actual_end", "days_remaining", "outcome", "accepted_end")
_NUMBER = re.compile(r"[+-]?\d{1,9}(?:[.,]0+)?")


def read_plan(book: Book, instance: Instance | None) -> dict[str, Any]:
    """The plan's JSON form. Mistakes are recorded in the book."""
    dates = _to_day_numbers(book, instance)
    listed_rows, schedule = book.rows(BUILD_LIST.name), book.rows(SCHEDULE.name)
    if instance is not None:
        _respell(book, "variant", KnownNames(variant.id for variant in instance.variants))
        _respell(book, "test", KnownNames(name for test in instance.tests for name in test.run_ids))
    _to_keys(listed_rows, schedule, instance)
    listed = {row["prototype"]: row for row in listed_rows if "prototype" in row}
    hosted: dict[int | str, list[SheetRow]] = {host: [] for host in listed}
    left_out = []
    for row in schedule:
        if row.get(LEFT_OUT):
            left_out.append(row.get("test"))
        elif "start" not in row and "start" not in row.failed:
            row.fail("start", "is empty")
        elif not row.failed:
            hosted.setdefault(row["prototype"], []).append(row)
    order = sorted(hosted, key=lambda host: (isinstance(host, int), host if isinstance(host, int) else 0))
    prototypes = [_prototype(host, listed.get(host), hosted[host], instance) for host in order]
    if (
        any(row.get("confirmed") or row.get("lost") or "lost_on" in row for row in listed_rows)
        or "updated_on" in book.settings
    ):
        _name_the_nameless(prototypes, instance)
    reports = [
        (listed[host], record.get("id", "")) for host, record in zip(order, prototypes, strict=True) if host in listed
    ]
    progress = _progress(book, reports)
    return {"prototypes": prototypes, "left_out": left_out, "dates": dates and dates.to_dict(), "progress": progress}


def _day_cells(book: Book) -> Iterator[tuple[SheetRow, str]]:
    rows = [row for sheet in (SCHEDULE, BUILD_LIST, CHANGES, STOPPED) for row in book.rows(sheet.name)]
    return ((row, name) for row in (*rows, book.settings) for name in _DAY_COLUMNS if name in row)


def _to_day_numbers(book: Book, instance: Instance | None) -> PlanDates | None:
    """Replace every date by its day number, and return the calendar that the numbers count in.

    A planned start on a day without work is refused, since to move it would verify another plan than the user's.
    """
    own, cells = _stated_calendar(book), list(_day_cells(book))
    current = plan_dates(instance) if instance else None
    for row, name in cells:
        if isinstance(row[name], DateSerial):
            row[name] = row[name].date if current or own else int(row[name])
    dated = [(row, name) for row, name in cells if isinstance(row[name], datetime.date)]
    if not dated:
        return own
    if (chosen := _calendar_for(book, own, current) if instance is None or current else None) is None:
        cause = "the programme has no start date" if instance else "its programme is not given (--instance)"
        book.fail("", f"the plan has dates, but {cause}")
        for row, name in dated:
            del row[name]
            row.failed.add(name)
        return None
    dates = Dates(chosen.start_date, chosen.calendar)
    for row, name in dated:
        date = row[name]
        if name == "start" and not dates.is_working(date):
            row.fail(name, f"{date} is not a working day")
        elif name == "actual_start" and not dates.is_working(date):
            book.note(row.place(name), f"{date} is not a working day, so the test counts as started on the next one")
        row[name] = dates.end_day(date) if name in END_FIELDS else dates.start_day(date)
    return chosen


def _stated_calendar(book: Book) -> PlanDates | None:
    settings = book.settings
    if "start_date" not in settings:
        return None
    calendar = {name: settings[name] for name in ("workdays", "holidays") if name in settings}
    return PlanDates.parse({"start_date": settings["start_date"], "calendar": calendar or None})


def _calendar_for(book: Book, own: PlanDates | None, current: PlanDates | None) -> PlanDates | None:
    """The programme's calendar if it has all the plan's dates, and otherwise the one that the plan was made in.

    A plan that does not state its calendar is taken to be older than the holidays on which its tests start or end.
    """
    if current is None or current.calendar is None:
        return current or own
    rows = [row for sheet in (SCHEDULE, STOPPED) for row in book.rows(sheet.name)]
    used = {row[name] for row in rows for name in ("start", "end") if isinstance(row.get(name), datetime.date)}
    dates = Dates(current.start_date, current.calendar)
    if all(map(dates.is_working, used)):
        return current
    holidays = tuple(day for day in current.calendar.holidays if day not in used)
    calendar = Calendar.model_construct(workdays=current.calendar.workdays, holidays=holidays)
    return own or current.model_copy(update={"calendar": calendar})


def _respell(book: Book, column: str, known: KnownNames) -> None:
    """Unknown names stay, for the verifier to report."""
    for row in (*book.rows(BUILD_LIST.name), *book.rows(SCHEDULE.name)):
        if column in row:
            row[column] = known.find(row[column]) or row[column]


def _to_keys(listed: list[SheetRow], schedule: list[SheetRow], instance: Instance | None) -> None:
    """Turn each cell of the column "prototype" into a slot or the name of an existing prototype, or flag its row."""
    rows = [row for row in (*listed, *schedule) if "prototype" in row]
    numbered = [row for row in rows if _NUMBER.fullmatch(row["prototype"])]
    for row in numbered:
        row["prototype"] = int(re.split("[.,]", row["prototype"])[0])
    slots = {row["prototype_name"]: row["prototype"] for row in reversed(numbered) if "prototype_name" in row}
    known = KnownNames([*slots, *(existing.id for existing in (instance.fleet if instance else ()))])
    for row in (row for row in rows if isinstance(row["prototype"], str)):
        text = row["prototype"]
        if key(text) == key(LEFT_OUT):
            row[LEFT_OUT] = True
        elif (name := known.find(text) or known.find(bare := text.removeprefix(EXISTING))) is not None:
            row["prototype"] = slots.get(name, name)
        elif row.get("prototype_name") == bare:
            row["prototype"] = bare
        else:
            row.fail("prototype", f"must be a prototype's number or name, or '{LEFT_OUT}', not {text!r}")


def _prototype(host: int | str, listed: SheetRow | None, rows: list[SheetRow], instance: Instance | None) -> SheetRow:
    """The build list decides what a prototype is. Without it, the prototype's rows must agree."""
    first = rows[0] if listed is None else listed
    record = first.record({"id": host, "slot": None} if isinstance(host, str) else {"slot": host})
    names = [row["prototype_name"] for row in ([listed] if listed is not None else rows) if "prototype_name" in row]
    if names and isinstance(host, int):
        record["id"] = max(names, key=names.count)  # a row that was moved here may still have its old name
    for name in ("variant", "ready"):
        if (source := next((row for row in (rows if listed is None else [listed]) if name in row), None)) is None:
            continue
        differing = [row for row in rows if row.get(name, source[name]) != source[name]]
        if name == "ready" and listed is not None and _delayed_in_schedule(record, source, rows, instance):
            source, differing = rows[0], []
        record[name] = source[name]
        if listed is None:
            for row in differing:
                row.fail(name, f"differs from {source.place()}, which is also on prototype {host}")
        elif differing and not (name == "ready" and all(row[name] < source[name] for row in differing)):
            first.book.note(differing[0].place(name), f"is not read, since the build list differs for prototype {host}")
    if "variant" not in record and not first.failed:
        first.fail("variant", f"is empty, and no build list has prototype {host}")
    if listed is not None and "options" in listed:
        offered = KnownNames(name for variant in (instance.variants if instance else ()) for name in variant.options)
        record["options"] = [offered.find(name) or name for name in listed["options"]]
    entries = [row.record({"id": row["test"], "start": row["start"], "end": row.get("end")}) for row in rows]
    record["tests"] = sorted(entries, key=lambda entry: entry["start"])
    return record


def _delayed_in_schedule(record: SheetRow, listed: SheetRow, rows: list[SheetRow], instance: Instance | None) -> bool:
    """Whether all of a prototype's own rows give one later ready day, and the build list does not confirm its own."""
    days = {row.get("ready") for row in rows}
    own = all(row.get("prototype_name", record.get("id")) == record.get("id") for row in rows)
    if instance is None or len(days) != 1 or not own or "prototype_name" not in listed or listed.get("confirmed"):
        return False
    return bool((days.pop() or 0) > listed["ready"])


def _name_the_nameless(prototypes: list[SheetRow], instance: Instance | None) -> None:
    """Progress refers to prototypes by name, and a plan of the first release has none."""
    taken = {record.get("id") for record in prototypes} | {e.id for e in (instance.fleet if instance else ())}
    free = (name for number in range(1, len(taken) + len(prototypes) + 1) if (name := f"P{number}") not in taken)
    for record in prototypes:
        record["id"] = record.get("id") or next(free)


def _progress(book: Book, listed: list[tuple[SheetRow, str]]) -> dict[str, Any] | None:
    """The progress that has been entered or was saved, or None if there is none."""
    now, tests, states = book.settings.get("updated_on"), [], []
    for row in book.rows(SCHEDULE.name):
        if (entered := {name: row[name] for name in _TEST_PROGRESS if name in row}) and "test" in row:
            tests.append(row.record({"id": row["test"], **entered}))
    for row, name in listed:
        entered = {
            column: row[column] for column in ("confirmed", "lost", "lost_on") if row.get(column, False) is not False
        }
        if now is not None and row.get("built", now + 1) <= now:
            entered["built"] = row["built"]
        if entered:
            states.append(row.record({"id": name, **entered}))
    progress = {"now": now, "frozen_days": book.settings.get("frozen_days"), "tests": tests, "prototypes": states}
    progress |= {"stopped": book.rows(STOPPED.name), "changes": book.rows(CHANGES.name)}
    return {name: value for name, value in progress.items() if value not in (None, [])} or None
