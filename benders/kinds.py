"""The kinds of problem by name, for code that imports them from here. They are defined in `benders.model`."""

from benders.model.kind import kind_named
from benders.model.registry import KINDS

__all__ = ["KINDS", "kind_named"]
