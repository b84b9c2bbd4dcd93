"""Numba kernels that are compiled once, in the background, and cached.

Mark each inner function with `kernel`, and wrap the outermost one in a `Compiled` at the top level of its module::

    SEARCH = Compiled(search, sample=lambda: (tiny_state(), 1))

Neither imports Numba, and the functions stay plain Python, so a first run can interpret them while it waits::

    step = SEARCH.load(run) or search

Compiled code releases the interpreter's lock and cannot be interrupted: return every few hundredths of a second.
"""

import gc
import importlib
import pkgutil
import subprocess
import sys
import threading
import time
import types
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from benders.core import clock
from benders.engine.run import Run

if TYPE_CHECKING:
    from benders.engine.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Record = TypeVar("_Record")

_kernels: list[Callable[..., Any]] = []
_registered: set[Callable[..., Any]] = set()
_compilers: dict["Compiled[Any]", subprocess.Popen[bytes]] = {}
_lock = threading.RLock()
_starting = threading.Lock()
_stopped = threading.Event()


def kernel(function: _Function) -> _Function:
    """Mark a function that compiled code calls."""
    _kernels.append(function)
    return function


def by_reference(record: _Record) -> _Record:
    """A named tuple of arrays as one pointer, for an entry point to pass to its kernels; it must not be returned.

    Numba otherwise copies every field at every call, which is slow to run and much slower to compile. Only for
    kernels that do not allocate.
    """
    return record


class _NotCached(Exception):
    pass


class Compiled(Generic[_Function]):
    """An entry point into compiled code. `sample` makes arguments of the types that it will be called with.

    Kernels that make no arrays and no slices of their own should leave `allocates` off: without reference counts,
    calls between them are several times cheaper.
    """

    def __init__(self, function: _Function, sample: Callable[[], tuple[Any, ...]], *, allocates: bool = False) -> None:
        self._function = function
        self._sample = sample
        self._options: dict[str, Any] = {"error_model": "numpy", "_nrt": allocates, "no_cfunc_wrapper": True}
        self._module = sys._getframe(1).f_globals["__name__"]
        self._ready: _Function | None = None

    @property
    def loaded(self) -> _Function | None:
        """The compiled function if this process has it already."""
        return self.compile() if clock.counts_work() else self._ready

    def load(self, run: Run[Any] | None = None) -> _Function | None:
        """The compiled function, or None while it is not in the cache yet. Asking again is cheap.

        On a miss, another process fills the cache. It may outlive a short run, or short runs would never get a cache.
        Under a work limit this compiles on the spot, since the run must not depend on when the cache is filled.
        """
        if clock.counts_work():
            return self.compile()
        compiler = _compilers.get(self)
        if self._ready is None and (compiler is None or compiler.poll() is not None):
            try:
                # If the other process has left no cache behind, this one has to compile for itself.
                self._build(only_cached=compiler is None)
            except _NotCached:
                self._start_compiler(run)
        return self._ready

    def cached(self) -> bool:
        """Whether it can be loaded now. This starts no other process."""
        try:
            self._build(only_cached=True)
        except _NotCached:
            return False
        return True

    def wait(self, run: Run[Any]) -> _Function | None:
        """The compiled function, or None if the run ends first."""
        while self.load(run) is None and not run.over:
            time.sleep(0.05)
        return self._ready

    def compile(self) -> _Function:
        """Load or compile in this thread, however long it takes."""
        return self._build(only_cached=False)

    def _build(self, *, only_cached: bool) -> _Function:
        if self._ready is not None:
            return self._ready
        import numba

        from benders.engine.interpreted import interpreted

        importlib.import_module("benders.engine.references")
        with _lock, clock.running_on(clock.REAL_TIME):
            if self._ready is None:
                # NUMBA_DISABLE_JIT asks for plain Python, to debug or to measure coverage.
                disabled = vars(numba.config)["DISABLE_JIT"]
                self._ready = interpreted(self._function) if disabled else self._load_or_compile(only_cached)
            return cast(_Function, self._ready)

    def _prepare(self) -> tuple[Any, tuple[Any, ...], "KernelCache"]:
        """Numba's dispatcher with nothing compiled yet, the types of the arguments, and the cache file."""
        import numba

        from benders.engine import kernel_cache, machine_code

        functions, sample = self._reachable(), self._sample()
        dispatcher = numba.njit(self._function, nogil=True, **self._options)
        signature = tuple(map(numba.typeof, sample))
        context = machine_code.context(dispatcher, signature), sorted(self._options.items())
        return dispatcher, signature, kernel_cache.KernelCache(functions, context)

    def _load_or_compile(self, only_cached: bool) -> Any:
        from benders.engine import kernel_cache, machine_code

        dispatcher, signature, cache = self._prepare()
        if machine_code.restore(dispatcher, cache.read()):
            return dispatcher
        # Where no folder can hold a cache, another process could not hand its work over.
        if only_cached and kernel_cache.can_write():
            raise _NotCached
        with cache.locked():
            if not machine_code.restore(dispatcher, cache.read()):
                dispatcher.compile(signature)
                if (stored := machine_code.serialise(dispatcher, signature)) is not None:
                    cache.write(stored)
        return dispatcher

    def _reachable(self) -> list[Callable[..., Any]]:
        """The entry point and the kernels that it calls, directly or not. Each is made known to Numba."""
        from benders.engine.kernel_cache import referenced_values
        from benders.engine.machine_code import register_kernel

        found: list[Callable[..., Any]] = [self._function]
        for function in found:
            used = (value for _, value in referenced_values(function) if isinstance(value, types.FunctionType))
            found += dict.fromkeys(f for f in used if f in _kernels and f not in found)
        for function in set(found[1:]) - _registered:
            register_kernel(function, self._options)
            _registered.add(function)
        return found

    def _start_compiler(self, run: Run[Any] | None) -> None:
        with _starting:
            if self in _compilers or (run is not None and _stopped.is_set()):
                return
            if run is not None and not any(compiler.poll() is None for compiler in _compilers.values()):
                run.note("Compiling in the background, once. Until that is done, the search is slower.")
            _compilers[self] = _compile_in_background([self])

    def _address(self) -> str:
        """Where another process finds this object: its module and its name there."""
        name = next(key for key, value in vars(sys.modules[self._module]).items() if value is self)
        return f"{self._module}:{name}"


def compile_all(entry_points: Sequence[Compiled[Any]], processes: int) -> None:
    """Fill the cache with several processes. List the entry points that take longest first.

    Each process starts at its own place in the list, and passes over what is cached or being compiled by another.
    That is faster than a process for each, since Numba's own helpers are then compiled only a few times.
    """
    missing = [entry_point for entry_point in entry_points if not entry_point.cached()]
    compilers = [_compile_in_background(missing[first:]) for first in range(min(processes, len(missing)))]
    try:
        for compiler in compilers:
            compiler.wait()
    finally:
        for compiler in compilers:
            compiler.kill()
    for entry_point in missing:  # This only loads, unless a process has failed.
        entry_point.compile()


def _compile_in_background(entry_points: Sequence[Compiled[Any]]) -> subprocess.Popen[bytes]:
    home = str(Path(__file__).resolve().parents[2])
    code = f"import sys; sys.path.insert(0, {home!r}); import {__name__} as c; c._fill(*sys.argv[1:])"
    silent: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    addresses = [entry_point._address() for entry_point in entry_points]
    return subprocess.Popen([sys.executable, "-P", "-c", code, *addresses], **silent)


def _fill(*addresses: str) -> None:
    """The work of a background process."""
    gc.disable()  # Compiling makes many objects that stay alive, and the process is short-lived.
    importlib.import_module("benders.engine.references")
    for address in addresses:
        entry_point: Compiled[Any] = pkgutil.resolve_name(address)
        if len(addresses) == 1 or not entry_point._prepare()[2].is_locked():
            entry_point.compile()


def stop_compilers() -> None:
    """End the background compilation, for a user who has asked everything to stop. No run starts it again."""
    with _starting:
        _stopped.set()
        while _compilers:
            _, compiler = _compilers.popitem()
            compiler.kill()
            compiler.wait()


def allow_compilers() -> None:
    """Undo `stop_compilers`, for a new run."""
    _stopped.clear()
