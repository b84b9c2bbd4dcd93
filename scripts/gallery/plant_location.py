"""Plant location with trucks of limited range: open plants, and give each client to one plant and one of its trucks."""

import random
import sys
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from command_line import Data, Program

from benders import framework

Trucks = list[list[int]]
"""The clients of each truck of one plant."""


def decompose(region: Data) -> tuple[Any, list[framework.Subproblem]]:
    """x[c, p] gives client c to plant p. Each plant packs its clients' round trips into trucks."""
    clients, plants = range(len(region["demand"])), range(len(region["capacity"]))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(clients, plants, domain=pyo.Binary)
    m.open = pyo.Var(plants, domain=pyo.Binary)
    m.trucks = pyo.Var(plants, domain=pyo.Integers, bounds=(0, len(clients)))
    m.once = pyo.Constraint(clients, rule=lambda m, c: sum(m.x[c, p] for p in plants) == 1)
    m.from_open = pyo.Constraint(clients, plants, rule=lambda m, c, p: m.x[c, p] <= m.open[p])
    served = [sum(region["demand"][c] * m.x[c, p] for c in clients) for p in plants]
    m.capacity = pyo.Constraint(plants, rule=lambda m, p: served[p] <= region["capacity"][p] * m.open[p])
    m.enough = pyo.Constraint(expr=sum(region["capacity"][p] * m.open[p] for p in plants) >= sum(region["demand"]))
    m.cost = pyo.Objective(
        expr=sum(region["open_cost"][p] * m.open[p] + region["truck_cost"] * m.trucks[p] for p in plants)
        + sum(region["serve_cost"][c][p] * m.x[c, p] for c in clients for p in plants)
    )
    return m, [
        framework.bin_packing(
            {c: m.x[c, p] for c in clients},
            size=[region["distance"][c][p] for c in clients],
            capacity=region["truck_range"],
            bins=m.trucks[p],
        )
        for p in plants
    ]


def faults(region: Data, fleets: tuple[Trucks, ...]) -> Iterator[str]:
    if sorted(c for trucks in fleets for truck in trucks for c in truck) != list(range(len(region["demand"]))):
        yield "not every client is served exactly once"
    for p, trucks in enumerate(fleets):
        if sum(region["demand"][c] for truck in trucks for c in truck) > region["capacity"][p]:
            yield f"plant {p} exceeds its capacity"
        if any(sum(region["distance"][c][p] for c in truck) > region["truck_range"] for truck in trucks):
            yield f"a truck of plant {p} exceeds its range"


def total_cost(region: Data, fleets: tuple[Trucks, ...]) -> int:
    fixed = (region["open_cost"][p] + region["truck_cost"] * len(trucks) for p, trucks in enumerate(fleets) if trucks)
    serving = (region["serve_cost"][c][p] for p, trucks in enumerate(fleets) for truck in trucks for c in truck)
    return sum((*fixed, *serving))


def synthetic(seed: int, plants: int = 8, clients: int = 16) -> Data:
    """The cost of serving a client grows with the distance, and all plants together can serve twice the demand."""
    draw = random.Random(seed).randint
    demand = [draw(10, 30) for _ in range(clients)]
    distance = [[draw(10, 50) for _ in range(plants)] for _ in range(clients)]
    return {
        "truck_cost": 80,
        "truck_range": 50,
        "capacity": [30 + draw(100, 200) * sum(demand) // (100 * plants) for _ in range(plants)],
        "open_cost": [draw(150, 450) for _ in range(plants)],
        "demand": demand,
        "serve_cost": [[2 * length + draw(-20, 20) for length in row] for row in distance],
        "distance": distance,
    }


SHAPE: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("truck_cost", "truck_range"), ()),
    **dict.fromkeys(("capacity", "open_cost"), ("plant",)),
    "demand": ("client",),
    **dict.fromkeys(("serve_cost", "distance"), ("client", "plant")),
}
PROGRAM = Program(SHAPE, decompose, framework.bin_packing, faults, total_cost, synthetic, "plant")

if __name__ == "__main__":
    sys.exit(PROGRAM.main())
