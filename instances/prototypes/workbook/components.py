"""Where a test can run: its column of variants, and the component columns that tests and variants share."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from benders.core.errors import suggestion
from benders.instances.prototypes.workbook.sheets import TESTS, VARIANTS
from benders.instances.tables import headers
from benders.instances.tables.book import Book
from benders.instances.tables.cells import NAMES, TEXT
from benders.instances.tables.grid import Unreadable
from benders.instances.tables.layout import Column
from benders.instances.tables.names import (
    KnownNames,
    Names,
    QuotedName,
    key,
    loosely,
    read_name,
    write_json,
    write_name,
)
from benders.instances.tables.rows import SheetRow

_PREFIX = re.compile(r"(?is)(?:component|requires)\s*[:.]\s*(.+)")
_ANY = ("any", "all", "*", "n/a")
_MOST_NAMED = 8


def read_variants(book: Book) -> list[dict[str, Any]]:
    """The variants with their components. The tests' rows get their `variants` and `requires`."""
    tests = book.rows("tests")
    variants: list[dict[str, Any]] = [*book.rows("variants")] if book.has("variants") else _implied_variants(book)
    known = KnownNames(variant["id"] for variant in variants if "id" in variant)
    for row in tests:
        if "variants" in row and not _means_any(listed := row.pop("variants"), known):
            row["variants"] = row.resolve("variants", listed, known, "variants")
    offered = _columns(book, "variants")
    asked = _matched_columns(book, offered)
    for name, title in offered.items():
        _read_component(book, name, title, name in asked)
    for name, title in asked.items():
        values = KnownNames(v["components"][name] for v in variants if name in v.get("components", ()))
        for row in tests:
            _read_requirement(row, name, title, values)
    return variants


def component_headers(components: Iterable[str]) -> dict[str, str]:
    """The header of each component: its name, or where that could be taken for something else, ``component: name``."""
    names = list(dict.fromkeys(components))
    keys, columns = Counter(map(key, names)), (*TESTS.columns, *VARIANTS.columns)

    def is_plain(name: str) -> bool:
        taken = headers.match_columns(columns, [name]) or headers.misspelt(name, columns) or headers.is_remark(name)
        return keys[key(name)] == 1 and write_name(name, ":.") == name and not taken

    return {name: name if is_plain(name) else f"component: {write_json(name)}" for name in names}


def _implied_variants(book: Book) -> list[dict[str, Any]]:
    """Without a table of them, the variants are those that the tests name, or one."""
    named = [name for row in book.rows("tests") for name in row.get("variants", ()) if name.casefold() not in _ANY]
    alone, spellings = KnownNames(name for name in named if not re.search("[ /]", name)), dict[str, str]()
    for name in dict.fromkeys(named):
        for part in alone.find_several(name) or _numbered(name):
            spellings.setdefault(part if isinstance(part, QuotedName) else loosely(part), part)
    ids = list(spellings.values())
    if any(re.search("[ /]", name) for name in ids):
        shown = ", ".join(map(repr, ids[:_MOST_NAMED])) + (" and more" if ids[_MOST_NAMED:] else "")
        book.note("", f"there is no table of variants, so they are those that the tests name: {shown}")
    return [{"id": name} for name in ids or ["prototype"]]


def _numbered(name: str) -> list[str]:
    """The parts of "V1 V2" or "V1/V2". Any other name is one name."""
    listed = not isinstance(name, QuotedName) and re.fullmatch(r"([^\W\d]*)\d+(?:[ /]+\1\d+)+", name)
    return re.split("[ /]+", name) if listed else [name]


def _means_any(names: Names, known: KnownNames) -> bool:
    return len(names) == 1 and names.whole.casefold() in _ANY and known.find(names[0]) is None


def _columns(book: Book, sheet: str) -> dict[str, str]:
    """The titles of a table's further columns, by the component that they name."""
    if (table := book.tables.get(sheet)) is None:
        return {}
    found: dict[str, str] = {}
    for title in table.further:
        name = read_name(match[1] if (match := _PREFIX.fullmatch(title)) else title)
        if found.setdefault(name, title) != title:
            book.fail(table.place(table.header, table.further[title]), f"repeats {name!r}", table.grid)
    return found


def _matched_columns(book: Book, offered: dict[str, str]) -> dict[str, str]:
    """The titles of the tests' columns, by the variants' component that they ask for."""
    table, matched = book.tables["tests"], dict[str, str]()
    for name, title in _columns(book, "tests").items():
        alike = [name] if name in offered else [other for other in offered if key(other) == key(name)]
        place = table.place(table.header, table.further[title])
        if len(alike) == 1:
            if matched.setdefault(alike[0], title) != title:
                book.fail(place, f"repeats the component {alike[0]!r}", table.grid, table.header)
        elif meant := headers.misspelt(name, (Column(other, TEXT, "") for other in offered)):
            book.fail(place, f"did you mean the component {meant!r}? If not, start its name with #", table.grid)
        else:
            remark = "is neither a known column nor a component of the variants, and is not read"
            book.note(table.place(None, table.further[title]), remark + suggestion(name, offered))
    return matched


def _read_component(book: Book, name: str, title: str, asked: bool) -> None:
    table = book.tables["variants"]
    position = table.further[title]
    if not asked:
        if any(isinstance(table.raw(row.line, position), datetime.date | Unreadable) for row in table.rows):
            book.note(table.place(None, position), "is not a known column, and is not read")
            return
        book.note(table.place(None, position), "is taken as a component, though the tests have no such column")
    for row in table.rows:
        if (value := row.further(title, TEXT)) is not None:
            row.setdefault("components", {})[str(name)] = value


def _read_requirement(row: SheetRow, name: str, title: str, values: KnownNames) -> None:
    """Every spelling of a value is accepted. One that no variant has is a slip, unless it is in double quotes."""
    wanted = row.further(title, NAMES)
    if wanted is None or _means_any(wanted, values):
        return
    if not all(isinstance(value, QuotedName) or values.alike(value) for value in wanted):
        wanted = row.resolve(title, wanted, values, f"values of {name!r} that the variants have")
    accepted = [[value] if isinstance(value, QuotedName) else values.alike(value) or [value] for value in wanted]
    row.setdefault("requires", {})[str(name)] = [value for group in accepted for value in group]
