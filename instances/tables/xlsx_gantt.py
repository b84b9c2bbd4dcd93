"""Drawing a Gantt chart on a sheet. A coloured cell shows its number of days, so it also reads in black and white."""

import itertools
from collections import Counter
from typing import Any

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from benders.instances.tables.carried import PROSE
from benders.instances.tables.gantt import BarStyle, GanttChart, GanttRow, Periods
from benders.instances.tables.grid import column_letter
from benders.instances.tables.xlsx_style import HEADER_FILL, HEADER_FONT, put, rule_lines, set_up_printing

_COLOURS: dict[BarStyle, tuple[str, str]] = {
    "work": ("9CCDEE", "000000"),
    "highlighted": ("F3B54A", "000000"),
    "late": ("8F1D00", "FFFFFF"),
    "stopped": ("E3BBD3", "000000"),
    "busy": ("0072B2", "FFFFFF"),
    "setup": ("C9CFD6", "000000"),
    "closed": ("6D7784", "FFFFFF"),
}
_FILLS = {style: PatternFill("solid", start_color=fill) for style, (fill, _) in _COLOURS.items()}
_FONTS = {style: Font(name="Calibri", size=9, color=ink) for style, (_, ink) in _COLOURS.items()}
_PLAIN, _BOLD = Font(name="Calibri", size=9), Font(name="Calibri", size=11, bold=True)
_WEEK_FONT = Font(name="Calibri", size=9, bold=True, color="FFFFFF")
_TODAY = "D1006B"
_HEADING_FILL, _TODAY_FILL = PatternFill("solid", start_color="EDF0F3"), PatternFill("solid", start_color=_TODAY)
_CENTRE, _LEFT = Alignment(horizontal="center", vertical="center"), Alignment(horizontal="left", shrink_to_fit=True)
_DUE = "\N{BLACK DIAMOND}"
_HEADER_ROWS = 4
_WEEK_WIDTH = 3.6


def draw_gantt(sheet: Any, chart: GanttChart) -> None:
    """The title, the legend, the months and the week numbers are the header, which every printed page repeats."""
    periods, left = Periods(chart), len(chart.headers)
    put(sheet.cell(1, 1), PROSE.write(chart.title))
    sheet.cell(1, 1).font = Font(name="Calibri", size=13, bold=True)
    columns = max(periods.count, _draw_legend(sheet, chart, periods))
    _draw_header(sheet, chart, periods)
    for line, row in enumerate(chart.rows, _HEADER_ROWS + 1):
        _draw_row(sheet, line, row, left, periods)
    widths = [min(42, 3 + max(len(str(row.labels[at] or "")) for row in chart.rows)) for at in range(left)]
    widths = [max(width, len(header) + 2) for width, header in zip(widths, chart.headers, strict=True)]
    for at, width in enumerate([*widths, *[_WEEK_WIDTH] * columns]):
        sheet.column_dimensions[column_letter(at)].width = width
    top, bottom = _HEADER_ROWS + 1, _HEADER_ROWS + len(chart.rows)
    spans = [(0, left + periods.count - 1, "C9CFD6", "left right top bottom")]
    if chart.today is not None and (today := periods.of_day(chart.today)) is not None:
        sheet.cell(_HEADER_ROWS, left + today + 1).fill = _TODAY_FILL
        at, (_, end, grey, _) = left + today, spans[0]
        spans = [(0, at - 1, grey, "left bottom"), (at, at, _TODAY, "left right"), (at + 1, end, grey, "right bottom")]
    for first, last, colour, sides in (span for span in spans if span[0] <= span[1]):
        rule_lines(sheet, f"{column_letter(first)}{top}:{column_letter(last)}{bottom}", colour, sides)
    sheet.freeze_panes = sheet.cell(_HEADER_ROWS + 1, left + 1).coordinate
    set_up_printing(sheet, _HEADER_ROWS, sum(widths) + _WEEK_WIDTH * columns)


def _draw_legend(sheet: Any, chart: GanttChart, periods: Periods) -> int:
    """Returns how many of the chart's columns it takes."""
    span = "week" if periods.weeks_each == 1 else f"{periods.weeks_each} weeks"
    today = " Pink: this week." if chart.today is not None else ""
    sheet.cell(2, 1, f"Numbers are days in that {span}. {_DUE} due.{today}").font = _PLAIN
    used = {bar.style for row in chart.rows for bar in row.bars}
    column = first = len(chart.headers) + 1
    for style, label in ((style, label) for style, label in chart.legend.items() if style in used):
        cell, width = sheet.cell(2, column, label), len(label) // 4 + 1
        cell.fill, cell.font, cell.alignment = _FILLS[style], _FONTS[style], _CENTRE
        sheet.merge_cells(start_row=2, end_row=2, start_column=column, end_column=column + width - 1)
        column += width
    return column - first


def _draw_header(sheet: Any, chart: GanttChart, periods: Periods) -> None:
    left = len(chart.headers)
    headings = [periods.heading(at) for at in range(periods.count)]
    for at, value in enumerate([*chart.headers, *(week for _, week in headings)], 1):
        cell = sheet.cell(_HEADER_ROWS, at, value)
        cell.fill, cell.font = HEADER_FILL, HEADER_FONT if at <= left else _WEEK_FONT
        cell.alignment = _LEFT if at <= left else _CENTRE
    label = sheet.cell(_HEADER_ROWS - 1, left, "week:" if chart.dates is None else "ISO week:")
    label.font, label.alignment = _PLAIN, Alignment(horizontal="right")
    column = left + 1
    for month, weeks in itertools.groupby(month for month, _ in headings):
        width = len(list(weeks))
        cell = sheet.cell(_HEADER_ROWS - 1, column, month if width > 2 or chart.dates is None else month[:3])
        cell.font, cell.alignment, cell.border = _PLAIN, _LEFT, Border(left=Side("thin"))
        sheet.merge_cells(start_row=cell.row, end_row=cell.row, start_column=column, end_column=column + width - 1)
        column += width


def _draw_row(sheet: Any, line: int, row: GanttRow, left: int, periods: Periods) -> None:
    for at, raw in enumerate(row.labels, 1):
        if raw is not None:
            cell = sheet.cell(line, at)
            put(cell, PROSE.write(raw) if isinstance(raw, str) else raw)
            cell.alignment = _LEFT
    for at in range(1, left + periods.count + 1) if row.heading else ():
        cell = sheet.cell(line, at)
        cell.fill, cell.font = _HEADING_FILL, _BOLD
    days: Counter[int] = Counter()
    styles: dict[int, BarStyle] = {}
    for bar in row.bars:
        within = periods.days_in_each(bar)
        styles |= dict.fromkeys(within, bar.style)
        days += within if bar.style not in ("setup", "closed") else Counter()
    due = None if row.due is None else periods.of_day(row.due - 1)
    for at in sorted({*styles, *([] if due is None else [due])}):
        cell = sheet.cell(line, left + at + 1, f"{days[at] or ''}{_DUE}" if at == due else days[at] or None)
        cell.font, cell.alignment = _FONTS[styles[at]] if at in styles else _PLAIN, _CENTRE
        if at in styles:
            cell.fill = _FILLS[styles[at]]
