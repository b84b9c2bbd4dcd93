"""Unrelated parallel machines with sequence-dependent setups: assign and order the jobs for the least makespan."""

import random
import sys
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from command_line import Data, Program

from benders import framework


def decompose(shop: Data) -> tuple[Any, list[framework.Subproblem]]:
    """x[i, j] gives job j to machine i. All machines share one makespan, which is therefore the longest."""
    machines, jobs = range(len(shop["processing"])), range(len(shop["processing"][0]))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(machines, jobs, domain=pyo.Binary)
    m.makespan = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.once = pyo.Constraint(jobs, rule=lambda m, j: sum(m.x[i, j] for i in machines) == 1)
    m.objective = pyo.Objective(expr=m.makespan)
    return m, [
        framework.sequencing({j: m.x[i, j] for j in jobs}, shop["processing"][i], shop["setup"][i], makespan=m.makespan)
        for i in machines
    ]


def faults(shop: Data, orders: tuple[list[int], ...]) -> Iterator[str]:
    if sorted(j for order in orders for j in order) != list(range(len(shop["processing"][0]))):
        yield "not every job runs exactly once"


def makespan(shop: Data, orders: tuple[list[int], ...]) -> int:
    ends: list[int] = [
        sum(processing[j] for j in order) + sum(setup[j][k] for j, k in pairwise(order))
        for order, processing, setup in zip(orders, shop["processing"], shop["setup"], strict=True)
    ]
    return max(ends)


def synthetic(seed: int, machines: int = 3, jobs: int = 15) -> Data:
    """Random times, so the setups do not meet the triangle inequality."""
    draw = random.Random(seed).randint
    return {
        "processing": [[draw(1, 99) for _ in range(jobs)] for _ in range(machines)],
        "setup": [[[draw(1, 49) * (j != k) for k in range(jobs)] for j in range(jobs)] for _ in range(machines)],
    }


SHAPE = {"processing": ("machine", "job"), "setup": ("machine", "job", "job")}
PROGRAM = Program(SHAPE, decompose, framework.sequencing, faults, makespan, synthetic, "machine")

if __name__ == "__main__":
    sys.exit(PROGRAM.main())
