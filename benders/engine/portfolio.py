"""Sharing the cores among the components of a strategy, in favour of those that make progress."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from benders.core.budget import Budget
from benders.engine.run import Run
from benders.engine.threads import spawn


@dataclass(eq=False)
class Component:
    """One method of a strategy, such as a heuristic or a bound, which works in steps.

    Attributes:
        name: The source under which it submits plans and bounds. `--without` switches it off by this name.
        step: Works until the given budget ends. It returns False if it has nothing to do until the plan or the bound
            changes.
        weight: Its share of the time, relative to the others, while none of them makes progress.
        seconds: The length of its first step. Steps grow while it makes no progress, which suits solvers that start
            from scratch in each step.
        delay: Seconds before its first step, unless nothing else can run. An easy instance is then solved before
            this component's solver has to be loaded.
        growth: The factor by which each step is at least longer than the one before, with or without progress.
        cores: How many cores a step keeps busy. Only a component that runs all the time should take several.
    """

    name: str
    step: Callable[[Budget], bool]
    weight: float = 1.0
    seconds: float = 1.0
    delay: float = 0.0
    growth: float = 1.0
    cores: int = 1


class _Scheduler:
    """A free core runs the component with the least unproductive time divided by its weight."""

    def __init__(self, run: Run[Any], components: Sequence[Component], budget: Budget) -> None:
        self._run = run
        self._budget = budget
        self._unproductive = dict.fromkeys(components, 0.0)
        self._seconds = {component: component.seconds for component in components}
        self._waiting: dict[Component, tuple[float, float]] = {}
        """The components with nothing to do, each with the objective and the bound that it has seen."""
        self._busy: set[Component] = set()
        self._changed = threading.Condition()
        self.finished = False

    def work(self) -> None:
        """Run steps on this core until there are none left."""
        while component := self._next():
            run, more = self._run, None
            state, seen = (run.objective, run.bound), len(run.trace)
            budget = self._budget.slice(max(self._seconds[component], self._unproductive[component] / 2))
            self._seconds[component] *= component.growth
            try:
                more = component.step(budget)
            except Exception as error:
                run.fail(error)
            with self._changed:
                self._busy.remove(component)
                if any(e.source == component.name and e.event in ("plan", "bound") for e in run.trace[seen:]):
                    self._unproductive[component] /= 4
                else:
                    self._unproductive[component] += budget.elapsed
                if more is None:
                    del self._unproductive[component]
                elif not more:
                    self._waiting[component] = state
                self._changed.notify_all()

    def _next(self) -> Component | None:
        with self._changed:
            while not self._budget.expired:
                state = (self._run.objective, self._run.bound)
                idle = [c for c in self._unproductive if c not in self._busy and self._waiting.get(c) != state]
                if not (idle or self._busy):
                    break
                due = [component for component in idle if component.delay <= self._budget.elapsed]
                if idle and not (due or self._busy):
                    due = [min(idle, key=lambda component: component.delay)]
                if due:
                    component = min(due, key=lambda component: self._unproductive[component] / component.weight)
                    self._busy.add(component)
                    return component
                self._changed.wait(0.02)
            self.finished = True
            self._changed.notify_all()
            return None

    def wait(self) -> None:
        with self._changed:
            while not (self.finished or self._budget.expired):
                self._changed.wait(0.01)


def run_portfolio(run: Run[Any], components: Sequence[Component], budget: Budget) -> None:
    """Run the components that are not switched off, until the budget ends or none has anything to do.

    Earlier components win ties. A component that raises an exception is dropped. This function returns without
    waiting for a solver that is slow to stop.
    """
    components = [component for component in components if run.uses(component.name)]
    scheduler = _Scheduler(run, components, budget)
    if budget.clock.counts_work:
        scheduler.work()
        return
    threads = run.settings.workers - sum(component.cores - 1 for component in components)
    for _ in range(max(1, min(threads, len(components)))):
        spawn(run, scheduler.work)
    scheduler.wait()
