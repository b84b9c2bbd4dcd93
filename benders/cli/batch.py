"""benders batch"""

import sys
from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.bench.batch import FAILED
from benders.cli import options


def batch(
    file: Annotated[Path, typer.Argument(help="The campaign: a TOML file of instances, strategies and seeds.")],
    out: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Default: the file's name with -results.")] = None,
    processes: options.Processes = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Run every instance with every strategy and seed. A second call skips what is done."""
    from benders.bench.summary import by_strategy
    from benders.bench.tables import plain

    try:
        trials = benders.batch(file, out, processes=processes, scheduler=scheduler, progress=not quiet)
    except KeyboardInterrupt:
        print("Interrupted. The runs that have ended are stored; the same command makes the rest.", file=sys.stderr)
        raise typer.Exit(130) from None
    print(plain(by_strategy(trials)))
    print(f"\nruns.csv, summary.md and report.html are in {trials[0].file.parents[1]}.")
    if failed := sum(trial.outcome in FAILED for trial in trials):
        print(f"{failed} of {len(trials)} runs crashed or hung; the same command tries them again.", file=sys.stderr)
        raise typer.Exit(options.Exit.FAULTS)
