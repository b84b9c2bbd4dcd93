"""Options and exit codes that several commands share."""

import datetime
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from benders.core.errors import InputError
from benders.instances.files import InputWarning


class Exit(IntEnum):
    OK = 0
    FAULTS = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    BUG = 70


def exit_code(status: str) -> Exit:
    return {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}.get(status, Exit.OK)


def names(words: list[str]) -> list[str]:
    """The names given to an option that may be repeated, or hold several with commas between."""
    return [name.strip() for word in words for name in word.split(",") if name.strip()]


def layout(
    columns: list[str] | None, sheets: list[str] | None, hidden_rows: str | None, struck_rows: str | None
) -> dict[str, Any]:
    """The arguments of `benders.read` that say how the user's own tables are laid out."""
    meanings = {"columns": _meanings("--column", columns), "sheets": _meanings("--sheet", sheets)}
    return {**meanings, "hidden_rows": hidden_rows, "struck_rows": struck_rows}


def _meanings(flag: str, entries: list[str] | None) -> dict[str, str]:
    meanings: dict[str, str] = {}
    for entry in entries or ():
        name, _, meaning = (part.strip() for part in entry.rpartition("="))
        if not name or not meaning:
            raise InputError(f'{flag} takes your name and its meaning, such as {flag} "Draft=ignore", not {entry!r}')
        if meanings.setdefault(name, meaning) != meaning:
            raise InputError(f"{flag} gives {name!r} two meanings")
    return meanings


def iso_date(text: str, date_order: str | None) -> str:
    """A date as a cell may hold it, or "today", as YYYY-MM-DD. Anything else, such as a time, stays as it is."""
    from benders.instances.tables.notation import Notation

    if text.strip().lower() == "today":
        return datetime.date.today().isoformat()
    try:
        date = None if ":" in text else Notation(date_order=date_order).date(text)
    except ValueError as error:
        raise InputError(str(error)) from None
    return date.isoformat() if date else text


@contextmanager
def notes_shown() -> Iterator[None]:
    """Print each `InputWarning` as one plain line on standard error."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            print(f"Note: {message}" + " [doubt]" * getattr(message, "_doubt", False), file=sys.stderr)
        else:
            usual(message, category, *where, **more)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


InstanceFile = Annotated[Path, typer.Argument(help="The instance: .json, a workbook, .csv or a folder of CSV files.")]
Certificate = Annotated[Path | None, typer.Option(metavar="PROOF.json", help="A certificate to check.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="Of a text file, such as cp1250.")]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy", help="How to read 03/04/2027.")]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark, for 1.234 or 1,234.")]
StartDate = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The date of day 0, if the file has none.")]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="HEADER=MEANING", help="What a header means: a column, text or ignore."),
]
Sheets = Annotated[
    list[str] | None, typer.Option("--sheet", metavar="NAME=TABLE", help="What a sheet holds: a table, or ignore.")
]
HiddenRows = Annotated[str | None, typer.Option(metavar="read|skip", help="Whether hidden rows count.")]
StruckRows = Annotated[str | None, typer.Option(metavar="read|skip", help="Whether struck-through rows count.")]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="Stop after this long.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Cores to use. Default: all.")]
Processes = Annotated[int | None, typer.Option(metavar="N", help="Local processes to run side by side.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed for all random choices.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
