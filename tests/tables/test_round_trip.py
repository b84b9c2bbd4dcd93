"""JSON to tables to JSON keeps every field."""

import datetime
import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import benders
from benders.instances.prototypes.dates import WEEKDAYS
from tests.shared_data import shared_file

AWKWARD = [
    *(
        "007",
        "7",
        "7.0",
        "1e5",
        "=1+1",
        "+A",
        "-",
        "@x",
        "'a",
        "'=b",
        '"',
        '"a"',
        "a,b",
        "a; b",
        "a/b",
        "a b",
        "a",
        "A",
    ),
    *(" a", "a\n", "\t", "\0", "_x000D_", "(none)", "Total", "any", "#REF!", "#x", "[tests]", "TRUE", "2027-01-04"),
    *("id", "cost", "notes", "due (days)", "relase", "component: a", "settings.kind", "é", "e\u0301x", "</script><b>"),
]
NAMES = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=6)
TIMES = st.integers(0, 60) | st.integers(0, 10**6) | st.just(46391)
LENGTHS = TIMES.map(lambda days: max(days, 1))
MONEY = st.floats(0, 1e12) | st.sampled_from([1.234, 0.1, 1200])
DATES = (st.dates(datetime.date(2026, 12, 1), datetime.date(2027, 3, 1)) | st.dates()).map(str)


def some(values, least=0, most=3, **options):
    return st.lists(values, min_size=least, max_size=most, **options)


def record(draw, required, **optional):
    return required | {name: draw(values) for name, values in optional.items() if draw(st.integers(0, 2))}


def among(names):
    return st.sampled_from(names) if names else st.nothing()


@st.composite
def programmes(draw):
    tests, variants, facilities, parts = (draw(some(NAMES, least, unique=True)) for least in (2, 0, 0, 0))
    data = record(draw, {"kind": "prototypes"}, name=NAMES, start_date=DATES)
    if "start_date" in data and draw(st.booleans()):
        data["calendar"] = record(draw, {}, workdays=some(st.sampled_from(WEEKDAYS), 1, 7), holidays=some(DATES))
    timing = {"interval": TIMES} if draw(st.booleans()) else {"slots": some(TIMES).map(sorted)}
    data["build"] = record(draw, {}, max_prototypes=TIMES, **timing)
    numbers = {"setup": TIMES, "earliest": TIMES, "cost": MONEY, "max_count": TIMES, "max_tests": LENGTHS}
    data["variants"] = [
        record(draw, {"id": name, "components": record(draw, {}, **dict.fromkeys(parts, NAMES))}, **numbers)
        for name in variants
    ]
    offered = [pair for variant in data["variants"] for pair in variant["components"].items()]
    wanted = {part: some(among([value for other, value in offered if other == part]) | NAMES) for part, _ in offered}
    periods = some(some(TIMES, 2, 2, unique=True).map(sorted))
    data["facilities"] = [record(draw, {"id": name, "capacity": draw(TIMES)}, closed=periods) for name in facilities]
    cars = draw(some(NAMES, most=2 * bool(variants), unique=True))
    data["fleet"] = [
        record(draw, {"id": name, "variant": draw(among(variants))}, ready=TIMES, unavailable=periods) for name in cars
    ]
    data["tests"] = []
    for name in tests:
        test = {"id": name, "duration": draw(LENGTHS), "requires": record(draw, {}, **wanted)}
        flags, listed = dict.fromkeys(("crash", "first"), st.booleans()), some(among(variants), most=len(variants))
        test = record(draw, test, release=TIMES, due=TIMES, variants=listed, **flags)
        test = record(draw, test, start=TIMES, **({"prototype": among(cars)} if cars else {}))
        if "due" in test:
            test = record(draw, test, late_cost=MONEY)
        details = {"offset": st.integers(0, test["duration"] - 1), "duration": LENGTHS, "amount": LENGTHS}
        used = draw(some(among(facilities), most=len(facilities)))
        details = details if draw(st.booleans()) else {}
        data["tests"].append(test | {"uses": [record(draw, {"facility": facility}, **details) for facility in used]})
    groups = st.permutations(tests)
    pairs = some(groups.map(lambda group: group[:2]))
    data["lags"] = [
        record(draw, {"from": one, "to": other, "min": -draw(TIMES)}, max=TIMES) for one, other in draw(pairs)
    ]
    data["spoils"] = {group[0]: group[1 : draw(st.integers(1, 3))] for group in draw(some(groups))}
    return record(draw, data, precedences=pairs, same_prototype=some(groups), different_prototype=some(groups))


@settings(
    max_examples=25,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(programmes())
@pytest.mark.filterwarnings("ignore::benders.InputWarning")
def test_json_to_tables_to_json_keeps_every_field(data):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "0.json").write_text(json.dumps(data))
        steps = ["0.json", "1.xlsx", "2.csv", "3", "4.json"]
        for at in range(4):
            benders.convert(folder / steps[at], folder / steps[at + 1])
        assert json.loads((folder / "4.json").read_bytes()) == benders.from_dict(data).to_dict()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["van.xlsx", "van.csv", "van"])
def test_the_template_is_the_example_and_reads_without_a_note(tmp_path, name):
    benders.template(tmp_path / name)
    assert benders.read(tmp_path / name) == benders.example("van")


def test_a_folder_keeps_no_rule_of_an_earlier_programme(tmp_path):
    plain = benders.from_dict({"kind": "prototypes", "variants": [{"id": "V"}], "tests": [{"id": "A", "duration": 1}]})
    benders.write(benders.example("van"), tmp_path)
    benders.write(plain, tmp_path)
    assert benders.read(tmp_path) == plain


def test_a_large_programme(tmp_path):
    instance = benders.read(shared_file("prototypes", "fleet231-1.json"))
    benders.write(instance, tmp_path / "fleet.xlsx")
    assert benders.read(tmp_path / "fleet.xlsx") == instance
