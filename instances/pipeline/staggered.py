"""A quick plan of any size: cheap and risky tests early, and the others as late as a chosen finish allows."""

import itertools
from collections.abc import Iterator

import numpy as np

from benders.instances.pipeline import orders, simple
from benders.instances.pipeline.evaluate import Decisions
from benders.instances.pipeline.problem import Problem

_SHAPES = tuple(itertools.product((1.15, 1.0, 1.4, 2.0), (1.0, 2.0)))


def staggered(problem: Problem) -> Iterator[Decisions]:
    """Plans for several finishes and paces.

    A test's place in `simple.by_ratio` says how far into its window it starts. That sequence keeps the precedences, so
    the starts do too. A test waits for the risky ones that end by then, with a margin if durations are uncertain.
    """
    duration = problem.mean_duration
    earliest, tail = orders.early_starts(problem.required, duration), orders.tails(problem.required, duration)
    soonest = problem.finishes(earliest + duration)
    sequence, place = np.array(simple.by_ratio(problem)), np.zeros(problem.size)
    telling = problem.risky | (problem.required @ problem.risky)
    for members in problem.members:
        own = sequence[members[sequence]]
        place[own] = np.minimum(1, np.arange(len(own)) / max(1, telling[own].sum()))
    may_wait = problem.optional & problem.same_product & problem.risky[:, None]
    margin = 0.0 if problem.timed else 0.3 * duration.mean()
    for stretch, pace in _SHAPES:
        finish = np.maximum(soonest, np.minimum(stretch * soonest, problem.latest))
        start = earliest + place**pace * (finish[problem.product] - tail - earliest)
        waits = may_wait & ((start + duration + margin)[:, None] <= start + problem.epsilon)
        yield simple.with_resources(problem, orders.closure(problem.required | waits), problem.outsourced_anyway)
