"""What was assumed, passed over or left in doubt while a file was read."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Note:
    """A remark on the input that does not stop it from being used. `str(note)` is its place and its text."""

    text: str
    """What was found, what was done about it, and how to have it read otherwise."""
    place: str = ""
    """Where, for people, such as ``sheet 'tests', row 4, column C (Due)``."""
    sheet: str = ""
    """The name of the sheet, or of the CSV file in a folder. Empty for a file that is a single table."""
    cell: str = ""
    """The cell or range as a spreadsheet writes it: ``C4``, the column ``C:C`` or the row ``4:4``."""
    topic: str = ""
    """A fixed word for programs, such as ``unknown-column``. The manual's page on spreadsheets lists them."""
    doubt: bool = False
    """Whether another reading is plausible and could change the plan, so that the user should check this."""
    header: str = ""
    """The header of the column that the note is about, if its meaning can be stated with the option `columns`."""
    choices: tuple[str, ...] = ()
    """The answers that settle it, the likeliest first: meanings of the `header`, or values of the topic's option."""

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the fields that are empty.

        Returns:
            The fields by name.
        """
        return {key: list(value) if key == "choices" else value for key, value in asdict(self).items() if value}
