"""What the decompositions have beyond the thesis: each addition is valid, and leaves them decompositions."""

import math
from collections import Counter

import pytest

import benders
from benders.core.budget import Budget
from benders.cuts.prototypes import LATENESS, FleetCandidate
from benders.engine.run import Run, Settings
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.slots import slot_groups
from benders.masters.prototypes import lateness
from benders.masters.prototypes.lateness import LatenessRows
from benders.masters.prototypes.master import EnergeticMaster
from benders.masters.prototypes.staged import refined
from benders.prototypes.analysis.context import ProgrammeAnalysis
from benders.prototypes.context import context_for
from benders.prototypes.heuristics.search_subproblem import SearchSubproblem
from benders.prototypes.kind import KIND
from tests.prototypes import brute
from tests.prototypes.reference import decisions, plans_of, presolved, programme
from tests.prototypes.test_exact import ADDITIONS, agrees
from tests.prototypes.tiny import cramped, running

KEEPS = ("allocation", "sequence", "demand")


def solvable(seeds, change=lambda data: None):
    for seed in seeds:
        data = running(seed, most_tests=4) if seed % 2 else cramped(seed)
        change(data)
        if brute.optimum(data) is not None:
            yield seed, data, presolved(data)


def with_soft_due_days(data):
    for number, test in enumerate(data["tests"]):
        if "due" in test and number != 1:
            test.update(due=max(1, test["due"] - 4), late_cost=1 + number % 2)


def test_no_lateness_row_removes_a_plan(monkeypatch):
    rows = tight = 0
    for seed, data, problem in solvable(range(30), with_soft_due_days):
        if not problem.has_lateness:
            continue
        groups = slot_groups(problem, problem.slots, None if seed % 3 else 2)
        plans = [decisions(data, groups, found) for found in plans_of(data, problem)]
        monkeypatch.setattr(lateness, "_MAX_PERIODS", 24 if seed % 2 else 2)  # two periods must be refined
        monkeypatch.setattr(lateness, "_MIN_PERIODS", 2)
        separator = LatenessRows(groups, 2, seed)
        master = EnergeticMaster(groups, "demand", exact=False, uses=lambda _: True, seed=seed, separator=separator)
        while not (result := master.propose(Budget(), math.inf)).candidates:
            assert not master.exhausted, seed
        for row in master.rows:
            assert all(row.holds(plan) for plan in plans), seed
        rows += sum("variant_lateness" in str(row) for row in master.rows)
        paid = result.candidates[0].values.get(LATENESS, 0) > problem.least_lateness
        tight += paid and result.bound > 0.9 * brute.optimum(data)
    assert rows >= 30
    assert tight >= 5


def test_a_row_of_the_relaxed_master_holds_on_the_exact_slots():
    checked = 0
    for seed, data, problem in solvable(range(24)):
        coarse, exact = slot_groups(problem, problem.slots, 2), slot_groups(problem, problem.slots)
        master = EnergeticMaster(coarse, "demand", exact=False, uses=lambda _: True, seed=seed)
        master.propose(Budget(), math.inf)
        rows = [refined(row, coarse, exact) for row in master.rows]
        for plan in plans_of(data, problem):
            assert all(row.holds(decisions(data, exact, plan)) for row in rows), seed
        checked += len(rows) * (len(coarse) < len(exact))
    assert checked > 15


@pytest.mark.parametrize("keep", KEEPS)
def test_the_staged_master_agrees_with_brute_force(keep, monkeypatch):
    monkeypatch.setattr("benders.masters.prototypes.staged._MIN_VARIABLES", 0)
    monkeypatch.setattr("benders.masters.prototypes.staged.coarse_groups", lambda p, slots, _: slot_groups(p, slots, 2))
    for seed in range(15):
        data = running(seed) if seed % 2 else cramped(seed)
        agrees(data, f"fixed-{keep}", without=["initial-plan", "polish", *["search", "energy-rows"][: seed % 3]])


@pytest.mark.parametrize("keep", KEEPS)
def test_the_search_keeps_what_the_strategy_fixes(keep):
    found = 0
    for seed, data, problem in solvable(range(30)):
        groups = slot_groups(problem, problem.slots)
        fleet = FleetCandidate(groups, keep, decisions(data, groups, plans_of(data, problem)[-1]))
        context = context_for(problem, Run(KIND.evaluator(problem.instance), Settings()))
        result = SearchSubproblem(context, groups, keep, repair=False)(fleet.candidate(), Budget(), math.inf)
        assert (result.lower_bound, result.conflicts, context.run.plan) == (-math.inf, (), None)
        if result.plan is not None:
            found += 1
            assert KIND.faults(problem.instance, result.plan) == []
            schedule = problem.schedule(result.plan)
            used = [variant for variant in schedule.variant.tolist() if variant >= 0]
            assert Counter(used) <= Counter(dict(enumerate(fleet.demand))), seed
            if keep != "demand":
                order = iter(variant for _, variant in fleet.prototypes(range(problem.variants)))
                assert all(variant in order for variant in used), seed
            if keep == "allocation":
                assert schedule.variant[schedule.host].tolist() == [fleet.allocated[t] for t in problem.leader], seed
    assert found >= 15


def test_a_candidate_that_does_not_fit_is_repaired_into_a_plan():
    data = programme({"V": {}}, {name: {"duration": 3} for name in "AB"}, spoils={"A": ["B"], "B": ["A"]})
    for without, source in (([], "repair"), (["repair"], "benders")):
        without = [*without, "initial-plan", "clique-rows", "chain-rows"]
        result = benders.solve(benders.from_dict(data), "fixed-demand", without=without, workers=1)
        assert (result.status, result.objective) == ("optimal", 2)
        assert [event.source for event in result.trace if event.event == "plan"] == [source]


@pytest.mark.parametrize("keep", KEEPS)
def test_a_slave_that_starts_with_subsets_of_the_tests_agrees_with_brute_force(keep, monkeypatch):
    monkeypatch.setattr("benders.subproblems.prototypes.slave._MIN_SUBSET", 1)
    for seed in range(0, 24, 3):
        agrees((cramped, running)[seed % 2](seed), f"fixed-{keep}", without=[*ADDITIONS, "energy-rows", "polish"])


def test_deciding_by_allocation_agrees_with_brute_force(monkeypatch):
    monkeypatch.setattr("benders.prototypes.analysis.context.TINY", 0)
    answers = Counter()
    for seed in range(16):
        data = cramped(seed)
        data["build"] = {**data.get("build", {}), "max_prototypes": 1 + seed % 3}
        answer = ProgrammeAnalysis(Settings(workers=1)).decide_by_allocation(Instance.parse(data), Budget())
        assert answer.impossible == (brute.optimum(data) is None) == (answer.plan is None), seed
        answers[answer.impossible] += 1
    assert min(answers[True], answers[False]) >= 3
