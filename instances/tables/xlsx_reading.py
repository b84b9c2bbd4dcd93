"""Reading Excel workbooks. Importing this module loads openpyxl, which is slow."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from benders.core.errors import InputError
from benders.core.notes import Note
from benders.instances.tables.archives import unpacked
from benders.instances.tables.grid import MAX_CELLS, Grid, Raw, Unreadable, cell_value
from benders.instances.tables.number_formats import with_format

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_HIDDEN = re.compile(rb"<(?:\w+:)?(row|col)\s[^<>]*?\bhidden=[\"'](?:1|true)[^<>]*>")
_STRIKE = re.compile(rb"<(?:\w+:)?strike\b")
_RECALCULATE = re.compile(rb"\bfullCalcOnLoad=[\"'](?:1|true)")
_MANUAL = re.compile(rb"\bcalcOnSave=[\"'](?:0|false)|\bcalcCompleted=[\"'](?:0|false)")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_UNDERSCORE = "\ufdd0"
"""Stands in for an escaped underscore, which openpyxl would unescape too early. Unicode reserves it for such uses."""
_UNCALCULATED = Unreadable("is a formula that has not been calculated; open the workbook in Excel and save it")


def read_xlsx(content: bytes, tell: Callable[[Note], None]) -> list[Grid]:
    """The sheets of a workbook, with formulas as their last calculated values."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            archive = unpacked(content, lambda part: part.replace(b"_x005F_", _UNDERSCORE.encode()))
            return _XlsxReader(archive, tell).grids()
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"is not an .xlsx workbook, or is damaged ({error})") from None


class _XlsxReader:
    """openpyxl's streaming reader omits formulas, merged cells and hidden rows, so the XML is searched too."""

    def __init__(self, archive: bytes, tell: Callable[[Note], None]) -> None:
        self._archive, self._tell = archive, tell
        self._cells_left = MAX_CELLS
        self._values = self._load(data_only=True)
        self._formulas: Any = None
        self._styles: dict[int, tuple[bool, bool, str]] = {}
        self._calculation = self._part("xl/workbook.xml")
        strings = self._part("xl/sharedStrings.xml")
        items = ElementTree.fromstring(strings) if _STRIKE.search(strings) else ()
        self._partly_struck = {"".join(item.itertext()) for item in items if _has_struck_text(item)}

    def grids(self) -> list[Grid]:
        return [self._grid(sheet) for sheet in self._values.worksheets]

    def _load(self, data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(self._archive), read_only=True, data_only=data_only, keep_links=False)

    def _part(self, name: str) -> bytes:
        with zipfile.ZipFile(io.BytesIO(self._archive)) as archive:
            return archive.read(name) if name in archive.namelist() else b""

    def _spend(self, cells: int) -> None:
        self._cells_left -= cells
        if self._cells_left < 0:
            raise InputError(f"has more than the limit of {MAX_CELLS:,} cells")

    def _grid(self, sheet: Any) -> Grid:
        grid = Grid(sheet.title, [], f"sheet {sheet.title!r}", epoch=self._values.epoch.date())
        with sheet._get_source() as source:
            xml = source.read()
        sheet.reset_dimensions()
        valueless = set()
        for line, cells in enumerate(sheet.iter_rows()):
            self._spend(len(cells) + 1)
            row = [None if c.value is None else self._value(c, grid, (line, at)) for at, c in enumerate(cells)]
            valueless |= {(line, c.column - 1) for c in cells if c.value is None and c.data_type == "n" and _is_real(c)}
            while row and row[-1] is None:
                row.pop()
            grid.rows.append(row)
        if _FORMULA.search(xml):
            self._check_formulas(grid, valueless)
        for reference in _MERGED.findall(xml):
            left, top, right, bottom = (int(bound or 1) - 1 for bound in range_boundaries(reference.decode()))
            self._spend(sum(max(1, left - len(row)) for row in grid.rows[top + 1 : bottom + 1]))
            grid.merge(top, left, bottom, right)
        grid.formatting.hidden_sheet = sheet.sheet_state != "visible"
        _add_hidden_and_struck(grid, xml)
        return grid

    def _value(self, cell: Any, grid: Grid, place: tuple[int, int]) -> Raw:
        if (style := self._styles.get(cell._style_id)) is None:
            style = self._styles[cell._style_id] = (bool(cell.font.strike), bool(cell.font.b), cell.number_format)
        struck, bold, number_format = style
        grid.formatting.add_font(place, struck, bold)
        if cell.data_type == "e":
            return Unreadable(f"holds the error {cell.value}")
        value = cell_value(cell.value)
        if isinstance(value, str):
            if value in self._partly_struck:
                grid.formatting.partly_struck.add(place)
            return _unescaped(value)
        return (
            with_format(value, number_format)
            if isinstance(value, int | float) and not isinstance(value, bool)
            else value
        )

    def _check_formulas(self, grid: Grid, valueless: set[tuple[int, int]]) -> None:
        """A program that cannot calculate stores nothing or 0 for a formula, and asks Excel to calculate on opening."""
        recalculate = _RECALCULATE.search(self._calculation) is not None
        outdated = recalculate or _MANUAL.search(self._calculation) is not None
        if not valueless and not outdated:
            return
        self._formulas = self._formulas or self._load(data_only=False)
        sheet, stored = self._formulas[grid.name], []
        sheet.reset_dimensions()
        for line, cells in enumerate(sheet.iter_rows()):
            for position in (at for at, cell in enumerate(cells) if cell.data_type == "f"):
                if (line, position) in valueless or (recalculate and _is_placeholder(grid.raw(line, position))):
                    grid.put(line, position, _UNCALCULATED)
                else:
                    stored.append(grid.place(line, "", position).cell)
        if stored and outdated:
            text = "has formulas whose stored values may be out of date; calculate the workbook in Excel and save it"
            self._tell(Note(text, grid.label, grid.name, stored[0], "formulas", doubt=True))


def _is_placeholder(raw: Raw) -> bool:
    """Whether a value is 0, which in a cell that is formatted as a date arrives as the time 00:00."""
    return raw in (0, "0") or (isinstance(raw, Unreadable) and "00:00:00" in raw.cause)


def _is_real(cell: Any) -> bool:
    """Whether the file has this cell, which is otherwise padding."""
    return hasattr(cell, "column")


def _has_struck_text(element: ElementTree.Element) -> bool:
    return any(strike.get("val", "1") in ("1", "true") for strike in element.iterfind(".//{*}strike"))


def _add_hidden_and_struck(grid: Grid, xml: bytes) -> None:
    for tag in _HIDDEN.finditer(xml) if b"hidden=" in xml else ():
        numbers = {name: int(value) for name, value in re.findall(rb"\b(r|min|max)=[\"'](\d{1,9})", tag[0])}
        if tag[1] == b"row":
            grid.formatting.hidden_rows.add(numbers.get(b"r", 0) - 1)
        else:
            grid.formatting.hidden_columns.update(range(numbers.get(b"min", 1) - 1, min(numbers.get(b"max", 0), 2**14)))
    for cell in ElementTree.fromstring(xml).iterfind(".//{*}c[@r]") if _STRIKE.search(xml) else ():
        if _has_struck_text(cell):
            row, column = coordinate_to_tuple(cell.attrib["r"])
            grid.formatting.partly_struck.add((row - 1, column - 1))


def _unescaped(text: str) -> str:
    """Excel stores a control character as, say, _x000B_. That one is the line break of text pasted from Word."""
    if "_x" in text:
        text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text).replace("\v", "\n")
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text.replace(_UNDERSCORE, "_")
