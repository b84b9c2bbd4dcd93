"""One question, answered by many solves under one deadline.

Each solve gets an instance and a run of its own. All that passes between them is plans to start from, so a cut or a
bound cannot stray to a question for which it does not hold.
"""

import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

from benders.core.budget import Budget
from benders.engine.events import Event
from benders.engine.progress import ProgressBar
from benders.engine.run import Evaluator, Run, Settings, SolverWarning
from benders.engine.threads import supervise
from benders.instances.base import Instance
from benders.model.kind import kind_of, result_of
from benders.model.result import Result

_GRACE = 0.3
"""Seconds for recording what an inner run has found, since its solvers may use up the engine's own grace."""


class _Stages(ProgressBar):
    """Shows the stage of an analysis, and not the plans and bounds of its inner runs."""

    def __call__(self, event: Event) -> None:
        if event.event == "note":
            self.write(event.message)


class Analysis:
    """The deadline, progress bar and seeds that the solves of one question share."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._run = Run[Any](Evaluator(lambda _: [], lambda _: 0), settings)
        self.budget = self._run.budget
        self._bar: _Stages | None = None
        self._questions = 0
        self._warnings: list[str] = []

    def conduct(self, work: Callable[[], object], progress: bool) -> bool:
        """Do the work until it ends, the deadline or Ctrl-C, and return whether it was interrupted.

        This may return while the work is still winding down, so the work must record each finding when it is made.
        """
        done = threading.Event()

        def watched() -> None:
            try:
                work()
            finally:
                done.set()

        with ExitStack() as stack:
            self._bar = stack.enter_context(_Stages(self.settings.time_limit)) if progress else None
            interrupted = supervise(self._run, watched)
        with suppress(KeyboardInterrupt):
            done.wait(_GRACE)
        for message in self._warnings:
            warnings.warn(message, SolverWarning, stacklevel=3)
        return interrupted

    def warn(self, message: str) -> None:
        """Keep a warning for the caller's thread."""
        self._warnings.append(message)

    def stage(self, words: str) -> None:
        if self._bar:
            self._bar.show(words)

    def share(self, fraction: float) -> Budget:
        """A part of the time that is left."""
        return self.budget.slice(fraction * self.budget.remaining)

    def seed(self) -> int:
        """Another one each time, so that a question which is asked again is not tried in the same way."""
        self._questions += 1
        return self.settings.seed * 100_003 + self._questions - 1

    def solve(self, instance: Instance, budget: Budget, gap: float = 0, start: Any = None) -> Result:
        """Solve an instance of any kind with its default strategy, within a part of the time, perhaps from a plan."""
        kind = kind_of(instance)
        strategy = kind.strategy("auto")
        settings = replace(self.settings, gap=gap, cuts=strategy.cuts)
        run = Run(kind.evaluator(instance), settings, [self._bar] if self._bar else [], within=budget)
        if start is not None:
            run.submit_solution(start, "start")
        supervise(run, lambda: strategy.solve(instance, run))
        return result_of(run, instance, "auto")
