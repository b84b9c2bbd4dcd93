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

_FIRST_TURN = 0.015
_LONGEST_TURN = 1.0
_FIRST_PLAN_SECONDS = 0.6
_LARGEST_SHARE = 0.5
"""The most of the run's time that all heuristics together take once there is a plan."""
_SMALLEST_SHARE = 0.04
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
        backup: Whether another heuristic knows the problem better, so that this one gets time only by its results.
        share: The part of the run's time that it currently gets.
        due: The time of the run at which it gets its next turn.
    """

    name: str
    step: Callable[[Budget], object]
    is_ready: Callable[[], bool] = lambda: True
    delay: float = 0.0
    for_first_plan: bool = False
    backup: bool = False
    share: float = 0.2
    due: float = 0.0


class HeuristicScheduler:
    """Call this regularly from the master's thread. It runs the heuristics whose turn has come.

    A heuristic's share of the time follows the part of the gap that its recent turns have closed. One that finds
    nothing fades out, but never quite, and it keeps more while the master seems far from a proof.
    """

    def __init__(self, run: Run[Any], heuristics: Sequence[PrimalHeuristic], statistics: IterationStatistics) -> None:
        self._run, self._heuristics, self._statistics = run, heuristics, statistics
        self._seconds = 0.0

    def __call__(self) -> None:
        run = self._run
        for heuristic in sorted(self._heuristics, key=lambda one: one.due):
            now = run.budget.elapsed
            if run.plan is not None and self._seconds > _LARGEST_SHARE * now:
                return
            if not run.over and now >= max(heuristic.delay, heuristic.due) and heuristic.is_ready():
                self._take_turn(heuristic, now)

    def _take_turn(self, heuristic: PrimalHeuristic, now: float) -> None:
        run, limit = self._run, max(_FIRST_TURN, now / 8)
        if run.plan is None and heuristic.for_first_plan:  # it may run ahead of the master, and catches up with it
            limit = max(limit, _FIRST_PLAN_SECONDS + (now - self._seconds) - self._seconds)
        elif run.plan is not None and heuristic.backup:
            limit /= 3
        before = run.objective
        heuristic.step(turn := run.budget.slice(min(limit, _LONGEST_TURN)))
        seconds, improved = turn.elapsed, run.objective < before
        self._seconds += seconds
        self._statistics.count_heuristic(heuristic.name, seconds, improved=improved)
        closed = 0.0
        if improved:
            gap = before - run.bound
            closed = (before - run.objective) / gap if 0 < gap < math.inf else 0.1
        heuristic.share = min(_LARGEST_SHARE, max(self._least_share(heuristic), heuristic.share / 2 + closed))
        if (heuristic.for_first_plan or heuristic.backup) and run.plan is not None and not improved:
            heuristic.share = self._least_share(heuristic)
        heuristic.due = run.budget.elapsed + max(seconds, limit / 10) * (1 / heuristic.share - 1)

    def _least_share(self, heuristic: PrimalHeuristic) -> float:
        run = self._run
        if run.plan is None:
            return _LARGEST_SHARE
        if heuristic.for_first_plan:
            return _SMALLEST_SHARE / 2
        gap = (run.objective - run.bound) / max(abs(run.objective), 1e-300)
        if heuristic.backup or gap <= _WIDE_GAP:
            return _SMALLEST_SHARE
        return min(_LARGEST_SHARE, max(0.2, 4 * gap), _SMALLEST_SHARE * max(1.0, 3 * run.budget.elapsed))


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
