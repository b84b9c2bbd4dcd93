"""The clock that budgets run on: real time, or a count of work that is the same on every run.

Code that steers by time must read `now`, never the `time` module, and must `spend` an estimate of the seconds that its
compiled steps take. A run under a work limit then takes the same path however fast or busy the machine is.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_READING_COST = 5e-5
"""Each reading advances the work clock by this, for the Python code since the last one. So every timed loop ends."""


class Clock:
    """Real time, in seconds."""

    counts_work = False

    def now(self) -> float:
        return time.monotonic()

    def spend(self, seconds: float) -> None:
        """Count the estimated seconds of a step. Real time needs no such help."""


class WorkClock(Clock):
    """Estimated seconds of one thread's work. Other threads may read it, which does not move it."""

    counts_work = True

    def __init__(self) -> None:
        self._work = 0.0

    def now(self) -> float:
        self.spend(_READING_COST)
        return self._work

    def spend(self, seconds: float) -> None:
        if current() is self:
            self._work += seconds


REAL_TIME = Clock()
_of_thread = threading.local()


def current() -> Clock:
    """This thread's clock."""
    return getattr(_of_thread, "clock", REAL_TIME)


@contextmanager
def running_on(clock: Clock) -> Iterator[None]:
    """Make `clock` this thread's."""
    before, _of_thread.clock = current(), clock
    try:
        yield
    finally:
        _of_thread.clock = before


def now() -> float:
    return current().now()


def spend(seconds: float) -> None:
    current().spend(seconds)


def counts_work() -> bool:
    """Whether this thread runs under a work limit, and so must not depend on real time or on other threads."""
    return current().counts_work
