"""Finding the tables among a file's grids, and the data among a table's titles, units and totals."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from benders.instances.tables import headers
from benders.instances.tables.cells import as_text
from benders.instances.tables.grid import Grid, column_letter, is_blank
from benders.instances.tables.layout import Sheet
from benders.instances.tables.names import NONE, TOTALS, key
from benders.instances.tables.rows import SheetTable

if TYPE_CHECKING:
    from benders.instances.tables.book import Book

_UNIT_CELL = re.compile(r"[(\[].*[)\]]|(?:working |work)?days?|dates?|[$€£¥%]|eur|usd|gbp|yes/no|y/n", re.I)


def assign(book: "Book", grids: Sequence[Grid]) -> Iterator[tuple[Sheet, Grid]]:
    """Pair sheets with grids by name. The main sheet may also be known by its columns."""
    main, found, others = book.form.sheets[0], dict[str, Grid](), []
    for grid in grids:
        sheet = headers.sheet_named(book.form.sheets, grid.name)
        if sheet is None or (len(grids) == 1 and headers.fits(main, grid)):
            others.append(grid)
        elif found.setdefault(sheet.name, grid) is not grid:
            book.fail(grid.label, f"holds the {sheet.name}, but so does {found[sheet.name].label}", grid)
    if main.name not in found:
        open_to = [grid for grid in others if not grid.name.startswith("#")]
        likely = [grid for grid in open_to if headers.fits(main, grid)] or open_to
        if len(likely) == 1:
            found[main.name] = likely[0]
            others = [grid for grid in others if grid is not likely[0]]
    for grid in others:
        if grid.name.startswith("#") or key(grid.name) == "guide":
            continue
        if meant := headers.misspelt(grid.name, (sheet for sheet in book.form.sheets if sheet.name not in found)):
            book.fail(grid.label, f"did you mean {meant!r}? If not, start its name with #", grid)
        else:
            book.note(grid.label, "is not read, since no table has that name")
    for sheet in book.form.sheets:
        if sheet.name in found:
            yield sheet, found[sheet.name]
        elif sheet.required:
            book.broken = True
            there = ", ".join(grid.label or repr(grid.name) for grid in grids) or "nothing"
            book.fail("", f"no table is named {sheet.name!r}; found {there}")


def open_table(book: "Book", sheet: Sheet, grid: Grid) -> None:
    """Find a sheet's header and the rows below it."""
    header, found = headers.find_header(sheet, grid)
    needed = [column.name for column in sheet.columns if column.required]
    if not found:
        book.broken = True
        wanted = ", ".join(needed or [column.name for column in sheet.columns])
        book.fail(grid.label, f"no header row was found; the {sheet.name} need the columns {wanted}", grid)
        return
    table = book.tables[sheet.name] = SheetTable(sheet, grid, header, {name: at[0] for name, at in found.items()})
    filled = [line for line, cells in enumerate(grid.rows) if not all(map(is_blank, cells))]
    if filled[0] < header:
        book.note(grid.place(header), "is taken as the header; what stands above it is not read")
    table.lines = [line for line in filled if line > header]
    first = [as_text(raw).strip() for line in table.lines[:1] for raw in grid.rows[line] if not is_blank(raw)]
    if len(table.lines) == 1 and [text.casefold() for text in first] == [NONE]:
        table.lines, table.empty_on_purpose = [], True
    elif first and all(map(_UNIT_CELL.fullmatch, first)) and _units_fit(table, table.lines[0]):
        book.note(grid.place(table.lines.pop(0)), "is taken as a row of units, and not read")
    elif sheet.required and not table.lines:
        book.fail(grid.label, "has no rows below its header", grid)
    _check_header(book, table, found, needed)


def _units_fit(table: SheetTable, line: int) -> bool:
    """Whether a row of words has one where a number belongs, and none that is a wrong unit."""
    cells = [(c.cell, as_text(table.raw(line, at)).lower()) for c, at in table.present() if c.cell.numeric]
    return all(cell.takes(text) for cell, text in cells) and any(not is_blank(text) for _, text in cells)


def _check_header(book: "Book", table: SheetTable, found: Mapping[str, list[int]], needed: Sequence[str]) -> None:
    grid, header = table.grid, table.header
    for column, position in table.present():
        for repeat in found[column.name][1:]:
            book.fail(table.place(header, repeat), f"repeats column {column_letter(position)}", grid, header)
        unit = headers.split_unit(as_text(table.raw(header, position)))[1]
        if not column.cell.takes(unit):
            book.fail(table.place(header, position), f"cannot be given in {unit}. {column.note}", grid, header)
    absent = [column for column in table.sheet.columns if column.name not in found]
    taken = {position for positions in found.values() for position in positions}
    missing = [name for name in needed if name not in found]
    for position in range(max(len(grid.rows[line]) for line in (header, *table.lines))):
        title = as_text(table.raw(header, position)).strip()
        if position in taken or title.startswith("#"):
            continue
        if is_blank(title):
            _check_untitled(book, table, position)
        elif meant := headers.misspelt(title, absent):
            cause = f"unknown column; did you mean {meant!r}? If not, start its name with #"
            book.fail(table.place(header, position), cause, grid, header)
            missing = [name for name in missing if name != meant]
        elif not table.sheet.further_note or headers.is_remark(title):
            book.note(table.place(None, position), "is not a known column, and is not read")
        elif table.further.setdefault(title, position) != position:
            cause = f"repeats column {column_letter(table.further[title])}"
            book.fail(table.place(header, position), cause, grid, header)
    for name in missing:
        book.fail(grid.place(header), f"the column {name!r} is missing", grid, header)
    book.broken |= any(name not in found for name in needed)


def _check_untitled(book: "Book", table: SheetTable, position: int) -> None:
    """In a CSV file, a cell beyond the header means that a separator within a value has shifted the row."""
    lines = [line for line in table.lines if not is_blank(table.raw(line, position))]
    if table.grid.separator and position == len(table.grid.rows[table.header]):
        for line in table.lines:
            if not all(map(is_blank, table.grid.rows[line][position:])):
                cause = f"has more cells than the header; put quotes around a value with {table.grid.separator!r}"
                book.fail(table.place(line), cause, table.grid, line)
    elif lines:
        book.note(table.place(None, position), "has no header, and is not read")


def without_totals(book: "Book", table: SheetTable) -> list[int]:
    """The lines without a last one that sums the others. A row that only might be such a one is refused."""
    labelled = []
    for line in table.lines:
        texts = [raw.strip() for raw in table.grid.rows[line] if isinstance(raw, str) and not is_blank(raw)]
        ids = [table.raw(line, at) for column, at in table.present() if column.unique]
        labels = [raw for raw in ids if isinstance(raw, str) and not is_blank(raw)] or texts
        if any(key(label) in TOTALS and '"' not in label for label in labels if len(label) < 20):
            labelled.append(line)
    for line in labelled:
        if line == table.lines[-1] and _sums(book, table, line):
            book.note(table.place(line), "is taken as a row of totals, and not read")
        else:
            cause = "looks like a row of totals; delete it, or put the name in double quotes"
            book.fail(table.place(line), cause, table.grid, line)
    return [line for line in table.lines if line not in labelled]


def _sums(book: "Book", table: SheetTable, last: int) -> bool:
    for column, position in table.present():
        try:
            raws = (table.raw(line, position) for line in table.lines)
            numbers = [column.cell.read(raw, book.notation(table.grid)) for raw in raws if not is_blank(raw)]
            if not is_blank(table.raw(last, position)) and abs(sum(numbers[:-1]) - numbers[-1]) < 1e-6:
                return True
        except (ValueError, TypeError):
            continue
    return False
