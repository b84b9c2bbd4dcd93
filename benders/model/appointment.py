"""A piece of a plan as it appears in someone's calendar."""

import datetime
from dataclasses import dataclass


@dataclass(frozen=True)
class Appointment:
    """An all-day entry.

    Attributes:
        id: The id of the test or activity. It stays the same from plan to plan.
        place: Where it runs, such as the prototype's name.
        first: Its first date.
        last: Its last date, inclusive.
        details: Lines for the entry's description.
        revision: A number that grows with each update of the plan.
    """

    id: str
    place: str
    first: datetime.date
    last: datetime.date
    details: tuple[str, ...] = ()
    revision: int = 0
