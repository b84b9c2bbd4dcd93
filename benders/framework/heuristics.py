"""Primal heuristics take turns with the master. Those that improve the plan get more of the time."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.types import Values
from benders.engine.run import Run
from benders.engine.statistics import IterationStatistics

_FIRST_TURN = 0.02
_LONGEST_TURN = 1.0
_LARGEST_SHARE = 0.5
"""The most of the run's time that all heuristics together take once there is a plan."""
_WIDE_GAP = 0.02
"""While the relative gap stays wider than this, the master is unlikely to finish, and heuristics keep more time."""


@dataclass
class PrimalHeuristic:
    """A heuristic, and how it has fared.

    Attributes:
        name: Its name in traces.
        step: Works for one turn, and submits its plans to the run.
        is_ready: Whether it has anything to do.
        delay: The seconds of the run before its first turn, in which an easy problem is solved without it.
        for_first_plan: Whether it matters little once there is a plan.
        weight: Its claim on the time. An improvement resets it to 1, and each turn without one lowers it.
        due: The time of the run at which it gets its next turn.
    """

    name: str
    step: Callable[[Budget], object]
    is_ready: Callable[[], bool] = lambda: True
    delay: float = 0.0
    for_first_plan: bool = False
    weight: float = 1.0
    due: float = 0.0


class HeuristicScheduler:
    """Call this regularly from the master's thread. It runs the heuristics whose turn has come."""

    def __init__(self, run: Run[Any], heuristics: Sequence[PrimalHeuristic], statistics: IterationStatistics) -> None:
        self._run, self._heuristics, self._statistics = run, heuristics, statistics
        self._seconds = 0.0

    def __call__(self) -> None:
        run = self._run
        for heuristic in self._heuristics:
            now = run.budget.elapsed
            if run.over or now < max(heuristic.delay, heuristic.due) or not heuristic.is_ready():
                continue
            if run.plan is not None and self._seconds > _LARGEST_SHARE * now + _FIRST_TURN:
                return
            before, limit = run.objective, min(_LONGEST_TURN, max(_FIRST_TURN, now / 5))
            heuristic.step(turn := run.budget.slice(limit))
            seconds, improved = turn.elapsed, run.objective < before
            self._seconds += seconds
            self._statistics.count_heuristic(heuristic.name, seconds, improved=improved)
            heuristic.weight = 1.0 if improved else max(self._lowest_weight(), 0.6 * heuristic.weight)
            if heuristic.for_first_plan and run.plan is not None:
                heuristic.weight = 0.2 if improved else 0.04
            heuristic.due = run.budget.elapsed + max(seconds, limit / 10) * (
                1 / (_LARGEST_SHARE * heuristic.weight) - 1
            )

    def _lowest_weight(self) -> float:
        run = self._run
        if run.plan is None:
            return 0.6
        wide = run.objective - run.bound > _WIDE_GAP * abs(run.objective)
        return 0.4 if wide and run.budget.elapsed > 1 else 0.08


def name_of(function: object) -> str:
    """A heuristic's name in traces."""
    function = getattr(function, "func", function)
    return getattr(function, "__name__", type(function).__name__).strip("_<>").replace("_", "-")


def proposals(made: object, owner: str) -> Iterable[Values]:
    """What a user's heuristic has returned, as a sequence of values: it may return None, one mapping, or several."""
    for values in (
        () if made is None else made if isinstance(made, Iterable) and not isinstance(made, Mapping) else [made]
    ):
        if not isinstance(values, Mapping) or not all(_is_number(value) for value in values.values()):
            raise InputError(
                f"{owner} must give a number for each decision in a mapping, like the values of an Outcome"
            )
        yield values


def _is_number(value: object) -> bool:
    try:
        return math.isfinite(value)  # type: ignore[arg-type]
    except TypeError:
        return False
