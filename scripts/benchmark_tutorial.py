"""The tutorial's decomposition beside a single CP-SAT model, and beside BendersLib if that is installed.

    python scripts/benchmark_tutorial.py [--time-limit SECONDS] [--seeds N] [FACILITIESxJOBS ...]

All get the same instances and two workers. BendersLib gets the tutorial's master on HiGHS, its subproblem, and the
usual nogood for each facility that fails. Times leave out the imports.
"""

import argparse
import math
import runpy
import time
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

from benders import framework

TUTORIAL = runpy.run_path(str(Path(__file__).resolve().parents[1] / "docs" / "tutorial.py"))
WORKERS = 2

Found = tuple[bool, float | None]
"""Whether the answer is proved, and the cost of the best plan."""


def decomposition(shop: Any, seconds: float) -> Found:
    outcome = TUTORIAL["solve"](shop, time_limit=seconds, workers=WORKERS)
    return outcome.status in ("optimal", "infeasible"), outcome.objective


def single_model(shop: Any, seconds: float, workers: int = WORKERS) -> Found:
    """Optional intervals on one cumulative constraint per facility, with the energy rows that the master has too."""
    model, sites, jobs = cp_model.CpModel(), range(len(shop.capacity)), range(len(shop.release))
    on = [[model.new_bool_var("") for _ in jobs] for _ in sites]
    for j in jobs:
        model.add_exactly_one(on[i][j] for i in sites)
    for i in sites:
        runs = []
        for j in jobs:
            start = model.new_int_var(shop.release[j], shop.deadline[j], "")
            model.add(start + shop.duration[i][j] <= shop.deadline[j]).only_enforce_if(on[i][j])
            runs.append(model.new_optional_fixed_size_interval_var(start, shop.duration[i][j], on[i][j], ""))
        model.add_cumulative(runs, shop.rate[i], shop.capacity[i])
        work = sum(shop.rate[i][j] * shop.duration[i][j] * on[i][j] for j in jobs)
        model.add(work <= shop.capacity[i] * (max(shop.deadline) - min(shop.release)))
    model.minimize(sum(shop.cost[i][j] * on[i][j] for i in sites for j in jobs))
    answer = framework.solve_cp(model, framework.Budget(seconds), workers=workers)
    return answer.bound == answer.cost, answer.cost if answer.cost < math.inf else None


def benderslib(shop: Any, seconds: float) -> Found:
    lib, solvers = import_module("benderslib"), import_module("benderslib.solvers")
    budget, model = framework.Budget(seconds), TUTORIAL["master_of"](shop)
    objective = model.cost
    model.del_component(objective)
    model.obj = objective  # the name that BendersLib looks for
    failed: list[list[str]] = []

    def subproblem(values: dict[str, float]) -> tuple[str, float | None, dict[str, float]]:
        failed.clear()
        for i in range(len(shop.capacity)):
            jobs = {j: 1 for j in range(len(shop.release)) if values[model.x[i, j].name] > 0.5}
            answer = TUTORIAL["schedule"](shop, i, jobs, budget)
            if answer.bound < answer.cost:
                raise TimeoutError
            failed.extend([[model.x[i, j].name for j in jobs]] * (answer.bound == math.inf))
        return (lib.CST.INFEASIBLE, None, {}) if failed else (lib.CST.OPTIMAL, 0, {})

    def nogoods(_master: Any, _subproblem: Any) -> list[Any]:
        return [lib.NoGoodFC(dict.fromkeys(names, 1)) for names in failed]

    options = {"time_limit": seconds, "threads": 1, "mip_rel_gap": 0}
    solver = lib.LogicBasedBenders(
        lib.MasterProblem(solvers.Pyomo(model, "highs", options)),
        subproblem,
        [variable.name for variable in model.x.values()],
        feasibility_cut=nogoods,
        params=lib.BendersParams(time_limit=seconds, log_to_console=False),
    )
    try:
        solver.solve()
    except TimeoutError:
        return False, None
    result = solver.result
    return result.status in (lib.CST.OPTIMAL, lib.CST.INFEASIBLE), round(result.obj) if result.n_sol else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sizes", nargs="*", default=["2x16", "3x20", "4x24"])
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    methods: list[Callable[[Any, float], Found]] = [decomposition, single_model]
    methods += [benderslib] * (find_spec("benderslib") is not None)
    for method in methods:
        method(TUTORIAL["random_shop"](2, 6, 0), 10)
    print("size", "seed", *(method.__name__ for method in methods), sep=" | ")
    for size in arguments.sizes:
        for seed in range(arguments.seeds):
            shop, cells, optima = TUTORIAL["random_shop"](*map(int, size.split("x")), seed), [], set()
            for method in methods:
                began = time.monotonic()
                proved, cost = method(shop, arguments.time_limit)
                plan = "no plan" if cost is None else f"{cost:g}"
                cells.append(f"{plan} in {time.monotonic() - began:.2f} s" if proved else f"{plan}, not proved")
                optima |= {cost} if proved else set()
            print(size, seed, *cells, sep=" | ", flush=True)
            if len(optima) > 1:
                raise SystemExit("The proved answers differ.")


if __name__ == "__main__":
    main()
