"""What a file held besides the instance itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from benders.core.notes import Note


@dataclass(frozen=True)
class Origin:
    """Notes on how a file was read, and the user's own columns. Neither takes part when instances are compared."""

    notes: tuple[Note, ...] = field(default=(), compare=False)
    other_columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict, compare=False)
