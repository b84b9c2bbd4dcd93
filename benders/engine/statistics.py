"""What the current iteration of a decomposition has done so far."""

import threading
from collections import Counter
from typing import Any

from benders.engine.run import Run


class IterationStatistics:
    """Counts that become one "iteration" event each time they are emitted. `Event` describes the fields."""

    def __init__(self) -> None:
        self._iteration = 0
        self._lock = threading.Lock()
        self._reset()

    def _reset(self) -> None:
        self.master_value: float | None = None
        self.master_seconds = 0.0
        self.subproblem_seconds = 0.0
        self.verdicts: Counter[str] = Counter()
        self.cuts: Counter[str] = Counter()
        self._subproblems: dict[str, dict[str, float]] = {}
        self._heuristics: dict[str, dict[str, float]] = {}

    @property
    def empty(self) -> bool:
        """Whether nothing has been counted since the last event."""
        return not (self.master_seconds or self.verdicts or self.cuts or self._subproblems or self._heuristics)

    def count_subproblem(self, name: str, seconds: float, *, failed: bool) -> None:
        """Count one call of a subproblem. Any thread may do this."""
        self._count(self._subproblems, name, {"calls": 1, "failures": int(failed), "seconds": seconds})

    def count_heuristic(self, name: str, seconds: float, *, improved: bool) -> None:
        """Count one call of a primal heuristic."""
        self._count(self._heuristics, name, {"calls": 1, "plans": int(improved), "seconds": seconds})

    def emit(self, run: Run[Any], source: str) -> None:
        """Tell the run's listeners, and begin the next iteration."""
        self._iteration += 1
        for entry in (*self._subproblems.values(), *self._heuristics.values()):
            entry["seconds"] = round(entry["seconds"], 4)
        run.emit(
            "iteration",
            source=source,
            iteration=self._iteration,
            master_value=self.master_value,
            master_seconds=round(self.master_seconds, 4),
            subproblem_seconds=round(self.subproblem_seconds, 4),
            verdicts=self.verdicts,
            cuts=self.cuts,
            subproblems=self._subproblems,
            heuristics=self._heuristics,
        )
        self._reset()

    def _count(self, table: dict[str, dict[str, float]], name: str, amounts: dict[str, float]) -> None:
        with self._lock:
            if (entry := table.setdefault(name, amounts)) is not amounts:
                for key, amount in amounts.items():
                    entry[key] += amount
