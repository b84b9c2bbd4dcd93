"""What a run tells its listeners: progress bars, traces and logs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

TRACE_VERSION = 1


@dataclass(frozen=True)
class Event:
    """One moment of a run, with the cost of the best plan and the best bound at that moment.

    `source` names the part that acted. The fields from `iteration` on are filled for iterations only. `subproblems`
    gives each one's "calls", "seconds" and "failures": the calls that found no plan and proved a fault.
    """

    event: Literal["plan", "bound", "iteration", "note", "end"]
    seconds: float
    objective: float | None
    bound: float | None
    source: str = ""
    message: str = ""
    iteration: int | None = None
    master_value: float | None = None
    master_seconds: float | None = None
    subproblem_seconds: float | None = None
    verdicts: Mapping[str, int] = field(default_factory=dict)
    cuts: Mapping[str, int] = field(default_factory=dict)
    subproblems: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the fields that do not apply."""
        names = [entry.name for entry in fields(self)]
        if self.event != "iteration":
            names = names[: names.index("iteration")]
        return {name: getattr(self, name) for name in names if getattr(self, name) != ""}


Listener = Callable[[Event], object]
