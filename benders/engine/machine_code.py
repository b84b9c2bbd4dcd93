"""How Numba compiles kernels, and its compiled code to bytes and back.

This module and `references` use Numba's internals, which is why pyproject.toml caps its version.
"""

import pickle
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import compiler, serialize, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import infer_global

_dispatchers: list[Any] = []
"""Numba holds only weak references to them."""


class _KernelDispatcher(CPUDispatcher):
    """Takes every signed integer argument as 64 bits wide.

    Numba would otherwise compile a kernel again for each mix of 32-bit fields, 64-bit values and constants that it is
    called with, which doubles the time to compile. Arithmetic is done in 64 bits either way.
    """

    def get_call_template(self, args: Sequence[Any], kws: Any) -> Any:
        plain = [types.unliteral(kind) for kind in args]
        widened = [types.int64 if isinstance(kind, types.Integer) and kind.signed else kind for kind in plain]
        return super().get_call_template(tuple(widened), kws)


def register_kernel(function: Callable[..., Any], options: Mapping[str, Any]) -> None:
    """Let compiled code call this plain Python function."""
    settings = {**options, "nopython": True, "no_cpython_wrapper": True}
    infer_global(function, types.Dispatcher(dispatcher := _KernelDispatcher(function, targetoptions=settings)))
    _dispatchers.append(dispatcher)


def context(dispatcher: Any, signature: tuple[Any, ...]) -> tuple[object, ...]:
    """All that shapes the machine code besides the kernels: the versions, the processor and the arguments' types."""
    settings = [str(vars(numba.config)[name]) for name in ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")]
    versions = numba.__version__, llvmlite.__version__, np.__version__
    extension = Path(__file__).with_name("references.py").read_bytes()
    return versions, settings, extension, dispatcher.targetctx.codegen().magic_tuple(), _describe_types(signature)


def serialise(dispatcher: Any, signature: tuple[Any, ...]) -> bytes | None:
    """The compiled function, or None if it holds addresses that mean nothing to another process."""
    result = dispatcher.overloads[signature]
    with global_compiler_lock:
        return None if result.library.has_dynamic_globals else bytes(serialize.dumps(result._reduce()))


def restore(dispatcher: Any, stored: bytes | None) -> bool:
    """Give the dispatcher the code that `serialise` returned. Returns False if there is none, or it cannot be used."""
    if stored is None:
        return False
    target = dispatcher.targetctx
    with global_compiler_lock:
        target.refresh()
        try:
            result = compiler.CompileResult._rebuild(target, *pickle.loads(stored))
        except Exception:  # Unpickling can raise anything, for instance when a class has moved. Compiling mends it.
            return False
        target.insert_user_function(result.entry_point, result.fndesc, [result.library])
        dispatcher.add_overload(result)
    return True


def _describe_types(numba_types: Any) -> list[object]:
    """A named tuple's type does not print the names of its fields, though their order decides what a kernel reads."""
    return [(str(t), getattr(t, "fields", ()), _describe_types(getattr(t, "types", ()))) for t in numba_types]
