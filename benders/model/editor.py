"""What a kind offers so that its plans can be changed by hand, on the page of `benders serve`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

from benders.core.errors import Fault

if TYPE_CHECKING:
    from benders.report_parts.sections import Content, Details, Section, Table

Values = Mapping[str, str]
"""What the user has entered in a form, by the names of its fields."""


class Draft(NamedTuple):
    """An instance, a plan for it that may break rules or be None, and the kind's record of its pins as JSON data.

    The instance states every pin in its own rules. The record only serves to show pins and to take them out again.
    """

    instance: Any
    plan: Any
    pins: Mapping[str, Any]


@dataclass(frozen=True)
class Field:
    """One input of a form. A "flag" that is set has the value "yes"."""

    name: str
    label: str
    type: Literal["text", "number", "date", "choice", "flag"] = "text"
    value: str = ""
    choices: Sequence[str] = ()


@dataclass(frozen=True)
class Form:
    """Fields and a button. The `action` is given their values together with the `fixed` ones."""

    action: str
    button: str
    fields: Sequence[Field] = ()
    fixed: Values = field(default_factory=dict)
    hint: str = ""


@dataclass(frozen=True)
class Panel:
    """What is shown beside the schedule for one selected thing, or for none."""

    title: str
    details: "Details" = field(default_factory=dict)
    forms: Sequence[Form] = ()


@dataclass(frozen=True)
class EntryTable:
    """A table of which some cells are to be filled in."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | Field]]


class Editor(Protocol):
    """Shows and changes one draft. A "bar" and a "row" are named by their labels in the Gantt chart.

    A method raises `InputError` for a name or a value that it cannot take.
    """

    @property
    def today(self) -> int | None:
        """The day of the plan's latest update, if it is under way."""

    def bars(self) -> Sequence[str]:
        """The names of all that can be selected as a bar."""

    def pinned(self) -> Mapping[str, str]:
        """Each pinned bar, with its pin in words."""

    def as_read(self, most: int) -> "Table":
        """The first `most` rows of the instance's main table, as they were understood."""

    def content(self, faults: Sequence[Fault]) -> "Content":
        """The headline, the facts and the schedule of the plan, which has these faults."""

    def update(self) -> Sequence["Section"]:
        """What the latest update has changed, if the plan is under way."""

    def fault_words(self, faults: Sequence[Fault]) -> list[str]:
        """The faults with the dates and the names that the page shows."""

    def place_words(self, bar: str) -> str:
        """Where and when the plan has a bar."""

    def panel(self, bar: str, row: str) -> Panel:
        """The details and the forms of the selected bar or row. A name that is not known selects nothing."""

    def apply(self, action: str, values: Values) -> tuple[str, Draft]:
        """A form's change in words, and its outcome.

        Besides its forms' actions, every editor takes "move" with `bar`, `row` and `start`, and "pin" with `bar`.
        """

    def adopt(self, plan: Any, instance: Any = None, eased: Collection[str] = ()) -> Draft:
        """The draft with a solver's plan, which may be for an `instance` in which the rules `eased` are relaxed."""

    def progress_form(self, entered: Values) -> tuple[Sequence[Field], Sequence[EntryTable]]:
        """The fields and the tables in which progress is entered. The first field is "today"."""

    def replanning(self, entered: Values) -> tuple[Any, int, dict[str, Any]]:
        """The plan, `now` and the options to give to `benders.replan` for the progress that was entered."""
