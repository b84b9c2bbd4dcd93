"""Rows that bound the cost of lateness from the master's fleet, by Lagrangian relaxation.

A due day with a price limits no window, so energy rows do not see it. Here each test gets a profit, and a dynamic
programme finds the most profit, less lateness, that one prototype can collect from each ready day. It is a state-space
relaxation: a test may be collected more than once, though not twice in a row. Every plan collects each test's profit
once, so for any profits

    lateness + sum over the prototypes of the most that each can collect >= sum of all profits.

Subgradient steps look for the profits with which this row is most violated. Unlike the chain bound, the work does not
grow with the number of tests on a prototype.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from benders.core import clock
from benders.core.arrays import Floats
from benders.core.budget import Budget
from benders.cuts.prototypes import LATENESS, sequence
from benders.cuts.types import Cut, Values, linear
from benders.engine.compiled import Compiled, by_reference, kernel
from benders.instances.prototypes.problem import Problem
from benders.instances.prototypes.slots import SlotGroups, slot_groups
from benders.prototypes.context import ProgrammeContext, has_short_chains
from benders.prototypes.heuristics.search.driver import sample_problem

_MAX_STEPS = 600
_PATIENCE = 15
"""Steps without a better value, after which the step length is halved."""

_DEFLECTION = 0.92
"""The weight of the previous direction in the next one."""

_MIN_VIOLATION = 2e-3
"""As a share of the cost of the master's solution."""

_MAX_STATES = 5_000_000
"""Days times eligible pairs of test and variant."""


class ProfitData(NamedTuple):
    """What the kernel reads and writes."""

    tests: Any
    pairs: Any
    """The tests that each variant can run, variant after variant."""
    variants: Any
    ready: Any
    """By variant and slot group, and so are `built` and `collected`."""
    built: Any
    collected: Any
    next_downtime: Any
    """By variant and day, the first day from then on when it is unavailable."""
    labels: Any
    """Two for each day: the best sequence that starts no sooner, and the best that has another first test."""


def collect(arrays: ProfitData, every_variant: bool) -> None:
    """Fill in `collected`, and count in each test's `covered` how often the prototypes that are `built` collect it."""
    data = by_reference(arrays)
    for variant in range(len(data.variants)):
        if every_variant or data.variants[variant].in_use:
            _label(data, variant)
            for group in range(len(data.ready[variant])):
                at = 2 * data.ready[variant][group]
                data.collected[variant][group] = data.labels[at].value
                while data.built[variant][group] > 0 and data.labels[at].test >= 0:
                    data.tests[data.labels[at].test].covered += data.built[variant][group]
                    at = data.labels[at].rest


@kernel
def _label(data: ProfitData, variant: int) -> None:
    """Work backwards from the last day, whose labels are the empty sequence."""
    end = len(data.labels) // 2 - 1
    for day in range(end - 1, data.ready[variant][0] - 1, -1):
        best, second = data.labels[2 * day], data.labels[2 * day + 1]
        for rank in range(2):
            label, later = data.labels[2 * day + rank], data.labels[2 * day + 2 + rank]
            label.value, label.test, label.rest = later.value, later.test, later.rest
        room = data.next_downtime[variant][day] - day
        for pair in range(data.variants[variant].begin, data.variants[variant].end):
            test = data.pairs[pair]
            entry = data.tests[test]
            if entry.earliest <= day <= entry.latest and entry.duration <= room:
                rest = 2 * (end if entry.crash else min(end, day + entry.duration))
                rest += data.labels[rest].test == test
                value = entry.profit - entry.late_cost * max(0, day - entry.on_time) + data.labels[rest].value
                if value > best.value:
                    if best.test != test:
                        second.value, second.test, second.rest = best.value, best.test, best.rest
                    best.value, best.test, best.rest = value, test, rest
                elif value > second.value and best.test != test:
                    second.value, second.test, second.rest = value, test, rest


Kernel = Callable[[ProfitData, bool], None]


class LatenessRows:
    """Finds a row for a solution of a master with these slot groups. `load` gives the kernel, or None for now."""

    def __init__(self, groups: SlotGroups, load: Callable[[], Kernel | None]) -> None:
        self._groups = groups
        self._load = load
        problem = groups.problem
        self._profit: Any = problem.duration * float(problem.late_cost.mean())

    def __call__(self, values: Values, budget: Budget) -> list[Cut]:
        """The row, if one is found that the solution violates."""
        groups, problem = self._groups, self._groups.problem
        built = np.zeros(groups.ready.shape)
        for (name, *index), value in values.items():
            if name == "sequence":
                built[tuple(index)] = value  # type: ignore[index]
        days = _days_to_cover(groups, built)
        if days * int(problem.eligible.sum()) > _MAX_STATES or (run_kernel := self._load()) is None:
            return []
        data, paid = _profit_data(groups, built, days), values.get(LATENESS, 0)
        cost = float(problem.cost @ built.sum(axis=1)) + paid
        if self._ascend(run_kernel, data, 2 * cost + 1, budget) <= paid + _MIN_VIOLATION * cost + 1e-3:
            return []
        data.tests["profit"] = self._profit
        run_kernel(data, True)
        offers = [(sequence(v, g), data.collected[v, g]) for v, count in enumerate(groups.usable) for g in range(count)]
        terms = [(decision, float(offer)) for decision, offer in offers if offer > 1e-6]
        # The right-hand side gives way for rounding, and for the tiny terms that are left out.
        total = float(self._profit.sum()) * (1 - 1e-9) - 1e-6 * problem.slots
        return [Cut((linear([(LATENESS, 1), *terms], total),))]

    def _ascend(self, run_kernel: Kernel, data: ProfitData, enough: float, budget: Budget) -> float:
        """Improve the profits, and return the lateness that they prove for the fleet. It stops at `enough`.

        The data covers a limited number of days. No test's profit may exceed its cost of starting after them, so those
        starts collect nothing.
        """
        problem, days = self._groups.problem, len(data.labels) // 2 - 1
        limit = np.where(problem.latest < days, np.inf, problem.late_cost * np.maximum(0, days - problem.on_time))
        profit, direction = np.minimum(self._profit, limit), np.zeros(problem.tests)
        best, aim, stalled = -np.inf, enough / 20, 0
        for step in range(_MAX_STEPS):
            data.tests["profit"], data.tests["covered"] = profit, 0
            run_kernel(data, False)
            clock.spend(2e-9 * days * len(data.pairs) + 5e-5)
            value = float(profit.sum() - (data.collected * data.built).sum())
            if value > best:
                best, self._profit, stalled = value, profit, 0
            elif (stalled := stalled + 1) == _PATIENCE:
                aim, stalled, profit = aim / 2, 0, self._profit
            gradient = 1 - data.tests["covered"]
            direction = _DEFLECTION * direction + (1 - _DEFLECTION) * gradient if step else gradient
            direction[((profit <= 0) & (direction < 0)) | ((profit >= limit) & (direction > 0))] = 0
            norm = float(problem.duration @ direction**2)
            if best >= enough or aim < 1e-5 * enough or norm < 1e-12 or budget.expired:
                break
            profit = np.clip(profit + aim / max(norm, 1) * problem.duration * direction, 0, limit)
        return best


def lateness_rows(context: ProgrammeContext, groups: SlotGroups) -> LatenessRows | None:
    """The separator for a master, if lateness has a price and the chain bound does not do the job better."""
    run, problem = context.run, context.problem
    if not (run.uses("lateness-rows") and problem.has_lateness) or has_short_chains(context):
        return None
    return LatenessRows(groups, lambda: COLLECT.load(run))


def _days_to_cover(groups: SlotGroups, built: Floats) -> int:
    """A little more than the last due day, or than the day by which this fleet could have done all the work."""
    problem = groups.problem
    work = (problem.duration.sum() + (groups.ready * built).sum()) / max(1, built.sum())
    due = np.where(problem.late_cost > 0, problem.on_time, problem.latest)
    due = due[due + problem.duration < problem.horizon].max(initial=0)
    return min(int(problem.latest.max()), int(1.25 * max(work, due, problem.earliest.max()))) + 1


def _profit_data(groups: SlotGroups, built: Floats, days: int) -> ProfitData:
    problem = groups.problem
    whole = ("duration", "earliest", "latest", "on_time", "late_cost", "crash")
    tests = np.zeros(problem.tests, [*((name, np.int64) for name in whole), ("profit", float), ("covered", float)])
    for name in whole:
        tests[name] = getattr(problem, name)
    variants = np.zeros(problem.variants, [(name, np.int64) for name in ("begin", "end", "in_use")])
    variants["end"], variants["in_use"] = problem.eligible.sum(axis=0).cumsum(), built.any(axis=1)
    variants["begin"][1:] = variants["end"][:-1]
    next_downtime = np.full((problem.variants, days), 2**60)
    for variant, periods in problem.downtime.items():
        for begin, end in reversed(periods):
            next_downtime[variant, :end] = begin
    labels = np.zeros(2 * days + 2, [("value", float), ("test", np.int64), ("rest", np.int64)])
    labels["test"] = -1
    return ProfitData(
        tests=tests.view(np.recarray),
        pairs=np.ascontiguousarray(np.nonzero(problem.eligible.T)[1]),
        variants=variants.view(np.recarray),
        ready=np.minimum(groups.ready, days),
        built=built,
        collected=np.zeros(built.shape),
        next_downtime=next_downtime,
        labels=labels.view(np.recarray),
    )


def _sample(problem: Problem) -> tuple[ProfitData, bool]:
    return _profit_data(slot_groups(problem, 1), np.ones((1, 1)), 2), True


COLLECT: Compiled[Kernel] = Compiled(collect, lambda: _sample(sample_problem()))
