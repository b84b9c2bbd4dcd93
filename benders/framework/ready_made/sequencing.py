"""The ready-made subproblem for one machine with sequence-dependent setups, and the search over several machines."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from benders.core import clock
from benders.core.arrays import Bools, Ints
from benders.core.budget import Budget
from benders.cuts.ready_made.rows import ItemRow, Items
from benders.cuts.ready_made.sequencing import SequenceProblem
from benders.cuts.types import Auxiliary, Condition, Values
from benders.framework.ready_made import arguments
from benders.framework.ready_made.arguments import ByKey
from benders.framework.ready_made.assignment import AssignmentModel, continue_search
from benders.framework.ready_made.base import ReadyMade
from benders.framework.ready_made.kernels.sequences import ANNEAL, HELD_KARP, anneal, held_karp, new_orders
from benders.subproblems.custom import Answer, SearchState, Subproblem

_INTERPRETED_JOBS, _QUICK_JOBS, _TABLE_JOBS = 6, 12, 17
"""Up to so many jobs go to the dynamic program: while it is not compiled, in the quick check, and at all."""
_MOVES_PER_CALL = 20_000
_JOB_PAIRS_PER_CALL = 25
"""Limits the length of a cooling cycle. Beyond that, more cycles find better plans than a longer one."""
_SECONDS_PER_MOVE = 1e-7
_HOT, _COLD, _FROZEN = 0.9, 0.17, 0.05
"""Temperatures, as shares of a job's typical shortest step. Several machines stop trading jobs below `_COLD`."""

_machine_numbers = count()


def sequencing(
    jobs: Mapping[Any, Any] | Sequence[Any], duration: ByKey, setup: Any, *, makespan: Any, first_setup: ByKey = 0
) -> Subproblem:
    """Make the subproblem of ordering the chosen jobs on one machine with sequence-dependent setup times.

    The setups need not meet the triangle inequality. All numbers are whole and not negative.

    Args:
        jobs: For each job's key, the master's binary variable that puts it on this machine.
        duration: How long each job runs, looked up as ``duration[key]``, or one number for all.
        setup: The time between two jobs, looked up as ``setup[before][after]``, or in a mapping with pairs as its keys.
        makespan: A variable of the master that must be at least the last job's end, or a fixed limit on that end.
        first_setup: The time before each job if it comes first.

    Returns:
        The subproblem. Its solution lists the keys of the chosen jobs in their order.

    Raises:
        InputError: If a variable is not binary, or a number is missing, negative, fractional or too large.
    """
    call = "sequencing"
    variables = arguments.binary_variables(call, "jobs", jobs)
    keys = list(variables)
    step = np.zeros((len(keys) + 1,) * 2, np.int64)
    by_pairs = len(keys) > 1 and hasattr(setup, "keys") and keys[0] not in setup
    for position, key in enumerate(keys if len(keys) > 1 else ()):
        others = keys[:position] + keys[position + 1 :]
        if by_pairs:
            row = arguments.whole_numbers(call, "setup", setup, [(key, other) for other in others])
        else:
            row = arguments.whole_numbers(call, f"setup[{key!r}]", arguments.look_up(call, "setup", setup, key), others)
        step[position, :position], step[position, position + 1 : -1] = row[:position], row[position:]
    step[-1, :-1] = arguments.whole_numbers(call, "first_setup", first_setup, keys)
    step[:, :-1] += arguments.whole_numbers(call, "duration", duration, keys)
    np.fill_diagonal(step, 0)
    cost = arguments.variable_or_limit(call, "makespan", makespan)
    return SequenceSubproblem(SequenceProblem(step), variables, *cost).subproblem(_resequence)


class SequenceSubproblem(ReadyMade[SequenceProblem]):
    """The dynamic program of Held and Karp for few jobs. For more, simulated annealing and then CP-SAT."""

    name = "sequencing"
    monotone = False

    def relaxation(self, _block: Any) -> Iterator[Condition | Auxiliary]:
        makespan = int(self.ceiling) if self.estimate is None else self.estimate
        yield from self.problem.assignment_relaxation(self.decisions, self._arc_name, makespan)
        yield from super().relaxation(_block)

    def separate(self, values: Values) -> Iterator[Condition]:
        return self.problem.subtour_rows(self.decisions, self._arc_name, values)

    def solution(self, items: Items, layout: Sequence[int]) -> list[Hashable]:
        return [self.keys[item] for item in layout]

    def guess(self, items: Items) -> Answer:
        if len(items) <= (_QUICK_JOBS if HELD_KARP.load() else _INTERPRETED_JOBS):
            return _best_order(self.problem, items)
        search = OrderSearch(_steps_of(self.problem, items)[None], np.ones((1, len(items)), np.bool_), 1)
        search.advance()
        order = [items[job] for job in search.best_orders()[0]]
        return Answer(order, self.problem.cost(items, order), self.problem.lower_bound(items))

    def reach(self, items: Items, target: int, seconds: float, budget: Budget) -> Answer:
        from benders.subproblems.ready_made import models

        if len(items) <= _TABLE_JOBS and HELD_KARP.load():
            return _best_order(self.problem, items)
        return models.shortest_order(self.problem, items, self.known(items).solution, budget.slice(3 * seconds))

    def core_rows(self, core: Items, bound: float) -> Iterator[ItemRow]:
        """The cut for these jobs, and one from their best order with shortest steps, which no added job weakens."""
        yield self.problem.cost_row(core, math.ceil(self.known(core).bound))
        if 0 < len(core) <= _QUICK_JOBS and HELD_KARP.load() and self.problem.shortcut.any():
            relaxed = self.problem.with_shortest_steps
            yield relaxed.cost_row(core, int(_best_order(relaxed, core).cost))

    @cached_property
    def _arc_name(self) -> tuple[str, int]:
        return "<arc>", next(_machine_numbers)


def _steps_of(problem: SequenceProblem, items: Sequence[int]) -> Ints:
    nodes = np.array([*items, -1])
    return problem.step.take(nodes, axis=0).take(nodes, axis=1)


def _best_order(problem: SequenceProblem, items: Items) -> Answer:
    table, order = np.empty((1 << len(items), len(items)), np.int64), np.empty(len(items), np.int64)
    makespan = (HELD_KARP.loaded or held_karp)(_steps_of(problem, items), table, order)
    clock.spend(1e-9 * table.size * len(items))
    return Answer.feasible([items[job] for job in order.tolist()], int(makespan))


class OrderSearch:
    """Simulated annealing from a greedy start, in cooling cycles that double in length up to a limit."""

    def __init__(self, step: Ints, allowed: Bools, seed: int) -> None:
        machines, idle = allowed.shape
        orders: list[list[int]] = [[] for _ in range(machines)]
        load, last, waiting = np.zeros(machines, np.int64), np.full(machines, idle), allowed.copy()
        while waiting.any():
            ends = np.where(waiting, load[:, None] + step[np.arange(machines), last, :-1], np.iinfo(np.int64).max)
            machine, job = divmod(int(ends.argmin()), idle)
            orders[machine].append(job)
            load[machine], last[machine], waiting[:, job] = ends[machine, job], job, False
        self._state = new_orders(step, allowed, orders, seed)
        self._scale = max(1.0, load.sum() / idle) if machines > 1 else max(1.0, float(step[0, :-1, :-1].std()))
        self._cooling = (_COLD if machines > 1 else _FROZEN) / _HOT
        self._calls, self._cycle, self._longest_cycle = 0, 1, max(1, idle**2 // _JOB_PAIRS_PER_CALL)

    @property
    def makespan(self) -> int:
        return int(self._state.best_makespan[0])

    def best_orders(self) -> list[list[int]]:
        state = self._state
        return [order[1 : jobs + 1].tolist() for order, jobs in zip(state.best_order, state.best_length, strict=True)]

    def advance(self) -> None:
        """Search for a few milliseconds."""
        hot, cold = (self._scale * _HOT * self._cooling ** ((self._calls + end) / self._cycle) for end in (0, 1))
        if compiled := ANNEAL.load():
            compiled(self._state, _MOVES_PER_CALL, hot, cold)
            self._calls += 1
        else:
            anneal(self._state, 300, *[self._scale * _FROZEN] * 2)
        clock.spend(_SECONDS_PER_MOVE * _MOVES_PER_CALL)
        if self._calls == self._cycle:
            self._calls, self._cycle = 0, min(2 * self._cycle, self._longest_cycle)


def _resequence(state: SearchState, budget: Budget) -> Iterator[Values]:
    return continue_search(LeastMakespan.of, state, budget)


class LeastMakespan:
    """The search over all machines, where they share one makespan and nothing else has a price."""

    def __init__(self, model: AssignmentModel, seed: int) -> None:
        self._model, self._reported = model, math.inf
        self._item = model.item_numbers()
        step = np.array([_steps_of(part.problem, items) for part, items in zip(model.parts, self._item, strict=True)])
        self._search = OrderSearch(step, self._item >= 0, seed)

    @classmethod
    def of(cls, model: AssignmentModel, seed: int) -> "LeastMakespan | None":
        first = model.parts[0]
        alike = all(isinstance(part, SequenceSubproblem) and part.estimate == first.estimate for part in model.parts)
        priced = any(model.fixed_price) or any(option.price for options in model.options for option in options)
        return cls(model, seed) if alike and first.estimate and not priced and not any(model.room) else None

    def run(self, budget: Budget) -> Iterator[Values]:
        while not budget.expired:
            for _ in range(5):
                self._search.advance()
            if self._search.makespan < self._reported:
                self._reported, taken = self._search.makespan, {}
                for machine, jobs in enumerate(self._search.best_orders()):
                    part, order = self._model.parts[machine], self._item[machine, jobs].tolist()
                    taken[machine] = items = tuple(sorted(order))
                    part.learn(items, Answer(order, part.problem.cost(items, order), 0))
                yield self._model.values(taken)
