"""Columns whose header is not known: recognising them by what they hold, and telling the user about the rest."""

import re
from collections.abc import Mapping, Sequence

from benders.core.errors import suggestion
from benders.instances.tables import headers, names
from benders.instances.tables.cells import as_mark, as_text
from benders.instances.tables.grid import column_letter, is_blank
from benders.instances.tables.headers import IGNORE_MEANING, MARK_MEANING, TEXT_MEANING
from benders.instances.tables.layout import Column
from benders.instances.tables.mapping import how_to_state
from benders.instances.tables.names import KnownNames, key
from benders.instances.tables.rows import SheetTable
from benders.instances.tables.state import ReadState
from benders.instances.tables.vocabulary import means

_SAMPLE = 500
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
    if sheet in ids and column.name not in table.positions and _has_short_name(title, column):
        _read_as(state, table, position, column, f"the file has a table {sheet!r}", doubt=column.cell.dated)
        return True
    return False


def _has_short_name(title: str, column: Column) -> bool:
    return any(means(headers.split_unit(title)[0], name) for name in (column.field, f"{column.field} date"))


def _by_content(
    state: ReadState, table: SheetTable, position: int, column: Column, ids: Mapping[str, KnownNames]
) -> bool:
    """Only a column of a `matrix_of` can mean just one thing. Ids of any other kind may state one of several rules."""
    target, title = column.matrix_of or column.refers, table.title(position)
    if not target or column.derived:
        return False
    lines = [line for line in table.lines if not is_blank(table.raw(line, position))][:_SAMPLE]
    texts = [as_text(table.raw(line, position)) for line in lines]
    numbers = all(re.fullmatch(r"[\d\s.,;]+", text) for text in texts)
    hinted = bool(column.matrix_of) and (means(title, "vehicle") or column in headers.hinted_columns(title, [column]))
    free = column.name not in table.positions
    if target not in ids:
        is_remark = any(map(headers.is_informative, headers.phrases(title) - {"name"}))
        if hinted and free and not numbers and not is_remark and all(as_mark(text) is None for text in texts):
            _read_as(state, table, position, column, "its header suggests that", doubt=True)
            return True
        return False
    own = [as_text(table.raw(line, table.id_position)) if table.id_position is not None else "" for line in lines]
    hits = sum(_lists_ids(text, name, ids[target]) for text, name in zip(texts, own, strict=True))
    if not texts or hits < _FULL * len(texts):
        return False
    if headers.is_informative(title) or (numbers and not hinted):
        table.suspected[position] = column.name  # a priority of 1, 2 or 3 may look like ids by chance
    elif column.matrix_of and free:
        _read_as(state, table, position, column, f"it holds names from the table {target!r}", doubt=not hinted)
    else:
        _refuse(state, table, position, column, target)
    return True


def _lists_ids(text: str, own_id: str, known: KnownNames) -> bool:
    listed = names.read_names(text)
    is_known = known.find(listed.whole) or (listed and all(known.find_several(name) for name in listed))
    return bool(is_known) and names.loosely(text) != names.loosely(own_id)


def _refuse(state: ReadState, table: SheetTable, position: int, column: Column, target: str) -> None:
    title, place = table.title(position), table.place(table.header, position)
    table.unknown.remove(position)
    cause = f"is unknown, but full of names from the table {target!r}, so a plan without it could be wrong. "
    if title:
        cause += f"Give {how_to_state(title, column.name)} to read it, or {how_to_state(title, TEXT_MEANING)} if it is "
        cause += "only a remark"
    else:
        cause += f"Give it a header: {column.name}, or # if it is only a remark"
    state.fail(place, cause, table.grid, table.header)
    choices = _choices(table, [column])
    text = f"holds names from the table {target!r}"
    state.note(table.place(None, position), text, "unknown-column", doubt=True, header=title, choices=choices)


def hand_over(state: ReadState, table: SheetTable) -> None:
    """Give the unknown columns of an open table to its form as further columns, and leave the rest unread."""
    for position in table.unknown:
        title = table.title(position)
        meaning = headers.meaning_of(title, table.grid.meanings)
        is_text = is_blank(title) or key(meaning) == TEXT_MEANING or headers.is_remark(meaning or title)
        if is_text or not table.sheet.further_note:
            leave_unread(state, table, position)
        elif (first := table.further.setdefault(meaning or title, position)) != position:
            state.fail(
                table.place(table.header, position), f"repeats column {column_letter(first)}", table.grid, table.header
            )


def leave_unread(state: ReadState, table: SheetTable, position: int, text: str = "is not a known column") -> None:
    """Say that a column is not read, and what it might mean. In the main table it is kept as text for the plan."""
    title, is_main = table.title(position), table.sheet is state.form.sheets[0]
    meaning = headers.meaning_of(title, table.grid.meanings)
    if is_blank(title):
        state.note(table.place(None, position), "has no header, and is not read", "unknown-column")
        return
    table.unread.append(position)
    if key(meaning) == TEXT_MEANING:
        return
    if meaning and not _applies_elsewhere(state, table, title, meaning):
        hint = suggestion(meaning, [*(column.name for column in table.sheet.columns), TEXT_MEANING, IGNORE_MEANING])
        cause = f"is said to mean {meaning!r}, but the {table.sheet.name} have no such column{hint}"
        state.fail(table.place(table.header, position), cause, table.grid, table.header)
        return
    carried = is_main and table.id_position is not None
    note_unknown(state, table, position, f"{text}, and is {'only copied into the plan' if carried else 'not read'}")


def _applies_elsewhere(state: ReadState, table: SheetTable, title: str, meaning: str) -> bool:
    """Whether a meaning that this table has no column for may be meant for the same header on another sheet."""
    columns = [column for sheet in state.form.sheets for column in sheet.columns]
    rows = (row for grid in state.grids if grid is not table.grid for row in grid.rows[: headers.TITLE_ROWS])
    return bool(headers.match_columns(columns, [meaning])) and any(
        key(as_text(raw)) == key(title) for row in rows for raw in row
    )


def note_unknown(state: ReadState, table: SheetTable, position: int, text: str) -> None:
    """A note on an unknown column. It is a doubt if its header or its content suggests a known one."""
    title = table.title(position)
    hinted = [] if headers.is_informative(title) else headers.hinted_columns(title, table.sheet.columns)
    hinted += [column for column in table.sheet.columns if column.name == table.suspected.get(position)]
    hinted += [column for column in table.sheet.columns if column.short_name_with and _has_short_name(title, column)]
    if means(title, "vehicle"):
        hinted += [column for column in table.sheet.columns if column.matrix_of]
    hinted = [column for column in hinted if not (column.unique and column.name in table.positions)]
    hinted = [column for column in hinted if _could_hold(state, table, position, column)]
    topic = "unknown-column"
    if hinted and (rival := table.positions.get(hinted[0].name)) is not None:
        topic = "two-columns"
        text += f"; {hinted[0].name} is read from column {column_letter(rival)} ({table.title(rival)})"
        text += f". To read it from this one, give {how_to_state(title, hinted[0].name)}"
    elif hinted:
        text += f"; if it means {hinted[0].name}, give {how_to_state(title, hinted[0].name)}"
    choices = _choices(table, hinted)
    if marks := table.suspected.get(position) == MARK_MEANING:
        text += f"; if it is one column of a matrix of marks, give {how_to_state(title, MARK_MEANING)}"
        choices = (MARK_MEANING, *choices)
    state.note(table.place(None, position), text, topic, doubt=bool(hinted) or marks, header=title, choices=choices)


def _could_hold(state: ReadState, table: SheetTable, position: int, column: Column) -> bool:
    """Whether most of a column's cells could be read as this column."""
    notation = state.notation(table.grid, headers.unit_of(table.title(position)))
    raws = [raw for line in table.lines[:_SAMPLE] if not is_blank(raw := table.raw(line, position))]
    refused = 0
    for raw in raws:
        try:
            column.cell.read(raw, notation)
        except ValueError:
            refused += 1
    return 2 * refused < len(raws)


def _choices(table: SheetTable, likely: Sequence[Column]) -> tuple[str, ...]:
    absent = [column for column in table.sheet.columns if column.name not in table.positions and not column.derived]
    needed = [column.name for column in (*likely, *(column for column in absent if column.required))]
    return tuple(dict.fromkeys([*needed, TEXT_MEANING, IGNORE_MEANING, *(column.name for column in absent)]))
