"""Sharing the cores among the parts of a strategy, in favour of those that make progress."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from benders.core.budget import Budget
from benders.engine.run import Run
from benders.engine.threads import spawn


@dataclass(eq=False)
class Component:
    """Work that is done in turns. `turn` returns false if it has nothing to do until the plan or the bound changes.

    A part hands in plans and bounds under its `name`. Its first turn lasts `seconds`, and turns grow while it makes no
    progress, for the sake of solvers that start afresh. It waits `delay` seconds for others to settle the question,
    which spares an easy instance the loading of its solver.
    """

    name: str
    turn: Callable[[Budget], bool]
    share: float = 1.0
    seconds: float = 1.0
    delay: float = 0.0


class _Rota:
    """The next turn goes to the part that, for its share, has used the least time since it last made progress."""

    def __init__(self, run: Run[Any], parts: Sequence[Component], budget: Budget) -> None:
        self._run = run
        self._budget = budget
        self._stale = dict.fromkeys(parts, 0.0)
        self._resting: dict[Component, tuple[float, float]] = {}
        self._busy: set[Component] = set()
        self._changed = threading.Condition()
        self.finished = False

    def work(self) -> None:
        while part := self._next():
            run, more = self._run, None
            state, seen = (run.objective, run.bound), len(run.trace)
            turn = self._budget.slice(max(part.seconds, self._stale[part] / 2))
            try:
                more = part.turn(turn)
            except Exception as error:
                run.fail(error)
            with self._changed:
                self._busy.remove(part)
                gained = any(e.source == part.name and e.event in ("plan", "bound") for e in run.trace[seen:])
                self._stale[part] = self._stale[part] / 4 if gained else self._stale[part] + turn.elapsed
                if more is None:
                    del self._stale[part]
                elif not more:
                    self._resting[part] = state
                self._changed.notify_all()

    def _next(self) -> Component | None:
        with self._changed:
            while not self._budget.expired:
                state = (self._run.objective, self._run.bound)
                idle = [part for part in self._stale if part not in self._busy and self._resting.get(part) != state]
                if not (idle or self._busy):
                    break
                due = [part for part in idle if part.delay <= self._budget.elapsed]
                if idle and not (due or self._busy):
                    due = [min(idle, key=lambda part: part.delay)]
                if due:
                    part = min(due, key=lambda part: self._stale[part] / part.share)
                    self._busy.add(part)
                    return part
                self._changed.wait(0.02)
            self.finished = True
            self._changed.notify_all()
            return None

    def wait(self) -> None:
        with self._changed:
            while not (self.finished or self._budget.expired):
                self._changed.wait(0.01)


def run_portfolio(run: Run[Any], parts: Sequence[Component], budget: Budget) -> None:
    """Work on the parts that are not switched off until the budget ends or all rest. Earlier parts win ties.

    A part that raises is dropped. This returns without waiting for a solver that is slow to stop.
    """
    parts = [part for part in parts if run.uses(part.name)]
    rota = _Rota(run, parts, budget)
    if budget.clock.counts_work:
        rota.work()
        return
    for _ in range(max(1, min(run.settings.workers, len(parts)))):
        spawn(run, rota.work)
    rota.wait()
