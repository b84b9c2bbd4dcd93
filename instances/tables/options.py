"""The choices that settle what a file leaves open."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from benders.core.errors import InputError, unknown_choice
from benders.instances.text import check_encoding

_DATE_ORDERS = ("dmy", "mdy")
_DECIMALS = ("point", "comma")


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers. `tell` is given each note on what was assumed or not read."""

    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    start_date: str | None = None
    tell: Callable[[str], None] = lambda _: None

    @classmethod
    def checked(
        cls,
        encoding: str | None,
        date_order: str | None,
        decimal: str | None,
        start_date: str | datetime.date | None,
        tell: Callable[[str], None],
    ) -> Self:
        if encoding is not None:
            check_encoding(encoding)
        for what, word, known in (("date order", date_order, _DATE_ORDERS), ("decimal mark", decimal, _DECIMALS)):
            if word is not None and word not in known:
                raise unknown_choice(what, str(word), known)
        try:
            start = None if start_date is None else datetime.datetime.fromisoformat(str(start_date)).date().isoformat()
        except ValueError:
            raise InputError(f"the start date must be a date such as 2027-01-04, not {start_date!r}") from None
        return cls(encoding, date_order, decimal, start, tell)
