"""Logic-based Benders decomposition, with schedulers that prove their plans optimal.

Everything public is named in `__all__`, here, in `framework` and in the package of each kind. The rest is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from benders._rooms import check_rooms

check_rooms()

from benders.api import solve, verify  # noqa: E402
from benders.bench.batch import batch  # noqa: E402
from benders.bench.trial import Trial  # noqa: E402
from benders.engine.events import Event  # noqa: E402
from benders.engine.run import SolverFault, SolverWarning  # noqa: E402
from benders.kinds import KINDS  # noqa: E402
from benders.reading import example, from_dict, read, read_result  # noqa: E402
from benders.report.document import Report, write_report  # noqa: E402
from benders.result import Result  # noqa: E402
from benders.writing import convert, template, write  # noqa: E402
from instances.errors import Fault, InputError  # noqa: E402
from instances.files import InputWarning  # noqa: E402

if TYPE_CHECKING:
    from benders import framework, pipeline, project, prototypes
    from benders.prototypes.questions.explanation import Explanation
    from benders.prototypes.questions.replan import Replan
    from benders.prototypes.questions.tradeoff import Tradeoff
    from benders.questions import explain, read_tradeoff, replan, tradeoff

__all__ = [
    "Event",
    "Explanation",
    "Fault",
    "InputError",
    "InputWarning",
    "Replan",
    "Report",
    "Result",
    "SolverFault",
    "SolverWarning",
    "Tradeoff",
    "Trial",
    "batch",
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
    "write_report",
]

_QUESTIONS = ("Explanation", "Replan", "Tradeoff", "explain", "read_tradeoff", "replan", "tradeoff")


def __getattr__(name: str) -> Any:
    """Load a kind's package, the framework and the questions, on first use."""
    if name in (*KINDS, "framework"):
        return importlib.import_module(f"benders.{name}")
    if name in _QUESTIONS:
        return getattr(importlib.import_module("benders.questions"), name)
    raise AttributeError(f"module 'benders' has no attribute {name!r}")
