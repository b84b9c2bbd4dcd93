"""benders replan, and its older spelling benders replan-pipeline"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import benders
from benders.api.analysis import check_replan_options
from benders.cli import options
from benders.io.writing import check_apart, check_outputs
from benders.model.kind import kind_of
from benders.report.document import check_page

_FOLLOWED = "The result whose plan is being followed."
_Now = Annotated[str | None, typer.Option(metavar="DAY", help="A number, a date or today. What came before it stays.")]
_Passed = Annotated[list[str] | None, typer.Option(metavar="TEST[@TIME]", help="Pipelines: tests that have passed.")]
_Failed = Annotated[list[str] | None, typer.Option(metavar="TEST[@TIME]", help="Pipelines: tests that have failed.")]
_Started = Annotated[list[str] | None, typer.Option(metavar="NAME@TIME", help="Pipelines, projects: actual starts.")]
_Finished = Annotated[list[str] | None, typer.Option(metavar="NAME@TIME", help="Projects: actual or expected ends.")]
_Waiting = Annotated[list[str] | None, typer.Option(metavar="NAMES", help="Pipelines, projects: yet to begin.")]
_Strategy = Annotated[str | None, typer.Option(metavar="NAME", help="Pipelines: how to solve.")]
_TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Default: 8, or 60 for a pipeline.")]
_Remaining = Annotated[Path | None, typer.Option(metavar="FILE", help="Save the instance that the new plan is for.")]
_Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Save as .json, .csv, .xlsx or .xml.")]
_Report = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page that shows it.")]


def replan(
    file: options.InstanceFile,
    old: Annotated[Path, typer.Option("--from", metavar="RESULT", help=_FOLLOWED)],
    now: _Now = None,
    freeze: Annotated[int | None, typer.Option(metavar="DAYS", help="Keep the plan for so many coming days.")] = None,
    move_cost: Annotated[
        float | None, typer.Option(metavar="COST", help="What moving a test costs. Without prices, 1 is a prototype.")
    ] = None,
    allow_late: Annotated[bool, typer.Option("--allow-late", help="If due dates cannot hold, be least late.")] = False,
    passed: _Passed = None,
    failed: _Failed = None,
    started: _Started = None,
    finished: _Finished = None,
    waiting: _Waiting = None,
    strategy: _Strategy = None,
    time_limit: _TimeLimit = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    remaining: _Remaining = None,
    out: _Out = None,
    report: _Report = None,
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
    """Plan again while a plan is being followed: keep the past, pay least, and move little."""
    layout = options.layout(columns, sheets, hidden_rows, struck_rows)
    instance = benders.read(
        file, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date, **layout
    )
    followed = benders.read_result(old, instance, encoding=encoding, date_order=date_order, decimal=decimal)
    check_page(report, old)
    check_outputs(instance, file, out, {"report": report, "remaining instance": remaining})
    for target in filter(None, (out, remaining)):
        check_apart(target, old)
    flags: dict[str, Any] = {
        "passed": passed,
        "failed": failed,
        "started": started,
        "finished": finished,
        "waiting": waiting,
        "strategy": strategy,
    }
    flags |= {"freeze": freeze, "move_cost": move_cost, "allow_late": allow_late or None}
    if getattr(instance, "start_date", None):
        now = now and options.iso_date(now, date_order)
        for name in (name for name in ("started", "finished") if flags[name]):
            parts = (word.rpartition("@") for word in flags[name])
            flags[name] = [f"{activity}{at}{options.iso_date(when, date_order)}" for activity, at, when in parts]
    given: dict[str, Any] = {name: value for name, value in flags.items() if value is not None}
    check_replan_options(instance, given)
    given = kind_of(instance).hooks_for_replan().parse_flags(instance, given)
    result = benders.replan(
        instance, followed, now, time_limit=time_limit, workers=workers, seed=seed, progress=not quiet, **given
    )
    planned = result.instance or instance
    try:
        print(json.dumps(result.to_dict(), indent=1) if as_json else result.summary())
    finally:
        if remaining:
            benders.write(planned, remaining)
        if out:
            benders.write(result, out)
        if report:
            benders.write_report(planned, result, report)
    raise typer.Exit(options.exit_code(result.status))


def replan_pipeline(
    file: options.InstanceFile,
    old: Annotated[Path, typer.Argument(metavar="PLAN", help=_FOLLOWED)],
    now: _Now = None,
    passed: _Passed = None,
    failed: _Failed = None,
    started: _Started = None,
    waiting: _Waiting = None,
    strategy: _Strategy = None,
    time_limit: _TimeLimit = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    remaining: _Remaining = None,
    out: _Out = None,
    report: _Report = None,
    quiet: options.Quiet = False,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """The same as: benders replan FILE --from PLAN."""
    replan(**locals())
