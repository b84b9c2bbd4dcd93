"""Time windows: the earliest and latest start of each test."""

import math
from dataclasses import dataclass

import numpy as np

from benders.core.arrays import Floats
from benders.instances.pipeline import orders
from benders.instances.pipeline.problem import Problem


@dataclass(frozen=True, eq=False)
class Windows:
    """Each array has a column per timeline, which is a set of durations. `finish` has a row per product."""

    duration: Floats
    earliest: Floats
    latest: Floats
    finish: Floats


def windows(problem: Problem, duration: Floats, cutoff: float = math.inf) -> Windows:
    """The starts in the plans that cost at most `cutoff`. Early starts never take longer than all tests in turn."""
    earliest = orders.early_starts(problem.required, duration)
    tail = orders.early_starts(problem.required.T, duration) + duration
    finish = np.tile(problem.latest[:, None], duration.shape[1])
    if not problem.timed:
        finish = np.minimum(finish, problem.finishes(problem.linked @ duration))
    elif math.isfinite(cutoff):
        finish = _affordable_finishes(problem, tail[:, 0], cutoff)[:, None]
    finish = np.maximum(finish, problem.finishes(tail))
    latest = np.where(problem.running[:, None], 0.0, np.maximum(earliest, finish[problem.product] - tail))
    return Windows(duration, earliest, latest, finish)


def _affordable_finishes(problem: Problem, tail: Floats, cutoff: float) -> Floats:
    """The latest finish of each product in a plan that costs at most `cutoff`.

    A product's lost income is at most the cutoff minus lower bounds on all other costs. An earlier finish leaves less
    time for discounting, which raises those lower bounds, so the step is repeated.
    """
    cases = problem.cases
    rate = cases.weight @ cases.loss_rate
    may_precede = ~(problem.required.T | np.eye(problem.size, dtype=np.bool_))
    price = cases.weight @ (problem.least_price * problem.survival(may_precede))
    soonest, finish = problem.finishes(tail), problem.latest.copy()
    lost = [float(problem.loss(product, np.array(time), rate)) for product, time in enumerate(soonest)]
    for _ in range(5):
        spare = cutoff - sum(lost) - price @ np.exp(-problem.discount * np.maximum(0, finish[problem.product] - tail))
        for product, least in enumerate(lost):
            times = np.linspace(soonest[product], finish[product], 200)
            too_late = problem.loss(product, times, rate) > least + spare + 1e-9 * cutoff
            finish[product] = times[too_late].min(initial=finish[product])
    return finish
