"""benders verify"""

from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options
from benders.model.kind import kind_of

_CLAIMS = ("objective", "bound", "status")


def verify(
    instance: options.InstanceFile,
    result: Annotated[Path, typer.Argument(help="The result: .json, .csv or .xlsx.")],
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    start_date: options.StartDate = None,
    columns: options.Columns = None,
    sheets: options.Sheets = None,
    hidden_rows: options.HiddenRows = None,
    struck_rows: options.StruckRows = None,
) -> None:
    """Check a plan against its instance, without any solver."""
    layout = options.layout(columns, sheets, hidden_rows, struck_rows)
    problem = benders.read(
        instance, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date, **layout
    )
    saved = benders.read_result(result, problem, encoding=encoding, date_order=date_order, decimal=decimal)
    faults, kind = benders.verify(problem, saved), kind_of(problem)
    in_tables = kind.workbook and result.suffix.lower() != ".json"
    lines = [kind.tables().reword(problem, fault) if in_tables else fault for fault in faults]
    if in_tables and faults and all(fault.rule in _CLAIMS for fault in faults):
        lines.append("The plan keeps all the rules; only its summary is out of date. Correct or empty those cells.")
    print("\n".join(lines) or "The plan is valid.")
    raise typer.Exit(options.Exit.FAULTS if faults else options.Exit.OK)
