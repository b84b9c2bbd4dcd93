"""benders template"""

from pathlib import Path
from typing import Annotated

import typer

import benders


def template(
    file: Annotated[Path, typer.Argument(help=".xlsx, or no suffix for a folder of CSV files.")] = Path(
        "programme.xlsx"
    ),
    kind: Annotated[str, typer.Option(metavar="NAME", help="The kind of problem.")] = "prototypes",
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a filled-in workbook with a note on each column."""
    benders.template(file, kind, overwrite=overwrite)
    print(f"Wrote {file}. Put your own rows in place of the example's, then run: benders solve {file}")
