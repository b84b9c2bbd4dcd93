"""Cells that speak of options in words, such as "tow bar and not sunroof" or "diesel or petrol"."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from benders.instances.prototypes.build_rules.model import WITHOUT, option_of
from benders.instances.tables.cells import TEXT, CellType, as_text
from benders.instances.tables.grid import Raw
from benders.instances.tables.names import IN_LISTS, QuotedName, read_name, write_name
from benders.instances.tables.notation import Notation

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[,;\n~]|[^\s,;~]+')
_AND, _OR, _LIST = ("and", "und", "&"), ("or", "oder", "|"), (",", ";", "\n")
_NOT = ("not", "no", "without", "nicht", "kein", "keine", "ohne", WITHOUT)
_EITHER, _ALWAYS = "either", "always"
_KEYWORDS = {*_AND, *_OR, *_NOT, _EITHER, _ALWAYS}


class Literal(NamedTuple):
    """An option, or with `absent` the lack of it."""

    name: str
    absent: bool = False

    @classmethod
    def of(cls, text: str) -> "Literal":
        return cls(option_of(text), text.startswith(WITHOUT))


class Phrase(NamedTuple):
    """All of the `literals` hold, or at least one of them if they are `alternatives`."""

    literals: Sequence[Literal]
    alternatives: bool = False


def _tokens(raw: Raw, notation: Notation) -> list[str]:
    TEXT.read(raw, notation)  # refuses a date or a spreadsheet's error
    return _TOKEN.findall(as_text(raw).strip())


def _split(tokens: Sequence[str], separators: Sequence[str]) -> list[list[str]]:
    parts: list[list[str]] = [[]]
    for token in tokens:
        if token.casefold() in separators:
            parts.append([])
        else:
            parts[-1].append(token)
    return [part for part in parts if part]


def _phrase(tokens: Sequence[str]) -> Phrase:
    words = [token.casefold() for token in tokens]
    if words == [_ALWAYS]:
        return Phrase(())
    either = words[:1] == [_EITHER]
    alternatives = either or any(word in _OR for word in words)
    if alternatives and any(word in _AND for word in words):
        raise ValueError("has both 'and' and 'or'; make it several entries, or put an option's name in double quotes")
    parts = _split(tokens[either:], (*_AND, *_OR, *_LIST))
    if not parts or words[-1] in (*_AND, *_OR) or words[0] in (*_AND, *_OR):
        raise ValueError(f"lacks an option in {' '.join(tokens)!r}")
    literals = []
    for part in parts:
        absent = part[0].casefold() in _NOT and len(part) > 1
        literals.append(Literal(read_name(" ".join(part[absent:])), absent))
    if alternatives and literals[0].absent and not either and not all(literal.absent for literal in literals):
        raise ValueError("may be read in two ways; put the option with 'not' last, or begin with 'either'")
    return Phrase(literals, alternatives)


def _name(name: str) -> str:
    plain = _KEYWORDS.isdisjoint(name.casefold().split())
    return write_name(name if plain else QuotedName(name), IN_LISTS + WITHOUT)


def _words(phrase: Phrase, negation: str = "not") -> str:
    literals = [f"{negation} " * absent + _name(name) for name, absent in phrase.literals]
    if not phrase.alternatives:
        return " and ".join(literals) or _ALWAYS
    return f"{_EITHER} " * (len(literals) == 1 or phrase.literals[0].absent) + " or ".join(literals)


def _read_needs(raw: Raw, notation: Notation) -> list[Phrase]:
    phrases = [_phrase(part) for part in _split(_tokens(raw, notation), _LIST)]
    if any(phrase.alternatives and literal.absent for phrase in phrases for literal in phrase.literals):
        raise ValueError("cannot have 'no' within a choice; to exclude several options, write: no A, no B")
    return phrases


def _write_needs(phrases: Any) -> str:
    return ", ".join(_words(phrase, "no") for phrase in phrases)


PHRASE = CellType(lambda raw, notation: _phrase(_tokens(raw, notation)), _words, text=True)
"""One half of a build rule."""
NEEDS = CellType(_read_needs, _write_needs, text=True)
"""What a test needs: phrases with commas between them."""
