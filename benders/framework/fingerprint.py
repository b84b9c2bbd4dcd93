"""A digest of a user's subproblems, so that a checkpoint's proofs are used only for the problem that they came from.

A subproblem is a function, so its data may be anywhere: in a closure, in an object, or in a global variable. The digest
follows all of these. It cannot see a file or a server that the function reads when it is called.
"""

import enum
import functools
import hashlib
import numbers
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from benders.masters.linear import LinearModel

_MOST_OBJECTS = 2_000_000
_WITHOUT_DATA = ("_thread", "threading", "logging", "numba", "pyomo", "highspy", "benders.masters.milp")
"""Modules whose objects are tools, or else parts of the master, which has a digest of its own."""
_LIBRARIES = tuple(
    {*(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")), str(Path(__file__).parents[1])}
)


class _Opaque(Exception):
    """An object may hold data that the digest cannot see."""


def fingerprint(root: object) -> str | None:
    """A digest of the code and the data that can be reached from an object, or None if some cannot be read."""
    digest, seen, stack = hashlib.sha256(), dict[int, tuple[int, object]](), [root]
    try:
        while stack:
            item = stack.pop()
            if item is None or isinstance(item, str | bytes | numbers.Number | range | enum.Enum | Path | np.generic):
                digest.update(f"{item!r};".encode())
            elif id(item) in seen:
                digest.update(f"@{seen[id(item)][0]};".encode())
            elif len(seen) > _MOST_OBJECTS:
                return None
            else:
                seen[id(item)] = len(seen), item
                parts = list(_parts(item))
                digest.update(f"{type(item).__qualname__}/{len(parts)};".encode())
                stack += parts
    except _Opaque:
        return None
    return digest.hexdigest()


def _parts(item: Any) -> Iterator[object]:
    """What an object is made of."""
    if isinstance(item, np.ndarray):
        yield from (item.dtype.str, item.shape, item.tolist() if item.dtype.hasobject else item.tobytes())
    elif type(item).__module__.startswith("pyomo"):
        yield from _pyomo_parts(item)
    elif type(item).__module__.startswith(_WITHOUT_DATA):
        yield getattr(item, "py_func", None)
    elif isinstance(item, LinearModel):
        yield from (value for name, value in vars(item).items() if not name.startswith("_"))
    elif isinstance(item, Mapping):
        yield from (part for pair in item.items() for part in pair)
    elif isinstance(item, list | tuple):
        yield from item
    elif isinstance(item, set | frozenset):
        yield from sorted(item, key=repr)
    elif isinstance(item, functools.partial):
        yield from (item.func, item.args, item.keywords)
    elif isinstance(item, types.MethodType):
        yield from (item.__func__, item.__self__)
    elif isinstance(item, types.FunctionType):
        yield from _function_parts(item)
    elif isinstance(item, types.CodeType):
        yield from (item.co_code, item.co_names, item.co_consts)
    elif isinstance(item, types.ModuleType | types.BuiltinFunctionType):
        owner = getattr(item, "__self__", None)
        yield from (item.__name__, None if isinstance(owner, types.ModuleType) else owner)
    elif isinstance(item, type):
        yield item.__qualname__
        if not _is_library(item.__module__):
            yield from (
                item.__bases__,
                {name: value for name, value in vars(item).items() if _is_behaviour(name, value)},
            )
    elif isinstance(item, property | staticmethod | classmethod | functools.cached_property):
        yield from (getattr(item, name, None) for name in ("fget", "func", "__func__"))
    else:
        yield from (type(item), _state(item))


def _pyomo_parts(item: Any) -> Iterator[object]:
    """A function may read its data from the parameters and sets of a Pyomo model."""
    import pyomo.core as pyo

    if hasattr(item, "component_objects"):
        yield from item.component_objects((pyo.Param, pyo.Set, pyo.RangeSet))
    elif getattr(item, "ctype", None) is pyo.Param:
        yield item.extract_values() if hasattr(item, "extract_values") else item.value
    elif getattr(item, "ctype", None) in (pyo.Set, pyo.RangeSet):
        yield list(item.values()) if item.is_indexed() else list(item) if item.isfinite() else str(item)
    elif hasattr(item, "is_expression_type"):
        yield str(item)


def _function_parts(function: Any) -> Iterator[object]:
    yield from (function.__qualname__, function.__defaults__, function.__kwdefaults__)
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # the variable has no value yet
            yield None
    if _is_library(function.__globals__.get("__name__", "")):
        return
    yield function.__code__
    names = list(_names(function.__code__))
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        yield value
        if isinstance(value, types.ModuleType) and not _is_library(value.__name__):
            yield [vars(value)[name] for name in names if name in vars(value)]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _is_behaviour(name: str, value: object) -> bool:
    """Whether an attribute of a class is a method or a constant, and not Python's own bookkeeping."""
    if name.startswith(("__", "_abc_")):
        return isinstance(value, types.FunctionType) and name in ("__call__", "__getitem__")
    return not isinstance(value, types.MemberDescriptorType)


def _state(item: Any) -> object:
    """What pickle would save of an object."""
    if hasattr(item, "__wrapped__"):
        return item.__wrapped__
    try:
        reduced = item.__reduce_ex__(4)
    except Exception:
        raise _Opaque from None
    return reduced if isinstance(reduced, str) else [list(x) if isinstance(x, Iterator) else x for x in reduced[1:]]


def _is_library(module: str) -> bool:
    if module in sys.builtin_module_names:
        return True
    return (getattr(sys.modules.get(module), "__file__", None) or "").startswith(_LIBRARIES)
