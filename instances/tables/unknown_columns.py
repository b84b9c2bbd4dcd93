"""Telling the user about the columns that are not read, and what they might mean."""

import re
from collections.abc import Sequence

from benders.core.errors import suggestion
from benders.instances.tables import contents, headers
from benders.instances.tables.cells import as_mark, as_text
from benders.instances.tables.grid import column_letter, is_blank
from benders.instances.tables.headers import IGNORE_MEANING, MARK_MEANING, TEXT_MEANING, is_informative
from benders.instances.tables.layout import Column
from benders.instances.tables.mapping import how_to_state
from benders.instances.tables.names import key
from benders.instances.tables.rows import SheetTable
from benders.instances.tables.state import ReadState, listed
from benders.instances.tables.vocabulary import means

SAMPLE = 500
"""How many rows are looked at to tell what a column holds."""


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
    hinted += [column for column in table.sheet.columns if column.short_name_with and has_short_name(title, column)]
    if means(title, "vehicle"):
        hinted += [column for column in table.sheet.columns if column.matrix_of]
    if means(title, "owner"):
        hinted += [c for c in table.sheet.columns if c.holds_ids_of == "resources" and c.name not in table.positions]
    if not is_informative(title) and _holds_dates(table, position):
        dated = [column for column in table.sheet.columns if column.cell.dated and column.name not in table.positions]
        is_first_day = any(means(phrase, word) for phrase in headers.phrases(title) for word in ("start", "from"))
        likely = [column for column in dated if column.name == ("release" if is_first_day else "due")]
        hinted = [*likely, *hinted] if all(column.short_name_with for column in hinted) else [*hinted, *likely]
    hinted = [column for column in hinted if not (column.unique and column.name in table.positions)]
    hinted = [column for column in hinted if _could_hold(state, table, position, column)]
    topic = "unknown-column"
    if hinted and (rival := table.positions.get(hinted[0].name)) is not None:
        topic = "two-columns"
        text += f"; {hinted[0].name} is read from column {column_letter(rival)} ({table.title(rival)})"
        text += f". To read it from this one, give {how_to_state(title, hinted[0].name)}"
    elif hinted:
        text += f"; if it means {hinted[0].name}, give {how_to_state(title, hinted[0].name)}"
    choices = meanings_for(table, hinted)
    if marks := table.suspected.get(position) == MARK_MEANING:
        text += f"; if it is one column of a matrix of marks, give {how_to_state(title, MARK_MEANING)}"
        choices = (MARK_MEANING, *choices)
    if repeats := means(title, "quantity") and any(text != "1" for text in sample_texts(table, position)):
        text += "; each row is planned once, so give each repetition a row of its own"
    if past := _rows_under_way(table, position):
        text += f"; the rows that it shows as begun, done or cancelled are planned like the rest ({listed(past)})"
    doubt = bool(hinted or past) or marks or repeats
    state.note(table.place(None, position), text, topic, doubt=doubt, header=title, choices=choices)


def _rows_under_way(table: SheetTable, position: int) -> list[str]:
    """The ids of the rows for which a column such as "Status" or "% Complete" reports progress."""
    title, id_at = table.title(position), table.id_position
    is_share = means(title, "progress")
    if id_at is None or not (is_share or means(title, "status")):
        return []

    def is_under_way(text: str) -> bool:
        if any(means(title, word) for word in ("passed", "cancelled")) and as_mark(text) and not means(title, "ok"):
            return True
        begun = is_share and re.fullmatch(r"[\d.,]*[1-9][\d.,]* ?%?", text.strip()) is not None
        return begun or means(text, "cancelled") or (means(text, "passed") and not means(text, "ok"))

    lines = (line for line in table.lines if is_under_way(as_text(table.raw(line, position))))
    return [repr(as_text(table.raw(line, id_at))) for line in lines]


def _holds_dates(table: SheetTable, position: int) -> bool:
    texts = sample_texts(table, position)
    return bool(texts) and all(map(contents.is_date, texts))


def _could_hold(state: ReadState, table: SheetTable, position: int, column: Column) -> bool:
    """Whether most of a column's cells could be read as this column."""
    notation = state.notation(table.grid, headers.unit_of(table.title(position)))
    raws = [raw for line in table.lines[:SAMPLE] if not is_blank(raw := table.raw(line, position))]
    refused = 0
    for raw in raws:
        try:
            column.cell.read(raw, notation)
        except ValueError:
            refused += 1
    return 2 * refused < len(raws)


def meanings_for(table: SheetTable, likely: Sequence[Column]) -> tuple[str, ...]:
    absent = [column for column in table.sheet.columns if column.name not in table.positions and not column.derived]
    needed = [column.name for column in (*likely, *(column for column in absent if column.required))]
    return tuple(dict.fromkeys([*needed, TEXT_MEANING, IGNORE_MEANING, *(column.name for column in absent)]))


def has_short_name(title: str, column: Column) -> bool:
    return any(means(headers.split_unit(title)[0], name) for name in (column.field, f"{column.field} date"))


def sample_texts(table: SheetTable, position: int) -> list[str]:
    return [as_text(raw) for line in table.lines[:SAMPLE] if not is_blank(raw := table.raw(line, position))]
