"""Files as people save them give what clean ones give, or a message that names the cause."""

import json
import subprocess
import sys
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

import benders
from tests.tables.files import mistakes, read, read_noted, text_file, workbook

CLEAN = """id,duration,release,due,late_cost,variants,crash
Bremsprüfung,5,2027-01-04,2027-03-14,1.5,A|B,yes
007,12,2027-02-03,2027-04-03,1234.5,B,no
"""
EXPECTED = {
    "kind": "prototypes",
    "version": 1,
    "start_date": "2027-01-04",
    "variants": [{"id": "A"}, {"id": "B"}],
    "tests": [
        {"id": "Bremsprüfung", "duration": 5, "due": 70, "late_cost": 1.5, "variants": ["A", "B"], "crash": True},
        {"id": "007", "duration": 12, "release": 30, "due": 90, "late_cost": 1234.5, "variants": ["B"]},
    ],
}
HEADER, *ROWS = CLEAN.splitlines()


def dated(*texts):
    text = CLEAN
    for old, new in zip(("2027-01-04", "2027-03-14", "2027-02-03", "2027-04-03"), texts, strict=True):
        text = text.replace(old, new)
    return text


FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace("1234.5", "1.234,5").replace("1.5", "1,5"),
    "tabs": CLEAN.replace(",", "\t"),
    "declared separator": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace(",", " , "),
    "header in words": "\n".join(["Test ID,Duration (days),Release Date,DUE,Late cost,Variants,Crash?", *ROWS]),
    "title": "Van programme, draft 3\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "units": "\n".join([HEADER, ",-,,,$,,", *ROWS]),
    "totals": CLEAN + "Total,17\n",
    "whole numbers with a point": CLEAN.replace(",5,", ",5.0,"),
    "currency": CLEAN.replace("1234.5", '"$1,234.50"'),
    "x and empty": CLEAN.replace("yes", "x").replace(",no", ","),
    "true and false": CLEAN.replace("yes", "TRUE").replace(",no", ",FALSE"),
    "variants in another case": CLEAN.replace(",B,", ",b,"),
    "separate accents": CLEAN.replace("ü", "u\u0308"),
    "day first": dated("04/01/2027", "14/03/2027", "03/02/2027", "03/04/2027"),
    "month first": dated("1/4/2027", "3/14/2027", "2/3/2027", "4/3/2027"),
    "points": dated("04.01.2027", "14.03.2027", "03.02.27", "03.04.2027"),
    "month names": dated("4 Jan 2027", "14-Mar-27", '"February 3, 2027"', "2027-04-03 00:00:00"),
    "serial numbers": dated("46391", "46460", "46421", "46480"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_csv_file_in_another_form_is_the_same_programme(tmp_path, form):
    assert read(text_file(tmp_path, FORMS[form])).to_dict() == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert read(text_file(tmp_path, CLEAN, "a.CSV", encoding)).to_dict() == EXPECTED
    assert read(text_file(tmp_path, json.dumps(EXPECTED, ensure_ascii=False), "a.json", encoding)).to_dict() == EXPECTED


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Größe bei 20 °C", "Été à l\u2019arrêt"]),
        ("cp1250", ["Zkouška brzd", "Čelní náraz", "Těsnost dveří"]),
        ("cp1250", ["Próba hamulców", "Zderzenie czołowe", "Szczelność"]),
        ("cp1251", ["Торможение на льду", "Холодный пуск", "Фронтальный удар", "Коррозия кузова"]),
        ("cp932", ["ブレーキ試験", "低温始動", "前面衝突試験", "耐久走行"]),
    ],
)
def test_a_code_page_is_found_and_told(tmp_path, page, names):
    instance, notes = read_noted(text_file(tmp_path, "id,duration\n" + ",1\n".join([*names, ""]), encoding=page))
    assert [test.id for test in instance.tests] == names
    assert f"is read as {page}" in notes[0]


@pytest.mark.parametrize(
    ("text", "encoding", "words", "option", "field", "value"),
    [
        ("id,duration\nУдар,1", "cp1251", "--encoding", {"encoding": "cp1251"}, "id", "Удар"),  # noqa: RUF001
        ("id,duration\n" + "制动" * 9 + ",1", "gbk", "--encoding", {"encoding": "gbk"}, "id", "制动" * 9),
        ("id;duration\nA;1.200", "utf-8", "--decimal", {"decimal": "comma"}, "duration", 1200),
        ("id,duration,due\nA,1,2027-01-08", "utf-8", "--start-date", {"start_date": date(2027, 1, 4)}, "due", 5),
        (
            "id,duration,release,due\nA,1,01/01/2027,03/04/2027",
            "utf-8",
            "'03/04/2027' may be 2027-04-03 or 2027-03-04; say which with --date-order",
            {"date_order": "mdy"},
            "due",
            63,
        ),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(tmp_path, text, encoding, words, option, field, value):
    path = text_file(tmp_path, text, encoding=encoding)
    [message] = mistakes(path)
    assert words in message
    assert getattr(read(path, **option).tests[0], field) == value


@pytest.mark.parametrize("option", ["encoding", "date_order", "decimal", "start_date"])
def test_a_bad_option_is_refused(tmp_path, option):
    assert "'nonsense'" in mistakes(text_file(tmp_path, CLEAN), **{option: "nonsense"})[0]


def test_a_workbook_with_excels_own_types(tmp_path):
    path = workbook(
        tmp_path,
        Cover=[["Van programme"]],
        Sheet2=[
            ["Draft"],
            [],
            [None, *HEADER.split(","), "Owner"],
            [None, "Bremsprüfung", 5.0, datetime(2027, 1, 4), date(2027, 3, 14), 1.5, "A, B", True, "Chassis"],
            [None, 7, "12", date(2027, 2, 3), "2027-04-03", 1234.5, "B", False],
        ],
        Sheet3=[],
    )
    book = openpyxl.load_workbook(path)
    book["Sheet2"]["B5"].number_format = "000"
    book.save(path)
    instance, notes = read_noted(path)
    assert instance.to_dict() == EXPECTED
    assert notes[:-1] == [
        "sheet 'Sheet2', row 3: is taken as the header; what stands above it is not read",
        "sheet 'Sheet2', column I (Owner): is not a known column, and is only copied into the plan",
        "sheet 'Cover': is not read, since no table has that name",
    ]


def test_a_setting_may_be_repeated_in_any_spelling(tmp_path):
    text = "id,duration,settings.workdays,settings.start_date\nA,1,mon-sat,2027-01-04\nB,1, Mon-Sat ,\n"
    assert len(read(text_file(tmp_path, text)).calendar.workdays) == 6
    assert mistakes(text_file(tmp_path, text + "C,1,mon-fri")) == ["the setting workdays has more than one value"]


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    path = workbook(tmp_path, tests=[["id", "duration", "due"], ["A", 1, 9], ["B", 1], ["C", 1]])
    book = openpyxl.load_workbook(path)
    book["tests"].merge_cells("C2:C3")
    book.save(path)
    assert [test.due for test in read(path).tests] == [9, 9, None]


def test_all_mistakes_come_at_once_with_their_cells(tmp_path):
    path = workbook(
        tmp_path,
        tests=[
            ["id", "duration", "relase", "due", "variants", "crash", "engine"],
            ["Brakes", "five", None, "=B2+1", "Lnog", "maybe", "deisel"],
            ["Noise", 0],
            ["Noise", 2],
        ],
        variants=[["id", "setup (KW)", "engine"], ["Long", 1, "diesel"]],
        rules=[["test", "rule", "other"], ["Brakse", "befor", "Noise"]],
        settings=[["build intervall", 5]],
    )
    expected = [
        ("sheet 'settings', row 1", "did you mean 'build_interval'?"),
        ("sheet 'tests', row 1, column C (relase)", "did you mean 'release'?"),
        ("sheet 'tests', row 2, column B (duration)", "not 'five'"),
        ("sheet 'tests', row 2, column D (due)", "has not been calculated"),
        ("sheet 'tests', row 2, column F (crash)", "must be yes or no"),
        ("sheet 'tests', row 2, column E (variants)", "did you mean 'Long'?"),
        ("sheet 'tests', row 2, column G (engine)", "did you mean 'diesel'?"),
        ("sheet 'tests', row 3, column B (duration)", "must be at least 1"),
        ("sheet 'tests', row 4, column A (id)", "already in sheet 'tests', row 3"),
        ("sheet 'variants', row 1, column B (setup (KW))", "cannot be given in kw"),
        ("sheet 'rules', row 2, column B (rule)", "did you mean 'before'?"),
        ("sheet 'rules', row 2, column A (test)", "did you mean 'Brakes'?"),
    ]
    for message, (place, cause) in zip(mistakes(path), expected, strict=True):
        assert message.startswith(f"{place}: ")
        assert cause in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("id,duration\n", "has no rows"),
        ("id,due\nA,5", "the column 'duration' is missing"),
        ("id,duration,duration\nA,1,2", "repeats column B"),
        ("id,duration\nA,1,5", "has more cells than the header"),
        ('id,duration\n"A,1\nB,2\n', "row 2: a double quote is opened"),
        ("id,duration\n#REF!,1", "holds the error #REF!"),
        ("id,duration\nA,3-5", "must be a number"),
        ("id,duration\nA,1\nTotal,9", "looks like a row of totals"),
        ("id,duration,release\nA,1,2027-02-30", "there is no date"),
        ("id,duration,facility\nA,1,rig", "needs a table of facilities"),
        ("id,duration,settings.version\nA,1,2", "is in version 2 of the format"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, cause):
    [message] = mistakes(text_file(tmp_path, text))
    assert cause in message


def test_a_value_that_no_variant_has_is_told_in_json(tmp_path):
    data = {
        "kind": "prototypes",
        "variants": [{"id": "V", "components": {"engine": "électrique"}}],
        "tests": [
            {"id": "A", "duration": 1, "requires": {"engine": ["e\u0301lectrique"]}},
            {"id": "B", "duration": 1, "requires": {"engine": ["Électrique"]}},
        ],
    }
    instance, notes = read_noted(text_file(tmp_path, json.dumps(data), "a.json"))
    assert [test.runs_on(instance.variants[0]) for test in instance.tests] == [True, False]
    assert notes == ["tests['B'].requires: no variant has 'Électrique' as its engine; did you mean 'électrique'?"]


def test_json_and_csv_are_read_without_openpyxl(tmp_path):
    script = "import sys, benders; benders.example('van'); benders.read(sys.argv[1]); print('openpyxl' in sys.modules)"
    command = [sys.executable, "-c", script, text_file(tmp_path, CLEAN)]
    run = subprocess.run(command, cwd=Path(benders.__file__).parents[1], capture_output=True, text=True, check=True)
    assert run.stdout == "False\n"
