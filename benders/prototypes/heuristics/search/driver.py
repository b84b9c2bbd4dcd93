"""The Python side of the search: it loads schedules, sets the mode, and keeps each call short."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benders.core import clock
from benders.core.budget import Budget
from benders.engine.compiled import Compiled
from benders.engine.run import Run
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.presolve import presolve
from benders.instances.prototypes.problem import Problem, Schedule, ints
from benders.prototypes.heuristics.search import rounds, search_data

Kernel = Callable[[search_data.SearchData, int], None]

_CALL_SECONDS = 0.03
_COOLING = 50
_INTERPRETED_TESTS = 50


def sample_problem() -> Problem:
    """The smallest problem, which shows the compiler the types of its arguments."""
    problem = presolve(Instance.parse({"variants": [{"id": "V"}], "tests": [{"id": "T", "duration": 1}]}))
    assert problem is not None
    return problem


ADVANCE: Compiled[Kernel] = Compiled(rounds.advance, lambda: (search_data.build(sample_problem(), 0), 1))


def kernel_for(problem: Problem, run: Run[Any]) -> Kernel | None:
    """The compiled search if it is ready. For a small problem it is not worth loading."""
    return ADVANCE.load(run) if problem.tests > _INTERPRETED_TESTS else ADVANCE.loaded


def run_until(steps: Iterator[None], budget: Budget) -> None:
    """Take the steps of `shrink` or `anneal` until there are no more or the budget ends."""
    for _ in steps:
        if budget.expired:
            break


class RuinAndRecreate:
    """A schedule that is being changed. It takes over what fits of `start`, and inserts the other tests greedily.

    Without a compiled `kernel`, the same code is interpreted. `shrink` and `anneal` yield every few hundredths of a
    second, and the caller may leave them at any such point.
    """

    def __init__(
        self,
        problem: Problem,
        seed: int,
        kernel: Kernel | None,
        start: Schedule | None = None,
        cost_limit: float = search_data.HUGE,
    ) -> None:
        self._problem = problem
        built, start = search_data.build(problem, seed), start or problem.empty_schedule()
        days = np.clip(start.start, problem.earliest, problem.latest)
        variant = start.variant[start.host]
        slot = np.where(variant >= problem.new_variants, variant - problem.new_variants, start.host + problem.existing)
        built.best["host"] = np.where((start.host >= 0) & (slot < problem.slots), slot, search_data.NONE)
        built.best["start"], built.best["variant"] = days, variant
        built.pool[:] = np.lexsort((-problem.duration, np.where(start.host >= 0, days, problem.latest)))
        self._data = built if kernel else search_data.interpreted(built)
        self._state: Any = built.state.view(np.recarray)[0] if kernel else self._data.state[0]
        self._kernel = kernel or rounds.advance
        self._batch = 1
        self._enter(rounds.LOAD, cost_limit)

    @property
    def unplaced(self) -> int:
        """How many tests, or same-prototype groups, have no place now."""
        return int(self._state.pool)

    @property
    def fleet_cost(self) -> int:
        return int(self._state.fleet)

    @property
    def best_cost(self) -> int:
        """The cost of the best complete schedule so far, or `HUGE`."""
        return int(self._state.best_cost)

    def best(self) -> Schedule:
        return self._schedule(*(_column(self._data.best, name) for name in ("host", "start", "variant")))

    def current(self) -> Schedule:
        """The schedule as it stands, in which unplaced tests have no host."""
        host, start = (_column(self._data.nodes, name)[::2] for name in ("host", "time"))
        return self._schedule(host, start, _column(self._data.prototypes, "variant")[host])

    def shrink(self, cost_limit: float, effort: float) -> Iterator[None]:
        """Try, for up to `effort` rounds, to place every test on a fleet that costs at most `cost_limit`."""
        self._enter(rounds.REDUCE_FLEET, cost_limit)
        until = self._state.rounds + effort
        yield
        while self._state.pool and self._state.rounds < until:
            self._advance(until)
            yield

    def anneal(self, cost_limit: float, effort: int, temperature: float) -> Iterator[None]:
        """Lower the cost of a complete schedule for `effort` rounds, at first allowing rises of about `temperature`."""
        self._enter(rounds.ANNEAL, cost_limit)
        until = self._state.rounds + effort
        while self._state.rounds < until:
            self._state.temperature = int(1024 * temperature / _COOLING ** (1 - (until - self._state.rounds) / effort))
            self._advance(min(until, self._state.rounds + 1 + effort // 20))
            yield

    def _enter(self, mode: int, cost_limit: float) -> None:
        self._state.mode, self._state.cost_limit = mode, int(min(cost_limit, search_data.HUGE))
        self._kernel(self._data, 0)

    def _advance(self, until: float) -> None:
        began, done = clock.now(), self._state.rounds
        self._kernel(self._data, int(min(self._batch, until - done)))
        clock.spend((self._state.rounds - done) * (2e-5 if self._kernel is not rounds.advance else 3e-3))
        pace = (self._state.rounds - done) / max(clock.now() - began, 1e-6)
        self._batch = max(1, min(4 * self._batch, int(_CALL_SECONDS * pace)))

    def _schedule(self, host: Any, start: Any, variant: Any) -> Schedule:
        """The existing prototypes move from the search's first slots to the problem's last."""
        host = np.where(host >= 0, (host - self._problem.existing) % self._problem.slots, -1)
        variants = np.full(self._problem.slots, -1)
        variants[host[host >= 0]] = variant[host >= 0]
        return Schedule(variants, host, start)


def _column(records: Any, name: str) -> Any:
    return (
        records[name].astype(np.int64) if isinstance(records, np.ndarray) else ints(getattr(r, name) for r in records)
    )
