"""What all written sheets share: how a value goes into a cell, the header's look, and the page set-up."""

import datetime
import re
from typing import Any

from openpyxl.formatting.rule import Rule
from openpyxl.styles import Border, Font, PatternFill, Side
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties

from benders.instances.tables.grid import Raw

HEADER_FONT = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
HEADER_FILL = PatternFill("solid", start_color="1F3864")

_FIRST_SAFE_DATE = datetime.date(1900, 3, 1)
_PORTRAIT_WIDTH = 125
"""The characters that are still legible across an upright page."""
_A4, _A3 = 9, 8


def put(cell: Any, raw: Raw) -> None:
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


def rule_lines(sheet: Any, cells: str, colour: str = "C9CFD6", sides: str = "left right top bottom") -> None:
    """Draw lines around a range's cells. One conditional format does so without storing each empty cell."""
    border = Border(**{side: Side("thin", color=colour) for side in sides.split()})  # type: ignore[arg-type]
    sheet.conditional_formatting.add(cells, Rule("expression", formula=["TRUE"], dxf=DifferentialStyle(border=border)))


def set_up_printing(sheet: Any, header_rows: int, width: float) -> None:
    """Print on one page's width, with the header on every page. `width` is that of all columns, in characters."""
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
    sheet.page_setup.orientation = "portrait" if width <= _PORTRAIT_WIDTH else "landscape"
    sheet.page_setup.paperSize = _A4 if width <= 2.2 * _PORTRAIT_WIDTH else _A3
    sheet.page_margins = PageMargins(left=0.4, right=0.4, top=0.5, bottom=0.6, header=0.2, footer=0.25)
    sheet.print_title_rows = f"1:{header_rows}"
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&F, &A", "Page &P of &N"
