"""The dates of a test programme. `benders.instances.dates` says how days and dates correspond."""

from benders.instances.dates import WEEKDAYS, Dates, day_words, end_words
from benders.instances.prototypes.model import Instance

__all__ = ["WEEKDAYS", "Dates", "dates_of", "day_words", "end_words"]


def dates_of(instance: Instance) -> Dates | None:
    """The programme's dates, if it has a start date."""
    return None if instance.start_date is None else Dates(instance.start_date, instance.calendar)
