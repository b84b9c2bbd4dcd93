"""benders explain"""

import json
from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options
from benders.report.document import check_page


def explain(
    file: options.InstanceFile,
    result: Annotated[Path | None, typer.Argument(help="A result to explain. Default: solve first.")] = None,
    time_limit: options.TimeLimit = 30,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page that shows it.")] = None,
    quiet: options.Quiet = False,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    start_date: options.StartDate = None,
    columns: options.Columns = None,
    sheets: options.Sheets = None,
    hidden_rows: options.HiddenRows = None,
    struck_rows: options.StruckRows = None,
) -> None:
    """Say why there is no plan, or why no smaller fleet will do, and what would change that."""
    layout = options.layout(columns, sheets, hidden_rows, struck_rows)
    instance = benders.read(
        file, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date, **layout
    )
    saved = None
    if result:
        saved = benders.read_result(result, instance, encoding=encoding, date_order=date_order, decimal=decimal)
    check_page(report, file, result)
    found = benders.explain(instance, saved, time_limit=time_limit, workers=workers, seed=seed, progress=not quiet)
    try:
        verdict = [] if saved and saved.plan else [found.result.summary().partition("\n")[0], ""]
        print(json.dumps(found.to_dict(), indent=1) if as_json else "\n".join([*verdict, found.summary()]))
    finally:
        if report:
            benders.write_report(instance, found.result, report, explanation=found)
    raise typer.Exit(options.exit_code(found.result.status))
