"""benders verify"""

from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options


def verify(instance: options.InstanceFile, result: Annotated[Path, typer.Argument(help="The result.")]) -> None:
    """Check a plan against its instance, without any solver."""
    problem = benders.read(instance)
    faults = benders.verify(problem, benders.read_result(result, problem))
    print("\n".join(faults) or "The plan is valid.")
    raise typer.Exit(options.Exit.FAULTS if faults else options.Exit.OK)
