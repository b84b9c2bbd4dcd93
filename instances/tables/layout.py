"""How a kind declares its tables. The package's docstring has an example."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from benders.core.errors import Fault
from benders.instances.base import Model
from benders.instances.descriptions import description_at
from benders.instances.tables.cells import CellType


@dataclass(frozen=True)
class Column:
    """A column, or a setting.

    The user sees the description of the model's field (see `Sheet.model`), and then `note`. So the note says only what
    is special in a table, such as how to type a list.

    `field` is its place in the record, with points between nested keys; by default its name. The values of the
    `unique` column are the sheet's ids, and `refers` names the sheet whose ids this column's names, or the names of its
    pairs, must be. A `derived` column is written for people, and not read.
    """

    name: str
    cell: CellType
    note: str = ""
    required: bool = False
    aliases: tuple[str, ...] = ()
    field: str = ""
    unique: bool = False
    refers: str = ""
    derived: bool = False
    usual: bool = False
    """It may be left out, but a file without it is as unlikely to be of this kind as if it were required."""
    printed: bool = True
    """False for the last columns of a sheet, if they are only for programs or for typing in."""
    matrix_of: str = ""
    """The sheet whose ids this column of the main table lists, if they may also be given as a matrix of marks."""
    short_name_with: str = ""
    """If the file has this sheet, the name of the `field` is a header of this column too. Otherwise it is too vague."""
    holds_ids_of: str = ""
    """Like `refers`, for a column whose names the form checks itself. An unknown column of such ids is refused."""
    written: bool = True
    """False for a column that people's own files have, and that Benders reads but does not write."""
    only_if_filled: bool = False
    """Whether it is left out of a table in which it would have no value."""

    def described(self, model: type[Model] | None) -> "Column":
        """This column, with the description of its field in `model` put before its note."""
        description = description_at(model, self.field or self.name) if model else ""
        return replace(self, note=f"{description} {self.note}".strip())


@dataclass(frozen=True)
class Sheet:
    """A list of records. `field` is its place in the JSON form; by default its name.

    With a `parent`, the lists lie within that sheet's records, and the first column holds the parent's id. If the
    parent has a parent too, the first two columns hold the two ids, and so on; the ids of a child sheet need differ
    only within one parent. A sheet with a `further_note` is open: its further columns, which the note explains, are
    kept in `SheetTable.further` for the form's `read`. A `derived` sheet adds nothing that the plan needs, so one
    CSV file leaves it out.
    """

    name: str
    note: str
    columns: tuple[Column, ...]
    required: bool = False
    aliases: tuple[str, ...] = ()
    field: str = ""
    parent: str = ""
    further_note: str = ""
    derived: bool = False
    loose_name: str = ""
    """A word that names the table only on a sheet that has its required and usual columns, such as "prototypes"."""
    max_rows: int | None = None
    """The most rows that the model takes. A longer table is refused before its cells are read."""
    model: type[Model] | None = None
    """The model of its records, whose field descriptions explain the columns."""
    only_if_filled: bool = False
    """Whether it is left out of a file in which it would have no row."""


@dataclass
class SheetContent:
    """What is to be written: the settings by name, and each sheet's rows, as JSON values by column name.

    Keys that are not declared become further columns, of names or lists of names. A sheet whose only row is ``{}``
    says that it is empty on purpose.
    """

    settings: dict[str, Any] = field(default_factory=dict)
    rows: dict[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    needed: Sequence[str] = ()
    """The derived sheets that this time hold something which no other sheet does."""


@dataclass(frozen=True)
class Form:
    """The tables of an instance, or of a plan. Without `read` and `write` they follow from the declarations.

    `read` takes the `Book` and gives the JSON form. `write` takes the model. Each also gets a plan's instance, which is
    None if it is not known, or if the form is that of an instance.
    """

    sheets: tuple[Sheet, ...]
    settings: tuple[Column, ...] = ()
    read: Callable[[Any, Any], dict[str, Any]] | None = None
    write: Callable[[Any, Any], SheetContent] | None = None
    model: type[Model] | None = None
    """The model whose field descriptions explain the settings."""
    affinity: Callable[[Sequence[Any]], int] = lambda _: 0
    """Given a file's grids, what to add to the number of shared columns by which the file's kind is told."""


@dataclass(frozen=True)
class Workbook:
    """A kind's tables. `example` names the bundled example that fills its template.

    Raise `version` when a file can hold something that earlier releases would misread; `Book.version` tells `read`
    which one it has. `reword` puts a fault in the terms that the tables use.
    """

    instance: Form
    plan: Form
    example: str
    version: int = 1
    reword: Callable[[Any, Fault], str] = lambda _, fault: str(fault)
    views: Mapping[str, Callable[[Any, Any], Any]] = field(default_factory=dict)
    """Further sheets of a plan's workbook by name, which are only for people and are not read back.

    Each is made from the plan and the instance, as an `OutputSheet` or a `GanttChart`, or None if it would be empty.
    """
