"""Saved cuts: a run that is stopped anywhere and resumed stays exact."""

import math
import random

import numpy as np
import pytest

from benders.cuts.types import Cut, Impossible, SubproblemResult, at_least, linear
from benders.engine.cut_pool import CutPool
from benders.engine.loop import Decomposition
from tests.core.test_engine import Listed, new_run, picked


@pytest.mark.parametrize("seed", range(80))
def test_resuming_is_exact_when_candidates_were_set_aside_and_when_the_master_changes(seed):
    """In some runs the master numbers its decisions in reverse, so that the other runs' cuts are wrong for it."""
    rng = random.Random(seed)
    floors = [rng.randint(1, 6) for _ in range(6)]
    costs = [rng.choice([math.inf, math.inf, lower_bound, lower_bound + 2]) for lower_bound in floors]
    time_outs, refuted = [rng.randint(0, 2) for _ in floors], set()
    pages, plan, bound = {}, None, 0

    def judge(candidate, budget, cutoff):
        at = order[picked(candidate)]
        assert (order[0], at) not in refuted
        time_outs[at] -= 1
        if time_outs[at] >= 0:
            return SubproblemResult()
        refuted.add((order[0], at))
        if costs[at] >= cutoff:
            return SubproblemResult(None, cutoff, (Impossible(candidate.fixed, cutoff),))
        return SubproblemResult(costs[at], costs[at])

    for _ in range(40):
        order = range(6)[:: rng.choice([1, -1])]
        run, master = new_run(), Listed([floors[at] for at in order])
        run.cut_pool, master.signature = CutPool(pages), (np.array(order),)
        if plan is not None:
            run.submit_solution(plan, "checkpoint")
        run.update_bound(bound, "checkpoint")
        loop = Decomposition(run, master, [judge])
        for _ in range(rng.randint(1, 2)):
            loop.step(run.budget)
        pages, plan, bound = run.cut_pool.to_dict(), run.plan, run.bound
        assert bound <= min(costs)
    assert (run.proved, run.objective) == (True, min(costs))


def test_a_cut_is_not_used_without_a_plan_as_good_as_the_one_it_was_made_under():
    cut_pool, judged = CutPool({}), []
    for incumbent in (9, None):
        run, master = new_run(), Listed([3])
        run.cut_pool, master.signature = cut_pool, ()
        if incumbent:
            run.submit_solution(incumbent, "heuristic")
        Decomposition(
            run, master, [lambda c, *_: judged.append(picked(c)) or SubproblemResult(lower_bound=math.inf)]
        ).solve()
    assert judged == [0, 0]


def test_cuts_come_back_as_they_were_or_not_at_all():
    cut_pool = CutPool({})
    key, _ = cut_pool.open(["a"])
    kept = [Cut((linear([(("x", np.int64(2), ("a", 1)), np.float64(1 / 3))], 0.1), at_least(1)), 7.5), Cut(())]
    cut_pool.record(key, [*kept, Cut(at_least(1, ("x", frozenset())))])
    assert CutPool(cut_pool.to_dict()).open(["a"]) == (key, kept)
    assert CutPool(cut_pool.to_dict()).open(["b"])[1] == []
