"""What Excel stores besides values, other workbook formats, and formats that are not read."""

import gzip
import io
import struct
import zipfile

import pytest

from benders.instances.tables import csv_files
from tests.tables.files import mistakes, notes_on, read, text_file, workbook
from tests.tables.test_damage import repacked


def rewritten(path, old, new):
    path.write_bytes(repacked(path.read_bytes(), lambda _, data: data.replace(old, new)))
    return path


def archive(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as packed:
        for name, content in parts.items():
            packed.writestr(name, content)
    return buffer.getvalue()


def saved(folder, name, content):
    (folder / name).write_bytes(content)
    return folder / name


def test_a_stored_zero_counts_only_if_it_was_calculated(tmp_path):
    path = workbook(tmp_path, tests=[["id", "duration", "release"], ["A", 1, "=2+3"]])
    rewritten(rewritten(path, b"<v />", b"<v></v>"), b"<v></v>", b"<v>0</v>")
    assert "has not been calculated" in mistakes(path)[0]
    instance = read(rewritten(path, b"<v>0</v>", b"<v>5</v>"))
    assert (instance.tests[0].release, notes_on(instance, "formulas")[0].cell) == (5, "C2")
    instance = read(rewritten(rewritten(path, b"<v>5</v>", b"<v>0</v>"), b'fullCalcOnLoad="1"', b""))
    assert (instance.tests[0].release, instance.input_notes) == (0, ())


def test_excels_escapes(tmp_path):
    rows = [["id", "duration", "variants"], ["Brake_x000B_fade", 1, "Long_x000B_Short"], ["a_x005F_x000B_", 1]]
    first, second = read(workbook(tmp_path, tests=rows)).tests
    assert (first.id, first.variants, second.id) == ("Brake fade", ("Long", "Short"), "a_x000B_")


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    content = (
        f'<office:document-content {spaces} xmlns:calcext="urn:calcext"><office:automatic-styles>'
        '<style:style style:name="cut"><style:text-properties style:text-line-through-style="solid"/></style:style>'
        '</office:automatic-styles><office:body><office:spreadsheet><table:table table:name="tests">'
        f"{''.join(rows)}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return archive({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def ods_row(name, number, shown="", row="", style="", more=""):
    kind = f'"float" office:value="{number}"' if isinstance(number, int) else '"string"'
    return (
        f'<table:table-row {row}><table:table-cell {style} office:value-type="string"><text:p>{name}</text:p>'
        f"</table:table-cell><table:table-cell office:value-type={kind} {more}><text:p>{shown or number}</text:p>"
        "</table:table-cell></table:table-row>"
    )


def test_an_ods_file_with_its_formatting_and_errors(tmp_path):
    rows = [
        ods_row("id", "duration"),
        ods_row("A", 2, "2 weeks"),
        ods_row("B", 1, row='table:visibility="collapse"'),
        ods_row("C", 1, style='table:style-name="cut"'),
    ]
    path = saved(tmp_path, "a.ods", ods(rows))
    assert [test.duration for test in read(path).tests] == [14, 1, 1]
    assert [test.id for test in read(path, hidden_rows="skip", struck_rows="skip").tests] == ["A"]
    path.write_bytes(ods([*rows, ods_row("D", "#REF!", more='office:string-value="" calcext:value-type="error"')]))
    assert mistakes(path) == ["sheet 'tests', row 5, column B (duration): holds the error #REF!"]
    path.write_bytes(ods([*rows, ods_row("D", 1, row='table:number-rows-repeated="900000000"')]))
    assert "more than the limit" in mistakes(path)[0]


def test_an_xlsb_file(tmp_path):
    def record(number, body=b""):
        return (
            (bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])) + bytes([len(body)]) + body
        )

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(at, value):
        place = struct.pack("<II", at, 0)
        return record(6, place + text(value)) if isinstance(value, str) else record(5, place + struct.pack("<d", value))

    rows = enumerate([["id", "duration"], ["A", 2]])
    cells = b"".join(record(0, struct.pack("<I", line) + bytes(21)) + cell(0, a) + cell(1, b) for line, (a, b) in rows)
    sheets = record(143) + record(156, struct.pack("<II", 0, 1) + text("rId1") + text("tests")) + record(144)
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    relation = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'
    parts = {
        "_rels/.rels": relation.format(f"{office}/officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": record(131) + sheets + record(157, bytes(26)) + record(132),
        "xl/_rels/workbook.bin.rels": relation.format(f"{office}/worksheet", "worksheets/sheet1.bin"),
        "xl/worksheets/sheet1.bin": record(129)
        + record(148, struct.pack("<4I", 0, 1, 0, 1))
        + record(145)
        + cells
        + record(146)
        + record(130),
    }
    instance = read(saved(tmp_path, "a.xlsb", archive(parts)))
    assert (instance.tests[0].duration, instance.input_notes[0].topic) == (2, "format")


def test_an_xls_file_with_a_hidden_row_and_an_error(tmp_path):
    def record(number, body=b""):
        return struct.pack("<HH", number, len(body)) + body

    def label(line, at, words):
        return record(0x204, struct.pack("<4HB", line, at, 0, len(words), 0) + words.encode())

    def number(line, value):
        return record(0x203, struct.pack("<3Hd", line, 1, 0, value))

    def begin(part):
        return record(0x809, struct.pack("<4H2I", 0x600, part, 0, 1997, 0, 0))

    def book(cells):
        font = record(0x31, struct.pack("<5H4B2B", 200, 0, 0x7FFF, 400, 0, 0, 0, 0, 0, 1, 0) + b"A")
        head = begin(5) + record(0x42, struct.pack("<H", 1200)) + font + record(0xE0, bytes(20))
        sheet = record(0x85, struct.pack("<I4B", len(head) + 21, 0, 0, 5, 0) + b"tests")
        stream = (head + sheet + record(10) + begin(16) + cells + record(10)).ljust(4096, b"\0")
        return saved(tmp_path, "a.xls", compound_file(stream))

    cells = label(0, 0, "id") + label(0, 1, "duration") + label(1, 0, "A") + number(1, 2) + label(2, 0, "B")
    hidden = record(0x208, struct.pack("<6HI", 2, 0, 2, 255, 0, 0, 0x20))
    assert [test.id for test in read(book(hidden + cells + number(2, 3)), hidden_rows="skip").tests] == ["A"]
    assert "holds the error #DIV/0!" in mistakes(book(cells + record(0x205, struct.pack("<3H2B", 2, 1, 0, 7, 1))))[0]


def compound_file(stream):
    """The container of an .xls file: a header, the sector table, the directory, and a stream of eight sectors."""

    def entry(name, kind, child, start, size):
        encoded = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3i36xiQ", encoded, len(encoded), kind, 1, -1, -1, child, start, size)

    header = struct.pack(
        "<8s16x5H6x9i", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    table = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return (header + bytes(4)).ljust(512, b"\xff") + table.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("a.mpp", b"\xd0\xcf\x11\xe0\xa1\xb1", "a Microsoft Project file"),
        ("a.xer", b"ERMHDR\t8.0\n%T\tTASK", "a Primavera file"),
        ("export.txt", b"ERMHDR\t8.0\n%T\tTASK", "a Primavera file"),
        ("a.gan", b'<?xml version="1.0"?><project/>', "a GanttProject file"),
        ("a.json.gz", gzip.compress(b"{}"), "a gzip archive"),
        ("a.csv", gzip.compress(b"id,duration"), "a gzip archive"),
        ("a.zip", archive({"tests.csv": "id"}), "a zip archive"),
        ("a.docx", archive({"[Content_Types].xml": "", "word/document.xml": ""}), "a text document"),
        ("a.pdf", b"%PDF-1.7 \xe2\xe3", "a PDF document"),
        ("a.xls", b"<html><table>", "a web page"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "a workbook with a password"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content, what):
    assert mistakes(saved(tmp_path, name, content))[0].startswith(f"is {what}")


def test_a_table_far_too_long_is_refused_before_it_is_all_read(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_files, "MAX_LONE_ROWS", 100)
    monkeypatch.setattr(csv_files, "_rows", None)
    assert mistakes(text_file(tmp_path, "id,duration\n" + "A,1\n" * 101)) == [
        "has more than the limit of 100 rows in one table"
    ]


def test_empty_rows_do_not_count_towards_that_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_files, "MAX_LONE_ROWS", 100)
    assert len(read(text_file(tmp_path, "id,duration\nA,1\n" + ",\n" * 200)).tests) == 1
