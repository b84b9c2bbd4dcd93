"""A plan's tables: the schedule and the build list. People may change them and have them verified."""

import datetime
from collections.abc import Iterator
from typing import Any

from benders.instances.prototypes.dates import Dates, dates_of
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan, Prototype
from benders.instances.tables.book import Book
from benders.instances.tables.cells import FLAG, TEXT, WHOLE, CellType, as_text, as_whole
from benders.instances.tables.days import DAY, LENGTH, DateSerial, first_cell, last_cell
from benders.instances.tables.grid import Raw
from benders.instances.tables.layout import Column, Form, Sheet, SheetContent
from benders.instances.tables.names import KnownNames, key
from benders.instances.tables.notation import Notation
from benders.instances.tables.rows import SheetRow

_LEFT_OUT = "left out"
_READY = "The first day on which the prototype can be tested. May be emptied."


def _host(raw: Raw, notation: Notation) -> int | str:
    if key(as_text(raw)) == key(_LEFT_OUT):
        return _LEFT_OUT
    return as_whole(raw, notation, expected=f"a prototype's number, or '{_LEFT_OUT}'")


_SCHEDULE = Sheet(
    "schedule",
    "One row per test. Change it as you like, and check it with: benders verify PROGRAMME THIS_FILE",
    (
        Column(
            "prototype",
            CellType(_host, numeric=True),
            "The prototype's place in the build order, from 1.",
            required=True,
            aliases=("slot",),
        ),
        Column("variant", TEXT, "The prototype's variant. If there is a build list, that decides."),
        Column("ready", DAY, _READY),
        Column("test", TEXT, "The test.", required=True, aliases=("id", "test id")),
        Column("start", DAY, "Its first day.", aliases=("start date",)),
        Column(
            "end",
            DAY,
            "Its last date, inclusive; as a number, start plus duration. Change or empty it when you move the test.",
            aliases=("end date",),
        ),
        Column("duration", LENGTH, "Its length in days. Not read.", derived=True),
        Column("due", DAY, "When it must be done; a date is inclusive. Not read.", derived=True),
        Column("days_late", WHOLE, "By how much it misses that. Not read.", derived=True),
        Column("crash", FLAG, "Whether it destroys the prototype. Not read.", derived=True),
    ),
    required=True,
    aliases=("plan",),
)
_BUILD_LIST = Sheet(
    "build list",
    "One row per prototype, in build order.",
    (
        Column("prototype", WHOLE, "Its place in the build order.", required=True, unique=True, aliases=("slot",)),
        Column("variant", TEXT, "What to build.", required=True),
        Column("components", TEXT, "What that variant has. Not read.", derived=True),
        Column("built", DAY, "The day of its build slot. Not read.", derived=True),
        Column("ready", DAY, _READY),
        Column("tests", WHOLE, "How many tests it runs. Not read.", derived=True),
        Column("finished", DAY, "The end of its last test. Not read.", derived=True),
    ),
    aliases=("prototypes",),
    derived=True,
)
_SUMMARY = (
    Column("programme", TEXT, "The programme's name.", derived=True),
    Column("prototypes", WHOLE, "How many are built.", derived=True),
    Column("testing_ends", DAY, "The end of the last test.", derived=True),
)


def _read(book: Book, instance: Instance | None) -> dict[str, Any]:
    for row in (*book.rows("build list"), *book.rows("schedule")):
        for name in ("ready", "start", "end"):
            _to_day(row, name, instance)
    if instance is not None:
        _respell(book, "variant", KnownNames(variant.id for variant in instance.variants))
        _respell(book, "test", KnownNames(test.id for test in instance.tests))
    listed = {row["prototype"]: row for row in book.rows("build list") if "prototype" in row}
    hosted: dict[int, list[SheetRow]] = {slot: [] for slot in listed}
    left_out = []
    for row in book.rows("schedule"):
        if row.get("prototype") == _LEFT_OUT:
            left_out.append(row.get("test"))
        elif "start" not in row and "start" not in row.failed:
            row.fail("start", "is empty")
        elif not row.failed:
            hosted.setdefault(row["prototype"], []).append(row)
    prototypes = [_prototype(slot, listed.get(slot), hosted[slot]) for slot in sorted(hosted)]
    return {"prototypes": prototypes, "left_out": left_out}


def _to_day(row: SheetRow, name: str, instance: Instance | None) -> None:
    """A start on a day without work is refused, since to move it would verify another plan than the user's."""
    value, start = row.get(name), instance.start_date if instance else None
    if isinstance(value, DateSerial):
        value = row[name] = value.date if start else int(value)
    if not isinstance(value, datetime.date):
        return
    if instance is None or start is None:
        del row[name]
        row.failed.add(name)
        cause = "the programme has no start date" if instance else "its programme is not given (--instance)"
        row.book.fail("", f"the plan has dates, but {cause}")
        return
    dates = Dates(start, instance.calendar)
    if name == "start" and not dates.is_working(value):
        row.fail(name, f"{value} is not a working day")
    row[name] = dates.end_day(value) if name == "end" else dates.start_day(value)


def _respell(book: Book, column: str, known: KnownNames) -> None:
    """Unknown names stay, for the verifier to report."""
    for row in (*book.rows("build list"), *book.rows("schedule")):
        if column in row:
            row[column] = known.find(row[column]) or row[column]


def _prototype(slot: int, listed: SheetRow | None, rows: list[SheetRow]) -> SheetRow:
    """The build list decides what a prototype is. Without it, the prototype's rows must agree."""
    first = rows[0] if listed is None else listed
    record = first.record({"id": f"P{slot}", "slot": slot})
    for name in ("variant", "ready"):
        stating = [listed] if listed is not None else rows
        if (source := next((row for row in stating if name in row), None)) is None:
            continue
        record[name] = source[name]
        for row in (row for row in rows if row.get(name, source[name]) != source[name]):
            if listed is None:
                row.fail(name, f"differs from {source.place()}, which is also on prototype {slot}")
            else:
                row.book.note(row.place(name), f"is not read, since the build list differs for prototype {slot}")
    if "variant" not in record and not first.failed:
        first.fail("variant", f"is empty, and no build list has prototype {slot}")
    entries = [row.record({"id": row["test"], "start": row["start"], "end": row.get("end")}) for row in rows]
    record["tests"] = sorted(entries, key=lambda entry: entry["start"])
    return record


def _write(plan: Plan, instance: Instance | None) -> SheetContent:
    dates = dates_of(instance) if instance else None
    durations = {test.id: test.duration for test in instance.tests} if instance else {}
    ends = {
        prototype.slot: max((t.end or t.start + durations.get(t.id, 0) for t in prototype.tests), default=None)
        for prototype in plan.prototypes
    }
    built = [
        _built(prototype, instance, dates) | {"finished": last_cell(dates, ends[prototype.slot])}
        for prototype in plan.prototypes
    ]
    summary = {
        "programme": (instance.name or None) if instance else None,
        "prototypes": len(built),
        "testing_ends": last_cell(dates, max(filter(None, ends.values()), default=None)),
    }
    return SheetContent(summary, {"schedule": list(_scheduled(plan, instance, dates)), "build list": built})


def _identity(prototype: Prototype, dates: Dates | None) -> dict[str, Any]:
    return {"prototype": prototype.slot, "variant": prototype.variant, "ready": first_cell(dates, prototype.ready)}


def _built(prototype: Prototype, instance: Instance | None, dates: Dates | None) -> dict[str, Any]:
    row = _identity(prototype, dates) | {"tests": len(prototype.tests)}
    if instance is not None:
        parts = (part for v in instance.variants if v.id == prototype.variant for part in v.components.items())
        row["components"] = ", ".join(f"{name}: {value}" for name, value in parts) or None
        if prototype.slot and (instance.build.slots is None or 1 <= prototype.slot <= len(instance.build.slots)):
            row["built"] = first_cell(dates, instance.build.day(prototype.slot))
    return row


def _scheduled(plan: Plan, instance: Instance | None, dates: Dates | None) -> Iterator[dict[str, Any]]:
    tests = {test.id: test for test in instance.tests} if instance else {}
    for prototype in plan.prototypes:
        for entry in prototype.tests:
            row = _identity(prototype, dates) | {"test": entry.id}
            row |= {"start": first_cell(dates, entry.start), "end": last_cell(dates, entry.end)}
            if test := tests.get(entry.id):
                row |= {"duration": test.duration, "due": last_cell(dates, test.due)}
                row |= {"days_late": test.days_late(entry.start) or None, "crash": test.crash or None}
            yield row
    yield from ({"prototype": _LEFT_OUT, "test": name} for name in plan.left_out)


PLAN = Form((_SCHEDULE, _BUILD_LIST), _SUMMARY, _read, _write)
