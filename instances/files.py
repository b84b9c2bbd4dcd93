"""Bytes in and out: reading a user's file, and writing one without ever leaving half of it."""

import json
import os
import stat
import unicodedata
import uuid
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from benders.core.errors import InputError
from benders.core.notes import Note
from benders.instances.text import decode

MAX_FILE_BYTES = 64 * 2**20
MAX_VALUES = 5_000_000
MAX_OBJECTS = 1_000_000
"""A value takes far more memory than it takes bytes in a file, and an object more still."""
MAX_DEPTH = 32


class InputWarning(UserWarning):
    """Something in a file was not read or was read under an assumption, or a file was set aside to keep it.

    The notes on an instance are also kept as data, in its `input_notes`.
    """

    _doubt = False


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
    """Parse a JSON file."""
    try:
        return parse_json(read_bytes(path))
    except InputError as error:
        raise InputError(error.mistakes, str(path)) from None


def parse_json(content: bytes, encoding: str | None = None, tell: Callable[[Note], None] = lambda _: None) -> Any:
    """Parse JSON. A key given twice is refused, since one value would be lost."""
    text = decode(content, encoding, tell)
    if not text.strip():
        raise InputError("is empty")
    if (objects := text.count("{")) > MAX_OBJECTS:
        raise InputError(f"has more than the limit of {MAX_OBJECTS:,} objects")
    if objects + text.count("[") + text.count(",") > MAX_VALUES:
        raise InputError(f"has more than the limit of {MAX_VALUES:,} values")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer)
        _check_depth(data)
        return data if text.isascii() and "\\u" not in text else _one_spelling(data, {})
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno}: not valid JSON: {_syntax_fault(error)}"
    except RecursionError:
        cause = f"the JSON is nested too deeply; the limit is {MAX_DEPTH} levels"
    except ValueError as error:
        cause = str(error)
    raise InputError(cause)


def _integer(digits: str) -> int:
    if len(digits) > 100:
        raise ValueError(f"the number {digits[:10]}… has more than the limit of 100 digits")
    return int(digits)


def _check_depth(data: Any) -> None:
    level = [data]
    for _ in range(MAX_DEPTH + 1):
        if not (nested := [entry for entry in level if type(entry) in (dict, list)]):
            return
        level = [child for entry in nested for child in (entry.values() if type(entry) is dict else entry)]
    raise RecursionError


def _syntax_fault(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if rest.startswith(("//", "/*", "#")):
        return "it cannot have comments"
    if rest.startswith("```"):
        return "remove the code fence around it"
    return "remove the comma after the last entry" if before.endswith(",") and rest[:1] in ("]", "}") else error.msg


def _one_spelling(data: Any, first: dict[str, str]) -> Any:
    """Unicode can store é as one character or as two. Texts that differ only so become the first of them."""
    if isinstance(data, str):
        return first.setdefault(unicodedata.normalize("NFC", data), data)
    if isinstance(data, dict):
        return _without_repeats([(_one_spelling(k, first), _one_spelling(v, first)) for k, v in data.items()])
    return [_one_spelling(entry, first) for entry in data] if isinstance(data, list) else data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f"the entry {table['id']!r}" if "id" in table else "one object"
        raise ValueError(f"the key {key!r} is given twice in {owner}")
    return table


def check_destination(path: Path) -> None:
    """Raise `InputError` now if `write_atomically` would fail later."""
    try:
        if path.is_dir():
            raise IsADirectoryError("it is a folder")
        if path.is_file():
            path.open("r+b").close()  # fails if it is read-only, or on Windows if Excel has it open
        elif path.exists():
            return
        draft = _draft_of(path.resolve())
        draft.touch(exist_ok=False)
        draft.unlink()
    except (OSError, ValueError, RuntimeError) as error:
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
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot be written: {_reason(error)}", str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files into a folder, each in one step, and none unless all can be."""
    try:
        folder.mkdir(exist_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be written: {_reason(error)}", str(folder)) from None
    for name in files:
        check_destination(folder / name)
    for name, content in files.items():
        write_atomically(folder / name, content)


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{uuid.uuid4().hex}.part")


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
