"""An infeasible pipeline is explained by a minimal conflict, and by deadlines that can be kept."""

import math
from pathlib import Path

import benders
from benders.cli import run
from benders.instances.pipeline.problem import problem_of
from benders.instances.pipeline.rules import feasibility_instance, rules_of
from benders.pipeline import Instance, generate
from tests.pipeline.brute import Brute, tiny


def has_plan(instance):
    return not instance.tests or next(Brute(instance).choices(), None) is not None


def with_deadline(instance, deadline):
    return instance.replace(products=[product.replace(deadline=deadline) for product in instance.products])


def test_conflicts_are_infeasible_and_minimal_by_brute_force():
    explained = by_resources = 0
    for seed in range(24):
        instance = with_deadline(tiny(seed, uncertain=seed % 2), 4 + seed % 3 + 2 * (seed % 2))
        assert has_plan(feasibility_instance(instance)) == has_plan(instance)
        if has_plan(instance):
            continue
        found = benders.explain(instance, time_limit=600, workers=1)
        (conflict,), (remedy,) = found.conflicts, found.remedies
        keys = {rule.key for rule in rules_of(problem_of(instance)) if rule.text in conflict.rules}
        assert conflict.minimal
        assert not has_plan(feasibility_instance(instance, keys))
        assert all(has_plan(feasibility_instance(instance, keys - {key})) for key in keys)
        assert benders.verify(remedy.instance, remedy.plan.to_dict()) == []
        explained += 1
        by_resources += any(key[0] == "resource" for key in keys)
    assert explained >= 8
    assert by_resources >= 3


def test_a_few_tests_among_many_are_named_exactly():
    large = generate(40, resources=2, uncertain=False)
    extra = [{"id": name, "product": "Q", "cost": 1, "duration": 4, "needs": {"oven": 1}} for name in "XYZ"]
    instance = large.replace(
        products=[large.products[0].replace(deadline=500), {"id": "Q", "deadline": 11}],
        resources=[*large.resources, {"id": "oven"}],
        tests=[*large.tests, *extra],
    )
    found = benders.explain(instance, time_limit=600, workers=1)
    assert set(found.conflicts[0].rules) == {
        "the tests of Q end by 11",
        "oven has 1 unit",
        *(f"{name} of Q takes 4 and needs 1 of oven" for name in "XYZ"),
    }
    assert found.remedies[0].words() == "move the deadline of Q from 11 to 12"


def test_solve_and_its_page_say_why(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    tests = [{"id": "tox", "cost": 5, "duration": {"values": [2, 4.5]}}, {"id": "field", "cost": 9, "duration": 3}]
    benders.write(Instance(products=[{"id": "P", "deadline": 7}], tests=tests, precedences=[("tox", "field")]), "p.csv")
    assert run(["solve", "p.csv", "--report", "p.html", "--quiet", "--time-limit", "600"]) == 3
    for text in (capsys.readouterr().out, Path("p.html").read_text()):
        assert "tox of P can take 4.5" in text
        assert "tox ends before field starts" in text
        assert "move the deadline of P from 7 to 7.5" in text


def test_a_pipeline_with_a_plan_gets_the_result_that_solve_gives():
    found = benders.explain(benders.example("two-products"), time_limit=600)
    assert (found.verdict, found.result.status) == ("possible", "optimal")
    assert math.isclose(found.result.objective, 627_000)
