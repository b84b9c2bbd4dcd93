"""Checking the arguments of the ready-made subproblems, with errors that name the argument and the key."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from benders.core.arrays import Ints
from benders.core.errors import InputError

LARGEST = 10**9
LARGEST_PRODUCT = 10**15
"""Below these limits, no sum or product in the rows and the kernels overflows 64 bits."""

ByKey = Mapping[Any, Any] | Sequence[Any] | np.ndarray | int
"""A value for each key, which is looked up as ``data[key]``, or one number for all keys."""


def binary_variables(call: str, name: str, variables: Mapping[Any, Any] | Sequence[Any]) -> dict[Hashable, Any]:
    """The master's binary variables by their keys. Those in a list have their positions as keys."""
    if is_variable(variables) or not (hasattr(variables, "items") or isinstance(variables, list | tuple)):
        raise InputError(f"{call}: {name} must map keys to binary variables, not be a {type(variables).__name__}")
    by_key = dict(variables.items() if hasattr(variables, "items") else enumerate(variables))
    key_of: dict[int, Hashable] = {}
    for key, variable in by_key.items():
        if not is_binary(variable):
            raise InputError(f"{call}: {name}[{key!r}] must be a binary variable of the master, not {variable}")
        if (first := key_of.setdefault(id(variable), key)) is not key:
            raise InputError(f"{call}: {name}[{first!r}] and {name}[{key!r}] are the same variable; give each its own")
    return by_key


def is_variable(value: Any) -> bool:
    """Whether this is a single Pyomo variable."""
    return hasattr(value, "is_variable_type") and value.is_variable_type() and not value.is_indexed()


def is_binary(value: Any) -> bool:
    return is_variable(value) and (
        value.is_binary() or (value.is_integer() and value.bounds in ((0, 1), (0, 0), (1, 1)))
    )


def variable_or_limit(call: str, name: str, value: Any) -> tuple[Any, int | None]:
    """Split an argument that is either the master's variable for a cost, or a fixed limit on it."""
    if is_variable(value):
        return value, None
    if not isinstance(value, Real):
        raise InputError(f"{call}: {name} must be a single variable of the master or a whole number, not {value}")
    return None, whole_number(call, name, value)


def whole_number(call: str, name: str, value: Any, least: int = 0) -> int:
    if not (isinstance(value, Real) and not value < least and value <= LARGEST and float(value).is_integer()):
        raise InputError(f"{call}: {name} must be a whole number from {least} to {LARGEST:,}, not {value!r}")
    return int(float(value))


def look_up(call: str, name: str, data: Any, key: Any) -> Any:
    """``data[key]``. A negative key does not count from the end of a list."""
    try:
        if isinstance(key, int) and key < 0 and not hasattr(data, "items"):
            raise IndexError(key)
        return data[key]
    except (LookupError, TypeError):
        raise InputError(f"{call}: {name} has no entry for {key!r}") from None


def whole_numbers(call: str, name: str, data: ByKey, keys: Sequence[Hashable]) -> Ints:
    """The number for each key."""
    if isinstance(data, Real):
        return np.full(len(keys), whole_number(call, name, data))
    return checked(call, [look_up(call, name, data, key) for key in keys], lambda at: f"{name}[{keys[at]!r}]")


def checked(call: str, values: list[Any], place: Callable[[int], str], least: int = 0) -> Ints:
    """Whole numbers as an array. `place` names the one at a position, for an error."""
    if not (
        set(map(type, values)) <= {int} and least <= min(values, default=least) <= max(values, default=least) <= LARGEST
    ):
        values = [whole_number(call, place(at), value, least) for at, value in enumerate(values)]
    return np.array(values, dtype=np.int64)


def check_product(call: str, what: str, product: int) -> None:
    if product > LARGEST_PRODUCT:
        raise InputError(f"{call}: {what} is {product:.3g}, but may be at most {LARGEST_PRODUCT:.0e}; use larger units")
