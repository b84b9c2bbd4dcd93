"""Reading .xls, .xlsb and .ods workbooks.

Calamine gives the values of .xlsb and .ods files, but it gives an error such as #DIV/0! as an empty cell, and nothing
of the formatting. So those are read from an .ods file's XML, and .xls files are read with xlrd, which has them.
"""

import datetime
import io
import zipfile
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree import ElementTree

from benders.core.errors import InputError
from benders.core.notes import Note
from benders.instances.tables.archives import unpacked
from benders.instances.tables.grid import EXCEL_EPOCH, MAX_CELLS, FormattedNumber, Grid, Raw, Unreadable, cell_value
from benders.instances.tables.number_formats import with_format

_XLSB_NOTE = (
    "in an .xlsb workbook only the values are read, so errors such as #REF!, hidden or struck-through rows and units "
    "in number formats go unnoticed; if it has any, save it as .xlsx"
)


def read_xls(content: bytes) -> list[Grid]:
    """The sheets of an Excel 97 workbook."""
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        return [_xls_grid(book, sheet) for sheet in book.sheets()]
    except Exception as error:  # xlrd passes on whatever its parsers raise
        if "encrypted" in str(error):
            raise InputError("has a password; save it without one") from None
        raise InputError(f"is not an .xls workbook, or is damaged ({error}); save it as .xlsx") from None


def _xls_grid(book: Any, sheet: Any) -> Grid:
    epoch = datetime.date(1904, 1, 1) if book.datemode else EXCEL_EPOCH
    grid = Grid(sheet.name, [[] for _ in range(sheet.nrows)], f"sheet {sheet.name!r}", epoch=epoch)
    formatting = grid.formatting
    formatting.hidden_sheet = bool(sheet.visibility)
    formatting.hidden_rows = {line for line, info in sheet.rowinfo_map.items() if info.hidden}
    formatting.hidden_columns = {position for position, info in sheet.colinfo_map.items() if info.hidden}
    for line in range(sheet.nrows):
        for position, cell in enumerate(sheet.row(line)):
            if cell.value != "":
                style = book.xf_list[cell.xf_index]
                font = book.font_list[style.font_index]
                grid.put(line, position, _xls_value(book, cell, book.format_map[style.format_key].format_str))
                formatting.add_font((line, position), struck=font.struck_out, bold=font.weight >= 700)
    for top, below, left, beyond in sheet.merged_cells:
        grid.merge(top, left, below - 1, beyond - 1)
    return grid


def _xls_value(book: Any, cell: Any, number_format: str | None) -> Raw:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Unreadable(f"holds the error {xlrd.error_text_from_code[cell.value]}")
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return cell_value(moment if cell.value > 366 else moment.time())
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return with_format(cell.value, number_format or "General")
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else str(cell.value)


def read_xlsb(content: bytes, tell: Callable[[Note], None]) -> list[Grid]:
    """The sheets of a binary Excel workbook."""
    grids = _guarded(".xlsb", lambda: _values(unpacked(content)))
    tell(Note(_XLSB_NOTE, topic="format"))
    return grids


def read_ods(content: bytes) -> list[Grid]:
    """The sheets of an OpenDocument spreadsheet."""

    def read() -> list[Grid]:
        archive = unpacked(content)
        root = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(archive)).read("content.xml"))
        tables = {_attributes(table).get("name"): table for table in root.iterfind(".//{*}spreadsheet/{*}table")}
        _check_size(sum(map(_ods_size, tables.values())))
        styles = {
            _attributes(s).get("name", ""): _attributes(s.find("{*}text-properties"))
            for s in root.iterfind(".//{*}style")
        }
        grids = _values(archive)
        for grid in grids:
            _add_ods_details(grid, tables[grid.name], styles)
        return grids

    return _guarded(".ods", read)


def _guarded(suffix: str, read: Callable[[], list[Grid]]) -> list[Grid]:
    try:
        return read()
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"is not an {suffix} workbook, has a password, or is damaged ({error})") from None


def _check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells")


def _values(archive: bytes) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, grids, cells = CalamineWorkbook.from_filelike(io.BytesIO(archive)), [], 0
    for about in (about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet):
        sheet = book.get_sheet_by_name(about.name)
        bottom, right = sheet.end or (0, 0)
        _check_size(cells := cells + (bottom + 1) * (right + 1))
        rows = [
            [None if raw == "" else cell_value(raw) for raw in row] for row in sheet.to_python(skip_empty_area=False)
        ]
        grids.append(Grid(about.name, rows, f"sheet {about.name!r}"))
        grids[-1].formatting.hidden_sheet = about.visible != SheetVisibleEnum.Visible
    return grids


def _attributes(element: ElementTree.Element | None) -> dict[str, str]:
    """An element's attributes without their namespaces. LibreOffice's own value-type follows and replaces ODF's."""
    return {} if element is None else {name.rpartition("}")[2]: value for name, value in element.items()}


def _repeated(elements: Iterator[ElementTree.Element], count: str) -> Iterator[tuple[range, ElementTree.Element]]:
    """Each row or cell with the positions that it stands for, since equal neighbours are stored once."""
    at = 0
    for element in elements:
        span = range(at, at := at + int(_attributes(element).get(count, 1)))
        yield span, element


def _filled_cells(
    table: ElementTree.Element,
) -> Iterator[tuple[range, range, ElementTree.Element, ElementTree.Element]]:
    for lines, row in _repeated(table.iterfind(".//{*}table-row"), "number-rows-repeated"):
        for positions, cell in _repeated(iter(row), "number-columns-repeated"):
            if "value-type" in _attributes(cell):
                yield lines, positions, row, cell


def _ods_size(table: ElementTree.Element) -> int:
    ends = [(lines.stop, positions.stop) for lines, positions, _, _ in _filled_cells(table)] or [(0, 0)]
    return max(height for height, _ in ends) * max(width for _, width in ends)


def _add_ods_details(grid: Grid, table: ElementTree.Element, styles: dict[str, dict[str, str]]) -> None:
    merges, width = [], max(map(len, grid.rows), default=0)
    for positions, column in _repeated(table.iterfind(".//{*}table-column"), "number-columns-repeated"):
        if _attributes(column).get("visibility", "visible") != "visible":
            grid.formatting.hidden_columns.update(range(positions.start, min(positions.stop, width)))
    for lines, positions, row, cell in _filled_cells(table):
        about, shown = _attributes(cell), "".join(text for p in cell.iterfind("{*}p") for text in p.itertext())
        font = styles.get(about.get("style-name") or _attributes(row).get("default-cell-style-name", ""), {})
        height, width = (int(about.get(f"number-{side}-spanned", 1)) for side in ("rows", "columns"))
        if _attributes(row).get("visibility", "visible") != "visible":
            grid.formatting.hidden_rows.update(lines)
        for line, position in ((line, position) for line in lines for position in positions):
            struck, bold = font.get("text-line-through-style", "none") != "none", font.get("font-weight") == "bold"
            grid.formatting.add_font((line, position), struck=struck, bold=bold)
            spans = (styles.get(_attributes(span).get("style-name", ""), {}) for span in cell.iterfind(".//{*}span"))
            if any(style.get("text-line-through-style", "none") != "none" for style in spans):
                grid.formatting.partly_struck.add((line, position))
            merges += [(line, position, line + height - 1, position + width - 1)] * (height * width > 1)
            if about["value-type"] == "error":
                grid.put(line, position, Unreadable(f"holds the error {shown}"))
            elif about["value-type"] in ("float", "currency") and "value" in about:
                grid.put(line, position, _as_shown(float(about["value"]), shown))
    for merge in merges:
        grid.merge(*merge)


def _as_shown(number: float, shown: str) -> float:
    """A number with what its format adds, which an .ods file stores as the text that is shown: "2 weeks", "007"."""
    if shown.isascii() and shown.isdigit():
        return FormattedNumber(number, shown) if int(shown) == number else number
    digits = "".join(filter(str.isdigit, shown))
    unit = " ".join("".join(mark for mark in shown.lower() if not mark.isdigit() and mark not in ".,-").split())
    scaled = abs(number) >= 1000 and len(digits) < len(str(int(abs(number))))
    return FormattedNumber(number, f"{number:.15g}", unit, scaled) if unit else number
