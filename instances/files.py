"""Bytes in and out: reading a user's file, and writing one without ever leaving half of it."""

import json
import os
import uuid
from collections import Counter
from pathlib import Path
from typing import Any

from instances.errors import InputError

MAX_FILE_BYTES = 256 * 2**20


def read_bytes(path: Path) -> bytes:
    """The content of a file, or an `InputError` that says why it cannot be had."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {_reason(error)}", str(path)) from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MB", str(path))
    return content


def read_json(path: Path) -> Any:
    """Parse a JSON file in UTF-8, -16 or -32. A key given twice is refused, since one value would be lost."""
    content = read_bytes(path)
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"line {line}: the text is not Unicode; save the file as UTF-8"
    except RecursionError:
        cause = "the JSON is nested too deeply"
    except ValueError as error:
        cause = str(error)
    raise InputError(cause, str(path))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f"the entry {table['id']!r}" if "id" in table else "one object"
        raise ValueError(f"the key {key!r} is given twice in {owner}")
    return table


def check_destination(path: Path) -> None:
    """Raise `InputError` now if `write_atomically` would fail later."""
    if path.is_dir():
        raise InputError("cannot be written: it is a folder", str(path))
    draft = _draft_of(path.resolve())
    try:
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise InputError(f"cannot be written: {_reason(error)}", str(path)) from None


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that it holds either the old content or all of the new."""
    target = path.resolve()
    draft = _draft_of(target)
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(content)
            return
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        if draft.exists():
            draft.unlink()
        raise InputError(f"cannot be written: {_reason(error)}", str(path)) from None


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}.part")


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
