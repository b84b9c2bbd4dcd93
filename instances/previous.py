"""Keeping a file that would otherwise be lost when another is written in its place."""

import codecs
import itertools
import warnings
from pathlib import Path
from typing import Literal

from benders.core.errors import InputError
from benders.instances.files import InputWarning, parse_json, read_bytes, write_atomically

Holding = Literal["plan", "instance", "curves", "page", "certificate", "own tables", "log", "nothing"]
"""What a file holds. A result without a plan holds "nothing", as do curves without points and a page without either."""

PLANLESS_PAGE = "<!-- This page holds no plan. -->\n"
"""The end of a report page that shows neither a plan nor trade-off curves."""

_WORDS: dict[Holding, str] = {
    "plan": "a plan",
    "instance": "an instance",
    "curves": "trade-off curves",
    "page": "a report",
    "certificate": "a certificate",
    "own tables": "tables of your own",
}


def replace_file(path: Path, content: bytes, holding: Holding) -> None:
    """Write a file in one step. If that would lose a plan or an instance, keep the old file beside it, and say so.

    A plan may replace a plan, an instance an instance, and so on. Anything else first moves ``plan.xlsx`` to
    ``plan.previous.xlsx``.
    """
    kept = keep_previous(path, holding)
    write_atomically(path, content)
    tell_kept(kept)


def keep_previous(path: Path, holding: Holding) -> str:
    """Copy the file at `path` to a name beside it, if `holding` must not replace it. Returns what to tell the user."""
    old = _holding_of(path)
    if old not in _WORDS or old == holding:
        return ""
    previous = path.with_name(f"{path.stem}.previous{path.suffix}")
    try:
        content = path.read_bytes()
        if previous.exists():
            older = (path.with_name(f"{path.stem}.previous-{number}{path.suffix}") for number in itertools.count(2))
            previous.rename(next(name for name in older if not name.exists()))
    except OSError as error:
        raise InputError(f"cannot be kept as {previous.name}: {str(error.strerror).lower()}", str(path)) from None
    write_atomically(previous, content)
    return f"{path}: held {_WORDS[old]}, and what replaces it does not; the old file is kept as {previous}"


def tell_kept(message: str) -> None:
    if message:
        warnings.warn(message, InputWarning, stacklevel=4)


def _holding_of(path: Path) -> Holding:
    """What a file holds, without validating it. Tables that Benders did not write may be anyone's work."""
    if not path.is_file() or not path.stat().st_size:
        return "nothing"
    tabular = path.suffix.lower() in (".xlsx", ".csv")
    try:
        content = read_bytes(path)
        if content[:15].lower() == b"<!doctype html>":
            return "nothing" if content.endswith(PLANLESS_PAGE.encode()) else "page"
        if content.removeprefix(codecs.BOM_UTF8).startswith(b"curve,"):
            return "curves" if len(content.splitlines()) > 1 else "nothing"
        if path.suffix.lower() == ".xml":
            return "plan"
        if content.startswith(b"iteration,"):
            return "log"
        return _in_tables(content) if tabular else _in_json(parse_json(content))
    except InputError:
        return "own tables" if tabular else "nothing"


def _in_json(data: object) -> Holding:
    if not isinstance(data, dict) or "event" in data:
        return "nothing"
    if isinstance(curves := data.get("curves"), dict):
        return "curves" if any(isinstance(c, dict) and c.get("points") for c in curves.values()) else "nothing"
    if str(data.get("kind")).endswith("-certificate"):
        return "certificate"
    if "kind" in data and not {"status", "objective"} & data.keys():
        return "instance"
    if "kind" in data and "status" not in data:  # a project's objective is a part of its instance
        return "instance" if isinstance(data["objective"], dict) else "plan"
    lists = (value for key, value in data.items() if isinstance(value, list) and key not in ("history", "notes"))
    return "plan" if data.get("status") in ("optimal", "feasible") or any(lists) else "nothing"


def _in_tables(content: bytes) -> Holding:
    from benders.instances.tables.grid import is_blank
    from benders.instances.tables.options import ReadOptions
    from benders.instances.tables.settings import stated
    from benders.instances.tables.storage import read_grids

    words = ("settings", "summary", "id", "duration", "start", "end")
    grids = read_grids({"": content}, words, ReadOptions())
    named = {grid.name.lower(): grid for grid in grids}
    if stated(named.get("summary"), "kind"):
        rows = sum(sum(not is_blank(raw) for raw in row) > 1 for row in grids[0].rows)
        planless = stated(named["summary"], "status") in ("infeasible", "unknown") and rows < 2
        return "nothing" if planless else "plan"
    return "instance" if stated(named.get("settings"), "kind") else "own tables"
