"""From files to grids, and from pages to files, in each of the formats."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from benders.core.errors import InputError
from benders.instances.files import MAX_FILE_BYTES, read_bytes
from benders.instances.foreign_formats import OLD_OFFICE, ZIP, refuse_foreign
from benders.instances.tables.csv_files import read_csv, write_csv, write_single
from benders.instances.tables.gantt import GanttChart
from benders.instances.tables.grid import Grid, is_blank
from benders.instances.tables.names import key
from benders.instances.tables.options import ReadOptions
from benders.instances.tables.output import OutputSheet
from benders.instances.text import decode

_CSV_SUFFIXES = (".csv", ".tsv", ".txt")


def folder_files(folder: Path) -> dict[str, bytes]:
    """The CSV files in a folder, without those that are hidden, and the locks that office programs leave."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in _CSV_SUFFIXES and path.is_file())
        size = sum(path.stat().st_size for path in paths)
    except OSError as error:
        raise InputError(f"cannot be read: {str(error.strerror).lower()}") from None
    if size > MAX_FILE_BYTES:
        raise InputError(f"holds more than the limit of {MAX_FILE_BYTES // 2**20} MB of CSV files")
    files = {path.name: read_bytes(path) for path in paths if not path.name.startswith((".", "~$"))}
    if not files:
        raise InputError("is a folder without CSV files")
    return files


def read_grids(files: Mapping[str, bytes], words: Collection[str], options: ReadOptions) -> list[Grid]:
    """The grids that hold anything. `files` has contents by name; the name of a lone file is empty."""
    grids = [grid for name, content in files.items() for grid in _grids(name, content, words, options)]
    filled = [grid for grid in grids if not all(is_blank(raw) for row in grid.rows for raw in row)]
    if not filled:
        raise InputError("is empty")
    return filled


def _grids(name: str, content: bytes, words: Collection[str], options: ReadOptions) -> list[Grid]:
    if name:  # a lone file has been checked by its suffix too
        try:
            refuse_foreign("", content)
        except InputError as error:
            raise InputError(f"{name} {error}") from None
    if content.startswith((OLD_OFFICE, ZIP)):
        from benders.instances.tables import other_workbooks

        if content.startswith(OLD_OFFICE):
            return other_workbooks.read_xls(content)
        if b"application/vnd.oasis.opendocument" in content[:200] or b"META-INF/manifest.xml" in content:
            return other_workbooks.read_ods(content)
        if b"xl/workbook.bin" in content:
            return other_workbooks.read_xlsb(content, options.tell)
        from benders.instances.tables.xlsx_reading import read_xlsx

        return read_xlsx(content, options.tell)
    text = decode(content, options.encoding, options.tell, name)
    return read_csv(text, _table_name(name, words), name, words)


def _table_name(file: str, words: Collection[str]) -> str:
    """Spreadsheets export the sheet "tests" of "Van" as ``Van - tests.csv``."""
    stem = file.rpartition(".")[0]
    last = re.split(r" - |[-_(]", stem)[-1]
    return last if key(stem) not in words and key(last) in words and not stem.startswith("#") else stem


def write_files(
    form: str,
    main: OutputSheet,
    settings: OutputSheet,
    others: Sequence[OutputSheet],
    guide: OutputSheet,
    views: Sequence[OutputSheet | GanttChart] = (),
) -> dict[str, bytes]:
    """The contents of a "folder", or under an empty name that of one "xlsx" or "csv" file.

    Only a workbook has the `views`. They follow the main sheet.
    """
    if form == "xlsx":
        from benders.instances.tables.xlsx_writing import write_xlsx

        return {"": write_xlsx([main, *views, *others, settings, guide])}
    if form == "csv":
        return {"": write_single(main, settings, others)}
    return {f"{page.name}.csv": write_csv(page.rows) for page in (main, *others, settings, guide)}
