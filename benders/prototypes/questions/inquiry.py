"""One question, answered by many solves under one deadline.

Each solve gets an instance and a run of its own. All that passes between them is plans to start from, so a cut or a
bound cannot stray to a question for which it does not hold.
"""

import math
import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace

from benders.core.budget import Budget
from benders.engine.events import Event
from benders.engine.progress import ProgressBar
from benders.engine.run import Evaluator, Run, Settings, SolverWarning
from benders.engine.threads import supervise
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.questions.variations import counting
from benders.instances.prototypes.tighten import tighten
from benders.model.result import Result, result_of
from benders.prototypes import provers
from benders.prototypes.context import Board
from benders.prototypes.kind import KIND
from benders.prototypes.search import world
from benders.prototypes.search.driver import ADVANCE, Kernel, Search

TINY = 12
"""Up to this many tests, CP-SAT settles a question sooner than the other parts could be set up."""

_ROUNDS_PER_TEST = 300
_GRACE = 0.3
"""Seconds for recording what an inner run has found, since its solvers may use up the engine's own grace."""


@dataclass(frozen=True)
class Answer:
    """A verified plan, or a proof that there is none, or neither."""

    plan: Plan | None = None
    impossible: bool = False


class _Stages(ProgressBar):
    def show(self, stage: str) -> None:
        self._bar.set_description_str(stage, refresh=False)

    def __call__(self, event: Event) -> None:
        if event.event == "note":
            self._bar.write(event.message, file=self._bar.fp)


class Inquiry:
    """Without `solvers`, it uses only tightening, the free bounds and the interpreted search."""

    def __init__(self, settings: Settings, *, solvers: bool = True) -> None:
        self.settings = settings
        self.solvers = solvers
        self._run = Run[Plan](Evaluator(lambda _: [], lambda _: 0), settings)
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

    def kernel(self, tests: int) -> Kernel | None:
        """The compiled search, where it is worth loading and is ready."""
        if not self.solvers or tests <= TINY:
            return None
        return ADVANCE.load(Run(self._run.evaluator, self.settings, [self._bar] if self._bar else []))

    def minimise(self, instance: Instance, budget: Budget, start: Plan | None = None, polish: bool = False) -> Result:
        run = self._new_run(instance, budget, without=frozenset([] if polish else ["polish"]))
        run.warm_start = start
        return result_of(run, instance, self._finish(instance, run))

    def decide(self, instance: Instance, budget: Budget, start: Plan | None = None) -> Answer:
        """Whether the programme has any plan. Solvers are called only if the search and the free bounds do not say."""
        instance = counting(instance)
        if (problem := tighten(instance)) is None:
            return Answer(impossible=True)
        if not problem.tests:
            return Answer(Plan(prototypes=()))
        run = self._new_run(instance, budget, gap=1, without=frozenset(["polish"]))
        board, kernel = Board(problem, run), self.kernel(problem.tests)
        search = None
        if world.in_range(problem):
            search = Search(problem, run.settings.seed, kernel, problem.schedule(start) if start else None)
        if search is None or search.unplaced:
            provers.free_bounds(board)
        if search is not None and not run.proved:
            attempt = budget.slice(budget.remaining / 3)
            for _ in search.shrink(math.inf, (_ROUNDS_PER_TEST if kernel else 2) * problem.tests):
                if attempt.expired:
                    break
            if not search.unplaced:
                board.submit_solution(search.best(), "search")
        if self.solvers and not run.over:
            self._finish(instance, run)
        return Answer(run.plan, run.plan is None and run.proved)

    def _new_run(self, instance: Instance, budget: Budget, without: frozenset[str], gap: float = 0) -> Run[Plan]:
        tiny = len(instance.tests) <= TINY
        settings = replace(
            self.settings,
            workers=1 if tiny else self.settings.workers,
            seed=self.seed(),
            gap=gap,
            cuts=KIND.strategy("auto").cuts,
            without=without,
        )
        return Run(KIND.evaluator(instance), settings, [self._bar] if self._bar else [], within=budget)

    def _finish(self, instance: Instance, run: Run[Plan]) -> str:
        strategy = "cp" if len(instance.tests) <= TINY else "auto"
        supervise(run, lambda: KIND.strategy(strategy)(instance, run))
        return strategy
