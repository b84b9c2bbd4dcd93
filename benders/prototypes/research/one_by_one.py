"""Algorithms 4 and 5: each slot in turn gets the variant that can take the most waiting tests.

They depart from the thesis in three ways. One weighted solve replaces its two. Earlier prototypes keep their order but
not their days, so lags hold exactly. And a variant outside the cover is called in for a test that the cover has left.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from benders.core.arrays import Bools
from benders.core.budget import Budget
from benders.instances.prototypes.problem import Problem, ints
from benders.instances.prototypes.windows import narrowed
from benders.masters.prototypes.variant_cover import cheapest_cover
from benders.prototypes.bounds.components import free_bounds
from benders.prototypes.context import ProgrammeContext
from benders.subproblems.prototypes.single import Load, fullest

_MIN_SECONDS = 0.25


def fill(name: str, urgent: bool, context: ProgrammeContext, budget: Budget) -> None:
    """With `urgent`, each prototype must take the waiting test whose latest start comes first."""
    problem, seed, fewest = context.problem, context.run.settings.seed, free_bounds(context)
    cover = np.zeros(problem.variants, bool)
    cover[cheapest_cover(problem, budget.slice(budget.remaining / 4), seed).variants] = True
    schedule, spare = problem.empty_schedule(), problem.max_count.copy()
    for slot in range(problem.slots):
        waiting = schedule.host < 0
        in_time = problem.eligible & (context.problem.ready[:, slot] <= problem.latest[:, None]) & (spare > 0)
        for members in problem.groups.values():
            in_time[members] = in_time[members].all(axis=0) & waiting[members[0]]
        pending = np.flatnonzero(in_time.any(axis=1))
        if budget.expired or not len(pending):
            break
        for test in pending[~in_time[np.ix_(pending, cover)].any(axis=1)]:
            cover[np.argmax(in_time[test] * in_time.sum(axis=0))] = True
        must = int(problem.leader[pending[problem.latest[pending].argmin()]]) if urgent else None
        turn = budget.remaining / max(4, 2 * fewest - slot)
        if (load := _best_load(problem, slot, in_time & cover, must, turn, budget, seed)) is None:
            break
        schedule.variant[slot], schedule.host[load.tests] = load.variant, slot
        schedule.start[list(load.starts)] = list(load.starts.values())
        spare[load.variant] -= 1
        problem = _with_order(problem, load, slot)
    if left := int((schedule.host < 0).sum()):
        context.run.note(f"{name} left {left} of {problem.tests} tests without a prototype.")
    else:
        context.submit_solution(schedule, name)


def _best_load(
    problem: Problem, slot: int, offered: Bools, must: int | None, seconds: float, budget: Budget, seed: int
) -> Load | None:
    """Each variant first serves the tests that have no other. One that cannot beat the best so far is not solved."""
    most = np.minimum(offered.sum(axis=0), problem.max_tests) * (True if must is None else offered[must])
    only_choice = problem.eligible.sum(axis=1) == 1
    best: Load | None = None
    for variant in np.argsort(-most, kind="stable").tolist():
        if most[variant] <= (len(best.tests) if best else 0):
            break
        leaders = np.unique(problem.leader[offered[:, variant]]).tolist()
        worth = {leader: problem.tests if only_choice[leader] else 1 for leader in leaders}
        turn = budget.slice(max(_MIN_SECONDS, seconds / min(4, int((most > 0).sum()))))
        load = fullest(problem, variant, slot, worth, must, turn, budget, seed)
        if load and len(load.tests) > (len(best.tests) if best else 0):
            best = load
    return best


def _with_order(problem: Problem, load: Load, slot: int) -> Problem:
    """The problem in which a prototype's ready day is a release, and its order a series of precedences."""
    order = ints((a, b, problem.duration[a]) for a, b in pairwise(load.tests)).reshape(-1, 3)
    arcs, earliest = np.vstack([problem.arcs, order]), problem.earliest.copy()
    earliest[load.tests] = np.maximum(earliest[load.tests], problem.ready[load.variant, slot])
    window = narrowed(arcs, earliest, problem.latest)
    assert window is not None, "the load's own starts keep these arcs"
    return replace(problem, arcs=arcs, earliest=window[0], latest=window[1])
