"""The whole problem as one MILP with sequencing variables: section 4.1 of Limtanyakul's thesis (2009).

It has no facilities. Tightening has folded the rules about order on a prototype, (4.16) to (4.18) among them, into
`Problem.before`, so a pair gets a sequencing variable only where both orders are open.
"""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pyomo.core as pyo

from benders.core.arrays import Bools
from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.types import Values
from benders.instances.prototypes.problem import Problem, Schedule
from benders.masters.milp import Milp

_MAX_ROWS = 1_000_000
_BYTES_PER_ROW = 3000
_MAX_HORIZON = 100_000
"""HiGHS takes a value within 1e-6 of a whole number for it, and a big M must not stretch that to half a day."""


def solve_milp(
    problem: Problem, slots: int, costs: tuple[int, float], budget: Budget, seed: int
) -> tuple[Schedule | None, float]:
    """The best schedule found with at most `slots` prototypes and a cost in the range `costs`, and a bound on those."""
    fits = np.array([_fitting(problem, slot) for slot in range(slots)]).reshape(slots, problem.tests)
    if not fits.any(axis=0).all():
        return None, math.inf
    _check_size(problem, fits)
    model = _variables(problem, fits)
    milp = Milp(model, seed)
    rows = chain(*(rule(model, problem, fits) for rule in (_fleet, _allocation, _days, _one_at_a_time)))
    while batch := list(islice(rows, 2000)):
        if budget.expired:
            return None, -math.inf
        milp.add_rows(batch)
    milp.add_rows([model.cost.expr >= costs[0]])
    milp.limit_objective(costs[1] + 0.5)
    solved = milp.solve(budget)
    return _schedule(problem, solved.solutions[0]) if solved.solutions else None, solved.bound


def _fitting(problem: Problem, slot: int) -> Bools:
    """Whether each test, with all of its same-prototype group, has a variant that is ready in time in the slot."""
    fits = np.asarray((problem.eligible & (problem.ready[:, slot] <= problem.latest[:, None])).any(axis=1))
    return ~np.isin(problem.leader, problem.leader[~fits])


def _overlapping(problem: Problem) -> Bools:
    """The pairs a < b that need rows: all but those that their windows put in an order which the rules allow."""
    settled = problem.before & ((problem.latest + problem.duration)[:, None] <= problem.earliest)
    return np.triu(~(settled | settled.T), 1)


def _check_size(problem: Problem, fits: Bools) -> None:
    if max(problem.horizon, problem.ready[:, : len(fits)].max()) > _MAX_HORIZON:
        raise InputError(f"the strategy 'milp' is not exact on a horizon beyond day {_MAX_HORIZON:,}; use 'auto'")
    pairs, either_way = _overlapping(problem), problem.before & problem.before.T
    shared = fits.T.astype(np.float32) @ fits.astype(np.float32)
    rows = round((shared * pairs * (1 + either_way)).sum(dtype=float)) + 2 * int(fits.sum())
    if rows > _MAX_ROWS:
        variables = int(fits.sum() + (pairs & either_way).sum()) + len(fits) * problem.variants + 2 * problem.tests
        size = f"about {variables:,} variables and {rows:,} rows, or {rows * _BYTES_PER_ROW / 1e9:,.1f} GB"
        raise InputError(f"the strategy 'milp' would need {size}; its limit is {_MAX_ROWS:,} rows. Use 'auto'")


def _variables(problem: Problem, fits: Bools) -> Any:
    """The thesis's z, x, q and C - p, with the days late, and the objective (4.1) with prices."""
    model, tests = pyo.ConcreteModel(), range(problem.tests)
    earliest, latest = problem.earliest.tolist(), problem.latest.tolist()
    model.built = pyo.Var(range(len(fits)), range(problem.variants), domain=pyo.Binary)
    places = [(slot, test) for slot, test in np.argwhere(fits).tolist() if test in problem.groups]
    model.on = pyo.Var(places, domain=pyo.Binary)
    open_pairs = np.argwhere(_overlapping(problem) & problem.before & problem.before.T).tolist()
    model.precedes = pyo.Var([tuple(pair) for pair in open_pairs], domain=pyo.Binary)
    model.start = pyo.Var(tests, domain=pyo.Integers, bounds=lambda _, test: (earliest[test], latest[test]))
    model.late = pyo.Var(np.flatnonzero(problem.late_cost).tolist(), domain=pyo.NonNegativeIntegers)
    fleet = pyo.quicksum(int(problem.cost[variant]) * built for (_, variant), built in model.built.items())
    lateness = pyo.quicksum(int(problem.late_cost[test]) * days for test, days in model.late.items())
    model.cost = pyo.Objective(expr=fleet + lateness)
    return model


def _fleet(model: Any, problem: Problem, fits: Bools) -> Iterator[Any]:
    """A slot holds one variant at most (4.2), slots fill from the first, and no variant passes its limit."""
    used = [pyo.quicksum(model.built[slot, v] for v in range(problem.variants)) for slot in range(len(fits))]
    yield from (later <= earlier for earlier, later in zip([1, *used], used, strict=False))
    for variant, most in enumerate(problem.max_count.tolist()):
        yield pyo.quicksum(model.built[slot, variant] for slot in range(len(fits))) <= most


def _allocation(model: Any, problem: Problem, fits: Bools) -> Iterator[Any]:
    """Each group runs on one prototype (4.3, 4.15), whose variant suits it (4.4, 4.5) and takes that many tests."""
    for leader in problem.groups:
        slots, variants = np.flatnonzero(fits[:, leader]).tolist(), np.flatnonzero(problem.eligible[leader]).tolist()
        yield pyo.quicksum(model.on[slot, leader] for slot in slots) == 1
        yield from (model.on[slot, leader] <= pyo.quicksum(model.built[slot, v] for v in variants) for slot in slots)
    for slot in range(len(fits) if problem.max_tests.min() < problem.tests else 0):
        taken = pyo.quicksum(model.on[slot, leader] for leader in problem.leader[fits[slot]].tolist())
        yield taken <= pyo.quicksum(most * model.built[slot, v] for v, most in enumerate(problem.max_tests.tolist()))


def _days(model: Any, problem: Problem, fits: Bools) -> Iterator[Any]:
    """A test waits for its prototype (4.12, 4.13), keeps its lags (4.14), and counts the days that it is late."""
    for slot, test in np.argwhere(fits).tolist():
        wait = np.maximum(0, problem.ready[:, slot] - problem.earliest[test]) * problem.eligible[test]
        if wait.any():
            waited = pyo.quicksum(int(wait[v]) * model.built[slot, v] for v in np.flatnonzero(wait).tolist())
            elsewhere = int(wait.max()) * (1 - model.on[slot, int(problem.leader[test])])
            yield model.start[test] >= int(problem.earliest[test]) + waited - elsewhere
    yield from (model.start[target] >= model.start[source] + lag for source, target, lag in problem.arcs.tolist())
    yield from (days >= model.start[test] - int(problem.on_time[test]) for test, days in model.late.items())


def _one_at_a_time(model: Any, problem: Problem, fits: Bools) -> Iterator[Any]:
    """Of two tests on one prototype, one ends before the other starts (4.6 to 4.8). Each M is the least that works."""
    leader, duration = problem.leader.tolist(), problem.duration.tolist()
    for a, b in np.argwhere(_overlapping(problem)).tolist():
        orders = [(x, y, 0) for x, y in ((a, b), (b, a)) if problem.before[x, y]]
        if len(orders) == 2:
            orders = [(a, b, 1 - model.precedes[a, b]), (b, a, model.precedes[a, b])]
        for slot in np.flatnonzero(fits[:, a] & fits[:, b]).tolist():
            away = 2 - model.on[slot, leader[a]] - model.on[slot, leader[b]]
            if not orders:
                yield away >= 1
            for first, second, reverse in orders:
                big = int(problem.latest[first] - problem.earliest[second]) + duration[first]
                yield model.start[first] + duration[first] <= model.start[second] + big * (away + reverse)


def _schedule(problem: Problem, values: Values) -> Schedule:
    schedule = problem.empty_schedule()
    schedule.start[:] = [values.get(("start", test), 0) for test in range(problem.tests)]
    decisions: Any = values
    for name, *indices in decisions:
        if name == "built":
            schedule.variant[indices[0]] = indices[1]
        elif name == "on":
            schedule.host[problem.groups[indices[1]]] = indices[0]
    return schedule
