"""Cuts, bounds and reductions against brute force."""

import itertools
import math
import random

import pytest

import benders
from benders.core.budget import Budget
from benders.cuts.project import FAMILIES as REGISTRY
from benders.cuts.types import Candidate
from benders.instances.project.horizon import Horizon
from benders.instances.project.lowering import lower, schedule_of
from benders.instances.project.paths import heads_and_tails, simple_bound
from benders.instances.project.plan import Plan
from benders.instances.project.presolve import presolve
from benders.masters.project.master import ChoiceMaster
from benders.masters.project.workloads import Workloads
from benders.subproblems.project.choices import ChoiceSubproblem
from tests.project import brute
from tests.project.test_strategies import SPECIAL, assert_agrees
from tests.project.tiny import FEATURES, tiny

FAMILIES = ("nogood", "optimality", "harder-modes")


def schedules(problem, data, below):
    """The plans of brute force that use only the problem's ways and keep its arcs."""
    for runs in brute.plans(data, lambda: below):
        if schedule := schedule_of(problem, Plan.parse(brute.as_result(runs))):
            times = [time for placed in schedule for time in placed[2:4]]
            ran = [not task.modes[placed.mode].skip for task, placed in zip(problem.tasks, schedule, strict=True)]
            if all(times[h] >= times[t] + lag for t, h, lag in problem.arcs if ran[t // 2] and ran[h // 2]):
                yield schedule


def decisions(problem, schedule):
    values = {("mode", at, placed.mode): 1 for at, placed in enumerate(schedule)}
    values |= {("on", at, unit): 1 for at, placed in enumerate(schedule) for unit in placed.units}
    return values | {("cost",): problem.cost(schedule)}


def solvable(feature, seeds):
    """The feasible ones among the first tiny instances, of which there must be some."""
    feasible = [seed for seed in range(seeds) if brute.optimum(feature, seed) < math.inf]
    assert feasible
    for seed in feasible:
        data = tiny(feature, seed)
        yield data, presolve(lower(benders.from_dict(data))), brute.optimum(feature, seed)


@pytest.mark.parametrize("feature", FEATURES)
def test_a_best_plan_survives_presolve_and_keeps_every_bound(feature):
    for data, problem, known in solvable(feature, 4):
        best = next(schedules(problem, data, known + 1e-6))
        assert problem.cost(best) * problem.unit == pytest.approx(known)
        ends = [placed.end for placed in best]
        for task, placed, head, tail in zip(problem.tasks, best, *heads_and_tails(problem), strict=True):
            assert task.modes[placed.mode].skip or (head <= placed.start and placed.end + tail <= max(ends))
        least_makespan = Workloads(problem).least_makespan(Budget())
        assert least_makespan <= max(ends)
        assert simple_bound(problem) <= simple_bound(problem, least_makespan) <= problem.cost(best)
        horizon = Horizon.of(problem)
        assert max(ends) <= horizon.safe or not problem.weights.makespan
        assert not max(ends) or max(ends) > horizon.safe or horizon.beyond(max(ends) - 1) <= problem.cost(best)
        assert feature in SPECIAL or ChoiceMaster(problem).propose(Budget(), math.inf).bound <= known + 1e-6


def test_the_work_is_spread_over_the_machines_that_modes_choose_among():
    """In 80 hours the fast machine does 40 jobs and the slow one 20. No job needs either machine by itself."""
    modes = [{"id": name, "duration": hours, "units": [name]} for name, hours in (("fast", 2), ("slow", 4))]
    jobs = [{"id": f"J{at}", "modes": modes, "release": 5} for at in range(60)]
    instance = benders.from_dict({"kind": "project", "pools": [{"id": "fast"}, {"id": "slow"}], "activities": jobs})
    result = benders.solve(instance, work_limit=600, gap=0.5)
    assert [event.bound for event in result.trace if event.source == "workloads"] == [85]


@pytest.mark.parametrize("feature", ["modes", "alternatives", "stretch", "named-units", "stock-modes", "calendars"])
@pytest.mark.parametrize("on_repair", [None, list])
def test_no_cut_removes_a_plan_below_its_cutoff(feature, on_repair):
    made = 0
    for data, problem, known in solvable(feature, 4):
        rng, subproblem = random.Random(0), ChoiceSubproblem(problem, "quickxplain", on_repair=on_repair)
        plans = [decisions(problem, each) for each in itertools.islice(schedules(problem, data, known + 2), 150)]
        for cutoff in (known + 1, math.inf):
            modes = [rng.randrange(len(task.modes)) for task in problem.tasks]
            values = {("mode", at, mode): 1 for at, mode in enumerate(modes)}
            for at, mode in enumerate(modes):
                values |= {("on", at, rng.choice(each)): 1 for each in problem.tasks[at].modes[mode].units}
            verdict = subproblem(Candidate(values, (), 0), Budget(), cutoff)
            for name, conflict in itertools.product(FAMILIES, verdict.conflicts):
                for cut in REGISTRY.family(name).cuts(conflict):
                    made += bool(cut.any_of)
                    assert not cut.holds(values) or name == "optimality"
                    assert all(cut.holds(plan) for plan in plans if plan["cost",] * problem.unit < cut.cutoff)
    assert made


@pytest.mark.parametrize("options", [*({"cuts": [name]} for name in FAMILIES), {"cuts": []}, {"shrink": "none"}])
def test_any_choice_of_cuts_is_exact(options):
    for seed in range(3):
        assert_agrees("modes", seed, "benders", without=["first-plan", "lists", "repair"], **options)


@pytest.mark.parametrize("strategy", ["cp", "benders", "conflict-search"])
def test_the_horizon_grows_until_a_rare_opening_is_reached(strategy):
    """The crew is there for 1 in 10, so the last of four starts at 39, far past the sum of the durations."""
    crew = {"id": "crew", "capacity": 0, "periods": [{"from": 9, "to": 10, "every": 10, "capacity": 1}]}
    work = {"id": "job", "duration": 1, "uses": {"crew": 1}, "batches": 4}
    instance = benders.from_dict({"kind": "project", "resources": [crew], "activities": [work]})
    assert Horizon.of(lower(instance)).first < 40
    result = benders.solve(instance, strategy, time_limit=600, workers=1)
    assert (result.status, result.objective) == ("optimal", 40)
