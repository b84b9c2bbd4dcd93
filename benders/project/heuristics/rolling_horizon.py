"""A rolling-horizon heuristic for large projects that the list search cannot model, such as those with maximum lags.

The tasks are put in an order in which none depends on a later one, and CP-SAT adds them to the schedule a window at a
time. If a window has no schedule, the one before it is taken back and scheduled together with it and the next.
"""

import statistics
from collections.abc import Iterable, Iterator

import numpy as np

from benders.core.budget import Budget
from benders.instances.project.paths import heads_and_tails
from benders.instances.project.problem import Problem, Schedule, ScheduledTask
from benders.project.context import ProjectContext
from benders.project.heuristics.task_order import closed_groups, latest_starts
from benders.subproblems.project.partial import PartialSchedule, modes_within_budgets

SOURCE = "rolling-horizon"

FEWEST_TASKS = 100
"""For smaller projects, one CP-SAT model finds plans soon enough."""

_WINDOW = 12
_MOST_MERGED = 2
_WINDOW_SECONDS = 0.03
_FIRST_ATTEMPTS = 4


class RollingHorizon:
    """Builds one schedule in each step. All but the very first vary the order at random."""

    def __init__(self, context: ProjectContext, seed: int) -> None:
        self._context, self._random = context, np.random.default_rng(seed)
        self._first = True

    def find_first_plan(self, budget: Budget) -> None:
        """Make a few attempts, until the run has a plan."""
        for _ in range(_FIRST_ATTEMPTS):
            if self._context.run.plan is None and not budget.expired:
                self.step(budget)

    def step(self, budget: Budget) -> bool:
        """Make one attempt. Returns True, since another may do better."""
        plain, self._first = self._first and self._context.run.plan is None, False
        noise = 0.0 if plain else self._random.uniform(0, 0.5)
        if schedule := roll(self._context.problem, budget, _WINDOW_SECONDS, self._random, noise):
            self._context.submit_solution(schedule, SOURCE)
        return True


def roll(
    problem: Problem,
    budget: Budget,
    seconds: float,
    random: np.random.Generator,
    noise: float = 0,
    window: int = _WINDOW,
) -> Schedule | None:
    """A schedule, or None if this attempt fails.

    Args:
        problem: A presolved problem.
        budget: The time for the whole attempt.
        seconds: The time for improving each window.
        random: The source of seeds and noise.
        noise: From 0 to 1, how far the order moves from the latest starts towards random earliest starts.
        window: The least number of tasks that are added at once.
    """
    seed = int(random.integers(2**31))
    if (reserved := modes_within_budgets(problem, budget.slice(max(1, 10 * seconds)), seed)) is None:
        return None
    modes = {at: mode for at, task in enumerate(problem.tasks) if not (mode := task.modes[reserved[at]]).skip}
    priority = latest_starts(problem, modes)
    heads = np.array(heads_and_tails(problem)[0]) * random.uniform(0.8, 1.2, len(priority))
    priority = (1 - noise) * priority + noise * heads * np.ptp(priority) / max(1, np.ptp(heads))
    partial, done = PartialSchedule(problem, reserved), list[tuple[list[int], int]]()
    windows = _windows(closed_groups(problem, modes, priority.tolist()), window)
    for tasks in windows:
        earliest = (
            max(done[-1][1], statistics.median_low(partial.placed[at].start for at in done[-1][0])) if done else 0
        )
        for merged in range(_MOST_MERGED + 1):
            turn = budget.slice((0.5 + 10 * seconds) * max(1 + merged, len(tasks) / _WINDOW))
            if partial.extend(tasks, earliest, turn, seconds, seed):
                break
            if not done or merged == _MOST_MERGED or budget.expired:
                return None
            before, earliest = done.pop()
            tasks = before + tasks + next(windows, [])
            for at in before:
                del partial.placed[at]
        done.append((tasks, earliest))
    return [partial.placed.get(at) or ScheduledTask(reserved[at], (), 0, 0) for at in range(len(problem.tasks))]


def _windows(groups: Iterable[list[int]], size: int) -> Iterator[list[int]]:
    window: list[int] = []
    for group in groups:
        window += group
        if len(window) >= size:
            yield window
            window = []
    if window:
        yield window
