"""Days and numbers in forms. A day is entered as a date if the programme has dates."""

import datetime
import re

from benders.core.errors import InputError
from benders.instances.base import MAX_TIME
from benders.instances.prototypes.dates import dates_of
from benders.instances.prototypes.model import Instance
from benders.model.editor import Field

_WHOLE = re.compile(r"-?[0-9]{1,9}")


def whole_number(text: str, what: str, least: int = 0) -> int:
    """The number in a field, or `InputError` with the field's name `what`."""
    if not _WHOLE.fullmatch(text.strip()) or not least <= int(text) <= MAX_TIME:
        raise InputError(f"{what} must be a whole number from {least} to {MAX_TIME:,}, not {text!r}")
    return int(text)


class DayFields:
    """Makes and reads fields for days. The date of an `end` is its last day, as everywhere else."""

    def __init__(self, instance: Instance) -> None:
        self._dates = dates_of(instance)

    def field(self, name: str, label: str, day: int | None, end: bool = False) -> Field:
        if self._dates is None:
            return Field(name, label, "number", "" if day is None else str(day))
        date = None if day is None else self._dates.last_date(day) if end else self._dates.first_date(day)
        return Field(name, label, "date", date.isoformat() if date else "")

    def day(self, text: str, what: str, end: bool = False) -> int:
        """The day in a field, which may hold a day number even if there are dates."""
        if self._dates is None or _WHOLE.fullmatch(text.strip()):
            return whole_number(text, what)
        try:
            date = datetime.date.fromisoformat(text.strip())
        except ValueError:
            raise InputError(f"{what} must be a date such as 2027-01-04, not {text!r}") from None
        day = self._dates.end_day(date) if end else self._dates.start_day(date)
        if not 0 <= day <= MAX_TIME:
            where = f"before the programme's start on {self._dates.start}" if day < 0 else "too far ahead"
            raise InputError(f"{what} is {date}, which is {where}")
        return day

    def optional_day(self, text: str, what: str, end: bool = False) -> int | None:
        return self.day(text, what, end) if text.strip() else None

    def current_day(self) -> int | None:
        """The day number of the computer's date, if the programme has dates."""
        return None if self._dates is None else self._dates.start_day(datetime.date.today())
