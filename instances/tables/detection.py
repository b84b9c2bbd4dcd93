"""Which of a file's sheets holds which table, and where each table's header and columns are."""

import re
from collections.abc import Mapping, Sequence

from benders.core.errors import InputError, Mistake, suggestion
from benders.instances.tables import headers, matrices, units
from benders.instances.tables.cells import as_text
from benders.instances.tables.grid import Grid, column_letter, is_blank
from benders.instances.tables.layout import Sheet
from benders.instances.tables.mapping import how_to_state
from benders.instances.tables.names import NONE, key, loosely
from benders.instances.tables.rows import SheetTable
from benders.instances.tables.state import ReadState
from benders.instances.tables.vocabulary import means

_UNIT_CELL = re.compile(r"[(\[].*[)\]]|dates?|datum|%|yes/no|y/n|ja/nein|oui/non|s[iíì]/no", re.I)


def assign(state: ReadState, grids: Sequence[Grid], several: bool) -> tuple[list[tuple[Sheet, Grid]], list[Grid]]:
    """The grids that hold tables, and the rest.

    A table is known by its sheet's name, and the main table also by its columns. With `several`, the main table may be
    spread over several sheets.
    """
    main, sheets = state.form.sheets[0], state.form.sheets
    found, others = {sheet.name: list[Grid]() for sheet in sheets}, []
    for grid in grids:
        sheet = headers.sheet_named(sheets, grid.stated_table or grid.name)
        if grid.stated_table and sheet is None:
            hint = suggestion(grid.stated_table, found)
            state.fail(grid.place(), f"is said to hold {grid.stated_table!r}, but there is no such table{hint}", grid)
        elif sheet is None or _is_namesake(sheet, grid, main) or (len(grids) == 1 and headers.fits(main, grid)):
            others += [] if grid.name.startswith("#") or key(grid.name) == "guide" else [grid]
        else:
            found[sheet.name].append(grid)
    if not found[main.name]:
        fitting = [grid for grid in others if headers.fits(main, grid)]
        current = [grid for grid in fitting if not seems_outdated(grid)] or fitting
        likely = [grid for grid in current if _is_like(main, grid)] or current or others
        found[main.name] = likely if len(likely) == 1 or (several and fitting) else []
    elif several:
        found[main.name] += _continuations(state, found[main.name], others)
    others = [grid for grid in others if grid not in found[main.name]]
    for sheet in sheets:
        held = found[sheet.name] = found[sheet.name] or _loosely_named(state, sheet, others)
        if several and sheet is not main and any(column.matrix_of == sheet.name for column in main.columns):
            ids = {name for grid in found[main.name] for name in _ids(main, grid)}
            others += [grid for grid in held if matrices.find_marks(grid, ids) and not _has_details(sheet, grid)]
            held[:] = [grid for grid in held if grid not in others]
        _settle_repeats(state, sheet, held, others, several and sheet is main)
        if sheet.required and not held:
            state.broken = True
            there = ", ".join(grid.label or repr(grid.name) for grid in grids) or "nothing"
            state.fail("", f"no table is named {sheet.name!r}; found {there}. Name the right one with --sheet")
    if len(found[main.name]) > 1:
        labels = ", ".join(grid.label for grid in found[main.name])
        state.note("", f"the {main.name} are read from several sheets: {labels}", "several-sheets")
    return [(sheet, grid) for sheet in sheets for grid in found[sheet.name]], others


def _loosely_named(state: ReadState, sheet: Sheet, others: list[Grid]) -> list[Grid]:
    """Take the table's grid from `others`, if one has its columns under a name that could also mean something else."""
    for grid in others if sheet.loose_name else ():
        if means(grid.name, sheet.loose_name) and _is_like(sheet, grid) and not seems_outdated(grid):
            text = f'is read as the {sheet.name}; if that is wrong, give --sheet "{grid.name}=ignore"'
            state.note(grid.place(), text, "sheet", doubt=True, choices=(sheet.name, headers.IGNORE_MEANING))
            others.remove(grid)
            return [grid]
    return []


def _is_namesake(sheet: Sheet, grid: Grid, main: Sheet) -> bool:
    """Whether a sheet only shares a translation with a table: "Anlagen" may be facilities, or attachments."""
    translated = not grid.stated_table and key(grid.name) not in map(key, (sheet.name, *sheet.aliases))
    return translated and sheet is not main and not headers.fits(sheet, grid)


def _has_details(sheet: Sheet, grid: Grid) -> bool:
    return len(headers.find_header(sheet, grid)[1]) > 1


def _settle_repeats(state: ReadState, sheet: Sheet, held: list[Grid], others: list[Grid], allowed: bool) -> None:
    """A sheet with the table's own name takes precedence over one with a translation of it."""
    if allowed or len(held) < 2:
        return
    own = {key(name) for name in (sheet.name, *sheet.aliases)}
    first, *repeats = [grid for grid in held if grid.stated_table or key(grid.name) in own] or held
    for grid in repeats:
        state.fail(grid.place(), f"holds the {sheet.name}, but so does {first.label}", grid)
    others += [grid for grid in held if grid is not first and grid not in repeats]
    held[:] = [first]


def seems_outdated(grid: Grid) -> bool:
    """Whether a sheet is hidden, or is named like an archive or a copy."""
    return grid.formatting.hidden_sheet or any(means(word, "old") for word in headers.phrases(grid.name))


def _is_like(main: Sheet, grid: Grid) -> bool:
    """Whether a grid has the required and the usual columns of the main table."""
    found = headers.find_header(main, grid)[1]
    return len(found) > 1 and all(column.name in found for column in main.columns if column.required or column.usual)


def _ids(main: Sheet, grid: Grid) -> set[str]:
    header, found = headers.find_header(main, grid)
    positions = [found[column.name][0] for column in main.columns if column.unique and column.name in found]
    raws = (grid.raw(line, at) for at in positions for line in range(header + 1, len(grid.rows)))
    return {loosely(as_text(raw)) for raw in raws if not is_blank(raw)}


def _continuations(state: ReadState, named: Sequence[Grid], others: Sequence[Grid]) -> list[Grid]:
    """The further sheets that continue the main table: they have its columns, and none of its ids."""
    main, continuing = state.form.sheets[0], list[Grid]()
    for grid in others:
        ids = _ids(main, grid) if _is_like(main, grid) and not seems_outdated(grid) else set()
        if ids and all(ids.isdisjoint(_ids(main, other)) for other in (*named, *continuing)):
            text = f'is read as further {main.name}; to leave it out, give --sheet "{grid.name}=ignore"'
            state.note(grid.place(), text, "sheet", doubt=True, choices=(main.name, headers.IGNORE_MEANING))
            continuing.append(grid)
    return continuing


def report_unread(state: ReadState, grid: Grid, present: Sequence[str]) -> None:
    """Say that a sheet is not read, or refuse it if its name is a misspelling."""
    main = state.form.sheets[0]
    absent = [sheet for sheet in state.form.sheets if sheet.name not in present]
    if not headers.sheet_named(absent, grid.name) and (
        meant := headers.misspelt(grid.name, (sheet for sheet in absent if not sheet.derived))
    ):
        state.fail(grid.place(), f"did you mean {meant!r}? If not, start its name with #", grid)
        return
    likely = [main.name] * _is_like(main, grid)
    likely += [sheet.name for sheet in absent if _is_like(sheet, grid) and not sheet.derived]
    text = "is not read, since no table has that name"
    if named := headers.sheet_named(absent, grid.name):
        needed = ", ".join(column.name for column in named.columns if column.required)
        text, likely = f"is not read, since the {named.name} need the columns {needed}", [named.name]
    elif likely:
        text += f'; it has the columns of the {likely[0]}, so to read it, give --sheet "{grid.name}={likely[0]}"'
    choices = dict.fromkeys([*likely, headers.IGNORE_MEANING, main.name, *(s.name for s in absent if not s.derived)])
    state.note(grid.place(), text, "sheet", doubt=bool(likely), choices=tuple(choices))


def open_table(state: ReadState, sheet: Sheet, grid: Grid) -> SheetTable | None:
    """Find a sheet's header, the units of its columns, and the lines below it."""
    header, found = headers.find_header(sheet, grid)
    if _join_second_header(sheet, grid, header, found):
        header, found = headers.find_header(sheet, grid)
    needed = [column.name for column in sheet.columns if column.required]
    filled = [line for line, cells in enumerate(grid.rows) if not all(map(is_blank, cells))]
    if not found:
        state.broken = True
        wanted = ", ".join(needed or [column.name for column in sheet.columns])
        cause = f"no header row was found; the {sheet.name} need the columns {wanted}"
        state.fail(grid.place(), f"{cause}. Say what your own headers mean with --column HEADER=MEANING", grid)
        _offer_meanings(state, sheet, grid, filled)
        return None
    if sheet.max_rows and len(filled) > 2 * sheet.max_rows:  # some rows may be headings
        raise InputError(
            [
                Mistake(
                    f"has {len(filled):,} rows, more than the limit of {sheet.max_rows:,} {sheet.name}", (), grid.label
                )
            ]
        )
    table = SheetTable(sheet, grid, header, {name: at[0] for name, at in found.items()})
    if filled[0] < header:
        state.note(grid.place(header), "is taken as the header; what stands above it is not read", "title")
    table.lines = [line for line in filled if line > header]
    for position in table.positions.values():
        title = table.title(position)
        table.units[position] = headers.split_unit(headers.meaning_of(title, grid.meanings))[1] or headers.unit_of(
            title
        )
    first = [as_text(raw).strip() for line in table.lines[:1] for raw in grid.rows[line] if not is_blank(raw)]
    if len(table.lines) == 1 and [text.casefold() for text in first] == [NONE]:
        table.lines, table.empty_on_purpose = [], True
    elif first and all(map(_is_unit, first)) and _take_units(table, table.lines[0]):
        state.note(grid.place(table.lines.pop(0)), "is taken as a row of units", "unit")
    elif sheet.required and not table.lines:
        state.fail(grid.place(), "has no rows below its header", grid)
    _check_header(state, table, found, needed)
    return table


def _join_second_header(sheet: Sheet, grid: Grid, header: int, found: Mapping[str, list[int]]) -> bool:
    """Where one header spans several columns, such as "Variants", the row below it has their own. Move those up."""
    required = [found[column.name][0] for column in sheet.columns if column.required and column.name in found]
    if not required or header + 1 >= len(grid.rows):
        return False
    below = {
        at: raw for at, raw in enumerate(grid.rows[header + 1]) if not is_blank(raw) and raw != grid.raw(header, at)
    }
    are_titles = all(isinstance(raw, str) and not _is_unit(raw) and at not in required for at, raw in below.items())
    if not are_titles or not any(at - 1 in below and is_blank(grid.raw(header, at)) for at in below):
        return False
    for at, title in below.items():
        grid.put(header, at, title)
    grid.rows[header + 1] = []
    return True


def _offer_meanings(state: ReadState, sheet: Sheet, grid: Grid, filled: Sequence[int]) -> None:
    """Without a known header, the first of the fullest rows is the likely one. Each of its cells can be settled."""
    line = max(filled[: headers.TITLE_ROWS], key=lambda line: sum(not is_blank(raw) for raw in grid.rows[line]))
    table = SheetTable(sheet, grid, line, {})
    choices = (*(column.name for column in sheet.columns if not column.derived), "text", "ignore")
    for position, raw in enumerate(grid.rows[line][:50]):
        if isinstance(raw, str) and not is_blank(raw) and len(grid.rows[line]) > 1:
            place = table.place(None, position)
            state.note(place, "is not a known column", "unknown-column", doubt=True, header=raw, choices=choices)


def _is_unit(text: str) -> bool:
    named = units.exact_time_unit(text) or units.is_money_unit(text) or units.names_calendar_week(text.lower())
    return bool(named or _UNIT_CELL.fullmatch(text))


def _take_units(table: SheetTable, line: int) -> bool:
    """Take a row of words as units, if it has one where a number belongs and none that is a wrong unit."""
    cells = {at: (c.cell, as_text(table.raw(line, at)).lower().strip("()[] ")) for c, at in table.present()}
    numeric = {at: (cell, text) for at, (cell, text) in cells.items() if cell.numeric and not is_blank(text)}
    if not numeric or not all(cell.takes(text) for cell, text in numeric.values()):
        return False
    table.units |= {at: text for at, (_, text) in numeric.items()}
    return True


def _check_header(state: ReadState, table: SheetTable, found: Mapping[str, list[int]], needed: Sequence[str]) -> None:
    grid, header = table.grid, table.header
    for column, position in table.present():
        for repeat in found[column.name][1:]:
            cause = f"repeats column {column_letter(position)}; delete one, or start its header with #"
            state.fail(table.place(header, repeat), cause, grid, header)
        if not column.cell.takes(unit := table.units[position]):
            note = column.described(table.sheet.model).note
            state.fail(table.place(header, position), f"cannot be given in {unit}. {note}", grid, header)
    absent = [column for column in table.sheet.columns if column.name not in found]
    taken = {position for positions in found.values() for position in positions}
    missing = [name for name in needed if name not in found]
    for position in range(max(len(grid.rows[line]) for line in (header, *table.lines))):
        title = table.title(position)
        meaning = headers.meaning_of(title, grid.meanings)
        if position in taken or title.startswith("#") or key(meaning) == headers.IGNORE_MEANING:
            continue
        if is_blank(title):
            _check_untitled(state, table, position)
        elif not meaning and (meant := headers.misspelt(title, (c for c in absent if c.written))):
            cause = f"unknown column; did you mean {meant!r}? If not, start its name with #"
            state.fail(table.place(header, position), cause, grid, header)
            choices = (meant, headers.TEXT_MEANING, headers.IGNORE_MEANING)
            text = f"may mean {meant}; if so, give {how_to_state(title, meant)}"
            state.note(table.place(None, position), text, "unknown-column", doubt=True, header=title, choices=choices)
            missing = [name for name in missing if name != meant]
        else:
            table.unknown.append(position)
    for name in missing:
        hint = f"; if it has another header, give {how_to_state('HEADER', name)}" if table.unknown else ""
        state.fail(grid.place(header), f"the column {name!r} is missing{hint}", grid, header)
    state.broken |= any(name not in found for name in needed)


def _check_untitled(state: ReadState, table: SheetTable, position: int) -> None:
    """In a CSV file, a cell beyond the header means that a separator within a value has shifted the row."""
    lines = [line for line in table.lines if not is_blank(table.raw(line, position))]
    if table.grid.separator and position == len(table.grid.rows[table.header]):
        for line in table.lines:
            if not all(map(is_blank, table.grid.rows[line][position:])):
                cause = f"has more cells than the header; put quotes around a value with {table.grid.separator!r}"
                state.fail(table.place(line), cause, table.grid, line)
    elif lines:
        table.unknown.append(position)
