"""From instances and results to files."""

import datetime
import json
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benders.core.errors import InputError
from benders.instances.base import Instance
from benders.instances.files import InputWarning, check_destination, write_folder
from benders.instances.previous import Holding, replace_file
from benders.io.reading import example, reading
from benders.model.kind import PlanFile, kind_named, kind_of
from benders.model.result import Result

_FORMATS = {".json": "json", ".csv": "csv", ".xlsx": "xlsx"}
_OTHER_DOCUMENTS = (".xls", ".xlsm", ".xlsb", ".ods", ".tsv", ".html", ".htm", ".pdf", ".yaml", ".yml", ".xml")


def write(content: Instance | Result, path: str | os.PathLike[str]) -> None:
    """Save an instance or a result. A file is replaced in one step, or not at all.

    A plan is never lost to a result without one, nor an instance to a result, nor the reverse: the old file is then
    kept as, say, ``plan.previous.xlsx``, and an `InputWarning` says so.

    Args:
        content: An instance or a result. A result's tables have dates if its instance has.
        path: A .json, .csv or .xlsx file. For an instance, a name without a suffix is a folder of CSV files. A
            project can also be written as MS Project XML, to an .xml file.

    Raises:
        InputError: If the file cannot be written, or tables cannot hold all of the instance.
    """
    target = Path(path)
    kind = kind_named(content.kind) if isinstance(content, Result) else kind_of(content)
    if plan_file := kind.plan_files.get(target.suffix.lower()):
        _write_plan_file(plan_file, content, target)
        return
    file_format = _format(target, isinstance(content, Result))
    holding: Holding = "instance" if isinstance(content, Instance) else "nothing" if content.plan is None else "plan"
    if file_format == "json":
        text = json.dumps(content.to_dict(), indent=1, ensure_ascii=False)
        replace_file(target, f"{text}\n".encode(errors="backslashreplace"), holding)
        return
    from benders.instances.tables.documents import instance_files, result_files

    try:
        if isinstance(content, Result):
            data, further = content.to_dict(), content._further_sheets()
            files = result_files(kind.tables(), data, content.plan, content.instance, file_format, further)
        else:
            files = instance_files(kind.tables(), content, file_format)
    except InputError as error:
        raise InputError(error.mistakes, str(target)) from None
    if file_format == "folder":
        write_folder(target, files)
    else:
        replace_file(target, files[""], holding)


def _write_plan_file(plan_file: PlanFile, content: Instance | Result, target: Path) -> None:
    """Such a file cannot say that there is no plan, so a result without one leaves it as it is."""
    instance, plan = (content.instance, content.plan) if isinstance(content, Result) else (content, None)
    if instance is None:
        raise InputError("holds the instance too, so the result needs its instance (--instance)", str(target))
    notes = ["is not written, since there is no plan"]
    if plan is not None or instance is content:
        try:
            data, notes = plan_file.write(instance, plan)
        except InputError as error:
            raise InputError(error.mistakes, str(target)) from None
        replace_file(target, data, "instance" if plan is None else "plan")
    for note in notes:
        warnings.warn(f"{target}: {note}", InputWarning, stacklevel=3)


def convert(
    source: str | os.PathLike[str],
    target: str | os.PathLike[str],
    instance: Instance | None = None,
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    start_date: str | datetime.date | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
    hidden_rows: str | None = None,
    struck_rows: str | None = None,
) -> None:
    """Save an instance or a result in another format.

    Args:
        source: The file or folder to read.
        target: Where to write it, as for `write`.
        instance: The instance that a result answers. A result with dates needs it.
        encoding: As for `read`.
        date_order: As for `read`.
        decimal: As for `read`.
        start_date: As for `read`.
        columns: As for `read`.
        sheets: As for `read`.
        hidden_rows: As for `read`.
        struck_rows: As for `read`.

    Raises:
        InputError: If the source cannot be read, or the target cannot be written or is the source itself.
    """
    check_apart(Path(target), Path(source))
    layout: dict[str, Any] = {
        "columns": columns,
        "sheets": sheets,
        "hidden_rows": hidden_rows,
        "struck_rows": struck_rows,
    }
    with reading(source, encoding, date_order, decimal, start_date if instance is None else None, **layout) as opened:
        content = opened.result(instance) if instance is not None or opened.is_result else opened.instance()
    write(content, target)


def template(path: str | os.PathLike[str], kind: str = "prototypes", *, overwrite: bool = False) -> None:
    """Write tables that are filled in with a synthetic example, and have a note on each column.

    Args:
        path: An .xlsx or .csv file, or a name without a suffix for a folder of CSV files.
        kind: The kind of problem.
        overwrite: Whether to replace a file that exists.

    Raises:
        InputError: If the file exists and `overwrite` is not set, or it cannot be written.
    """
    if not overwrite and os.path.exists(path) and not (os.path.isdir(path) and not os.listdir(path)):
        raise InputError("already exists; choose another name, or use --overwrite", str(path))
    write(example(kind_named(kind).tables().example), path)


def check_outputs(instance: Instance, source: Path, result: Path | None, others: Mapping[str, Path | None]) -> None:
    """Raise `InputError` before solving if the `result`, or one of the `others` by their names, could not be saved."""
    foreign = result is not None and result.suffix.lower() in kind_of(instance).plan_files
    if result is not None and not foreign and _format(result, is_result=True) != "json":
        kind_of(instance).tables()
    taken: dict[str, str] = {}
    for name, target in {"result": result, **others}.items():
        if target is not None:
            check_destination(target)
            check_apart(target, source)
            if (other := taken.setdefault(os.path.realpath(target), name)) != name:
                raise InputError(f"cannot hold both the {other} and the {name}", str(target))


def check_apart(target: Path, source: Path) -> None:
    """Refuse to write over the input, or to add a table to its folder."""
    if _same(target, source):
        raise InputError("is the input itself, which would be overwritten", str(target))
    if target.suffix.lower() in (".csv", ".tsv", ".txt") and _same(target.parent, source):
        raise InputError("would be one of the input's tables; write it outside their folder", str(target))
    if source.suffix.lower() in (".csv", ".tsv", ".txt") and _same(source.parent, target):
        raise InputError("holds the input, which could be overwritten; choose another folder", str(target))


def _same(one: Path, other: Path) -> bool:
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)


def _format(target: Path, is_result: bool) -> str:
    """A result under a name that suggests no format is JSON."""
    suffix = target.suffix.lower()
    if suffix in _FORMATS:
        return _FORMATS[suffix]
    if is_result and suffix not in _OTHER_DOCUMENTS:
        return "json"
    if not is_result and (not suffix or os.path.isdir(target)):
        return "folder"
    choices = ".json, .csv or .xlsx" + ("" if is_result else ", or no suffix for a folder of CSV files")
    raise InputError(f"cannot be written as {suffix}; use {choices}", str(target))
