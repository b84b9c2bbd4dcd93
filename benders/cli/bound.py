"""benders bound"""

import json
import math
import time
from typing import Annotated

import typer

import benders
from benders.cli import options
from benders.model.kind import kind_of
from benders.model.result import Result
from benders.solving.options import make_choices, make_settings


def bound(
    file: options.InstanceFile,
    strategy: Annotated[
        list[str] | None,
        typer.Option("--strategy", "--method", metavar="NAMES", help="Default: all that only bound, or else auto."),
    ] = None,
    time_limit: options.TimeLimit = 60,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    without: Annotated[list[str] | None, typer.Option(metavar="PARTS", help="Such as shift-terms.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result with the best bound as JSON.")] = False,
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
    """Prove how little a plan can cost, by each method in turn. They share the time limit."""
    from benders.bench.tables import plain

    layout = options.layout(columns, sheets, hidden_rows, struck_rows)
    instance = benders.read(
        file, encoding=encoding, date_order=date_order, decimal=decimal, start_date=start_date, **layout
    )
    kind, parts = kind_of(instance), options.names(without or [])
    bounding = [name for name, entry in kind.strategies.items() if entry.role == "bound"] or ["auto"]
    chosen = {name: kind.strategy(name) for name in options.names(strategy or []) or bounding}
    for part in parts:
        name = max(chosen, key=lambda name: (part in chosen[name].parts, bool(chosen[name].parts)))
        make_choices(name, chosen[name], None, None, [part])
    deadline = time.monotonic() + make_settings(time_limit, workers, seed).time_limit
    results: list[Result] = []
    for name, entry in chosen.items():
        share = max(1e-3, (deadline - time.monotonic()) / (len(chosen) - len(results)))
        off = [part for part in parts if part in entry.parts]
        results.append(
            benders.solve(instance, name, time_limit=share, workers=workers, seed=seed, without=off, progress=not quiet)
        )
        if results[-1].interrupted:
            break
    best = max(results, key=lambda result: math.inf if result.status == "infeasible" else result.bound or 0)
    if as_json:
        print(json.dumps(best.to_dict(), indent=1))
    else:
        print(plain([{"method": r.strategy, "bound": r.bound, "seconds": r.seconds} for r in results]))
        print(best.summary() if best.status == "infeasible" else f"No plan can cost less than {best.bound:,.10g}.")
    raise typer.Exit(options.Exit.INFEASIBLE if best.status == "infeasible" else options.Exit.OK)
