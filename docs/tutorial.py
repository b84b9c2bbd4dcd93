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


def master_of(shop: Shop) -> pyo.ConcreteModel:
    """x[i, j] puts job j on facility i. No facility gets more work than fits between the first and the last day."""
    sites, jobs, days = range(len(shop.capacity)), range(len(shop.release)), max(shop.deadline) - min(shop.release)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(sites, jobs, domain=pyo.Binary)
    m.cost = pyo.Objective(expr=sum(shop.cost[i][j] * m.x[i, j] for i in sites for j in jobs))
    m.once = pyo.Constraint(jobs, rule=lambda m, j: sum(m.x[i, j] for i in sites) == 1)
    work = [sum(shop.rate[i][j] * shop.duration[i][j] * m.x[i, j] for j in jobs) for i in sites]
    m.energy = pyo.Constraint(sites, rule=lambda m, i: work[i] <= shop.capacity[i] * days)
    return m


def solve(shop: Shop, **options: object) -> framework.Outcome:
    m, jobs = master_of(shop), range(len(shop.release))
    subproblems = [  # one more job never makes a facility's schedule easier, so each is monotone
        framework.Subproblem(partial(schedule, shop, i), {j: m.x[i, j] for j in jobs}, monotone=True)
        for i in range(len(shop.capacity))
    ]
    return framework.solve(m, subproblems, **options)


if __name__ == "__main__":
    outcome = solve(random_shop(facilities=3, jobs=12, seed=1), progress=True)
    print(outcome.status, outcome.objective, *outcome.solutions, sep="\n")
