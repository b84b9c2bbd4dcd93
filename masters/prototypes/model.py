"""The master's Pyomo model, with the rows that it has from the start. Numbers are Limtanyakul's equations (2009)."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from benders.instances.prototypes.slots import SlotGroups


def master_model(groups: SlotGroups, least: Sequence[int], *, exact: bool) -> Any:
    """Demand, sequence and allocation at least cost. Unless `exact`, only the demand must be whole.

    Allocation is by same-prototype group, which keeps each group on one variant (6.8). Each variant is built at
    `least` so often. An existing prototype is always there, since it costs nothing and may stay idle.
    """
    problem, model = groups.problem, pyo.ConcreteModel()
    whole = pyo.NonNegativeIntegers if exact else pyo.NonNegativeReals
    room, most = groups.size.tolist(), problem.max_count.tolist()
    least = [*least[: problem.new_variants], *[1] * problem.existing]
    placings = [(variant, group) for variant, usable in enumerate(groups.usable) for group in range(usable)]
    pairs = [(v, leader) for leader in problem.groups for v in np.flatnonzero(problem.eligible[leader]).tolist()]
    model.demand = pyo.Var(
        range(problem.variants), domain=pyo.NonNegativeIntegers, bounds=lambda _, v: (least[v], most[v])
    )
    model.sequence = pyo.Var(placings, domain=whole, bounds=lambda _, v, group: (0, min(most[v], room[group])))
    model.allocation = pyo.Var(pairs, domain=whole, bounds=(0, 1))
    model.lateness = pyo.Var(bounds=(problem.least_lateness, None))
    fleet = pyo.quicksum(cost * model.demand[variant] for variant, cost in enumerate(problem.cost.tolist()))
    model.cost = pyo.Objective(expr=fleet + model.lateness)
    model.rules = pyo.ConstraintList()
    if problem.has_lateness:
        model.variant_lateness = pyo.Var(range(problem.variants), domain=pyo.NonNegativeReals)
        model.rules.add(pyo.quicksum(model.variant_lateness.values()) <= model.lateness)
    for rule in (_demand_is_built, _slots_fill_in_order, _each_test_runs, _tests_per_prototype):
        for row in rule(model, groups):
            model.rules.add(row)
    return model


def _demand_is_built(model: Any, groups: SlotGroups) -> Iterator[Any]:
    for variant, usable in enumerate(groups.usable):
        yield model.demand[variant] == pyo.quicksum(model.sequence[variant, group] for group in range(usable))


def _slots_fill_in_order(model: Any, groups: SlotGroups) -> Iterator[Any]:
    """Slots are used without gaps, so no group is overfull, or fuller for its size than the one before."""
    room, usable_groups = groups.size.tolist(), groups.usable[: groups.problem.new_variants]
    filled = [
        pyo.quicksum(model.sequence[variant, group] for variant, usable in enumerate(usable_groups) if group < usable)
        for group in range(max(usable_groups, default=0))
    ]
    for group, count in enumerate(filled):
        yield count <= room[group]
        if group:
            yield room[group - 1] * count <= room[group] * filled[group - 1]


def _each_test_runs(model: Any, groups: SlotGroups) -> Iterator[Any]:
    """It is allocated to one variant, and so at least one prototype of its variants is built."""
    covers = set()
    for leader in groups.problem.groups:
        variants = tuple(np.flatnonzero(groups.problem.eligible[leader]).tolist())
        yield pyo.quicksum(model.allocation[variant, leader] for variant in variants) == 1
        if variants not in covers:
            covers.add(variants)
            yield pyo.quicksum(model.demand[variant] for variant in variants) >= 1


def _tests_per_prototype(model: Any, groups: SlotGroups) -> Iterator[Any]:
    problem = groups.problem
    for variant, limit in enumerate(problem.max_tests.tolist()):
        tests = np.flatnonzero(problem.eligible[:, variant])
        if limit < len(tests):
            taken = pyo.quicksum(model.allocation[variant, leader] for leader in problem.leader[tests].tolist())
            yield taken <= limit * model.demand[variant]
