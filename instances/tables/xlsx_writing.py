"""Writing Excel workbooks. Importing this module loads openpyxl, which is slow."""

import datetime
import io
import re
from collections.abc import Sequence
from typing import Any

import openpyxl
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation

from benders.core.errors import InputError
from benders.instances.tables.grid import Raw, column_letter
from benders.instances.tables.layout import Column
from benders.instances.tables.output import OutputSheet

_MOST_CHARACTERS = 32_767
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_FIRST_SAFE_DATE = datetime.date(1900, 3, 1)


def write_xlsx(pages: Sequence[OutputSheet]) -> bytes:
    """A workbook with one sheet a output, frozen headers, and each column's note on its header."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.worksheets[0])
    workbook.properties.creator = "Benders"
    for output in pages:
        _fill(workbook.create_sheet(output.name), output)
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def _fill(sheet: Any, output: OutputSheet) -> None:
    if len(output.rows) > _MOST_ROWS or len(output.rows[0]) > _MOST_COLUMNS:
        raise InputError(f"the {output.name} do not fit on an Excel sheet; write CSV or JSON")
    left = Alignment(horizontal="left", vertical="top", wrap_text=True)
    for line, row in enumerate(output.rows):
        for position, raw in enumerate(row):
            if isinstance(raw, str) and len(raw) > _MOST_CHARACTERS:
                place = output.grid().place(line, f"column {column_letter(position)}")
                raise InputError(f"{place} needs more than Excel's {_MOST_CHARACTERS:,} characters; write CSV or JSON")
            if raw is not None:
                cell = sheet.cell(line + 1, position + 1)
                _put(cell, raw)
                if not output.columns:
                    cell.alignment = left
    for position, cell in enumerate(sheet[1]):
        cell.font, cell.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", start_color="1F3864")
        longest = max(len(str(row[position] or "")) for row in output.rows if position < len(row))
        sheet.column_dimensions[cell.column_letter].width = min(max(longest + 4, 9), 48 if output.columns else 100)
        if output.columns:
            _explain(sheet, cell, output.columns[position])
    sheet.freeze_panes = "A2"
    if output.columns and len(output.rows) > 2:
        sheet.auto_filter.ref = sheet.dimensions


def _put(cell: Any, raw: Raw) -> None:
    """Text stays text, whatever it starts with. What Excel cannot hold exactly becomes text too."""
    if isinstance(raw, datetime.date) and raw >= _FIRST_SAFE_DATE:
        cell.value, cell.number_format = raw, "yyyy-mm-dd"
    elif isinstance(raw, int | float) and float(f"{raw:.15g}") == raw:
        cell.value = raw
    else:
        cell.value = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", str(raw))
        cell.data_type = "s"
        if cell.value.startswith(("=", "+", "-", "@", "'")):
            cell.quotePrefix = True


def _explain(sheet: Any, header: Any, column: Column) -> None:
    letter = header.column_letter
    if column.note:
        header.comment = Comment(column.note, "Benders", height=40 + len(column.note) // 2, width=320)
    if column.cell.text:  # or Excel would turn a newly typed 007 into 7, and 1-2 into a date
        sheet.column_dimensions[letter].number_format = "@"
        for cell in sheet[letter][1:]:
            cell.number_format = "@" if len(cell.value or "") < 256 else "General"
    if column.cell.choices and len(offered := ",".join(column.cell.choices)) < 255:
        choices = DataValidation(type="list", formula1=f'"{offered}"', allow_blank=True)
        choices.add(f"{letter}2:{letter}{_MOST_ROWS}")
        sheet.add_data_validation(choices)
