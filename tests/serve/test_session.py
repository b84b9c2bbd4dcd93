"""Solving, asking and saving, with a real worker process."""

import json
import re

import pytest

import benders
from benders.instances.examples import example_file
from benders.serve import scenario as scenario_module
from benders.serve import store, views
from benders.serve.downloads import DOWNLOADS, content_of_download
from benders.serve.state import State
from tests.serve.desk import PROGRAMME, Desk, hard_programme, until

pytestmark = pytest.mark.filterwarnings("ignore::benders.InputWarning")
VIEWS = ("input", "plan", "details", "why", "week", "compare", "scenarios")


@pytest.fixture
def solved(desk):
    desk.open(PROGRAMME).do("solve")
    assert (desk.state.result.status, desk.state.result.objective) == ("optimal", 2)
    return desk


def test_a_proof_outlives_a_move_but_no_change_to_the_programme(solved):
    host, start = solved.place("Noise")
    solved.do("move", bar="Noise", row=host, start=27)
    assert (solved.state.result.status, [fault.rule for fault in solved.state.faults]) == ("unknown", ["due"])
    solved.do("move", bar="Noise", row=host, start=start)
    assert solved.state.result.status == "optimal"
    solved.do("change-test", bar="Noise", duration=3, due=30)
    assert (solved.state.result.status, solved.state.result.bound) == ("feasible", None)


def test_a_check_changes_nothing_and_names_the_tests_involved(solved):
    (host, start), state = solved.place("Brakes"), solved.state
    found = solved.session.check(solved.id, {"bar": "Cold", "row": host, "start": str(start)})
    assert "Cold cannot run on Long" in found["faults"]
    assert {"Brakes", "Cold"} <= set(found["bars"])
    assert solved.state is state


def test_solving_again_moves_only_what_it_must(solved):
    host, _ = solved.place("Brakes")
    solved.do("move", bar="Noise", row=host, start=26)
    before = {name: solved.place(name) for name in ("Brakes", "Cold", "Noise")}
    solved.do("move", bar="Water", row=host, start=0)
    solved.do("solve")
    assert solved.state.result.status == "optimal"
    assert {name: solved.place(name) for name in before} == before


def test_why_a_test_cannot_go_there(solved):
    host, _ = solved.place("Brakes")
    solved.do("move", bar="Brakes", row=host, start=15)
    solved.do("attempt", bar="Brakes")
    assert "Brakes is late even alone" in solved.html()
    [later] = [at for at, remedy in enumerate(solved.answer.remedies) if "due 5 days later" in remedy["text"]]
    solved.do("remedy", number=later)
    assert (solved.place("Brakes"), solved.state.faults, solved.state.instance.tests[0].due) == ((host, 15), [], 25)
    assert solved.state.editor.pinned() == {"Brakes": f"{host}, day 15"}
    with pytest.raises(benders.InputError, match="out of date"):
        solved.do("remedy", number=0)


def test_a_test_that_can_go_there_is_offered_with_its_price(solved):
    host, _ = solved.place("Brakes")
    solved.do("move", bar="Noise", row=host, start=9)
    solved.do("attempt", bar="Noise")
    assert "The best such plan has 3 prototypes. That is proved the least." in solved.html()
    solved.do("remedy", number=0)
    assert (solved.place("Noise"), solved.state.result.status, solved.state.result.objective) == (
        (host, 9),
        "optimal",
        3,
    )


def test_why_no_fewer_has_a_proof_and_its_remedy_sets_no_limit_on_the_fleet(desk):
    tests = [{"id": name, "duration": 10, "due": 15} for name in ("Brakes", "Cold")]
    desk.open({"kind": "prototypes", "variants": [{"id": "Long"}], "tests": tests}).do("solve")
    desk.do("explain")
    assert "the independent checker confirms the bound of 2" in desk.html("why")
    desk.do("remedy", number=0)
    assert (desk.state.result.objective, desk.state.faults, desk.state.instance.build.limit) == (1, [], None)


def test_an_update_without_a_plan_keeps_what_was_entered_and_offers_the_least_late(solved):
    entered = {"today": 10, "days_remaining:Brakes": 3, "outcome:Cold": "failed", "actual_end:Cold": 11}
    solved.do("replan", **entered)
    assert solved.state.today is None
    assert solved.scenario.record.entered == {name: str(value) for name, value in entered.items()}
    assert "Accept the least late plan" in solved.html("week")
    solved.do("remedy", number=0)
    assert (solved.state.today, solved.state.faults, solved.scenario.record.entered) == (10, [], {})
    assert "The update of day 10" in solved.html()
    host, start = solved.place("Brakes")
    for refused, cause in (({"bar": "Brakes", "start": 20}, "has started"), ({"bar": "Cold", "start": 9}, "is before")):
        with pytest.raises(benders.InputError, match=cause):
            solved.do("move", row=host, **refused)
    solved.do("solve")
    assert (solved.state.today, solved.place("Brakes")) == (10, (host, start))


def test_progress_that_cannot_be_true_is_refused_with_its_reason(solved):
    solved.do("replan", **{"today": 5, "actual_start:Noise": 9})
    assert "Noise cannot have started on day 9" in solved.html("week")


def test_a_newer_file_keeps_the_plan_even_across_a_mistake(solved):
    before = solved.place("Brakes")
    newer = {**PROGRAMME, "tests": [*PROGRAMME["tests"][:3], {"id": "Dust", "duration": 2}]}
    for content in (b"{", json.dumps(newer).encode()):
        solved.session.upload("newer.json", content, solved.id)
    assert (solved.place("Brakes"), {fault.ids for fault in solved.state.faults}) == (before, {("Dust",), ("Water",)})
    assert all(solved.html(view, bar="Dust") for view in VIEWS)
    solved.do("solve")
    assert (solved.state.result.status, solved.place("Brakes")) == ("optimal", before)


def test_a_newer_file_is_read_with_the_choices_that_still_apply(desk):
    desk.open(b"Test,Effort needed\nA,3\n", "own.csv").do(
        "read", option="columns", key="Effort needed", value="duration"
    )
    desk.session.upload("own.csv", b"Test,Effort needed\nA,4\n", desk.id)
    assert desk.state.instance.tests[0].duration == 4
    desk.session.upload("downloaded.xlsx", content_of_download(desk.state, "workbook"), desk.id)
    assert (desk.state.instance.tests[0].duration, desk.state.source.options) == (4, {})


@pytest.mark.parametrize("name", ["workshop", "two-products"])
def test_other_kinds_are_solved_shown_compared_and_downloaded(desk, name, tmp_path):
    desk.open(example_file(name).read_bytes()).do("solve")
    assert "Proved optimal" in desk.html()
    assert 'class="timeline' in desk.html()
    desk.do("copy")
    assert "the two schedules are the same" in desk.html("compare")
    assert all(desk.html(view) for view in VIEWS)
    files = {what: tmp_path / f"x{download.ending}" for what, download in DOWNLOADS.items()}
    for what, file in files.items():
        file.write_bytes(content_of_download(desk.state, what))
    for instance_file, plan_file in (("workbook", "plan"), ("instance-json", "plan-json")):
        instance = benders.read(files[instance_file])
        assert benders.verify(instance, benders.read_result(files[plan_file], instance)) == []
    assert "Proved optimal" in files["report"].read_text(encoding="utf-8")
    with pytest.raises(benders.InputError, match="not available"):
        desk.do("pin", bar="x")


def test_build_rules_are_solved_and_shown_and_one_run_of_a_test_is_pinned(desk):
    tests = [
        {"id": "Tow", "duration": 5, "count": 2, "needs": {"all": ["Hitch"]}},
        {"id": "Dust", "duration": 2, "count": 2, "needs": {"none": ["Hitch"]}},
    ]
    desk.open({"kind": "prototypes", "variants": [{"id": "Long", "options": ["Hitch"]}], "tests": tests}).do("solve")
    host, _ = desk.place("Tow#1")
    assert (desk.state.result.status, desk.state.result.objective) == ("optimal", 4)
    assert "<dt>Options</dt><dd>Hitch</dd>" in desk.html(row=host)
    assert "Build sheet" in desk.html("details")
    assert "Hitch" in desk.session.check(desk.id, {"bar": "Dust#1", "row": host, "start": "9"})["faults"][0]
    desk.do("change-test", bar="Tow#2", duration=6)
    desk.do("move", bar="Tow#1", row=host, start=9)
    desk.do("pin", bar="Tow#1")
    desk.do("add-prototype", name="Mule", variant="Long", options="Hitch")
    desk.do("solve")
    assert (desk.state.result.status, desk.state.result.objective, desk.place("Tow#1")) == ("optimal", 3, (host, 9))
    described = [(test.id, test.duration, test.count) for test in desk.state.instance.tests]
    assert described == [("Tow#1", 6, 1), ("Tow#2", 6, 1), ("Dust", 2, 2)]
    assert all(desk.html(view, bar="Dust#2") for view in VIEWS)
    assert all(content_of_download(desk.state, what) for what in DOWNLOADS)


def test_users_text_stays_text_in_every_view(desk):
    def hostile(name):
        return f"{name}\"'><u onclick=x>"

    text = re.sub(r'"(Long|Brakes|Noise)"', lambda match: json.dumps(hostile(match[1])), json.dumps(PROGRAMME))
    desk.open({**json.loads(text), "name": hostile("Name")}, hostile("file") + ".json").do("solve")
    desk.do("copy", name=hostile("Copy"))
    desk.do("add-prototype", name=hostile("Car"), variant=hostile("Long"))
    desk.do("move", bar=hostile("Brakes"), row=hostile("Car"), start=15)
    desk.do("pin", bar=hostile("Brakes"))
    desk.do("attempt", bar=hostile("Brakes"))
    selections = ({}, {"bar": hostile("Brakes")}, {"row": hostile("Car")})
    pages = [desk.html(view, **selection) for view in VIEWS for selection in selections]
    desk.open(f"Test,Duration,{hostile('Header')}\n{hostile('A')},{hostile('five')},x\n".encode(), "own.csv")
    pages.append(desk.html("input"))
    assert [("&lt;u onclick" in page, "<u onclick" in page) for page in pages] == [(True, False)] * 22


def test_a_crash_of_the_worker_loses_no_plan_and_nor_does_a_killed_server(desk, tmp_path):
    desk.open(hard_programme()).start("solve", 3600)
    activity = desk.session.activity
    until(lambda: activity.best is not None)
    with pytest.raises(benders.InputError, match="press Stop"):
        desk.do("undo")
    seen, checkpoint = activity.best.result.objective, desk.scenario.folder.checkpoint.read_bytes()
    desk.session.runner._worker.kill()
    until(lambda: desk.session.activity is None)
    assert "The solver failed: the process was ended by signal 9. Its best plan is kept." in desk.html()
    assert desk.state.result.objective <= seen
    assert benders.verify(desk.state.instance, desk.state.result) == []

    desk.do("undo")
    desk.scenario.folder.checkpoint.write_bytes(checkpoint)  # as a killed server leaves it
    desk.scenario.folder.release()
    resumed = Desk(tmp_path / "scenarios").session.scenario(desk.id)
    assert (resumed.id, resumed.state.valid, resumed.folder.checkpoint.exists()) == (desk.id, True, False)
    assert resumed.state.result.objective <= seen

    desk.open(PROGRAMME).do("solve")
    assert desk.state.result.status == "optimal"


def test_a_second_server_works_on_a_copy(desk, tmp_path):
    desk.open(PROGRAMME)
    second = Desk(tmp_path / "scenarios")
    second.id = desk.id
    second.do("change-test", bar="Noise", duration=7)
    assert (second.scenario.record.name, second.state.instance.tests[2].duration) == ("programme (2)", 7)
    assert len(desk.scenario.folder.read_record().steps) == 1
    with pytest.raises(benders.InputError, match="open in another"):
        second.do("delete", scenario=desk.id)


def test_a_file_resumes_its_scenario_until_it_is_changed(desk, tmp_path):
    benders.write(benders.from_dict(PROGRAMME), folder := tmp_path / "tables")
    first = desk.session.open_file(folder)["scenario"]
    assert desk.session.open_file(folder)["scenario"] == first
    assert desk.session.scenario(first).state.instance == benders.from_dict(PROGRAMME)
    benders.write(benders.from_dict({**PROGRAMME, "name": "Newer"}), folder)
    assert desk.session.open_file(folder)["scenario"] != first


def test_old_steps_and_their_files_are_dropped(desk, monkeypatch):
    monkeypatch.setattr(scenario_module, "MAX_STEPS", 3)
    desk.open(PROGRAMME)
    for days in range(1, 8):
        desk.do("change-test", bar="Noise", duration=days)
    assert len(list(desk.scenario.folder.path.glob("*.json"))) == 5  # the record, the input and three instances
    desk.do("undo")
    desk.do("undo")
    assert desk.state.instance.tests[2].duration == 5
    with pytest.raises(benders.InputError, match="nothing to undo"):
        desk.do("undo")
    folder = desk.scenario.folder.path
    assert desk.do("delete") == {"scenario": ""}
    assert not folder.exists()


def test_a_change_that_cannot_be_saved_is_not_made(desk, monkeypatch):
    def full_disk(path, content):
        raise benders.InputError("cannot be written: no space left on device")

    state = desk.open(PROGRAMME).state
    monkeypatch.setattr(store, "write_atomically", full_disk)
    with pytest.raises(benders.InputError, match="no space"):
        desk.do("change-test", bar="Noise", duration=7)
    assert desk.state is state


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("scenario.json", '"version": 1', '"version": 2', "needs a newer Benders"),
        ("scenario.json", '"instance": "', '"instance": "../', "steps[entry 1].instance"),
        ("scenario.json", '"position": 0', '"position": 1', "is not one of the steps"),
        (None, '"duration": 10', '"duration": 11', "was damaged or edited"),
    ],
)
def test_a_scenario_that_cannot_be_read_is_named_and_left_alone(desk, tmp_path, file, old, new, cause):
    scenario = desk.open(PROGRAMME).scenario
    scenario.folder.release()
    path = scenario.folder.path / (file or scenario.step.instance)
    path.write_text(changed := path.read_text().replace(old, new))
    later = Desk(tmp_path / "scenarios")
    later.id = desk.id
    assert cause in later.html()
    assert path.read_text() == changed


def findings(desk):
    return desk.html("input").partition('class="findings"')[2].partition('id="reading-options"')[0]


@pytest.mark.parametrize(
    ("text", "option", "value"),
    [
        ("Test,Duration,Due\nA,3,03/04/2027\n[settings]\nstart_date,2027-01-04\n", "date_order", "dmy"),
        ("Test,Duration,Due\nA,3,KW 14\n", "start_date", "2027-01-04"),
        ("Test,Duration,Due\nA,3,2027-04-03\n[settings]\nstart_date,2027-01-04\n", "workdays", "mon-fri"),
        ("Test,Duraton\nA,3\n", "columns", "duration"),
        ("Test,Duration,Due (old),New due\nA,7,60,40\n", "columns", "due"),
    ],
)
def test_what_the_reader_asks_is_settled_by_a_field_and_not_by_a_flag(desk, text, option, value):
    finding = findings(desk.open(text.encode(), "own.csv"))
    assert "--" not in finding
    key = re.search(f'name="option" value="{option}"><input type="hidden" name="key" value="([^"]*)"', finding)[1]
    desk.do("read", option=option, key=key, value=value)
    assert desk.state.readable is not None
    assert f'value="{option}"><input type="hidden" name="key" value="{key}"' not in findings(desk)


def test_a_view_that_fails_leaves_the_bar(desk, monkeypatch, capsys):
    monkeypatch.setattr(State, "content", property(lambda _: 1 / 0))
    regions = views.regions(desk.open(PROGRAMME).session, {"scenario": desk.id}, ())["regions"]
    assert "cannot be shown" in regions["main"]["html"]
    assert "Undo" in regions["bar"]["html"]
    assert "ZeroDivisionError" in capsys.readouterr().err
