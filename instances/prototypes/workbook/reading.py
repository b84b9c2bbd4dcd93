"""From a programme's tables to its JSON form."""

import datetime
import re
from collections.abc import Iterator
from typing import Any

from benders.instances.prototypes.dates import Dates
from benders.instances.prototypes.model import Calendar
from benders.instances.prototypes.workbook.components import read_variants
from benders.instances.prototypes.workbook.options import keep_components, read_options
from benders.instances.tables.book import Book
from benders.instances.tables.cells import as_text
from benders.instances.tables.days import DateSerial, WeekStart
from benders.instances.tables.names import KnownNames
from benders.instances.tables.rows import RowEntry, SheetRow
from benders.instances.tables.state import listed

_TIMES = {
    "tests": ("release", "due", "pinned_start"),
    "variants": ("earliest",),
    "fleet": ("ready",),
    "unavailable": ("from", "to"),
    "closures": ("from", "to"),
    "slots": ("day",),
}
_CRASH = re.compile(r"(?i)crash|rollover|(?<!non-)(?<!non )\b(?:destructi|distrutti|zerstörend)")
_LONGEST_HOLIDAY = 366
_ASK_FOR_START = "give it as the setting start_date, or with --start-date"


def read_programme(book: Book, _: None) -> dict[str, Any]:
    """The records are the book's own rows, so that the model's mistakes can be traced to their cells."""
    keep_components(book)
    data = _read_calendar(book)
    build = {"interval": book.settings.get("build_interval"), "max_prototypes": book.settings.get("max_prototypes")}
    if book.has("slots"):
        build["slots"] = [row["day"] for row in book.rows("slots") if "day" in row]
    data["build"] = {name: value for name, value in build.items() if value is not None}
    data |= {"variants": read_variants(book), "tests": book.rows("tests"), "facilities": book.rows("facilities")}
    for row in book.rows("tests"):
        if "late_cost" in row and "due" not in row and "due" not in row.failed:
            row.fail("late_cost", "needs a due day to be late against")
    _note_empty_costs(book)
    _note_unmarked_crashes(book)
    _read_uses(book)
    _read_periods(book, "closures", "facility", "facilities", "closed")
    _read_periods(book, "unavailable", "prototype", "fleet", "unavailable")
    data["fleet"] = _read_fleet(book, data["variants"])
    return data | _read_rules(book) | read_options(book, data["variants"])


def _note_empty_costs(book: Book) -> None:
    """An empty cost is 1, so beside real prices it makes that variant nearly free."""
    costs = [row["cost"] for row in book.rows("variants") if row.get("cost", 1) != 1]
    for row in book.rows("variants") if costs else ():
        if "cost" not in row and "cost" not in row.failed:
            text = f"is empty, and so counts as 1, while another variant costs {max(costs):,.10g}"
            book.note_cell(row.grid, "cost", row.place("cost"), "empty-cost", text, True)


def _note_unmarked_crashes(book: Book) -> None:
    """Only the column `crash` says that a test destroys its prototype, whatever the test's name or type says."""
    for table in (table for table in book.parts("tests") if "crash" not in table.positions):
        positions = [at for at in (table.id_position, *table.unknown) if at is not None]
        rows = [row for row in table.rows if any(_CRASH.search(as_text(table.raw(row.line, at))) for at in positions)]
        if rows:
            text = f"there is no column crash, so other tests may follow {listed([repr(r.get('id')) for r in rows])}"
            text += "; if a test destroys its prototype, add that column and put yes in it"
            book.note(table.grid.place(), text, "crash", doubt=True)


def _read_calendar(book: Book) -> dict[str, Any]:
    """The start date and the calendar. All dates in the rows become days."""
    calendar: dict[str, Any] = {"holidays": list(_holidays(book))} if book.rows("holidays") else {}
    if book.settings.get("workdays"):
        calendar["workdays"] = book.settings["workdays"]
    cells = [
        (row, name) for sheet, names in _TIMES.items() for row in book.rows(sheet) for name in names if name in row
    ]
    start = book.settings.get("start_date")
    _settle_serials(book, cells, bool(start or calendar))
    dated = [(row, name) for row, name in cells if isinstance(row[name], datetime.date)]
    if start is None and (dated or calendar):
        start = _implied_start(book, cells, dated)
    if start is None:
        for row, name in dated:
            row.failed.add(name)
            del row[name]
        return {}
    dates = Dates(datetime.date.fromisoformat(start), Calendar.parse(calendar) if calendar else None)
    for row, name in dated:
        _to_day(row, name, dates)
    if not calendar:
        where = "a column settings.workdays" if book.tables["tests"].grid.separator else "the setting workdays"
        text = f"no working week is set, so tests run through weekends; to change that, put mon-fri in {where}"
        book.note(
            "", f"{text} (mon-sun says that this is meant)", "working-week", doubt=True, choices=("mon-fri", "mon-sun")
        )
    return {"start_date": start, "calendar": calendar or None}


def _holidays(book: Book) -> Iterator[datetime.date]:
    for row in book.rows("holidays"):
        if "date" in row:
            first, last = (datetime.date.fromisoformat(text) for text in (row["date"], row.get("to", row["date"])))
            if 0 <= (last - first).days <= _LONGEST_HOLIDAY:
                yield from (first + datetime.timedelta(days) for days in range((last - first).days + 1))
            else:
                row.fail("to", f"must be within the year after {first}, not {last}")


def _settle_serials(book: Book, cells: list[tuple[SheetRow, str]], has_dates: bool) -> None:
    """Numbers such as 46391 are Excel's dates if the file has other dates, or no other day numbers than 0."""
    serials = [(row, name) for row, name in cells if isinstance(row[name], DateSerial)]
    if not serials:
        return
    others = [row[name] for row, name in cells if not isinstance(row[name], DateSerial)]
    are_dates = has_dates or not any(others) or any(isinstance(value, datetime.date) for value in others)
    row, name = serials[0]
    number, date = int(row[name]), row[name].date
    reading = f"Excel's dates ({date}); write 'day {number}' for a day" if are_dates else "days, not as Excel's dates"
    book.note(row.place(name), f"numbers such as {number} are taken as {reading}", "dates")
    for row, name in serials:
        row[name] = row[name].date if are_dates else int(row[name])


def _implied_start(book: Book, cells: list[tuple[SheetRow, str]], dated: list[tuple[SheetRow, str]]) -> str | None:
    """The first date, if no earlier start could change the answer: nothing else is counted from day 0."""
    counted = book.settings.get("build_interval") or any(row.get("setup") for row in book.rows("variants"))
    released = all({"release", "pinned_start"} & {*row, *row.failed} for row in book.rows("tests"))
    if dated and len(dated) == len(cells) and released and not counted:
        return str(min(row[name] for row, name in dated).isoformat())
    if not book.settings.failed & {"start_date"}:
        place = dated[0][0].place(dated[0][1]) if dated else ""
        what = "a date" if dated else "a working week or a holiday"
        book.fail(place, f"{what} needs the date of day 0, on which work can start; {_ASK_FOR_START}")
    return None


def _to_day(row: SheetRow, name: str, dates: Dates) -> None:
    """Replace a date by its day number. An earlier date than day 0 becomes day 0, or is refused if it is a due date,
    a build slot or a pin.
    """
    date = row.pop(name)
    day = dates.end_day(date) if name in ("due", "to") else dates.start_day(date)
    if day < 0 and name in ("due", "day", "pinned_start"):
        row.fail(name, f"{date} is before the start date {dates.start}")
        return
    if name == "pinned_start" and not dates.is_working(date) and not isinstance(date, WeekStart):
        row.fail(name, f"{date} is not a working day")
        return
    row[name] = max(day, 0)
    if name in ("from", "to"):
        row[f"{name} date"] = date
    if name == "from" and "to" not in row:  # a period of one date or week, which may have no working day
        last = date.sunday if isinstance(date, WeekStart) else date
        row["to"], row["to date"] = max(dates.end_day(last), 0), last


def _read_uses(book: Book) -> None:
    facilities = book.ids("facilities")
    using = [(row, row.pop("uses")) for row in book.rows("tests") if "uses" in row]
    if using and not book.has("facilities") and (table := using[0][0].table):
        cause = "needs a table of facilities with their capacities; to leave it out, start its name with #"
        book.fail(table.place(table.header, table.positions["uses"]), cause, table.grid, table.header)
    else:
        for row, names in using:
            row["uses"] = [{"facility": name} for name in row.resolve("uses", names, facilities, "facilities")]
    tests = {row.get("id"): row for row in book.rows("tests")}
    for row in book.rows("uses"):
        if (test := tests.get(row.pop("test", ""))) is not None and not row.failed:
            test.setdefault("uses", []).append(row)


def _read_fleet(book: Book, variants: list[dict[str, Any]]) -> list[SheetRow]:
    """The prototypes that exist. The tests' rows get their pins."""
    known = KnownNames(variant["id"] for variant in variants if "id" in variant)
    for row in book.rows("fleet"):
        if "variant" in row:
            row["variant"] = row.resolve("variant", row["variant"], known, "variants")
        elif len(known.names) == 1:
            row["variant"] = next(iter(known.names))
        elif "variant" not in row.failed:
            row.fail("variant", "is empty, but there is more than one variant")
    for row in book.rows("tests"):
        row.update({name: row.pop(f"pinned_{name}") for name in ("prototype", "start") if f"pinned_{name}" in row})
    return book.rows("fleet")


def _read_periods(book: Book, sheet: str, column: str, owners: str, field: str) -> None:
    """Add each period of a `sheet` to the `field` of the row of `owners` that its `column` names."""
    by_id = {row.get("id"): row for row in book.rows(owners)}
    for row in book.rows(sheet):
        if row.failed:
            continue
        begin, end = row["from"], row.get("to", row["from"] + 1)
        first, last = row.get("from date"), row.get("to date")
        if first and last and last < first:
            row.fail("to", f"{last} is before the first day, {first}")
        elif first and last and begin == end:
            book.note(row.place(), "has no working day from the start date on, and so no effect", "no-effect")
        else:
            by_id[row[column]].setdefault(field, []).append(RowEntry((begin, end), row))


def _read_rules(book: Book) -> dict[str, Any]:
    rules: dict[str, Any] = {
        "precedences": [],
        "lags": [],
        "same_prototype": [],
        "different_prototype": [],
        "spoils": {},
    }
    for row in book.rows("tests"):
        for other in row.pop("after", ()):
            if not row.failed & {"id", "after"}:
                rules["precedences"].append(RowEntry((other, row["id"]), row, "after"))
    stated = {tuple(pair) for pair in rules["precedences"]}
    for row in book.rows("tests"):
        for other in row.pop("successors", ()):
            if not row.failed & {"id", "successors"} and (row["id"], other) not in stated:
                rules["precedences"].append(RowEntry((row["id"], other), row, "successors"))
    for row in book.rows("rules"):
        if not row.failed and _is_complete(row):
            _add_rule(rules, row)
    return rules


def _is_complete(row: SheetRow) -> bool:
    rule, names = row["rule"], [*row["test"], *row.get("other", ())]
    if rule == "lag" and "min" not in row and "max" not in row:
        row.fail("min", "a lag needs a min, a max or both")
    for name in ("min", "max"):
        if rule != "lag" and name in row:
            row.fail(name, f"is only for the rule 'lag', not for {rule!r}")
    if rule.endswith("prototype"):
        if len(names) < 2:
            row.fail("other", "is empty, but the rule needs two tests or more")
    elif not row["test"]:
        row.fail("test", "is empty")
    elif "other" not in row or not (row["other"] or rule == "spoils"):
        row.fail("other", "is empty")
    return not row.failed


def _add_rule(rules: dict[str, Any], row: SheetRow) -> None:
    """With several tests on either side, the rule holds for each pair."""
    rule, tests, others = row["rule"], row["test"], row.get("other", [])
    if rule.endswith("prototype"):
        rules[rule.replace(" ", "_")].append(RowEntry((*tests, *others), row))
    elif rule == "spoils":
        for test in tests:
            rules["spoils"].setdefault(test, RowEntry((), row)).extend(others)
    elif rule == "lag":
        limits = {name: row[name] for name in ("min", "max") if name in row}
        rules["lags"] += [row.record({"from": test, "to": other, **limits}) for test in tests for other in others]
    else:
        pairs = ((test, other) if rule == "before" else (other, test) for test in tests for other in others)
        rules["precedences"] += [RowEntry(pair, row) for pair in pairs]
