"""The finished page, and the calls that ask for one. The templates are loaded only then."""

import html
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benders.core.errors import InputError
from benders.instances.base import Instance
from benders.instances.files import check_destination
from benders.instances.previous import PLANLESS_PAGE, replace_file
from benders.io.writing import check_apart
from benders.model.explanation import Explanation
from benders.model.kind import kind_of, result_for
from benders.model.result import Result
from benders.model.tradeoff import Tradeoff

_OTHER_FORMATS = (".csv", ".docx", ".jpeg", ".jpg", ".json", ".pdf", ".png", ".pptx", ".svg", ".xlsx")


@dataclass(frozen=True)
class Report:
    """A result as one page that needs no other file and no network. A notebook shows it in place.

    Attributes:
        html: The page.
    """

    html: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to a file.

        Args:
            path: The file, whose name must end in .html.

        Raises:
            InputError: If the file cannot be written.
        """
        check_page(Path(path))
        replace_file(
            Path(path), self.html.encode(errors="replace"), "nothing" if self.html.endswith(PLANLESS_PAGE) else "page"
        )

    def show(self) -> None:
        """Open the page in the web browser, from a temporary file."""
        import webbrowser

        path = Path(tempfile.mkdtemp(prefix="benders-")) / "plan.html"
        self.save(path)
        webbrowser.open(path.as_uri())

    def _repr_html_(self) -> str:
        """In a frame, so that the page and the notebook share neither styles nor scripts."""
        frame = 'title="Plan" sandbox="allow-scripts" style="width:100%;height:720px;border:0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.html)}"></iframe>'


def check_page(path: Path | None, *inputs: Path | None) -> None:
    """Raise `InputError` now if a page could not be saved there, or would replace one of the inputs."""
    if path is None:
        return
    for source in filter(None, inputs):
        check_apart(path, source)
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError("the report is a web page, so name it .html; a browser can print it to PDF", str(path))
    check_destination(path)


def report_of(
    instance: Instance,
    result: Result | Mapping[str, Any] | None,
    explanation: Explanation | None = None,
    tradeoff: Tradeoff | None = None,
) -> Report:
    """The page of a result, a trade-off, or both. `write_report` describes the arguments."""
    from benders.report.page import page

    kind_of(instance)
    if tradeoff is not None and tradeoff.instance != instance:
        raise InputError("the trade-off is that of another instance")
    has_points = tradeoff is not None and any(curve.points for curve in tradeoff.curves.values())
    if result is None and tradeoff is not None and explanation is None:
        from benders.report.page import tradeoff_page

        return Report(tradeoff_page(tradeoff) + ("" if has_points else PLANLESS_PAGE))
    if result is None:
        raise InputError("a report needs a result or a trade-off")
    result = result_for(instance, result)
    if explanation is not None and not _explains(explanation, instance, result):
        raise InputError("the explanation is that of another instance or another plan")
    return Report(page(instance, result, explanation, tradeoff) + ("" if has_points or result.plan else PLANLESS_PAGE))


def _explains(explanation: Explanation, instance: Instance, result: Result) -> bool:
    plans = [plan and kind_of(instance).as_start(instance, plan) for plan in (explanation.result.plan, result.plan)]
    return explanation.result.instance == instance and plans[0] == plans[1]


def write_report(
    instance: Instance,
    result: Result | Mapping[str, Any] | None,
    path: str | os.PathLike[str],
    *,
    explanation: Explanation | None = None,
    tradeoff: Tradeoff | None = None,
) -> None:
    """Save a result as one HTML page that works offline. The plan is verified again, and any fault is shown.

    Args:
        instance: The problem.
        result: Its result, or that result's JSON form. It may be None if there is a `tradeoff`.
        path: The file, whose name must end in .html.
        explanation: An answer of `explain`, to show in place of the brief explanation.
        tradeoff: An answer of `tradeoff`, whose curves are added.

    Raises:
        InputError: If the result does not belong to the instance's kind, or the file cannot be written.
    """
    report_of(instance, result, explanation, tradeoff).save(path)
