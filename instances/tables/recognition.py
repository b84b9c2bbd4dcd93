"""Recognising columns and sheets by what they hold. One that may state a rule is read or refused, never dropped."""

from collections.abc import Mapping, Sequence

from benders.instances.tables import contents, detection, headers
from benders.instances.tables.cells import as_mark, as_text
from benders.instances.tables.grid import Grid, Raw, is_blank
from benders.instances.tables.headers import IGNORE_MEANING, TEXT_MEANING, is_informative
from benders.instances.tables.layout import Column
from benders.instances.tables.mapping import how_to_state
from benders.instances.tables.names import KnownNames, key, read_name
from benders.instances.tables.rows import SheetTable
from benders.instances.tables.state import ReadState
from benders.instances.tables.unknown_columns import SAMPLE, has_short_name, meanings_for, sample_texts
from benders.instances.tables.vocabulary import means, means_any

_MOST_CATEGORIES = 60
_FULL = 0.75
"""The share of a column's filled cells that must be names for it to count as a column of names."""


def recognise(state: ReadState, table: SheetTable, ids: Mapping[str, KnownNames], others: Sequence[SheetTable]) -> None:
    """Read or refuse each unknown column of the main table that is full of ids. `ids` has those of each table.

    A column that an open table among the `others` has too is left to the form, which links the two by its header.
    """
    shared = {key(other.title(at)) for other in others if other.sheet.further_note for at in other.unknown}
    for position in list(table.unknown):
        title = table.title(position)
        if key(title) in shared or headers.meaning_of(title, table.grid.meanings):
            continue
        for column in table.sheet.columns:
            if _by_short_name(state, table, position, column, ids) or _by_content(state, table, position, column, ids):
                break
        else:
            _refuse_amounts(state, table, position, ids)
    for column in (column for column in table.sheet.columns if column.matrix_of and column.matrix_of not in ids):
        unsettled = [at for at in table.unknown if not headers.meaning_of(table.title(at), table.grid.meanings)]
        for position in sorted(unsettled, key=lambda at: not _is_hinted(table.title(at), column)):
            if column.name not in table.positions and not table.marks and key(table.title(position)) not in shared:
                _without_names(state, table, position, column)


def _refuse_amounts(state: ReadState, table: SheetTable, position: int, ids: Mapping[str, KnownNames]) -> None:
    """A column that is headed by a resource's name says how much of it each row takes."""
    title = table.title(position)
    for column in (column for column in table.sheet.columns if not column.matrix_of and not column.derived):
        target = _target(column)
        if target in ids and target != table.sheet.name and ids[target].find(title) and sample_texts(table, position):
            cause = f"is named after one of the {target}, so a plan without it could be wrong. Name that in the "
            cause += f"column {column.name!r}, and give {how_to_state(title, TEXT_MEANING)}"
            state.fail(table.place(table.header, position), cause, table.grid, table.header)
            table.unknown.remove(position)
            return


def _read_as(state: ReadState, table: SheetTable, position: int, column: Column, reason: str, doubt: bool) -> None:
    title = table.title(position)
    table.unknown.remove(position)
    table.positions[column.name], table.units[position] = position, headers.unit_of(title)
    text = f"is read as {column.name}, since {reason}"
    text += f"; if that is wrong, give {how_to_state(title, TEXT_MEANING)}" if title else ""
    choices = (column.name, TEXT_MEANING, IGNORE_MEANING)
    state.note(table.place(None, position), text, "recognised-column", doubt=doubt, header=title, choices=choices)


def _by_short_name(
    state: ReadState, table: SheetTable, position: int, column: Column, ids: Mapping[str, KnownNames]
) -> bool:
    sheet, title = column.short_name_with, table.title(position)
    if sheet in ids and column.name not in table.positions and has_short_name(title, column):
        _read_as(state, table, position, column, f"the file has a table {sheet!r}", doubt=column.cell.dated)
        return True
    return False


def _by_content(
    state: ReadState, table: SheetTable, position: int, column: Column, ids: Mapping[str, KnownNames]
) -> bool:
    """Only a column of a `matrix_of` can mean just one thing. Ids of any other kind may state one of several rules."""
    target, title = _target(column), table.title(position)
    if column.derived or target not in ids:
        return False
    lines, known = table.lines[:SAMPLE], ids[target]
    texts = ["" if is_blank(raw := table.raw(line, position)) else as_text(raw) for line in lines]
    own = ["" if (at := table.id_position) is None else read_name(as_text(table.raw(line, at))) for line in lines]
    named = [contents.named_in(text, known) if text else [] for text in texts]
    if target == table.sheet.name:
        named = [[] if names == [name] else names for names, name in zip(named, own, strict=True)]
    hits = sum(map(bool, named))
    misses = [text for text, names in zip(texts, named, strict=True) if text and not names and not means_any(text)]
    if not _is_full(hits, misses, known, has_order=target == table.sheet.name and not is_informative(title)):
        return False
    free, hinted = column.name not in table.positions, _is_hinted(title, column)
    if contents.are_numbers([text for text in texts if text]) and not hinted:  # a priority may look like ids by chance
        is_rule = target == table.sheet.name and not is_informative(title) and contents.form_an_order(own, named)
    else:
        is_rule = not is_informative(title) or (free and hits > 1 and not misses and not means(title, "name"))
    if not is_rule:
        table.suspected[position] = column.name
    elif column.matrix_of and free and not is_informative(title) and not contents.is_negated(title):
        _read_as(state, table, position, column, f"it holds names from the table {target!r}", doubt=not hinted)
    else:
        _refuse(state, table, position, column, f"is full of names from the table {target!r}")
    return True


def _target(column: Column) -> str:
    """The table whose ids a column holds, if any."""
    return column.matrix_of or column.refers or column.holds_ids_of


def _is_full(hits: int, misses: Sequence[str], known: KnownNames, has_order: bool) -> bool:
    """Whether most of a column's cells are names. Those that nearly are count too, if that is all the rest."""
    if hits and hits >= _FULL * (hits + len(misses)):
        return True
    worded = has_order and all(means(text.split()[0], "after") or means(text.split()[0], "before") for text in misses)
    return bool(hits or (worded and misses)) and all(contents.nearly_names(text, known) for text in misses)


def _is_hinted(title: str, column: Column) -> bool:
    return bool(column.matrix_of and means(title, "vehicle")) or column in headers.hinted_columns(title, [column])


def _without_names(state: ReadState, table: SheetTable, position: int, column: Column) -> None:
    """A column that may list the variants, in a file that names them nowhere else."""
    title, texts = table.title(position), sample_texts(table, position)
    is_name = headers.match_columns([other for other in table.sheet.columns if other.unique], [title])
    is_remark = is_name or any(map(is_informative, headers.phrases(title) - {"name"}))
    is_remark = is_remark or means(title, "location") or means(title, "revision")
    if is_remark or contents.are_numbers(texts) or any(as_mark(text) is not None for text in texts):
        return
    if _is_hinted(title, column) and not contents.is_negated(title):
        _read_as(state, table, position, column, "its header suggests that", doubt=True)
    elif _is_hinted(title, column) or contents.seem_variants(title, texts):
        _refuse(state, table, position, column, f"seems to hold the names of {column.matrix_of}")
    elif 1 < len(contents.categories(texts)) <= min(len(texts) - 1, _MOST_CATEGORIES) and not means(title, "grouping"):
        table.suspected.setdefault(position, column.name)


def _refuse(state: ReadState, table: SheetTable, position: int, column: Column, finding: str) -> None:
    title, place = table.title(position), table.place(table.header, position)
    table.unknown.remove(position)
    alike = [
        c for c in table.sheet.columns if c is column or (c.name == "successors" and _target(c) == _target(column))
    ]
    cause = f"is unknown, but {finding.removeprefix('is ')}, so a plan without it could be wrong. "
    if not title:
        cause += f"Give it a header: {column.name}, or # if it is only a remark"
    elif contents.is_negated(title) or column.name in table.positions:
        cause += f"Say it in the column {column.name!r}" if column.matrix_of else "State it as a rule"
        cause += f", and give {how_to_state(title, TEXT_MEANING)}"
    else:
        meanings = " or ".join(how_to_state(title, other.name) for other in alike)
        cause += f"Give {meanings} to read it, or {how_to_state(title, TEXT_MEANING)} if it is only a remark"
    state.fail(place, cause, table.grid, table.header)
    choices = meanings_for(table, alike)
    state.note(table.place(None, position), finding, "unknown-column", doubt=True, header=title, choices=choices)


def refuse_lists_of_ids(state: ReadState, table: SheetTable, ids: KnownNames, column: Column) -> None:
    """Refuse a column of the variants, say, that lists tests. The tests' own `column` is the place for that."""
    main = state.form.sheets[0].name
    shared = {key(as_text(raw)) for grid in state.grids if grid is not table.grid for raw in _header_cells(grid)}
    for position in list(table.unknown):
        title, texts = table.title(position), sample_texts(table, position)
        is_component = key(title) in shared and not means(title, main) and not means(title, "test")
        if is_component or headers.meaning_of(title, table.grid.meanings) or is_informative(title):
            continue
        if not contents.are_numbers(texts) and all(contents.named_in(text, ids) for text in texts):
            cause = f"is full of names of {main}, so a plan without it could be wrong. Say it in the column "
            cause += f"{column.name!r} of the {main}, and give {how_to_state(title, IGNORE_MEANING)}"
            state.fail(table.place(table.header, position), cause, table.grid, table.header)
            table.unknown.remove(position)


def _header_cells(grid: Grid) -> list[Raw]:
    return [raw for row in grid.rows[: headers.TITLE_ROWS] for raw in row]


def refuse_pairs_of_ids(state: ReadState, grid: Grid, ids: KnownNames) -> None:
    """Refuse a sheet that is not read, if most of its rows name two different records: it probably states rules."""
    if detection.seems_outdated(grid) or len(headers.find_header(state.form.sheets[0], grid)[1]) > 2:
        return
    rows = [[as_text(raw) for raw in row if not is_blank(raw)] for row in grid.rows[:SAMPLE]]
    rows = [row for row in rows if len(row) > 1][1:]
    names = [[contents.named_in(text, ids) for text in row[:10] if not contents.are_numbers([text])] for row in rows]
    pairs = sum(len({tuple(cell) for cell in row if cell}) > 1 for row in names)
    if pairs and pairs >= _FULL * len(rows):
        main = state.form.sheets[0]
        tables = " or ".join(repr(s.name) for s in state.form.sheets if s.name in ("rules", "precedences", "lags"))
        cause = f"is no known table, but pairs the {main.name}, so a plan without it could be wrong. Lay it out as the "
        cause += f'table {tables} of the template, or give --sheet "{grid.name}=ignore"'
        state.fail(grid.place(), cause, grid)
