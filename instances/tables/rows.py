"""A table of a file and its rows, which know their place in it."""

import copy
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from benders.core.errors import Path, suggestion
from benders.instances.tables.cells import CellType, as_text
from benders.instances.tables.grid import Grid, Place, Raw, Unreadable, column_letter, is_blank
from benders.instances.tables.layout import Column, Sheet
from benders.instances.tables.names import KnownNames, Names
from benders.instances.tables.state import ReadState

_MOST_SUGGESTIONS = 50
_FOOTNOTE_MARK = re.compile(r"(?<=[\w.]) ?(?:\*{1,3}|[†‡?]|[¹²³⁴]\)?)\s*$")


@dataclass
class SheetTable:
    """A sheet that the file has. `positions` are those of its columns; `further`, of an open sheet's others."""

    sheet: Sheet
    grid: Grid
    header: int
    positions: dict[str, int]
    further: dict[str, int] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    rows: "list[SheetRow]" = field(default_factory=list)
    empty_on_purpose: bool = False
    units: dict[int, str] = field(default_factory=dict)
    """The unit that each position's header states."""
    unknown: list[int] = field(default_factory=list)
    """The positions that are no declared column."""
    suspected: dict[int, str] = field(default_factory=dict)
    """What the content of some of those suggests that they mean."""
    marks: dict[int, str] = field(default_factory=dict)
    """The columns of a matrix of marks, each with the name that it stands for."""
    unread: list[int] = field(default_factory=list)
    """The positions of the user's own columns."""
    sections: dict[int, str] = field(default_factory=dict)
    """The heading that each line stands under, if any."""

    @cached_property
    def id_position(self) -> int | None:
        return next((at for column, at in self.present() if column.unique), None)

    def title(self, position: int) -> str:
        """A column's header as the user typed it."""
        return as_text(self.raw(self.header, position)).strip()

    def present(self) -> list[tuple[Column, int]]:
        """The declared columns that the table has, with their positions."""
        return [(column, self.positions[column.name]) for column in self.sheet.columns if column.name in self.positions]

    def raw(self, line: int, position: int) -> Raw:
        return self.grid.raw(line, position)

    def place(self, line: int | None, position: int | None = None) -> Place:
        if position is None:
            return self.grid.place(line)
        title = " ".join(as_text(self.raw(self.header, position)).split())
        return self.grid.place(line, f"column {column_letter(position)}" + (f" ({title})" if title else ""), position)


class SheetRow(dict[str, Any]):
    """The values of a row by column name, without its empty and its refused cells. The settings are a row too."""

    def __init__(
        self, book: ReadState, columns: Sequence[Column], grid: Grid, line: int, table: SheetTable | None
    ) -> None:
        super().__init__()
        self.book, self.columns, self.grid, self.line, self.table = book, columns, grid, line, table
        self.lines: dict[str, int] = {}
        self.failed: set[str] = set()

    def place(self, column: str = "") -> Place:
        if self.table is None:
            return self.grid.place(self.lines.get(column), column and f"setting {column}")
        position = self.table.positions.get(column, self.table.further.get(column))
        if position is None and column:
            return self.grid.place(self.line, f"column {column}")
        return self.table.place(self.line, position)

    def record(self, values: dict[str, Any]) -> "SheetRow":
        """Other values that come from this row, and whose mistakes are placed in it."""
        row = copy.copy(self)
        row.clear()
        row.update(values)
        return row

    def further(self, title: str, cell: CellType) -> Any:
        """The value in a further column of an open sheet."""
        assert self.table is not None
        return self.take(title, cell, self.table.raw(self.line, self.table.further[title]))

    def fail(self, column: str, cause: str, path: Path = ()) -> None:
        """Record a mistake in a cell, or without a column in the row."""
        self.failed.add(column)
        self.book.fail(self.place(column), cause, self.grid, self.lines.get(column, self.line), path)

    def take(self, column: str, cell: CellType, raw: Raw, unit: str = "") -> Any:
        """The value of a cell, in a column whose header states `unit`. None if it is empty or refused."""
        if is_blank(raw):
            return None
        if isinstance(raw, str) and (cell.numeric or cell.dated):
            raw = _FOOTNOTE_MARK.sub("", raw)
        self.book.cell_remarks.clear()
        try:
            if isinstance(raw, Unreadable):
                raise ValueError(raw.cause)
            value = cell.read(raw, self.book.notation(self.grid, unit))
        except ValueError as error:
            self.fail(column, str(error))
            return None
        for topic, text, doubt in self.book.cell_remarks:
            self.book.note_cell(self.grid, column, self.place(column), topic, text, doubt)
        return value

    def resolve(self, column: str, value: Any, known: KnownNames, what: str) -> Any:
        """A name, a list or the keys of pairs, each in its known spelling. The unknown ones are mistakes."""
        if isinstance(value, dict):
            return {self.resolve(column, name, known, what): entry for name, entry in value.items()}
        if isinstance(value, str):
            return known.find(value) or self._unknown(column, value, known, what)
        found = [known.find_several(name) for name in value]
        if not all(found) and isinstance(value, Names) and (whole := known.find(value.whole)):
            return [whole]
        groups = (group or [self._unknown(column, name, known, what)] for name, group in zip(value, found, strict=True))
        return [name for group in groups for name in group]

    def _unknown(self, column: str, name: str, known: KnownNames, what: str) -> str:
        hint = suggestion(name, known.names) if self.book.failures < _MOST_SUGGESTIONS else ""
        self.fail(column, f"{name!r} is not among the {what}{hint}")
        return name


class RowEntry(list[Any]):
    """A list in the JSON form that comes from a row, so that a mistake in it can be placed."""

    def __init__(self, values: Iterable[Any], row: SheetRow, column: str = "") -> None:
        super().__init__(values)
        self.row, self.column = row, column
