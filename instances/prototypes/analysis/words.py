"""Days, counts and lists as a planner would write them."""

from collections.abc import Sequence

from benders.instances.prototypes.dates import dates_of, day_words, end_words
from benders.instances.prototypes.model import Instance


class DayWords:
    """Dates if the programme has them, and working days if it has a calendar."""

    def __init__(self, instance: Instance) -> None:
        self._dates = dates_of(instance)
        self._unit = "working day" if instance.calendar else "day"

    def day(self, day: int) -> str:
        return day_words(self._dates, day)

    def end(self, end: int) -> str:
        return end_words(self._dates, end)

    def days(self, count: int) -> str:
        return counted(count, self._unit)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if abs(count) == 1 else 's'}"


def listed(names: Sequence[str], most: int = 12, last: str = "and") -> str:
    """Such as "A, B and C", or "A, B and 7 more"."""
    if len(names) > most:
        return f"{', '.join(names[:most])} {last} {len(names) - most:,} more"
    return f" {last} ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
