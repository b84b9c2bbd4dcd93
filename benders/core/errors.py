"""How bad input and broken rules are reported."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from benders.core.notes import Note

Path = tuple[str | int, ...]

_MOST_SHOWN = 50


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with the input.

    `path` leads to it in the JSON form, such as ``("tests", 3, "due")``. `place` says the same for people.
    """

    cause: str
    path: Path = ()
    place: str = ""
    sheet: str = ""
    """The sheet that it is on, if the input is tables."""
    cell: str = ""
    """Its cell or range there, as in a `Note`."""

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """The input or an option cannot be used. The message names each place and cause.

    Attributes:
        mistakes: Everything that was found wrong, each with its `cause`, `place`, `path`, `sheet` and `cell`.
        source: The name of the file, if there is one.
        notes: What was noted while the file was read, such as the possible meanings of unknown columns.
    """

    notes: tuple[Note, ...] = ()

    def __init__(self, mistakes: str | Iterable[Mistake], source: str = "") -> None:
        self.mistakes = (Mistake(mistakes),) if isinstance(mistakes, str) else tuple(mistakes)
        self.source = source
        super().__init__(self.mistakes, source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        if len(self.mistakes) == 1:
            return f"{prefix}{self.mistakes[0]}"
        lines = [f"{prefix}{len(self.mistakes)} mistakes", *(f"  {m}" for m in self.mistakes[:_MOST_SHOWN])]
        if len(self.mistakes) > _MOST_SHOWN:
            lines.append(f"  and {len(self.mistakes) - _MOST_SHOWN} more")
        return "\n".join(lines)


class Fault(str):
    """A rule that a plan breaks. It is a string: the sentence that says what is wrong.

    Attributes:
        rule: The name of the rule, such as "due" or "overlap".
        ids: The ids of the tests, activities or resources involved.
    """

    rule: str
    ids: tuple[str, ...]

    def __new__(cls, rule: str, message: str, *ids: str) -> Self:
        fault = super().__new__(cls, message)
        fault.rule, fault.ids = rule, ids
        return fault

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (self.rule, str(self), *self.ids)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A "did you mean" to append to a message, or nothing when no known word is close."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.strip().casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[close[0]]!r}?" if close else ""


def unknown_choice(what: str, word: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not one of a short list."""
    names = list(known)
    return InputError(f"unknown {what} {word!r} (choose from {', '.join(names)}){suggestion(word, names)}")
