"""The usual task list: numbers and names, predecessors such as ``3FS+2 days``, an outline, and resource names."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from benders.core.errors import suggestion
from benders.instances.project.outline import LinkType, Outline, Restriction, TaskLink, link_rule, unique_ids
from benders.instances.project.workbook.constraints import take_constraint
from benders.instances.project.workbook.times import TimeCell, TimeSlot
from benders.instances.tables import names
from benders.instances.tables.book import Book
from benders.instances.tables.cells import TEXT, WHOLE, CellType, as_text, pairs, refuse
from benders.instances.tables.contents import is_typo
from benders.instances.tables.grid import Raw
from benders.instances.tables.names import KnownNames
from benders.instances.tables.notation import Notation
from benders.instances.tables.rows import RowEntry, SheetRow

_SPELLINGS: Mapping[LinkType, str] = {
    "FS": "FS EA FD FC FI",
    "SS": "SS AA DD CC II",
    "FF": "FF EE",
    "SF": "SF AE DF CF IF",
}
"""In English, German, French, Spanish and Italian."""
_TYPES = {word: link_type for link_type, words in _SPELLINGS.items() for word in words.split()}
_TYPE = "|".join(_TYPES)
_LINK = re.compile(rf"(?is)(.+?)\s*((?<![^\W\d])(?:{_TYPE}))?\s*(?:([-+\u2212])\s*([0-9][^-+]*))?")
LINK_SYNTAX = re.compile(rf"[\d ](?:{_TYPE})\b|^\s*\d+\s*(?i:(?:{_TYPE})\b|\+\s*\d)")
"""Finds an item of a list of predecessors that has a type or a lag."""
_COLON = re.compile(rf": *(?=(?:{_TYPE})\b)")
_UNSIGNED_LAG = re.compile(rf"(?<=[\d ])({_TYPE}) +(?=\d)")
_DECIMAL_COMMA = re.compile(rf"(?i)([-+]\s*[0-9]+),(?=[0-9]+\s*(?!(?:{_TYPE})\b)[^\W\d])")
_SHARE = re.compile(r"(?s)(.+?)\s*\[([^\[\]]*)\]")
_MOST_COMPARED = 300
_REFERRING_SHEETS = ("modes", "precedences", "lags", "alternatives", "routes", "setups")
_AMOUNTS = pairs(WHOLE)


def _assignments(raw: Raw, notation: Notation) -> dict[str, Fraction]:
    """``crew: 2; crane``, or as MS Project writes it, ``Crew[200%],Crane``."""
    text = re.sub(r"(\[[0-9]+),(?=[0-9]+ ?%\])", r"\1.", as_text(raw))
    TEXT.read(raw, notation)
    if re.search(r"[:=]\s*[0-9]+,[0-9]+\s*(?:$|[;,])", text):
        _AMOUNTS.read(raw, notation)  # refuses what may be one number or two
    found: dict[str, Fraction] = {}
    for item in names.split_items(text):
        if (share := _SHARE.fullmatch(item.strip())) and not item.strip().startswith('"'):
            name, amount = names.read_name(share[1]), _units(share[2], notation)
        elif re.search(r'[:=][^"]*$', item):
            ((name, whole),) = _AMOUNTS.read(item, notation).items()
            amount = Fraction(whole)
        else:
            name, amount = names.read_name(item), Fraction(1)
        if name in found:
            refuse(raw, "resources with different names")
        found[name] = amount
    return found


def _units(raw: Raw, notation: Notation) -> Fraction:
    """A whole number, or a whole percentage."""
    if isinstance(raw, str) and raw.strip().endswith("%"):
        return Fraction(WHOLE.read(raw.strip()[:-1], notation), 100)
    return Fraction(WHOLE.read(raw, notation))


def _write_assignments(uses: Mapping[str, int]) -> Raw:
    plain = uses and all(amount == 1 and re.fullmatch(r"[^\W\d][\w ]*\w", name) for name, amount in uses.items())
    return names.write_names(list(uses)) if plain else _AMOUNTS.write(uses)


ASSIGNMENTS = CellType(_assignments, _write_assignments, text=True)
UNITS = CellType(_units, numeric=True)
PREDECESSORS = CellType(
    lambda raw, notation: TimeCell(as_text(raw), notation) if TEXT.read(raw, notation) else None, text=True
)


@dataclass
class _Predecessor:
    """An item of the column of predecessors. Its lag is `time["lag"]`, or a `percent` of the predecessor's duration."""

    first: int
    second: int
    type: LinkType
    time: dict[str, Any]
    percent: float = 0


class TaskTable:
    """The rows of the activities, read as a task list. Its columns that are no fields are taken out of the rows."""

    def __init__(self, book: Book) -> None:
        self._book, self._rows = book, list(book.rows("activities"))
        self._known = self._references()
        self._spellings, self._is_numbered = KnownNames(self._known), any(map(str.isdecimal, self._known))
        self._links: list[_Predecessor] = []
        self.lag_slots: list[TimeSlot] = []
        for at, row in enumerate(self._rows):
            take_constraint(row)
            self._read_links(at, row, "predecessors")
        stated = {(link.first, link.second, link.type) for link in self._links}
        for at, row in enumerate(self._rows):
            self._read_links(at, row, "successors", stated)
        self._outline = Outline([row.get("id", "") for row in self._rows], self._levels())
        for at, row in enumerate(self._rows):
            if self._outline.is_summary(at):
                row.pop("duration", None)
        self._inactive = {at for at, row in enumerate(self._rows) if not row.pop("active", True)}
        for at in sorted(self._inactive):
            self._deactivate(at)

    def _deactivate(self, at: int) -> None:
        """As in MS Project, an inactive task only passes its finish-to-start links on."""
        row = self._rows[at]
        for key in row.keys() - {"id"}:
            del row[key]
        if not self._outline.is_summary(at):
            row["duration"] = 0
        self._outline.assumptions.append(f"{row.get('id')}: is inactive, and takes no time or resources")

    def _references(self) -> dict[str, int]:
        """The position of the task that each id, number or name stands for. Numbered tasks get their names as ids."""
        book, rows = self._book, self._rows
        titles = [row.pop("task_name", "") for row in rows]
        codes = [row.get("wbs", "") for row in rows]
        codes = codes if len(set(codes)) == len(codes) else []  # as numbers, 1.1 and 1.10 are the same
        numbers = [row.pop("number", "") for row in rows]
        ids = [row.get("id", "") for row in rows]
        table = book.tables["activities"]
        is_linked = bool({"predecessors", "successors"} & table.positions.keys())
        is_export = is_linked or "resource" in table.title(table.positions.get("uses", 0)).lower()
        if any(titles) and is_export and not any(map(book.has, _REFERRING_SHEETS)):
            for row, name in zip(rows, unique_ids(titles, ids), strict=True):
                row.update({"id": name} if "id" in row else {})
            for part in book.parts("activities"):
                part.id_position = part.positions.get("task_name")
        elif any(titles):
            for part in (part for part in book.parts("activities") if "task_name" in part.positions):
                part.unread.append(part.positions["task_name"])
        known: dict[str, int] = {}
        for texts in (ids, numbers, codes, [row.get("id", "") for row in rows]):
            known = {text: at for at, text in enumerate(texts) if text} | known
        return known

    def _read_links(self, at: int, row: SheetRow, column: str, stated: Collection[object] = ()) -> None:
        """Read a row's predecessors or successors. An export has both, so a link that is `stated` is passed over."""
        cell, lag_cell = row.pop(column, None), row.pop("lag", None)
        if cell is None:
            return
        text = as_text(cell.raw)
        signed = _UNSIGNED_LAG.sub(r"\1+", _DECIMAL_COMMA.sub(r"\1.", _COLON.sub(" ", text)))
        for item in [text] if self._find(text) is not None else names.split_items(signed):
            whole = self._find(item)
            match = _LINK.fullmatch(item.strip()) if whole is None and len(item) < 500 else None
            if (other := self._find(match[1], row) if match else whole) is None:
                name = names.read_name(match[1] if match else item)
                hint = suggestion(name, self._known) if self._book.failures < 50 else ""
                row.fail(column, f"{name!r} is not among the activities{hint}")
                continue
            first, second = (other, at) if column == "predecessors" else (at, other)
            link = _Predecessor(first, second, _TYPES[((match and match[2]) or "FS").upper()], {"lag": 0})
            if (first, second, link.type) in stated:
                continue
            self._links.append(link)
            if match and match[4]:
                amount = f"{'' if match[3] == '+' else '-'}{match[4].strip()}"
                if lag_cell is not None and as_text(lag_cell.raw).strip() != "0":
                    row.fail("lag", "is given, but so is a lag among the predecessors; keep one of them")
                if re.fullmatch(r"-?[0-9]{1,6}(?:\.[0-9]+)? ?%", amount):
                    link.percent = float(amount[:-1])
                else:
                    lag = TimeCell(amount, self._book.notation(row.grid, self._duration_unit(row)))
                    self.lag_slots.append(TimeSlot(link.time, "lag", row, column, lag))
            elif lag_cell is not None:
                self.lag_slots.append(TimeSlot(link.time, "lag", row, "lag", lag_cell))

    @staticmethod
    def _duration_unit(row: SheetRow) -> str:
        """A lag without a unit is in that of the durations."""
        assert row.table is not None
        return row.table.units.get(row.table.positions.get("duration", -1), "")

    def _find(self, text: str, row: SheetRow | None = None) -> int | None:
        """The task that a text names. For a `row`, a number may also be a place in a list that has no numbers."""
        name = names.read_name(text)
        if name not in self._known and not name.isdecimal():
            name = self._spellings.find(name) or name
        if name in self._known or row is None:
            return self._known.get(name)
        if name.isdecimal() and len(name) < 7 and 1 <= int(name) <= len(self._rows) and not self._is_numbered:
            remark = "the tasks have no numbers, so a number is taken as a place in the list, from 1"
            self._book.note_cell(row.grid, "predecessors", row.place("predecessors"), "links", remark, True)
            return int(name) - 1
        return None

    def _levels(self) -> list[int]:
        """The column of outline levels. Without one, they show in codes such as 1.2, or in indented names."""
        levels = [row.pop("outline_level", None) for row in self._rows]
        codes = [row.pop("wbs", "") for row in self._rows]
        if any(level is not None for level in levels):
            return [1 if level is None else level for level in levels]
        if all(codes) and "." in "".join(codes) and {code.rpartition(".")[0] for code in codes} <= {"", *codes}:
            return [code.count(".") for code in codes]
        indents = []
        for row in self._rows:
            position = row.table.positions.get("task_name") if row.table else None
            text = as_text(row.table.raw(row.line, position)) if row.table and position is not None else ""
            indents.append((len(text) - len(text.lstrip())) // 2)
        return indents

    def rules(self) -> dict[str, list[Any]]:
        """The precedences, lags and assumptions. Times must be converted by now. Summary tasks leave the table."""
        rows, outline = self._rows, self._outline
        links = []
        for link in self._links:
            if not self._inactive.isdisjoint((link.first, link.second)):
                links += [TaskLink(link.first, link.second)] * (link.type == "FS")
                continue
            lag = link.time.get("lag", 0)
            if link.percent:
                exact = link.percent * (rows[link.first].get("duration") or 0) / 100
                lag = int(-(-exact // 1))
                if lag != exact or outline.is_summary(link.first):
                    first, second = outline.ids[link.first], outline.ids[link.second]
                    outline.assumptions.append(
                        Restriction(f"{second}: the lag of {link.percent:g}% after {first} is taken as {lag}")
                    )
            links.append(TaskLink(link.first, link.second, link.type, lag))
        found: dict[str, list[Any]] = {"precedences": [], "lags": [], "assumptions": outline.assumptions}
        try:
            links = outline.expand(links)
        except ValueError as error:
            self._book.fail("", str(error))
        for each in links:
            row = rows[each.successor]
            if each.predecessor == each.successor:
                row.fail("predecessors", "names the task itself, or its own summary task")
            elif "id" in row and "id" in rows[each.predecessor]:
                field, rule = link_rule(outline.ids[each.predecessor], row["id"], each.type, each.lag)
                found[field].append(row.record(rule) if field == "lags" else RowEntry(rule, row, "predecessors"))
        self._dissolve_summaries()
        return found

    def _dissolve_summaries(self) -> None:
        summaries = [at for at in range(len(self._rows)) if self._outline.is_summary(at)]
        for at in summaries:
            row = self._rows[at]
            for key, stricter in (("release", max), ("deadline", min), ("due", min)):
                for leaf in (self._rows[leaf] for leaf in self._outline.leaves(at) if key in row):
                    leaf[key] = stricter(row[key], leaf.get(key, row[key]))
            if others := sorted(row.keys() - {"id", "release", "deadline", "due"}):
                self._outline.assumptions.append(
                    f"{row.get('id')}: the {', '.join(others)} of a summary task is left out"
                )
            remark = "is a summary task, and stands for the tasks below it"
            self._book.note_cell(row.grid, "id", row.place("id"), "summary-task", remark, False)
        dropped = {id(self._rows[at]) for at in summaries}
        for part in self._book.parts("activities"):
            part.rows = [row for row in part.rows if id(row) not in dropped]


def read_resources(book: Book) -> list[dict[str, Any]]:
    """Give the rows' `uses` whole amounts of known resources. Returns the resources that only the activities name.

    A resource of which some task takes a fraction is counted in percent, and has " (%)" added to its id.
    """
    users = [row for sheet in ("activities", "modes") for row in book.rows(sheet) if "uses" in row]
    implied = [] if book.has("resources") else list(_implied_resources(book, users))
    resources: list[dict[str, Any]] = [*book.rows("resources"), *implied]
    known = KnownNames(resource["id"] for resource in resources if "id" in resource)
    amounts: dict[str, list[Fraction]] = {}
    for row in users:
        row["uses"] = row.resolve("uses", row["uses"], known, "resources")
        for name, amount in row["uses"].items():
            amounts.setdefault(name, []).append(amount)
    for row in book.rows("periods"):
        amounts.setdefault(known.find(row.get("resource", "")) or "", []).append(row.get("capacity", Fraction(0)))
    for resource in resources:
        if "total" not in resource and "capacity_cost" not in resource and not getattr(resource, "failed", ()):
            resource.setdefault("capacity", Fraction(1))
        amounts.setdefault(resource.get("id", ""), []).append(resource.get("capacity", Fraction(0)))
    scales = {name: 1 if all(n.denominator == 1 for n in each) else 100 for name, each in amounts.items()}
    ids = {name: name if scale == 1 else f"{name} (%)" for name, scale in scales.items()}
    for row in users:
        row["uses"] = {ids[name]: int(amount * scales[name]) for name, amount in row["uses"].items()}
    owned = [row for sheet in ("periods", "holidays", "special hours") for row in book.rows(sheet)]
    for record, key in [*((resource, "id") for resource in resources), *((row, "resource") for row in owned)]:
        name = known.find(record.get(key, "")) or ""
        record.update(
            {field: int(record[field] * scales.get(name, 1)) for field in ("capacity", "total") if field in record}
        )
        record.update({key: ids[name]} if name else {})
    return implied


def _implied_resources(book: Book, users: list[SheetRow]) -> Iterator[dict[str, Any]]:
    """Without a table of resources, there is one of each, or as many as any one task takes."""
    spellings: dict[str, str] = {}
    largest: dict[str, Fraction] = {}
    for row in users:
        for name, amount in row["uses"].items():
            first = spellings.setdefault(names.loosely(name), name)
            largest[first] = max(largest.get(first, Fraction(1)), amount)
    if largest:
        listed = ", ".join(f"{name} ({float(amount):g})" for name, amount in list(largest.items())[:12])
        text = f"there is no table of resources, so they are those that the tasks name, with these capacities: {listed}"
        book.note("", text + ", …" * (len(largest) > 12), "resources", doubt=max(largest.values()) > 1)
    _note_typos(book, users, list(largest))
    yield from ({"id": name, "capacity": amount} for name, amount in largest.items())


def _note_typos(book: Book, users: list[SheetRow], ids: list[str]) -> None:
    """A misspelt name becomes a resource of its own, which lets tasks overlap."""
    uses = Counter(name for row in users for name in row["uses"])
    usual_first = sorted(ids, key=lambda name: -uses[name])[:_MOST_COMPARED]
    for at, name in enumerate(usual_first):
        if meant := next((other for other in usual_first[:at] if is_typo(name, other)), None):
            place = next(row for row in users if name in row["uses"]).place("uses")
            text = f"{name!r} is taken as another resource; did you mean {meant!r}? A table of resources settles it"
            book.note(place, text, "typo", doubt=True, choices=(meant, name))
