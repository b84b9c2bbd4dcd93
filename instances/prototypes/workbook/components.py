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
from benders.instances.tables.cells import NAMES, TEXT, as_text
from benders.instances.tables.contents import is_typo
from benders.instances.tables.grid import Unreadable
from benders.instances.tables.layout import Column
from benders.instances.tables.names import (
    KnownNames,
    Names,
    QuotedName,
    key,
    loosely,
    read_name,
    read_names,
    write_json,
    write_name,
)
from benders.instances.tables.rows import SheetRow, SheetTable
from benders.instances.tables.state import joined
from benders.instances.tables.unknown_columns import leave_unread, note_unknown
from benders.instances.tables.vocabulary import means_any

_PREFIX = re.compile(r"(?is)(?:component|requires)\s*[:.]\s*(.+)")
_MOST_NAMED = 8
_MOST_COMPARED = 300


def read_variants(book: Book) -> list[dict[str, Any]]:
    """The variants with their components. The tests' rows get their `variants` and `requires`."""
    tests = book.rows("tests")
    variants: list[dict[str, Any]] = [*book.rows("variants")] if book.has("variants") else _implied_variants(book)
    known = KnownNames(variant["id"] for variant in variants if "id" in variant)
    for row in tests:
        if "variants" in row and not _means_any(listed := row.pop("variants"), known):
            row["variants"] = row.resolve("variants", listed, known, "variants")
    offered = _columns(book, book.tables["variants"]) if "variants" in book.tables else {}
    _leave_remarks(book, offered)
    asked = [(table, _matched_columns(book, table, offered)) for table in book.parts("tests")]
    for name, title in offered.items():
        _read_component(book, name, title, any(name in matched for _, matched in asked))
    for table, matched in asked:
        for name, title in matched.items():
            values = KnownNames(v["components"][name] for v in variants if name in v.get("components", ()))
            for row in table.rows:
                _read_requirement(row, name, title, values)
    return variants


def component_headers(components: Iterable[str]) -> dict[str, str]:
    """The header of each component: its name, or where that could be taken for something else, ``component: name``."""
    names = list(dict.fromkeys(components))
    keys, columns = Counter(map(key, names)), (*TESTS.columns, *VARIANTS.columns)

    def is_plain(name: str) -> bool:
        taken = (
            headers.match_columns(columns, [name]) or headers.misspelt(name, columns) or headers.is_informative(name)
        )
        return keys[key(name)] == 1 and write_name(name, ":.") == name and not taken

    return {name: name if is_plain(name) else f"component: {write_json(name)}" for name in names}


def _implied_variants(book: Book) -> list[dict[str, Any]]:
    """Without a table of them, the variants are those that the tests and the fleet name, or one."""
    named = [name for row in book.rows("tests") for name in row.get("variants", ()) if not means_any(name)]
    named += [row["variant"] for row in book.rows("fleet") if "variant" in row]
    alone, spellings = KnownNames(name for name in named if not re.search("[ /]", name)), dict[str, str]()
    for name in dict.fromkeys(named):
        for part in alone.find_several(name) or _numbered(name):
            spellings.setdefault(part if isinstance(part, QuotedName) else loosely(part), part)
    ids = list(spellings.values())
    if any(re.search("[ /]", name) for name in ids):
        shown = ", ".join(map(repr, ids[:_MOST_NAMED])) + (" and more" if ids[_MOST_NAMED:] else "")
        book.note("", f"there is no table of variants, so they are those that the tests name: {shown}", "variants")
    _note_typos(book, ids)
    return [{"id": name} for name in ids or ["prototype"]]


def _note_typos(book: Book, ids: list[str]) -> None:
    """Without a table of variants, a misspelt name becomes a variant of its own, and costs a prototype."""
    naming: dict[str, list[SheetRow]] = {name: [] for name in ids}
    for row in book.rows("tests"):
        for name in row.get("variants", ()):
            naming.get(name, []).append(row)
    for row in book.rows("fleet"):
        naming.get(row.get("variant", ""), []).append(row)
    usual_first = sorted(filter(naming.get, ids), key=lambda name: -len(naming[name]))[:_MOST_COMPARED]
    for at, name in enumerate(usual_first):
        if meant := next((other for other in usual_first[:at] if is_typo(name, other)), None):
            text = f"{name!r} is taken as a variant of its own; did you mean {meant!r}? A table of variants settles it"
            places: list[str] = [
                row.place("variants" if "variants" in row else "variant")
                for row in naming[name]
                if row.grid is naming[name][0].grid
            ]
            book.note(joined(places[0], places), text, "typo", doubt=True, choices=(meant, name))


def _numbered(name: str) -> list[str]:
    """The parts of "V1 V2" or "V1/V2". Any other name is one name."""
    listed = not isinstance(name, QuotedName) and re.fullmatch(r"([^\W\d]*)\d+(?:[ /]+\1\d+)+", name)
    return re.split("[ /]+", name) if listed else [name]


def _means_any(names: Names, known: KnownNames) -> bool:
    return len(names) == 1 and means_any(names.whole) and known.find(names[0]) is None


def _columns(book: Book, table: SheetTable) -> dict[str, str]:
    """The titles of a table's further columns, by the component that they name."""
    found: dict[str, str] = {}
    for title in table.further:
        name = read_name(match[1] if (match := _PREFIX.fullmatch(title)) else title)
        if found.setdefault(name, title) != title:
            book.fail(table.place(table.header, table.further[title]), f"repeats {name!r}", table.grid)
    return found


def _leave_remarks(book: Book, offered: dict[str, str]) -> None:
    """Tests and variants may both have a column such as "Bemerkung". It is a component only if its values agree."""
    for name, title in [(name, title) for name, title in offered.items() if headers.is_informative(title)]:
        variants = book.tables["variants"]
        values = KnownNames(as_text(variants.raw(line, variants.further[title])).strip() for line in variants.lines)
        alike = [(table, at) for table in book.parts("tests") for t, at in table.further.items() if key(t) == key(name)]
        wanted = (
            value for table, at in alike for line in table.lines for value in read_names(as_text(table.raw(line, at)))
        )
        if not all(values.find_several(value) or values.alike(value) or means_any(value) for value in wanted):
            leave_unread(book, variants, variants.further[offered.pop(name)])


def _matched_columns(book: Book, table: SheetTable, offered: dict[str, str]) -> dict[str, str]:
    """The titles of the tests' columns, by the variants' component that they ask for."""
    matched: dict[str, str] = {}
    for name, title in _columns(book, table).items():
        alike = [name] if name in offered else [other for other in offered if key(other) == key(name)]
        place = table.place(table.header, table.further[title])
        if len(alike) == 1:
            if matched.setdefault(alike[0], title) != title:
                book.fail(place, f"repeats the component {alike[0]!r}", table.grid, table.header)
        elif headers.is_informative(name) or headers.match_columns(TESTS.columns[:1], [name]):
            leave_unread(book, table, table.further[title])
        elif meant := headers.misspelt(name, (Column(other, TEXT, "") for other in offered)):
            book.fail(place, f"did you mean the component {meant!r}? If not, start its name with #", table.grid)
        else:
            hint = suggestion(name, offered).removesuffix("?").replace("; did you mean", " such as")
            leave_unread(
                book, table, table.further[title], f"is neither a known column nor a component of the variants{hint}"
            )
    return matched


def _read_component(book: Book, name: str, title: str, asked: bool) -> None:
    table = book.tables["variants"]
    position = table.further[title]
    if not asked:
        if any(isinstance(table.raw(row.line, position), datetime.date | Unreadable) for row in table.rows):
            leave_unread(book, table, position)
            return
        note_unknown(book, table, position, "is taken as a component, though the tests have no such column")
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
