"""Rows for resources: the two models of Jain and Grossmann (1999), and the lighter ones of the Benders master."""

import itertools
from typing import Any

import numpy as np
import pyomo.core as pyo

from benders.masters.pipeline.core import PipelineMilp

_MOST_SETS = 2000


def _units(core: PipelineMilp) -> list[tuple[int, int]]:
    """The units that could be in use at once."""
    problem = core.problem
    counts = (min(units, problem.needs[core.users(at), at].sum()) for at, units in enumerate(problem.units))
    return [(resource, unit) for resource, count in enumerate(counts) for unit in range(count)]


def _add_assignment(core: PipelineMilp) -> None:
    """A test that is not outsourced takes the units that it needs."""
    model, units = core.model, _units(core)
    index = [(test, resource, unit) for resource, unit in units for test in core.users(resource)]
    model.takes = pyo.Var(index, domain=pyo.Binary)
    for resource in range(len(core.problem.units)):
        for test in core.users(resource):
            taken = pyo.quicksum(model.takes[test, resource, unit] for own, unit in units if own == resource)
            core.add(taken == int(core.problem.needs[test, resource]) * (1 - core.outsourced(test)))


def add_graph(core: PipelineMilp) -> None:
    """M2: two tests on one unit have an arc between them."""
    _add_assignment(core)
    for resource, unit in _units(core):
        for one, other in itertools.combinations(core.users(resource), 2):
            both = core.model.takes[one, resource, unit] + core.model.takes[other, resource, unit]
            core.add(both <= 1 + core.before(one, other) + core.before(other, one))


def add_slots(core: PipelineMilp) -> None:
    """M1: each unit has a row of slots, filled from the first, each with one test at most."""
    _add_assignment(core)
    model = core.model
    index = [
        (resource, unit, slot, test)
        for resource, unit in _units(core)
        for slot, test in itertools.product(range(len(core.users(resource))), core.users(resource))
    ]
    model.fills = pyo.Var(index, domain=pyo.Binary)
    model.slot_times = pyo.VarList(domain=pyo.NonNegativeReals)
    for resource, unit in _units(core):
        users = core.users(resource)
        slots = [{test: model.fills[resource, unit, slot, test] for test in users} for slot in range(len(users))]
        for test in users:
            core.add(model.takes[test, resource, unit] == pyo.quicksum(slot[test] for slot in slots))
        for used, next_used in itertools.pairwise([1, *(pyo.quicksum(slot.values()) for slot in slots)]):
            core.add(next_used <= used)
        if core.problem.timed:
            _match_times(core, slots)
        else:
            # A plan under uncertain durations has no times, so each hand-over must be an arc.
            for slot, following in itertools.pairwise(slots):
                for first, second in itertools.permutations(users, 2):
                    core.add(slot[first] + following[second] <= 1 + core.before(first, second))


def _match_times(core: PipelineMilp, slots: list[dict[int, Any]]) -> None:
    """A slot starts with its test and lasts as long. Both starts are split into one part for each assignment."""
    model, latest, duration = core.model, core.windows.latest[:, 0], core.windows.duration[:, 0]
    parts = [{test: model.slot_times.add() for test in slot} for slot in slots]
    starts, ends = [], []
    for slot, part in zip(slots, parts, strict=True):
        unused = model.slot_times.add()
        core.add(unused <= float((latest + duration).max()) * (1 - pyo.quicksum(slot.values())))
        for test, fills in slot.items():
            core.add(part[test] <= latest[test] * fills)
        starts.append(pyo.quicksum(part.values()) + unused)
        ends.append(starts[-1] + pyo.quicksum(duration[test] * fills for test, fills in slot.items()))
    for end, start in zip(ends, starts[1:], strict=False):
        core.add(end <= start)
    for test in slots[0]:
        elsewhere = model.start[0, test] - pyo.quicksum(part[test] for part in parts)
        core.add(elsewhere >= 0)
        core.add(elsewhere <= latest[test] * (1 - pyo.quicksum(slot[test] for slot in slots)))


def add_forbidden_sets(core: PipelineMilp) -> None:
    """The pairs, and some triples, of tests that cannot all run at once. Larger sets follow as cuts."""
    problem = core.problem
    for resource, units in enumerate(problem.units):
        users, need = core.users(resource), problem.needs[:, resource].tolist()
        pairs = (pair for pair in itertools.combinations(users, 2) if need[pair[0]] + need[pair[1]] > units)
        triples = (
            tests
            for tests in itertools.combinations(users, 3)
            if 0 < sum(need[test] for test in tests) - units <= min(need[test] for test in tests)
        )
        for tests in itertools.chain(pairs, itertools.islice(triples, _MOST_SETS)):
            if not problem.required[np.ix_(tests, tests)].any():
                arcs = itertools.starmap(core.before, itertools.permutations(tests, 2))
                if not isinstance(modes := sum(arcs) + sum(map(core.outsourced, tests)), int):
                    core.add(modes >= 1)


def add_workloads(core: PipelineMilp) -> None:
    """Work on a resource takes at least its amount divided by the units.

    That holds for a product's tests in all, for the tests before any test, and for those of its product after it.
    ``queued[i, j]`` says that i is before j and neither is outsourced. It is kept only for the tests that need over
    half of the units, since those are all in one queue.
    """
    model, problem, windows = core.model, core.problem, core.windows
    model.queued = pyo.VarList(bounds=(0, 1))
    for resource, units in enumerate(problem.units):
        users, need = core.users(resource), problem.needs[:, resource]
        queue = [test for test in users if 2 * need[test] > units]
        queued = _queue(core, queue)
        for timeline in core.timelines:
            duration, earliest = windows.duration[:, timeline], windows.earliest[:, timeline]
            for product, members in enumerate(problem.members):
                if own := [test for test in users if members[test]]:
                    work = pyo.quicksum(duration[t] * need[t] / units * (1 - core.outsourced(t)) for t in own)
                    core.add(model.finish[timeline, product] >= earliest[own].min() + work)
            for test in queue:
                others = [other for other in queue if other != test]
                ahead = pyo.quicksum(duration[other] * queued[other, test] for other in others)
                core.add(model.start[timeline, test] >= earliest[queue].min() + ahead)
                behind = pyo.quicksum(duration[o] * queued[test, o] for o in others if problem.same_product[test, o])
                core.add(model.finish[timeline, int(problem.product[test])] >= core.end(timeline, test) + behind)


def _queue(core: PipelineMilp, tests: list[int]) -> dict[tuple[int, int], Any]:
    queued = {arc: core.model.queued.add() for arc in itertools.permutations(tests, 2)}
    for (first, second), variable in queued.items():
        core.add(variable <= core.before(first, second))
        if first < second:
            core.add(variable + queued[second, first] >= 1 - core.outsourced(first) - core.outsourced(second))
    return queued
