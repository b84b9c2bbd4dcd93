"""Every claim of an explanation against brute force."""

import functools
import itertools
import json

import pytest

import benders
from benders.instances.prototypes.analysis import rules
from benders.instances.prototypes.analysis.reasons import reasons
from benders.instances.prototypes.analysis.rule_words import RuleWords
from benders.prototypes.analysis.explainer import briefly
from tests.analysis import oracle
from tests.prototypes import brute
from tests.prototypes.tiny import running, tiny


def case(seed):
    """The later seeds have existing prototypes and pins."""
    return tiny(seed, 4) if seed < 60 else running(seed, 4)


SEEDS = range(90)
IMPOSSIBLE = [seed for seed in SEEDS if not oracle.possible(case(seed))]
SOLVABLE = [seed for seed in [*range(14), *range(60, 84)] if seed not in IMPOSSIBLE]


def explain(data, result=None):
    return benders.explain(benders.from_dict({"kind": "prototypes", **data}), result, time_limit=600, workers=1)


@functools.cache
def explained(seed):
    return explain(case(seed))


def check_conflict(instance, conflict):
    small = conflict.instance.to_dict()
    assert not oracle.possible(small)
    assert conflict.minimal
    assert set(conflict.rules) <= {
        RuleWords(part).statement(r) for part in [rules.only(instance, conflict.tests)] for r in rules.rules(part)
    }
    for name in conflict.tests:
        assert oracle.possible(oracle.restricted(small, set(conflict.tests) - {name}))
    words = RuleWords(conflict.instance)
    for rule in rules.rules(conflict.instance):
        relaxed = rules.relaxed(conflict.instance, {rule: rules.DROPPED})
        assert oracle.possible(relaxed.to_dict()) or words.statement(rule) not in conflict.rules


def check_remedy(data, remedy):
    changed = benders.from_dict(remedy.instance.to_dict())
    assert benders.verify(changed, remedy.plan.to_dict()) == []
    assert not remedy.plan.left_out
    assert oracle.possible(changed.to_dict())
    original = benders.from_dict(data)
    left_out = {change.ids[0] for change in remedy.changes if change.rule == "test"}
    assert {t.id for t in original.tests} - left_out == {t.id for t in changed.tests}
    if len(remedy.changes) == 1 and not left_out:
        (change,) = remedy.changes
        alike = [rule for rule in rules.rules(original) if (rule.kind, rule.ids) == (change.rule, change.ids)]
        (rule, *_) = [
            r for r in alike if rules.relaxed(original, {r: change.amount or 1}).to_dict() == changed.to_dict()
        ]
        if (change.amount or 0) > 1:
            assert not oracle.possible(rules.relaxed(original, {rule: change.amount - 1}).to_dict())


@pytest.mark.parametrize("seed", IMPOSSIBLE)
def test_a_conflict_is_impossible_and_minimal_and_each_remedy_works(seed):
    data, found = case(seed), explained(seed)
    assert found.verdict == "impossible"
    assert found.conflicts
    assert found.remedies
    for conflict in found.conflicts:
        check_conflict(benders.from_dict(data), conflict)
    for remedy in found.remedies:
        check_remedy(data, remedy)
    json.dumps(found.to_dict())


@pytest.mark.parametrize("seed", SOLVABLE)
def test_the_verdict_on_fewer_prototypes_is_true_and_each_remedy_saves_one(seed):
    data, found = case(seed), explained(seed)
    if not (size := len(found.result.plan.new_prototypes)):
        assert found.headline == "Nothing has to be built."
        return
    smaller = oracle.limited(data, size - 1)
    least = brute.optimum(smaller)
    assert found.verdict == ("fewest" if least is None else "fewer possible")
    if least is not None:
        assert found.fewer.objective == pytest.approx(least)
        assert benders.verify(benders.from_dict(smaller), found.fewer) == []
    elif size > 1:
        assert ("solver's proof" in found.headline) == (sum(reason.count for reason in found.reasons) < size)
    for conflict in found.conflicts:
        assert not oracle.possible(conflict.instance.to_dict())
    for remedy in found.remedies:
        assert len(remedy.plan.new_prototypes) < size
        check_remedy(smaller, remedy)


def test_the_seeds_reach_many_kinds_of_change():
    found = [explained(seed) for seed in [*IMPOSSIBLE, *SOLVABLE]]
    assert len({change.rule for one in found for remedy in one.remedies for change in remedy.changes}) >= 10
    assert {one.verdict for one in found} == {"impossible", "fewest", "fewer possible"}


def crowded(seed):
    """Tests that are free to share prototypes but for their dates, which is where a workload is the reason."""
    data = tiny(seed, 4)
    tests = [{**t, "release": t["release"] // 3, "due": 5 + seed % 4 + t["duration"] // 2} for t in data["tests"]]
    return {**data, "tests": tests, "spoils": {}, "different_prototype": []}


def confined(seed):
    """Three tests share a variant, and the fourth may have another to itself."""
    data = crowded(seed)
    variants = [{"id": "A", "max_tests": 2 + seed % 2}, {"id": "B", "max_tests": 2, "setup": seed % 3}]
    choices = [["A"], ["A"], ["A"], ["B"]] if seed % 4 else [["A", "B"]] * 4
    tests = [{**t, "variants": names, "requires": {}} for t, names in zip(data["tests"], choices, strict=False)]
    return {**data, "variants": variants, "tests": tests}


def with_fleet(seed):
    data = crowded(seed) if seed % 2 else confined(seed)
    car = {"id": "Old", "variant": data["variants"][0]["id"], "ready": seed % 3, "unavailable": [[4, 5 + seed % 4]]}
    return {**data, "fleet": [car]}


def test_each_reason_holds_in_every_plan():
    seen = set()
    for data in [
        make(seed) for seed in range(60) for make in (lambda seed: tiny(seed, 4), crowded, confined, with_fleet)
    ]:
        found = reasons(benders.from_dict(data), 9, lambda: False)
        assert all(set(a.variants).isdisjoint(b.variants) and a.variants for a, b in itertools.combinations(found, 2))
        tests = {test["id"]: test for test in data["tests"]}
        for plan, reason in itertools.product(itertools.islice(brute.plans(data), 60), found):
            seen |= {reason.kind, bool(reason.variants)}
            hosts = [(variant, names) for variant, names in plan.fleet if set(names) & set(reason.tests)]
            seen |= {f"{reason.kind} with fleet"} if "fleet" in data else set()
            assert len(hosts) >= reason.count
            assert not reason.variants or {variant for variant, _ in hosts} <= set(reason.variants)
            if reason.kind == "clash":
                assert len(hosts) + sum(bool(set(on) & set(reason.tests)) for on in plan.existing) == len(reason.tests)
            if reason.kind == "workload":
                ends = {n: 99 if tests[n].get("crash") else plan.starts[n] + tests[n]["duration"] for n in reason.tests}
                held = [min(reason.end, end) - max(reason.begin, plan.starts[name]) for name, end in ends.items()]
                assert sum(held) >= reason.days > reason.offered
    assert seen >= {"clash", "workload", "max_tests", "clash with fleet", "workload with fleet", True, False}


def test_a_workload_is_told_in_dates():
    tests = [{"id": name, "duration": 4, "due": 10} for name in "ABC"]
    data = {"start_date": "2027-01-04", "calendar": {}, "variants": [{"id": "V", "setup": 1}], "tests": tests}
    found = explain(data)
    assert found.headline == "Fewer than 2 prototypes will not do:"
    assert [reason.text for reason in found.reasons] == [
        "From 2027-01-04 to 2027-01-15, 3 tests must hold a prototype for 12 working days in all; "
        "1 prototype can offer at most 9."
    ]
    assert any(r.words().endswith("due 3 working days later, on 2027-01-20") for r in found.remedies)
    assert any(r.words().startswith("leave out") for r in found.remedies)


def test_a_proof_without_a_simple_reason_is_called_a_solvers():
    ring = [[a, b] for a, b in itertools.pairwise("ABCDEA")]
    tests = [{"id": name, "duration": 1} for name in "ABCDE"]
    found = explain({"variants": [{"id": "V"}], "tests": tests, "different_prototype": ring})
    assert "Fewer than 3 prototypes will not do. That is a solver's proof" in found.summary()
    assert sum(reason.count for reason in found.reasons) == 2
    assert len(found.conflicts[0].rules) == 6


def test_every_test_that_is_late_alone_is_named_with_its_dates():
    tests = [
        {"id": "Brakes", "duration": 5, "due": 6},
        {"id": "Fine", "duration": 1},
        {"id": "Heat", "duration": 9, "due": 7},
    ]
    found = explain({"start_date": "2027-01-04", "variants": [{"id": "V", "setup": 3}], "tests": tests})
    assert [conflict.gist for conflict in found.conflicts] == [
        "Brakes is late even alone: it is due on 2027-01-09 and cannot end before 2027-01-11, since it takes 5 days "
        "and V takes 3 days to set up.",
        "Heat is late even alone: it is due on 2027-01-10 and cannot end before 2027-01-12, since it takes 9 days.",
    ]
    assert [r.words() for r in found.remedies] == [
        "Heat due 5 days later, on 2027-01-15; Brakes due 2 days later, on 2027-01-11"
    ]


def test_a_given_result_lends_its_plan_but_not_its_proof():
    data = {"variants": [{"id": "V"}], "tests": [{"id": name, "duration": 1} for name in "AB"]}
    fleet = [{"slot": at, "variant": "V", "tests": [{"id": name, "start": 0}]} for at, name in enumerate("AB", 1)]
    claim = {"status": "optimal", "objective": 2, "bound": 2, "prototypes": fleet}
    found = explain(data, claim)
    assert found.verdict == "fewer possible"
    assert "has 1 and costs 1, which is 1 less" in found.headline
    with pytest.raises(benders.InputError, match="does not fit this instance: B is missing"):
        explain(data, {"prototypes": fleet[:1]})


def test_a_brief_conflict_is_true():
    checked = 0
    for seed in IMPOSSIBLE[:15]:
        found = briefly(benders.from_dict(case(seed)), explained(seed).result, 600)
        for conflict in found.conflicts if found else ():
            assert not oracle.possible(conflict.instance.to_dict())
            checked += 1
    assert checked >= 10


def test_the_components_that_no_variant_combines_are_named():
    variants = [
        {"id": "V", "components": {"engine": "diesel", "gearbox": "automatic", "body": "van"}},
        {"id": "W", "components": {"engine": "petrol", "gearbox": "manual", "body": "van"}},
    ]
    needs = {"engine": ["diesel"], "body": ["van"], "gearbox": ["manual"]}
    found = explain({"variants": variants, "tests": [{"id": "Tow", "duration": 1, "requires": needs}]})
    assert found.conflicts[0].gist == "Tow cannot run even alone: no variant has both engine diesel and gearbox manual."
    assert [remedy.words() for remedy in found.remedies] == [
        "let Tow run without engine diesel",
        "let Tow run without gearbox manual",
    ]


def test_a_programme_without_variants_is_told_so():
    found = explain({"variants": [], "tests": [{"id": "A", "duration": 1}, {"id": "B", "duration": 1}]})
    assert "A cannot run even alone: the programme has no variant." in found.summary()
