"""Cliques: tests of which no two can share a prototype, so that each needs its own."""

from collections.abc import Iterator

import numpy as np

from benders.core.arrays import Bools, Floats, Ints
from benders.instances.prototypes.problem import Problem, ints


def grown(clash: Bools, members: Ints, candidates: Ints, weight: Floats | None = None) -> Ints:
    """A clique extended greedily: each time by the candidate that keeps the most weight in reach, its own included."""
    candidates = candidates[clash[np.ix_(members, candidates)].all(axis=0)]
    weights = np.ones(len(candidates), np.float32) if weight is None else weight[candidates].astype(np.float32)
    among = clash[candidates][:, candidates]
    reach = weights + (among.sum(axis=1, dtype=np.float32) if weight is None else among @ weights)
    alive, chosen = np.ones(len(candidates), bool), members.tolist()
    while alive.any():
        best = int(np.where(alive, reach, -np.inf).argmax())
        chosen.append(int(candidates[best]))
        dropped = np.flatnonzero(alive & ~among[best])
        alive &= among[best]
        reach -= np.einsum("i,ij->j", weights[dropped], among[dropped])
    return ints(chosen)


def busiest_day(problem: Problem, tests: Ints, weight: Floats) -> Ints:
    """The heaviest set of tests that hold a prototype on one same day wherever they start. It is a clique."""
    begins = problem.latest[tests]
    ends = np.where(problem.crash[tests], problem.horizon + 1, problem.earliest[tests] + problem.duration[tests])
    sure = begins < ends
    if not sure.any():
        return ints(())
    tests, begins, ends = tests[sure], begins[sure], ends[sure]
    days = np.concatenate([ends, begins])
    order = np.argsort(days, kind="stable")
    load = np.cumsum(np.concatenate([-weight[tests], weight[tests]])[order])
    day = days[order[load.argmax()]]
    return np.compress((begins <= day) & (day < ends), tests)


def seeds(problem: Problem, tests: Ints, weight: Floats) -> Iterator[Ints]:
    """Cliques that are known by their nature, to grow others from."""
    yield ints(())
    known = (tests[problem.crash[tests]], tests[problem.first[tests]], busiest_day(problem, tests, weight))
    yield from (clique for clique in known if len(clique))
