"""Solving a few prototypes of a schedule anew, exactly, while all other tests stay where they are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benders.core.budget import Budget
from benders.instances.prototypes.problem import Problem, Schedule
from benders.subproblems import cpsat
from benders.subproblems.prototypes.model import FleetModel, build_slot


def improved(
    problem: Problem, schedule: Schedule, slots: Sequence[int], budget: Budget, seed: int
) -> tuple[Schedule | None, bool]:
    """A cheaper schedule that differs only in these slots, if one was found, and whether the search finished."""
    free, others = np.isin(schedule.host, slots), np.setdiff1d(schedule.host, slots)
    pinned = replace(
        problem,
        earliest=np.where(free, problem.earliest, schedule.start),
        latest=np.where(free, problem.latest, schedule.start),
    )
    counts = problem.max_count - np.bincount(schedule.variant[others], minlength=problem.variants)
    variants = np.flatnonzero(problem.eligible[free].any(axis=0) & (counts > 0)).tolist()
    build_slots = [build_slot(problem, slot, variants) for slot in sorted(slots)]
    leaders = np.unique(problem.leader[free]).tolist()
    model = FleetModel(pinned, leaders, build_slots, budget, counts=counts.tolist(), optional=True)
    cost = model.fleet_cost() + model.lateness()
    model.model.add(cost < int(problem.cost[schedule.variant[list(slots)]].sum()) + problem.lateness(schedule.start))
    model.model.minimize(cost)
    answer = cpsat.solve(model.model, budget, seed=seed, **model.parameters)
    return model.schedule(answer.solution, schedule) if answer.solution else None, answer.finished
