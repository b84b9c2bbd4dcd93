"""The kinds of problem by name. Each is loaded on first use."""

import importlib
from typing import Any

from benders.core.errors import unknown_choice

KINDS = ("prototypes", "project", "pipeline")
"""Each has a module ``benders.<name>.kind`` that defines `KIND` and imports no solver."""


def load_kind(name: object) -> Any:
    """The `Kind` of that name. `kind_named` returns the same with its type."""
    if name not in KINDS:
        raise unknown_choice("kind", str(name), KINDS)
    return importlib.import_module(f"benders.{name}.kind").KIND
