"""Matching the names of sheets and columns as people spell them."""

import difflib
import re
from collections.abc import Iterable, Sequence

from benders.instances.tables.grid import Grid, Raw
from benders.instances.tables.layout import Column, Sheet
from benders.instances.tables.names import key

TITLE_ROWS = 50
"""The header must be among so many first rows."""

_REMARK = re.compile(r"(?:notes?|comments?|remarks?|description|name|title|label|owner|status|guide|readme|help)\d*")
_UNIT_WORD = r"(?:work[a-z]*[ _]?|calendar[ _])?days|weeks|hours|months"
_UNIT = re.compile(rf"(?is)(.+?)(?:\s*[(\[]([^()\[\]]*)[)\]]|[\s_,]+(?:in[\s_]+)?({_UNIT_WORD}))[\s*:]*")


def spellings(part: Column | Sheet) -> list[str]:
    """The keys that name a column or a sheet, the preferred first."""
    return [key(name) for name in (part.name, *part.aliases)]


def sheet_named(sheets: Iterable[Sheet], name: str) -> Sheet | None:
    """The sheet that has this name. A name that starts with # is that of none."""
    return None if name.startswith("#") else next((sheet for sheet in sheets if key(name) in spellings(sheet)), None)


def split_unit(header: str) -> tuple[str, str]:
    """The key of "Duration (days)" without its unit, and the unit."""
    match = _UNIT.fullmatch(header.strip()) if len(header) < 200 else None
    return (key(match[1]), (match[2] or match[3] or "").lower()) if match else (key(header), "")


def is_remark(name: str) -> bool:
    """Whether a column or a sheet is plainly there for people alone."""
    return name.startswith("#") or bool(_REMARK.fullmatch(key(name)))


def match_columns(columns: Iterable[Column], cells: Sequence[Raw]) -> dict[str, list[int]]:
    """For each column in this header, the positions that have its most preferred spelling."""
    whole: dict[str, list[int]] = {}
    bare: dict[str, list[int]] = {}
    for position, cell in enumerate(cells):
        if isinstance(cell, str) and not cell.lstrip().startswith("#"):
            whole.setdefault(key(cell), []).append(position)
            bare.setdefault(split_unit(cell)[0], []).append(position)
    found: dict[str, list[int]] = {}
    for column in columns:
        places = (table[word] for word in spellings(column) for table in (whole, bare) if word in table)
        taken = {position for positions in found.values() for position in positions}
        if positions := next((positions for positions in places if taken.isdisjoint(positions)), None):
            found[column.name] = positions
    return found


def find_header(sheet: Sheet, grid: Grid) -> tuple[int, dict[str, list[int]]]:
    """The first row that names the most columns, and where it has them."""
    matches = [match_columns(sheet.columns, row) for row in grid.rows[:TITLE_ROWS]]
    return max(enumerate(matches), key=lambda entry: len(entry[1]), default=(0, {}))


def fits(sheet: Sheet, grid: Grid) -> bool:
    """Whether a grid has all the columns that the sheet requires."""
    found = find_header(sheet, grid)[1]
    return bool(found) and all(column.name in found for column in sheet.columns if column.required)


def misspelt(name: str, parts: Iterable[Column | Sheet]) -> str | None:
    """The column or sheet that a name is so close to that it was surely meant."""
    words = {word: part.name for part in parts for word in spellings(part)}
    typed = split_unit(name)[0]
    swapped = [word for word in words if sorted(word) == sorted(typed) and word[:1] == typed[:1]]
    close = swapped or difflib.get_close_matches(typed, words, n=1, cutoff=0.82)
    return words[close[0]] if close and not is_remark(name) else None
