"""benders example"""

from typing import Annotated

import typer

from benders.instances.examples import example_file, example_files
from benders.instances.files import read_json


def example(name: Annotated[str | None, typer.Argument(help="The example to print.")] = None) -> None:
    """List the bundled examples, or print one as JSON."""
    if name is not None:
        print(example_file(name).read_text(encoding="utf-8"), end="")
        return
    for stem, file in example_files().items():
        data = read_json(file)
        print(f"{stem:16} {data['kind']:11} {data['name']}")
