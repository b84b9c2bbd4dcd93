"""benders convert"""

from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options
from benders.io.writing import check_apart


def convert(
    source: Annotated[Path, typer.Argument(help="An instance or a result.")],
    target: Annotated[Path, typer.Argument(help=".json, .csv, .xlsx, or no suffix for a folder of CSV files.")],
    instance: Annotated[Path | None, typer.Option(metavar="FILE", help="A result's instance, for its dates.")] = None,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    start_date: options.StartDate = None,
    columns: options.Columns = None,
    sheets: options.Sheets = None,
    hidden_rows: options.HiddenRows = None,
    struck_rows: options.StruckRows = None,
) -> None:
    """Save an instance or a result in another format."""
    problem, layout = None, options.layout(columns, sheets, hidden_rows, struck_rows)
    if instance is not None:
        check_apart(target, instance)
        problem = benders.read(
            instance, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date, **layout
        )
        layout = {}
    benders.convert(
        source,
        target,
        problem,
        encoding=encoding,
        date_order=date_order,
        decimal=decimal,
        start_date=start_date,
        **layout,
    )
