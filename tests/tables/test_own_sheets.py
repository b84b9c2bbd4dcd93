"""A planner's own layout is read, or refused with the way to settle it. Every doubt is named."""

import json
from datetime import date

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

import benders
from benders.cli import run
from tests.shared_data import shared_file
from tests.tables.files import mistakes, notes_on, read, refusal, restyle, text_file, workbook

pytestmark = pytest.mark.filterwarnings("ignore::benders.InputWarning")

TESTS = [["id", "duration"], ["Brake", 5], ["Cold", 3]]
VARIANTS = [["id"], ["Long"], ["Short"]]
LISTED = "\n[variants]\nid\nLong\nShort"
ALLOWED = [("Long", "Short"), ("Short",)]


def allowed(instance):
    return [test.variants for test in instance.tests]


def ids(instance):
    return [test.id for test in instance.tests]


@pytest.mark.parametrize(
    "text",
    [
        f"id;duration;long;Variant Short\nBrake;5;x;✓\nCold;3;no;1{LISTED}",
        "id;duration;Long;Short\nBrake;5;x;x\nCold;3;;X",
        f"id;duration;Runs on\nBrake;5;Long, Short\nCold;3;Short{LISTED}",
        f"id;duration;;Owner\nBrake;5;Long/Short;A\nCold;3;Short;B{LISTED}",
        "id;duration;Variants;\n;;Long;Short\nBrake;5;x;x\nCold;3;;x",
        "id;duration;Which variant?;Variant notes\nBrake;5;Long, Short;ask\nCold;3;Short;",
        "id;duration;Fahrzeug\nBrake;5;Long, Short\nCold;3;Short",
    ],
)
def test_variants_are_found_by_what_the_columns_hold(tmp_path, text):
    assert allowed(read(text_file(tmp_path, text))) == ALLOWED


@pytest.mark.parametrize("name", ["Matrix", "Varianten"])
@pytest.mark.parametrize(
    "rows",
    [
        [["Who needs what"], [], [None, "Long", "Short"], ["Brake", "x", "x"], ["Cold", None, "x"]],
        [["Test", "Long", "Short", "Remark"], ["cold", "-", "yes", "ok"], ["Brake", 1, 1]],
        [["Variant", "Brake", "Cold"], ["Long", "x"], ["Short", "x", "x"]],
    ],
)
def test_a_matrix_on_a_sheet_of_its_own(tmp_path, name, rows):
    assert allowed(read(workbook(tmp_path, tests=TESTS, **{name: rows}))) == ALLOWED
    assert allowed(read(workbook(tmp_path, tests=TESTS, Marks=rows, variants=VARIANTS))) == ALLOWED


def test_a_list_of_tests_and_variants_on_a_sheet_of_its_own(tmp_path):
    pairs = [["Test", "Car"], ["Brake", "Long"], ["Brake", "Short"], ["Cold", "Short"]]
    assert allowed(read(workbook(tmp_path, tests=TESTS, variants=VARIANTS, Needs=pairs))) == ALLOWED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id;duration;Long;Short\nA;5;maybe;x", "row 2, column C (Long): must be a mark"),
        ("id;duration;Long;Shrot\nA;5;x;x", "did you mean 'Short'?"),
        ("id;duration;Lnog;Shrot\nA;5;x;\nB;5;;x", "did you mean 'Long'?"),
        ("id;duration;variants;Short\nA;5;Long;x", "differs from the variants that are marked"),
        ("id;duration;variants;Also\nA;5;Long;Short", "Say it in the column 'variants'"),
        ("id;duration;Waits for\nA;5;\nB;5;A", '--column "Waits for=after"'),
    ],
)
def test_names_and_marks_are_never_dropped(tmp_path, text, cause):
    assert cause in mistakes(text_file(tmp_path, text + LISTED))[0]


def test_names_are_also_known_from_the_column_of_variants(tmp_path):
    assert "full of names" in mistakes(text_file(tmp_path, "id;duration;variants;Or\nA;5;Long;Short\nB;5;Short;"))[0]


def test_a_row_without_a_mark_is_a_doubt(tmp_path):
    instance = read(text_file(tmp_path, f"id;duration;Long;Short\nA;5;x;\nB;5;;{LISTED}"))
    assert allowed(instance) == [("Long",), None]
    assert [(note.cell, note.doubt) for note in instance.input_notes] == [("3:3", True)]


@pytest.mark.parametrize(
    "columns", [("Priority", "2", "1"), ("Rank", "2", "1"), ("Done;Urgent", "x;", ";x"), ("Name", "1", "2")]
)
def test_columns_that_only_resemble_rules_change_nothing(tmp_path, columns):
    text = "id;duration;{}\n1;5;{}\n2;3;{}".format(*columns)
    assert read(text_file(tmp_path, text)) == read(text_file(tmp_path, "id;duration\n1;5\n2;3"))


def test_a_mapping_by_option_or_in_the_workbook(tmp_path):
    rows = [["Was", "Aufwand", "Soll", "Junk"], ["Brake", 2, 30, "Brake"]]
    error = refusal(workbook(tmp_path, Liste=rows))
    assert {note.header: note.cell for note in error.notes} == {
        "Was": "A:A",
        "Aufwand": "B:B",
        "Soll": "C:C",
        "Junk": "D:D",
    }
    assert {"id", "duration", "due", "ignore"} <= set(error.notes[0].choices)
    meanings = {"Was": "id", "Liste!Aufwand": "duration (weeks)", "Soll": "deadline", "Junk": "ignore"}
    instance = read(workbook(tmp_path, Liste=rows), columns=meanings)
    assert instance.tests[0].to_dict() == {"id": "Brake", "duration": 14, "due": 30}
    assert not instance.other_columns
    mapping = [["header", "meaning"], *([header.split("!")[-1], meaning] for header, meaning in meanings.items())]
    assert read(workbook(tmp_path, Liste=rows, mapping=mapping)) == instance


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"Sol": "due"}}, "no header 'Sol' to give a meaning to; did you mean 'Soll'?"),
        ({"columns": {"Soll": "deu"}}, "did you mean 'due'?"),
        ({"columns": {"Soll": "capacity"}}, "the tests have no such column"),
        ({"columns": ["Soll"]}, "must map"),
        ({"sheets": {"Other": "tests"}}, "there is no sheet 'Other'"),
        ({"sheets": {"tests": "test s x"}}, "no such table"),
        ({"hidden_rows": "yes"}, "choose from read, skip"),
    ],
)
def test_a_wrong_mapping_is_refused(tmp_path, options, cause):
    assert cause in mistakes(workbook(tmp_path, tests=[["id", "duration", "Soll"], ["A", 1, 5]]), **options)[-1]


def test_two_candidates_for_one_column(tmp_path, capsys):
    path = text_file(tmp_path, "id,duration,Due (old),New due\nA,1,9,5")
    [note] = read(path).input_notes
    assert (note.topic, note.doubt, note.cell, note.header, note.choices[0]) == (
        "two-columns",
        True,
        "D:D",
        "New due",
        "due",
    )
    assert run(["convert", str(path), str(tmp_path / "a.json"), "--column", "New due=due"]) == 0
    assert read(tmp_path / "a.json").tests[0].due == 5
    assert run(["convert", str(path), str(tmp_path / "a.json"), "--column", "New due"]) == 2
    assert "--column takes your name and its meaning" in capsys.readouterr().err


def test_headings_footnotes_and_subtotals(tmp_path):
    rows = [
        TESTS[0],
        ["Chassis"],
        ["Brake", 4.5],
        ["Subtotal", 4.5],
        TESTS[0],
        ["Climate:"],
        ["Cold", 3],
        ["Total", 7.5],
    ]
    path = workbook(tmp_path, tests=[*rows, ["* to be confirmed"]])
    instance = read(restyle(path, lambda sheet: sheet.merge_cells("A2:B2")))
    assert instance == read(workbook(tmp_path, tests=TESTS))
    assert instance.other_columns == {"Section": {"Brake": "Chassis", "Cold": "Climate:"}}
    assert not any(note.doubt for note in instance.input_notes)


def test_an_unfinished_row_is_no_heading(tmp_path):
    text = "id,duration,due\nBrake,5,9\nNoise,,\nCold,3,9"
    assert mistakes(text_file(tmp_path, text))[0].startswith("row 3, column B (duration): is empty")
    instance = read(text_file(tmp_path, text.replace("Brake", "Chassis,,\nBrake")))
    assert [(note.cell, note.doubt) for note in instance.input_notes] == [("2:2,4:4", True)]


def test_tests_on_several_sheets(tmp_path):
    more = [["Dauer", "Versuch", "engine"], [2, "Noise", "diesel"]]
    variants = [["id", "engine"], ["V", "diesel"]]
    instance = read(workbook(tmp_path, Chassis=TESTS, Acoustics=more, variants=variants, **{"Chassis old": TESTS}))
    assert ids(instance) == ["Brake", "Cold", "Noise"]
    assert instance.tests[2].requires == {"engine": ("diesel",)}
    assert [(note.sheet, note.choices[0]) for note in instance.input_notes if note.doubt] == [("Chassis old", "tests")]
    path = workbook(tmp_path, tests=TESTS, Extra=more, Results=TESTS)
    assert ids(read(path)) == ["Brake", "Cold", "Noise"]
    assert ids(read(path, sheets={"extra": "ignore"})) == ["Brake", "Cold"]
    assert "already in sheet 'One'" in mistakes(workbook(tmp_path, One=TESTS, Two=TESTS))[0]


@pytest.mark.parametrize(
    ("how", "change"),
    [
        ("hidden", lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True)),
        ("struck", lambda sheet: setattr(sheet["A3"], "font", Font(strike=True))),
    ],
)
def test_hidden_and_struck_rows_count_until_the_user_says_otherwise(tmp_path, how, change):
    option = f"{how}_rows"
    path = restyle(workbook(tmp_path, tests=TESTS), change)
    [note] = read(path).input_notes
    assert (note.topic, note.cell, note.doubt, note.choices) == (f"{how}-rows", "3:3", True, ("read", "skip"))
    assert "'Cold'" in note.text
    assert ids(read(path)) == ["Brake", "Cold"]
    assert read(path, **{option: "read"}).input_notes == ()
    assert ids(read(path, **{option: "skip"})) == ["Brake"]
    assert ids(read(restyle(workbook(tmp_path, tests=TESTS, settings=[[option, "skip"]]), change))) == ["Brake"]


def test_a_word_that_is_struck_through_is_a_doubt(tmp_path):
    listed = CellRichText("Long, ", TextBlock(InlineFont(strike=True), "Short"))
    instance = read(workbook(tmp_path, tests=[["id", "duration", "variants"], ["A", 1, listed]]))
    assert [note.cell for note in notes_on(instance, "struck-cell")] == ["C2"]


@pytest.mark.parametrize(
    ("names", "doubted"),
    [
        ("Estate Estate Esatte", 1),
        ("Coupe Coupee", 1),
        ("V1 V2", 0),
        ("Van-LHD Van-RHD", 0),
        ("V-1 V1", 1),
        ("Long Short", 0),
    ],
)
def test_a_variant_that_looks_like_a_typo(tmp_path, names, doubted):
    rows = "".join(f"\nT{at},1,{name}" for at, name in enumerate(names.split()))
    assert len(notes_on(read(text_file(tmp_path, f"id,duration,variants{rows}")), "typo")) == doubted


def test_an_empty_cost_and_a_missing_working_week_are_doubts(tmp_path):
    tests = [["id", "duration", "release"], ["A", 1, date(2027, 1, 4)]]
    instance = read(workbook(tmp_path, tests=tests, variants=[["id", "cost"], ["Long", 9e5], ["Short"]]))
    doubts = {(note.topic, note.sheet, note.cell) for note in instance.input_notes if note.doubt}
    assert doubts == {("empty-cost", "variants", "B3"), ("working-week", "", "")}
    benders.write(instance.replace(calendar={}), tmp_path / "again.xlsx")
    assert read(tmp_path / "again.xlsx").input_notes == ()


def test_a_remark_on_both_sheets_is_no_component(tmp_path):
    tests = [["id", "duration", "Commentaire"], ["A", 1, "à voir"]]
    instance = read(workbook(tmp_path, tests=tests, variants=[["id", "Commentaire"], ["V", "usine 2"]]))
    assert (instance.tests[0].requires, instance.other_columns) == ({}, {"Commentaire": {"A": "à voir"}})


def test_a_test_may_be_referred_to_by_its_number_or_its_name(tmp_path):
    instance = read(text_file(tmp_path, "Nr.;Versuch;Dauer;Vorgänger\n1;Bremse;1;\n2;Kälte;1;1\n3;Lärm;1;Kälte"))
    assert instance.precedences == (("1", "2"), ("2", "3"))


def test_a_sheet_that_only_shares_a_translated_name_is_not_read(tmp_path):
    instance = read(workbook(tmp_path, tests=TESTS, Anlagen=[["Lastenheft.pdf"]], Parameter=[["Reifendruck", 2.5]]))
    assert ids(instance) == ["Brake", "Cold"]
    assert [(note.sheet, note.doubt) for note in instance.input_notes] == [("Anlagen", True), ("Parameter", False)]


def test_a_mistake_has_its_cell(tmp_path):
    [mistake] = refusal(workbook(tmp_path, tests=[*TESTS, ["Noise", "long"]])).mistakes
    assert (mistake.sheet, mistake.cell) == ("tests", "B4")


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.csv"])
def test_notes_and_own_columns_travel_into_the_plan(tmp_path, name):
    text = 'id,duration,Owner,Start,Remark\nA,1.5,=Chassis,soon,"two\nlines _x0041_"\nB,1,,,'
    instance = read(text_file(tmp_path, text))
    plan = [
        {"id": "P1", "slot": 1, "variant": "prototype", "tests": [{"id": "A", "start": 0}, {"id": "B", "start": 2}]}
    ]
    benders.write(benders.Result.from_dict({"prototypes": plan}, instance), tmp_path / name)
    saved = benders.read_result(tmp_path / name)
    assert saved.plan.starts() == {"A": 0, "B": 2}
    assert list(saved.other_columns.values()) == [{"A": "=Chassis"}, {"A": "soon"}, {"A": "two\nlines _x0041_"}]
    if name != "plan.csv":
        assert set(saved.notes) == set(instance.input_notes) != set()
    if name == "plan.json":
        assert json.loads((tmp_path / name).read_text())["notes"][0]["cell"]
    if name == "plan.xlsx":
        assert {cell.data_type for row in openpyxl.load_workbook(tmp_path / name)["schedule"] for cell in row} <= {
            "s",
            "n",
        }


def test_own_columns_survive_conversion(tmp_path):
    benders.convert(text_file(tmp_path, "id,duration,Owner\nA,1,Chassis"), tmp_path / "a.xlsx")
    instance = read(tmp_path / "a.xlsx")
    assert (instance.other_columns, instance.input_notes) == ({"Owner": {"A": "Chassis"}}, ())


def test_the_shared_sheets_are_the_clean_programme():
    clean = read(shared_file("faults", "sheets", "clean.xls"))
    names = "german french german-dates french-dates section-rows footnote two-sheets bemerkung half-days"
    for name in [*(f"{name}.xlsx" for name in names.split()), "clean.ods"]:
        assert read(shared_file("faults", "sheets", name)) == clean, name
