"""benders calendar"""

from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options


def calendar(
    instance: options.InstanceFile,
    result: Annotated[Path, typer.Argument(help="The result: .json, .csv or .xlsx.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the .ics files go.")],
    by: Annotated[str, typer.Option(metavar="WHAT", help="prototype, owner, or a column of your own.")] = "prototype",
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    start_date: options.StartDate = None,
    columns: options.Columns = None,
    sheets: options.Sheets = None,
    hidden_rows: options.HiddenRows = None,
    struck_rows: options.StruckRows = None,
) -> None:
    """Write a plan as iCalendar files, one for each prototype or owner."""
    layout = options.layout(columns, sheets, hidden_rows, struck_rows)
    problem = benders.read(
        instance, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date, **layout
    )
    saved = benders.read_result(result, problem, encoding=encoding, date_order=date_order, decimal=decimal)
    print(*benders.write_calendars(problem, saved, out, by=by), sep="\n")
