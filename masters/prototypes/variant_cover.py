"""The set-covering model of Limtanyakul's thesis (2009), (4.19) to (4.21)."""

from typing import NamedTuple, cast

import numpy as np
import pyomo.core as pyo

from benders.core.budget import Budget
from benders.instances.prototypes.problem import Problem
from benders.masters.milp import Milp


class Cover(NamedTuple):
    """The best variants found, and a bound in units on the cost of any plan."""

    variants: list[int]
    bound: float


def cheapest_cover(problem: Problem, budget: Budget, seed: int) -> Cover:
    """Variants such that every test has one. A plan builds such a set, so it costs at least the cheapest.

    Tightening has left each same-prototype group only the variants that suit all of it, which is (4.21).
    """
    model = pyo.ConcreteModel()
    model.chosen = pyo.Var(range(problem.variants), domain=pyo.Binary)
    model.cost = pyo.Objective(expr=pyo.quicksum(c * model.chosen[v] for v, c in enumerate(problem.cost.tolist())))
    model.covers = pyo.ConstraintList()
    for eligible in np.unique(problem.eligible, axis=0):
        model.covers.add(pyo.quicksum(model.chosen[variant] for variant in np.flatnonzero(eligible).tolist()) >= 1)
    solved = Milp(model, seed).solve(budget)
    variants = [cast(int, decision[1]) for best in solved.solutions[:1] for decision in best]
    return Cover(variants, solved.bound + problem.least_lateness)
