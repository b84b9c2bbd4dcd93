"""The strategy `cp`: one CP-SAT model of the whole project, searched from above and from below in turns."""

import itertools
import math
import time
from functools import partial

from benders.core.budget import Budget
from benders.engine.run import Run
from benders.engine.threads import spawn, together
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.instances.project.problem import Schedule
from benders.project.context import ProjectContext, presolved_context
from benders.subproblems.project.solve import best_schedule, settings_for

_FIRST_SHARE, _BOUND_SHARE, _DESCENDING_SHARE = 1 / 60, 1 / 6, 1 / 2
"""The part of the time limit for which a search may go without progress."""

_ENOUGH_FOR_BOTH = 4
"""With this many workers, one CP-SAT solve runs both searches at once."""


def solve(instance: Instance, run: Run[Plan]) -> None:
    """Solve a project whose batches are fixed."""
    if context := presolved_context(instance, run):
        alternate_searches(context, run.budget, run.settings.workers)


def alternate_searches(
    context: ProjectContext, budget: Budget, workers: int, *, from_below_first: bool = False
) -> None:
    """Alternate between two searches until the budget ends or the question is settled.

    Searching down from the best plan finds plans and short proofs, and searching up from the bound finds better
    bounds. The first search is short, since the plan or bound that it brings makes the next model much smaller. Each
    new search loses what the solver has learnt, so they are given ever longer. Once neighbourhood search is stuck, each
    worker searches by itself without a hint, since a better plan is then likely to be quite unlike the best.
    """
    seconds, stuck = min(context.run.settings.time_limit, 120), False
    for number in itertools.count():
        from_below = number % 2 != from_below_first
        share = _FIRST_SHARE if number == 0 else _BOUND_SHARE if from_below else _DESCENDING_SHARE
        patience = share * seconds * 1.5 ** (number // 2) if workers < _ENOUGH_FOR_BOTH or number == 0 else math.inf
        before = context.target
        if stuck and not from_below and 1 < workers < _ENOUGH_FOR_BOTH:
            searches = [CpSearch(context, 1, from_below, patience / 2) for _ in range(workers)]
            together(context.run, *(partial(search.run, budget, 4 * number + at) for at, search in enumerate(searches)))
        elif not CpSearch(context, workers, from_below, patience).run(budget, seed=4 * number):
            return
        stuck = context.target == before
        if budget.expired:
            return


class CpSearch:
    """One search. Once there is a plan, it gives up after `patience` seconds without progress."""

    def __init__(
        self, context: ProjectContext, workers: int, from_below: bool, patience: float = math.inf, source: str = "cp"
    ) -> None:
        self._source = source
        self._context, self._workers, self._from_below, self._patience = context, workers, from_below, patience
        self._began = self._now()
        self._load_seconds: float | None = None
        self._last_progress = self._began
        self._most = math.inf

    def run(self, budget: Budget, seed: int) -> bool:
        """Returns whether there is more to search."""
        if budget.clock.counts_work:  # a thread that watches would make the run depend on timing
            self._search(attempt := budget.slice(self._patience), seed)
            return attempt.expired
        while not (budget.expired or self._stalled):
            attempt = budget.slice()
            self._most, self._began = self._context.target, self._now()
            spawn(self._context.run, lambda attempt=attempt: self._watch(attempt))  # type: ignore[misc]
            try:
                self._search(attempt, seed)
                if not attempt.expired:
                    return False
            finally:
                attempt.cancel()
        return True

    def _now(self) -> float:
        """Processor time per core, so that a search does not give up early on a busy machine."""
        return time.process_time() / self._context.run.settings.workers

    @property
    def _stalled(self) -> bool:
        if self._load_seconds is None or self._context.run.plan is None:
            return False
        return self._now() > self._last_progress + self._patience + self._load_seconds

    @property
    def _outdated(self) -> bool:
        """Whether another component has found a better plan, so that a search from above should start again."""
        settled = self._load_seconds is not None and self._now() > self._began + 0.1 + 4 * self._load_seconds
        return settled and not self._from_below and self._context.target < self._most

    def _watch(self, attempt: Budget) -> None:
        while not (attempt.expired or self._stalled or self._outdated):
            time.sleep(0.02)
        attempt.cancel()

    def _search(self, budget: Budget, seed: int) -> None:
        context = self._context
        settings = settings_for(
            context.problem, self._workers, from_below=self._from_below, first=context.run.plan is None
        )
        if self._workers == 1 and not self._from_below and context.run.plan is not None:
            settings["linearization_level"] = 0
        # Neighbourhood search, which needs a second worker, starts from the best plan and so must allow its cost.
        hint = context.incumbent if self._workers > 1 else None
        best_schedule(
            context.problem,
            budget,
            least=context.lower_bound,
            most=context.target if hint is None else context.problem.cost(hint),
            hint=hint,
            on_schedule=self._found,
            on_bound=lambda bound: self._reported(context.update_bound(bound, self._source) and self._from_below),
            seed=context.run.settings.seed * 1024 + seed,
            **settings,
        )

    def _found(self, schedule: Schedule) -> None:
        self._most = -math.inf
        improved = self._context.submit_solution(schedule, self._source)
        self._most = self._context.target
        self._reported(improved and not self._from_below)

    def _reported(self, progress: bool) -> None:
        """The solver's first report shows how long it takes to load this model."""
        now = self._now()
        if progress or self._load_seconds is None:
            self._last_progress = now
        if self._load_seconds is None:
            self._load_seconds = now - self._began
