"""From files and plain data to validated instances and results."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benders.kinds import KINDS, kind_named
from benders.result import Result
from instances.base import Instance
from instances.errors import InputError, Mistake
from instances.examples import example_file
from instances.files import read_json


def from_dict(data: Mapping[str, Any]) -> Any:
    """The instance that `data`, in the JSON form, describes. Its key `kind` says which class that is."""
    if not isinstance(data, Mapping):
        raise InputError("an instance must be an object with keys and values")
    if "kind" not in data:
        raise InputError([Mistake(f"is missing; it must be one of {', '.join(KINDS)}", ("kind",), "kind")])
    if "status" in data and "objective" in data:
        raise InputError("this is a result, not an instance")
    return kind_named(data["kind"]).instance.parse(data)


def read(path: str | os.PathLike[str]) -> Any:
    """The instance in a file."""
    file = Path(path)
    with _naming(file):
        if file.suffix.lower() != ".json":
            for name in KINDS:
                if reader := kind_named(name).readers.get(file.suffix.lower()):
                    return reader(file)
        return from_dict(read_json(file))


def read_result(path: str | os.PathLike[str], instance: Instance | None = None) -> Result:
    """The result in a file. It is not verified."""
    with _naming(Path(path)):
        return Result.from_dict(read_json(Path(path)), instance)


def example(name: str) -> Any:
    """A bundled example instance."""
    return read(example_file(name))


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    """Put the file's name on errors that lack one."""
    try:
        yield
    except InputError as error:
        raise InputError(error.mistakes, error.source or str(file)) from None
