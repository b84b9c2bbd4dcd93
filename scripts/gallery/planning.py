"""Hooker's planning and scheduling: give each job to a facility at the least total cost, and schedule each facility."""

import random
import sys
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from command_line import Data, Program

from benders import framework


def decompose(shop: Data) -> tuple[Any, list[framework.Subproblem]]:
    """x[f, j] gives job j to facility f. Each facility is a cumulative resource."""
    facilities, jobs = range(len(shop["capacity"])), range(len(shop["release"]))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(facilities, jobs, domain=pyo.Binary)
    m.once = pyo.Constraint(jobs, rule=lambda m, j: sum(m.x[f, j] for f in facilities) == 1)
    m.cost = pyo.Objective(expr=sum(shop["cost"][f][j] * m.x[f, j] for f in facilities for j in jobs))
    return m, [
        framework.cumulative(
            {j: m.x[f, j] for j in jobs},
            duration=shop["duration"][f],
            demand=shop["rate"][f],
            capacity=shop["capacity"][f],
            release=shop["release"],
            deadline=shop["deadline"],
        )
        for f in facilities
    ]


def faults(shop: Data, schedules: tuple[dict[int, int], ...]) -> Iterator[str]:
    if sorted(j for starts in schedules for j in starts) != list(range(len(shop["release"]))):
        yield "not every job runs exactly once"
    for f, starts in enumerate(schedules):
        ends = {j: start + shop["duration"][f][j] for j, start in starts.items()}
        for j, start in starts.items():
            if start < shop["release"][j] or ends[j] > shop["deadline"][j]:
                yield f"job {j} leaves its window"
            if sum(shop["rate"][f][k] for k in starts if starts[k] <= start < ends[k]) > shop["capacity"][f]:
                yield f"facility {f} is overloaded at time {start}"


def total_cost(shop: Data, schedules: tuple[dict[int, int], ...]) -> int:
    return sum(shop["cost"][f][j] for f, starts in enumerate(schedules) for j in starts)


def synthetic(seed: int, facilities: int = 3, jobs: int = 20) -> Data:
    """The faster facilities cost more, and all jobs have one window."""
    draw, speeds = random.Random(seed).randint, range(1, facilities + 1)
    return {
        "capacity": [10] * facilities,
        "release": [0] * jobs,
        "deadline": [round(5 * jobs * (facilities + 1) / (3 * facilities))] * jobs,
        "rate": [[draw(1, 9) for _ in range(jobs)]] * facilities,
        "duration": [[draw(slow, 10 * slow - 1) for _ in range(jobs)] for slow in reversed(speeds)],
        "cost": [[draw(10 * speed, 20 * speed - 1) for _ in range(jobs)] for speed in speeds],
    }


SHAPE: dict[str, tuple[str, ...]] = {
    "capacity": ("facility",),
    **dict.fromkeys(("release", "deadline"), ("job",)),
    **dict.fromkeys(("duration", "rate", "cost"), ("facility", "job")),
}
PROGRAM = Program(SHAPE, decompose, framework.cumulative, faults, total_cost, synthetic, "facility")

if __name__ == "__main__":
    sys.exit(PROGRAM.main())
