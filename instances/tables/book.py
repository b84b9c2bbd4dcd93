"""A file's grids, read against a form: typed rows that know their place, and every mistake found on the way."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from benders.core.errors import InputError, Mistake, Path
from benders.instances.tables import (
    conventions,
    data_rows,
    detection,
    headers,
    matrix_columns,
    recognition,
    unknown_columns,
)
from benders.instances.tables.cells import as_text
from benders.instances.tables.grid import Grid, Raw, Unreadable, is_blank
from benders.instances.tables.layout import Column, Form
from benders.instances.tables.names import KnownNames, key, read_name, read_names
from benders.instances.tables.options import ReadOptions
from benders.instances.tables.rows import RowEntry, SheetRow, SheetTable
from benders.instances.tables.settings import setting_cells
from benders.instances.tables.state import ReadState

_Parsed = TypeVar("_Parsed")


class Book(ReadState):
    """The `settings` and the `tables` of a file. Mistakes are collected, and raised together by `finish`.

    The main table of an instance may be spread over several sheets. `tables` then has the first, and `parts` all.
    A plan is read with `inherited`: the settings of its instance that say what times count.
    """

    def __init__(
        self,
        form: Form,
        grids: Sequence[Grid],
        settings: Grid | None,
        options: ReadOptions,
        inherited: Mapping[str, Any] | None = None,
    ) -> None:
        settings = settings or Grid("settings", [])
        super().__init__(form, [settings, *grids], options)
        self.settings = SheetRow(self, form.settings, settings, 0, None)
        stated, units = setting_cells(self.settings)
        self._take_settings({column: raw for column, raw in stated.items() if column.cell.text or column.cell.choices})
        own = dict.fromkeys(map(key, self.settings.pop("other_columns", ())), headers.TEXT_MEANING)
        assigned, unassigned = detection.assign(self, grids, several=inherited is None)
        for sheet, grid in assigned:
            grid.meanings = own | grid.meanings if sheet is form.sheets[0] else grid.meanings
        self._all = [table for sheet, grid in assigned if (table := detection.open_table(self, sheet, grid))]
        self.tables = {table.sheet.name: table for table in reversed(self._all)}
        hidden, struck = (self.settings.pop(name, None) for name in ("hidden_rows", "struck_rows"))
        if inherited is not None:  # a plan's rows are hidden by the filters in its header
            hidden, struck = "read", data_rows.NO_CHOICE
        for table in self._all:
            data_rows.drop_other_rows(self, table, options.hidden_rows or hidden, options.struck_rows or struck)
        if inherited is None:
            self._recognise_columns()
        self._read_conventions(
            {c: raw for c, raw in stated.items() if not (c.cell.text or c.cell.choices)}, units, inherited
        )
        for table in self._all:
            unknown_columns.hand_over(self, table)
            data_rows.drop_totals(self, table)
            table.rows = [self._row(table, line) for line in table.lines]
        if inherited is None:
            unassigned = self._read_matrices(unassigned)
        for grid in unassigned:
            if inherited is None:
                recognition.refuse_pairs_of_ids(self, grid, _typed_ids(self.parts(form.sheets[0].name)))
            detection.report_unread(self, grid, list(self.tables))
        self._link()
        self.tell_cell_notes()

    def parts(self, sheet: str) -> list[SheetTable]:
        """The sheets that a table is spread over: none if it is absent."""
        return [table for table in self._all if table.sheet.name == sheet]

    def rows(self, sheet: str) -> list[SheetRow]:
        """The rows of a sheet: none if it is absent."""
        parts = self.parts(sheet)
        return parts[0].rows if len(parts) == 1 else [row for table in parts for row in table.rows]

    def has(self, sheet: str) -> bool:
        """Whether a sheet has rows, or says that it has none."""
        return sheet in self.tables and bool(self.tables[sheet].rows or self.tables[sheet].empty_on_purpose)

    def ids(self, sheet: str) -> KnownNames:
        """The values of a sheet's `unique` column. A row may also be referred to by its name, if it has one besides."""
        ids, second_names = [], dict[str, list[str]]()
        for table in self.parts(sheet):
            for column in (column for column in table.sheet.columns if column.unique):
                titled = [at for at in table.unknown if headers.match_columns([column], [table.title(at)])]
                for row in (row for row in table.rows if column.name in row):
                    ids.append(row[column.name])
                    for at in titled:
                        second_names.setdefault(as_text(table.raw(row.line, at)), []).append(row[column.name])
        return KnownNames(ids, {name: rows[0] for name, rows in second_names.items() if len(rows) == 1})

    def other_columns(self, id_position: Callable[[SheetTable], int | None]) -> dict[str, dict[str, str]]:
        """The user's own columns of the main table, as text by header and id. Its sections are one more column."""
        found: dict[str, dict[str, str]] = {}
        parts = self.parts(self.form.sheets[0].name)
        for table in parts:
            at = id_position(table)
            for line, name in (
                (line, read_name(as_text(table.raw(line, at)))) for line in table.lines if at is not None
            ):
                texts = [(" ".join(table.title(at).split()), table.raw(line, at)) for at in sorted(table.unread)]
                texts += [("Sheet", table.grid.name)] * (len(parts) > 1) + [("Section", table.sections.get(line))]
                for title, raw in texts:
                    if not is_blank(raw) and not isinstance(raw, Unreadable):
                        found.setdefault(title, {}).setdefault(str(name), as_text(raw).strip())
        order = [" ".join(table.title(at).split()) for table in parts for at in sorted(table.unread)]
        return {title: found[title] for title in (*order, "Sheet", "Section") if title in found}

    @property
    def version(self) -> int:
        """The version of the tables' format. Tables that state none are of the first."""
        return int(self.settings.get("version", 1))

    def finish(self, data: dict[str, Any], parse: Callable[[dict[str, Any]], _Parsed]) -> _Parsed:
        """The parsed data, or an error with all the mistakes."""
        self.tell_cell_notes()
        try:
            if not self.broken:
                parsed = parse(data)
                if not self._mistakes:
                    return parsed
        except InputError as error:
            self._place(data, error.mistakes)
        raise self.error()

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

    def _take_settings(self, stated: Mapping[Column, Raw], units: Mapping[Column, str] | None = None) -> None:
        for column, raw in stated.items():
            unit = (units or {}).get(column, "")
            if not column.derived and (value := self.settings.take(column.name, column.cell, raw, unit)) is not None:
                self.settings[column.name] = value

    def _read_conventions(
        self, stated: Mapping[Column, Raw], units: Mapping[Column, str], inherited: Mapping[str, Any] | None
    ) -> None:
        """Settings with a unit of time are read last, since the others say how to convert them."""
        cells = conventions.typed_cells(self._all, stated)
        conventions.learn_notation(self, cells)
        timed = {column: raw for column, raw in stated.items() if column.cell.timed or units[column]}
        self._take_settings({column: raw for column, raw in stated.items() if column not in timed})
        self._take_settings(
            {column: raw for column, raw in timed.items() if column.cell.dated and not column.cell.timed}
        )
        scale = conventions.learn_time_scale(
            self, self._all, cells, self.settings if inherited is None else dict(inherited)
        )
        self.time_unit = scale.unit
        self._take_settings({column: raw for column, raw in timed.items() if column.name not in self.settings}, units)

    def _recognise_columns(self) -> None:
        main = self.form.sheets[0]
        others = [table for table in self._all if table.sheet is not main]
        if not any(table.unknown for table in self._all):
            return
        parts = {sheet.name: self.parts(sheet.name) for sheet in self.form.sheets}
        ids = {name: known for name, tables in parts.items() if (known := _typed_ids(tables)).names}
        for table in self.parts(main.name):
            for column in (column for column in main.columns if column.matrix_of):
                matrix_columns.find_matrix_columns(self, table, column, ids.get(column.matrix_of), others)
            recognition.recognise(self, table, _listed_names(table) | ids, others)
        for column in (column for column in main.columns if column.matrix_of and main.name in ids):
            for table in self.parts(column.matrix_of):
                matrix_columns.find_id_columns(table, ids[main.name])
                recognition.refuse_lists_of_ids(self, table, ids[main.name], column)

    def _read_matrices(self, unassigned: list[Grid]) -> list[Grid]:
        """Returns the grids that are no matrix."""
        main = self.form.sheets[0]
        for column in (column for column in main.columns if column.matrix_of and not self.broken):
            for table in self.parts(main.name):
                matrix_columns.read_marks(self, table, column)
            candidates = [grid for grid in unassigned if not detection.seems_outdated(grid)]
            marked = [table for table in self.parts(column.matrix_of) if table.marks]
            if candidates or marked:
                name = next(column.name for column in main.columns if column.unique)
                rows, ids = {row[name]: row for row in self.rows(main.name) if name in row}, self.ids(main.name)
                known = self.ids(column.matrix_of) if self.has(column.matrix_of) else None
                for table in marked:
                    matrix_columns.read_id_columns(self, table, rows, ids, column)
                read = [grid for grid in candidates if matrix_columns.read_sheet(self, grid, rows, ids, column, known)]
                unassigned = [grid for grid in unassigned if grid not in read]
        return unassigned

    def _row(self, table: SheetTable, line: int) -> SheetRow:
        row = SheetRow(self, table.sheet.columns, table.grid, line, table)
        for column, position in table.present():
            if column.derived:
                continue
            if (
                value := row.take(column.name, column.cell, table.raw(line, position), table.units[position])
            ) is not None:
                row[column.name] = value
            elif column.required and column.name not in row.failed:
                alone = sum(not is_blank(raw) for raw in table.grid.rows[line]) == 1 and len(table.positions) > 2
                row.fail(column.name, "is empty" + "; if the row is only a heading, start it with #" * alone)
        return row

    def _link(self) -> None:
        """Check that ids differ, and that references have something to refer to."""
        for sheet in self.form.sheets:
            for column in sheet.columns:
                rows = [row for row in self.rows(sheet.name) if column.name in row]
                first: dict[str, SheetRow] = {}
                for row in rows if column.unique and not sheet.parent else ():
                    if (other := first.setdefault(row[column.name], row)) is not row:
                        cause = f"{row[column.name]!r} is already in {other.grid.place(other.line)}"
                        if other.grid is not row.grid:
                            cause += "; to leave a sheet out, start its name with #"
                        row.fail(column.name, cause)
                if column.refers and rows and not self.broken:
                    known = self.ids(column.refers)
                    for row in rows:
                        row[column.name] = row.resolve(column.name, row[column.name], known, column.refers)


def _typed_ids(tables: Sequence[SheetTable]) -> KnownNames:
    """The ids in the cells of tables whose rows are not read yet, with the names that stand beside them."""
    ids, second_names = [], dict[str, str]()
    for table in tables:
        if (id_at := table.id_position) is None:
            continue
        unique = [column for column in table.sheet.columns if column.unique]
        width = len(table.grid.rows[table.header])
        titled = [at for at in range(width) if at != id_at and headers.match_columns(unique, [table.title(at)])]
        for line in table.lines:
            ids.append(name := read_name(as_text(table.raw(line, id_at))))
            second_names |= {text: name for at in titled if (text := as_text(table.raw(line, at)).strip())}
    return KnownNames(filter(None, ids), second_names)


def _listed_names(table: SheetTable) -> dict[str, KnownNames]:
    """The names in a column such as `variants`, which stand in for the ids of a table that the file lacks."""
    return {
        column.matrix_of: KnownNames(name for line in table.lines for name in read_names(as_text(table.raw(line, at))))
        for column, at in table.present()
        if column.matrix_of
    }


def _column_at(columns: Iterable[Column], path: Path) -> str:
    """The column that holds what lies at a path within a record."""
    fields = ((tuple((column.field or column.name).split(".")), column.name) for column in columns)
    return next((name for steps, name in fields if path[: len(steps)] == steps), "")


def _follows(mistake: Mistake, row: SheetRow | None, column: str, refused: bool) -> bool:
    """Whether a mistake may be only the consequence of a refused cell. A value out of range never is."""
    if row is None:
        return refused
    return column in row.failed or (bool(row.failed) and not (column and mistake.cause.startswith("must be")))
