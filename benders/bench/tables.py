"""Rows of figures as CSV, as Markdown and as plain columns. Rows need not have the same keys."""

import re
from collections.abc import Sequence

from benders.bench.traces import Figures
from benders.instances.tables.csv_files import write_csv


def columns(rows: Sequence[Figures]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def csv_bytes(rows: Sequence[Figures]) -> bytes:
    names = columns(rows)
    return write_csv([names, *([row.get(name) for name in names] for row in rows)])


def markdown(rows: Sequence[Figures]) -> str:
    header, *body = ([re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", cell) for cell in line] for line in _cells(rows))
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, ["---"] * len(header), *body)) if rows else ""


def plain(rows: Sequence[Figures]) -> str:
    lines = _cells(rows)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    align = [str.ljust if any(isinstance(row.get(name), str) for row in rows) else str.rjust for name in lines[0]]
    return "\n".join(
        "  ".join(pad(cell, width) for pad, cell, width in zip(align, line, widths, strict=True)).rstrip()
        for line in lines
    )


def _cells(rows: Sequence[Figures]) -> list[list[str]]:
    """The header and the rows as text, without the columns that are empty throughout."""
    names = [name for name in columns(rows) if any(row.get(name) not in (None, "") for row in rows)]
    return [names, *([_text(name, row.get(name)) for name in names] for row in rows)]


def _text(column: str, value: str | float | None) -> str:
    if value is None or isinstance(value, str):
        return " ".join((value or "").split())
    return f"{value:.2f}" if column.endswith("seconds") else f"{value:.10g}"
