"""What a run tells its listeners: progress bars, traces and logs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

TRACE_VERSION = 1


@dataclass(frozen=True)
class Event:
    """One moment of a run, with the cost of the best plan and the best bound at that moment.

    The fields from `iteration` on are filled for iterations only. In branch-and-check, an iteration is a stretch of the
    tree search.

    Attributes:
        event: What happened: a better "plan" or "bound", an "iteration", a "note" for the user, or the "end".
        seconds: The time since the run began.
        objective: The cost of the best plan, or None without one.
        bound: The best proved bound, or None if it is infinite.
        source: The component that acted.
        message: The text of a note.
        iteration: The iteration's number, from 1.
        master_value: The master's dual bound, or None if the master was not solved or has no solution.
        master_seconds: The time spent in the master's solver.
        subproblem_seconds: The time spent in subproblems and in making cuts.
        verdicts: How many master solutions were "feasible", "infeasible" and "undecided".
        cuts: How many cuts each family added.
        subproblems: For each subproblem, its "calls", its "seconds", and its "failures": the calls that proved a
            conflict and found no plan.
        heuristics: For each primal heuristic of the framework, its "calls", its "seconds", and its "plans": the calls
            that improved the best plan.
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
    heuristics: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Convert the event for a trace file.

        Returns:
            Its JSON form, without the fields that do not apply.
        """
        names = [entry.name for entry in fields(self) if entry.name != "heuristics" or self.heuristics]
        if self.event != "iteration":
            names = names[: names.index("iteration")]
        return {name: getattr(self, name) for name in names if getattr(self, name) != ""}


Listener = Callable[[Event], object]
