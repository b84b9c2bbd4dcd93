"""The command line. Each command lives in its own module and is registered here."""

import os
import signal
import sys
from typing import Annotated

import typer

from benders.cli.batch import batch
from benders.cli.bound import bound
from benders.cli.calendar import calendar
from benders.cli.compile import compile_searches
from benders.cli.convert import convert
from benders.cli.example import example
from benders.cli.explain import explain
from benders.cli.generate import generate
from benders.cli.options import Exit, notes_shown
from benders.cli.replan import replan, replan_pipeline
from benders.cli.report import report
from benders.cli.schema import schema
from benders.cli.serve import serve
from benders.cli.solve import solve
from benders.cli.template import template
from benders.cli.trace import trace
from benders.cli.tradeoff import tradeoff
from benders.cli.verify import verify
from benders.core.errors import InputError
from benders.engine.run import SolverFault
from benders.engine.threads import solvers_still_running

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

for command in (
    serve,
    solve,
    verify,
    explain,
    tradeoff,
    replan,
    report,
    calendar,
    example,
    generate,
    template,
    convert,
    schema,
    bound,
    trace,
    batch,
    replan_pipeline,
):
    app.command()(command)
app.command("compile")(compile_searches)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("benders-scheduler"))
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Schedules with a proof of how good they are."""


def run(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit code."""
    try:
        with notes_shown():
            app(arguments, prog_name="benders")
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return Exit.BAD_INPUT
    except SolverFault as error:
        print(f"Error: {error}. This is a bug in Benders; please report it with the input.", file=sys.stderr)
        return Exit.BUG
    return Exit.OK


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    code = run()
    if solvers_still_running():  # the answer is out, so do not wait for a solver that is slow to stop
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
