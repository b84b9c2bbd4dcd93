"""The sheet of settings, or of a result's summary: a name and a value in each row."""

from collections.abc import Iterator

from benders.core.errors import suggestion
from benders.instances.tables.cells import as_text
from benders.instances.tables.grid import Grid, Raw, is_blank
from benders.instances.tables.headers import sheet_named, spellings, split_unit
from benders.instances.tables.layout import Column
from benders.instances.tables.names import key
from benders.instances.tables.rows import SheetRow
from benders.instances.tables.vocabulary import means

HEADER = ("setting", "value", "note")


def entries(grid: Grid) -> Iterator[tuple[int, str, Raw, bool]]:
    """Each row's number, name and value, and whether more follows in it than a note. The header is optional."""
    keys = [[key(as_text(raw)) for raw in cells if not is_blank(raw)] for cells in grid.rows]
    header = next((line for line, words in enumerate(keys) if words[1:] and means(words[1], "value")), -1)
    width = len(keys[header]) if header >= 0 else 2
    for line, cells in enumerate(grid.rows):
        if line > header and keys[line]:
            at = next(position for position, raw in enumerate(cells) if not is_blank(raw))
            value = cells[at + 1] if at + 1 < len(cells) else None
            yield line, as_text(cells[at]).strip(), value, not all(map(is_blank, cells[at + width :]))


def stated(grid: Grid | None, name: str) -> str:
    """The text of one setting, before the form is known."""
    values = (as_text(value).strip() for _, title, value, _ in (entries(grid) if grid else ()) if key(title) == name)
    return next(values, "")


def setting_cells(settings: SheetRow) -> tuple[dict[Column, Raw], dict[Column, str]]:
    """The cell of each setting, and the unit in its name. Records their rows, and the mistakes in their names."""
    book, grid = settings.book, settings.grid
    columns = {word: column for column in settings.columns for word in spellings(column)}
    columns |= {key(name): column for column in settings.columns for name in (column.name, *column.aliases)}
    units: dict[Column, str] = {}
    cells: dict[Column, Raw] = {}
    for line, name, value, more in entries(grid):
        bare, unit = ("", "") if key(name) in columns else split_unit(name)
        column = columns.get(key(name)) or columns.get(bare)
        if name.startswith("#"):
            continue
        if column is None and is_blank(value) and not more:
            book.note(grid.place(line), f"{name!r} is not a setting, and is not read", "setting")
        elif column is None and (sheet := sheet_named(book.form.sheets, name)):
            book.fail(grid.place(line), f"the {sheet.name} are not a setting, but a table of that name", grid, line)
        elif column is None:
            hint = suggestion(name, (column.name for column in settings.columns))
            book.fail(grid.place(line), f"unknown setting {name!r}{hint}", grid, line)
        elif column in cells:
            book.fail(grid.place(line), f"the setting {column.name} has more than one value", grid, line)
        else:
            cells[column], units[column], settings.lines[column.name] = value, unit, line
            if more:
                settings.fail(column.name, "has several cells; put the whole value in one")
            elif not column.cell.takes(unit):
                settings.fail(column.name, f"cannot be given in {unit}. {column.note}")
    return cells, units
