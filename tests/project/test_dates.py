"""Dates, working weeks and absences, the left shift of a plan, and its critical chain."""

import datetime
import itertools
import random

import pytest

import benders
from benders.instances.project import usage
from benders.instances.project.absences import dates_of
from benders.instances.project.critical_chain import critical_chain
from benders.instances.project.placement import left_shifted
from benders.instances.project.verify import cost, faults
from benders.project import Plan
from tests.project.tiny import tiny

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MONDAY = datetime.date(2027, 1, 4)


def project(**fields):
    return benders.from_dict({"kind": "project", "activities": [], **fields})


def solved(instance):
    return benders.solve(instance, "cp", workers=1, time_limit=600)


def random_week(rng, days):
    holidays = [MONDAY + datetime.timedelta(rng.randrange(-3, 25)) for _ in range(rng.randrange(4))]
    return {"workdays": rng.sample(days, rng.randint(1, len(days))), "holidays": holidays}


def works(week, date):
    return DAYS[date.weekday()] in week["workdays"] and date not in week["holidays"]


@pytest.mark.parametrize("seed", range(12))
def test_times_are_the_working_hours_counted_one_by_one(seed):
    rng = random.Random(seed)
    week = random_week(rng, DAYS) | {"hours": ["06:00-08:00", "22:00-24:00"], "special_hours": {"sat": ["09:00-10:00"]}}
    start = MONDAY + datetime.timedelta(rng.randrange(7))
    dates = dates_of(project(start_date=start, calendar=week, time_unit="hour"))
    hours = [
        datetime.datetime.combine(date, datetime.time(hour))
        for date in (start + datetime.timedelta(day) for day in range(60))
        for hour in ((9,) if date.weekday() == 5 else (6, 7, 22, 23) * works(week, date))
        if date not in week["holidays"]
    ]
    assert len(hours) > 4
    for time, begin in enumerate(hours):
        end = begin + datetime.timedelta(hours=1)
        assert (dates.start_moment(time), dates.end_moment(time + 1)) == (begin, end)
        assert (dates.start_time(begin), dates.end_time(end)) == (time, time + 1)


@pytest.mark.parametrize("seed", range(10))
def test_resource_calendars_agree_with_trying_every_order_day_by_day(seed):
    rng = random.Random(seed)
    week = random_week(rng, DAYS[:6])
    week["workdays"] = list({*week["workdays"], "tue"})
    own = {name: random_week(rng, sorted(week["workdays"])) for name in "ab"}
    tasks = [(rng.choice("ab"), rng.randint(1, 3)) for _ in range(4)]
    days = [date for day in range(400) if works(week, date := MONDAY + datetime.timedelta(day))]

    def makespan(order):
        free, ends = {"a": 0, "b": 0}, {}
        for at in order:
            name, duration = tasks[at]
            begin = max(free[name], ends[0] if at == 3 else 0)
            free[name] = ends[at] = [t for t in range(begin, len(days)) if works(own[name], days[t])][duration - 1] + 1
        return max(ends.values())

    instance = project(
        start_date=MONDAY,
        calendar=week,
        resources=[{"id": name, "capacity": 1, "calendar": own[name]} for name in "ab"],
        activities=[{"id": at, "duration": duration, "uses": {name: 1}} for at, (name, duration) in enumerate(tasks)],
        precedences=[[0, 3]],
    )
    best = min(makespan(order) for order in itertools.permutations(range(4)) if order.index(0) < order.index(3))
    result = solved(instance)
    assert (result.status, result.objective) == ("optimal", best)
    assert f"to {days[best - 1]}." in result.summary()


def test_the_verifier_knows_that_a_resource_is_away():
    resource = {"id": "Ann", "capacity": 1, "calendar": {"holidays": ["2027-01-05"]}}
    activity = {"id": "A", "duration": 2, "uses": {"Ann": 1}}
    instance = project(start_date=MONDAY, calendar={}, resources=[resource], activities=[activity])
    assert [fault.rule for fault in faults(instance, Plan(activities=[{"id": "A", "start": 0, "end": 2}]))] == [
        "duration"
    ]
    assert solved(instance).objective == 3
    assert solved(instance.replace(activities=[activity | {"interruptible": False}])).objective == 4


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"start_date": None, "calendar": {}}, "calendar: needs the project's start_date"),
        ({"time_unit": "shift"}, "time_unit: with a start date, it must be 'day'"),
        ({"calendar": {"hours": ["8-17"]}}, "must be working times such as"),
        ({"calendar": {"workdays": []}}, "needs at least one day"),
        (
            {"calendar": {}, "resources": [{"id": "R", "capacity": 1, "calendar": {"workdays": ["sat"]}}]},
            "works on sat",
        ),
        (
            {"calendar": {}, "resources": [{"id": "R", "capacity": 1, "calendar": {"hours": ["08:00-12:00"]}}]},
            "choose a finer time_unit",
        ),
    ],
)
def test_a_calendar_that_cannot_be_kept_is_refused(fields, words):
    with pytest.raises(benders.InputError, match=words):
        project(**{"start_date": MONDAY} | fields)


def test_no_activity_of_a_plan_could_start_earlier_by_itself():
    checked = 0
    for seed in range(3):
        instance = benders.project.generate(12, features=["lags", "calendars", "shifts"][: seed + 1], seed=seed)
        plan = solved(instance).plan
        for at, entry in enumerate(plan.activities):
            for start in range(max(0, entry.start - 6), entry.start):
                moved = entry.replace(start=start, end=start + entry.end - entry.start)
                assert faults(instance, Plan(activities=[*plan.activities[:at], moved, *plan.activities[at + 1 :]]))
                checked += 1
    assert checked > 50


def test_the_left_shift_undoes_a_needless_delay():
    instance = benders.from_dict(tiny("lags", 0) | {"lags": []})
    plan = solved(instance).plan
    late = Plan(activities=[entry.replace(start=entry.start + 1, end=entry.end + 1) for entry in plan.activities])
    loose = instance.replace(deadline=None, activities=[each.replace(deadline=None) for each in instance.activities])
    assert cost(loose, left_shifted(loose, late)) == cost(loose, plan) < cost(loose, late)


def test_the_critical_chain_follows_links_and_resources():
    instance = project(
        resources=[{"id": "crane", "capacity": 1}],
        activities=[
            {"id": "beams", "duration": 3, "uses": {"crane": 1}, "release": 1, "deadline": 4},
            {"id": "roof", "duration": 2, "uses": {"crane": 1}},
            {"id": "tiles", "duration": 1},
            {"id": "paint", "duration": 2},
        ],
        lags=[{"from": "roof", "from_event": "end", "to": "tiles", "min": 1}],
    )
    plan = solved(instance).plan
    assert [(step.job.id, step.reason()) for step in critical_chain(instance, plan)] == [
        ("beams", "waits for its earliest start"),
        ("roof", "waits for crane, which beams uses"),
        ("tiles", "follows roof"),
    ]
    assert [job.start for job in usage.jobs_of(instance, plan) if job.id == "paint"] == [0]


def test_the_page_shows_dates_and_the_critical_chain(tmp_path):
    instance = benders.example("workshop")
    benders.write_report(instance, solved(instance), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text()
    for words in ("All is done by 2027-04-", "2027-03-01", "On the critical chain", "waits for Electrician", "is away"):
        assert words in page
