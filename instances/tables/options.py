"""The choices that settle what a file leaves open."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Self

from benders.core.errors import InputError, unknown_choice
from benders.core.notes import Note
from benders.instances.dates import WEEKDAYS
from benders.instances.text import check_encoding

_DATE_ORDERS = ("dmy", "mdy")
_DECIMALS = ("point", "comma")
ROW_CHOICES = ("read", "skip")
WORKING_WEEKS = {"mon-fri": WEEKDAYS[:5], "mon-sat": WEEKDAYS[:6], "mon-sun": WEEKDAYS}


@dataclass(frozen=True)
class ReadOptions:
    """The options of `benders.read`. `tell` is given each note on what was assumed or not read."""

    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    start_date: str | None = None
    tell: Callable[[str | Note], None] = lambda _: None
    columns: Mapping[str, str] = field(default_factory=dict)
    sheets: Mapping[str, str] = field(default_factory=dict)
    hidden_rows: str | None = None
    struck_rows: str | None = None
    workdays: str | None = None
    """One of `WORKING_WEEKS`, for a file that lacks the setting of that name. The local page offers it."""

    @classmethod
    def checked(
        cls,
        tell: Callable[[str | Note], None],
        encoding: str | None = None,
        date_order: str | None = None,
        decimal: str | None = None,
        start_date: str | datetime.date | None = None,
        columns: Mapping[str, str] | None = None,
        sheets: Mapping[str, str] | None = None,
        hidden_rows: str | None = None,
        struck_rows: str | None = None,
        workdays: str | None = None,
    ) -> Self:
        """The options as the user gave them, or `InputError` if one makes no sense."""
        if encoding is not None:
            check_encoding(encoding)
        for what, word, known in (
            ("date order", date_order, _DATE_ORDERS),
            ("decimal mark", decimal, _DECIMALS),
            ("choice for hidden rows", hidden_rows, ROW_CHOICES),
            ("choice for struck-through rows", struck_rows, ROW_CHOICES),
            ("working week", workdays, WORKING_WEEKS),
        ):
            if word is not None and word not in known:
                raise unknown_choice(what, str(word), known)
        for what, given in (("columns", columns), ("sheets", sheets)):
            if given is not None and not _maps_texts(given):
                raise InputError(f"{what} must map each of your names to its meaning, both as text, not {given!r}")
        try:
            start = None if start_date is None else datetime.datetime.fromisoformat(str(start_date)).date().isoformat()
        except ValueError:
            raise InputError(f"the start date must be a date such as 2027-01-04, not {start_date!r}") from None
        layout = (columns or {}, sheets or {}, hidden_rows, struck_rows, workdays)
        return cls(encoding, date_order, decimal, start, tell, *layout)


def _maps_texts(given: object) -> bool:
    return isinstance(given, Mapping) and all(isinstance(t, str) and t.strip() for pair in given.items() for t in pair)
