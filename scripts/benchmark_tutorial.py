"""What each step of the tutorial's decomposition gains, beside a single CP-SAT model.

    python scripts/benchmark_tutorial.py [--time-limit SECONDS] [--seeds N] [FACILITIESxJOBS ...]

All methods get the same synthetic instances and one worker. Times leave out the imports.
"""

import argparse
import math
import runpy
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

from benders import framework

TUTORIAL = runpy.run_path(str(Path(__file__).resolve().parents[1] / "docs" / "tutorial.py"))

Found = tuple[bool, float | None]
"""Whether the answer is proved, and the cost of the best plan."""


def decomposition(shop: Any, seconds: float, *, left_out: tuple[str, ...] = (), **options: Any) -> Found:
    """The tutorial, without some of what its subproblems offer."""
    master, subproblems = TUTORIAL["decompose"](shop)
    reduced = [replace(subproblem, **dict.fromkeys(left_out)) for subproblem in subproblems]
    outcome = framework.solve(master, reduced, time_limit=seconds, workers=1, **options)
    return outcome.status in ("optimal", "infeasible"), outcome.objective


def single_model(shop: Any, seconds: float) -> Found:
    """Optional intervals on one cumulative constraint per facility, with the tutorial's energy rows."""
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
        for row in TUTORIAL["energy_rows"](shop, i, dict(enumerate(on[i])), None):
            model.add(row)
    model.minimize(sum(shop.cost[i][j] * on[i][j] for i in sites for j in jobs))
    answer = framework.solve_cp(model, framework.Budget(seconds))
    return answer.bound == answer.cost, answer.cost if answer.cost < math.inf else None


METHODS: dict[str, Callable[[Any, float], Found]] = {
    "Loop, nogoods only": partial(decomposition, left_out=("relaxation", "quick", "sizes"), method="loop"),
    "Loop, with the relaxation": partial(decomposition, left_out=("quick", "sizes"), method="loop"),
    "Tree, with the relaxation": partial(decomposition, left_out=("quick", "sizes")),
    "Tree, with the quick check and the sizes too": decomposition,
    "One CP-SAT model with the same rows": single_model,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sizes", nargs="*", default=["3x20", "4x24", "5x28"])
    parser.add_argument("--time-limit", type=float, default=3)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    sizes = [tuple(map(int, size.split("x"))) for size in arguments.sizes]
    shops = [TUTORIAL["random_shop"](*size, seed) for size in sizes for seed in range(arguments.seeds)]
    optima: list[set[float | None]] = [set() for _ in shops]
    print(f"Method | Proved, of {len(shops)} | Without a plan | Seconds in all")
    for name, method in METHODS.items():
        method(TUTORIAL["random_shop"](2, 6, 0), 10)
        began = time.monotonic()
        found = [method(shop, arguments.time_limit) for shop in shops]
        without_plan = sum(cost is None and not proved for proved, cost in found)
        seconds = f"{time.monotonic() - began:.1f}"
        print(name, sum(proved for proved, _ in found), without_plan, seconds, sep=" | ", flush=True)
        for known, (proved, cost) in zip(optima, found, strict=True):
            known |= {cost} if proved else set()
    if any(len(known) > 1 for known in optima):
        raise SystemExit("The proved answers differ.")


if __name__ == "__main__":
    main()
