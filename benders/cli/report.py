"""benders report"""

import sys
from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options
from benders.writing import check_apart


def report(
    instance: options.InstanceFile,
    result: Annotated[Path, typer.Argument(help="The result: .json, .csv or .xlsx.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="The page. Default: the result's name with .html.")
    ] = None,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    start_date: options.StartDate = None,
) -> None:
    """Write a saved result as one HTML page that works offline."""
    problem = benders.read(instance, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date)
    answer = benders.read_result(result, problem, encoding=encoding, date_order=date_order, decimal=decimal)
    page = out or result.resolve().with_suffix(".html")
    for source in (instance, result):
        check_apart(page, source)
    benders.write_report(problem, answer, page)
    print(f"The report is in {page}.")
    if answer.plan is not None and benders.verify(problem, answer):
        print("The result failed the check; the report lists its faults.", file=sys.stderr)
        raise typer.Exit(options.Exit.FAULTS)
