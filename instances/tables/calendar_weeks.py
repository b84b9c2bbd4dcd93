"""ISO calendar weeks as people write them: KW 8, CW12, KW8/27, 2027-W12."""

import datetime
import re

from benders.instances.tables.units import WEEK_NUMBER

_WEEK = rf"(?:{WEEK_NUMBER})[. -]*(?P<week>\d\d?)"
_YEAR = r"[-/.,' ]+(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(rf"{_WEEK}(?:{_YEAR})?"),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]*{_WEEK}"),
    re.compile(rf"(?P<week>\d\d?)\.? ?(?:kw|cw)(?:{_YEAR})?"),
]
_BARE_FORMS = [re.compile(rf"(?P<week>\d\d?)(?:{_YEAR})?"), re.compile(r"(?P<year>\d{4})[-/. ](?P<week>\d\d?)")]
_LOOK_BACK = datetime.timedelta(weeks=13)


def parse_week(text: str, bare: bool = False) -> tuple[int | None, int] | None:
    """The year, if it is given, and the week in a lower-case text. With `bare`, 8 and 8/27 are weeks too."""
    for form in (*_FORMS, *(_BARE_FORMS if bare else ())):
        if match := form.fullmatch(text):
            year = match["year"]
            return (None if year is None else int(year) + (2000 if len(year) == 2 else 0)), int(match["week"])
    return None


def monday_of(year: int | None, week: int, first_date: datetime.date | None) -> datetime.date:
    """The first day of a calendar week. Raises `ValueError` if there is no such week, or its year is not known.

    Without a year it is the first such week from 13 weeks before the file's `first_date` on. So a week that has just
    passed is not moved to the next year.
    """
    if year is None:
        if first_date is None:
            raise ValueError(f"calendar week {week} needs a year; write it as 2027-W{week:02}, or give a --start-date")
        earliest = max(first_date, datetime.date.min + _LOOK_BACK) - _LOOK_BACK
        year, earliest_week, _ = earliest.isocalendar()
        year += week < earliest_week
    try:
        return datetime.date.fromisocalendar(year, week, 1)
    except ValueError:
        raise ValueError(f"{year} has no calendar week {week}") from None
