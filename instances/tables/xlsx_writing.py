"""Writing Excel workbooks. Importing this module loads openpyxl, which is slow."""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import openpyxl
from openpyxl.comments import Comment
from openpyxl.styles import Alignment
from openpyxl.worksheet.datavalidation import DataValidation

from benders.core.errors import InputError
from benders.instances.tables.gantt import GanttChart
from benders.instances.tables.grid import column_letter
from benders.instances.tables.layout import Column
from benders.instances.tables.output import OutputSheet
from benders.instances.tables.xlsx_gantt import draw_gantt
from benders.instances.tables.xlsx_style import HEADER_FILL, HEADER_FONT, put, rule_lines, set_up_printing

_MOST_CHARACTERS = 32_767
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_WRAPPED = Alignment(horizontal="left", vertical="top", wrap_text=True)
_LINE_HEIGHT, _MOST_HEIGHT = 15, 409


def write_xlsx(outputs: Sequence[OutputSheet | GanttChart]) -> bytes:
    """A workbook with frozen headers and each column's note on its header. Each sheet prints on one page's width."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.worksheets[0])
    workbook.properties.creator = "Benders"
    for output in outputs:
        if isinstance(output, GanttChart):
            draw_gantt(workbook.create_sheet(output.name), output)
        else:
            _fill(workbook.create_sheet(output.name), output)
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def _fill(sheet: Any, output: OutputSheet) -> None:
    if len(output.rows) > _MOST_ROWS or len(output.rows[0]) > _MOST_COLUMNS:
        raise InputError(f"the {output.name} do not fit on an Excel sheet; write CSV or JSON")
    widths = [_width(output, position) for position in range(len(output.rows[0]))]
    for line, row in enumerate(output.rows):
        lines = max((_line_count(raw, widths[at]) for at, raw in enumerate(row) if isinstance(raw, str)), default=1)
        if lines > 1:  # LibreOffice does not always fit a row to its text
            sheet.row_dimensions[line + 1].height = min(_LINE_HEIGHT * lines, _MOST_HEIGHT)
        for position, raw in ((position, raw) for position, raw in enumerate(row) if raw is not None):
            if isinstance(raw, str) and len(raw) > _MOST_CHARACTERS:
                place = output.grid().place(line, f"column {column_letter(position)}")
                raise InputError(f"{place} needs more than Excel's {_MOST_CHARACTERS:,} characters; write CSV or JSON")
            cell = sheet.cell(line + 1, position + 1)
            put(cell, raw)
            cell.alignment = _WRAPPED
    for position, cell in enumerate(sheet[1]):
        cell.font, cell.fill = HEADER_FONT, HEADER_FILL
        sheet.column_dimensions[cell.column_letter].width = widths[position]
        if output.columns:
            _explain(sheet, cell, output.columns[position])
    sheet.freeze_panes = "A2"
    if output.columns and len(output.rows) > 2:
        sheet.auto_filter.ref = sheet.dimensions
    rule_lines(sheet, sheet.dimensions)
    printed = sum(column.printed for column in output.columns) or len(widths)
    if printed < len(widths):
        sheet.print_area = f"A1:{column_letter(printed - 1)}{len(output.rows)}"
    set_up_printing(sheet, 1, sum(widths[:printed]))


def _line_count(text: str, width: int) -> int:
    if len(text) < width and "\n" not in text:
        return 1
    return sum(len(textwrap.wrap(line, width - 1)) or 1 for line in text[:3000].splitlines())


def _width(output: OutputSheet, position: int) -> int:
    """The width that the longest entry needs, within a limit beyond which text is wrapped."""
    longest = max(len(str(row[position] or "")) for row in output.rows if position < len(row))
    return min(max(math.ceil(longest * 1.05) + 3, 9), 48 if output.columns else 80)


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
