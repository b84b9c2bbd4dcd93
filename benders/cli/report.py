"""benders report"""

import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options
from benders.instances.files import read_json
from benders.report.document import check_page


def report(
    instance: options.InstanceFile,
    result: Annotated[Path, typer.Argument(help="The result: .json, .csv or .xlsx. Or a saved trade-off.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="The page. Default: the result's name with .html.")
    ] = None,
    tradeoff: Annotated[Path | None, typer.Option(metavar="FILE.json", help="Add a saved trade-off.")] = None,
    certificate: options.Certificate = None,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    start_date: options.StartDate = None,
    columns: options.Columns = None,
    sheets: options.Sheets = None,
    hidden_rows: options.HiddenRows = None,
    struck_rows: options.StruckRows = None,
) -> None:
    """Write a saved result as one HTML page that works offline."""
    layout = options.layout(columns, sheets, hidden_rows, struck_rows)
    problem = benders.read(
        instance, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date, **layout
    )
    answer = None
    if tradeoff is None and _is_tradeoff(result):
        tradeoff = result
    else:
        answer = benders.read_result(result, problem, encoding=encoding, date_order=date_order, decimal=decimal)
    page = out or result.resolve().with_suffix(".html")
    check_page(page, instance, result, tradeoff, certificate)
    if answer and certificate:
        answer = replace(answer, certification=benders.check_certificate(problem, certificate))
    elif certificate:
        raise benders.InputError("a certificate goes with a result, not with a trade-off", str(certificate))
    curves = benders.read_tradeoff(tradeoff, problem) if tradeoff else None
    benders.write_report(problem, answer, page, tradeoff=curves)
    print(f"The report is in {page}.")
    if answer and answer.plan is not None and benders.verify(problem, answer):
        print("The result failed the check; the report lists its faults.", file=sys.stderr)
        raise typer.Exit(options.Exit.FAULTS)


def _is_tradeoff(file: Path) -> bool:
    """A pipe is not looked into, since it can be read only once."""
    with suppress(benders.InputError):
        return file.is_file() and isinstance(data := read_json(file), dict) and "curves" in data
    return False
