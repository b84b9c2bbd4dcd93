"""A file's grids, read against a form: typed rows that know their place, and every mistake found on the way."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from benders.core.errors import InputError, Mistake, Path
from benders.instances.tables import detection
from benders.instances.tables.grid import Grid, Raw
from benders.instances.tables.layout import Column, Form
from benders.instances.tables.names import KnownNames
from benders.instances.tables.notation import Notation, date_orders_shown, decimals_shown
from benders.instances.tables.options import ReadOptions
from benders.instances.tables.rows import RowEntry, SheetRow, SheetTable
from benders.instances.tables.settings import setting_cells

_Parsed = TypeVar("_Parsed")


class Book:
    """The `settings` and the `tables` of a file. Mistakes are collected, and raised together by `finish`."""

    def __init__(self, form: Form, grids: Sequence[Grid], settings: Grid | None, options: ReadOptions) -> None:
        self.form, self.options = form, options
        self.tables: dict[str, SheetTable] = {}
        self.broken = False
        self._grids = [*([settings] if settings else []), *grids]
        self._mistakes: list[tuple[int, int, Mistake]] = []
        self._notations: dict[int, Notation] = {}
        self.settings = SheetRow(self, form.settings, settings or Grid("settings", []), 0, None)
        stated = setting_cells(self.settings)
        for sheet, grid in detection.assign(self, grids):
            detection.open_table(self, sheet, grid)
        self._learn_notation(stated)
        for column, raw in stated.items():
            if not column.derived and (value := self.settings.take(column.name, column.cell, raw)) is not None:
                self.settings[column.name] = value
        for table in self.tables.values():
            table.rows = [self._row(table, line) for line in detection.without_totals(self, table)]
        self._link()

    def rows(self, sheet: str) -> list[SheetRow]:
        """The rows of a sheet: none if it is absent."""
        return self.tables[sheet].rows if sheet in self.tables else []

    def has(self, sheet: str) -> bool:
        """Whether a sheet has rows, or says that it has none."""
        return sheet in self.tables and bool(self.tables[sheet].rows or self.tables[sheet].empty_on_purpose)

    def ids(self, sheet: str) -> KnownNames:
        """The values of a sheet's `unique` column."""
        columns = self.tables[sheet].sheet.columns if sheet in self.tables else ()
        return KnownNames(row[c.name] for c in columns if c.unique for row in self.rows(sheet) if c.name in row)

    @property
    def version(self) -> int:
        """The version of the tables' format. Tables that state none are of the first."""
        return int(self.settings.get("version", 1))

    @property
    def failures(self) -> int:
        return len(self._mistakes)

    def fail(self, place: str, cause: str, grid: Grid | None = None, line: int = -1, path: Path = ()) -> None:
        order = next((at for at, other in enumerate(self._grids) if other is grid), -1)
        self._mistakes.append((order, line, Mistake(cause, path, place)))

    def note(self, place: str, remark: str) -> None:
        """Tell the user of something that was passed over or assumed."""
        self.options.tell(str(Mistake(remark, (), place)))

    def notation(self, grid: Grid) -> Notation:
        return self._notations.get(id(grid)) or Notation(self.options.decimal, self.options.date_order)

    def finish(self, data: dict[str, Any], parse: Callable[[dict[str, Any]], _Parsed]) -> _Parsed:
        """The parsed data, or an error with all the mistakes."""
        try:
            if not self.broken:
                parsed = parse(data)
                if not self._mistakes:
                    return parsed
        except InputError as error:
            self._place(data, error.mistakes)
        raise InputError(dict.fromkeys(entry[2] for entry in sorted(self._mistakes, key=lambda entry: entry[:2])))

    def _place(self, data: dict[str, Any], mistakes: Iterable[Mistake]) -> None:
        """Put the model's mistakes in their cells, without those that only follow from a refused cell."""
        refused = bool(self._mistakes)
        origins = [(mistake, *self._origin(data, mistake.path)) for mistake in mistakes]
        for mistake, row, column in [entry for entry in origins if not _follows(*entry, refused)]:
            if row is None:
                self.fail(mistake.place, mistake.cause, path=mistake.path)
            else:
                row.fail(column, mistake.cause, mistake.path)

    def _origin(self, data: Any, path: Path) -> tuple[SheetRow | None, str]:
        row, column = None, ""
        if setting := _column_at(self.form.settings, path):
            row, column = self.settings, setting
        for depth, step in enumerate(path, 1):
            try:
                data = data[step]
            except (LookupError, TypeError):
                break
            if isinstance(data, RowEntry):
                row, column = data.row, data.column
            elif isinstance(data, SheetRow):
                row, column = data, _column_at(data.columns, path[depth:])
        return row, column

    def _learn_notation(self, stated: Mapping[Column, Raw]) -> None:
        """Settle the decimal mark and the order of dates: by the options, or by the cells of the whole file.

        Where commas separate the cells, they are not the decimal mark unless a cell shows it.
        """
        cells = [(column.cell, raw) for column, raw in stated.items()]
        for table in self.tables.values():
            typed = [(c.cell, at) for c, at in table.present() if (c.cell.numeric or c.cell.dated) and not c.derived]
            cells += [(cell, table.raw(line, at)) for cell, at in typed for line in table.lines]
        dates = [raw for cell, raw in cells if cell.dated]
        marks, orders = decimals_shown(raw for cell, raw in cells if cell.numeric), date_orders_shown(dates)
        order = self.options.date_order or (min(orders) if len(orders) == 1 else None)
        for grid in self._grids:
            usual = marks or ({"point"} if grid.separator == "," else set())
            mark = self.options.decimal or (next(iter(usual)) if len(usual) == 1 else None)
            self._notations[id(grid)] = Notation(mark, order, grid.epoch)
        if orders and any(isinstance(raw, datetime.date) and raw.month != raw.day <= 12 for raw in dates):
            self.note("", "some dates are text and some are not; check that Excel has not swapped days and months")

    def _row(self, table: SheetTable, line: int) -> SheetRow:
        row = SheetRow(self, table.sheet.columns, table.grid, line, table)
        for column, position in table.present():
            if column.derived:
                continue
            if (value := row.take(column.name, column.cell, table.raw(line, position))) is not None:
                row[column.name] = value
            elif column.required and column.name not in row.failed:
                row.fail(column.name, "is empty")
        return row

    def _link(self) -> None:
        """Check that ids differ, and that references have something to refer to."""
        for table in self.tables.values():
            for column, _ in table.present():
                rows = [row for row in table.rows if column.name in row]
                first: dict[str, SheetRow] = {}
                for row in rows if column.unique and not table.sheet.parent else ():
                    if (other := first.setdefault(row[column.name], row)) is not row:
                        row.fail(column.name, f"{row[column.name]!r} is already in {other.grid.place(other.line)}")
                if column.refers and not self.broken:
                    known = self.ids(column.refers)
                    for row in rows:
                        row[column.name] = row.resolve(column.name, row[column.name], known, column.refers)


def _column_at(columns: Iterable[Column], path: Path) -> str:
    """The column that holds what lies at a path within a record."""
    fields = ((tuple((column.field or column.name).split(".")), column.name) for column in columns)
    return next((name for steps, name in fields if path[: len(steps)] == steps), "")


def _follows(mistake: Mistake, row: SheetRow | None, column: str, refused: bool) -> bool:
    """Whether a mistake may be only the consequence of a refused cell. A value out of range never is."""
    if row is None:
        return refused
    return column in row.failed or (bool(row.failed) and not (column and mistake.cause.startswith("must be")))
