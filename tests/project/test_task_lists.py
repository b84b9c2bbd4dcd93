"""The tables that project planners have: one task list, with or without dates and further sheets."""

import datetime

import openpyxl
import pytest

import benders
from tests.shared_data import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::benders.InputWarning")


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "tasks.csv").write_text(text)
        return benders.read(tmp_path / "tasks.csv", **options)

    return read


def solved(instance):
    return benders.solve(instance, "cp", workers=1, time_limit=600)


def starts(instance):
    return {entry.id: entry.start for entry in solved(instance).plan.activities}


@pytest.mark.parametrize(
    ("link", "start"),
    [
        ("1", 4),
        ("Dig", 4),
        ("1FS+2 days", 6),
        ("1FS-1d", 3),
        ("1SS", 0),
        ("1SS+1 wk", 5),
        ("1FF+1", 3),
        ("1SF+3d", 1),
        ("1FS+50%", 6),
        ("dig + 1", 5),
        ("1EA+2 Tage", 6),
        ("1SS;1FF", 2),
        ("1: FS 2", 6),
    ],
)
def test_a_predecessor_is_read_with_its_type_and_lag(read, link, start):
    instance = read(f"ID,Task Name,Duration,Predecessors\n1,Dig,4 days,\n2,Pour,2 days?,{link}\n")
    assert starts(instance) == {"Dig": 0, "Pour": start}


@pytest.mark.parametrize(
    ("text", "makespan"),
    [
        ("activity,duration,predecessors\nA,3,\nB,2,A\n", 5),
        ('Task,Duration,Predecessors,Resources\nA,3,,Ann\nB,2,,ann\nC,1,"1, 2",\n', 6),
        ("No.,Task,Duration,Predecessors\n10,A,3,\n20,B,2,10\n", 5),
        ("ID,Name,Duration,Predecessors\n1,A,3,\n2,A,2,1\n", 5),
        ("Nr.;Vorgangsname;Dauer;Vorgänger;Ressourcennamen\n1;A;1 Woche;;Kran\n2;B;2 Tage;1AA;Kran\n", 7),
        ("ID,Active,Name,Duration,Predecessors\n1,Yes,A,3,\n2,No,B,9,1FS+4\n3,Yes,C,2,2\n", 5),
        ("ID,Name,Duration,Resource Names\n1,A,3,Ann[50%]\n2,B,2,Ann[50%]\n3,C,1,Ann\n", 4),
        ("[activities]\nid,duration,uses\nA,3,crew\nB,2,crew\nC,2,crew: 2\n[resources]\nid,capacity\ncrew,2\n", 5),
    ],
)
def test_a_task_list_is_a_project(read, text, makespan):
    instance = read(text)
    assert (instance.kind, solved(instance).objective) == ("project", makespan)


def test_a_test_programme_with_names_and_predecessors_stays_one(read):
    assert read("id,name,duration,due,predecessors\nT1,Cold,3,9,\nT2,Hot,2,9,T1\n").kind == "prototypes"


def test_part_of_a_day_makes_the_project_count_in_hours(read):
    text = "Task,Duration,Predecessors,Deadline\nA,1.5 days,,\nB,2 hrs,A,2027-01-05 15:00\n"
    instance = read(text, start_date="2027-01-04")
    assert (instance.time_unit, instance.activities[1].deadline) == ("hour", 14)
    assert "2027-01-05 13:00  2027-01-05 15:00  B" in solved(instance).summary()


def test_summary_tasks_stand_for_their_tasks(read):
    rows = ["1,Shell,9,,1,", "2,Walls,4,,2,", "3,Roof,3,,2,", "4,Inside,9,1,1,", "5,Paint,2,,2,", "6,Floor,1,,2,"]
    instance = read("\n".join(["ID,Name,Duration,Predecessors,Outline Level,Resource Names", *rows]))
    assert starts(instance) == {"Walls": 0, "Roof": 0, "Paint": 4, "Floor": 4}
    assert not instance.assumptions


def test_calendar_days_are_covered_and_listed(read):
    instance = read("ID,Task Name,Duration,Predecessors\n1,Pour,1,\n2,Build,1,1FS+10 edays\n", start_date="2027-01-04")
    assert instance.lags[0].min == 8
    assert instance.assumptions == ("Build: 10 edays in calendar days are taken as 8 working days",)


def test_holidays_and_absences_move_the_dates(read):
    instance = read(
        "[activities]\ntask,duration,resources,release\nA,3,Ann,2027-01-07\n[resources]\nid,workdays\nAnn,mon-thu\n"
        "[holidays]\ndate,to,resource\n2027-01-11,,\n2027-01-12,2027-01-13,Ann\n[settings]\nstart_date,2027-01-04\n"
    )
    assert "2027-01-07  2027-01-18  A" in solved(instance).summary()


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2,B,2,7,", r"row 3, column D.*'7' is not among the activities"),
        ("2,B,2,2,", r"row 3, column D.*names the task itself"),
        ("2,B,2,1FS+2 bananas,", r"row 3, column D.*bananas"),
        ("2,B,soon,1,", r"row 3, column C.*'soon'"),
        ("2,B,2,1,Sand[5 tons]", r"row 3, column E.*5 tons"),
    ],
)
def test_a_bad_cell_is_refused_in_its_place(read, row, words):
    with pytest.raises(benders.InputError, match=words):
        read(f"ID,Name,Duration,Predecessors,Resource Names\n1,A,3,,Ann\n{row}\n")


def test_the_template_is_a_small_dated_project_and_its_plan_has_dates(tmp_path):
    benders.template(tmp_path / "project.xlsx", "project")
    rows = list(openpyxl.load_workbook(tmp_path / "project.xlsx")["activities"].values)
    assert rows[0][:4] == ("id", "duration", "predecessors", "uses")
    assert rows[7][2:4] == ("Wire the hall SS+3", "Builder")
    instance = benders.read(tmp_path / "project.xlsx")
    assert instance == benders.example("workshop")
    result = solved(instance)
    benders.write(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    first = dict(zip(*list(book["schedule"].values)[:2], strict=True))
    assert (first["start"], first["end"]) == (datetime.datetime(2027, 3, 1), datetime.datetime(2027, 3, 3))
    assert list(book["critical chain"].values)[-1][0] == "Safety inspection"
    assert benders.read_result(tmp_path / "plan.xlsx", instance).plan == result.plan


@pytest.mark.parametrize("unit", ["", "hour"])
def test_milestones_and_special_hours_survive_the_tables(tmp_path, unit):
    instance = benders.from_dict(
        {
            "kind": "project",
            "time_unit": unit,
            "start_date": "2027-01-08",
            "calendar": {"special_hours": {"fri": ["08:00-12:00"], "2027-01-09": ["09:00-11:00"]}},
            "activities": [
                {"id": "go", "duration": 0},
                {"id": "A, 1", "duration": 4},
                {"id": "done", "duration": 0, "due": 9},
            ],
            "precedences": [["go", "A, 1"], ["A, 1", "done"]],
        }
    )
    result = solved(instance)
    benders.write(instance, tmp_path / "project.csv")
    benders.write(result, tmp_path / "plan.csv")
    assert benders.read(tmp_path / "project.csv") == instance
    assert benders.read_result(tmp_path / "plan.csv", instance).plan == result.plan


@pytest.mark.parametrize(
    ("name", "makespan"),
    [("predecessors.csv", 24), ("bare-resources.csv", 29), ("exported.csv", 9), ("exported.xlsx", 17)],
)
def test_a_planners_file_has_its_right_makespan(name, makespan):
    assert solved(benders.read(shared_file("faults", "projects", name))).objective == makespan


def test_due_dates_that_cost_nothing_are_a_doubt(read):
    [note] = read("Task,Duration,Due\nA,3,2\n").input_notes
    assert (note.topic, note.doubt, note.choices[0]) == ("no-effect", True, "deadline")
    assert read("Task,Duration,Due,settings.total_tardiness\nA,3,2,1\n").input_notes == ()


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("id,duration,predecessors\nA,3,\nB,2,A\n", "prototypes"),
        ("id,name,duration,predecessors\n1,A,3,\n2,B,2,1\n", "project"),
    ],
)
def test_a_list_that_may_be_of_either_kind_is_a_doubt(read, text, kind):
    instance = read(text)
    assert instance.kind == kind
    assert [note.doubt for note in instance.input_notes if note.topic == "kind"] == [True]


def test_an_export_with_outline_codes_successors_and_constraints(read):
    rows = ["1,Shell,1,9,,,", "2,Walls,1.1,4,3,,", "3,Roof,1.2,3,,,", "4,Paint,2,2,,Start No Earlier Than,9"]
    instance = read("\n".join(["ID,Task Name,WBS,Duration,Successors,Constraint Type,Constraint Date", *rows]))
    assert starts(instance) == {"Walls": 0, "Roof": 4, "Paint": 9}


def test_a_resource_that_looks_like_a_typo_is_a_doubt(read):
    notes = read("Task,Duration,Resources\nA,3,Crnae\nB,2,Crane\nC,2,Crane\nD,1,Crew 1\nE,1,Crew 2\n").input_notes
    assert [(note.cell, note.choices) for note in notes if note.doubt] == [("C2", ("Crane", "Crnae"))]


@pytest.mark.parametrize("duration", ["7 days", "52 hours"])
def test_a_dated_plan_has_a_gantt_chart_by_week(read, tmp_path, duration):
    text = f"Task,Duration,Predecessors,Deadline\nA,{duration},,2027-01-20\nDone,0,A,\n"
    result = solved(read(text, start_date="2027-01-04"))
    benders.write(result, tmp_path / "plan.xlsx")
    header, task, milestone = (
        row[:6] for row in list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Gantt"].values)[3:]
    )
    first, last = datetime.datetime(2027, 1, 4), datetime.datetime(2027, 1, 12)
    assert (header[4:], task, milestone[2:4]) == ((1, 2), ("A", None, first, last, 5, 2), (last, last))
    assert benders.read_result(tmp_path / "plan.xlsx", result.instance).plan == result.plan


def test_a_dated_project_is_answered_in_days_and_dates(read):
    instance = read("Task,Duration,Deadline\nA,3,2027-01-06\n", start_date="2027-01-04")
    assert solved(instance).summary().startswith("Optimal: 3 working days, and")
    late = {"activities": [{"id": "A", "start": 1, "end": 4}]}
    assert benders.verify(instance, late) == ["A ends on 2027-01-07, after its deadline of 2027-01-06"]
