"""A sheet as a file has it."""

import datetime
import re
from dataclasses import dataclass
from typing import Self

MAX_CELLS = 5_000_000
ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|NV|WERT!|BEZUG!)")
"""What a formula that has failed leaves in a CSV file."""
EXCEL_EPOCH = datetime.date(1899, 12, 30)


@dataclass(frozen=True)
class Unreadable:
    """A cell without a value, such as #DIV/0!. It is a mistake only in a column that is read."""

    cause: str


class FormattedNumber(float):
    """A number whose format pads it with zeros. As a name it is what the user sees: 007."""

    text: str

    def __new__(cls, number: float, text: str) -> Self:
        shown = super().__new__(cls, number)
        shown.text = text
        return shown


Raw = str | float | bool | datetime.date | Unreadable | None


@dataclass
class Grid:
    """Rows of cells, of any lengths.

    `label` names the grid in messages, and `first_row` is the number of its first row there, or None if its rows are
    not rows of the file. `separator` is that of a CSV file, and empty in a workbook.
    """

    name: str
    rows: list[list[Raw]]
    label: str = ""
    first_row: int | None = 1
    separator: str = ""
    epoch: datetime.date = EXCEL_EPOCH

    def place(self, row: int | None = None, column: str = "") -> str:
        """A place for people. `row` counts from 0 within the grid."""
        number = "" if row is None or self.first_row is None else f"row {row + self.first_row}"
        return ", ".join(filter(None, (self.label, number, column)))


def is_blank(raw: Raw) -> bool:
    """Whether a cell is empty, or holds only the dash that people put for nothing."""
    return raw is None or (isinstance(raw, str) and raw.strip() in ("", "-", "\N{EN DASH}", "\N{EM DASH}"))


def column_letter(position: int) -> str:
    """A, B, ... Z, AA for 0, 1, ..."""
    return (column_letter(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
