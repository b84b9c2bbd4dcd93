"""The finished page, and the calls that ask for one. The templates are loaded only then."""

import html
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benders.api import kind_of
from benders.result import Result
from instances.base import Instance
from instances.errors import InputError
from instances.files import write_atomically

_OTHER_FORMATS = (".csv", ".docx", ".jpeg", ".jpg", ".json", ".pdf", ".png", ".pptx", ".svg", ".xlsx")


@dataclass(frozen=True)
class Report:
    """A result as one page of `html` that needs no other file and no network. A notebook shows it in place."""

    html: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to a file."""
        if Path(path).suffix.lower() in _OTHER_FORMATS:
            raise InputError("the report is a web page, so name it .html; a browser can print it to PDF", str(path))
        write_atomically(Path(path), self.html.encode(errors="replace"))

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


def report_of(instance: Instance, result: Result | Mapping[str, Any]) -> Report:
    from benders.report.page import page

    kind = kind_of(instance)
    if not isinstance(result, Result) or result.kind != kind.name:
        result = Result.from_dict(result.to_dict() if isinstance(result, Result) else result, instance)
    return Report(page(instance, result))


def write_report(instance: Instance, result: Result | Mapping[str, Any], path: str | os.PathLike[str]) -> None:
    """Save a result as one HTML page that works offline. A plan that breaks a rule is not drawn; its faults are."""
    report_of(instance, result).save(path)
