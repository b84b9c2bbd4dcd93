"""Rows that tie starts to arcs, after Schmidt and Grossmann (1995)."""

import itertools

import numpy as np
import pyomo.core as pyo

from benders.instances.pipeline import orders
from benders.masters.pipeline.core import PipelineMilp

_MOST_TRIANGLES = 20_000


def add_big_m(core: PipelineMilp) -> None:
    """With an arc, the second test starts after the first has ended."""
    windows = core.windows
    for timeline, (first, second) in itertools.product(core.timelines, core.arcs):
        overlap = (
            windows.latest[first, timeline] + windows.duration[first, timeline] - windows.earliest[second, timeline]
        )
        if overlap > 0:
            escape = overlap * (1 - core.before(first, second))
            core.add(core.end(timeline, first) <= core.model.start[timeline, second] + escape)


def add_convex_hull(core: PipelineMilp) -> None:
    """The same disjunction with a copy of both starts for each of its three terms: before, after, and neither."""
    model, windows, optional = core.model, core.windows, core.problem.optional
    model.copies = pyo.VarList(domain=pyo.NonNegativeReals)
    for timeline, (one, other) in itertools.product(core.timelines, orders.arcs_of(np.triu(optional | optional.T))):
        arcs = [arc for arc in ((one, other), (other, one)) if optional[arc]]
        rest = {test: model.start[timeline, test] for test in (one, other)}
        for first, second in arcs:
            copy = {first: model.copies.add(), second: model.copies.add()}
            core.add(copy[first] + windows.duration[first, timeline] * model.before[first, second] <= copy[second])
            core.add(copy[second] <= windows.latest[second, timeline] * model.before[first, second])
            rest = {test: start - copy[test] for test, start in rest.items()}
        neither = 1 - pyo.quicksum(model.before[arc] for arc in arcs)
        for test, start in rest.items():
            core.add(start >= 0)
            core.add(start <= windows.latest[test, timeline] * neither)


def add_two_cycles(core: PipelineMilp) -> None:
    """Two tests cannot each be before the other."""
    possible = core.problem.optional
    for one, other in orders.arcs_of(np.triu(possible & possible.T)):
        core.add(core.before(one, other) + core.before(other, one) <= 1)


def add_three_cycles(core: PipelineMilp) -> None:
    """No cycle of three tests. The start times forbid cycles anyway, so rows beyond a limit are left out."""
    possible = core.problem.optional | core.problem.required
    cycles = (
        (first, second, third)
        for first, second in orders.arcs_of(np.triu(possible))
        for third in np.flatnonzero(possible[second] & possible[:, first]).tolist()
        if third > first
    )
    for first, second, third in itertools.islice(cycles, _MOST_TRIANGLES):
        core.add(core.before(first, second) + core.before(second, third) + core.before(third, first) <= 2)


def add_transitivity(core: PipelineMilp) -> None:
    """A plan's order is closed. Rows with a precedence in them come first; the rest follow as cuts if too many."""
    problem = core.problem
    direct = orders.reduction(problem.required)
    for first, second in core.arcs:
        implied = [(first, later) for later in np.flatnonzero(direct[second]).tolist()]
        implied += [(earlier, second) for earlier in np.flatnonzero(direct[:, first]).tolist()]
        for arc in implied:
            if problem.optional[arc]:
                core.add(core.before(first, second) <= core.before(*arc))
    if problem.timed or len(core.arcs) * problem.size > _MOST_TRIANGLES / 4:
        return
    for first, second in core.arcs:
        for third in np.flatnonzero(problem.optional[second] & ~problem.required[first]).tolist():
            core.add(core.before(first, second) + core.before(second, third) <= 1 + core.before(first, third))


def add_early_start_limits(core: PipelineMilp) -> None:
    """Under the early-start policy, a test waits no longer than its predecessors would take one after another."""
    for timeline, test in itertools.product(core.timelines, core.tests):
        waits = (core.windows.duration[other, timeline] * core.before(other, test) for other in core.tests)
        core.add(core.model.start[timeline, test] <= pyo.quicksum(waits))
