"""The mistakes and notes that are collected while one file is read."""

from dataclasses import dataclass, field, replace

from benders.core.errors import InputError, Mistake, Path
from benders.core.notes import Note
from benders.instances.tables.grid import Grid, Place
from benders.instances.tables.layout import Form
from benders.instances.tables.notation import Notation
from benders.instances.tables.options import ReadOptions

_MOST_LISTED = 6


@dataclass
class _RepeatedNote:
    """The same remark on several cells of one column."""

    topic: str
    text: str
    doubt: bool
    places: list[str] = field(default_factory=list)


class ReadState:
    """What the parts of the reader share. `broken` means that the tables cannot be assembled at all."""

    def __init__(self, form: Form, grids: list[Grid], options: ReadOptions) -> None:
        self.form, self.options, self.grids = form, options, grids
        self.broken = False
        self.skipped_ids: set[str] = set()
        """The ids, spelt `loosely`, of the hidden or struck-through rows that were left out."""
        self._mistakes: list[tuple[int, int, Mistake]] = []
        self._notations: dict[Grid, Notation] = {}
        self._column_notations: dict[tuple[Grid, str], Notation] = {}
        self._repeated: dict[tuple[Grid, str, str, bool], _RepeatedNote] = {}
        self.cell_remarks: list[tuple[str, str, bool]] = []
        """The remarks on the cell that was read last."""

    @property
    def failures(self) -> int:
        return len(self._mistakes)

    def fail(self, place: str, cause: str, grid: Grid | None = None, line: int = -1, path: Path = ()) -> None:
        """Record a mistake. `grid` and `line` put the mistakes in the order of the file."""
        order = next((at for at, other in enumerate(self.grids) if other is grid), -1)
        self._mistakes.append((order, line, Mistake(cause, path, str(place), *_sheet_and_cell(place))))

    def error(self) -> InputError:
        """All the mistakes so far, in the order of the file."""
        return InputError(dict.fromkeys(entry[2] for entry in sorted(self._mistakes, key=lambda entry: entry[:2])))

    def note(
        self,
        place: str,
        text: str,
        topic: str = "",
        *,
        doubt: bool = False,
        header: str = "",
        choices: tuple[str, ...] = (),
    ) -> None:
        """Tell the user of something that was passed over or assumed. `Note` explains the arguments."""
        self.options.tell(Note(text, str(place), *_sheet_and_cell(place), topic, doubt, header, choices))

    def note_cell(self, grid: Grid, column: str, place: str, topic: str, text: str, doubt: bool) -> None:
        """Like `note`, but the cells of one column that get a note on the same topic share the first one's."""
        key = (grid, column, text if topic == "unit" else topic, doubt)
        self._repeated.setdefault(key, _RepeatedNote(topic, text, doubt)).places.append(place)

    def tell_cell_notes(self) -> None:
        for repeated in self._repeated.values():
            topic, text = repeated.topic, repeated.text
            first, *others = repeated.places
            if cells := [cell for place in others if (cell := _sheet_and_cell(place)[1])]:
                text += f"; likewise in {listed(cells)}"
            self.note(joined(first, repeated.places), text, topic, doubt=repeated.doubt)
        self._repeated.clear()

    def notation(self, grid: Grid, unit: str = "") -> Notation:
        """How a grid writes numbers and dates, in a column whose header states `unit`."""
        if (grid, unit) not in self._column_notations:
            general = self._notations.get(grid) or Notation(self.options.decimal, self.options.date_order)
            self._column_notations[grid, unit] = replace(
                general, unit=unit, remark=lambda *remark: self.cell_remarks.append(remark)
            )
        return self._column_notations[grid, unit]

    def set_notation(self, grid: Grid, notation: Notation) -> None:
        self._notations[grid] = notation
        self._column_notations.clear()


def listed(words: list[str]) -> str:
    """The first few of some words, and how many more there are."""
    more = f" and {len(words) - _MOST_LISTED:,} more" if words[_MOST_LISTED:] else ""
    return ", ".join(words[:_MOST_LISTED]) + more


def joined(text: str, places: list[str]) -> Place:
    """One place for several cells of a sheet."""
    cells = (_sheet_and_cell(place)[1] for place in places)
    return Place(text, _sheet_and_cell(places[0])[0], ",".join(dict.fromkeys(filter(None, cells))))


def _sheet_and_cell(place: str) -> tuple[str, str]:
    return (place.sheet, place.cell) if isinstance(place, Place) else ("", "")
