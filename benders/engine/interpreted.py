"""Running kernels as plain Python: while they are being compiled, and for `NUMBA_DISABLE_JIT`."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np


def plain_records(records: Any) -> list[SimpleNamespace]:
    """A copy of a structured array as Python objects, on which an interpreted kernel runs far faster."""
    return [SimpleNamespace(**dict(zip(records.dtype.names, row, strict=True))) for row in records.tolist()]


def interpreted(function: Callable[..., Any]) -> Any:
    """The function, behaving as compiled code does: a record's fields are attributes, and integers wrap around."""

    def call(*arguments: Any) -> Any:
        with np.errstate(over="ignore"):
            return function(*map(_with_attributes, arguments))

    return call


class _Records:
    """A structured array or one of its records. NumPy's `recarray` will not do: its own attributes hide fields."""

    _values: Any

    def __init__(self, values: Any) -> None:
        vars(self)["_values"] = values

    def __getattr__(self, name: str) -> Any:
        return self[name] if name in self._values.dtype.names else getattr(self._values, name)

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __getitem__(self, key: Any) -> Any:
        return _with_attributes(self._values[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        self._values[key] = value._values if isinstance(value, _Records) else value

    def __len__(self) -> int:
        return len(self._values)


def _with_attributes(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.void) and value.dtype.names:
        return _Records(value)
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make(map(_with_attributes, value))
    return value
