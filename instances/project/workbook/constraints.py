"""The columns "Constraint Type" and "Constraint Date" of a task list that MS Project has exported."""

from dataclasses import replace

from benders.instances.project.workbook.times import TimeCell
from benders.instances.tables.cells import choice
from benders.instances.tables.rows import SheetRow

_FIELDS = {
    "as soon as possible": "",
    "as late as possible": "",
    "start no earlier than": "release",
    "finish no later than": "deadline",
}
_OTHERS = ("start no later than", "finish no earlier than", "must start on", "must finish on")

CONSTRAINT = choice(
    *_FIELDS,
    *_OTHERS,
    aliases={
        "so früh wie möglich": "as soon as possible",
        "so spät wie möglich": "as late as possible",
        "Anfang nicht früher als": "start no earlier than",
        "Ende nicht später als": "finish no later than",
        "dès que possible": "as soon as possible",
        "le plus tard possible": "as late as possible",
        "début au plus tôt le": "start no earlier than",
        "fin au plus tard le": "finish no later than",
    },
)


def take_constraint(row: SheetRow) -> None:
    """Turn a row's constraint into its release or its deadline. One that is neither is refused."""
    kind, date = row.pop("constraint_type", ""), row.pop("constraint_date", None)
    if kind in _OTHERS:
        cause = f"{kind!r} cannot be read from a table; use the columns release and deadline, or save the file as XML"
        row.fail("constraint_type", cause)
    elif not (field := _FIELDS.get(kind)):
        if date is not None and not kind and "constraint_type" not in row.failed:
            row.fail("constraint_date", "needs a constraint type")
    elif not isinstance(date, TimeCell):
        row.fail("constraint_date", f"is empty, but {kind!r} needs a date")
    elif field in row:
        row.fail("constraint_type", f"states a {field}, and so does the column {field}; keep one of them")
    else:
        row[field] = replace(date, role="start" if field == "release" else "end")
