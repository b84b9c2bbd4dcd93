"""benders generate"""

import json
from pathlib import Path
from typing import Annotated

import typer

import benders
from benders.cli import options
from benders.model import kind


def generate(
    preset: Annotated[str | None, typer.Argument(help="Without one, the presets are listed.")] = None,
    seed: options.Seed = 0,
    tests: Annotated[int | None, typer.Option(metavar="N", help="Another number of tests.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save it, in place of printing JSON.")] = None,
) -> None:
    """Make a synthetic test programme."""
    if preset is None:
        print("\n".join(kind.presets()))
        return
    instance = kind.generate(preset, seed, tests)
    if out:
        benders.write(instance, out)
    else:
        print(json.dumps(instance.to_dict()))
