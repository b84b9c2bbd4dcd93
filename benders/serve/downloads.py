"""The files that the user can take away. They are made in a temporary folder, and only the browser saves them."""

import tempfile
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import benders
from benders.core.errors import InputError, unknown_choice
from benders.report.document import report_of
from benders.serve.state import State
from benders.solving.jobs.worker import Job, Worker

_REPORT_SECONDS = 120


class Download(NamedTuple):
    """`ending` follows the scenario's name in the file's name."""

    title: str
    ending: str
    needs_result: bool


DOWNLOADS = {
    "workbook": Download("Workbook, with your changes", " workbook.xlsx", False),
    "plan": Download("Plan as a workbook", " plan.xlsx", True),
    "report": Download("Report", " report.html", True),
    "instance-json": Download("Input as JSON", ".json", False),
    "plan-json": Download("Plan as JSON", " plan.json", True),
}


def content_of_download(state: State, what: str) -> bytes:
    """The content of one of the `DOWNLOADS`."""
    if what not in DOWNLOADS:
        raise unknown_choice("download", what, DOWNLOADS)
    result = state.result if DOWNLOADS[what].needs_result else None
    if DOWNLOADS[what].needs_result and result is None:
        raise InputError("there is no plan yet; solve first")
    if what == "report" and result is not None:
        return _report(state, result).encode(errors="replace")
    with tempfile.TemporaryDirectory(prefix="benders-") as folder:
        file = Path(folder, f"download{DOWNLOADS[what].ending}")
        try:
            benders.write(result or state.instance, file)
        except InputError as error:
            raise InputError(error.mistakes) from None
        return file.read_bytes()


def _report(state: State, result: benders.Result) -> str:
    """Without a plan the report looks for a conflict, and no solver may run in the server's process."""
    if result.plan is not None:
        return report_of(state.instance, result).html
    arguments = {"instance": state.instance.to_dict(), "result": result.to_dict()}
    with closing(Worker()) as worker:
        reply = worker.perform(Job("benders.serve.tasks:report", arguments, _REPORT_SECONDS))
    if reply.outcome != "finished":
        raise InputError(f"the report could not be made: {reply.message.splitlines()[0]}")
    return str(reply.answer)
