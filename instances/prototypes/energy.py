"""Energetic reasoning: the days that tests must spend in a window, against the days that prototypes offer.

Where `begin` is an array of the shape (n, 1, 1), a result has a further first axis of n.
"""

import numpy as np

from benders.core.arrays import Ints
from benders.instances.prototypes.problem import Periods, Problem


def needs(problem: Problem, tests: Ints, begin: int | Ints, ends: Ints) -> Ints:
    """By end and test, the days within [begin, end) for which the test holds a prototype wherever it starts.

    With duration p, earliest start r and latest start s, that is max(0, min(p, r + p - begin, end - max(begin, s))):
    the least overlap is at one of the two extreme starts. A crash test keeps its prototype for good, so only the last
    term limits it.
    """
    duration = problem.duration[tests]
    from_latest = ends[:, None] - np.maximum(begin, problem.latest[tests])
    from_earliest = np.minimum(duration, problem.earliest[tests] + duration - begin)
    days: Ints = np.maximum(0, np.where(problem.crash[tests], from_latest, np.minimum(from_latest, from_earliest)))
    return days


def needs_without_shifts(problem: Problem, tests: Ints, begin: int | Ints, ends: Ints) -> Ints:
    """As `needs`, but a test counts only if it must lie within the window, or is a crash test that is over by then."""
    end = problem.latest[tests] + problem.duration[tests]
    inside = (problem.earliest[tests] >= begin) & (end <= ends[:, None])
    return np.where(inside | (problem.crash[tests] & (end <= begin)), needs(problem, tests, begin, ends), 0)


def offers(ready: Ints, begin: int | Ints, ends: Ints) -> Ints:
    """By end and prototype, the days within [begin, end) on which the prototype exists."""
    days: Ints = np.maximum(0, ends[:, None] - np.maximum(begin, ready))
    return days


def downtime(periods: Periods, first: Ints, ends: Ints) -> Ints:
    """By end and first day, the days within [first, end) that lie in one of the periods."""
    days: Ints = 0 * (ends[:, None] - first)
    for begin, end in periods:
        days += np.maximum(0, np.minimum(ends, end)[:, None] - np.maximum(first, begin))
    return days


def windows(problem: Problem, tests: Ints, most: int, random: np.random.Generator) -> tuple[Ints, Ints]:
    """Days on which a tight window may begin, and days on which it may end: at most `most` of each."""
    earliest, latest, duration = problem.earliest[tests], problem.latest[tests], problem.duration[tests]
    begins = _some([earliest, latest], most, random)
    ends = _some([latest + duration, earliest + duration], most, random)
    return np.union1d(begins, [0]), np.union1d(ends, [(latest + duration).max()])


def _some(choices: list[Ints], most: int, random: np.random.Generator) -> Ints:
    """The first choice of days, with the second too if there is room, or a sample if there is too little."""
    days = np.unique(np.concatenate(choices))
    if len(days) > most:
        days = np.unique(choices[0])
    return days if len(days) <= most else random.choice(days, most, replace=False)
