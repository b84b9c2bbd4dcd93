"""benders solve"""

import json
import shlex
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import benders
from benders.cli import options
from benders.engine.progress import TraceFile
from benders.instances.previous import keep_previous, tell_kept
from benders.io.writing import check_apart, check_outputs
from benders.model.kind import kind_named
from benders.report.document import check_page


def solve(
    file: options.InstanceFile,
    strategy: Annotated[str, typer.Option(metavar="NAME", help="How to solve.")] = "auto",
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop after this long. Default: 60.")
    ] = None,
    work_limit: Annotated[float | None, typer.Option(metavar="UNITS", help="Instead, for a run that repeats.")] = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    gap: Annotated[float, typer.Option(metavar="FRACTION", help="Stop at this proved gap, such as 0.05.")] = 0,
    cuts: Annotated[list[str] | None, typer.Option(metavar="NAMES", help="Cut families. Default: all.")] = None,
    shrink: Annotated[str | None, typer.Option(metavar="METHOD", help="quickxplain, deletion or none.")] = None,
    without: Annotated[list[str] | None, typer.Option(metavar="PARTS", help="Parts to switch off.")] = None,
    prefer: Annotated[
        str | None, typer.Option(metavar="early|slack", help="Among equal plans: end soon, or leave buffers.")
    ] = None,
    start: Annotated[Path | None, typer.Option(metavar="RESULT", help="Begin from this result's plan.")] = None,
    checkpoint: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the run here, and resume it.")] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="PROOF.json", help="Write a proof that benders verify can check.")
    ] = None,
    as_json: options.Json = False,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save as .json, .csv, .xlsx or .xml.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page that shows it.")] = None,
    trace: Annotated[Path | None, typer.Option(metavar="FILE.jsonl", help="Write the run's events.")] = None,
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
    """Find a plan and a proved bound. Ctrl-C gives the best so far."""
    layout = options.layout(columns, sheets, hidden_rows, struck_rows)
    instance = benders.read(
        file, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date, **layout
    )
    earlier = None
    if start:
        earlier = benders.read_result(start, instance, encoding=encoding, date_order=date_order, decimal=decimal)
    check_page(report, start)
    for other in (trace, certificate):
        if start and other:
            check_apart(other, start)
    others = {"report": report, "trace": trace, "checkpoint": checkpoint, "certificate": certificate}
    check_outputs(instance, file, out, others)
    if trace:
        tell_kept(keep_previous(trace, "log"))
    with ExitStack() as stack:
        result = benders.solve(
            instance,
            strategy,
            time_limit=time_limit,
            work_limit=work_limit,
            workers=workers,
            seed=seed,
            gap=gap,
            cuts=None if cuts is None else options.names(cuts),
            shrink=shrink,
            without=options.names(without or []),
            prefer=prefer,
            start=earlier,
            checkpoint=checkpoint,
            certificate=certificate is not None,
            progress=not quiet,
            listeners=[stack.enter_context(closing(TraceFile(trace)))] if trace else [],
        )
    why = None
    try:
        print(json.dumps(result.to_dict(), indent=1) if as_json else result.summary())
        if not as_json and (why := _say_why(instance, result, time_limit or work_limit or 60)):
            print(f"\n{why.summary(brief=True)}")
        if not as_json and result.status == "infeasible":
            print(f"\nFor more, run: benders explain {shlex.quote(str(file))}")
    finally:  # a closed pipe must not cost the saved result
        if out and not (start and result.plan is None and out.exists() and out.samefile(start)):
            benders.write(result, out)
        if certificate and result.certification:
            result.certification.save(certificate)
        if report:
            benders.write_report(instance, result, report, explanation=why)
    raise typer.Exit(options.exit_code(result.status))


def _say_why(instance: Any, result: benders.Result, limit: float) -> "benders.Explanation | None":
    if not result.interrupted:
        with suppress(KeyboardInterrupt):
            seconds = min(limit / 3, max(1, limit - result.seconds))
            return kind_named(instance.kind).explain_briefly(instance, result, seconds)
    return None
