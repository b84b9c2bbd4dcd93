"""Logic-based Benders decomposition, with schedulers that prove their plans optimal.

Everything public is named in `__all__`, here, in `framework` and in the package of each kind. The rest is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from benders import _checkout  # noqa: F401
from benders.api.analysis import explain, read_tradeoff, replan, tradeoff
from benders.api.calendars import write_calendars
from benders.api.verification import verify
from benders.bench.batch import batch
from benders.bench.trial import Trial
from benders.core.errors import Fault, InputError
from benders.core.notes import Note
from benders.engine.events import Event
from benders.engine.run import SolverFault, SolverWarning
from benders.instances.files import InputWarning
from benders.io.reading import example, from_dict, read, read_result
from benders.io.writing import convert, template, write
from benders.model.certification import Certification
from benders.model.explanation import Explanation
from benders.model.registry import KINDS
from benders.model.replan import Replan
from benders.model.result import Result
from benders.model.tradeoff import Tradeoff
from benders.report.document import Report, write_report
from benders.solving.certificates import certify, check_certificate
from benders.solving.solve import solve

if TYPE_CHECKING:
    from benders import framework, pipeline, project, prototypes

__all__ = [
    "Certification",
    "Event",
    "Explanation",
    "Fault",
    "InputError",
    "InputWarning",
    "Note",
    "Replan",
    "Report",
    "Result",
    "SolverFault",
    "SolverWarning",
    "Tradeoff",
    "Trial",
    "batch",
    "certify",
    "check_certificate",
    "convert",
    "example",
    "explain",
    "framework",
    "from_dict",
    "pipeline",
    "project",
    "prototypes",
    "read",
    "read_result",
    "read_tradeoff",
    "replan",
    "solve",
    "template",
    "tradeoff",
    "verify",
    "write",
    "write_calendars",
    "write_report",
]


def __getattr__(name: str) -> Any:
    """Load a kind's package, and the framework, on first use."""
    if name in (*KINDS, "framework"):
        return importlib.import_module(f"benders.{name}")
    raise AttributeError(f"module 'benders' has no attribute {name!r}")
