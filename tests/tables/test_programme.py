"""What a programme's tables mean."""

import pytest

from tests.tables.files import mistakes, read, read_noted, text_file

WEEK = "[settings]\nstart date,2027-01-04\nworking week,Mon - Fri\n[holidays]\ndate,to\n2027-01-06,2027-01-07\n"


def test_a_lone_table_has_one_variant_or_those_that_it_names(tmp_path):
    instance, notes = read_noted(text_file(tmp_path, "id,duration,engine\nA,1,diesel"))
    assert [variant.id for variant in instance.variants] == ["prototype"]
    assert notes == [
        "column C (engine): is neither a known column nor a component of the variants, and is only copied into the plan"
    ]
    instance = read(text_file(tmp_path, "id,duration,variants\nA,1,V1 V2\nB,1,v2; Long van\nC,1,any"))
    assert [variant.id for variant in instance.variants] == ["V1", "V2", "Long van"]
    assert [test.variants for test in instance.tests] == [("V1", "V2"), ("V2", "Long van"), None]


def test_components_in_a_folder_say_where_a_test_can_run(tmp_path):
    text_file(
        tmp_path, "id,duration,Engine,gearbox\nA,1,DIESEL,\nB,1,petrol/diesel,\nC,1,any,manual", "Van - Tests.csv"
    )
    text_file(tmp_path, "variant;engine;Gearbox\nV1;diesel;manual\nV2;Diesel;auto\nV3;petrol;manual", "variants.csv")
    text_file(tmp_path, "not a table", "~$variants.csv")
    instance = read(tmp_path)
    hosts = [[variant.id for variant in instance.variants if test.runs_on(variant)] for test in instance.tests]
    assert hosts == [["V1", "V2"], ["V1", "V2", "V3"], ["V1", "V3"]]


@pytest.mark.parametrize(
    ("release", "due", "days"),
    [
        ("2027-01-04", "2027-01-04", (0, 1)),
        ("2026-12-01", "2027-01-08", (0, 3)),
        ("2027-01-06", "2027-01-10", (2, 3)),
        ("2027-01-09", "2027-01-11", (3, 4)),
        ("2", "day 40000", (2, 40000)),
    ],
)
def test_dates_count_working_days_and_a_due_date_is_inclusive(tmp_path, release, due, days):
    [test] = read(text_file(tmp_path, f"[tests]\nid,duration,release,due\nA,1,{release},{due}\n{WEEK}")).tests
    assert (test.release, test.due) == days


def test_closed_dates_are_inclusive(tmp_path):
    closures = "rig,2027-01-05,2027-01-08\nrig,2027-01-11,\nrig,2027-01-09,2027-01-10\nrig,7,9\nrig,12,"
    text = f"[tests]\nid,duration\nA,1\n[facilities]\nid,capacity\nRig,1\n[closures]\nfacility,from,to\n{closures}\n"
    instance, notes = read_noted(text_file(tmp_path, text + WEEK))
    assert instance.facilities[0].closed == ((1, 3), (3, 4), (7, 9), (12, 13))
    assert notes == ["[closures], row 11: has no working day from the start date on, and so no effect"]


def test_day_0_is_not_guessed_where_it_could_change_the_answer(tmp_path):
    tests = "[tests]\nid,duration,release\nA,1,2027-03-01\n"
    assert str(read(text_file(tmp_path, tests)).start_date) == "2027-03-01"
    for more in ("B,1,", "[variants]\nid,setup\nV,5", "[settings]\nbuild_interval,2"):
        assert "--start-date" in mistakes(text_file(tmp_path, tests + more))[0]
    assert "differs" in mistakes(text_file(tmp_path, tests + WEEK), start_date="2027-01-05")[0]


def test_a_quoted_name_is_no_row_of_totals(tmp_path):
    text = '[tests]\nid;duration\n"""Total""";1\nA;1\n[rules]\ntest;rule;other\nA;spoils;"""Total"", ""Total"""'
    assert read(text_file(tmp_path, text)).spoils["A"] == ("Total", "Total")


def test_rules(tmp_path):
    rules = 'A,Before,"B, C"\nA,after,007\nA,lag,B,-2,5\n"A, B",same prototype\nA,different,C\nA,spoils,B\nA,spoils,c'
    text = f"[tests]\nid,duration,predecessors\nA,1\nB,1\nC,1,7\n007,1\n[rules]\ntest,rule,other,min,max\n{rules}"
    data = read(text_file(tmp_path, text)).to_dict()
    assert data["precedences"] == [["007", "C"], ["A", "B"], ["A", "C"], ["007", "A"]]
    assert data["lags"] == [{"from": "A", "to": "B", "min": -2, "max": 5}]
    assert (data["same_prototype"], data["different_prototype"]) == ([["A", "B"]], [["A", "C"]])
    assert data["spoils"] == {"A": ["B", "C"]}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("A,before,B,3", "column D (min): is only for the rule 'lag', not for 'before'"),
        ("A,before", "column C (other): is empty"),
        ("A,lag,B", "column D (min): a lag needs a min, a max or both"),
        ("A,lag,B,5,3", "column E (max): 3 is less than the min of 5"),
        ("A,same prototype", "column C (other): is empty, but the rule needs two tests or more"),
        ("A,before,A", "names 'A' twice"),
    ],
)
def test_a_wrong_rule_is_traced_to_its_row(tmp_path, rule, message):
    [found] = mistakes(text_file(tmp_path, f"[tests]\nid,duration\nA,1\nB,1\n[rules]\ntest,rule,other,min,max\n{rule}"))
    assert found.startswith("[rules], row 7")
    assert found.endswith(message)
