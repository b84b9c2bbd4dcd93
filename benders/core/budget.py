"""Time that work may take. One deadline covers a run, and each inner solve gets a slice of what is left."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from benders.core.clock import Clock, current


class Budget:
    """A deadline that can also be cancelled from another thread. A slice ends when its parent does.

    It runs on its parent's clock, or else on the one given, or else on this thread's.
    """

    def __init__(self, seconds: float = math.inf, parent: "Budget | None" = None, clock: Clock | None = None) -> None:
        self.clock: Clock = parent.clock if parent else clock or current()
        self._began = self.clock.now()
        self._deadline: float = min(self._began + seconds, parent._deadline if parent else math.inf)
        self._lineage: tuple[Budget, ...] = (self, *(parent._lineage if parent else ()))
        self._cancelled = False
        self._interrupts: list[Callable[[], object]] = []

    @property
    def elapsed(self) -> float:
        """Seconds since this budget was made."""
        return self.clock.now() - self._began

    @property
    def remaining(self) -> float:
        """Seconds left, never negative."""
        if any(budget._cancelled for budget in self._lineage):
            return 0.0
        return max(0.0, self._deadline - self.clock.now())

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def slice(self, seconds: float = math.inf) -> "Budget":
        """A budget of at most `seconds` from now, which can be cancelled by itself."""
        return Budget(seconds, self)

    def sleep(self, seconds: float) -> None:
        """Wait this long, or until the budget ends."""
        pause = self.slice(seconds)
        self.clock.spend(seconds)
        while not pause.expired:
            time.sleep(min(0.01, pause.remaining))

    def cancel(self) -> None:
        """End this budget and its slices now, and interrupt the solvers that run under them."""
        self._cancelled = True
        for interrupt in list(self._interrupts):
            interrupt()

    @contextmanager
    def interrupting(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Call `interrupt`, perhaps more than once, if the budget is cancelled within this block."""
        for budget in self._lineage:
            budget._interrupts.append(interrupt)
        try:
            yield
        finally:
            for budget in self._lineage:
                budget._interrupts.remove(interrupt)
