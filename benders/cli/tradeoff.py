"""benders tradeoff"""

import json
from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options
from benders.io.writing import check_outputs
from benders.model.tradeoff import check_tradeoff_path
from benders.report.document import check_page


def tradeoff(
    file: options.InstanceFile,
    curve: Annotated[
        str, typer.Option(metavar="NAME", help="One curve. For a test programme: end, or tests (those on time).")
    ] = "both",
    time_limit: options.TimeLimit = 60,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    processes: options.Processes = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the points as CSV, and nothing else.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save it: .json with the plans, or .csv.")] = None,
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
    """Show what more or less of a resource achieves, such as when testing ends with each size of fleet."""
    if as_json and as_csv:
        raise benders.InputError("give either --json or --csv, not both")
    layout = options.layout(columns, sheets, hidden_rows, struck_rows)
    instance = benders.read(
        file, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date, **layout
    )
    if out:
        check_tradeoff_path(out)
    check_page(report)
    check_outputs(instance, file, None, {"trade-off": out, "report": report})
    found = benders.tradeoff(
        instance,
        curve,
        time_limit=time_limit,
        workers=workers,
        seed=seed,
        processes=processes,
        scheduler=scheduler,
        progress=not quiet,
    )
    try:
        if as_csv:
            print(found.to_csv().replace("\r\n", "\n"), end="")
        else:
            print(json.dumps(found.to_dict(), indent=1) if as_json else found.summary())
    finally:
        if out:
            found.save(out)
        if report:
            benders.write_report(instance, None, report, tradeoff=found)
    raise typer.Exit(options.exit_code(found.status))
