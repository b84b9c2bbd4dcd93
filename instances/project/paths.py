"""Longest paths through the lags: how early a task can start, and how long the project goes on after it."""

import numpy as np

from benders.core.arrays import Ints
from benders.instances.project.problem import Problem

_MOST_ROUNDS = 1000


def heads_and_tails(problem: Problem) -> tuple[list[int], list[int]]:
    """For each task that is run, a time before which it cannot start, and one that must pass after its end.

    Only paths through tasks that are certain to be run count. Every round of Bellman and Ford's method gives valid
    figures, so it may stop early, as it must on a cycle.
    """
    tasks = problem.tasks
    arcs = [tuple(arc) for arc in problem.arcs if not (tasks[arc.tail // 2].optional or tasks[arc.head // 2].optional)]
    for at, task in enumerate(tasks):
        arcs.append((2 * at, 2 * at + 1, task.shortest))
        if task.longest is not None:
            arcs.append((2 * at + 1, 2 * at, -task.longest))
    tails, heads, lags = np.array(arcs, dtype=np.int64).reshape(-1, 3).T
    releases = np.repeat(np.array([task.release for task in tasks], dtype=np.int64), 2)
    before, after = _longest(releases, tails, heads, lags), _longest(np.zeros_like(releases), heads, tails, lags)
    return before[::2].tolist(), after[1::2].tolist()


def simple_bound(problem: Problem, least_makespan: int = 0) -> int:
    """A cost below which there is no schedule, from the longest paths and the workloads alone.

    No task that must run ends before its head plus its shortest duration. The makespan is at least that plus the
    task's tail, and at least the least work on a renewable divided by its highest capacity. `least_makespan`
    is a further bound on the makespan that the caller has proved.
    """
    heads, tails = heads_and_tails(problem)
    ends = {at: heads[at] + task.shortest for at, task in enumerate(problem.tasks) if not task.optional}
    makespan = max([least_makespan, *(end + tails[at] for at, end in ends.items())])
    for r, capacity in enumerate(problem.renewables):
        work = sum(min(mode.demands.get(r, 0) * mode.min_duration for mode in task.modes) for task in problem.tasks)
        makespan = max(makespan, -(-work // max(1, capacity.highest)))
    return problem.time_cost(ends) + problem.weights.makespan * (makespan - max(ends.values(), default=0))


def _longest(lengths: Ints, tails: Ints, heads: Ints, lags: Ints) -> Ints:
    for _ in range(min(len(lengths), _MOST_ROUNDS)):
        reached = lengths[tails] + lags
        if (reached <= lengths[heads]).all():
            break
        np.maximum.at(lengths, heads, reached)
    return lengths
