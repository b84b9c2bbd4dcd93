"""Names in cells: forgiving about how they are typed, yet able to hold any text exactly.

A name is trimmed and tidied when read, and a reference to it may differ in letter case. A name in double quotes is a
JSON string and is taken exactly. Names that would not survive otherwise are written that way.
"""

import json
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

from benders.instances.tables.grid import ERROR, is_blank

NONE = "(none)"
"""An empty list, where an empty cell or sheet would mean the default."""

IN_LISTS = ',;|"'
"""The characters for which a name in a list must be quoted."""

TOTALS = frozenset(
    {
        "total",
        "totals",
        "grandtotal",
        "subtotal",
        "sum",
        "summe",
        "gesamt",
        "zwischensumme",
        "gesamtsumme",
        "soustotal",
        "totale",
    }
)

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ud800-\udfff\ufeff\ufffe\uffff]")
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_LABEL = rf'(?:{_QUOTED}\s*|[^,;|\n:="]++)[:=]\s*'
_ITEM = re.compile(rf"\s*((?:{_LABEL})?{_QUOTED}(?=\s*(?:[,;|\n]|$))|(?:{_QUOTED})?[^,;|\n]*)")
_PAIR = re.compile(rf"({_QUOTED}|[^:=]+?)\s*[:=]\s*(.+)", re.DOTALL)
_EXCEL_ESCAPE = re.compile(r"(?<=x[0-9A-Fa-f]{4})_")


class QuotedName(str):
    """A name that was quoted, or is to be."""


class Names(list[str]):
    """The names in a cell. `whole` is the cell as one name, in case that one has commas in it."""

    whole = ""


@lru_cache(maxsize=2**16)
def key(text: str) -> str:
    """What is left of a header or a keyword without its case, spaces, punctuation and accents."""
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    return "".join(filter(str.isalnum, unicodedata.normalize("NFC", unaccented)))


@lru_cache(maxsize=2**16)
def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))


def read_name(text: str) -> str:
    text = text.strip()
    if len(text) > 1 and text[0] == text[-1] == '"':
        try:
            return QuotedName(json.loads(text))
        except ValueError:
            pass
    return _tidy(text)


def write_name(name: str, special: str = "") -> str:
    """A name as `read_name` gives it back. It is also quoted if it has one of the `special` characters."""
    reserved = is_blank(name) or name.casefold() == NONE or key(name) in TOTALS or name.startswith('"')
    reserved = reserved or ERROR.fullmatch(name) is not None
    awkward = _tidy(name) != name or _EXCEL_ESCAPE.search(name) or any(mark in name for mark in special)
    return write_json(name) if reserved or awkward or isinstance(name, QuotedName) else name


def write_json(value: object) -> str:
    """JSON with only those characters escaped that a cell would lose."""
    text = _EXCEL_ESCAPE.sub(r"\\u005f", json.dumps(value, ensure_ascii=False))
    return "".join(mark if mark.isprintable() else json.dumps(mark)[1:-1] for mark in text)


def split_items(text: str) -> list[str]:
    """The parts between commas, semicolons, bars and line breaks, other than those within quotes."""
    if text.strip().casefold() == NONE:
        return []
    return [item for item in _ITEM.findall(text) if not is_blank(item)]


def split_pair(item: str) -> tuple[str, str]:
    if not (match := _PAIR.fullmatch(item.strip())):
        raise ValueError(f"must be pairs such as 'a: 1, b: 2', but has {item.strip()!r}")
    return read_name(match[1]), match[2]


def read_names(text: str) -> Names:
    names = Names(map(read_name, split_items(text)))
    names.whole = _tidy(text)
    return names


def write_names(names: Iterable[str]) -> str:
    return ", ".join(write_name(name, IN_LISTS) for name in names) or NONE


def loosely(name: str) -> str:
    """What two spellings of one name share. Excel turns 007 into 7 when it opens a CSV file."""
    if number := re.fullmatch(r"0*(\d+?)(?:\.0)?", name):
        return number[1]
    return unicodedata.normalize("NFKC", _tidy(name)).casefold()


class KnownNames:
    """The names that references may refer to. `second_names` maps other names, such as titles, to them."""

    def __init__(self, names: Iterable[str], second_names: Mapping[str, str] | None = None) -> None:
        self._second_names = {loosely(second): name for second, name in (second_names or {}).items()}
        self.names = dict.fromkeys(map(str, names))
        self._spellings: dict[str, list[str]] = {}
        for name in self.names:
            self._spellings.setdefault(loosely(name), []).append(name)

    def find(self, name: str) -> str | None:
        """The name itself, or else the only one that is a spelling of it."""
        if name in self.names:
            return str(name)
        if isinstance(name, QuotedName):
            return None
        if spellings := self.alike(name):
            return spellings[0] if len(spellings) == 1 else None
        return self._second_names.get(loosely(name))

    def all_names(self) -> list[str]:
        """The names and the second names."""
        return [*self.names, *self._second_names]

    def alike(self, name: str) -> list[str]:
        """All the known spellings of a name."""
        return self._spellings.get(loosely(name), [])

    def find_several(self, name: str) -> list[str]:
        """The name, or else the known names that it lists with spaces, slashes or "or". Empty if neither."""
        if (found := self.find(name)) is not None:
            return [found]
        for separator in () if isinstance(name, QuotedName) else ("/", r"(?i) (?:or|oder|ou|o|oppure) ", r"\s+"):
            parts = [self.find(part.strip()) for part in re.split(separator, name.strip())]
            if None not in parts:
                return [part for part in parts if part is not None]
        return []
