"""Options and exit codes that several commands share."""

from enum import IntEnum
from pathlib import Path
from typing import Annotated

import typer

from benders.result import Result


class Exit(IntEnum):
    OK = 0
    FAULTS = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    BUG = 70


def exit_code(result: Result) -> Exit:
    return {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}.get(result.status, Exit.OK)


def names(words: list[str]) -> list[str]:
    """The names given to an option that may be repeated, or hold several with commas between."""
    return [name.strip() for word in words for name in word.split(",") if name.strip()]


InstanceFile = Annotated[Path, typer.Argument(help="The instance. Its kind is found from the file.")]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="Stop after this long.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Cores to use. Default: all.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed for all random choices.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
