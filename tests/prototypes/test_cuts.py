"""No cut removes a plan, and each unsafe reading of the thesis is avoided."""

import math
from collections import Counter

import pytest

import benders
from benders.core.budget import Budget
from benders.cuts.prototypes import FAMILIES as REGISTRY
from benders.cuts.prototypes import FleetCandidate, VariantFails, allocation, demand, sequence
from benders.cuts.types import Candidate
from benders.instances.prototypes.slots import slot_groups
from benders.masters.prototypes.master import EnergeticMaster
from benders.subproblems import cpsat
from benders.subproblems.prototypes.per_variant import PerVariant
from benders.subproblems.prototypes.slave import Slave
from tests.prototypes import brute
from tests.prototypes.reference import decisions, plans_of, presolved, programme
from tests.prototypes.test_exact import ADDITIONS
from tests.prototypes.tiny import cramped, running, tiny

FAMILIES = ("nogood", "per-variant", "availability-monotone", "optimality")
KEEPS = ("allocation", "sequence", "demand")


def cuts_of(result, names=FAMILIES):
    return [(n, cut) for n in names for conflict in result.conflicts for cut in REGISTRY.family(n).cuts(conflict)]


def candidate(groups, keep, values):
    return Candidate(values, FleetCandidate(groups, keep, values).fixing_conditions(), 0)


@pytest.mark.parametrize("keep", KEEPS)
def test_no_cut_removes_a_plan(keep):
    """The master has no energy or clique rows here, so that it keeps proposing fleets that fail."""
    made = Counter()
    for seed in range(60):
        data = running(3 * seed) if seed % 3 == 0 else cramped(seed) if seed % 4 else tiny(seed, most_tests=4)
        if (problem := presolved(data)) is None:
            continue
        groups, method = slot_groups(problem, problem.slots), ("quickxplain", "deletion", "none")[seed % 5 % 3]
        plans = [decisions(data, groups, found) for found in plans_of(data, problem)]
        master = EnergeticMaster(groups, keep, exact=True, uses=lambda _: False, seed=seed)
        cutoff = brute.optimum(data) if seed % 2 and plans else math.inf
        for _ in range(4):
            for proposed in master.propose(Budget(), math.inf).candidates[:1]:
                subproblems = (PerVariant(groups, keep, method, seed), Slave(groups, keep, method, seed))
                cuts = [pair for subproblem in subproblems for pair in cuts_of(subproblem(proposed, Budget(), cutoff))]
                for name, cut in cuts:
                    made[name] += 1
                    assert all(cut.holds(plan) for plan in plans), (seed, name)
                master.add_cuts([cut for _, cut in cuts])
    assert min(made[name] for name in FAMILIES) >= 10, made


@pytest.mark.parametrize("exact", [True, False])
def test_no_row_of_the_master_removes_a_plan(exact):
    rows = 0
    for seed in range(60):
        data = (cramped(seed), tiny(seed, most_tests=4), running(seed // 3, most_tests=4))[seed % 3]
        if (problem := presolved(data)) is None:
            continue
        groups = slot_groups(problem, problem.slots, None if exact else 1 + seed % 2, 1 + seed % 5)
        master, found = (
            EnergeticMaster(groups, "demand", exact=exact, uses=lambda _: True, seed=seed),
            plans_of(data, problem),
        )
        bound = max(master.propose(Budget(), math.inf).bound for _ in range(4))
        assert bound <= min((plan.cost for plan in found), default=math.inf) + 1e-6, seed
        rows += len(master.rows)
        for plan in found:
            assert all(row.holds(decisions(data, groups, plan)) for row in master.rows), seed
    assert rows > 80


@pytest.mark.parametrize("cuts", [[], *([name] for name in FAMILIES)])
def test_any_choice_of_families_is_exact(cuts):
    for seed in range(6):
        data, strategy = cramped(seed), f"fixed-{KEEPS[seed // 2]}"
        result = benders.solve(
            benders.from_dict(data), strategy, cuts=cuts, without=["energy-rows", *ADDITIONS], workers=1
        )
        assert result.objective == brute.optimum(data)
        assert result.status in ("optimal", "infeasible")
        assert {name for event in result.trace for name in event.cuts} <= {*cuts, "exclusion"}


def failure(data, values):
    """What the per-variant subproblem proves of a candidate, and the slot groups."""
    problem = presolved(data)
    groups = slot_groups(problem, problem.slots)
    result = PerVariant(groups, "allocation", "quickxplain", 0)(candidate(groups, "allocation", values), Budget(), 99)
    assert [type(conflict) for conflict in result.conflicts] == [VariantFails]
    return result


def on_variant(variant, slots, tests):
    built = {sequence(variant, slot): 1 for slot in slots}
    return {demand(variant): len(slots), **built, **{allocation(variant, test): 1 for test in range(tests)}}


def test_a_failure_carries_only_to_variants_that_are_no_sooner_and_no_roomier():
    slow = {"setup": 5, "max_count": 1}
    variants = {"slow": slow, "quick": {"cost": 3}, "slower": {**slow, "setup": 6, "cost": 0.5}}
    data = programme(variants, {name: {"duration": 4, "due": 10} for name in "AB"})
    for _, cut in (cuts := cuts_of(failure(data, on_variant(0, [0], 2)))):
        assert cut.holds(on_variant(1, [0], 2))
    assert {name for name, cut in cuts if not cut.holds(on_variant(2, [0], 2))} == set(FAMILIES[1:3])

    data = programme({"small": {"max_tests": 2}, "large": {"cost": 2}}, {name: {"duration": 1} for name in "ABC"})
    assert all(cut.holds(on_variant(1, [0], 3)) for _, cut in cuts_of(failure(data, on_variant(0, [0], 3))))


def test_a_failure_that_downtime_causes_carries_to_no_other_prototype():
    fleet = [{"id": "down", "variant": "V", "unavailable": [[4, 6]]}, {"id": "up", "variant": "V"}]
    data = programme({"V": {}}, {name: {"duration": 4, "due": 8} for name in "AB"}, fleet=fleet)
    cuts = cuts_of(failure(data, on_variant(1, [0], 2)))
    assert [cut.holds(on_variant(1, [0], 2)) for _, cut in cuts] == [False, False]
    assert all(cut.holds(on_variant(other, [0], 2)) for _, cut in cuts for other in (0, 2))


def test_slots_are_compared_one_by_one_and_not_by_their_sum():
    """Slots 2 and 3 fail where 1 and 4 work, though their days add up alike. Slots 3 and 4 fail too."""
    tests = {
        "A": {"duration": 2, "due": 5},
        "B": {"duration": 2, "due": 5},
        "C": {"duration": 9, "due": 13, "first": True},
    }
    data = programme({"V": {}}, {**tests, "D": {"duration": 1, "release": 20}}, build={"interval": 1})
    cuts = [cut for _, cut in cuts_of(failure(data, on_variant(0, [1, 2], 3)), ["availability-monotone"])]
    assert all(cut.holds(on_variant(0, [0, 3], 3)) for cut in cuts)
    assert not all(cut.holds(on_variant(0, [2, 3], 3)) for cut in cuts)


@pytest.mark.parametrize("keep", KEEPS[1:])
def test_a_failed_allocation_does_not_refute_its_fleet(keep):
    tests = {"A": {"duration": 5, "due": 5}, "B": {"duration": 5, "due": 5}}
    problem = presolved(programme({"V": {"max_count": 1}, "W": {"max_count": 1}}, tests))
    groups = slot_groups(problem, problem.slots)
    values = {**on_variant(0, [0], 2), **on_variant(1, [0], 0)}
    result = PerVariant(groups, keep, "quickxplain", 0)(candidate(groups, keep, values), Budget(), math.inf)
    assert result.status() == "undecided"
    assert {name for name, _ in cuts_of(result)} == set(FAMILIES[1:3])
    assert Slave(groups, keep, "none", 0)(candidate(groups, keep, values), Budget(), math.inf).status() == "feasible"


@pytest.mark.parametrize("keep", KEEPS)
def test_a_slave_that_times_out_proves_nothing(keep, monkeypatch):
    data = programme({"V": {}}, {"A": {"duration": 5}, "B": {"duration": 5}})
    real, calls = cpsat.solve, iter(range(10**6))
    monkeypatch.setattr(cpsat, "solve", lambda m, budget, **k: real(m, budget if next(calls) > 7 else Budget(0), **k))
    result = benders.solve(benders.from_dict(data), f"fixed-{keep}", workers=1, without=ADDITIONS)
    assert (result.status, result.objective) == ("optimal", 1)
    assert sum(event.verdicts.get("undecided", 0) for event in result.trace) >= 2


@pytest.mark.parametrize("keep", KEEPS[1:])
def test_a_nogood_does_not_ban_larger_fleets(keep):
    tests = {"T1": {"duration": 1, "variants": ["A"]}, "T2": {"duration": 1}}
    problem = presolved(programme({"A": {"max_count": 1}, "B": {}}, tests, different_prototype=[["T1", "T2"]]))
    groups, alone = slot_groups(problem, problem.slots), on_variant(0, [0], 2)
    ((_, cut),) = cuts_of(Slave(groups, keep, "none", 0)(candidate(groups, keep, alone), Budget(), math.inf))
    assert not cut.holds(alone)
    assert cut.holds({**on_variant(0, [0], 1), demand(1): 1, sequence(1, 0): 1, allocation(1, 1): 1})
