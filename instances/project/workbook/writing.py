"""From a project to its tables."""

import re
from typing import Any

from benders.instances.project.absences import dates_of
from benders.instances.project.model import Instance, Lag
from benders.instances.project.workbook.sheets import SETTINGS, SHEETS
from benders.instances.project.workbook.times import END, START
from benders.instances.tables.layout import Form, SheetContent
from benders.instances.tables.records import write_records

_PLAIN_NAME = re.compile(r"\w+(?: \w+)*")


def write_project(instance: Instance, _: None) -> SheetContent:
    """The tables, with dates if the project has a start date."""
    data = instance.to_dict()
    predecessors = _predecessors(instance, data)
    content = write_records(Form(SHEETS, SETTINGS), data)
    rows: dict[str, list[dict[str, Any]]] = {name: [dict(row) for row in each] for name, each in content.rows.items()}
    for row in filter(None, rows["activities"]):
        row["predecessors"] = ", ".join(predecessors.get(row.get("id", ""), ())) or None
    owners = [
        (None, content.settings, data),
        *zip((r.id for r in instance.resources), rows["resources"], data.get("resources", ()), strict=True),
    ]
    for name, row, record in owners:
        week = record.get("calendar") or {}
        row |= {"workdays": tuple(week.get("workdays", ())) or None, "working_hours": week.get("hours")}
        rows["holidays"] += [{"date": date, "resource": name} for date in week.get("holidays", ())]
        rows["special hours"] += [
            {"day": d, "hours": h, "resource": name} for d, h in week.get("special_hours", {}).items()
        ]
    if dates := dates_of(instance):
        tables = [(SETTINGS, [content.settings]), *((sheet.columns, rows[sheet.name]) for sheet in SHEETS)]
        for columns, records in tables:
            for column in (column for column in columns if column.cell in (START, END)):
                value_of = dates.start_value if column.cell is START else dates.end_value
                for row in (row for row in records if row.get(column.name) is not None):
                    row[column.name] = value_of(row[column.name]) or row[column.name]
    return SheetContent(content.settings, dict(rows))


def _predecessors(instance: Instance, data: dict[str, Any]) -> dict[str, list[str]]:
    """Move the precedences and the lags out of `data`, each list only if the column can hold all of it in its order."""
    positions = {each.id: at for at, each in enumerate(instance.activities) if _PLAIN_NAME.fullmatch(each.id)}
    ids = {activity.id.casefold() for activity in instance.activities}
    lists = {
        "precedences": [(first, second, first) for first, second in instance.precedences],
        "lags": [(lag.from_, lag.to, _link_text(lag)) for lag in instance.lags],
    }
    found: dict[str, list[str]] = {}
    for field, links in lists.items():
        fits = all(text and first in positions and second in positions for first, second, text in links)
        fits = fits and len(set(links)) == len(links) and all(t == a or t.casefold() not in ids for a, _, t in links)
        if fits and links and links == sorted(links, key=lambda link: positions[link[1]]):
            del data[field]
            for _, second, text in links:
                found.setdefault(second, []).append(text)
    return found


def _link_text(lag: Lag) -> str:
    """Such as ``Pour FS+2``, or nothing if the column cannot hold this lag."""
    link_type = "".join("S" if event == "start" else "F" for event in (lag.from_event, lag.to_event))
    if lag.min is None or lag.max is not None or lag.paired or (link_type == "FS" and not lag.min):
        return ""
    return f"{lag.from_} {link_type}" + (f"{lag.min:+}" if lag.min else "")
