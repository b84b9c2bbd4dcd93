"""`explain`, `tradeoff`, `replan` and certificates for programmes with options."""

import copy
import itertools
import random

import pytest

import benders
from benders.core.budget import Budget
from benders.instances.prototypes.analysis.partial import part_of
from benders.instances.prototypes.counts import expanded
from benders.prototypes.build_rules.reasons import with_option_reasons
from tests.build_rules import brute, tiny

PICKUP = benders.example("pickup")


def changed(**changes):
    return benders.from_dict({**PICKUP.to_dict(), **changes})


def with_test(**needs):
    return changed(tests=[*PICKUP.to_dict()["tests"], {"id": "New", "duration": 5, "needs": needs}])


def test_explain_names_the_rules_that_make_a_test_unbuildable():
    explanation = benders.explain(with_test(all=["4x4", "automatic", "petrol", "sunroof", "heater"]), workers=1)
    [conflict] = explanation.conflicts
    assert (explanation.verdict, conflict.tests, conflict.minimal) == ("impossible", ("New",), True)
    assert conflict.rules == (
        "New needs 4x4",
        "New needs automatic",
        "New needs petrol",
        "New needs sunroof (Single cab cannot have sunroof)",
        "a prototype of Crew cab with 4x4 and automatic must have diesel (rule 6)",
        "a prototype has at most one of petrol, diesel and electric (group 1)",
    )
    assert explanation.remedies
    assert all(
        benders.verify(r.instance, {**r.plan.to_dict(), "kind": "prototypes"}) == [] for r in explanation.remedies
    )


def test_explain_names_the_rule_that_keeps_two_tests_apart():
    [conflict] = benders.explain(changed(same_prototype=[["Towing", "Range"]]), workers=1).conflicts
    assert conflict.tests == ("Towing", "Range")
    assert [rule for rule in conflict.rules if "(rule" in rule] == [
        "a prototype with electric must have no manual, no automatic and no tow bar (rule 3)"
    ]


def odd_cycle():
    """Five tests in a ring, each run twice and at odds with its neighbours. Cliques ask for 4 prototypes, not 5."""
    names = list("ABCDE")
    return {
        "kind": "prototypes",
        "variants": [{"id": "V", "options": names}],
        "build_rules": {"groups": [[names[at - 1], name] for at, name in enumerate(names)]},
        "tests": [{"id": f"T{name}", "duration": 1, "count": 2, "needs": {"all": [name]}} for name in names],
    }


def test_points_explain_and_certify_what_no_clique_does():
    instance = benders.from_dict(odd_cycle())
    result = benders.solve(instance, workers=1)
    assert (result.status, result.objective) == ("optimal", 5)
    assert benders.certify(instance, result, time_limit=60).bound == 5
    [reason] = with_option_reasons(expanded(instance), [], 5, Budget(60), solvers=True)
    assert (reason.kind, reason.count, len(reason.tests)) == ("points", 5, 10)
    assert "no new prototype can run tests with more than 2 points" in reason.text


def most_tests(data, fleet):
    """Of an untimed programme, by trying every choice of so many configurations."""
    every = [(v, options) for v in data["variants"] for options in brute.configurations(data, v)]
    served = {(v["id"], tuple(brute.suits(test, options) for test in data["tests"])) for v, options in every}
    limits = {variant["id"]: variant.get("max_count", fleet) for variant in data["variants"]}
    return max(
        sum(min(test.get("count", 1), sum(suits[at] for _, suits in chosen)) for at, test in enumerate(data["tests"]))
        for size in range(fleet + 1)
        for chosen in itertools.combinations_with_replacement(served, size)
        if all(sum(name == other for other, _ in chosen) <= limits[name] for name, _ in chosen)
    )


def test_the_curve_of_tests_agrees_with_brute_force():
    untimed = (data for data in map(tiny.with_options, range(100)) if "build" not in data)
    points = 0
    for data in itertools.islice(untimed, 8):
        for point in benders.tradeoff(benders.from_dict(data), curve="tests", workers=1).curves["tests"].points:
            assert (point.status, point.value) == ("optimal", most_tests(data, point.fleet))
            assert brute.spare_options(data, point.plan.to_dict()) == []
            points += 1
    assert points >= 12


def test_a_test_that_is_left_out_with_its_predecessor_takes_its_options_along():
    instance = benders.from_dict(
        {
            "kind": "prototypes",
            "variants": [{"id": "V", "options": ["A", "B"]}],
            "tests": [{"id": name, "duration": 1, "needs": {"all": [name]}} for name in "AB"]
            + [{"id": "C", "duration": 1}],
            "precedences": [["C", "B"]],
        }
    )
    tests = [{"id": "A", "start": 0}, {"id": "B", "start": 1}]
    plan = part_of(instance, [benders.prototypes.Prototype(slot=1, variant="V", options=["A", "B"], tests=tests)])
    assert (plan.left_out, plan.prototypes[0].options) == (("B", "C"), ("A",))


def test_the_curve_of_the_last_day_waits_for_options():
    data = {
        "kind": "prototypes",
        "variants": [{"id": "V", "options": ["A", "B"]}],
        "options": [{"id": "A", "setup": 4}, {"id": "B", "setup": 3}],
        "tests": [{"id": name, "duration": 2, "needs": {"all": [name]}} for name in "AB"],
    }
    curve = benders.tradeoff(benders.from_dict(data), curve="end", workers=1).curves["end"]
    assert [(point.fleet, point.value, point.status) for point in curve.points] == [
        (1, 11, "optimal"),
        (2, 6, "optimal"),
    ]


@pytest.fixture(scope="module")
def planned():
    return benders.solve(PICKUP, workers=1)


def options_by_name(result):
    return {prototype.id: prototype.options for prototype in result.plan.prototypes}


def test_a_built_prototype_keeps_its_options(planned):
    instance = with_test(all=["sunroof", "diesel"])
    new = benders.replan(instance, planned, now=20, time_limit=60, workers=1)
    assert (new.status, new.objective) == ("optimal", planned.objective + 450_000)
    assert options_by_name(new).items() > options_by_name(planned).items()
    assert benders.verify(instance, new) == []


def test_a_prototype_that_is_not_built_yet_gains_an_option(planned):
    new = benders.replan(with_test(all=["heater", "electric"]), planned, now=0, time_limit=60, workers=1)
    assert (new.status, new.objective) == ("optimal", planned.objective)
    assert new.plan.hosts().items() > planned.plan.hosts().items()
    assert any(change.endswith("is now to be built with heater") for change in new.changes)


def test_a_new_rule_spares_the_prototypes_that_are_built(planned):
    rules = PICKUP.to_dict()["build_rules"]
    instance = changed(
        build_rules={**rules, "rules": [*rules["rules"], {"if_all": ["electric"], "then_all": ["heater"]}]}
    )
    assert [fault.rule for fault in benders.verify(instance, planned)] == ["build_rules"]
    new = benders.replan(instance, planned, now=20, time_limit=60, workers=1)
    assert options_by_name(new) == options_by_name(planned)
    assert benders.verify(instance, new) == []


def test_replanning_from_day_0_finds_the_new_optimum():
    checked = 0
    for seed in range(24):
        data, rng = tiny.with_options(seed), random.Random(seed)
        old = benders.solve(benders.from_dict(data), workers=1, without=["polish"])
        offered = sorted({name for variant in data["variants"] for name in variant["options"]})
        rng.choice(data["tests"])["needs"] = tiny.random_needs(rng, offered)
        if old.plan is not None and (best := brute.optimum(data)) is not None:
            new = benders.replan(benders.from_dict(data), old, now=0, time_limit=60, workers=1)
            assert (new.status, new.objective) == ("optimal", pytest.approx(best)), seed
            assert brute.spare_options(data, new.to_dict()) == []
            checked += 1
    assert checked >= 8


def eased(data, rng):
    """The programme with one change that may lower its optimum."""
    data = copy.deepcopy(data)
    test, rules = rng.choice(data["tests"]), data["build_rules"]
    match rng.randrange(5):
        case 0:
            test["needs"] = {}
        case 1:
            rules["groups"] = rules["groups"][1:]
        case 2:
            rules["rules"] = rules["rules"][1:]
        case 3:
            rng.choice(data["variants"])["options"] = tiny.NAMES
        case 4:
            data["options"] = [{**option, "cost": 0.05} for option in data.get("options", ())]
    return data


def test_the_checker_never_confirms_more_than_the_optimum():
    """Real certificates, and random points, on the programme and on easier ones."""
    checks = tight = 0
    for seed in range(40):
        data, rng = tiny.with_options(seed), random.Random(seed)
        instance, best = benders.from_dict(data), brute.optimum(data)
        claim = benders.Result("prototypes", "infeasible" if best is None else "unknown", None, best, 0)
        found = benders.certify(instance, claim, time_limit=0.3)
        names = [test["id"] for test in brute.with_runs(data)["tests"]]
        guesses = [
            {"scale": rng.randint(1, 3), "points": {name: rng.randint(0, 30) for name in names}, "search": True},
            {"points": dict.fromkeys(names[:3], 1), "rows": [{"weight": 1, "clique": names[:3]}]},
        ]
        header = {"kind": "prototypes-certificate", "version": 1}
        proofs = [found.certificate, *({**header, "fleet": [{"leaf": g}], "cost": [{"leaf": g}]} for g in guesses)]
        for other in (data, eased(data, rng)):
            if (least := brute.optimum(other)) is not None:
                for proof in proofs:
                    checked = benders.check_certificate(benders.from_dict(other), proof)
                    assert not checked.infeasible, seed
                    assert (checked.bound or 0) <= least + 1e-9, seed
                    checks, tight = checks + 1, tight + (checked.bound == pytest.approx(least))
    assert checks >= 120
    assert tight >= 30
