"""A damaged or oversized file gives an `InputError`, and nothing else."""

import io
import re
import zipfile
from random import Random

import pytest

import benders
from benders.instances.tables import xlsx_reading
from tests.tables.files import mistakes, text_file, workbook
from tests.tables.sample import INSTANCE, RESULT

pytestmark = pytest.mark.filterwarnings("ignore::benders.InputWarning")

JUNK = [
    *(b"", b"0", b"-1", b"1e999", b"9" * 400, b"nan", b"46391", b"0001-01-01", b"9999-12-31", b"31/02/2027", b"1,5"),
    *(
        b'"',
        b'""',
        b'"\\ud800"',
        b",",
        b";",
        b"\n",
        b"\0",
        b"\xff",
        b"\xc3\xa9",
        b"(none)",
        b"Total",
        b"[rules]",
        b"id",
    ),
    *(b"left out", b"lag", b"any", b"mon-", b"null", b"[]", b"{}", b"Brakes", b"rig", b"XFD1048576", b"settings.kind"),
]


def damaged(content, random, pattern=rb"[\w.-]+"):
    for _ in range(random.randint(1, 3)):
        if random.random() < 0.8 and (words := list(re.finditer(pattern, content))):
            begin, end = random.choice(words).span()
        else:
            begin = random.randrange(len(content) + 1)
            end = begin + random.choice([0, 1, 10, 100])
        content = content[:begin] + random.choice(JUNK) + content[end:]
    return content


def repacked(content, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return buffer.getvalue()


def damaged_workbook(content, random):
    if random.random() < 0.2:
        return damaged(content, random)
    part = random.choice([name for name in zipfile.ZipFile(io.BytesIO(content)).namelist() if name.endswith(".xml")])
    values = rb'(?<=>)[^<]+|(?<==")[^"]*'
    return repacked(content, lambda name, data: damaged(data, random, values) if name == part else data)


@pytest.mark.parametrize(("suffix", "rounds"), [(".json", 200), (".csv", 400), (".xlsx", 50)])
@pytest.mark.parametrize("content", [INSTANCE, RESULT], ids=["instance", "result"])
def test_damage_gives_input_errors_only(tmp_path, content, suffix, rounds):
    path = tmp_path / f"file{suffix}"
    benders.write(content, path)
    sound, refused = path.read_bytes(), 0
    for seed in range(rounds):
        path.write_bytes((damaged_workbook if suffix == ".xlsx" else damaged)(sound, Random(seed)))
        try:
            benders.read(path) if content is INSTANCE else benders.verify(INSTANCE, benders.read_result(path, INSTANCE))
        except benders.InputError as error:
            refused += error.source == str(path)
    assert refused > rounds / 5


def test_a_small_workbook_that_unpacks_to_gigabytes_is_refused(tmp_path):
    path = workbook(tmp_path, tests=[["id", "duration"], ["A", 1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", " " * 1000)
        archive.getinfo("xl/worksheets/sheet2.xml").file_size = 3 * 2**30
    assert mistakes(path) == ["unpacks to more than the limit of 128 MB"]


def test_a_part_that_understates_its_size_is_refused(tmp_path):
    path = workbook(tmp_path, tests=[["id", "duration"], ["A", 1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", " " * 2**22)
        archive.getinfo("xl/worksheets/sheet2.xml").file_size = 10
    assert "is damaged" in mistakes(path)[0]


def test_entities_and_far_cells_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx_reading, "MAX_CELLS", 1000)
    path = workbook(tmp_path, tests=[["id", "duration"], ["A", 1]])
    sound = path.read_bytes()
    path.write_bytes(repacked(sound, lambda _, data: b'<!DOCTYPE x [<!ENTITY a "aaaa">]>' + data))
    assert "XML entities" in mistakes(path)[0]
    path.write_bytes(repacked(sound, lambda _, data: data.replace(b"<fonts", b"<a/>" * 3_000_000 + b"<fonts")))
    assert "XML elements" in mistakes(path)[0]
    path.write_bytes(repacked(sound, lambda _, data: data.replace(b'<row r="2"', b'<row r="999999999999"')))
    assert mistakes(path) == ["has more than the limit of 1,000 cells"]


def test_what_is_no_workbook_says_what_it_is(tmp_path):
    assert "save it as .xlsx" in mistakes(text_file(tmp_path, "\xd0\xcf\x11\xe0....", "old.xls", "latin-1"))[0]
    assert mistakes(tmp_path) == ["is a folder without CSV files"]
    assert mistakes(tmp_path / "absent.xlsx") == ["cannot be read: no such file or directory"]
