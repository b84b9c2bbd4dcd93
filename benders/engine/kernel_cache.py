"""The cache of compiled kernels on disk.

Numba's own cache does not suit us in three ways. It misses a change in another file's helpers or constants, it raises
for good once a file is damaged, and it ignores a folder that the current user can read but not write. Here a file is
named by a digest of everything that went into it and starts with a checksum, so a stale or damaged file is a miss.
"""

import enum
import hashlib
import os
import sys
import types
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import numpy as np
from filelock import BaseFileLock, FileLock, Timeout
from platformdirs import user_cache_path

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_VERSIONS_KEPT = 12
"""Of one entry point. Several installations, or several kinds of processor, may share a folder."""


class KernelCache:
    """The cache file of one entry point, in whichever cache folder has it or can take it."""

    def __init__(self, functions: Sequence[Callable[..., Any]], context: object) -> None:
        """`functions` are the entry point and its kernels; `context` is all else that shapes the machine code."""
        description = (sys.implementation.cache_tag, _describe(context), [_describe_function(f) for f in functions])
        self._prefix = f"{functions[0].__module__}.{functions[0].__name__}-"
        self._name = f"{self._prefix}{hashlib.sha256(repr(description).encode()).hexdigest()[:24]}.kernel"

    def read(self) -> bytes | None:
        """What was written, or None if no folder has an intact copy."""
        for folder in _folders():
            with suppress(OSError):
                stored = (folder / self._name).read_bytes()
                checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if hashlib.sha256(content).digest() == checksum:
                    return content
        return None

    def write(self, content: bytes) -> None:
        """Store the content in one step, in the first folder that takes it. If none does, nothing is stored."""
        for folder in _writable_folders():
            unfinished = folder / f"{self._name}.{os.getpid()}.tmp"
            try:
                unfinished.write_bytes(hashlib.sha256(content).digest() + content)
                unfinished.replace(folder / self._name)
            except OSError:
                with suppress(OSError):
                    unfinished.unlink()
            else:
                self._remove_old_versions(folder)
                return

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Processes take turns, so that many runs started at once compile only once. Without a lock, each compiles."""
        lock = self._lock()
        if lock is not None:
            with suppress(OSError):
                lock.acquire()
        try:
            yield
        finally:
            if lock is not None:
                lock.release()

    def is_locked(self) -> bool:
        """Whether another process is compiling this entry point."""
        lock = self._lock()
        try:
            with lock.acquire(blocking=False) if lock else nullcontext():
                return False
        except OSError as error:
            return isinstance(error, Timeout)

    def _lock(self) -> BaseFileLock | None:
        folder = next(_writable_folders(), None)
        return None if folder is None else FileLock(folder / f"{self._name}.lock", mode=0o666)

    def _remove_old_versions(self, folder: Path) -> None:
        with suppress(OSError):
            versions = sorted(folder.glob(f"{self._prefix}*.kernel"), key=lambda path: path.stat().st_mtime)
            for path in versions[:-_VERSIONS_KEPT]:
                path.unlink()
                path.with_name(f"{path.name}.lock").unlink(missing_ok=True)


def can_write() -> bool:
    """Whether any cache folder can take a file."""
    return next(_writable_folders(), None) is not None


def referenced_values(function: Callable[..., Any]) -> Iterator[tuple[str, object]]:
    """The global names that a function may use, with their values. `module.name` counts as `name`."""
    names = list(dict.fromkeys(name for code in _code_objects(function.__code__) for name in code.co_names))
    scopes = [function.__globals__]
    for scope in scopes:
        for name in filter(scope.__contains__, names):
            yield name, scope[name]
            # Which of a library's submodules are present depends on what was imported before. Its version is known.
            if isinstance(module := scope[name], types.ModuleType) and not _is_library(module):
                scopes += [vars(module)] * all(vars(module) is not known for known in scopes)


def _is_library(module: types.ModuleType) -> bool:
    return module.__name__.partition(".")[0] in ("numba", "numpy", *sys.stdlib_module_names)


def _folders() -> list[Path]:
    """The installation's folder comes first, since every user of the installation can read it."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "benders"]
    return [Path(__file__).parent / "__pycache__" / "kernels", user_cache_path("benders", appauthor=False)]


def _writable_folders() -> Iterator[Path]:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        if folder.is_dir() and os.access(folder, os.W_OK):
            yield folder


def _code_objects(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _code_objects(constant)


def _describe_function(function: Callable[..., Any]) -> object:
    """Its bytecode and the values that Numba freezes into it. Comments, docstrings and line numbers do not count."""
    code = [
        (c.co_code, c.co_names, c.co_argcount, [_describe(k) for k in c.co_consts if k is not function.__doc__])
        for c in _code_objects(function.__code__)
    ]
    arguments = function.__code__.co_varnames[: function.__code__.co_argcount]
    closure = tuple(cell.cell_contents for cell in function.__closure__ or ())
    return _describe((function, arguments, function.__defaults__, closure, *referenced_values(function))), code


def _describe(value: Any) -> object:
    """A form of the value whose `repr` is the same in every process, and changes when the value does."""
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, tuple | list):
        return _describe(type(value)), [_describe(item) for item in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if value is None or isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype | enum.Enum):
        return repr(value)
    members = repr(dict(getattr(value, "__members__", {})))
    name = getattr(value, "__name__", type(value).__name__)
    return getattr(value, "__module__", ""), name, getattr(value, "_fields", members)
