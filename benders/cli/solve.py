"""benders solve"""

import json
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options
from benders.engine.progress import TraceFile
from instances.files import check_destination, write_atomically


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
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the result.")] = None,
    trace: Annotated[Path | None, typer.Option(metavar="FILE.jsonl", help="Write the run's events.")] = None,
    quiet: options.Quiet = False,
) -> None:
    """Find a plan and a proved bound. Ctrl-C gives the best so far."""
    instance = benders.read(file)
    for destination in filter(None, (out, trace)):
        if destination.resolve() == file.resolve():
            raise benders.InputError("is the instance itself, which would be overwritten", str(destination))
        check_destination(destination)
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
    text = json.dumps(result.to_dict(), indent=1)
    print(text if as_json else result.summary())
    if out:
        write_atomically(out, f"{text}\n".encode())
    raise typer.Exit(options.exit_code(result))
