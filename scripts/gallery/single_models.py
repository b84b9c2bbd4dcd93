"""Each problem of the gallery as one model, written with the care that a fair comparison needs. All use one worker."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import highspy
import pyscipopt
from command_line import Data
from ortools.sat.python import cp_model


class Reached(NamedTuple):
    """The value of the best plan, if any, and the proved bound, which is infinite if there is no plan at all."""

    objective: float | None
    bound: float


class CpSat:
    """The calls that a linear model needs, on CP-SAT. The next two classes offer the same on MILP solvers."""

    def __init__(self) -> None:
        self.model: Any = cp_model.CpModel()
        self.add, self.total = self.model.add, cp_model.LinearExpr.sum

    def variable(self, upper: int = 1, *, integer: bool = True) -> Any:
        return self.model.new_bool_var("") if upper == 1 else self.model.new_int_var(0, upper, "")

    def minimise(self, objective: Any, deadline: float, **parameters: int) -> Reached:
        self.model.minimize(objective)
        solver = cp_model.CpSolver()
        for name, value in {"num_workers": 1, "max_time_in_seconds": _left(deadline), **parameters}.items():
            setattr(solver.parameters, name, value)
        status = solver.solve(self.model)
        found = solver.objective_value if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
        return Reached(found, math.inf if status == cp_model.INFEASIBLE else solver.best_objective_bound)


class Highs:
    def __init__(self) -> None:
        self.model: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.model.silent()
        self.add, self.total = self.model.addConstr, self.model.qsum

    def variable(self, upper: int = 1, *, integer: bool = True) -> Any:
        return (self.model.addIntegral if integer else self.model.addVariable)(0, upper)

    def minimise(self, objective: Any, deadline: float) -> Reached:
        for name, value in {"threads": 1, "mip_rel_gap": 0.0, "time_limit": _left(deadline)}.items():
            self.model.setOptionValue(name, value)
        self.model.minimize(objective)
        if self.model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return Reached(None, math.inf)
        info = self.model.getInfo()
        found = info.objective_function_value
        return Reached(found if math.isfinite(found) and info.primal_solution_status else None, info.mip_dual_bound)


class Scip:
    def __init__(self) -> None:
        self.model: Any = pyscipopt.Model()
        self.model.hideOutput()
        self.add, self.total = self.model.addCons, pyscipopt.quicksum

    def variable(self, upper: int = 1, *, integer: bool = True) -> Any:
        return self.model.addVar(vtype="C" if not integer else "B" if upper == 1 else "I", ub=upper)

    def minimise(self, objective: Any, deadline: float) -> Reached:
        self.model.setObjective(objective)
        self.model.setParam("limits/time", _left(deadline))
        self.model.optimize()
        if self.model.getStatus() == "infeasible":
            return Reached(None, math.inf)
        return Reached(self.model.getObjVal() if self.model.getNSols() else None, self.model.getDualbound())


def _left(deadline: float) -> float:
    return max(0.01, deadline - time.monotonic())


def planning(shop: Data, deadline: float) -> Reached:
    """Optional intervals on one cumulative constraint for each facility, with the energy rows of all windows."""
    solver, jobs = CpSat(), range(len(shop["release"]))
    model, release, due = solver.model, shop["release"], shop["deadline"]
    on = [[solver.variable() for _ in jobs] for _ in shop["capacity"]]
    for j in jobs:
        model.add_exactly_one(here[j] for here in on)
    for here, capacity, duration, rate in zip(on, shop["capacity"], shop["duration"], shop["rate"], strict=True):
        runs = {}
        for j in jobs:
            if release[j] + duration[j] > due[j]:
                model.add(here[j] == 0)
            else:
                start = model.new_int_var(release[j], due[j] - duration[j], "")
                runs[j] = model.new_optional_fixed_size_interval_var(start, duration[j], here[j], "")
        model.add_cumulative(runs.values(), [rate[j] for j in runs], capacity)
        for a, b in ((a, b) for a in set(release) for b in set(due) if a < b):
            parts = (min(b - a, duration[j], release[j] + duration[j] - a, b - due[j] + duration[j]) for j in runs)
            energy = [max(0, part) * rate[j] for j, part in zip(runs, parts, strict=True)]
            if sum(energy) > capacity * (b - a) and any(a <= release[j] and due[j] <= b for j in runs):
                model.add(cp_model.LinearExpr.weighted_sum([here[j] for j in runs], energy) <= capacity * (b - a))
    costs = [cost[j] * here[j] for cost, here in zip(shop["cost"], on, strict=True) for j in jobs]
    return solver.minimise(solver.total(costs), deadline)


def plant_location(make_solver: Callable[[], Any], region: Data, deadline: float, **parameters: int) -> Reached:
    """A variable for each client, plant and truck, after Albareda-Sambola, Fernández and Laporte.

    A plant has only the trucks that its clients could need, and uses them in order. Each client of a plant implies that
    it is open, and the open plants must cover the total demand.
    """
    solver, demand, truck_range = make_solver(), region["demand"], region["truck_range"]
    add, total, clients = solver.add, solver.total, range(len(demand))
    costs, supply, choices = [], [], [list[Any]() for _ in clients]
    for p, capacity in enumerate(region["capacity"]):
        distance = [row[p] for row in region["distance"]]
        most_clients = sum(load <= capacity for load in accumulate(sorted(demand)))
        longest = sorted((min(length, truck_range) for length in distance), reverse=True)[:most_clients]
        is_open, used = solver.variable(), [solver.variable() for _ in range(max(1, _first_fit(longest, truck_range)))]
        rides = [[solver.variable() for _ in used] for _ in clients]
        for earlier, later in pairwise([is_open, *used]):
            add(later <= earlier)
        for t, truck in enumerate(used):
            add(total([distance[c] * rides[c][t] for c in clients]) <= truck_range * truck)
        for c in clients:
            add(total(rides[c]) <= used[0])
            choices[c] += rides[c]
            costs += [region["serve_cost"][c][p] * ride for ride in rides[c]]
        add(total([demand[c] * ride for c in clients for ride in rides[c]]) <= capacity * is_open)
        costs += [region["open_cost"][p] * is_open, *(region["truck_cost"] * truck for truck in used)]
        supply.append(capacity * is_open)
    for choice in choices:
        add(total(choice) == 1)
    add(total(supply) >= sum(demand))
    reached: Reached = solver.minimise(total(costs), deadline, **parameters)
    return reached


def _first_fit(sizes: Sequence[int], capacity: int) -> int:
    free: list[int] = []
    for size in sizes:
        if (number := next((number for number, room in enumerate(free) if size <= room), None)) is None:
            free.append(capacity - size)
        else:
            free[number] -= size
    return len(free)


def _greedy_makespan(shop: Data) -> int:
    """Each job in turn goes to the machine on which it ends first."""
    ends, last = [0] * len(shop["processing"]), dict[int, int]()
    for j in range(len(shop["processing"][0])):
        setups = [shop["setup"][i][last[i]][j] if i in last else 0 for i in range(len(ends))]
        end, i = min((ends[i] + setups[i] + shop["processing"][i][j], i) for i in range(len(ends)))
        ends[i], last[i] = end, j
    return max(ends)


def _or_greedy(reached: Reached, shop: Data) -> Reached:
    """The greedy plan counts for a solver that finds no better one."""
    return reached._replace(objective=min(_greedy_makespan(shop), reached.objective or math.inf))


def parallel_machines_circuits(shop: Data, deadline: float, **parameters: int) -> Reached:
    """One circuit for each machine, through its jobs and a node for the idle machine."""
    solver, idle = CpSat(), len(shop["processing"][0])
    model, makespan, jobs = solver.model, solver.variable(1 + _greedy_makespan(shop)), range(idle)
    on = [[solver.variable() for _ in jobs] for _ in shop["processing"]]
    for j in jobs:
        model.add_exactly_one(here[j] for here in on)
    for here, processing, setup in zip(on, shop["processing"], shop["setup"], strict=True):
        arcs = [(j, k, solver.variable()) for j in range(idle + 1) for k in range(idle + 1) if j != k or j == idle]
        model.add_circuit([*arcs, *((j, j, ~here[j]) for j in jobs)])
        setups = [setup[j][k] * arc for j, k, arc in arcs if idle not in (j, k)]
        model.add(solver.total([*setups, *(processing[j] * here[j] for j in jobs)]) <= makespan)
    return _or_greedy(solver.minimise(makespan, deadline, **parameters), shop)


def parallel_machines_milp(make_solver: Callable[[], Any], shop: Data, deadline: float) -> Reached:
    """Arc variables with each machine's total time, after Avalos-Rosales, Angel-Bello and Alvarez.

    Subtours are excluded by the jobs' positions, in the rows of Miller, Tucker and Zemlin.
    """
    solver, idle = make_solver(), len(shop["processing"][0])
    add, total, jobs, nodes = solver.add, solver.total, range(idle), range(idle + 1)
    makespan, position = (
        solver.variable(1 + _greedy_makespan(shop)),
        [solver.variable(idle, integer=False) for _ in jobs],
    )
    on = [[solver.variable() for _ in jobs] for _ in shop["processing"]]
    arcs = [{(j, k): solver.variable() for j in nodes for k in nodes if j != k} for _ in on]
    for here, arc, processing, setup in zip(on, arcs, shop["processing"], shop["setup"], strict=True):
        add(total([arc[idle, k] for k in jobs]) <= 1)
        for j in jobs:
            add(total([arc[k, j] for k in nodes if k != j]) == here[j])
            add(total([arc[j, k] for k in nodes if k != j]) == here[j])
        setups = [setup[j][k] * used for (j, k), used in arc.items() if idle not in (j, k)]
        add(total([*setups, *(processing[j] * here[j] for j in jobs)]) <= makespan)
    for j in jobs:
        add(total([here[j] for here in on]) == 1)
        for k in (k for k in jobs if k != j):
            add(position[j] - position[k] + idle * total([arc[j, k] for arc in arcs]) <= idle - 1)
    return _or_greedy(solver.minimise(makespan, deadline), shop)


def bin_packing_2d(order: Data, deadline: float) -> Reached:
    """Optional rectangles in each bin, with area rows and a cumulative constraint along each axis.

    The k-th largest rectangle stays in the first k bins, and rectangles of which no two share a bin come first, each in
    its own. A packing in shelves limits the number of bins.
    """
    solver, room = CpSat(), (order["width"], order["height"])
    model, size = solver.model, sorted(order["items"], key=math.prod, reverse=True)
    if any(w > room[0] or h > room[1] for w, h in size):
        return Reached(None, math.inf)
    apart: list[int] = []
    for i, (w, h) in enumerate(size):
        if all(w + size[k][0] > room[0] and h + size[k][1] > room[1] for k in apart):
            apart.append(i)
    size = [*(size[i] for i in apart), *(one for i, one in enumerate(size) if i not in apart)]
    used = [solver.variable() for _ in range(_bins_of_shelves(size, *room))]
    corner = [[model.new_int_var(0, room[axis] - one[axis], "") for axis in (0, 1)] for one in size]
    within = [
        {b: solver.variable() for b in ([i] if i < len(apart) else range(len(used))[: i + 1])} for i in range(len(size))
    ]
    for choices in within:
        model.add_exactly_one(choices.values())
    for earlier, later in pairwise(used):
        model.add_implication(later, earlier)
    for b, is_used in enumerate(used):
        here = {i: choices[b] for i, choices in enumerate(within) if b in choices}
        interval = model.new_optional_fixed_size_interval_var
        sides = [[interval(corner[i][axis], size[i][axis], here[i], "") for i in here] for axis in (0, 1)]
        model.add_no_overlap_2d(*sides)
        for axis in (0, 1):
            model.add_cumulative(sides[axis], [size[i][1 - axis] for i in here], room[1 - axis])
        model.add(solver.total([math.prod(size[i]) * here[i] for i in here]) <= math.prod(room) * is_used)
    reached = solver.minimise(solver.total(used), deadline)
    return Reached(reached.objective or len(used), reached.bound)


def _bins_of_shelves(size: Sequence[Sequence[int]], width: int, height: int) -> int:
    """First fit by decreasing height into shelves, and of the shelves into bins."""
    shelves: list[list[int]] = []
    for w, h in sorted(size, key=lambda one: -one[1]):
        if (shelf := next((shelf for shelf in shelves if w <= shelf[0]), None)) is None:
            shelves.append([width - w, h])
        else:
            shelf[0] -= w
    return _first_fit([h for _, h in shelves], height)


MODELS: dict[str, dict[str, Callable[[Data, float], Reached]]] = {
    "planning": {"cp-sat": planning},
    "plant_location": {
        "cp-sat": partial(plant_location, CpSat, linearization_level=2),
        "highs": partial(plant_location, Highs),
        "scip": partial(plant_location, Scip),
    },
    "parallel_machines": {
        "cp-sat": partial(parallel_machines_circuits, cp_model_probing_level=0, max_presolve_iterations=1),
        "highs": partial(parallel_machines_milp, Highs),
        "scip": partial(parallel_machines_milp, Scip),
    },
    "bin_packing_2d": {"cp-sat": bin_packing_2d},
}
"""For each problem and solver, a function of the instance and a deadline on `time.monotonic`."""
