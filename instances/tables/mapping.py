"""The user's own statement of what her headers and sheets mean: in a sheet named `mapping`, or as options."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from benders.core.errors import InputError, Mistake, suggestion
from benders.core.notes import Note
from benders.instances.tables import headers
from benders.instances.tables.cells import TEXT, as_text
from benders.instances.tables.grid import Grid, Place
from benders.instances.tables.layout import Column, Sheet
from benders.instances.tables.names import key, read_name
from benders.instances.tables.options import ReadOptions

MAPPING = Sheet(
    "mapping",
    "One row per header or sheet of your own that is not understood by itself.",
    (
        Column("header", TEXT, "Your header. Empty: the row is about the whole sheet.", aliases=("column",)),
        Column(
            "meaning",
            TEXT,
            "The column or table that it stands for, such as due or duration (weeks). text: copy it into the plan. "
            "ignore: leave it out.",
            required=True,
            aliases=("means",),
        ),
        Column("sheet", TEXT, "The sheet that the header is on. Empty: any."),
    ),
    aliases=("column mapping",),
    derived=True,
)


@dataclass(frozen=True)
class _Statement:
    sheet: str
    header: str
    meaning: str
    place: Place | None = None
    """Where the file states it. None for an option."""


def apply_mapping(grids: Sequence[Grid], options: ReadOptions) -> list[Grid]:
    """Record on each grid what the user says about it, and return the grids without the mapping's own.

    An option overrides the file. An option that matches nothing is a mistake. A row of the mapping that matches
    nothing is only a doubt, since one mapping may be copied into many workbooks.
    """
    own = [grid for grid in grids if headers.sheet_named([MAPPING], grid.name) and headers.fits(MAPPING, grid)]
    others = [grid for grid in grids if grid not in own]
    statements = [statement for grid in own for statement in _stated_in(grid)]
    statements += _stated_as_options(options, others)
    mistakes = []
    for statement in statements:
        if cause := _apply(statement, others):
            if (place := statement.place) is None:
                mistakes.append(Mistake(cause))
            else:
                options.tell(Note(cause, str(place), place.sheet, place.cell, "mapping", doubt=True))
    if mistakes:
        raise InputError(mistakes)
    return [grid for grid in others if key(grid.stated_table) != headers.IGNORE_MEANING]


def _stated_in(grid: Grid) -> Iterable[_Statement]:
    header, found = headers.find_header(MAPPING, grid)
    for line in range(header + 1, len(grid.rows)):
        texts = {name: read_name(as_text(grid.raw(line, at[0]))) for name, at in found.items()}
        sheet, title, place = texts.get("sheet", ""), texts.get("header", ""), grid.place(line)
        if texts["meaning"] and (sheet or title):
            yield _Statement(sheet, title, texts["meaning"], place)
        elif any(texts.values()):
            raise InputError([Mistake("needs a meaning, and a header or a sheet", (), place, place.sheet, place.cell)])


def _stated_as_options(options: ReadOptions, grids: Sequence[Grid]) -> Iterable[_Statement]:
    yield from (_Statement(sheet, "", table) for sheet, table in options.sheets.items())
    for header, meaning in options.columns.items():
        sheet, _, title = header.partition("!")
        on_sheet = title and any(key(grid.name) == key(sheet) for grid in grids)
        yield _Statement(sheet, title, meaning) if on_sheet else _Statement("", header, meaning)


def _apply(statement: _Statement, grids: Sequence[Grid]) -> str:
    """Record a statement on the grids that it is about. Returns what is wrong with it, if anything."""
    named = [grid for grid in grids if not statement.sheet or key(grid.name) == key(statement.sheet)]
    if not named:
        return f"there is no sheet {statement.sheet!r}{suggestion(statement.sheet, (grid.name for grid in grids))}"
    if not statement.header:
        for grid in named:
            grid.stated_table = statement.meaning
        return ""
    titles = {raw for grid in named for row in grid.rows[: headers.TITLE_ROWS] for raw in row if isinstance(raw, str)}
    if key(statement.header) not in map(key, titles):
        return f"there is no header {statement.header!r} to give a meaning to{suggestion(statement.header, titles)}"
    for grid in named:
        grid.meanings[key(statement.header)] = statement.meaning
    return ""


def how_to_state(header: str, meaning: str) -> str:
    """The words that tell the user how to state a header's meaning."""
    return f'--column "{" ".join(header.split())}={meaning}"'
