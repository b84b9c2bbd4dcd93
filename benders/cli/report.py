"""benders report"""

import sys
from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options


def report(
    instance: options.InstanceFile,
    result: Annotated[Path, typer.Argument(help="The result.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="The page. Default: the result's name with .html.")
    ] = None,
) -> None:
    """Write a saved result as one HTML page that works offline."""
    problem = benders.read(instance)
    answer = benders.read_result(result, problem)
    page = out or result.resolve().with_suffix(".html")
    for what, source in (("instance", instance), ("result", result)):
        if page.resolve() == source.resolve():
            raise benders.InputError(f"is the {what} itself, which would be overwritten", str(page))
    benders.write_report(problem, answer, page)
    print(f"The report is in {page}.")
    if answer.plan is not None and benders.verify(problem, answer):
        print("The result failed the check; the report lists its faults.", file=sys.stderr)
        raise typer.Exit(options.Exit.FAULTS)
