"""The view Input: what was read, and each mistake and doubt at its cell, with the choices that settle it."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from markupsafe import Markup

from benders.core.errors import InputError, Mistake
from benders.core.notes import Note
from benders.instances.tables.cells import as_text
from benders.instances.tables.grid import Grid, Raw, Unreadable, column_letter
from benders.instances.tables.headers import TITLE_ROWS
from benders.instances.tables.options import ROW_CHOICES, WORKING_WEEKS
from benders.io.reading import sheets_in
from benders.model.editor import Field
from benders.report.page import content_of
from benders.serve.scenario import Scenario
from benders.serve.state import read_source
from benders.serve.views.html import render

_MAX_FINDINGS = 200
_MAX_ROWS = 300
"""Further rows of a sheet are shown only if they have a finding."""
_MAX_COLUMNS = 60
_MAX_ROWS_AS_READ = 1000

OPTIONS = {
    "workdays": Field("workdays", "Working week, if none is set", "choice", choices=tuple(WORKING_WEEKS)),
    "start_date": Field("start_date", "Start date", "date"),
    "date_order": Field("date_order", "Order in 03/04/2027", "choice", choices=("dmy", "mdy")),
    "decimal": Field("decimal", "Decimal mark", "choice", choices=("point", "comma")),
    "hidden_rows": Field("hidden_rows", "Hidden rows", "choice", choices=ROW_CHOICES),
    "struck_rows": Field("struck_rows", "Struck-through rows", "choice", choices=ROW_CHOICES),
    "encoding": Field("encoding", "Encoding"),
}
_CHOICE_WORDS = {
    "text": "a remark: copy it into the plan",
    "ignore": "nothing: leave it out",
    "matrix": "a variant's column of marks",
    "dmy": "day first",
    "mdy": "month first",
}
_BY_TOPIC = {"working-week": "workdays", "hidden-rows": "hidden_rows", "struck-rows": "struck_rows"}
_FOR_THE_PAGE = (
    (r'[Gg]ive --column "HEADER=([^"]*)"', r"choose \1 for it below"),
    (r'([Gg]ive )?--(?:column|sheet) ".*?=([^"=]*)"', lambda m: f"{'Choose' if m[1] == 'Give ' else 'choose'} {m[2]}"),
    (r" with --(?:column HEADER=MEANING|sheet\b)", " below"),
    (r"(?:with )?--(?:date-order|decimal) \w+.*|(?<=say which )with --encoding", "below"),
    (r"(?:with |a )?--start-date", "the start date below"),
    (r"--encoding", "encoding below"),
    (r"; to change that, put mon-fri in .*", ""),
    (r"give --(?:hidden|struck)-rows (\w+)", r"choose \1"),
    (r"--(?:hidden|struck)-rows ", ""),
)
"""The reader's advice names the options of the command line, for which the page has lists to choose from."""


@dataclass(frozen=True)
class Finding:
    """A mistake, a doubt or a note, and the field that settles it.

    The field's name is that of a reading option. It gives a meaning to the header or sheet `key`, or else it gives a
    header to the column that is `missing`.
    """

    level: str
    place: str
    text: str
    sheet: str
    cell: str
    field: Field | None = None
    key: str = ""
    missing: str = ""


class Cell(NamedTuple):
    """A cell, with the level of the first finding that covers it, and the numbers of those that begin here."""

    text: str
    level: str
    findings: Sequence[int]


def count_unsettled(scenario: Scenario) -> int:
    """The number of mistakes and doubts."""
    return sum(finding.level != "note" for finding in _findings(scenario))


def view(scenario: Scenario, sheet: str) -> Markup:
    """`sheet` is the number of the sheet to show, or "read" for the instance as it was understood."""
    return scenario.state.kept(("input", sheet), lambda: _view(scenario, sheet))


def _view(scenario: Scenario, sheet: str) -> Markup:
    state, findings, grids = scenario.state, _findings(scenario), _grids(scenario)
    numbers = {grid.name: str(number) for number, grid in reversed(list(enumerate(grids)))}
    if sheet not in (*map(str, range(len(grids))), *["read"] * (state.readable is not None)):
        marked = (numbers[finding.sheet] for finding in findings if finding.cell and finding.sheet in numbers)
        sheet = next(marked, "0" if state.readable is None else "read")
    grid = grids[int(sheet)] if sheet != "read" and grids else None
    content = None if state.readable is None else content_of(state.instance, None)
    as_read = [] if content is None or grid else [part for section in content.sections for part in section.parts]
    if state.editable and not grid:
        as_read = [state.editor.as_read(_MAX_ROWS_AS_READ)]
    rows = list(_rows(grid, findings[:_MAX_FINDINGS])) if grid else []
    return render(
        "input.html",
        state=state,
        facts=content.facts if content else {},
        findings=findings[:_MAX_FINDINGS],
        more=max(0, len(findings) - _MAX_FINDINGS),
        mistakes=sum(finding.level == "mistake" for finding in findings),
        doubts=sum(finding.level == "doubt" for finding in findings),
        options=OPTIONS,
        choice_words=_CHOICE_WORDS,
        grids=grids,
        headers=dict.fromkeys(text for one in grids for text in _texts(one.rows[:TITLE_ROWS])),
        meanings=[column.name for column in state.kind.tables().instance.sheets[0].columns]
        if content and grids
        else [],
        numbers=numbers,
        sheet=sheet,
        letters=[column_letter(at) for at in range(len(rows[0][1]))] if rows else [],
        rows=rows,
        hidden_rows=len(grid.rows) - len(rows) if grid else 0,
        as_read=as_read,
        cut_short=state.editable and not grid and len(state.editor.bars()) > _MAX_ROWS_AS_READ,
        edited=_is_edited(scenario),
    )


def _is_edited(scenario: Scenario) -> bool:
    """Whether the instance has been changed on the page since its file was last read."""
    steps = scenario.record.steps[: scenario.record.position + 1]
    return len({step.instance for step in steps if step.source == scenario.step.source}) > 1


def _grids(scenario: Scenario) -> list[Grid]:
    def read() -> list[Grid]:
        with suppress(InputError):  # the findings say why
            return sheets_in(scenario.folder.path / source.part, source.options.get("encoding"))
        return []

    source = scenario.state.source
    return scenario.state.kept("grids", read)


def _findings(scenario: Scenario) -> list[Finding]:
    def read() -> list[Finding]:
        mistakes: Sequence[Mistake] = ()
        try:
            notes = (state.readable or read_source(scenario.folder.path / state.source.part, state.source)).input_notes
        except InputError as error:
            mistakes, notes = error.mistakes, error.notes
        return [
            *(_of_mistake(one, scenario) for one in mistakes),
            *map(_of_note, sorted(notes, key=lambda n: not n.doubt)),
        ]

    state = scenario.state
    return state.kept("findings", read)


def _of_mistake(mistake: Mistake, scenario: Scenario) -> Finding:
    missing, row = re.match(r"the column '(\w+)' is missing", mistake.cause), re.match(r"\d+", mistake.cell)
    for grid in _grids(scenario) if missing and row else ():
        if missing and row and grid.name == mistake.sheet:
            headers = _texts(grid.rows[int(row[0]) - (grid.first_row or 1) :][:1])
            choice = Field("columns", f"The {missing[1]} is under", "choice", choices=headers)
            return Finding(
                "mistake", mistake.place, missing[0], mistake.sheet, mistake.cell, choice, missing=missing[1]
            )
    field = next((field for name, field in OPTIONS.items() if f"--{name.replace('_', '-')}" in mistake.cause), None)
    return Finding("mistake", mistake.place, _for_the_page(mistake.cause), mistake.sheet, mistake.cell, field)


def _of_note(note: Note) -> Finding:
    field, key = OPTIONS.get(_BY_TOPIC.get(note.topic, "")), ""
    if note.choices and note.header:
        field = Field("columns", f"{note.header} means", "choice", choices=note.choices)
        key = f"{note.sheet}!{note.header}" if note.sheet else note.header
    elif note.choices and note.sheet and note.topic in ("sheet", "matrix"):
        field, key = Field("sheets", f"{note.sheet} holds", "choice", choices=note.choices), note.sheet
    elif note.choices and note.topic == "encoding":
        field = Field("encoding", "Encoding", "choice", choices=note.choices)
    level = "doubt" if note.doubt else "note"
    return Finding(level, note.place, _for_the_page(note.text), note.sheet, note.cell, field, key)


def _texts(rows: Sequence[Sequence[Raw]]) -> list[str]:
    """The texts of the fullest of these rows, which are likely to be headers."""
    return max(([raw for raw in row if isinstance(raw, str) and raw.strip()] for row in rows), key=len, default=[])


def _for_the_page(text: str) -> str:
    for pattern, replacement in _FOR_THE_PAGE:
        text = re.sub(pattern, replacement, text)
    return text


def _rows(grid: Grid, findings: Sequence[Finding]) -> Iterator[tuple[int, list[Cell]]]:
    """The rows to show, each with its number in the file."""
    first, width = grid.first_row or 1, min(_MAX_COLUMNS, max(map(len, grid.rows)))
    letters = {column_letter(at): at for at in range(width)}
    areas = [
        (number, finding.level, *area)
        for number, finding in enumerate(findings)
        if finding.sheet == grid.name
        for area in _areas(finding.cell, letters, range(first, first + len(grid.rows)))
    ]
    for number, _ in enumerate(grid.rows, first):
        here = [area for area in areas if number in area[2]]
        if number - first < _MAX_ROWS or any(area[2][0] == number for area in here):
            cells = []
            for at in range(width):
                covering = [area for area in here if at in area[3]]
                begin = [area[0] for area in covering if (area[2][0], area[3][0]) == (number, at)]
                cells.append(Cell(_text(grid.raw(number - first, at)), covering[0][1] if covering else "", begin))
            yield number, cells


def _areas(cells: str, letters: Mapping[str, int], rows: range) -> Iterator[tuple[range, range]]:
    """The rows and columns of each of ``C4``, ``C:C``, ``4:4`` and ``C4:D9`` in a list."""
    for left, top, right, bottom in re.findall(r"(?=\w)([A-Z]*)(\d*)(?::([A-Z]*)(\d*))?", cells):
        if left in letters or (top and not left):
            columns = range(letters[left], letters.get(right, letters[left]) + 1) if left else range(len(letters))
            yield range(int(top), int(bottom or top) + 1) if top else rows, columns


def _text(raw: Raw) -> str:
    if isinstance(raw, Unreadable):
        return "(no value)"
    return raw.isoformat() if isinstance(raw, datetime.date) else as_text(raw)
