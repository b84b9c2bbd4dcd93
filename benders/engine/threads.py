"""Running a strategy and its parts in threads.

The solvers and the compiled kernels release the interpreter's lock, so threads use all cores. Unlike processes, they
need no `__main__` guard and no fork, and the calling thread stays free to watch the deadline and Ctrl-C.
"""

import atexit
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from benders.core import clock
from benders.core.errors import InputError
from benders.engine.compiled import allow_compilers, stop_compilers
from benders.engine.run import Run, SolverFault, SolverWarning

_GRACE = 0.5
"""Seconds that a strategy gets to hand in its last findings once the budget has ended."""

_Value = TypeVar("_Value")

_running: dict[threading.Thread, Run[Any]] = {}


def spawn(run: Run[Any], work: Callable[[], object]) -> threading.Thread:
    """Start a part. If it raises, that is a failure of the run."""
    if clock.counts_work():
        raise SolverFault("a strategy started a thread under a work limit, which counts the work of one thread only")

    def guarded() -> None:
        try:
            work()
        except Exception as error:
            run.fail(error)
        finally:
            del _running[thread]

    thread = threading.Thread(target=guarded, name="benders", daemon=True)
    _running[thread] = run
    thread.start()
    return thread


def together(run: Run[Any], *parts: Callable[[], object]) -> None:
    """Run parts side by side, and wait for all of them. A single one runs in this thread."""
    if len(parts) == 1:
        parts[0]()
        return
    for thread in [spawn(run, part) for part in parts]:
        thread.join()


def results_of(run: Run[Any], jobs: Sequence[Callable[[], _Value]]) -> list[_Value]:
    """Do the jobs on the run's workers. If one raises, no more are begun and its error is raised here."""
    if min(run.settings.workers, len(jobs)) <= 1:
        return [job() for job in jobs]
    waiting, results, errors = deque(enumerate(jobs)), dict[int, _Value](), list[Exception]()

    def work() -> None:
        while not errors:
            try:
                position, job = waiting.popleft()
            except IndexError:
                return
            try:
                results[position] = job()
            except Exception as error:
                errors.append(error)

    together(run, *[work] * min(run.settings.workers, len(jobs)))
    if errors:
        raise errors[0]
    return [results[position] for position in range(len(jobs))]


def supervise(run: Run[Any], strategy: Callable[[], object]) -> bool:
    """Run a strategy to its end, the deadline or Ctrl-C, and seal the run. Returns whether it was interrupted."""

    def on_its_clock() -> None:
        with clock.running_on(run.budget.clock):
            strategy()

    allow_compilers()
    thread, interrupted = threading.Thread(), False  # a placeholder, since Ctrl-C may come while the real one starts
    try:
        thread = spawn(run, on_its_clock)
        # A repeatable run stops by itself: stopping it from here would depend on timing.
        while thread in _running and (run.settings.repeatable or not run.over):
            thread.join(0.02)
        _cancel_and_wait(run, thread, _GRACE)
        while thread in _running and time.monotonic() < run.finishing_until:
            thread.join(0.005)
    except KeyboardInterrupt:
        interrupted = True
        with suppress(KeyboardInterrupt):  # a second Ctrl-C only cuts the wait short
            _cancel_and_wait(run, thread, _GRACE)
        stop_compilers()
    finally:
        run.seal()
    for failure in run.failures:
        if isinstance(failure, MemoryError):
            warnings.warn("a part of the strategy ran out of memory", SolverWarning, stacklevel=3)
        elif isinstance(failure, InputError | SolverFault) or (run.plan is None and not run.proved):
            raise failure
        else:
            warnings.warn(f"a part of the strategy failed: {failure!r}", SolverWarning, stacklevel=3)
    return interrupted


def _cancel_and_wait(run: Run[Any], thread: threading.Thread, seconds: float) -> None:
    """Cancel repeatedly, since a solver that is just starting misses a single request to stop."""
    until = time.monotonic() + seconds
    while thread in _running and time.monotonic() < until:
        run.budget.cancel()
        time.sleep(0.005)


def solvers_still_running() -> bool:
    """Whether a solver of a finished run has yet to notice that it should stop."""
    return bool(_running)


@atexit.register
def _wait_for_solvers() -> None:
    """A native solver that is still running while the interpreter shuts down can crash the process."""
    for thread, run in list(_running.items()):
        _cancel_and_wait(run, thread, 10)
