"""Content laid out as sheets, ready for any file format."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from benders.instances.tables.cells import NAMES, TEXT
from benders.instances.tables.grid import Grid, Raw
from benders.instances.tables.layout import Column, Form, Sheet, SheetContent
from benders.instances.tables.names import NONE
from benders.instances.tables.settings import HEADER


@dataclass
class OutputSheet:
    """A sheet to be written. Its first row is the header; `columns` describe it, unless it is no table of records."""

    name: str
    rows: list[list[Raw]]
    columns: Sequence[Column] = field(default_factory=tuple)
    derived: bool = False

    def grid(self) -> Grid:
        return Grid(self.name, self.rows, f"sheet {self.name!r}")


def table_sheet(sheet: Sheet, rows: Sequence[Mapping[str, Any]]) -> OutputSheet:
    """The declared columns, and then any further ones that the rows have."""
    declared = {column.name for column in sheet.columns}
    further = {name: value for row in rows for name, value in row.items() if name not in declared}
    filled = (c for c in sheet.columns if not c.only_if_filled or any(row.get(c.name) is not None for row in rows))
    columns = [column.described(sheet.model) for column in filled if column.written]
    columns += [Column(name, TEXT, sheet.further_note) for name in further]
    cells: list[list[Raw]] = [[_cell(column, row.get(column.name)) for column in columns] for row in rows]
    if list(rows) == [{}] or (sheet.required and not rows):
        cells = [[NONE]]
    return OutputSheet(sheet.name, [[column.name for column in columns], *cells], columns, sheet.derived)


def settings_sheet(name: str, form: Form, content: SheetContent) -> OutputSheet:
    """Every setting with its note, whether it has a value or not, so that the user sees what can be set."""
    columns = [column.described(form.model) for column in form.settings]
    rows: list[list[Raw]] = [[c.name, _cell(c, content.settings.get(c.name)), c.note] for c in columns]
    return OutputSheet(name, [list(HEADER), *rows])


def guide_sheet(form: Form, pages: Sequence[OutputSheet]) -> OutputSheet:
    """The notes on all sheets and columns, in one place."""

    def rows() -> Iterator[list[Raw]]:
        yield ["sheet", "column", "note"]
        for sheet in form.sheets:
            yield [sheet.name, None, sheet.note + ("" if sheet.required else " This sheet may be left out.")]
            for column in next(page.columns for page in pages if page.name == sheet.name):
                yield [sheet.name, column.name, ("Required. " if column.required else "") + column.note]

    return OutputSheet("guide", list(rows()), derived=True)


def _cell(column: Column, value: Any) -> Raw:
    if value is None:
        return None
    return NAMES.write(value) if column.cell is TEXT and not isinstance(value, str) else column.cell.write(value)
