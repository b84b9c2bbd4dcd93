"""Filling a column of names, such as a test's variants, from a matrix of marks or from a list on another sheet."""

from collections.abc import Mapping, Sequence

from benders.core.errors import suggestion
from benders.instances.tables import contents, headers
from benders.instances.tables.cells import FLAG, as_mark, as_text
from benders.instances.tables.grid import Grid, Place, Raw, column_letter, is_blank
from benders.instances.tables.headers import MARK_MEANING
from benders.instances.tables.layout import Column
from benders.instances.tables.mapping import how_to_state
from benders.instances.tables.matrices import Matrix, find_marks, mostly_marks
from benders.instances.tables.names import KnownNames, Names, key, loosely, read_name, read_names
from benders.instances.tables.rows import SheetRow, SheetTable
from benders.instances.tables.state import ReadState, joined, listed

_MOST_MARKED = 0.75
"""Where no table lists the names, columns of marks are a matrix only if this share of the rows has a mark."""
_MOST_SIGNS, _LONGEST_SIGN = 4, 12


def find_matrix_columns(
    state: ReadState, table: SheetTable, column: Column, known: KnownNames | None, others: Sequence[SheetTable]
) -> None:
    """Move the main table's columns of marks from `table.unknown` to `table.marks`. `known` are the names."""
    shared = {key(other.title(at)) for other in others if other.sheet.further_note for at in other.unknown}
    stated, marked, sparse = [], [], []
    for at in table.unknown:
        title, raws = table.title(at), [table.raw(line, at) for line in table.lines]
        if meaning := headers.meaning_of(title, table.grid.meanings):
            stated += [at] * (key(meaning) == MARK_MEANING)
        elif title and key(title) not in shared:
            is_name = known is not None and _name_in(title, known) is not None
            marked += [at] * (is_name or (not headers.is_informative(title) and mostly_marks(raws)))
            sparse += [at] * (not headers.is_informative(title) and _is_sparse(raws))
    if known is not None:
        chosen = [at for at in marked if _name_in(table.title(at), known)]
        near = [at for at in marked if at not in chosen and suggestion(table.title(at), known.names)]
        chosen += near if chosen or len(near) > 1 else []
    elif stated or column.name in table.positions:
        chosen = []
    else:
        chosen = marked if _cover(table, marked) else []
        usual = [at for at in sorted({*marked, *sparse}) if contents.is_variant_name(table.title(at))]
        chosen = sorted({*chosen, *usual}) if chosen or len(usual) > 1 else []
        table.suspected |= dict.fromkeys(sparse if _cover(table, sparse) else (), MARK_MEANING)
    if len(marked) > 1 and column.name not in table.positions:
        table.suspected |= dict.fromkeys(marked, MARK_MEANING)
    for at in sorted([*chosen, *stated]):
        table.unknown.remove(at)
        table.marks[at] = _resolved(state, table.grid, table.place(table.header, at), table.title(at), known, column)
    if chosen and known is None:
        for at in chosen:
            text = f"is read as one of the {column.matrix_of}, with a mark in each row that it suits"
            text += f"; if that is wrong, give {how_to_state(table.title(at), headers.TEXT_MEANING)}"
            choices = (MARK_MEANING, headers.TEXT_MEANING, headers.IGNORE_MEANING)
            state.note(table.place(None, at), text, "matrix", doubt=True, header=table.title(at), choices=choices)


def _is_sparse(raws: Sequence[Raw]) -> bool:
    """Whether a column has gaps and only a few short entries, such as "required" or a number of cars."""
    texts = {as_text(raw).strip().casefold() for raw in raws if not is_blank(raw)}
    are_short = all(len(text) <= _LONGEST_SIGN and not contents.is_date(text) for text in texts)
    return 0 < len(texts) <= _MOST_SIGNS and are_short and any(map(is_blank, raws))


def _cover(table: SheetTable, positions: Sequence[int]) -> bool:
    """Whether several columns together have an entry for most rows, other than "no"."""
    cells = ([table.raw(line, at) for at in positions] for line in table.lines)
    covered = sum(any(not is_blank(raw) and as_mark(raw) is not False for raw in row) for row in cells)
    return len(positions) > 1 and covered >= _MOST_MARKED * len(table.lines)


def _name_in(title: str, known: KnownNames) -> str | None:
    """The name in a header such as "Long", "Variant Long" or "Long (L2)"."""
    forms = (title, title.partition(" ")[2], title.partition("(")[0])
    return next((found for form in forms if form and (found := known.find(read_name(form)))), None)


def _resolved(state: ReadState, grid: Grid, place: Place, title: str, known: KnownNames | None, column: Column) -> str:
    name = read_name(title) if known is None else _name_in(title, known)
    if name is None and known is not None:
        cause = f"{title!r} has marks, but is not among the {column.matrix_of}{suggestion(title, known.names)}"
        state.fail(place, cause, grid)
    return name or ""


def read_marks(state: ReadState, table: SheetTable, column: Column) -> None:
    """Give each row the names that it has marks for."""
    for row in table.rows if table.marks else ():
        chosen = []
        for position, name in table.marks.items():
            raw = table.raw(row.line, position)
            if not is_blank(raw) and (mark := as_mark(raw)) is not False:
                chosen.append(name)
                if mark is None:
                    state.fail(table.place(row.line, position), _not_a_mark(as_text(raw)), table.grid, row.line)
        _give(row, column, chosen)
    _note_unmarked(state, table.rows if table.marks else [], column)


def _not_a_mark(text: str) -> str:
    return f"must be a mark such as x, or {FLAG.choices[1]} or empty, not {text.strip()!r}"


def _give(row: SheetRow, column: Column, chosen: Sequence[str]) -> None:
    if not (chosen := [name for name in chosen if name]):
        return
    if column.name not in row:
        row[column.name] = Names(chosen)
    elif set(map(loosely, row[column.name])) != set(map(loosely, chosen)):
        row.fail(column.name, f"differs from the {column.matrix_of} that are marked for it: {', '.join(chosen)}")


def _note_unmarked(state: ReadState, rows: Sequence[SheetRow], column: Column) -> None:
    if unmarked := [row for row in rows if column.name not in row and not row.failed]:
        places: list[str] = [row.place() for row in unmarked if row.grid is unmarked[0].grid]
        labels = listed([repr(row.get("id", "")) for row in unmarked])
        text = f"none of the {column.matrix_of} is marked for {labels}, so any of them is allowed"
        state.note(joined(places[0], places), text, "matrix", doubt=True)


def read_sheet(
    state: ReadState,
    grid: Grid,
    rows: Mapping[str, SheetRow],
    ids: KnownNames,
    column: Column,
    known: KnownNames | None,
) -> bool:
    """Read a sheet that is a matrix, or a list of ids with names beside them. False if it is neither."""
    spelt = {loosely(name) for name in ids.all_names()}
    names = set() if known is None else {loosely(name) for name in known.names}
    given: dict[str, list[str]] = {}
    if (matrix := find_marks(grid, spelt, names)) and _is_about(matrix, rows, column, known):
        _read_matrix(state, matrix, ids, column, known, given)
    elif not _read_list(state, grid, ids, column, known, given):
        return False
    for name, chosen in given.items():
        _give(rows[name], column, chosen)
    text = f"is read as the {column.name} of the {state.form.sheets[0].name}"
    text += f'; if that is wrong, give --sheet "{grid.name}=ignore"' if known is None else ""
    state.note(grid.place(), text, "matrix", doubt=known is None, choices=(headers.IGNORE_MEANING,))
    _note_unmarked(state, list(rows.values()), column)
    return True


def find_id_columns(table: SheetTable, ids: KnownNames) -> None:
    """Move a table's columns of marks that are headed by the main table's `ids`, such as a variant's tests."""
    for at in list(table.unknown):
        name = ids.find(read_name(table.title(at)))
        raws = [table.raw(line, at) for line in table.lines]
        if name and not headers.meaning_of(table.title(at), table.grid.meanings) and mostly_marks(raws):
            table.unknown.remove(at)
            table.marks[at] = table.title(at)


def read_id_columns(
    state: ReadState, table: SheetTable, rows: Mapping[str, SheetRow], ids: KnownNames, column: Column
) -> None:
    """Give each of the main table's `rows` the ids of the rows of `table` that have a mark for it."""
    for position in table.marks:
        chosen = []
        for row in (row for row in table.rows if not is_blank(table.raw(row.line, position))):
            if (mark := as_mark(raw := table.raw(row.line, position))) is None:
                state.fail(table.place(row.line, position), _not_a_mark(as_text(raw)), table.grid, row.line)
            chosen += [row.get("id", "")] * bool(mark)
        if name := _record(state, table.grid, (table.header, position), ids):
            _give(rows[name], column, chosen)
    _note_unmarked(state, list(rows.values()), column)


def _is_about(matrix: Matrix, rows: Mapping[str, SheetRow], column: Column, known: KnownNames | None) -> bool:
    known = known or KnownNames(name for row in rows.values() for name in row.get(column.name, ()))
    if known.names:
        return any(_name_in(title, known) for title in matrix.titles.values())
    covered = sum(any(as_mark(matrix.raw(line, at)) for at in matrix.titles) for line in matrix.records)
    usual = all(map(contents.is_variant_name, matrix.titles.values()))
    return len(matrix.titles) > 1 and (usual or covered >= _MOST_MARKED * len(matrix.records))


def _cell_place(grid: Grid, line: int, position: int) -> Place:
    return grid.place(line, f"column {column_letter(position)}", position)


def _read_matrix(
    state: ReadState,
    matrix: Matrix,
    ids: KnownNames,
    column: Column,
    known: KnownNames | None,
    given: dict[str, list[str]],
) -> None:
    grid = matrix.grid
    titles = {
        at: _resolved(state, grid, _cell_place(grid, *matrix.cell(matrix.header, at)), title, known, column)
        for at, title in matrix.titles.items()
    }
    for line in matrix.records:
        raws = {at: raw for at in titles if not is_blank(raw := matrix.raw(line, at))}
        for at in (at for at, raw in raws.items() if as_mark(raw) is None):
            state.fail(_cell_place(grid, *matrix.cell(line, at)), _not_a_mark(as_text(raws[at])), grid)
        if raws and (name := _record(state, grid, matrix.cell(line, matrix.position), ids)):
            given.setdefault(name, []).extend(titles[at] for at, raw in raws.items() if as_mark(raw))


def _record(state: ReadState, grid: Grid, cell: tuple[int, int], ids: KnownNames) -> str | None:
    """The id in a cell. It may be that of a row which was left out as hidden or struck through."""
    text = read_name(as_text(grid.raw(*cell)))
    if (name := ids.find(text)) is None and loosely(text) not in state.skipped_ids:
        cause = f"{text!r} is not among the {state.form.sheets[0].name}{suggestion(text, ids.names)}"
        state.fail(_cell_place(grid, *cell), cause, grid)
    return name


def _read_list(
    state: ReadState, grid: Grid, ids: KnownNames, column: Column, known: KnownNames | None, given: dict[str, list[str]]
) -> bool:
    """A sheet of just two columns, one of ids and one of names, such as a test and a variant in each row."""
    lines = [line for line, cells in enumerate(grid.rows) if sum(not is_blank(raw) for raw in cells) > 1]
    positions = sorted({at for line in lines for at, raw in enumerate(grid.rows[line]) if not is_blank(raw)})
    if len(positions) != 2 or len(lines) < 2:
        return False
    for id_at, names_at in (positions, positions[::-1]):
        texts = [(as_text(grid.raw(line, id_at)), as_text(grid.raw(line, names_at))) for line in lines[1:]]
        if known is None:
            about = bool(headers.match_columns([column], [grid.raw(lines[0], names_at)]))
        else:
            about = 2 * sum(all(map(known.find_several, read_names(text))) for _, text in texts) > len(texts)
        if about and 2 * sum(ids.find(read_name(text)) is not None for text, _ in texts) > len(texts):
            for line, (_, text) in zip(lines[1:], texts, strict=True):
                if name := _record(state, grid, (line, id_at), ids):
                    given.setdefault(name, []).extend(read_names(text))
            return True
    return False
