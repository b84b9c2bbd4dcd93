"""Telling a table's data from its section headings, footnotes, totals, and hidden or struck-through rows."""

import re
from collections.abc import Sequence

from benders.instances.tables.cells import as_text
from benders.instances.tables.days import SPAN
from benders.instances.tables.grid import is_blank
from benders.instances.tables.names import TOTALS, key, loosely
from benders.instances.tables.options import ROW_CHOICES
from benders.instances.tables.rows import SheetTable
from benders.instances.tables.state import ReadState, joined, listed

NO_CHOICE = "no choice"
"""Where the user has no option to skip rows: they are read, with a note."""

_FOOTNOTE = re.compile(
    r"[*†‡#¹²³⁴]|\(?\d\) |\(\*|(?:notes?|nb|source|legend|hinweis|anmerkung|quelle|stand|remarque|nota)\b.{0,9}:", re.I
)


def drop_other_rows(state: ReadState, table: SheetTable, hidden: str | None, struck: str | None) -> None:
    """Take all lines that are not data out of the table. `hidden` and `struck` are the user's choices, if any."""
    _drop_repeated_headers(state, table)
    _drop_headings(state, table)
    formatting = table.grid.formatting
    _settle(state, table, [line for line in table.lines if line in formatting.hidden_rows], "hidden", hidden)
    if formatting.struck or formatting.partly_struck:
        whole = [line for line in table.lines if _is_struck(table, line)]
        _note_struck_cells(state, table, set(whole))
        _settle(state, table, whole, "struck", struck)
    for _, position in table.present():
        if position in formatting.hidden_columns and any(not is_blank(table.raw(n, position)) for n in table.lines):
            state.note(table.place(None, position), "is hidden, but is read", "hidden-column", doubt=True)


def _name_rows(
    state: ReadState,
    table: SheetTable,
    lines: Sequence[int],
    labels: list[str],
    text: str,
    topic: str,
    doubt: bool = False,
    choices: tuple[str, ...] = (),
) -> None:
    if lines:
        numbers = listed([str(line + (table.grid.first_row or 1)) for line in lines])
        where = ", ".join(filter(None, (table.grid.label, f"row{'s' * (len(lines) > 1)} {numbers}")))
        names = listed([repr(" ".join(label.split())[:60]) for label in labels])
        place = joined(where, [table.place(line) for line in lines])
        state.note(place, f"{text} ({names})" if labels else text, topic, doubt=doubt, choices=choices)


def _remove(table: SheetTable, lines: Sequence[int]) -> None:
    removed = set(lines)
    table.lines = [line for line in table.lines if line not in removed]


def _drop_repeated_headers(state: ReadState, table: SheetTable) -> None:
    titles = [(at, table.raw(table.header, at)) for at in table.positions.values()]
    if len(titles) > 1 and any(column.cell.numeric for column, _ in table.present()):
        repeats = [line for line in table.lines if all(table.raw(line, at) == title for at, title in titles)]
        _name_rows(state, table, repeats, [], "not read, being the header again", "section")
        _remove(table, repeats)


def _drop_headings(state: ReadState, table: SheetTable) -> None:
    """A row with one text and nothing else may be a heading or a footnote, or a record that was left unfinished.

    To drop an unfinished record would change the answer. So such a row is dropped only if its look or its position
    shows what it is. Where that evidence is weak the note is a doubt, and without any the row stays and is refused.
    """
    lone = {line: at for line in table.lines if (at := _lone_text(table, line)) is not None}
    if not lone or len(lone) == len(table.lines):
        return
    data = [line for line in table.lines if line not in lone]
    formatting = table.grid.formatting
    incomplete = sum(column.required for column, _ in table.present()) > 1
    sectioned = incomplete and table.lines[0] in lone and sum(line < data[-1] for line in lone) > 1
    sure, likely, lines = [], [], set(table.lines)
    for line, position in lone.items():
        text = as_text(table.raw(line, position)).strip()
        below_gap = line > data[-1] and any(other not in lines for other in range(data[-1], line))
        merged = formatting.merged_widths.get((line, position), 1) > formatting.merged_widths.get(
            (data[0], position), 1
        )
        outside = position not in table.positions.values()
        marked = bool(_FOOTNOTE.match(text)) or text.endswith(":")
        bold = (line, position) in formatting.bold and (data[0], position) not in formatting.bold
        if merged or (marked and (incomplete or below_gap)) or (outside and not table.sheet.further_note):
            sure.append(line)
        elif outside or (
            incomplete and (bold or (below_gap and len(text.split()) > 2) or (sectioned and line < data[-1]))
        ):
            likely.append(line)
    labels = {line: as_text(table.raw(line, lone[line])).strip() for line in (*sure, *likely)}
    text = "taken as a heading or a footnote, and not read"
    _name_rows(state, table, sure, [labels[line] for line in sure], text, "section")
    _name_rows(state, table, likely, [labels[line] for line in likely], text, "section", doubt=True)
    heading = ""
    for line in table.lines:
        if line in labels:
            heading = heading if _FOOTNOTE.match(labels[line]) else labels[line]
        elif heading:
            table.sections[line] = heading
    _remove(table, list(labels))


def _lone_text(table: SheetTable, line: int) -> int | None:
    """The position of a row's only cell, if that is text and stands where a heading can: not among the details."""
    filled = [at for at, raw in enumerate(table.grid.rows[line]) if not is_blank(raw)]
    if len(filled) != 1 or not isinstance(table.raw(line, filled[0]), str):
        return None
    details = set(table.positions.values()) - {min(table.positions.values()), table.id_position}
    return None if filled[0] in details else filled[0]


def _is_struck(table: SheetTable, line: int) -> bool:
    """Whether a row's id, or else every cell that is read, is struck through."""
    filled = [at for at in table.positions.values() if not is_blank(table.raw(line, at))]
    telling = [table.id_position] if table.id_position in filled else filled
    return bool(telling) and all((line, at) in table.grid.formatting.struck for at in telling)


def _note_struck_cells(state: ReadState, table: SheetTable, whole_rows: set[int]) -> None:
    formatting, lines = table.grid.formatting, set(table.lines) - whole_rows
    for line, position in sorted(formatting.struck | formatting.partly_struck):
        if line in lines and position in table.positions.values() and not is_blank(table.raw(line, position)):
            text = "has text that is struck through, but is read; delete what should not count"
            state.note_cell(table.grid, str(position), table.place(line, position), "struck-cell", text, True)


def _settle(state: ReadState, table: SheetTable, lines: list[int], how: str, choice: str | None) -> None:
    """Hidden and struck-through rows count unless the user says otherwise: a filter hides rows that still matter."""
    position = min(table.positions.values()) if table.id_position is None else table.id_position
    labels = [as_text(table.raw(line, position)) for line in lines]
    look, topic = "hidden" if how == "hidden" else "struck through", f"{how}-rows"
    if choice == "skip":
        _name_rows(state, table, lines, labels, f"{look}, and left out", topic, choices=ROW_CHOICES)
        state.skipped_ids.update(map(loosely, labels))
        _remove(table, lines)
    elif choice == NO_CHOICE:
        _name_rows(state, table, lines, labels, f"{look}, but read like any other row", topic, True)
    elif choice is None:
        text = f"{look}, but read; say whether such rows count with --{topic} read or --{topic} skip"
        _name_rows(state, table, lines, labels, text, topic, True, ROW_CHOICES)


def drop_totals(state: ReadState, table: SheetTable) -> None:
    """Take out the rows that sum those above them. A row that only might be such a one is refused."""
    totals: list[int] = []
    section_start = 0
    for at, line in enumerate(table.lines):
        if not _is_labelled_total(table, line):
            continue
        everything = [other for other in table.lines[:at] if other not in totals] if len(totals) < 100 else []
        if _sums(state, table, line, table.lines[section_start:at]) or _sums(state, table, line, everything):
            state.note(table.place(line), "is taken as a row of totals, and not read", "totals")
        else:
            cause = "looks like a row of totals; delete it, or put the name in double quotes"
            state.fail(table.place(line), cause, table.grid, line)
        totals.append(line)
        section_start = at + 1
    _remove(table, totals)


def _is_labelled_total(table: SheetTable, line: int) -> bool:
    name = None if table.id_position is None else table.raw(line, table.id_position)
    labels = [name] if isinstance(name, str) and not is_blank(name) else table.grid.rows[line]
    return any(isinstance(raw, str) and len(raw) < 20 and key(raw) in TOTALS and '"' not in raw for raw in labels)


def _sums(state: ReadState, table: SheetTable, total: int, lines: Sequence[int]) -> bool:
    """Whether some column of the row `total` is the sum of these lines, as typed and before any rounding."""
    notation = state.notation(table.grid)
    for column, position in table.present():
        if not column.cell.numeric or is_blank(table.raw(total, position)):
            continue
        read = SPAN.read if column.cell.timed else column.cell.read
        try:
            raws = (table.raw(line, position) for line in (*lines, total))
            numbers = [read(raw, notation) for raw in raws if not is_blank(raw)]
            if abs(sum(numbers[:-1]) - numbers[-1]) < 1e-6:
                return True
        except (ValueError, TypeError):
            continue
    return False
