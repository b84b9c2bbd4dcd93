"""The model refuses bad input, and the verifier finds each broken rule."""

import pytest

import benders
from benders.pipeline import Plan, evaluate, generate

TESTS = [
    {"id": "A", "product": "P", "cost": 10, "duration": 2, "chance": 0.5, "needs": {"lab": 1}},
    {"id": "B", "product": "P", "cost": 20, "duration": 3},
    {"id": "C", "product": "P", "cost": 40, "duration": 1, "needs": {"lab": 1}, "outsourcing_cost": 80},
    {"id": "D", "product": "Q", "cost": 1, "duration": 1},
]
DATA = {
    "kind": "pipeline",
    "products": [{"id": "P", "deadline": 6}, {"id": "Q"}],
    "resources": [{"id": "lab"}],
    "tests": TESTS,
    "precedences": [["A", "B"]],
}
PLANNED = {"A": {"units": {"lab": [1]}}, "B": {}, "C": {"units": {"lab": [1]}}, "D": {}}
STARTS = {"A": 0, "B": 2, "C": 2, "D": 0}


def changed(name, **fields):
    return {"tests": [{**test, **fields} if test["id"] == name else test for test in TESTS]}


def rules(data, tests, arcs=()):
    plan = {"tests": [{"id": name, **fields} for name, fields in tests.items()], "arcs": arcs}
    return [fault.rule for fault in benders.verify(benders.from_dict({**DATA, **data}), plan)]


@pytest.mark.parametrize(
    ("data", "name", "change", "broken"),
    [
        ({}, "A", {}, []),
        ({}, "B", {"start": 1.9}, ["precedence"]),
        ({}, "C", {"start": 1}, ["resource"]),
        ({}, "C", {"start": 1, "outsourced": True, "units": {}}, []),
        ({}, "C", {"units": {}}, ["units"]),
        ({}, "C", {"units": {"lab": [2]}}, ["units"]),
        ({}, "B", {"outsourced": True}, ["outsourcing"]),
        ({}, "B", {"start": 3.5}, ["deadline"]),
        ({}, "B", {"end": 4}, ["end"]),
        ({}, "D", {"start": -1}, ["start"]),
        ({}, "D", {"start": None}, ["start"]),
        ({}, "D", {"start": 100}, []),
        ({"discount_rate": 0.1}, "D", {"start": 100}, ["horizon"]),
        (changed("D", running=True), "D", {"start": 1}, ["running"]),
        ({}, "X", {"start": 0}, ["unknown test"]),
    ],
)
def test_start_times(data, name, change, broken):
    tests = {key: {**fields, "start": STARTS[key]} for key, fields in PLANNED.items()}
    assert rules(data, {**tests, name: {**tests.get(name, {}), **change}}) == broken


@pytest.mark.parametrize(
    ("arcs", "broken"),
    [
        ([["A", "C"]], []),
        ([], ["resource"]),
        ([["B", "C"]], ["deadline"]),
        ([["A", "C"], ["C", "A"]], ["cycle"]),
        ([["A", "C"], ["A", "D"]], ["arc"]),
    ],
)
def test_graphs(arcs, broken):
    assert rules(changed("A", duration={"values": [1, 3]}), PLANNED, arcs) == broken


def test_indirect_predecessors_weigh_a_cost():
    data = {**DATA, **changed("B", duration={"values": [1, 2]}, chance=0.8)}
    plan = Plan(tests=[{"id": name, **fields} for name, fields in PLANNED.items()], arcs=[("B", "C")])
    values = evaluate(benders.from_dict(data), plan)
    assert values.objective == pytest.approx(10 + 0.5 * 20 + 0.5 * 0.8 * 40 + 1)
    assert values.finish == {"P": 4.5, "Q": 1}
    with pytest.raises(benders.InputError, match="neither waits for the other"):
        evaluate(benders.from_dict(data), plan.replace(arcs=[]))


def test_an_edited_interval_is_found():
    instance = generate(12).replace(samples=500)
    plan = benders.pipeline.simple_plans(instance)["serial"]
    assert benders.verify(instance, plan.to_dict()) == []
    edited = plan.replace(estimate=plan.estimate.replace(high=plan.estimate.low))
    assert [fault.rule for fault in benders.verify(instance, edited.to_dict())] == ["estimate"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (changed("A", chance=80), r"tests\['A'\].chance: must be from 1e-06 to 1, not 80"),
        (changed("A", duration=0), r"tests\['A'\].duration: must be from"),
        (changed("A", duration=[1, 2]), "or a distribution such as"),
        (changed("A", duration={"values": [1, 2], "probabilities": [0.5, 0.4]}), "must add up to 1, not 0.9"),
        (changed("A", duration={"value": [1]}), "did you mean 'values'"),
        (changed("A", needs={"labs": 1}), "there is no resource 'labs'; did you mean 'lab'"),
        (changed("A", needs={"lab": 2}), "has no outsourcing cost"),
        (changed("A", product=None), "can be left out only with a single product"),
        ({"precedences": [["A", "B"], ["B", "A"]]}, "go round in a circle"),
        ({"precedences": [["A", "D"]]}, "different products"),
        ({"scenarios": [{"id": "S", "probability": 1, "costs": {"Z": 1}}]}, "there is no test 'Z'"),
        ({"tolerance": 0}, "tolerance: must be at least"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(benders.InputError, match=message):
        benders.from_dict({**DATA, **change})


def test_the_generator_is_seeded_and_checks_its_arguments():
    assert generate(5, 2, resources=2, seed=1) == generate(5, 2, resources=2, seed=1) != generate(5, 2, resources=2)
    with pytest.raises(benders.InputError, match="tests must be a whole number"):
        generate(0)
