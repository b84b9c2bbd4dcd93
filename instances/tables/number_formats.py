"""What a cell's number format says about its number: leading zeros, a unit, or that it is shown in thousands."""

import re
from functools import lru_cache

from benders.instances.tables.grid import FormattedNumber

_PADDED = re.compile(r"(0+)(?:\.(0+))?")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([$€£¥ ])|\[[^\]]*\]|[_*].')


def with_format(number: float, number_format: str) -> float:
    """The number, as a `FormattedNumber` if its format says anything about it."""
    if number_format in ("General", "0"):
        return number
    if padded := _PADDED.fullmatch(number_format):
        text = f"{number:0{len(padded[0])}.{len(padded[2] or '')}f}"
        return FormattedNumber(number, text) if float(text) == number else number
    unit, scaled = _unit_of(number_format)
    return FormattedNumber(number, f"{number:.15g}", unit, scaled) if unit or scaled else number


@lru_cache(maxsize=1024)
def _unit_of(number_format: str) -> tuple[str, bool]:
    """The literal text in a format's first section, and whether a comma after its digits divides by a thousand."""
    section = number_format.partition(";")[0]
    unit = "".join("".join(parts) for parts in _LITERAL.findall(section))
    return " ".join(unit.lower().split()), re.search(r"[0#],+$", _LITERAL.sub("", section)) is not None
