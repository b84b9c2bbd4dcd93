"""CSV files.

One file is one table, unless lines such as ``[variants]`` start further ones. Columns such as ``settings.name`` hold
the settings of a file that is a single table. An apostrophe keeps a spreadsheet from running text as a formula.
"""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from benders.core.errors import InputError
from benders.instances.tables.grid import MAX_CELLS, Grid, Raw, is_blank
from benders.instances.tables.headers import TITLE_ROWS, split_unit
from benders.instances.tables.names import key, loosely
from benders.instances.tables.output import OutputSheet

MAX_LONE_ROWS = 200_000
"""A file that is one table is its main table, and no kind takes this many rows in that."""

_SEPARATORS = "\t;,|"
_FORMULA = re.compile(r"'*[=+\-@\[]")
_SETTING = re.compile(r"\s*(settings|summary)\.(\w+)\s*", re.I)
_FENCE = re.compile(r"\A\s*```\w*[ \t]*(?=[\r\n])|(?<=[\r\n])```\s*\Z")


def read_csv(text: str, name: str, label: str, words: Collection[str]) -> list[Grid]:
    """The tables in a file. `words` are the keys of all known sheets and columns, which tell the separator."""
    text = _FENCE.sub("", text)
    if declared := re.match(r'"?sep=([\t;,|:])"?[\t;, ]*(?=[\r\n])', text, re.I):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _evidence(text[: 2**16], mark, words))
    if text.count(separator) + text.count("\n") + text.count("\r") > MAX_CELLS:
        raise InputError(f"{label} has more than the limit of {MAX_CELLS:,} cells".strip())
    if (
        not label
        and text.count("\n") + text.count("\r") > MAX_LONE_ROWS
        and not re.search(r"\[\w[\w ]*\]\W*?[\r\n]", text)
    ):
        filled = filter(any, _reader(text, separator))
        if next(itertools.islice(filled, MAX_LONE_ROWS, None), None):
            raise InputError(f"has more than the limit of {MAX_LONE_ROWS:,} rows in one table")
    grids = [Grid(name, [], label, 1, separator)]
    for number, cells in enumerate(_rows(text, separator, label), 1):
        section = re.fullmatch(r"\[(.+)\]", cells[0].strip()) if cells and not any(cells[1:]) else None
        if section and key(section[1]) in words:
            grids.append(Grid(section[1], [], f"{label} {section[0]}".strip(), number + 1, separator))
        else:
            grids[-1].rows.append([cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell for cell in cells])
    return [*grids, *_settings_columns(grids[0], words)]


def _reader(text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)


def _evidence(text: str, separator: str, words: Collection[str]) -> tuple[int, int, bool]:
    """The most known headers in one row; then the most rows of one width; then custom."""
    rows = list(itertools.islice(_reader(text, separator), TITLE_ROWS))
    known = max((sum(split_unit(cell)[0] in words for cell in row) for row in rows), default=0)
    alike = max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
    return known, alike, not alike and separator == ","


def _rows(text: str, separator: str, label: str) -> list[list[str]]:
    """Stray quotes are forgiven, unless one swallows the rows after it."""
    try:
        return list(_reader(text, separator, strict=True))
    except csv.Error:
        rows = list(_reader(f"{text}\n", separator))
    for number, cells in enumerate(rows, 1):
        if any("\n" in cell or "\r" in cell for cell in cells):
            raise InputError(f"{label} row {number}: a double quote is opened here and not properly closed".strip())
    return rows


def _settings_columns(grid: Grid, words: Collection[str]) -> list[Grid]:
    """Move the columns that hold settings to a grid of their own."""
    for line, header in enumerate(grid.rows[:TITLE_ROWS]):
        found = {at: match for at, raw in enumerate(header) if (match := _SETTING.fullmatch(str(raw)))}
        if found and sum(split_unit(str(raw))[0] in words for raw in header) > 1:
            rows: list[list[Raw]] = []
            for at, match in found.items():
                values = (cells[at] for cells in grid.rows[line + 1 :] if at < len(cells))
                spellings: dict[str, Raw] = {}
                for value in values:
                    spellings.setdefault(loosely(str(value)), value)
                rows += [[match[2], value] for value in spellings.values() if not is_blank(value)]
            for cells in grid.rows[line:]:
                cells[:] = [None if at in found else raw for at, raw in enumerate(cells)]
            return [Grid(next(iter(found.values()))[1], rows, grid.label, None, grid.separator)]
    return []


def write_csv(rows: Sequence[Sequence[Raw]]) -> bytes:
    """A byte-order mark is added where Excel needs one to see that the text is UTF-8."""
    buffer = io.StringIO()
    guarded = ([f"'{raw}" if isinstance(raw, str) and _FORMULA.match(raw) else raw for raw in row] for row in rows)
    csv.writer(buffer).writerows(guarded)
    return buffer.getvalue().encode("ascii" if buffer.getvalue().isascii() else "utf-8-sig")


def write_single(main: OutputSheet, settings: OutputSheet, others: Sequence[OutputSheet]) -> bytes:
    """Everything in one file: one plain table if the main sheet and the settings are all there is."""
    stated = [row[:2] for row in settings.rows[1:] if row[1] is not None]
    sections = [page for page in others if len(page.rows) > 1 and not page.derived]
    if not sections:
        header, *rows = main.rows
        padded = [[*row, *[None] * (len(header) - len(row))] for row in rows or [[]]]
        names, values = [f"{settings.name}.{name}" for name, _ in stated], [value for _, value in stated]
        later = [None if name == "summary.notes" else value for name, value in zip(names, values, strict=True)]
        return write_csv([[*header, *names], [*padded[0], *values], *([*row, *later] for row in padded[1:])])
    pages = [main, *sections, OutputSheet(settings.name, [settings.rows[0][:2], *stated])]
    text = "\r\n".join(f"[{page.name}]\r\n{write_csv(page.rows).decode('utf-8-sig')}" for page in pages)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
