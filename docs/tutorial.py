"""Hooker's planning and scheduling problem: assign jobs to facilities at least cost, and schedule each facility."""

import random
from dataclasses import dataclass
from functools import partial

import pyomo.environ as pyo
from ortools.sat.python import cp_model

from benders import framework


@dataclass
class Shop:
    capacity: list[int]  # by facility
    release: list[int]  # by job
    deadline: list[int]
    duration: list[list[int]]  # by facility and job
    rate: list[list[int]]
    cost: list[list[int]]


def random_shop(facilities: int, jobs: int, seed: int) -> Shop:
    """A synthetic instance, in which the faster facilities cost more."""
    draw, sites = random.Random(seed).randint, range(1, facilities + 1)
    duration = [[draw(i, 10 * i) for _ in range(jobs)] for i in sites]
    cost = [[draw(2 * (facilities - i + 1), 20 * (facilities - i + 1)) for _ in range(jobs)] for i in sites]
    rate, end = [draw(1, 10) for _ in range(jobs)], 5 * jobs * (facilities + 1) // (3 * facilities)
    return Shop([10] * facilities, [0] * jobs, [end] * jobs, duration, [rate] * facilities, cost)


def schedule(shop: Shop, i: int, jobs: dict[int, int], budget: framework.Budget) -> framework.Answer:
    """The subproblem: start times for the jobs that facility i was given."""
    if any(shop.release[j] + shop.duration[i][j] > shop.deadline[j] for j in jobs):
        return framework.Answer.infeasible()
    model = cp_model.CpModel()
    start = {j: model.new_int_var(shop.release[j], shop.deadline[j] - shop.duration[i][j], "") for j in jobs}
    runs = [model.new_fixed_size_interval_var(start[j], shop.duration[i][j], "") for j in jobs]
    model.add_cumulative(runs, [shop.rate[i][j] for j in jobs], shop.capacity[i])
    return framework.solve_cp(model, budget, start)


def place_greedily(shop: Shop, i: int, jobs: dict[int, int], budget: framework.Budget) -> framework.Answer:
    """The quick check: start each job as early as it fits. Failing proves nothing, so it then answers undecided."""
    duration, rate = shop.duration[i], shop.rate[i]
    for priority in (lambda j: -rate[j], lambda j: -rate[j] * duration[j], lambda j: (shop.deadline[j], -rate[j])):
        free, start = [shop.capacity[i]] * max(shop.deadline), {}
        for j in sorted(jobs, key=priority):
            days = range(shop.release[j], shop.deadline[j] - duration[j] + 1)
            day = next((t for t in days if min(free[t : t + duration[j]], default=rate[j]) >= rate[j]), None)
            if day is None:
                break
            start[j] = day
            free[day : day + duration[j]] = [units - rate[j] for units in free[day : day + duration[j]]]
        else:
            return framework.Answer.feasible(start)
    return framework.Answer.undecided()


def energy_rows(shop: Shop, i: int, x: dict[int, pyo.Var], block: pyo.Block):
    """The relaxation: no facility gets more work than fits between the first and the last day.

    A job that leaves less than k units free cannot run beside one that needs k or more. So for each k up to half the
    capacity, such a job may count as taking the whole capacity, if jobs that need less than k count as nothing.
    """
    capacity, days = shop.capacity[i], max(shop.deadline) - min(shop.release)
    for k in range(1, (capacity + 1) // 2 + 1):
        counted = [capacity if rate > capacity - k else rate if rate >= k else 0 for rate in shop.rate[i]]
        yield sum(counted[j] * shop.duration[i][j] * x[j] for j in x) <= capacity * days


def decompose(shop: Shop) -> tuple[pyo.ConcreteModel, list[framework.Subproblem]]:
    """The master, in which x[i, j] puts job j on facility i, and one subproblem for each facility."""
    sites, jobs = range(len(shop.capacity)), range(len(shop.release))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(sites, jobs, domain=pyo.Binary)
    m.cost = pyo.Objective(expr=sum(shop.cost[i][j] * m.x[i, j] for i in sites for j in jobs))
    m.once = pyo.Constraint(jobs, rule=lambda m, j: sum(m.x[i, j] for i in sites) == 1)
    subproblems = [
        framework.Subproblem(
            partial(schedule, shop, i),
            x := {j: m.x[i, j] for j in jobs},
            monotone=True,  # one more job never makes a facility's schedule easier
            name="facility",
            relaxation=partial(energy_rows, shop, i, x),
            quick=partial(place_greedily, shop, i),
            sizes={j: shop.rate[i][j] * shop.duration[i][j] for j in jobs},
        )
        for i in sites
    ]
    return m, subproblems


def solve(shop: Shop, **options: object) -> framework.Outcome:
    return framework.solve(*decompose(shop), **options)


if __name__ == "__main__":
    outcome = solve(random_shop(facilities=3, jobs=12, seed=1), progress=True)
    print(outcome.status, outcome.objective, *outcome.solutions, outcome.summary(), sep="\n")
