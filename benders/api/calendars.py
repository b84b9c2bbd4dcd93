"""`benders.write_calendars`: a plan as iCalendar files."""

import datetime
import os
import re
import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from benders.core.errors import InputError, unknown_choice
from benders.instances.base import Instance
from benders.instances.files import write_atomically
from benders.model.appointment import Appointment
from benders.model.kind import kind_of, result_for
from benders.model.result import Result

_BY_PLACE = "prototype"
_NOBODY = "unassigned"


def write_calendars(
    instance: Instance, result: Result | Mapping[str, Any], folder: str | os.PathLike[str], *, by: str = _BY_PLACE
) -> list[Path]:
    """Write one iCalendar file for each prototype or each owner, with an all-day entry for each test.

    An entry keeps its identifier from plan to plan, so that a calendar which imports the next file can update it.

    Args:
        instance: A test programme with a start date.
        result: A result with a valid plan, or its JSON form.
        folder: Where the files go. It is made if necessary, and files of the same names are replaced.
        by: "prototype", "owner", or the header of one of the user's own columns. A cell may name several people with
            semicolons between them.

    Returns:
        The files that were written.

    Raises:
        InputError: If there is no valid plan, no dates or no such column, or the folder cannot be written.
    """
    kind = kind_of(instance)
    if kind.appointments is None:
        raise kind.unavailable("calendar")
    result = result_for(instance, result)
    if result.plan is None:
        raise InputError(f"the result holds no plan; its status is {result.status}")
    if faults := kind.faults(instance, result.plan):
        raise InputError(f"the plan does not fit this instance: {'; '.join(faults[:3])}")
    columns = instance.other_columns or result.other_columns
    cells, groups = _column(by, columns), defaultdict(list)
    for appointment in kind.appointments(instance, result.plan):
        text = appointment.place if cells is None else _cell(cells, appointment.id)
        names = [text] if cells is None else [name.strip() for name in text.split(";") if name.strip()]
        for name in dict.fromkeys(names or [_NOBODY]):
            groups[name].append(appointment)
    try:
        Path(folder).mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made: {str(error.strerror).lower()}", str(folder)) from None
    files = [Path(folder) / name for name in _file_names(list(groups))]
    for file, (name, appointments) in zip(files, groups.items(), strict=True):
        write_atomically(file, _calendar(instance.name, name, appointments, columns))
    return files


def _column(by: str, columns: Mapping[str, Mapping[str, str]]) -> Mapping[str, str] | None:
    """The cells to group by, or None to group by place."""
    from benders.instances.tables.vocabulary import means

    if by == _BY_PLACE:
        return None
    matches = [header for header in columns if header.casefold() == str(by).casefold()]
    matches += [header for header in columns if by == "owner" and means(header, "owner")]
    if not matches:
        raise unknown_choice("column", str(by), [_BY_PLACE, *columns])
    return columns[matches[0]]


def _cell(cells: Mapping[str, str], name: str) -> str:
    """A test's cell in one of the user's columns. A run such as "T#2" has that of the test "T"."""
    return cells.get(name) or cells.get(name.rpartition("#")[0], "")


def _file_names(names: Sequence[str]) -> list[str]:
    """Names that are safe on any system, and that differ even where case is ignored."""
    files: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w-]+", "_", name).strip("_-")[:50] or "calendar"
        stem += "_" * bool(re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", stem))  # reserved on Windows
        candidates = (stem if number == 1 else f"{stem}-{number}" for number in range(1, len(names) + 2))
        stem = next(candidate for candidate in candidates if candidate.casefold() not in files)
        files[stem.casefold()] = f"{stem}.ics"
    return list(files.values())


def _calendar(
    title: str, name: str, appointments: Sequence[Appointment], columns: Mapping[str, Mapping[str, str]]
) -> bytes:
    import icalendar

    calendar, stamp = icalendar.Calendar(), datetime.datetime.now(datetime.UTC)
    calendar.add("prodid", "-//Benders//Plan//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", _text(f"{title}: {name}" if title else name))
    for one in appointments:
        event = icalendar.Event()
        own = [f"{header}: {text}" for header, cells in columns.items() if (text := _cell(cells, one.id))]
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, ascii((title, one.id)))))
        event.add("sequence", one.revision)
        event.add("dtstamp", stamp)
        event.add("dtstart", one.first)
        event.add("duration", one.last - one.first + datetime.timedelta(days=1))
        event.add("summary", _text(f"{one.id} on {one.place}"))
        event.add("description", _text("\n".join([*one.details, *own])))
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _text(text: str) -> str:
    """The format has no way to write control characters other than a line break."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f\ud800-\udfff]", " ", text)
