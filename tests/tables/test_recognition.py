"""A column or sheet with an unknown name is read, refused or doubted if its content could change the plan."""

import pytest

import benders
from benders.cli import run
from tests.tables.files import mistakes, notes_on, read, read_noted, text_file, workbook

pytestmark = pytest.mark.filterwarnings("ignore::benders.InputWarning")

TESTS = [["id", "duration"], ["Brake", 5], ["Cold", 3]]


def doubts(instance):
    return [note for note in instance.input_notes if note.doubt]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id;duration;Long;Short\nA;5;2;\nB;5;;1", "must be a mark"),
        ("id;duration;Long;Short\nA;5;required;\nB;5;;required", "must be a mark"),
        ("id;duration;Applicable to\nA;5;Alpha\nB;5;Beta", '--column "Applicable to=variants"'),
        ("id;duration;Spalte 3\nA;5;Diesel\nB;5;Petrol", '--column "Spalte 3=variants"'),
        ("id;duration;Not on\nA;5;Long\nB;5;\n[variants]\nid\nLong\nShort", "Say it in the column 'variants'"),
        ("id;duration\nA;5\nB;5\n[variants]\nid;Tests\nLong;A\nShort;B", "is full of names of tests"),
    ],
)
def test_what_may_name_variants_is_refused(tmp_path, text, cause):
    assert cause in mistakes(text_file(tmp_path, text))[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id;duration;Alpha;Beta\nA;5;2;\nB;5;;1", "matrix of marks"),
        ("id;duration;Status\nA;5;cancelled\nB;5;open\nC;1;erledigt", "like the rest ('A', 'C')"),
        ("id;duration;Done\nA;5;x\nB;5;", "like the rest ('A')"),
        ("task;duration;% Complete\nA;5;0%\nB;5;50%", "like the rest ('B')"),
        ("id;duration;Bemerkung\nSide crash;5;\nB;5;non-destructive\nC;1;zerstörend", "follow 'Side crash', 'C';"),
    ],
)
def test_what_may_change_the_plan_is_a_doubt(tmp_path, text, words):
    assert words in doubts(read(text_file(tmp_path, text)))[0].text


def test_plain_remarks_are_no_doubt(tmp_path):
    text = "id;duration;crash;Status;Owner;% Complete\nSide crash;5;x;open;Team A;0%\nB;5;;ok;;0"
    assert doubts(read(text_file(tmp_path, text))) == []


def test_the_summary_counts_the_doubts(tmp_path):
    instance = read(text_file(tmp_path, "id;duration;Status\nA;5;done"))
    assert "check 1 doubt among the notes" in benders.solve(instance, time_limit=600).summary()


@pytest.mark.parametrize("name", ["Fahrzeuge", "Prototypes", "Véhicules"])
def test_a_sheet_of_vehicles_with_their_variants_is_the_fleet(tmp_path, name):
    path = workbook(tmp_path, tests=TESTS, **{name: [["Vehicle", "Variant"], ["PT-07", "Long"]]})
    instance = read(path)
    assert [(car.id, car.variant) for car in instance.fleet] == [("PT-07", "Long")]
    assert [note.doubt for note in notes_on(instance, "sheet")] == [True]
    assert read(path, sheets={name: "ignore"}).fleet == ()
    assert read(workbook(tmp_path, tests=TESTS, **{name: [["Vehicle", "Colour"], ["PT-07", "red"]]})).fleet == ()


def test_a_sheet_that_pairs_tests_is_refused(tmp_path):
    path = workbook(tmp_path, tests=TESTS, Order=[["This", "That"], ["Brake", "Cold"]])
    assert "pairs the tests" in mistakes(path)[0]


def test_successors_are_precedences(tmp_path):
    assert read(text_file(tmp_path, "test;duration;Nachfolger\nA;5;B\nB;5;")).precedences == (("A", "B"),)


def test_a_note_on_several_sheets_is_one_line(tmp_path):
    header = ["id", "duration", "Owner"]
    instance, lines = read_noted(workbook(tmp_path, Body=[header, ["A", 1, "x"]], Engine=[header, ["B", 1, "y"]]))
    assert len(notes_on(instance, "unknown-column")) == 2
    assert [line.endswith("likewise on 'Engine'") for line in lines if "Owner" in line] == [True]


def test_the_command_marks_each_doubt(tmp_path, capsys):
    path = text_file(tmp_path, "id;duration;Owner;Status\nA;5;Team A;done")
    assert run(["convert", str(path), str(tmp_path / "out.json")]) == 0
    assert [line.endswith(" [doubt]") for line in capsys.readouterr().err.splitlines()] == [False, True]


@pytest.mark.parametrize("column", [("Revision", "V1", "V2", "V1"), ("Site", "All", "North", "South")])
def test_revisions_and_sites_are_no_variants(tmp_path, column):
    instance = read(text_file(tmp_path, "id;duration;{}\nA;5;{}\nB;5;{}\nC;5;{}".format(*column)))
    assert (len(instance.variants), doubts(instance)) == (1, [])
