"""Small files for the tests, and what reading them gives."""

import warnings

import openpyxl
import pytest

import benders


def text_file(folder, text, name="tests.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def edit(path, sheet, **cells):
    book = openpyxl.load_workbook(path)
    for place, value in cells.items():
        book[sheet][place] = value
    book.save(path)


def read_noted(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", benders.InputWarning)
        instance = benders.read(path, **options)
    return instance, [str(note.message).removeprefix(f"{path}: ") for note in caught]


def read(path, **options):
    return read_noted(path, **options)[0]


def mistakes(path, **options):
    with pytest.raises(benders.InputError) as error:
        read(path, **options)
    return [str(mistake) for mistake in error.value.mistakes]


def restyle(path, change, sheet=None):
    """Change the formatting of a workbook's first sheet, or of the one named."""
    book = openpyxl.load_workbook(path)
    change(book[sheet] if sheet else book.worksheets[0])
    book.save(path)
    return path


def notes_on(instance, topic):
    return [note for note in instance.input_notes if note.topic == topic]


def refusal(path, **options):
    with pytest.raises(benders.InputError) as error:
        read(path, **options)
    return error.value
