"""From files and plain data to validated instances and results."""

import codecs
import datetime
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from benders.core.errors import InputError, Mistake
from benders.core.notes import Note
from benders.instances.base import Instance
from benders.instances.examples import example_file
from benders.instances.files import InputWarning, parse_json, read_bytes
from benders.instances.origin import Origin
from benders.instances.tables.options import ReadOptions
from benders.model.kind import kind_named
from benders.model.registry import KINDS
from benders.model.result import Result

if TYPE_CHECKING:
    from benders.instances.tables.documents import Document

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xltx", ".xls", ".ods")


def from_dict(data: Mapping[str, Any]) -> Any:
    """The instance that `data`, in the JSON form, describes. Its key `kind` says which class that is."""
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
) -> Any:
    """The instance in a JSON file, an Excel workbook, a CSV file, a folder of CSV files, or another tool's file.

    The options settle what a file leaves open: its `encoding`, such as "cp1250"; its `date_order`, "dmy" or "mdy"; its
    `decimal` mark, "point" or "comma"; and the `start_date`, that of day 0. What is not read, or is read under an
    assumption, is reported as an `InputWarning`.
    """
    with reading(path, encoding, date_order, decimal, start_date) as source:
        return source.instance()


def read_result(
    path: str | os.PathLike[str],
    instance: Instance | None = None,
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Result:
    """The result in a file, with the options of `read`. It is not verified. Tables with dates need the instance."""
    with reading(path, encoding, date_order, decimal) as source:
        return source.result(instance)


def example(name: str) -> Any:
    """A bundled example instance."""
    return read(example_file(name))


class Source:
    """What a file holds: tables, JSON data, or the instance that a kind's reader has made of it."""

    def __init__(self, file: Path, options: ReadOptions, notes: list[str]) -> None:
        self._options, self._notes = options, notes
        self._tables: Document | None = None
        self._data: Any = None
        suffix = file.suffix.lower()
        if os.path.isdir(file):
            from benders.instances.tables.storage import folder_files

            self._tables = _document(folder_files(file), options)
        elif suffix != ".json" and (reader := _reader_for(file)):
            self._data = reader(file)
        elif _holds_tables(suffix, content := read_bytes(file)):
            self._tables = _document({"": content}, options)
        else:
            self._data = parse_json(content, options.encoding, options.tell)

    @property
    def is_result(self) -> bool:
        return self._tables.is_result if self._tables else _is_result(self._data)

    def instance(self) -> Any:
        if self._tables:
            instance = self._tables.instance(from_dict)
        else:
            instance = self._data if isinstance(self._data, Instance) else from_dict(self._dated(self._data))
            for doubt in instance.doubts():
                self._options.tell(doubt)
        return instance._with_origin(Origin(tuple(map(Note, dict.fromkeys(self._notes)))))

    def result(self, instance: Instance | None) -> Result:
        if self._tables:
            return self._tables.result(instance, lambda data: Result.from_dict(data, instance))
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
) -> Iterator[Source]:
    """Open a file. Its name is put on the notes, and on the errors that lack one."""
    notes: list[str] = []
    options = ReadOptions.checked(encoding, date_order, decimal, start_date, notes.append)
    try:
        yield Source(Path(path), options, notes)
    except InputError as error:
        raise InputError(error.mistakes, error.source or str(path)) from None
    finally:
        for note in dict.fromkeys(notes):
            warnings.warn(f"{path}: {note}", InputWarning, stacklevel=4)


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
