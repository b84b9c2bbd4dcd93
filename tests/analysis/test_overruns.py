"""Simulated overruns against a direct simulation, and the choice among plans of equal cost."""

import itertools

import pytest

import benders
from benders.instances.prototypes.analysis.overruns import SlackNetwork, overrun_days
from benders.instances.prototypes.analysis.partial import plan_from
from benders.prototypes import Plan, simulate_overruns
from benders.prototypes.heuristics.search.driver import ADVANCE
from tests.prototypes import brute
from tests.prototypes.tiny import running, tiny


def plan_of(data, found):
    def tests(names):
        return [{"id": name, "start": found.starts[name]} for name in names]

    cars = zip(data.get("fleet", ()), found.existing, strict=True)
    existing = [
        {"id": car["id"], "slot": None, "variant": car["variant"], "tests": tests(names)} for car, names in cars
    ]
    new = [{"slot": at, "variant": name, "tests": tests(names)} for at, (name, names) in enumerate(found.fleet, 1)]
    return Plan.parse({"prototypes": existing + new})


def with_starts(instance, plan, starts):
    def moved(prototype):
        return prototype.replace(tests=[{"id": test.id, "start": starts[test.id]} for test in prototype.tests])

    return plan_from(instance, map(moved, plan.prototypes))


def survives(data, plan, name, days):
    """Lengthen one test, push the others back until every order holds, and look at the due days."""
    tests = {test["id"]: test for test in data["tests"]}
    length = {other: test["duration"] + days * (other == name) for other, test in tests.items()}
    orders = [pair for p in plan.prototypes for pair in itertools.pairwise(test.id for test in p.tests)]
    starts = plan.starts()
    kept = [other for other, test in tests.items() if starts[other] + test["duration"] <= test.get("due", -1)]
    for _, (before, after) in itertools.product(tests, [*orders, *data["precedences"]]):
        starts[after] = max(starts[after], starts[before] + length[before])
    on_time = all(starts[other] + length[other] <= tests[other]["due"] for other in kept)
    return on_time, on_time and starts == plan.starts()


def test_the_shares_match_a_direct_simulation():
    checked = 0
    for data in (data for seed in range(60) if not ((data := tiny(seed, 4))["lags"] or "facilities" in data)):
        for found in itertools.islice(brute.plans(data), 3):
            plan = plan_of(data, found)
            outcomes = [survives(data, plan, t["id"], d) for t in data["tests"] for d in overrun_days(t["duration"])]
            expected = [sum(column) / len(outcomes) for column in zip(*outcomes, strict=True)]
            assert list(simulate_overruns(benders.from_dict(data), plan)) == pytest.approx(expected)
            checked += 0 < expected[1] < expected[0] < 1
    assert checked >= 5


def test_the_next_user_of_a_facility_is_pushed_back_too():
    uses = [{"facility": "rig"}]
    tests = [{"id": "A", "duration": 10, "uses": uses}, {"id": "B", "duration": 10, "due": 22, "uses": uses}]
    data = {
        "kind": "prototypes",
        "variants": [{"id": "V"}],
        "tests": tests,
        "facilities": [{"id": "rig", "capacity": 1}],
    }
    plan = plan_of(data, brute.Found((("V", ["A"]), ("V", ["B"])), {"A": 0, "B": 10}, 0, 0))
    assert simulate_overruns(benders.from_dict(data), plan) == (0.4, 0.2)
    assert simulate_overruns(benders.from_dict({**data, "facilities": [{"id": "rig", "capacity": 2}]}), plan) == (
        0.7,
        0.7,
    )


def test_buffers_keep_a_plan_valid_as_cheap_and_as_safe():
    buffered = 0
    for data in (make(seed, 4) for seed in range(80) for make in (tiny, running)):
        instance = benders.from_dict(data)
        for found in itertools.islice(brute.plans(data), 3):
            plan = plan_of(data, found)
            later = with_starts(instance, plan, SlackNetwork(instance, plan).buffered_starts())
            assert benders.verify(instance, {**later.to_dict(), "objective": found.cost}) == []
            before, after = simulate_overruns(instance, plan), simulate_overruns(instance, later)
            assert after.survived >= before.survived
            buffered += after.absorbed > before.absorbed
    assert buffered >= 30


def last_day(result):
    return max(test.end for prototype in result.plan.prototypes for test in prototype.tests)


def test_the_same_fleet_ends_sooner_by_default_or_survives_more_on_request():
    ADVANCE.compile()
    van = benders.example("van")
    plain, early, slack = (
        benders.solve(van, work_limit=600, **options) for options in ({"without": ["polish"]}, {}, {"prefer": "slack"})
    )
    assert plain.objective == early.objective == slack.objective
    assert last_day(early) <= 131 < last_day(plain)
    shares = simulate_overruns(van, slack.plan)
    assert shares.survived > simulate_overruns(van, early.plan).survived
    assert str(shares) in slack.summary()


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("van", {"prefer": "slak"}, "did you mean 'slack'"),
        ("van", {"prefer": "slack", "without": ["polish"]}, "needs the part 'polish'"),
        ("two-products", {"prefer": "slack"}, "not available for the kind 'pipeline'"),
    ],
)
def test_a_preference_that_cannot_be_honoured_is_refused(name, options, words):
    with pytest.raises(benders.InputError, match=words):
        benders.solve(benders.example(name), **options)
