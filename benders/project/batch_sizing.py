"""Batch sizes with the schedule, as a Benders decomposition around any strategy.

The master chooses how many batches of each free recipe run, and how large they are. The first subproblem schedules
exactly those batches with the user's strategy, which finds plans but proves nothing about other sizes. The second
leaves the sizes open, and so decides all batchings up to the candidate's numbers of batches.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from benders.core.budget import Budget
from benders.cuts.project import FAMILIES, batch_size
from benders.cuts.types import Candidate, SubproblemResult
from benders.engine.events import Event
from benders.engine.loop import Decomposition
from benders.engine.run import Run
from benders.instances.project import verify
from benders.instances.project.batching import batch_sizes
from benders.instances.project.free_batches import as_batched, free_recipes, with_sizes
from benders.instances.project.horizon import Horizon
from benders.instances.project.lowering import lower
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.masters.project.batch_master import BatchMaster
from benders.subproblems.project.batches import MOST_OPEN_BATCHES, AnySizes

Scheduler = Callable[[Instance, Run[Plan]], None]

_SOURCE = "batching"
_LONGEST_PLANNED = 120.0
"""The shares of the time are those of a run this long, if it is longer."""


def solve_with_batch_sizes(instance: Instance, run: Run[Plan], scheduler: Scheduler) -> None:
    """Solve a project with free recipes. `scheduler` is a strategy for projects whose batches are all fixed."""
    settings, seconds = run.settings, min(run.budget.remaining, _LONGEST_PLANNED)
    any_sizes = AnySizes(
        instance, lambda: run.plan, lambda plan: run.submit_solution(plan, _SOURCE), settings.workers, settings.seed
    )
    master, given_sizes = BatchMaster(instance, any_sizes.widen, settings.seed), GivenSizes(instance, run, scheduler)
    first = master.propose(run.budget.slice(seconds / 20), run.target)
    run.update_bound(first.bound, _SOURCE, cutoff=run.objective)
    guess = {name: sizes for name, sizes in batch_sizes(instance).items() if name in free_recipes(instance)}
    large = sum(map(len, guess.values())) > MOST_OPEN_BATCHES

    def try_first(sizes: Mapping[str, tuple[int, ...]]) -> None:
        given_sizes.try_first(sizes, run.budget.slice(run.budget.remaining * 0.8 if large else seconds / 5))

    try_first(guess)
    if run.plan is None and first.candidates:
        try_first(_sizes_of(instance, master.fullest(first.candidates[0], run.budget.slice(seconds / 20))))
    loop = Decomposition(
        run,
        master,
        [given_sizes, any_sizes],
        families=FAMILIES,
        source=_SOURCE,
        master_seconds=seconds / 6,
        subproblem_seconds=seconds / 5,
    )
    loop.solve()


class GivenSizes:
    """Schedules one batching with a strategy, in a run of its own from which only the plans are taken."""

    def __init__(self, instance: Instance, run: Run[Plan], scheduler: Scheduler) -> None:
        self._instance, self._run, self._scheduler = instance, run, scheduler
        self._tried: set[Instance] = set()
        self._solved: set[Instance] = set()

    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float) -> SubproblemResult[Plan]:
        """Try the master's sizes, with less time for each further candidate, and then improve the best plan."""
        if (fixed := with_sizes(self._instance, _sizes_of(self._instance, candidate))) not in self._tried:
            self._solve(fixed, budget.slice(budget.remaining / max(1, len(self._tried)) ** 2))
        if self._run.plan is not None:
            self._solve(as_batched(self._instance, self._run.plan), budget)
        return SubproblemResult()

    def try_first(self, sizes: Mapping[str, tuple[int, ...]], budget: Budget) -> None:
        """Look for a first plan with exactly these batches, and give up once none fits into the usual horizon.

        With repeating calendars, a proof that there is no plan at all would take far longer, and is of no use here.
        """
        fixed = with_sizes(self._instance, sizes)
        horizon = Horizon.of(lower(fixed))
        self._solve(fixed, budget, give_up_at=horizon.beyond(horizon.first) * horizon.problem.unit or math.inf)

    def _solve(self, fixed: Instance, budget: Budget, give_up_at: float = math.inf) -> None:
        run = self._run
        if budget.expired or fixed in self._solved or free_recipes(fixed):
            return

        def forward(event: Event) -> None:
            if event.event == "plan" and inner.plan is not None:
                run.submit_solution(inner.plan, event.source)
            if run.can_prune(inner.bound) or inner.bound >= give_up_at:
                inner.budget.cancel()

        evaluator = replace(run.evaluator, faults=lambda plan: verify.faults(fixed, plan))
        settings = replace(run.settings, time_limit=budget.remaining, gap=0, seed=run.settings.seed + len(run.trace))
        inner = Run(evaluator, settings, [forward], budget)
        try:
            if run.plan is not None and not evaluator.faults(run.plan):
                inner.submit_solution(run.plan, _SOURCE)
            self._scheduler(fixed, inner)
        finally:
            inner.seal()
        for failure in inner.failures:
            if isinstance(failure, Exception):
                run.fail(failure)
        if inner.bound < give_up_at or inner.bound == math.inf:
            self._tried.add(fixed)
        if run.can_prune(inner.bound):
            self._solved.add(fixed)


def _sizes_of(instance: Instance, candidate: Candidate) -> dict[str, tuple[int, ...]]:
    """The batches that the master gives to each free recipe."""
    sizes = {}
    for name in free_recipes(instance):
        each = (candidate.values.get(batch_size(name, position)) for position in itertools.count())
        sizes[name] = tuple(round(size or 0) for size in itertools.takewhile(bool, each))
    return sizes
