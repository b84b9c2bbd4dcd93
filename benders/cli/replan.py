"""benders replan"""

import json
from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options
from benders.io.writing import check_apart, check_outputs
from benders.report.document import check_page


def replan(
    file: options.InstanceFile,
    old: Annotated[Path, typer.Option("--from", metavar="RESULT", help="The result whose plan is being followed.")],
    now: Annotated[str, typer.Option(metavar="DAY", help="A day number or YYYY-MM-DD. What came before it stays.")],
    time_limit: options.TimeLimit = 8,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the result: .json, .csv or .xlsx.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page that shows it.")] = None,
    quiet: options.Quiet = False,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    start_date: options.StartDate = None,
) -> None:
    """Plan a changed programme again: keep the past, pay least, and move little."""
    instance = benders.read(file, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date)
    followed = benders.read_result(old, instance, encoding=encoding, date_order=date_order, decimal=decimal)
    check_page(report, old)
    check_outputs(instance, file, out, {"report": report})
    if out:  # without a new plan, the old one would be lost
        check_apart(out, old)
    result = benders.replan(
        instance, followed, now, time_limit=time_limit, workers=workers, seed=seed, progress=not quiet
    )
    try:
        print(json.dumps(result.to_dict(), indent=1) if as_json else result.summary())
    finally:
        if out:
            benders.write(result, out)
        if report:
            benders.write_report(instance, result, report)
    raise typer.Exit(options.exit_code(result))
