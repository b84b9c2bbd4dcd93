"""Bad and extreme input of each kind gives an `InputError` or a right answer, and nothing else."""

import copy
import json
import math
import random

import pytest

import benders
from benders.instances import base, files
from benders.model.registry import KINDS
from tests.hardening.samples import EXACT, MAIN, tiny
from tests.project.test_formats import INVENTORY, PATTERSON, PROGEN, PSPLIB
from tests.tables.test_damage import damaged

pytestmark = pytest.mark.filterwarnings("ignore::benders.InputWarning")
each_kind = pytest.mark.parametrize("kind", KINDS)

FILES = {"a.mm": PSPLIB, "a.rcp": PATTERSON, "a.sch": PROGEN, "stock.sch": INVENTORY}
JUNK = [
    None,
    True,
    -1,
    0,
    1,
    0.5,
    10**6,
    10**30,
    1e308,
    1e-320,
    math.nan,
    -math.inf,
    "",
    "A",
    "T0",
    "\ud800",
    [],
    {},
    [[]],
]


def places(data):
    for key in list(data) if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def mutated(data, rng):
    data = json.loads(json.dumps(data))
    for _ in range(rng.randint(1, 2)):
        (owner, key), (other, source) = (rng.choice(list(places(data))) for _ in range(2))
        if rng.random() < 0.15:
            del owner[key]
        else:
            owner[key] = copy.deepcopy(rng.choice(JUNK) if rng.random() < 0.7 else other[source])
    return data


def solved(kind):
    instances = (benders.from_dict(tiny(kind, seed)) for seed in range(9))
    return next(r for i in instances if (r := benders.solve(i, EXACT[kind], workers=1)).plan is not None)


@each_kind
def test_changed_values_give_input_errors_only(kind):
    sound, result, refused = [tiny(kind, seed) for seed in range(17)], solved(kind), 0
    for seed in range(400):
        try:
            if seed % 3:
                benders.from_dict(mutated(sound[seed % 17], random.Random(seed)))
            else:
                benders.verify(result.instance, mutated(result.to_dict(), random.Random(seed)))
        except benders.InputError:
            refused += 1
    assert 150 < refused < 400


@pytest.mark.parametrize("kind", ["project", "pipeline"])
@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_damaged_files_give_input_errors_only(kind, suffix, tmp_path):
    """Those of programmes, and workbooks, are in tests/tables."""
    result, path, refused = solved(kind), tmp_path / f"file{suffix}", 0
    for content in (result.instance, result):
        benders.write(content, path)
        sound = path.read_bytes()
        for seed in range(60):
            path.write_bytes(damaged(sound, random.Random(seed)))
            try:
                if content is result:
                    benders.verify(result.instance, benders.read_result(path, result.instance))
                else:
                    benders.read(path)
            except benders.InputError:
                refused += 1
    assert refused > 30


@pytest.mark.parametrize("name", FILES)
def test_damaged_benchmark_files_give_input_errors_only(name, tmp_path):
    refused = 0
    for seed in range(150):
        (tmp_path / name).write_bytes(damaged(FILES[name].encode(), random.Random(seed)))
        try:
            benders.read(tmp_path / name)
        except benders.InputError:
            refused += 1
    assert refused > 50


def simple(kind, names, fields=None, **rules):
    around = {"prototypes": {"variants": [{"id": "V"}]}, "pipeline": {"products": [{"id": "P"}] if names else []}}
    entry = {"duration": 2, **({"cost": 5} if kind == "pipeline" else {}), **(fields or {})}
    return {"kind": kind, MAIN[kind]: [{"id": name, **entry} for name in names], **around.get(kind, {}), **rules}


@each_kind
def test_edges_are_solved(kind):
    def answer(*arguments):
        result = benders.solve(benders.from_dict(simple(kind, *arguments)), EXACT[kind], workers=1)
        return result.status, result.objective

    assert answer("") == ("optimal", 0)
    assert answer("A") == ("optimal", {"prototypes": 1, "project": 2, "pipeline": 5}[kind])
    assert answer("AB", {"duration": 10**6}) == ("optimal", {"prototypes": 1, "project": 10**6, "pipeline": 10}[kind])


@each_kind
def test_edges_are_refused_at_their_place(kind):
    for data, words in [
        (simple(kind, "AA"), "'A' is used twice"),
        (simple(kind, "A", precedences=[["A", "A"]]), "precedences"),
        (simple(kind, "A", {"duration": math.nan}), r"\['A'\].duration: .*nan"),
        (simple(kind, "A", {"duration": 10**6 + 1}), r"\['A'\].duration: must be"),
        (simple(kind, "A", {"duration": 10**5000}), r"\['A'\].duration: must be"),
    ]:
        with pytest.raises(benders.InputError, match=words):
            benders.from_dict(data)


@each_kind
def test_a_cycle_has_no_plan(kind):
    data = simple(kind, "ABC", precedences=[["A", "B"], ["B", "C"], ["C", "A"]])
    if kind == "pipeline":
        with pytest.raises(benders.InputError, match="circle"):
            benders.from_dict(data)
    else:
        assert benders.solve(benders.from_dict(data)).status == "infeasible"


def test_days_past_the_last_date_are_still_shown(tmp_path):
    calendar = {"start_date": "9999-12-01", "calendar": {"workdays": ["mon"]}}
    result = benders.solve(benders.from_dict(simple("prototypes", "AB", {"duration": 10**6}, **calendar)), "cp")
    assert result.summary().startswith("Optimal")
    benders.write_report(result.instance, result, tmp_path / "plan.html")
    benders.write(result, tmp_path / "plan.csv")
    assert benders.verify(result.instance, benders.read_result(tmp_path / "plan.csv", result.instance)) == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[" * 33 + "]" * 33, "limit is 32 levels"),
        ("[" * 100_000, "limit is 32 levels"),
        ("[" + "0," * files.MAX_VALUES, "limit of 5,000,000 values"),
        ("{" * (files.MAX_OBJECTS + 1), "limit of 1,000,000 objects"),
        ("9" * 5000, "limit of 100 digits"),
    ],
    ids=lambda text: text[:20],
)
def test_json_beyond_the_limits_is_refused(tmp_path, text, words):
    (tmp_path / "large.json").write_text(text)
    with pytest.raises(benders.InputError, match=words):
        benders.read(tmp_path / "large.json")


def test_a_file_beyond_the_limit_is_refused(tmp_path):
    for name, share in {"large.json": 1, "tests.csv": 2, "variants.csv": 2}.items():
        with (tmp_path / name).open("wb") as file:
            file.truncate(files.MAX_FILE_BYTES // share + 1)
    for path in (tmp_path / "large.json", tmp_path):
        with pytest.raises(benders.InputError, match="limit of 64 MB"):
            benders.read(path)


@pytest.mark.parametrize(("rule", "count"), [(["A", "Z"], 50), (0, 50), (0, 5000)])
def test_a_flood_of_mistakes_is_cut_short(monkeypatch, rule, count):
    monkeypatch.setattr(base, "MAX_MISTAKES", 10)
    with pytest.raises(benders.InputError, match=r"precedences\[entry 1\]") as caught:
        benders.from_dict(simple("prototypes", "A", precedences=[rule] * count))
    assert [m.cause.startswith("there are further") for m in caught.value.mistakes] == [False] * 10 + [True]
