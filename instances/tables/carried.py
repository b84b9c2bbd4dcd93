"""What travels from a user's file into the tables that are written: her own columns, and the notes on reading it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from benders.instances.tables import headers
from benders.instances.tables.cells import FLAG, NAMES, TEXT, CellType, as_text
from benders.instances.tables.layout import Column, Form, Sheet, SheetContent
from benders.instances.tables.names import key

_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_MOST_CHARACTERS = 30_000

PROSE = CellType(lambda raw, _: as_text(raw), lambda text: _UNWRITABLE.sub("", text)[:_MOST_CHARACTERS], text=True)
"""Text for people, which keeps its line breaks and is never quoted."""

OTHER_COLUMNS = Column(
    "other_columns", NAMES, "The headers of your own columns on the first sheet. They are copied into the plan as text."
)
NOTES = Sheet(
    "notes",
    "One row for each thing that was assumed, passed over or left in doubt when the input was read.",
    (
        Column("doubt", FLAG, "yes if another reading could change the plan, so that you should check it."),
        Column("place", PROSE, "Where it is in the input."),
        Column("text", PROSE, "What was found, and what was done about it.", required=True),
        Column("topic", TEXT, "A fixed word for this sort of note.", printed=False),
        Column("sheet", TEXT, "The sheet of the input.", printed=False),
        Column("cell", PROSE, "Its cells.", printed=False),
        Column("header", TEXT, "The header of the column in question.", printed=False),
        Column("choices", NAMES, "The answers that settle it.", printed=False),
    ),
    derived=True,
)


def id_column(sheet: Sheet, instance_sheet: Sheet) -> str | None:
    """The column of a table that holds the ids of the instance's main table."""
    own = [column for column in sheet.columns if column.unique or column.field == "id"]
    named = [column for column in sheet.columns if headers.sheet_named([instance_sheet], column.name)]
    return next((column.name for column in (*own, *named)), None)


def with_other_columns(
    form: Form, content: SheetContent, id_name: str | None, other_columns: Mapping[str, Mapping[str, str]]
) -> Form:
    """Add the user's columns to the rows of the first sheet, and return the form that declares them.

    A header that could be taken for another column is marked as hers, since otherwise that one would not be read back.
    """
    main, added = form.sheets[0], list[Column]()
    rows: Sequence[dict[str, Any]] = [dict(row) for row in content.rows.get(main.name, ())]
    if id_name is None or not other_columns or not any(rows):
        return form
    taken = {key(name) for row in rows for name in row} | {key(column.name) for column in main.columns}
    for header, texts in other_columns.items():
        title = " ".join(_UNWRITABLE.sub("", header).split())[:200]
        while key(title) in taken or not key(title) or re.match(r"#|(?i:settings|summary)\.", title):
            title = f"Your {title}"
        taken.add(key(title))
        added.append(Column(title, PROSE, "Your own column. It has no effect on the plan."))
        for row in rows:
            name = row.get(id_name, "")
            row[title] = texts.get(name, texts.get(name.rpartition("#")[0]))  # "T#2" is the second run of "T"
    content.rows[main.name] = rows
    content.settings[OTHER_COLUMNS.name] = [column.name for column in added]
    columns = sorted((*main.columns, *added), key=lambda column: not column.printed)
    return replace(form, sheets=(replace(main, columns=tuple(columns)), *form.sheets[1:]))
