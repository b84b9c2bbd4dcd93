"""benders serve"""

from pathlib import Path
from typing import Annotated

import typer


def serve(
    file: Annotated[Path | None, typer.Argument(help="An instance to open. It is never written to.")] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The port. 0 picks a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    folder: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Where scenarios are kept. Default: with your user data.")
    ] = None,
) -> None:
    """Plan in the browser, on a page that only this computer can reach."""
    from benders.serve.server import run_server

    run_server(file, port, folder, open_browser=not no_browser)
