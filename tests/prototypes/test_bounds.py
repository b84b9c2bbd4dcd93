"""Every reduction keeps an optimal plan, and every bound stays at or below the optimum."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

import benders
from benders.core.budget import Budget
from benders.instances.prototypes import bounds, energy
from benders.instances.prototypes.slots import slot_groups
from benders.masters.prototypes.covering import CountRange
from benders.prototypes.bounds.column_generation.generation import ColumnGeneration
from benders.prototypes.bounds.column_generation.pricing import RUN_JOBS, Pricer
from benders.prototypes.bounds.time_indexed import TimeIndexedBound
from benders.subproblems.prototypes.complete import identical_slots_suffice, pool_suffices
from tests.prototypes import brute
from tests.prototypes.reference import decisions, plans_of, presolved, programme, variant_numbers
from tests.prototypes.tiny import cramped, running, tiny


def solvable(count):
    """Programmes that have a plan, each with its problem and all its plans."""
    for seed in range(count):
        data = tiny(seed, most_tests=4) if seed % 3 else cramped(seed)
        data = running(seed, most_tests=4) if seed % 4 == 1 else data
        if brute.optimum(data) is not None:
            problem = presolved(data)
            yield seed, data, problem, plans_of(data, problem)


def test_presolve_keeps_the_optimum_and_agrees_with_every_plan():
    dropped = 0
    for seed, data, problem, plans in solvable(200):
        assert min(plan.cost for plan in plans) == brute.optimum(data), seed
        dropped += problem.new_variants < len(data["variants"])
        number, variants = {test["id"]: at for at, test in enumerate(data["tests"])}, variant_numbers(data, problem)
        for plan in plans:
            starts = np.array([plan.starts[name] for name in number])
            assert (problem.earliest <= starts).all(), seed
            assert (starts <= problem.latest).all(), seed
            places = [(slot, variants[name], chain) for slot, (name, chain) in enumerate(plan.fleet)]
            places += [(0, v, chain) for v, chain in enumerate(plan.existing, start=problem.new_variants) if chain]
            for slot, variant, chain in places:
                assert problem.eligible[[number[name] for name in chain], variant].all(), seed
                assert problem.ready[variant, slot] <= plan.starts[chain[0]], seed
                assert all(problem.before[number[a], number[b]] for a, b in itertools.combinations(chain, 2)), seed
    assert dropped > 20


def time_indexed_count(problem, steps):
    bound = TimeIndexedBound(problem)
    for _ in range(steps):
        bound.step()
    return bound.count


def test_the_bounds_on_counts_hold_in_every_plan():
    tight = Counter()
    for seed, data, problem, plans in solvable(200):
        fewest = problem.existing + min(len(plan.fleet) for plan in plans)
        counts = {
            "clique": bounds.largest_clique(problem).count,
            "workload": bounds.heaviest_window(problem).count,
            "max_tests": bounds.by_max_tests(problem),
            "pooled": next(count for count in itertools.count(1) if pool_suffices(problem, count, Budget(), 0)),
            "time-indexed": time_indexed_count(problem, 35),
        }
        assert identical_slots_suffice(problem, fewest, Budget(), 0), seed
        assert max(counts.values()) <= fewest, (seed, counts)
        assert problem.cost_scale.cost(problem.fleet_bound(fewest)) <= brute.optimum(data) + 1e-9
        tight.update(name for name, count in counts.items() if count == fewest > 1)
        least = bounds.least_by_variant(problem)
        for name, variant in variant_numbers(data, problem).items():
            assert all(sum(built == name for built, _ in plan.fleet) >= least[variant] for plan in plans), seed
    assert min(tight[name] for name in counts) >= 5, tight


@pytest.mark.parametrize("seed", range(40))
def test_the_time_indexed_starts_are_the_cheapest_that_keep_a_forest_of_lags(seed):
    random = np.random.default_rng(seed)
    data = programme({"V": {}}, {name: {"duration": int(random.integers(1, 3)), "due": 8} for name in "ABCD"})
    pairs = [random.permutation([name, random.choice(list("ABCD"[:at]))]) for at, name in enumerate("BCD", 1)]
    data["lags"] = [{"from": str(a), "to": str(b), "min": int(random.integers(-2, 3))} for a, b in pairs]
    problem = presolved(data)
    bound = TimeIndexedBound(problem)
    bound.step()
    bound.step()
    payment = random.integers(0, 50, bound._barred.shape) + bound._barred
    allowed = [
        starts
        for starts in itertools.product(*map(range, problem.earliest, problem.latest + 1))
        if all(starts[b] >= starts[a] + lag for a, b, lag in problem.arcs)
    ]
    found = tuple(bound._cheapest_starts(payment.copy()))
    assert found in allowed
    assert payment[range(4), found].sum() == min(payment[range(4), starts].sum() for starts in allowed)


def test_lags_raise_the_bound_above_what_energy_and_cliques_show():
    """Each crash test is followed by another test, so a third prototype must survive."""
    tests = {name: {"duration": 2, "due": 20, "crash": name in "AB"} for name in "ABCD"}
    data = programme({"V": {}}, tests) | {"precedences": [["A", "C"], ["B", "D"]]}
    problem = presolved(data)
    assert bounds.largest_clique(problem).count == bounds.heaviest_window(problem).count == 2
    assert brute.optimum(data) == 3
    assert identical_slots_suffice(problem, 2, Budget(), 0) is False
    assert time_indexed_count(problem, 500) == 3


@pytest.mark.parametrize("crash", [False, True])
def test_the_need_in_a_window_is_the_least_overlap(crash):
    tests = {"T": {"duration": 4, "release": 2, "due": 8, "crash": crash}, "other": {"duration": 9}}
    problem = presolved(programme({"V": {}}, tests))
    for begin, end in itertools.combinations(range(11), 2):
        held = [range(start, 99 if crash else start + 4) for start in (2, 3, 4)]
        least = min(sum(day in days for day in range(begin, end)) for days in held)
        assert energy.needs(problem, np.array([0]), begin, np.array([end])) == least


def chains_by_hand(problem, variant, ready):
    """The least lateness of each set of tests that one prototype can run."""
    found, tests = {}, np.flatnonzero(problem.eligible[:, variant]).tolist()
    sizes = range(1, problem.max_tests[variant] + 1)
    for order in (order for size in sizes for order in itertools.permutations(tests, size)):
        day, lateness = ready, 0
        whole = all(set(problem.groups[problem.leader[test]]) <= set(order) for test in order)
        if whole and all(problem.before[pair] for pair in itertools.combinations(order, 2)):
            for test in order:
                day = max(day, problem.earliest[test])
                if day > problem.latest[test]:
                    break
                lateness += problem.late_cost[test] * max(0, day - problem.on_time[test])
                day += problem.duration[test]
            else:
                found[frozenset(order)] = min(lateness, found.get(frozenset(order), math.inf))
    return found


@pytest.mark.parametrize("compiled", [False, True])
def test_pricing_misses_no_chain(compiled):
    kernel, longest = RUN_JOBS.compile() if compiled else None, 0
    for seed in range(400 if compiled else 40):
        data, random = tiny(seed, most_tests=6), np.random.default_rng(seed)
        for test in data["tests"] if seed % 2 else ():
            test["due"] = test.get("due", 9) + 6
        if (problem := presolved(data)) is None:
            continue
        groups = slot_groups(problem, problem.slots, 2)
        profit = (random.random(problem.tests) * random.integers(0, 9, problem.tests))[problem.leader]
        threshold = np.broadcast_to(random.random() * 6 - 1 - np.arange(len(groups)) / 9, groups.ready.shape)
        pricer = Pricer(groups, kernel)
        best, rushed = (pricer.best(profit, threshold, effort, Budget()) for effort in (10**9, 12))
        listed = pricer.all(profit, threshold, 10**9, Budget()).chains
        for variant, usable in enumerate(groups.usable):
            for group in range(usable):
                chains = chains_by_hand(problem, variant, groups.ready[variant, group])
                gains = {tests: profit[list(tests)].sum() - lateness for tests, lateness in chains.items()}
                most = max([threshold[variant, group], *gains.values()])
                assert best.bound[variant, group] == pytest.approx(most), seed
                assert rushed.bound[variant, group] >= most - 1e-9, seed
                offered = {
                    (frozenset(c.tests), c.lateness) for c in listed if c.variant == variant and c.group >= group
                }
                wanted = {(tests, chains[tests]) for tests in gains if gains[tests] > threshold[variant, group] + 1e-9}
                assert wanted <= offered, seed
                longest = max([longest, *(len(tests) for tests, _ in wanted)])
    assert longest >= 4


def test_a_pricer_that_awaits_its_kernel_does_short_searches_and_claims_nothing_on_long_ones():
    problem = presolved(benders.prototypes.generate("fleet41", seed=1).to_dict())
    groups, profit = slot_groups(problem, problem.slots, 2), np.where(np.arange(problem.tests) < 9, 1.0, 0.0)
    threshold, ready = np.zeros(groups.ready.shape), []
    pricer = Pricer(groups, load=lambda: ready[0] if ready else None)
    interpreted = pricer.best(profit, threshold, 20_000, Budget())
    assert pricer.best(profit, threshold, 10**9, Budget()) is None
    ready.append(RUN_JOBS.compile())
    compiled = pricer.best(profit, threshold, 20_000, Budget())
    assert interpreted.chains == compiled.chains != []
    assert (interpreted.bound == compiled.bound).all()
    assert pricer.best(profit, threshold, 10**9, Budget()).finished


def test_the_chain_bound_and_its_cuts_hold():
    tight = rows = 0
    for seed, data, problem, plans in solvable(120):
        groups = slot_groups(problem, problem.slots, 1 + seed % 4)
        sizes = [(0, math.inf), (0, 2), (3, math.inf)][seed % 5 % 3]
        counted = dict(list(variant_numbers(data, problem).items())[seed % 2 :])
        ranges = [CountRange(tuple(counted.values()), *sizes)]
        generation = ColumnGeneration(Pricer(groups), bounds.least_by_variant(problem), ranges, [], seed)
        counts = [sum(name in counted for name, _ in plan.fleet) for plan in plans]
        best = min((p.cost for p, n in zip(plans, counts, strict=True) if sizes[0] <= n <= sizes[1]), default=math.inf)
        while not generation.converged:
            generation.iterate(Budget())
            assert problem.cost_scale.cost(generation.bound) <= best + 1e-9, seed
        tight += problem.cost_scale.cost(generation.bound) > best - 1e-3
        for cut in generation.cuts(Budget()):
            rows += 1
            assert all(cut.holds(decisions(data, groups, plan)) for plan in plans), seed
    assert min(tight, rows) > 30


@pytest.mark.parametrize("part", ["search", "benders", "chains", "pooled", "cp"])
def test_each_part_of_auto_alone_claims_nothing_false(part):
    without = {"search", "benders", "chains", "pooled", "cp", "free-bounds", "polish"} - {part}
    reached = 0
    for seed in range(60 if part != "search" else 20):
        data = running(seed) if seed % 2 else tiny(seed) if seed % 3 else cramped(seed)
        result = benders.solve(benders.from_dict(data), without=without, time_limit=0.15, workers=1)
        best = brute.optimum(data)
        assert (result.status == "infeasible") <= (best is None), seed
        assert best is None or result.bound <= best + 1e-9, seed
        reached += best is not None and pytest.approx(best) in (result.bound, result.objective)
    assert reached


@pytest.mark.parametrize("strategy", ["auto", "fixed-demand", "cp"])
@pytest.mark.parametrize("shared", ["prototype", "facility"])
def test_a_small_conflict_in_a_larger_programme_is_found_first(shared, strategy, monkeypatch):
    for name in ("_SECONDS", "_SOLVER_SECONDS"):
        monkeypatch.setattr(f"benders.prototypes.bounds.pieces.{name}", 60)
    data = benders.prototypes.generate("fleet100").to_dict()
    uses = [{"facility": "rig"}] if shared == "facility" else []
    data["tests"] += [{"id": name, "duration": 10, "release": 200, "due": 225, "uses": uses} for name in "ABC"]
    data["facilities"] = [{"id": "rig", "capacity": 1}]
    data["same_prototype"] = [] if uses else [["A", "B", "C"]]
    result = benders.solve(benders.from_dict(data), strategy, workers=1)
    assert result.status == "infeasible"
    assert {event.source for event in result.trace if event.event == "bound"} == {"small-pieces"}
