"""Input, batching, the bundled plant and the generator."""

import pytest

import benders
from benders.instances.project.batching import batch_sizes
from benders.instances.project.generator import FEATURES
from benders.instances.project.operations import operations
from benders.project import Activity, Instance, Lag, Material, generate

JOB = {"id": "A", "duration": 2}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"activities": [{"id": "A"}]}, "activities['A'].duration: is missing"),
        ({"activities": [JOB | {"durration": 1}]}, "did you mean 'duration'"),
        ({"activities": [JOB, JOB]}, "'A' is used twice"),
        ({"activities": [JOB | {"uses": {"crew": 1}}]}, "activities['A'].uses: there is no resource 'crew'"),
        ({"activities": [JOB | {"max_duration": 1}]}, "1 is less than the duration of 2"),
        ({"activities": [JOB | {"interruptible": True}]}, "needs a calendar"),
        ({"activities": [JOB | {"weight": 2}]}, "needs a due time"),
        ({"activities": [JOB | {"sizes": [3]}]}, "needs the max_size"),
        ({"activities": [JOB | {"duration": 0, "units": ["U"]}], "pools": [{"id": "U"}]}, "must be at least 1"),
        ({"precedences": [["A", "B"]]}, "there is no activity 'B'"),
        ({"precedences": [["A", "A"]]}, "names 'A' twice"),
        ({"lags": [{"from": "A", "to": "A"}]}, "needs a min, a max or both"),
        ({"resources": [{"id": "crew"}]}, "needs a capacity, a total or both"),
        ({"materials": [{"id": "M", "safety": 2, "capacity": 1}]}, "2 is more than the capacity of 1"),
        ({"calendars": [{"id": "C", "breaks": [{"from": 3, "to": 3}]}]}, "must be after the beginning at 3"),
        ({"setups": [{"on": "U", "from": "A", "to": "A", "time": 1}]}, "there is no pool or unit 'U'"),
        ({"objective": {"total_tardiness": 1}}, "no activity has a due time"),
        ({"objective": {"makespan": 0}}, "needs a weight above 0"),
    ],
)
def test_a_mistake_is_named_with_its_place(data, words):
    with pytest.raises(benders.InputError) as error:
        benders.from_dict({"kind": "project", "activities": [JOB], **data})
    assert words in str(error.value)


def test_a_mode_takes_from_its_activity_what_it_does_not_state():
    modes = [{"id": "slow"}, {"id": "fast", "duration": 1, "uses": {"cash": 5}}]
    slow, fast = Activity(id="A", duration=3, uses={"crew": 2}, modes=modes).all_modes()
    assert (slow.duration, dict(slow.uses)) == (3, {"crew": 2})
    assert (fast.duration, dict(fast.uses)) == (1, {"crew": 2, "cash": 5})


def test_a_paired_lag_gives_each_batch_its_shelf_life():
    recipes = [Activity(id="mix", duration=1, batches=2), Activity(id="fill", duration=3, batches=2, units=["U"])]
    shelf_life = Lag(from_="mix", from_event="end", to="fill", min=0, max=0, paired=True)
    instance = Instance(activities=recipes, pools=[{"id": "U"}], lags=[shelf_life])
    result = benders.solve(instance, "cp", workers=1, time_limit=600)
    assert result.objective == 7
    assert sorted(entry.start for entry in result.plan.activities if entry.id.startswith("mix")) == [0, 3]


def test_batching_works_back_from_the_demand():
    """25 loaves take three batches and 50 dough. With 10 in stock, that is two batches of mixing."""
    mix = Activity(id="mix", duration=1, produces={"dough": 30}, min_size=5, max_size=30)
    bake = Activity(id="bake", duration=2, consumes={"dough": 20}, produces={"bread": 10}, max_size=10)
    materials = [Material(id="dough", initial=10), Material(id="bread", demand=25)]
    instance = Instance(activities=[mix, bake], materials=materials)
    assert batch_sizes(instance) == {"mix": (20, 20), "bake": (9, 8, 8)}
    assert benders.solve(instance, workers=1, time_limit=600).objective == 3


def test_the_plant_has_the_figures_of_the_paper():
    each = operations(benders.example("batch-plant"))
    assert len(each) == 89
    assert [dict(each[number - 1].modes[0].consumes) for number in (15, 45, 63, 79)] == [
        {"P2": 15},
        {"P3": 6},
        {"P7": 6},
        {"P6": 5, "P12": 5},
    ]
    assert [n for n, operation in enumerate(each, 1) if operation.modes[0].interruptible] == list(range(73, 79))


def test_the_plant_from_demands_alone_needs_no_more_batches_than_the_paper():
    data = benders.example("batch-plant").to_dict()
    for recipe in data["activities"]:
        for key in ("batches", "sizes"):
            recipe.pop(key, None)
        recipe["max_size"] = sum(recipe["produces"].values())
    instance = benders.from_dict(data)
    assert len(operations(instance)) <= 89
    for material in instance.materials:
        flows = [
            (o.modes[0].produces.get(material.id, 0), o.modes[0].consumes.get(material.id, 0))
            for o in operations(instance)
        ]
        left = material.initial + sum(made - taken for made, taken in flows)
        assert material.demand <= left <= (left if material.capacity is None else material.capacity), material.id


@pytest.mark.parametrize("features", [(), *((name,) for name in FEATURES), FEATURES])
def test_a_generated_project_is_repeatable_and_has_a_plan(features):
    instance = generate(14, features=features, seed=3)
    assert instance == generate(14, features=features, seed=3) != generate(14, features=features, seed=4)
    assert benders.solve(instance, "cp", workers=1, gap=0.9, time_limit=600).plan is not None


def test_the_generator_refuses_an_unknown_feature():
    with pytest.raises(benders.InputError, match="did you mean 'setups'"):
        generate(features=["setup"])


@pytest.mark.parametrize("strategy", ["auto", "cp", "benders", "rtn-milp", "conflict-search"])
def test_an_empty_project_costs_nothing(strategy):
    result = benders.solve(Instance(activities=[]), strategy, time_limit=600)
    assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.parametrize(
    ("strategy", "feature", "words"),
    [
        ("rtn-milp", "calendars", "calendars"),
        ("rtn-milp", "shifts", "varying capacities"),
        ("rtn-milp", "setups", "setups or named units"),
        ("rtn-milp", "storage", "stock levels"),
        ("conflict-search", "setups", "setup time in the objective"),
    ],
)
def test_a_strategy_refuses_a_feature_by_name(strategy, feature, words):
    instance = generate(20, features=[feature]).replace(objective={"makespan": 1, "setup_time": 1})
    with pytest.raises(benders.InputError, match=f"{strategy}' cannot model .*{words}"):
        benders.solve(instance, strategy)
