"""The types of cell. Each reads what people type, and writes what it can read back."""

import datetime
import json
import math
import re
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NoReturn

from benders.core.errors import suggestion
from benders.instances.tables import names
from benders.instances.tables.grid import ERROR, FormattedNumber, Raw
from benders.instances.tables.notation import Notation, plain
from benders.instances.tables.units import is_money_unit, money_multiple
from benders.instances.tables.vocabulary import other_words


@dataclass(frozen=True)
class CellType:
    """`read` takes a cell that is not empty, and gives its JSON value or raises `ValueError` with the cause.

    Columns of `text` are formatted as text, and `choices` are offered in a drop-down list. `numeric` and `dated` cells
    are evidence of the file's notation. A header that states a unit which matches `wrong_unit` is refused. `timed`
    says that it holds times or lengths, in "whole" units or in "real" numbers.
    """

    read: Callable[[Raw, Notation], Any]
    write: Callable[[Any], Raw] = lambda value: value
    text: bool = False
    numeric: bool = False
    dated: bool = False
    choices: tuple[str, ...] = ()
    wrong_unit: str = ""
    timed: Literal["", "whole", "real"] = ""

    def takes(self, unit: str) -> bool:
        return not (self.wrong_unit and re.search(self.wrong_unit, unit))


_YES = {"yes", "y", "x", "true", "1", "1.0", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "sì", "verdadero", "vero"}
_YES |= {"ok"} | set("✓✔☑☒✅●•■\N{MULTIPLICATION SIGN}")
_NO = {"no", "n", "false", "0", "0.0", "nein", "falsch", "non", "faux", "falso", "☐"}
_AMOUNT = re.compile(r"([^\d.,+-]*)([+-]?[.,]?\d(?:.*\d)?[.,]?)(\D*)")


def refuse(raw: Raw, expected: str) -> NoReturn:
    found = f"the date {raw}" if isinstance(raw, datetime.date) else reprlib.repr(as_text(raw).strip())
    raise ValueError(f"must be {expected}, not {found}")


def as_text(raw: Raw) -> str:
    """A cell as the user sees it."""
    if isinstance(raw, FormattedNumber):
        return raw.text
    if isinstance(raw, bool):
        return str(raw).upper()
    return "" if raw is None else f"{raw:.15g}" if isinstance(raw, float) else str(raw)


def _text(raw: Raw) -> str:
    if isinstance(raw, str) and ERROR.fullmatch(raw.strip()):
        raise ValueError(f"holds the error {raw.strip()}")
    if isinstance(raw, datetime.date):
        raise ValueError(f"has become the date {raw}; format the cell as text and type it again")
    return as_text(raw)


def as_number(raw: Raw, notation: Notation, unit: str = "") -> float | None:
    """The number in a cell, if any. `unit` matches what may stand beside it."""
    if isinstance(raw, str):
        return notation.number(re.sub(unit, "", plain(raw)) if unit else raw)
    return float(raw) if isinstance(raw, int | float) and not isinstance(raw, bool) and math.isfinite(raw) else None


def as_whole(raw: Raw, notation: Notation, unit: str = "", expected: str = "a whole number") -> int:
    """A whole number, without the rounding error that a formula may leave on it."""
    number = as_number(raw, notation, unit)
    if number is None or abs(number - round(number)) > 1e-9:
        refuse(raw, expected)
    return round(number)


def as_date(raw: Raw, notation: Notation) -> datetime.date | None:
    """The date in a cell, if any. A bare number is none."""
    return notation.date(raw) if isinstance(raw, str) else raw if isinstance(raw, datetime.date) else None


def _number(raw: Raw, notation: Notation, unit: str = "") -> float:
    number = as_number(raw, notation, unit)
    return refuse(raw, "a number") if number is None else number


def _share(raw: Raw, notation: Notation) -> float:
    number = _number(raw, notation, "%$")
    return float(f"{number / 100:.15g}") if isinstance(raw, str) and plain(raw).endswith("%") else number


def _money(raw: Raw, notation: Notation) -> float:
    """An amount in whole units of money. A multiple such as k€ is taken from the cell, its format or its header."""
    multiple, number = None, raw
    if isinstance(raw, str) and (match := _AMOUNT.fullmatch(plain(raw).replace("-$", "$-"))):
        label = f"{match[1]} {match[3]}".strip()
        if is_money_unit(label):
            multiple, number = money_multiple(label), match[2]
    elif isinstance(raw, FormattedNumber) and (raw.scaled or (money_multiple(raw.unit) or 1) > 1):
        multiple = 1 if raw.scaled else money_multiple(raw.unit)
    if (amount := as_number(number, notation)) is None:
        refuse(raw, "a number")
    if (multiple := multiple or money_multiple(notation.unit) or 1) == 1:
        return amount
    notation.remark("unit", f"is in {'thousands' if multiple == 1e3 else 'millions'}, and is multiplied out", False)
    return float(f"{amount * multiple:.15g}")


def as_mark(raw: Raw) -> bool | None:
    """Whether a cell says yes, in a word or with a mark such as x, or says no. None if it says neither."""
    word = plain(as_text(raw)).rstrip("\N{VARIATION SELECTOR-16}")
    return True if word in _YES else False if word in _NO else None


def _flag(raw: Raw, _: Notation) -> bool:
    return refuse(raw, "yes or no") if (mark := as_mark(raw)) is None else mark


def _date(raw: Raw, notation: Notation) -> str:
    date = as_date(raw, notation) or notation.serial_date(as_number(raw, notation) or 0)
    return date.isoformat() if date else refuse(raw, "a date such as 2027-01-04")


def _json(raw: Raw, _: Notation) -> Any:
    try:
        return json.loads(raw) if isinstance(raw, str) else raw
    except (ValueError, RecursionError):
        refuse(raw, "JSON")


def _write_number(number: float) -> float:
    return int(number) if abs(number) < 1e15 and number == int(number) else number


TEXT = CellType(lambda raw, _: names.read_name(_text(raw)), names.write_name, text=True)
NAMES = CellType(lambda raw, _: names.read_names(_text(raw)), names.write_names, text=True)
WHOLE = CellType(as_whole, numeric=True)
NUMBER = CellType(_number, _write_number, numeric=True)
SHARE = CellType(_share, _write_number, numeric=True)
"""A number that may be typed as a percentage."""
MONEY = CellType(_money, _write_number, numeric=True)
FLAG = CellType(_flag, lambda flag: "yes" if flag else "no", choices=("yes", "no"))
DATE = CellType(_date, lambda date: datetime.date.fromisoformat(str(date)), dated=True)
JSON = CellType(_json, names.write_json, text=True)


def choice(*words: str, aliases: Mapping[str, str] | None = None) -> CellType:
    """One of some keywords, in any letter case and language. `aliases` maps other words to them."""
    meanings = {other: word for word in words for other in other_words(word)}
    meanings |= {names.key(word): word for word in words}
    meanings |= {names.key(alias): word for alias, word in (aliases or {}).items()}

    def read(raw: Raw, _: Notation) -> str:
        text = as_text(raw).strip()
        if names.key(text) not in meanings:
            raise ValueError(f"must be one of {', '.join(words)}, not {reprlib.repr(text)}{suggestion(text, words)}")
        return meanings[names.key(text)]

    return CellType(read, choices=words)


def several(item: CellType) -> CellType:
    """A list of numbers or keywords in one cell: ``1; 2.5; 4``."""

    def read(raw: Raw, notation: Notation) -> list[Any]:
        return [item.read(_unwrapped(item, part), notation) for part in _items(raw, item)]

    return CellType(read, lambda values: "; ".join(_inline(item, value) for value in values) or names.NONE, text=True)


def pairs(value: CellType) -> CellType:
    """A mapping from names to values in one cell: ``crew: 2; oven: 1``, or with lists ``crew: "1; 2"``."""

    def read(raw: Raw, notation: Notation) -> dict[str, Any]:
        entries = [names.split_pair(part) for part in _items(raw, value)]
        if len(dict(entries)) < len(entries):
            refuse(raw, "pairs with different names")
        return {name: value.read(_unwrapped(value, text), notation) for name, text in entries}

    def write(table: Mapping[str, Any]) -> str:
        entries = (
            f"{names.write_name(name, names.IN_LISTS + ':=')}: {_inline(value, entry)}" for name, entry in table.items()
        )
        return "; ".join(entries) or names.NONE

    return CellType(read, write, text=True)


def _items(raw: Raw, item: CellType) -> list[str]:
    text = _text(raw)
    if item.numeric and (glued := re.search(r"(?:^|[\s:=;])(\d+,\d+)\s*(?:$|[;,])", text)):
        raise ValueError(f"{glued[1]!r} may be one number or two; write 1.5 for one, and '1; 5' for two")
    return names.split_items(text)


def _unwrapped(cell: CellType, text: str) -> str:
    """A list within a list is in double quotes."""
    return text if cell is TEXT else names.read_name(text)


def _inline(cell: CellType, value: Any) -> str:
    """A value within a list. A fourth decimal keeps 1.234 from looking like 1234."""
    if cell.text:
        return names.write_name(value, names.IN_LISTS) if cell is TEXT else names.write_json(cell.write(value))
    text = str(cell.write(value))
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
