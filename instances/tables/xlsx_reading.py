"""Reading Excel workbooks. Importing this module loads openpyxl, which is slow."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries

from benders.core.errors import InputError
from benders.instances.tables.grid import MAX_CELLS, FormattedNumber, Grid, Raw, Unreadable

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_ELEMENTS = 3_000_000

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_PADDED = re.compile(r"(0+)(?:\.(0+))?")
_UNCALCULATED = Unreadable("is a formula that has not been calculated; open the workbook in Excel and save it")


def read_xlsx(content: bytes) -> list[Grid]:
    """The sheets of a workbook, with formulas as their last calculated values."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            return _XlsxReader(_unpacked(content)).grids()
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"is not an .xlsx workbook, or is damaged ({error})") from None


def _unpacked(content: bytes) -> bytes:
    """The archive without compression. No part is read past its stated size, so a false one gains nothing."""
    buffer, elements = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(content)) as packed, zipfile.ZipFile(buffer, "w") as plain:
        parts = {part.filename: part for part in packed.infolist() if "/media/" not in part.filename}
        if sum(part.file_size for part in parts.values()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
        for name, part in parts.items():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("it is packed in a way that Excel does not use")
            with packed.open(part) as file:
                data = file.read(part.file_size)
            if b"<!ENTITY" in data.replace(b"\0", b""):
                raise ValueError("it defines XML entities, which can expand without limit")
            elements += data.count(b"<") - data.count(b"</")
            if elements > MAX_ELEMENTS:  # each takes far more memory than it takes bytes
                raise InputError(f"has more than the limit of {MAX_ELEMENTS:,} XML elements")
            plain.writestr(name, data)
    return buffer.getvalue()


class _XlsxReader:
    def __init__(self, archive: bytes) -> None:
        self._archive = archive
        self._cells_left = MAX_CELLS
        self._values = self._load(data_only=True)
        self._formulas: Any = None

    def grids(self) -> list[Grid]:
        epoch = self._values.epoch.date()
        return [Grid(s.title, self._rows(s), f"sheet {s.title!r}", epoch=epoch) for s in self._values.worksheets]

    def _load(self, data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self._archive), read_only=True, data_only=data_only, keep_links=False)

    def _spend(self, cells: int) -> None:
        self._cells_left -= cells
        if self._cells_left < 0:
            raise InputError(f"has more than the limit of {MAX_CELLS:,} cells")

    def _rows(self, sheet: Any) -> list[list[Raw]]:
        with sheet._get_source() as source:  # openpyxl's streaming reader tells of neither formulas nor merged cells
            xml = source.read()
        sheet.reset_dimensions()
        rows, valueless = [], set()
        for line, cells in enumerate(sheet.iter_rows()):
            self._spend(len(cells) + 1)
            row = [_value(cell) for cell in cells]
            valueless |= {(line, c.column - 1) for c in cells if c.value is None and c.data_type == "n" and _is_real(c)}
            while row and row[-1] is None:
                row.pop()
            rows.append(row)
        if valueless and _FORMULA.search(xml):
            self._mark_uncalculated(sheet.title, rows, valueless)
        for reference in _MERGED.findall(xml):
            self._fill_down(rows, reference.decode())
        return rows

    def _mark_uncalculated(self, title: str, rows: list[list[Raw]], valueless: set[tuple[int, int]]) -> None:
        self._formulas = self._formulas or self._load(data_only=False)
        sheet = self._formulas[title]
        sheet.reset_dimensions()
        for line, cells in enumerate(sheet.iter_rows()):
            for position, cell in enumerate(cells):
                if cell.data_type == "f" and (line, position) in valueless:
                    _set(rows[line], position, _UNCALCULATED)

    def _fill_down(self, rows: list[list[Raw]], reference: str) -> None:
        """A cell that is merged over several rows holds for each of them that has anything else."""
        left, top, _, bottom = (int(bound or 1) for bound in range_boundaries(reference))
        if top <= len(rows) and left <= len(rows[top - 1]):
            for row in rows[top:bottom]:
                self._spend(max(1, left - len(row)))
                if row:
                    _set(row, left - 1, rows[top - 1][left - 1])


def _is_real(cell: Any) -> bool:
    """Whether the file has this cell, which is otherwise padding."""
    return hasattr(cell, "column")


def _set(row: list[Raw], position: int, value: Raw) -> None:
    row += [None] * (position + 1 - len(row))
    row[position] = value


def _value(cell: Any) -> Raw:
    value = cell.value
    if value is None or isinstance(value, bool):
        return value
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}")
    if isinstance(value, str):
        return value.replace("_x000D_", "\r")
    if isinstance(value, datetime.date):
        return value.date() if isinstance(value, datetime.datetime) else value
    if isinstance(value, int) and abs(value) > 1e300:
        return Unreadable("holds a number that is too large")
    if not isinstance(value, int | float):
        return Unreadable(f"holds the time {value}; format the cell as a number, a date or text")
    if (padded := _PADDED.fullmatch(cell.number_format)) and cell.number_format != "0":
        text = f"{value:0{len(padded[0])}.{len(padded[2] or '')}f}"
        return FormattedNumber(value, text) if float(text) == value else value
    return value
