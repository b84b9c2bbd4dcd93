"""A planner's own workbook, which is synthetic: a title, her own headers, and markup in a name."""

import datetime

import openpyxl

HOSTILE = '<img src=x onerror="alert(1)">'

_TESTS = [
    ("Brake fade", "2 weeks", "Long", 12, "Chassis", ""),
    ("Hill hold", 4, "Long, Short", 8, "Chassis", ""),
    ("Cold start", 8, "Short", 6, "Engine", ""),
    ("Water ingress", 5, "Long, Short", 12, "Body", ""),
    (HOSTILE, 6, "Short", 14, "</td><script>alert(2)</script>", ""),
    ("Towing", 9, "Long", 14, "=1+1", ""),
    ("Frontal crash", 3, "Short", 16, "Safety", "x"),
    ("Side crash", 3, "Long", 16, "Safety", "x"),
]


def write_messy_sheet(path):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Tests"
    sheet.append(["Pick-up 2029: test list"])
    sheet.append([])
    sheet.append(["Test", "Bench time", "Variants", "Due", "Owner", "Crash"])
    for name, days, variants, weeks, owner, crash in _TESTS:
        due = datetime.date(2027, 1, 1) + datetime.timedelta(weeks=weeks)
        sheet.append([name, days, variants, due, owner, crash])
        sheet.cell(sheet.max_row, 5).data_type = "s"
    variants = book.create_sheet("Variants")
    for row in (("Variant", "Setup"), ("Long", 3), ("Short", 2)):
        variants.append(row)
    settings = book.create_sheet("Settings")
    for row in (("start date", datetime.date(2027, 1, 4)), ("build interval", 2)):
        settings.append(row)
    book.save(path)
    return path
