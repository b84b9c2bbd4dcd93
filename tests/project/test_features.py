"""Small projects with known answers, one for each feature that users of schedulers ask for."""

import pytest

import benders
from tests.project import brute
from tests.project.tiny import tiny


def jobs(durations, **fields):
    return [{"id": name, "duration": duration, **fields} for name, duration in durations.items()]


def one_machine(activities, **pool):
    return {"pools": [{"id": "M", **pool}], "activities": [each | {"units": ["M"]} for each in activities]}


def setups(*changes):
    return [{"on": "M", "to": to, "time": time} | ({"from": last} if last else {}) for last, to, time in changes]


NIGHTS = {"from": 6, "to": 24, "every": 24}
SHIFT = {"resources": [{"id": "crew", "capacity": 1, "periods": [NIGHTS | {"capacity": 0}]}]}
PAINT = {"id": "paint", "duration": 9, "uses": {"crew": 1}}
HIRED = [
    {"id": name, "modes": [{"id": m, "duration": hours, "units": [m], "cost": rate * hours} for m, rate in rates]}
    for rates in [(("own", 2), ("hired", 5))]
    for name, hours in (("a", 4), ("b", 3), ("c", 2))
]
EXAMPLES = {
    "releasing resources in pauses": (27, SHIFT | {"activities": [PAINT | {"releases_resources": True}]}),
    "ovens": (
        11,
        one_machine(jobs({"x1": 4, "x2": 3, "x3": 2}, family="X") + jobs({"y": 5}, family="Y"), load_capacity=2),
    ),
    "cleaning": (
        22,
        one_machine(jobs({"A": 2}, batches=5) + jobs({"B": 2}, batches=3), clean_after=4, cleaning_time=3)
        | {"setups": setups(("A", "B", 3), ("B", "A", 3))},
    ),
    "setups before the first activity": (
        9,
        one_machine(jobs({"a": 2, "b": 3}))
        | {"setups": setups(("a", "b", 3), ("b", "a", 1), (None, "a", 1), (None, "b", 4))},
    ),
    "earliness": (
        2,
        one_machine(jobs({"a": 2, "b": 3}, due=5)) | {"objective": {"total_earliness": 1, "total_tardiness": 1}},
    ),
    "costs of modes": (
        27,
        {"pools": [{"id": "own"}, {"id": "hired"}], "activities": HIRED, "deadline": 6, "objective": {"mode_cost": 1}},
    ),
    "costs of capacity": (
        35,
        {
            "resources": [{"id": "crew", "capacity": 9, "capacity_cost": 7}],
            "activities": jobs({"a": 2, "b": 2}, uses={"crew": 2}) + jobs({"c": 4}, uses={"crew": 3}),
            "deadline": 5,
            "objective": {"capacity_cost": 1},
        },
    ),
}
ROUTES = {
    "activities": jobs({"cut": 1, "drill": 7, "cast": 3, "trim": 2}),
    "precedences": [["cut", "drill"], ["cast", "trim"]],
    "routes": [{"id": "machined", "activities": ["cut", "drill"]}, {"id": "moulded", "activities": ["cast", "trim"]}],
    "alternatives": [["machined", "moulded"]],
}
ALL_STRATEGIES = ["auto", "cp", "benders", "rtn-milp", "conflict-search"]


def project(data):
    return benders.from_dict({"kind": "project", **data})


def solve(data, strategy="auto"):
    return benders.solve(project(data), strategy, workers=1, time_limit=600)


@pytest.mark.parametrize("feature", EXAMPLES)
def test_auto_and_cp_take_a_feature_and_the_others_refuse_it_by_name(feature):
    value, data = EXAMPLES[feature]
    for strategy in ALL_STRATEGIES[:2]:
        result = solve(data, strategy)
        assert (result.status, result.objective) == ("optimal", value)
    for strategy in ALL_STRATEGIES[2:]:
        with pytest.raises(benders.InputError, match=f"{strategy}' cannot model .*{feature}.*use 'auto' or 'cp'"):
            solve(data, strategy)


@pytest.mark.parametrize("data", [ROUTES, *(data for _, data in EXAMPLES.values())])
def test_a_feature_survives_a_workbook_and_is_drawn(tmp_path, data):
    instance, result = project(data), solve(data, "cp")
    benders.write(instance, tmp_path / "project.xlsx")
    assert benders.read(tmp_path / "project.xlsx") == instance
    benders.write_report(instance, result, tmp_path / "plan.html")
    assert result.plan.activities[0].id in (tmp_path / "plan.html").read_text()


def test_a_route_is_run_whole():
    result = solve(ROUTES)
    assert (result.objective, [entry.id for entry in result.plan.activities]) == (5, ["cast", "trim"])
    mixed = [{"id": "cut", "start": 0, "end": 1}, {"id": "trim", "start": 0, "end": 2}]
    assert "the route machined is run without drill" in benders.verify(project(ROUTES), {"activities": mixed})


def test_a_conflict_says_that_a_paused_activity_keeps_its_crew():
    paint = PAINT | {"calendar": "day", "interruptible": True}
    instance = project(SHIFT | {"calendars": [{"id": "day", "breaks": [NIGHTS]}], "activities": [paint]})
    assert any("releases_resources" in rule for rule in benders.project.find_conflict(instance, time_limit=600).rules)


@pytest.mark.parametrize("strategy", ["auto", "cp", "benders", "conflict-search"])
def test_an_activity_ends_when_its_work_is_done_and_not_after_the_break(strategy):
    """The glue must be used at once, but it is ready just as the weekend begins."""
    glue, press = jobs({"glue": 3, "press": 1}, calendar="week")
    data = {
        "calendars": [{"id": "week", "breaks": [{"from": 3, "to": 20}]}],
        "activities": [glue | {"interruptible": True, "deadline": 20}, press],
        "lags": [{"from": "glue", "from_event": "end", "to": "press", "min": 0, "max": 0}],
    }
    assert solve(data, strategy).status == "infeasible"
    claim = {"activities": [{"id": "glue", "start": 0, "end": 20}, {"id": "press", "start": 20, "end": 21}]}
    assert benders.verify(project(data), claim) == ["glue ends at 20, but its work is done before that break"]


@pytest.mark.parametrize("strategy", ["cp", "benders", "rtn-milp"])
def test_weights_too_large_to_be_exact_are_refused(strategy):
    work = jobs({"a": 900_000, "b": 800_000, "c": 700_000}, due=1000, weight=900_000, uses={"m": 1})
    objective = {"total_tardiness": 999_999.999, "makespan": 0.001}
    with pytest.raises(benders.InputError, match="the weights are too large"):
        solve({"resources": [{"id": "m", "capacity": 1}], "activities": work, "objective": objective}, strategy)


@pytest.mark.parametrize("factor", [1e-7, 1e7])
@pytest.mark.parametrize(
    ("strategy", "feature"),
    [*((name, "tardiness") for name in ALL_STRATEGIES), ("auto", "mode-costs"), ("cp", "capacity-costs")],
)
def test_scaling_all_costs_scales_the_answer(strategy, feature, factor):
    seeds = [seed for seed in range(4) if 0 < brute.optimum(feature, seed) < float("inf")]
    assert len(seeds) >= 2
    for seed in seeds:
        data = tiny(feature, seed)
        data["objective"] = {name: weight * factor for name, weight in data["objective"].items()}
        result = solve(data, strategy)
        assert result.status == "optimal"
        assert result.objective == result.bound == pytest.approx(brute.optimum(feature, seed) * factor, rel=1e-9, abs=0)


OVEN = one_machine(jobs({"a": 2, "b": 3, "c": 3}, family="f") + jobs({"d": 3}), load_capacity=2)


@pytest.mark.parametrize(
    ("data", "times", "words"),
    [
        (OVEN, [(0, 3), (0, 3), (0, 3), (3, 6)], "the load of a, b, c on M has the size 3, but 2 fit"),
        (OVEN, [(0, 3), (3, 6), (3, 6), (0, 3)], "the load of a, d on M mixes families"),
        (OVEN, [(0, 4), (0, 4), (4, 7), (7, 10)], "the load of a, b on M lasts longer than its longest activity"),
        (OVEN, [(0, 2), (0, 3), (3, 6), (6, 9)], "a and b are both on M at 0"),
        (
            one_machine(jobs({"a": 1, "b": 1, "c": 1}), clean_after=2, cleaning_time=3),
            [(0, 1), (3, 4), (6, 7)],
            "M needs a cleaning of 3 between b and c, but gets 2",
        ),
        (
            one_machine(jobs({"a": 1})) | {"setups": setups((None, "a", 2))},
            [(1, 2)],
            "M needs a setup of 2 before a, but gets 1",
        ),
    ],
)
def test_a_fault_on_a_unit_is_named(data, times, words):
    entries = [{"id": name, "units": ["M"], "start": a, "end": b} for name, (a, b) in zip("abcd", times, strict=False)]
    assert benders.verify(project(data), {"activities": entries}) == [words]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"activities": HIRED, "pools": [{"id": "own"}, {"id": "hired"}]}, "objective.mode_cost: is missing"),
        ({"objective": {"capacity_cost": 1}}, "no resource has a capacity_cost"),
        ({"objective": {"total_earliness": 1}}, "no activity has a due time to be early against"),
        ({"resources": [{"id": "r", "capacity_cost": 1}]}, "needs a capacity, which is the most"),
        ({"pools": [{"id": "M", "clean_after": 2}]}, "needs a cleaning_time"),
        (one_machine(jobs({"a": 1, "b": 1}), load_capacity=2), "none on this pool has a family"),
        (one_machine(jobs({"a": 1}, load_size=3), load_capacity=2), "3 is more than the load_capacity of 'M'"),
        ({"activities": jobs({"a": 1}, load_size=2)}, "needs a unit whose pool has a load_capacity"),
        (ROUTES | {"alternatives": []}, "is in no group of alternatives"),
        (ROUTES | {"routes": [{"id": "machined", "activities": ["cut", "dril"]}]}, "did you mean 'drill'"),
        (
            ROUTES | {"routes": [*ROUTES["routes"][:1], {"id": "moulded", "activities": ["cast", "drill"]}]},
            "'drill' is already part of the route 'machined'",
        ),
    ],
)
def test_a_mistake_is_explained(data, words):
    with pytest.raises(benders.InputError) as error:
        project({"activities": jobs({"a": 1}), **data})
    assert words in str(error.value)
