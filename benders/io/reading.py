"""From files and plain data to validated instances and results."""

import codecs
import datetime
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benders.core.errors import InputError, Mistake
from benders.core.notes import Note
from benders.instances.base import Instance
from benders.instances.examples import example_file
from benders.instances.files import InputWarning, parse_json, read_bytes
from benders.instances.foreign_formats import refuse_foreign
from benders.instances.tables.options import ReadOptions
from benders.model.kind import kind_named
from benders.model.registry import KINDS
from benders.model.result import Result

if TYPE_CHECKING:
    from benders.instances.tables.documents import Document
    from benders.instances.tables.grid import Grid

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xltx", ".xls", ".xlsb", ".ods")


def from_dict(data: Mapping[str, Any]) -> Any:
    """Make an instance from plain data.

    Args:
        data: The instance in its JSON form. The key `kind` says which kind of problem it is.

    Returns:
        A validated instance of that kind.

    Raises:
        InputError: If the data has mistakes. It lists them all.
    """
    if not isinstance(data, Mapping):
        raise InputError("an instance must be an object with keys and values")
    if "kind" not in data:
        raise InputError([Mistake(f"is missing; it must be one of {', '.join(KINDS)}", ("kind",), "kind")])
    if _is_result(data):
        raise InputError("this is a result, not an instance")
    return kind_named(data["kind"]).instance.parse(data)


def read(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    start_date: str | datetime.date | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
    hidden_rows: str | None = None,
    struck_rows: str | None = None,
) -> Any:
    """Read an instance from a JSON file, a workbook, a CSV file, a folder of CSV files, or another tool's file.

    What is not read, or is read under an assumption, is reported as an `InputWarning`, and is kept in the instance's
    `input_notes`.

    Args:
        path: The file or folder.
        encoding: The encoding of a text file, such as "cp1250". By default it is detected.
        date_order: "dmy" or "mdy", for dates such as 03/04/2027.
        decimal: "point" or "comma", for numbers such as 1.200.
        start_date: The date of day 0, if the file has none.
        columns: What your own headers mean, such as ``{"Soll": "due", "Aufwand": "duration (weeks)"}``. The meaning
            "text" copies a column into the plan, and "ignore" leaves it out. ``"Sheet!Header"`` names one sheet's.
        sheets: Which tables your own sheets hold, such as ``{"Chassis": "tests", "Draft": "ignore"}``.
        hidden_rows: "read" or "skip". By default hidden rows are read, with a note.
        struck_rows: The same for rows that are struck through.

    Returns:
        A validated instance of the kind that the file holds.

    Raises:
        InputError: If the file cannot be read or has mistakes. It lists them all, each with its place.
    """
    layout: dict[str, Any] = {
        "columns": columns,
        "sheets": sheets,
        "hidden_rows": hidden_rows,
        "struck_rows": struck_rows,
    }
    with reading(path, encoding, date_order, decimal, start_date, **layout) as source:
        return source.instance()


def read_result(
    path: str | os.PathLike[str],
    instance: Instance | None = None,
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Result:
    """Read a saved result. It is not verified.

    Args:
        path: A JSON file, a workbook or a CSV file.
        instance: The instance that it answers. Tables with dates need it.
        encoding: As for `read`.
        date_order: As for `read`.
        decimal: As for `read`.

    Returns:
        The result, with its plan if it has one.

    Raises:
        InputError: If the file cannot be read, or is not a result for that kind of instance.
    """
    with reading(path, encoding, date_order, decimal) as source:
        return source.result(instance)


def example(name: str) -> Any:
    """Read one of the bundled examples.

    Args:
        name: Its name, such as "van". `benders example` lists them.

    Returns:
        The instance.

    Raises:
        InputError: If there is no such example.
    """
    return read(example_file(name))


class Source:
    """What a file holds: tables, JSON data, or the instance that a kind's reader has made of it."""

    def __init__(self, file: Path, options: ReadOptions, notes: list[Note]) -> None:
        self._options, self._notes = options, notes
        self._tables: Document | None = None
        self._data: Any = None
        self._file = file
        suffix = file.suffix.lower()
        if os.path.isdir(file):
            from benders.instances.tables.storage import folder_files

            self._tables = _document(folder_files(file), options)
        elif suffix not in (".json", *_TABLE_SUFFIXES) and (reader := _reader_for(file)):
            self._data = reader(file)
        else:
            refuse_foreign(suffix, content := read_bytes(file))
            if _holds_tables(suffix, content):
                self._tables = _document({"": content}, options)
            else:
                self._data = parse_json(content, options.encoding, options.tell)
        if self._tables is None and (options.columns or options.sheets):
            raise InputError("has no tables, so it has no columns or sheets to give a meaning to")

    @property
    def is_result(self) -> bool:
        return self._tables.is_result if self._tables else _is_result(self._data)

    def instance(self) -> Any:
        if self._tables:
            instance = self._tables.instance(from_dict)
        else:
            instance = self._data if isinstance(self._data, Instance) else from_dict(self._dated(self._data))
            if instance is self._data and self._options.start_date is not None:
                instance = instance.replace(start_date=self._dated(instance.to_dict())["start_date"])
            for doubt in instance.doubts():
                self._options.tell(Note(doubt, doubt=True))
        other_columns = self._tables.other_columns if self._tables else {}
        return instance._with_origin(
            replace(instance._origin, notes=tuple(dict.fromkeys(self._notes)), other_columns=other_columns)
        )

    def result(self, instance: Instance | None) -> Result:
        if self._tables:
            return self._tables.result(instance, lambda data: Result.from_dict(data, instance))
        if isinstance(self._data, Instance):
            instance = instance or self.instance()
            if (plan_file := kind_named(instance.kind).plan_files.get(self._file.suffix.lower())) is None:
                raise InputError(f"this is an instance, not a result of kind {instance.kind!r}")
            return Result.from_dict(plan_file.read(self._file, instance), instance)
        return Result.from_dict(self._data, instance)

    def _dated(self, data: Any) -> Any:
        start = self._options.start_date
        if start is None or not isinstance(data, dict):
            return data
        if data.get("start_date") not in (None, start):
            raise InputError(f"start_date: differs from the start date {start} that is given as an option")
        return {**data, "start_date": start}


@contextmanager
def reading(
    path: str | os.PathLike[str],
    encoding: str | None,
    date_order: str | None,
    decimal: str | None,
    start_date: str | datetime.date | None = None,
    **layout: Any,
) -> Iterator[Source]:
    """Open a file with the options of `read`. Its name is put on the notes, and on the errors that lack one."""
    notes: list[Note] = []

    def tell(note: str | Note) -> None:
        notes.append(Note(note) if isinstance(note, str) else note)

    options = ReadOptions.checked(tell, encoding, date_order, decimal, start_date, **layout)
    try:
        yield Source(Path(path), options, notes)
    except InputError as error:
        named = InputError(error.mistakes, error.source or str(path))
        named.notes = tuple(dict.fromkeys(notes))
        raise named from None
    finally:
        for line, doubt in _lines(notes):
            warning = InputWarning(f"{path}: {line}")
            warning._doubt = doubt
            warnings.warn(warning, stacklevel=4)


def _lines(notes: list[Note]) -> Iterator[tuple[str, bool]]:
    """Each note in words, and whether it is a doubt. Other notes that say the same of several sheets share a line."""
    alike: dict[object, list[Note]] = {}
    for note in dict.fromkeys(notes):
        same = (note.topic, note.text, note.header)
        repeats = note.sheet and not note.doubt and all(note.sheet != other.sheet for other in alike.get(same, ()))
        alike.setdefault(same if repeats else note, []).append(note)
    for first, *others in alike.values():
        yield f"{first}" + f"; likewise on {', '.join(repr(note.sheet) for note in others)}" * bool(others), first.doubt


def sheets_in(file: Path, encoding: str | None = None) -> list["Grid"]:
    """The cells of a workbook, a CSV file or a folder, before they are given any meaning. Other files have none."""
    from benders.instances.tables.documents import known_words
    from benders.instances.tables.storage import folder_files, read_grids

    if os.path.isdir(file):
        files = folder_files(file)
    elif not _reader_for(file) and _holds_tables(file.suffix.lower(), content := read_bytes(file)):
        files = {"": content}
    else:
        return []
    words = known_words([kind_named(name).tables() for name in KINDS if kind_named(name).workbook])
    return read_grids(files, words, ReadOptions(encoding))


def _is_result(data: object) -> bool:
    return isinstance(data, Mapping) and "status" in data and "objective" in data


def _reader_for(file: Path) -> Callable[[Path], Instance] | None:
    """A kind's reader for this suffix, or for the one before ``.gz``."""
    suffix = Path(file.name.lower().removesuffix(".gz")).suffix
    return next((reader for kind in KINDS if (reader := kind_named(kind).readers.get(suffix))), None)


def _holds_tables(suffix: str, content: bytes) -> bool:
    """By the suffix, or where that does not say, by whether the content starts as JSON does."""
    if suffix == ".json" or suffix in _TABLE_SUFFIXES:
        return suffix != ".json"
    return not content.lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF32 + b" \t\r\n").startswith(b"{")


def _document(files: Mapping[str, bytes], options: ReadOptions) -> "Document":
    from benders.instances.tables.documents import Document

    return Document(files, {name: kind_named(name).tables() for name in KINDS if kind_named(name).workbook}, options)
