"""Between a book and the JSON form, by the declarations alone."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from benders.instances.tables.book import Book
from benders.instances.tables.layout import Column, Form, Sheet, SheetContent
from benders.instances.tables.names import KnownNames
from benders.instances.tables.rows import RowEntry, SheetRow

_Ids = tuple[str, ...]


def read_records(book: Book) -> dict[str, Any]:
    """The JSON form. Its records are the book's own rows, changed in place. Parents come before their children."""
    data: dict[str, Any] = {}
    for column in book.form.settings:
        if column.name in book.settings and column.name != "version":
            _put(data, column.field or column.name, book.settings[column.name])
    records: dict[str, dict[_Ids, dict[str, Any]]] = {"": {(): data}}
    known: dict[tuple[str, _Ids], KnownNames] = {}
    for sheet in book.form.sheets:
        lineage = _lineage(book.form, sheet)
        own = next((column.name for column in sheet.columns if column.unique), None)
        records[sheet.name], siblings = {}, dict[_Ids, list[str]]()
        if not sheet.parent and book.has(sheet.name):
            _put(data, sheet.field or sheet.name, [])
        for row in book.rows(sheet.name):
            ids = _parent_ids(row, lineage, known)
            if (parent := records[sheet.parent].get(ids)) is None:
                continue
            if own is not None and own in row:
                records[sheet.name][*ids, row[own]] = row
                siblings.setdefault(ids, []).append(row[own])
            record = _record(row, sheet.columns[len(lineage) :])
            if _get(parent, sheet.field or sheet.name) is None:
                _put(parent, sheet.field or sheet.name, [])
            _get(parent, sheet.field or sheet.name).append(record)
        known |= {(sheet.name, ids): KnownNames(names) for ids, names in siblings.items()}
    return data


def write_records(form: Form, data: Mapping[str, Any]) -> SheetContent:
    """The tables of a JSON form."""
    content = SheetContent(_values(form.settings, data))
    records: dict[str, list[tuple[_Ids, Any]]] = {"": [((), data)]}
    for sheet in form.sheets:
        depth = len(_lineage(form, sheet))
        own = next((column.name for column in sheet.columns if column.unique), "")
        rows: list[dict[str, Any]] = []
        records[sheet.name] = []
        for ids, parent in records[sheet.parent]:
            for record in _get(parent, sheet.field or sheet.name) or ():
                links = {column.name: name for column, name in zip(sheet.columns, ids, strict=False)}
                rows.append(links | _values(sheet.columns[depth:], record))
                records[sheet.name].append(((*ids, rows[-1].get(own, "")), record))
        on_purpose = not sheet.parent and _get(data, sheet.field or sheet.name) == []
        content.rows[sheet.name] = [{}] if on_purpose else rows
    return content


def _record(row: SheetRow, columns: Sequence[Column]) -> Any:
    """The row as an entry of its list: an object, a list of its cells, or its one cell."""
    if columns[0].field == ".":
        value = row.get(columns[0].name)
        return RowEntry(value, row, columns[0].name) if isinstance(value, list) else value
    if columns[0].field == "0":
        return RowEntry((row.get(column.name) for column in columns), row)
    for column, value in [(column, row.pop(column.name)) for column in columns if column.name in row]:
        _put(row, column.field or column.name, value)
    return row


def _lineage(form: Form, sheet: Sheet) -> list[str]:
    """The sheets that a sheet lies within, the outermost first."""
    parents = [other for other in form.sheets if other.name == sheet.parent]
    return [*_lineage(form, parents[0]), sheet.parent] if parents else []


def _parent_ids(row: SheetRow, lineage: list[str], known: Mapping[tuple[str, _Ids], KnownNames]) -> _Ids:
    ids: _Ids = ()
    for column, parent in zip(row.columns, lineage, strict=False):
        if column.name not in row:
            if column.name not in row.failed:
                row.fail(column.name, "is empty")
            return ("",)
        ids += (row.resolve(column.name, row.pop(column.name), known.get((parent, ids)) or KnownNames(()), parent),)
    return ids


def _values(columns: Iterable[Column], record: Any) -> dict[str, Any]:
    values = {column.name: _get(record, column.field or column.name) for column in columns}
    return {name: value for name, value in values.items() if value is not None}


def _get(record: Any, field: str) -> Any:
    if field.isdigit():
        return record[int(field)]
    for step in filter(None, field.split(".")):
        record = record.get(step) if isinstance(record, Mapping) else None
    return record


def _put(record: dict[str, Any], field: str, value: Any) -> None:
    *steps, last = field.split(".")
    for step in steps:
        record = record.setdefault(step, {})
    record[last] = value
