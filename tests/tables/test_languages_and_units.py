"""Headers, dates and units in five languages; calendar weeks; lengths with a unit."""

from datetime import date

import pytest

import benders
from benders.instances.tables.headers import spellings
from benders.model.kind import kind_named
from benders.model.registry import KINDS
from tests.tables.files import mistakes, notes_on, read, restyle, text_file, workbook

WEEK = "\n[settings]\nstart_date;2027-01-04\nworkdays;mon-fri"
ROW = "A;5;2027-01-04;2027-02-26;Long;x"


def lone_test(tmp_path, header, cell, settings=WEEK):
    instance = read(text_file(tmp_path, f"[tests]\nid;{header}\nA;{cell}{settings}"))
    return instance.tests[0], instance


@pytest.mark.parametrize(
    "header",
    [
        "Prüfung;Dauer in Tagen;Frühester Beginn;Fällig am;Fahrzeugvariante;zerstörend",
        "PRUEFUNG;Dauer (d);fruehester Start;Endtermin;Varianten;Crashversuch",
        "Essai;Duree (jours);Début au plus tôt;Date limite;Variantes;Destructif",
        "Prueba;Duración;Inicio más temprano;Fecha límite;Variante;Destructiva",
        "Prova;Durata (gg);Inizio al più presto;Scadenza;Varianti;Distruttivo",
    ],
)
def test_headers_in_other_languages(tmp_path, header):
    english = read(text_file(tmp_path, f"id;duration;release;due;variants;crash\n{ROW}"))
    assert read(text_file(tmp_path, f"{header}\n{ROW}")) == english


@pytest.mark.parametrize("kind", KINDS)
def test_no_translation_takes_another_columns_own_name(kind):
    tables = kind_named(kind).tables()
    sheets = (*tables.instance.sheets, *tables.plan.sheets)
    for sheet in sheets:
        own = {spellings(column)[0] for column in sheet.columns}
        translated = {word for c in sheet.columns for word in spellings(c)[1 + len(c.aliases) :]}
        assert not own & translated, sheet.name
    assert len(sheets) > 5


@pytest.mark.parametrize(
    "text",
    [
        *("2. März 2027", "Di., 02.03.2027", "2 Mrz 27", "mardi 2 mars 2027", "2 de marzo de 2027", "mar 2 mar 2027"),
        *("Mar 2, 2027", "martedì 2 marzo 2027", "2027-03-02*", "2027-03-02¹"),
    ],
)
def test_dates_in_other_languages(tmp_path, text):
    assert lone_test(tmp_path, "duration;release", f"1;{text}")[0].release == 41


def test_an_abbreviation_of_two_months_is_refused(tmp_path):
    assert "not '2 jui 2027'" in mistakes(text_file(tmp_path, "id;duration;release\nA;1;2 jui 2027"))[0]


@pytest.mark.parametrize(
    ("week", "last"), [("Mo-Do", "thu"), ("lundi au samedi", "sat"), ("lun a vie", "fri"), ("lu-di", "sun")]
)
def test_working_weeks_in_other_languages(tmp_path, week, last):
    _, instance = lone_test(tmp_path, "duration", "1", f"\n[Einstellungen]\nStartdatum;4.1.2027\nArbeitstage;{week}")
    assert (instance.calendar.workdays[0], instance.calendar.workdays[-1]) == ("mon", last)


@pytest.mark.parametrize(
    ("header", "cell", "days"),
    [
        *(("duration", cell, 10) for cell in ("2 weeks", "2w", "2 Wochen", "2 sem.", "10 AT", "80 h", "9,5", "10¹")),
        ("duration", "1 week 2 days", 7),
        ("duration", "1½ weeks", 8),
        ("duration", "14 calendar days", 10),
        ("duration", "1 month", 22),
        ("Duration (weeks)", "3", 15),
        ("Dauer in Wochen", "3 Tage", 3),
        ("Weeks", "3", 15),
        ("Durée [h]", "9", 2),
        ("duration (min. days)", "9", 9),
    ],
)
def test_lengths_with_units_count_working_days(tmp_path, header, cell, days):
    assert lone_test(tmp_path, header, cell)[0].duration == days


def test_a_conversion_by_convention_is_a_doubt(tmp_path):
    test, instance = lone_test(tmp_path, "duration", "2 weeks", "")
    assert (test.duration, [note.doubt for note in instance.input_notes]) == (14, [True])
    test, instance = lone_test(tmp_path, "duration", "48 h", "\n[settings]\nhours_per_day;24")
    assert (test.duration, [note.doubt for note in instance.input_notes]) == (2, [False])


def test_working_days_imply_a_working_week(tmp_path):
    test, instance = lone_test(tmp_path, "Dauer (Arbeitstage);release;due", "5;2027-01-04;2027-01-15", "")
    assert test.due == 10
    assert notes_on(instance, "working-week")[0].doubt


def test_rounding_never_weakens_a_rule(tmp_path):
    text = "[tests]\nid;duration\nA;0.5\nB;1.2\n[rules]\ntest;rule;other;min;max\nA;lag;B;1.5;4.5"
    instance = read(text_file(tmp_path, text))
    assert [test.duration for test in instance.tests] == [1, 2]
    assert (instance.lags[0].min, instance.lags[0].max) == (2, 4)
    assert [note.cell for note in notes_on(instance, "rounded")] == ["B3,B4", "D7", "E7"]


@pytest.mark.parametrize(
    ("unit", "cell"),
    [
        *(("", cell) for cell in ("KW 8", "KW8/27", "CW08", "2027-W08", "S8", "8. KW 2027")),
        (" (KW)", "8"),
        (" week", "8/27"),
    ],
)
def test_a_calendar_week_runs_from_its_monday_to_its_end(tmp_path, unit, cell):
    test, _ = lone_test(tmp_path, f"duration;release{unit};due{unit}", f"1;{cell};{cell}")
    assert (test.release, test.due) == (35, 40)


def test_the_year_of_a_calendar_week(tmp_path):
    settings = "\n[settings]\nstart_date;2027-11-01\nworkdays;mon-sun"
    test, instance = lone_test(tmp_path, "duration;release;due", "1;KW 42;KW 2", settings)
    assert (test.release, test.due) == (0, (date(2028, 1, 17) - date(2027, 11, 1)).days)
    assert [note.cell for note in instance.input_notes if note.doubt] == ["D3"]
    assert "needs a year" in mistakes(text_file(tmp_path, "id;duration;due\nA;1;KW 8"))[0]
    assert "2027 has no calendar week 53" in mistakes(text_file(tmp_path, "id;duration;due\nA;1;2027-W53"))[0]


def test_units_in_number_formats(tmp_path):
    def formats(sheet):
        for cell, text in {
            "B2": '0" weeks"',
            "C2": '"KW "0',
            "D2": '#,##0,"k€"',
            "D3": '0 "k€"',
            "B3": "0\\ \\d",
        }.items():
            sheet[cell].number_format = text

    rows = [["id", "duration", "due", "late cost"], ["A", 2, 8, 3000], ["B", 2, 8, 3]]
    path = workbook(tmp_path, tests=rows, settings=[["start_date", date(2027, 1, 4)], ["workdays", "mon-fri"]])
    tests = read(restyle(path, formats)).tests
    assert [(test.duration, test.due, test.late_cost) for test in tests] == [(10, 40, 3000), (2, 8, 3000)]


@pytest.mark.parametrize(
    ("header", "cell", "cost"),
    [
        ("late cost (k€)", "1,5", 1500),
        ("late cost", "1,2 Mio. €", 1.2e6),
        ("late cost (T€)", "€70", 70),
        ("late cost per week", "100", 20),
        ("late cost (kEUR/week)", "1", 200),
    ],
)
def test_money_in_thousands_and_per_week(tmp_path, header, cell, cost):
    assert lone_test(tmp_path, f"duration;due;{header}", f"1;9;{cell}")[0].late_cost == cost


def test_a_pipeline_converts_to_its_own_time_unit(tmp_path):
    tests = "[tests]\nid;Cost (k€);Duration (weeks)\nA;2;3\nB;1;14 days\n[settings]\nkind;pipeline\n"
    assert [(t.cost, t.duration) for t in read(text_file(tmp_path, tests)).tests] == [(2000, 3), (1000, 2)]
    instance = read(text_file(tmp_path, f"{tests}time_unit;months\ndiscount rate (per year);12%"))
    assert instance.tests[0].duration == pytest.approx(21 / (365.25 / 12))
    assert instance.discount_rate == pytest.approx(0.01)
    with pytest.raises(benders.InputError, match="cannot be converted to the time unit 'sprint'"):
        read(text_file(tmp_path, f"{tests}time_unit;sprint"))
