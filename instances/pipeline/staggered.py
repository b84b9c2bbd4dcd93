"""A construction heuristic for any size: cheap and risky tests start early, and the others as late as possible."""

import itertools
from collections.abc import Iterator

import numpy as np

from benders.instances.pipeline import baselines, orders
from benders.instances.pipeline.evaluate import Decisions
from benders.instances.pipeline.problem import Problem

_SHAPES = tuple(itertools.product((1.15, 1.0, 1.4, 2.0), (1.0, 2.0)))


def staggered(problem: Problem) -> Iterator[Decisions]:
    """Plans for several target finishes, and several ways to spread the starts before the finish.

    A test's rank in `baselines.by_ratio` decides where it starts between its earliest and its latest start. That
    sequence keeps the precedences, so the starts do too. A test waits for the risky tests that end by its start, with a
    margin if durations are uncertain.
    """
    duration = problem.mean_duration
    earliest, tail = orders.early_starts(problem.required, duration), orders.tails(problem.required, duration)
    soonest = problem.finishes(earliest + duration)
    sequence, place = np.array(baselines.by_ratio(problem)), np.zeros(problem.size)
    informative = problem.risky | (problem.required @ problem.risky)
    for members in problem.members:
        own = sequence[members[sequence]]
        place[own] = np.minimum(1, np.arange(len(own)) / max(1, informative[own].sum()))
    may_wait = problem.optional & problem.same_product & problem.risky[:, None]
    margin = 0.0 if problem.timed else 0.3 * duration.mean()
    for stretch, pace in _SHAPES:
        finish = np.maximum(soonest, np.minimum(stretch * soonest, problem.latest))
        start = earliest + place**pace * (finish[problem.product] - tail - earliest)
        waits = may_wait & ((start + duration + margin)[:, None] <= start + problem.epsilon)
        yield baselines.with_resources(problem, orders.closure(problem.required | waits), problem.outsourced_anyway)
