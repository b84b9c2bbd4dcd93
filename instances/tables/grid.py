"""A sheet as a file has it."""

import datetime
import re
from dataclasses import dataclass, field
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
    """A number whose format says more about it.

    `text` is the number as a name, with the zeros that the format pads it with: 007. `unit` is the text that the format
    puts beside it, such as "weeks". `scaled` says that the format shows thousands or millions of the stored number.
    """

    text: str
    unit: str
    scaled: bool

    def __new__(cls, number: float, text: str, unit: str = "", scaled: bool = False) -> Self:
        shown = super().__new__(cls, number)
        shown.text, shown.unit, shown.scaled = text, unit, scaled
        return shown


class Place(str):
    """A place in a file as people read it, which also knows its `sheet` and its `cell` as a spreadsheet writes it."""

    sheet: str
    cell: str

    def __new__(cls, text: str, sheet: str = "", cell: str = "") -> Self:
        place = super().__new__(cls, text)
        place.sheet, place.cell = sheet, cell
        return place


Raw = str | float | bool | datetime.date | Unreadable | None


@dataclass
class Formatting:
    """What a workbook shows besides the values. Rows and columns count from 0, and a cell is (row, column)."""

    hidden_sheet: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    partly_struck: set[tuple[int, int]] = field(default_factory=set)
    bold: set[tuple[int, int]] = field(default_factory=set)
    merged_widths: dict[tuple[int, int], int] = field(default_factory=dict)

    def add_font(self, cell: tuple[int, int], struck: bool, bold: bool) -> None:
        if struck:
            self.struck.add(cell)
        if bold:
            self.bold.add(cell)


@dataclass(eq=False)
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
    formatting: Formatting = field(default_factory=Formatting)
    meanings: dict[str, str] = field(default_factory=dict)
    """What the user says that its headers mean, by the key of the header."""
    stated_table: str = ""
    """The table that the user says it holds."""

    def place(self, row: int | None = None, column: str = "", position: int | None = None) -> Place:
        """The place of a cell, a row, a column or the whole grid. `column` is for people, and `position` its index."""
        number = "" if row is None or self.first_row is None else str(row + self.first_row)
        letter = "" if position is None or self.first_row is None else column_letter(position)
        cell = letter + number if bool(letter) == bool(number) else f"{letter}{number}:{letter}{number}"
        return Place(", ".join(filter(None, (self.label, number and f"row {number}", column))), self.name, cell)

    def raw(self, line: int, position: int) -> Raw:
        cells = self.rows[line]
        return cells[position] if position < len(cells) else None

    def merge(self, top: int, left: int, bottom: int, right: int) -> None:
        """Record a merged range, with inclusive ends. Its value holds for each of its rows that has anything else."""
        if top < len(self.rows) and left < len(self.rows[top]):
            self.formatting.merged_widths[top, left] = right - left + 1
            for line in range(top + 1, min(bottom + 1, len(self.rows))):
                if self.rows[line]:
                    self.put(line, left, self.rows[top][left])

    def put(self, line: int, position: int, value: Raw) -> None:
        self.rows += [[] for _ in range(line + 1 - len(self.rows))]
        self.rows[line] += [None] * (position + 1 - len(self.rows[line]))
        self.rows[line][position] = value


class DateWithTime(datetime.date):
    """The date of a cell that also has a time of day. Only what counts in hours looks at its `time`."""

    time = datetime.time()


def cell_value(value: object) -> Raw:
    """A value as a workbook library gives it, as a cell."""
    if isinstance(value, datetime.datetime):
        if value.time() == datetime.time():
            return value.date()
        date = DateWithTime(value.year, value.month, value.day)
        date.time = value.time()
        return date
    if isinstance(value, int) and abs(value) > 1e300:
        return Unreadable("holds a number that is too large")
    if value is None or isinstance(value, str | int | float | datetime.date):
        return value
    return Unreadable(f"holds the time {value}; format the cell as a number, a date or text")


def is_blank(raw: Raw) -> bool:
    """Whether a cell is empty, or holds only the dash that people put for nothing."""
    return raw is None or (isinstance(raw, str) and raw.strip() in ("", "-", "\N{EN DASH}", "\N{EM DASH}"))


def column_letter(position: int) -> str:
    """A, B, ... Z, AA for 0, 1, ..."""
    return (column_letter(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
