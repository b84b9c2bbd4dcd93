"""Settling how a file writes numbers, dates and times, from the options and from all of its cells."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from benders.instances.tables.calendar_weeks import monday_of, parse_week
from benders.instances.tables.cells import CellType, as_date
from benders.instances.tables.days import stated_units
from benders.instances.tables.grid import Raw
from benders.instances.tables.layout import Column
from benders.instances.tables.notation import Notation, date_orders_shown, decimals_shown, plain
from benders.instances.tables.options import WORKING_WEEKS
from benders.instances.tables.rows import SheetTable
from benders.instances.tables.state import ReadState
from benders.instances.tables.units import FINEST_FIRST, TimeScale, exact_time_unit, time_unit_in

_Cells = list[tuple[CellType, Raw]]
_USUAL_WEEK = ("mon", "tue", "wed", "thu", "fri")


def typed_cells(tables: Sequence[SheetTable], settings: Mapping[Column, Raw]) -> _Cells:
    """All cells that hold numbers or dates."""
    cells = [(column.cell, raw) for column, raw in settings.items()]
    for table in tables:
        typed = [(c.cell, at) for c, at in table.present() if (c.cell.numeric or c.cell.dated) and not c.derived]
        cells += [(cell, table.raw(line, at)) for cell, at in typed for line in table.lines]
    return cells


def learn_notation(state: ReadState, cells: _Cells) -> None:
    """Settle the decimal mark and the order of dates.

    Where commas separate the cells, they are not the decimal mark unless a cell shows it.
    """
    dates = [raw for cell, raw in cells if cell.dated]
    marks, orders = decimals_shown(raw for cell, raw in cells if cell.numeric), date_orders_shown(dates)
    order = state.options.date_order or (min(orders) if len(orders) == 1 else None)
    for grid in state.grids:
        usual = marks or ({"point"} if grid.separator == "," else set())
        mark = state.options.decimal or (next(iter(usual)) if len(usual) == 1 else None)
        state.set_notation(grid, Notation(mark, order, grid.epoch))
    swappable = date_orders_shown(raw for raw in dates if "." not in str(raw))  # no Excel reads 3.4.2027 month first
    if swappable and any(isinstance(raw, datetime.date) and raw.month != raw.day <= 12 for raw in dates):
        text = "some dates are text and some are not; check that Excel has not swapped days and months"
        state.note("", text, "dates", doubt=True)


def learn_time_scale(
    state: ReadState, tables: Sequence[SheetTable], cells: _Cells, settings: dict[str, Any]
) -> TimeScale:
    """Settle what times count, and the year of calendar weeks. A working week that a header implies is added."""
    start = settings.get("start_date") or state.options.start_date
    first_date = datetime.date.fromisoformat(str(start)) if start else _earliest_date(state, cells)
    timed = [(table, column, at) for table in tables for column, at in table.present() if column.cell.timed]
    header_units = {time_unit_in(table.units[at]) for table, column, at in timed if not column.derived}
    cell_units = {unit for cell, raw in cells if cell.timed for unit in stated_units(raw)}
    offered = {column.name for column in state.form.settings}
    if state.options.workdays and "workdays" in offered and not settings.get("workdays"):
        settings["workdays"] = list(WORKING_WEEKS[state.options.workdays])
    week = settings.get("workdays") or (
        _USUAL_WEEK if any(t.sheet.name == "holidays" and t.lines for t in tables) else ()
    )
    if not week and first_date and "workdays" in offered and "working day" in header_units | cell_units:
        week = settings["workdays"] = list(_USUAL_WEEK)
        text = "lengths are in working days, but no working week is set, so it is taken as mon-fri"
        state.note("", f"{text}; the setting workdays changes that", "working-week", doubt=True)
    unit = "day"
    if label := settings.get("time_unit"):
        unit = exact_time_unit(label) or label
    elif "time_unit" in offered and first_date is None:
        # Such a kind has no unit of its own. The finest that the file states keeps its numbers as they are.
        real = any(column.cell.timed == "real" for _, column, _ in timed)
        stated = {unit for unit in header_units if unit} or (cell_units if real else cell_units | {"day"})
        unit = next((name for name in FINEST_FIRST if name in stated), "day")
    scale = TimeScale(unit, len(set(week)) or None, settings.get("hours_per_day"))
    for grid in state.grids:
        state.set_notation(grid, replace(state.notation(grid), scale=scale, first_date=first_date))
    return scale


def _earliest_date(state: ReadState, cells: _Cells) -> datetime.date | None:
    notation, dates = state.notation(state.grids[0]), []
    for raw in {raw for cell, raw in cells if cell.dated}:
        with suppress(ValueError, OverflowError):
            if date := as_date(raw, notation) or (notation.serial_date(raw) if isinstance(raw, int | float) else None):
                dates.append(date)
            elif isinstance(raw, str) and (week := parse_week(plain(raw))):
                dates.append(monday_of(*week, None))
    return min(dates, default=None)
