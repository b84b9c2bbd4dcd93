"""Time that work may take. One deadline covers a run, and each inner solve gets a slice of what is left."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from benders.core.clock import Clock, current


class Budget:
    """A deadline that can also be cancelled from another thread. A slice of it ends when it does, or sooner.

    Attributes:
        clock: What measures its time: that of its parent, or else the one given, or else this thread's.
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
        """Whether the time is up, or the budget has been cancelled."""
        return self.remaining <= 0

    def slice(self, seconds: float = math.inf) -> "Budget":
        """Set a part of the time aside for one step.

        Args:
            seconds: The most that the step may take, from now.

        Returns:
            A budget that can be cancelled without cancelling this one.
        """
        return Budget(seconds, self)

    def sleep(self, seconds: float) -> None:
        """Wait, but not beyond the end of the budget.

        Args:
            seconds: How long to wait.
        """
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
        """Stop a solver when the budget is cancelled, for use in a `with` statement.

        Args:
            interrupt: Stops the solver. It is called from the cancelling thread, perhaps more than once.

        Yields:
            Nothing. `interrupt` is in force until the block ends.
        """
        for budget in self._lineage:
            budget._interrupts.append(interrupt)
        try:
            yield
        finally:
            for budget in self._lineage:
                budget._interrupts.remove(interrupt)
