"""A planner's questions about a project: remedies, what would shorten it, trade-offs, and replanning."""

import json

import openpyxl
import pytest

import benders
from benders.instances.project.verify import cost, faults
from tests.project.test_explain import LATE
from tests.project.tiny import tiny

LIMITS = {"time_limit": 600, "workers": 1}
SITE = {
    "kind": "project",
    "start_date": "2027-01-04",
    "calendar": {},
    "resources": [{"id": "crew", "capacity": 1}],
    "activities": [
        {"id": "dig", "duration": 2, "uses": {"crew": 1}},
        {"id": "pour", "duration": 3, "uses": {"crew": 1}},
        {"id": "fence", "duration": 2, "uses": {"crew": 1}},
        {"id": "cure", "duration": 4},
        {"id": "sign", "duration": 1, "release": 6},
    ],
    "precedences": [["dig", "pour"], ["pour", "cure"]],
}
pytestmark = pytest.mark.filterwarnings("ignore::benders.InputWarning")


@pytest.fixture(scope="module")
def site():
    instance = benders.from_dict(SITE)
    return instance, benders.solve(instance, "cp", **LIMITS)


def spans(result):
    return {entry.id: (entry.start, entry.end) for entry in result.plan.activities}


def remedies(explanation):
    for remedy in explanation.remedies:
        assert faults(remedy.instance, remedy.plan) == []
    return [remedy.words() for remedy in explanation.remedies]


def test_each_remedy_eases_a_rule_by_the_least_amount():
    found = remedies(benders.explain(benders.from_dict(LATE), **LIMITS))
    assert {
        "move the deadline of beams by 1, to 5",
        "move the deadline of tiles by 1, to 6",
        "raise the capacity of crane from 1 to 2",
        "let tiles start without waiting for roof",
        "shorten beams by 1",
    } <= set(found)


def test_two_separate_conflicts_get_one_remedy_with_both_changes():
    activities = [{"id": "A", "duration": 1, "release": 4, "deadline": 3}, {"id": "B", "duration": 5, "deadline": 4}]
    found = remedies(benders.explain(benders.from_dict({"kind": "project", "activities": activities}), **LIMITS))
    assert found == ["move the deadline of A by 2, to 5; move the deadline of B by 1, to 5"]


def test_a_crew_that_goes_home_is_named_as_the_cause():
    night = {"from": 7, "to": 24, "every": 24}
    weld = {"id": "weld", "duration": 8, "calendar": "day", "interruptible": True, "uses": {"crew": 1}}
    crew = {"id": "crew", "capacity": 1, "periods": [night | {"capacity": 0}]}
    data = {
        "kind": "project",
        "calendars": [{"id": "day", "breaks": [night]}],
        "resources": [crew],
        "activities": [weld],
    }
    explanation = benders.explain(benders.from_dict(data), **LIMITS)
    assert "keeps it while it pauses" in " ".join(explanation.conflicts[0].rules)
    assert "releases_resources" in remedies(explanation)[0]
    assert benders.solve(explanation.remedies[0].instance, "cp", **LIMITS).objective == 25


def test_a_solvable_project_gets_its_proof_its_chain_and_what_would_shorten_it():
    instance = benders.from_dict(SITE | {"precedences": [["dig", "pour"]], "activities": SITE["activities"][:3]})
    explanation = benders.explain(instance, **LIMITS)
    assert (explanation.result.status, explanation.result.objective) == ("optimal", 7)
    assert sum(reason.count for reason in explanation.reasons) == 7
    best = "raise the capacity of crew from 1 to 2: the end comes 2 working days earlier, on 2027-01-08"
    assert remedies(explanation)[0] == best
    assert json.dumps(explanation.to_dict())


def test_each_point_of_a_tradeoff_is_the_optimum_for_its_capacity(tmp_path):
    activities = [{"id": at, "duration": 2 + at, "uses": {"crew": 1 + at % 2}} for at in range(4)]
    instance = benders.from_dict(SITE | {"activities": activities, "precedences": [], "deadline": 10})
    found = benders.tradeoff(instance, **LIMITS)
    points = found.curves["crew"].points
    assert [point.capacity for point in points] == [1, 2, 3, 4, 5, 6]
    for point in points:
        result = benders.solve(instance.replace(resources=[{"id": "crew", "capacity": point.capacity}]), "cp", **LIMITS)
        assert (point.status, point.value) == (result.status, result.objective)
    assert "More than 5 would not end the project earlier." in found.summary()
    found.save(tmp_path / "curves.json")
    assert benders.read_tradeoff(tmp_path / "curves.json", instance).curves == found.curves
    assert "crew,6,5,2027-01-08,5,optimal" in found.to_csv()
    benders.write_report(instance, None, tmp_path / "curves.html", tradeoff=found)
    assert "Capacity of crew" in (tmp_path / "curves.html").read_text()
    with pytest.raises(benders.InputError, match="does not fit"):
        benders.read_tradeoff(tmp_path / "curves.json", instance.replace(precedences=[["0", "1"]]))


def test_nothing_moves_if_all_went_as_planned(site):
    again = benders.replan(*site, "2027-01-07", **LIMITS)
    assert (again.status, again.changes, spans(again)) == ("optimal", (), spans(site[1]))
    assert "taken to have finished: dig" in again.assumptions[0]


def test_a_late_finish_delays_what_was_waiting_for_it(site):
    again = benders.replan(*site, "2027-01-08", finished={"dig": "2027-01-06"}, **LIMITS)
    assert spans(again) == {"dig": (0, 3), "pour": (3, 6), "fence": (6, 8), "cure": (6, 10), "sign": (6, 7)}
    assert (again.status, again.objective, set(again.moved)) == ("optimal", 10, {"fence", "cure"})
    assert benders.verify(site[0], again) == []
    assert "2027-01-15, 1 working day later than planned" in again.summary()
    later = benders.replan(site[0], again, "2027-01-11", **LIMITS)
    assert spans(later) == spans(again)
    with pytest.raises(benders.InputError, match="use replan"):
        benders.solve(site[0], "cp", start=again, **LIMITS)


def test_an_early_finish_and_a_waiting_activity_are_planned_from_now(site):
    assert benders.replan(*site, 3, finished={"pour": 3}, **LIMITS).objective == 7
    assert spans(benders.replan(*site, 4, waiting=["pour"], **LIMITS))["pour"] == (4, 7)


def test_facts_that_break_rules_are_kept(site):
    again = benders.replan(*site, 2, started={"pour": 1, "fence": 1}, **LIMITS)
    assert (spans(again)["pour"], spans(again)["fence"], again.objective) == ((1, 4), (1, 3), 8)
    moved = [entry.replace(start=0, end=1) if entry.id == "sign" else entry for entry in again.plan.activities]
    assert [fault.rule for fault in faults(site[0], again.plan.replace(activities=moved))] == ["release"]


def test_a_deadline_that_can_no_longer_be_kept_is_explained(site):
    again = benders.replan(site[0].replace(deadline=9), site[1], 3, finished={"dig": 3}, **LIMITS)
    assert again.status == "infeasible"
    assert "everything ends by 2027-01-14" in again.obstacles
    assert "move the deadline of the project by 1 working day, to 2027-01-15" in again.remedies


def test_actual_dates_are_typed_into_the_plans_workbook(site, tmp_path):
    benders.write(site[1], tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    header = [cell.value for cell in book["schedule"][1]]
    book["schedule"].cell(2, header.index("actual_end") + 1, "2027-01-06")
    book.save(tmp_path / "plan.xlsx")
    again = benders.replan(site[0], benders.read_result(tmp_path / "plan.xlsx", site[0]), "2027-01-08", **LIMITS)
    assert again.objective == 10
    benders.write(again, tmp_path / "new.xlsx")
    assert benders.read_result(tmp_path / "new.xlsx", site[0]).plan == again.plan


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"started": {"pur": 1}}, "did you mean 'pour'"),
        ({"started": {"pour": 9}}, "is after now"),
        ({"started": {"pour": 3}, "finished": {"pour": 2}}, "is before its start"),
        ({"finished": {"pour": "soon"}}, "must be a whole number or a date"),
    ],
)
def test_a_report_that_cannot_be_true_is_refused(site, options, words):
    with pytest.raises(benders.InputError, match=words):
        benders.replan(*site, 4, **options, **LIMITS)


@pytest.mark.parametrize("feature", ["lags", "detours", "stocks", "batches", "calendars", "everything"])
def test_replanning_an_optimal_plan_that_was_followed_changes_nothing(feature):
    instances = (benders.from_dict(tiny(feature, seed)) for seed in range(20))
    instance, result = next((each, r) for each in instances if (r := benders.solve(each, "cp", **LIMITS)).plan)
    for now in (1, 3):
        again = benders.replan(instance, result, now, **LIMITS)
        assert (again.status, again.objective, spans(again)) == ("optimal", result.objective, spans(result))
        assert (faults(instance, again.plan), cost(instance, again.plan)) == ([], result.objective)


def test_a_replan_keeps_the_chosen_batches_and_so_proves_nothing():
    recipe = {"id": "mix", "duration": 2, "units": ["vat"], "produces": {"paint": 4}, "min_size": 1, "max_size": 4}
    data = {"kind": "project", "pools": [{"id": "vat"}], "materials": [{"id": "paint", "demand": 7}]}
    instance = benders.from_dict(data | {"activities": [recipe]})
    first = benders.solve(instance, **LIMITS)
    again = benders.replan(
        instance, first, 1, finished={min(first.plan.activities, key=lambda entry: entry.start).id: 3}, **LIMITS
    )
    assert (again.status, again.objective, again.bound) == ("feasible", 5, None)
    assert [entry.size for entry in again.plan.activities] == [entry.size for entry in first.plan.activities]
    assert benders.verify(instance, again) == []


def test_a_job_that_began_early_on_a_unit_shows_that_the_one_before_had_ended():
    activities = [{"id": "A", "duration": 4, "units": ["U"]}, {"id": "B", "duration": 2, "units": ["U"], "release": 1}]
    instance = benders.from_dict({"kind": "project", "pools": [{"id": "U"}], "activities": activities})
    first = benders.solve(instance, "cp", **LIMITS)
    assert spans(benders.replan(instance, first, 3, started={"B": 3}, **LIMITS)) == {"A": (0, 3), "B": (3, 5)}


@pytest.mark.parametrize("own", [False, True])
def test_accepted_lateness_verifies_and_lasts_until_the_next_delay(site, tmp_path, own):
    activities = [each.replace(deadline=9) if own and each.id == "cure" else each for each in site[0].activities]
    project = site[0].replace(activities=activities, deadline=None if own else 9)
    refused = benders.replan(project, site[1], 3, finished={"dig": 3}, **LIMITS)
    late = benders.replan(project, site[1], 3, finished={"dig": 3}, allow_late=True, **LIMITS)
    assert (refused.status, refused.least_late.objective) == ("infeasible", 10)
    assert (late.status, late.objective, late.bound) == ("feasible", 10, None)
    assert late.plan.progress.accepted_late == ("cure",)
    benders.write(late, tmp_path / "plan.xlsx")
    saved = benders.read_result(tmp_path / "plan.xlsx", project)
    assert (saved.plan, benders.verify(project, saved)) == (late.plan, [])
    assert benders.replan(project, saved, 4, **LIMITS).changes == ()
    assert benders.replan(project, saved, 4, finished={"pour": 7}, **LIMITS).status == "infeasible"
    benders.write(refused, tmp_path / "none.xlsx")
    topics = {row[0] for row in openpyxl.load_workbook(tmp_path / "none.xlsx")["obstacles"].values}
    assert topics >= {"obstacle", "remedy", "least late plan"}


@pytest.mark.parametrize(("days", "end"), [(0, 8), (1, 8), (2, 9)])
def test_a_freeze_keeps_the_coming_activities_although_they_could_start_sooner(site, days, end):
    again = benders.replan(*site, 4, finished={"pour": 3}, freeze=days, **LIMITS)
    assert again.objective == end
    assert ("frozen activities" in again.summary()) == (days == 2)


def test_a_deadline_that_a_running_activity_has_broken_is_reported(site):
    again = benders.replan(site[0].replace(deadline=9), site[1], 8, finished={"cure": 12}, **LIMITS)
    assert (again.status, again.objective) == ("optimal", 12)
    assert again.broken == ("the project ends 3 working days after its deadline, 2027-01-14",)
