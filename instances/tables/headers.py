"""Matching the names of sheets and columns as people spell them."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from benders.instances.tables.grid import Grid, Raw
from benders.instances.tables.layout import Column, Sheet
from benders.instances.tables.names import key
from benders.instances.tables.units import exact_time_unit, is_money_unit, names_calendar_week
from benders.instances.tables.vocabulary import means, other_words

TITLE_ROWS = 50
"""The header must be among so many first rows."""

TEXT_MEANING, IGNORE_MEANING = "text", "ignore"
"""The meanings of a column that is carried into the plan as text, and of a column or sheet that is left out."""
MARK_MEANING = "matrix"
"""The meaning of a column of marks whose header is the name of, say, a variant."""

_REMARK = re.compile(r"(?:notes?|comments?|remarks?|description|name|title|label|owner|status|guide|readme|help)\d*")
_BRACKETS = re.compile(r"(?s)(.+?)\s*[(\[]([^()\[\]]*)[)\]][\s*:]*")
_LINKING_WORDS = ("in", "en", "per", "pro", "par", "por", "al")


def spellings(part: Column | Sheet) -> tuple[str, ...]:
    """The keys that name a column or a sheet, the preferred first: its own names, then synonyms and translations."""
    return _spellings((part.name, *part.aliases))


@lru_cache(maxsize=4096)
def _spellings(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*map(key, names), *(word for name in names for word in other_words(name))]))


def sheet_named(sheets: Iterable[Sheet], name: str) -> Sheet | None:
    """The sheet that has this name. A name that starts with # is that of none."""
    return None if name.startswith("#") else next((sheet for sheet in sheets if key(name) in spellings(sheet)), None)


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """The key of "Duration (days)" or "Dauer in Wochen" without its unit, and the unit in lower case."""
    if len(header) >= 200:
        return key(header), ""
    if match := _BRACKETS.fullmatch(header.strip()):
        return key(match[1]), match[2].lower()
    words = re.findall(r"[^\s_,/*:]+", header.lower())
    for length in (2, 1):
        name, unit = words[:-length], " ".join(words[-length:])
        if (
            name
            and len(unit) > 1
            and unit != "min"
            and (exact_time_unit(unit) or names_calendar_week(unit) or is_money_unit(unit))
        ):
            return key("".join(name[:-1] if name[1:] and name[-1] in _LINKING_WORDS else name)), unit
    return key(header), ""


def unit_of(header: str) -> str:
    """The unit that a header states, or that it is, as in "Weeks"."""
    return header.lower() if exact_time_unit(header) and len(key(header)) > 3 else split_unit(header)[1]


def is_remark(name: str) -> bool:
    """Whether a column or a sheet is plainly there for people alone, by its English name."""
    return name.startswith("#") or bool(_REMARK.fullmatch(key(name)))


def is_informative(name: str) -> bool:
    """Whether a header, in any language, is that of names, owners, remarks or a status rather than of a rule."""
    return is_remark(name) or any(means(name, word) for word in ("name", "owner", "remark", "status"))


def meaning_of(header: str, meanings: Mapping[str, str]) -> str:
    """What the user says that a header means. Empty if she does not."""
    return meanings.get(key(header), "") if meanings else ""


def match_columns(
    columns: Iterable[Column], cells: Sequence[Raw], meanings: Mapping[str, str] | None = None
) -> dict[str, list[int]]:
    """For each column in this header, the positions that are stated to mean it, or have its most preferred spelling."""
    stated: dict[str, list[int]] = {}
    whole: dict[str, list[int]] = {}
    bracketed: dict[str, list[int]] = {}
    bare: dict[str, list[int]] = {}
    for position, cell in enumerate(cells):
        if not isinstance(cell, str) or not key(cell) or cell.lstrip().startswith("#"):
            continue
        if meaning := meaning_of(cell, meanings or {}):
            for word in {key(meaning), split_unit(meaning)[0]}:
                stated.setdefault(word, []).append(position)
            continue
        whole.setdefault(key(cell), []).append(position)
        bare.setdefault(split_unit(cell)[0], []).append(position)
        if cell.rstrip(" *:").endswith((")", "]")):
            bracketed.setdefault(split_unit(cell)[0], []).append(position)
    found: dict[str, list[int]] = {}
    taken: set[int] = set()
    for column in columns:
        words, with_unit = spellings(column), bare if column.cell.numeric or column.cell.dated else bracketed
        places = [stated[word] for word in words if word in stated] if stated else []
        places += [
            table[word]
            for word in words
            if word in whole or word in bare
            for table in (whole, with_unit)
            if word in table
        ]
        if positions := next((positions for positions in places if taken.isdisjoint(positions)), None):
            found[column.name] = positions
            taken.update(positions)
    return found


def find_header(sheet: Sheet, grid: Grid) -> tuple[int, dict[str, list[int]]]:
    """The first row that names the most columns, and where it has them."""
    matches = [match_columns(sheet.columns, row, grid.meanings) for row in grid.rows[:TITLE_ROWS]]
    return max(enumerate(matches), key=lambda entry: len(entry[1]), default=(0, {}))


def fits(sheet: Sheet, grid: Grid) -> bool:
    """Whether a grid has all the columns that the sheet requires."""
    found = find_header(sheet, grid)[1]
    return bool(found) and all(column.name in found for column in sheet.columns if column.required)


def misspelt(name: str, parts: Iterable[Column | Sheet]) -> str | None:
    """The column or sheet whose own name or alias a name is so close to that it was surely meant."""
    words = {key(word): part.name for part in parts for word in (part.name, *part.aliases)}
    typed = split_unit(name)[0]
    swapped = [word for word in words if sorted(word) == sorted(typed) and word[:1] == typed[:1]]
    close = swapped or difflib.get_close_matches(typed, words, n=1, cutoff=0.82)
    if typed in words and typed != key(name):  # "Test days" is no misspelling of "test"
        return None
    return words[close[0]] if close and not is_informative(name) else None


def phrases(header: str) -> set[str]:
    """The keys of all runs of words in a header."""
    words = re.findall(r"[^\W_]+", header[:200])
    return {key("".join(words[begin:end])) for end in range(len(words) + 1) for begin in range(max(0, end - 5), end)}


def hinted_columns(header: str, columns: Iterable[Column]) -> list[Column]:
    """The columns that a header may mean, since it contains one of their names ("New due") or nearly is one."""
    parts = phrases(header)

    def strength(column: Column) -> int:
        contained = [len(word) for word in spellings(column) if word in parts and len(word) > 2]
        return max(contained, default=len(difflib.get_close_matches(key(header), spellings(column), 1, 0.82)))

    scored = [(strength(column), column) for column in columns if not column.derived]
    return [column for score, column in sorted(scored, key=lambda entry: -entry[0]) if score]
