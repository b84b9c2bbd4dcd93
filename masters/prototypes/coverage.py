"""A bound on the tests that a fleet of a given size must leave out: the light master, with every test optional.

Its rows say that what a variant takes fits its prototypes, so they hold whichever tests are taken, provided that the
problem's windows do.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from benders.core.budget import Budget
from benders.cuts.prototypes import demand
from benders.cuts.types import Cut, Values
from benders.instances.prototypes.problem import Problem
from benders.instances.prototypes.slots import SlotGroups, slot_groups
from benders.masters.milp import Milp
from benders.masters.prototypes import rows

_GROUPS = 16


class Coverage(NamedTuple):
    """The `bound`, whether the model is `finished` with it, and the prototypes by variant of its last solution."""

    bound: int
    finished: bool
    demand: list[int] | None


def fewest_left_out(problem: Problem, fleet: int, goal: int, budget: Budget, seed: int) -> Coverage:
    """For `fleet` new prototypes, solve with more and more rows until none is violated or the bound reaches `goal`."""
    groups, random = slot_groups(problem, fleet + problem.existing, _GROUPS), np.random.default_rng(seed)
    milp, known = Milp(_model(groups, fleet), seed), set[Cut]()
    bound, integer, fleet_found = 0, False, None
    while not budget.expired:
        solved = milp.solve(budget, integer=integer)
        if math.isfinite(solved.bound):
            bound = max(bound, math.ceil(solved.bound - 1e-3))
        if integer and solved.solutions:
            fleet_found = [round(solved.solutions[0].get(demand(v), 0)) for v in range(problem.variants)]
        if bound >= goal or not (solved.finished and solved.solutions):
            break
        fresh = [
            row for row in dict.fromkeys(_violated(groups, solved.solutions[0], random, budget)) if row not in known
        ]
        if integer and not fresh:
            return Coverage(bound, not budget.expired, fleet_found)
        known.update(fresh)
        milp.add_cuts(fresh)
        integer |= not fresh
    return Coverage(bound, bound >= goal, fleet_found)


def _model(groups: SlotGroups, fleet: int) -> Any:
    problem, model = groups.problem, pyo.ConcreteModel()
    room, most = groups.size.tolist(), problem.max_count.tolist()
    built = [variant for variant, usable in enumerate(groups.usable) if usable]
    placings = [(variant, group) for variant in built for group in range(groups.usable[variant])]
    choices = {leader: [v for v in built if problem.eligible[leader, v]] for leader in problem.groups}
    model.demand = pyo.Var(built, domain=pyo.NonNegativeIntegers, bounds=lambda _, v: (0, most[v]))
    model.sequence = pyo.Var(placings, bounds=lambda _, v, group: (0, room[group]))
    model.allocation = pyo.Var([(v, leader) for leader in choices for v in choices[leader]], bounds=(0, 1))
    model.left_out = pyo.Var(list(choices), bounds=(0, 1))
    model.count = pyo.Objective(expr=pyo.quicksum(len(g) * model.left_out[at] for at, g in problem.groups.items()))
    model.rules = pyo.ConstraintList()
    for group, size in enumerate(room[: max(groups.usable)]):
        if new := [model.sequence[v, group] for v in built if group < groups.usable[v] and v < problem.new_variants]:
            model.rules.add(pyo.quicksum(new) <= min(size, fleet, problem.new_slots))
    for v in built:
        model.rules.add(model.demand[v] == pyo.quicksum(model.sequence[v, g] for g in range(groups.usable[v])))
        leaders = problem.leader[problem.eligible[:, v]].tolist()
        if (limit := int(problem.max_tests[v])) < len(leaders):
            model.rules.add(pyo.quicksum(model.allocation[v, at] for at in leaders) <= limit * model.demand[v])
    for leader, variants in choices.items():
        model.rules.add(model.left_out[leader] + pyo.quicksum(model.allocation[v, leader] for v in variants) == 1)
        for v in variants:
            model.rules.add(model.allocation[v, leader] <= model.demand[v])
    leader_of = dict(zip((test.id for test in problem.instance.tests), problem.leader.tolist(), strict=True))
    for before, after in problem.instance.precedences:
        if leader_of[before] != leader_of[after]:
            model.rules.add(model.left_out[leader_of[before]] <= model.left_out[leader_of[after]])
    return model


def _violated(groups: SlotGroups, values: Values, random: np.random.Generator, budget: Budget) -> Iterator[Cut]:
    for share in rows.variant_solutions(groups, values):
        if budget.expired:
            break
        yield from rows.rule_rows(groups, share)
        yield from rows.energy_rows(groups, share, random)
        yield from rows.clique_rows(groups, share)
