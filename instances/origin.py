"""What a file held besides the instance itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from benders.core.notes import Note


@dataclass(frozen=True)
class Origin:
    """Notes on how a file was read, the user's own columns, and its content. Comparing instances ignores them."""

    notes: tuple[Note, ...] = field(default=(), compare=False)
    other_columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict, compare=False)
    document: bytes = field(default=b"", compare=False, repr=False)
    """The content of another tool's file, if a plan can be written back into it."""
