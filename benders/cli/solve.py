"""benders solve"""

import json
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options
from benders.engine.progress import TraceFile
from benders.writing import check_outputs


def solve(
    file: options.InstanceFile,
    strategy: Annotated[str, typer.Option(metavar="NAME", help="How to solve.")] = "auto",
    time_limit: options.TimeLimit = 60,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    gap: Annotated[float, typer.Option(metavar="FRACTION", help="Stop at this proved gap, such as 0.05.")] = 0,
    cuts: Annotated[list[str] | None, typer.Option(metavar="NAMES", help="Cut families. Default: all.")] = None,
    shrink: Annotated[str | None, typer.Option(metavar="METHOD", help="quickxplain, deletion or none.")] = None,
    without: Annotated[list[str] | None, typer.Option(metavar="PARTS", help="Parts to switch off.")] = None,
    as_json: options.Json = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the result: .json, .csv or .xlsx.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page that shows it.")] = None,
    trace: Annotated[Path | None, typer.Option(metavar="FILE.jsonl", help="Write the run's events.")] = None,
    quiet: options.Quiet = False,
    encoding: options.Encoding = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    start_date: options.StartDate = None,
) -> None:
    """Find a plan and a proved bound. Ctrl-C gives the best so far."""
    instance = benders.read(file, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date)
    check_outputs(instance, file, out, {"report": report, "trace": trace})
    with ExitStack() as stack:
        result = benders.solve(
            instance,
            strategy,
            time_limit=time_limit,
            workers=workers,
            seed=seed,
            gap=gap,
            cuts=None if cuts is None else options.names(cuts),
            shrink=shrink,
            without=options.names(without or []),
            progress=not quiet,
            listeners=[stack.enter_context(closing(TraceFile(trace)))] if trace else [],
        )
    try:
        print(json.dumps(result.to_dict(), indent=1) if as_json else result.summary())
    finally:  # a closed pipe must not cost the saved result
        if out:
            benders.write(result, out)
        if report:
            benders.write_report(instance, result, report)
    raise typer.Exit(options.exit_code(result))
