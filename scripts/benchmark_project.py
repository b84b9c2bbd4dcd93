"""Solve folders of project benchmarks, and compare with the known values and, if asked, with PyJobShop.

    python scripts/benchmark_project.py FOLDER... [--time-limit 10] [--strategy auto] [--peer]

A folder holds instance files and `expected.csv`, with the columns file, lower and upper; the last two may both be
"infeasible". PyJobShop is no dependency of Benders: install it yourself for `--peer`.
"""

import argparse
import csv
import importlib
import math
import statistics
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import benders


class Outcome(NamedTuple):
    """The objective is infinite without a plan, and the bound with a proof that there is none."""

    objective: float
    bound: float


def ours(file: Path, options: argparse.Namespace) -> Outcome:
    settings = {"time_limit": options.time_limit, "workers": options.workers, "seed": options.seed}
    result = benders.solve(benders.read(file), options.strategy, **settings)
    objective = math.inf if result.objective is None else result.objective
    return Outcome(objective, math.inf if result.status == "infeasible" else result.bound or 0)


def peer(file: Path, options: argparse.Namespace) -> Outcome:
    """PyJobShop with its own reader and its default solver."""
    pyjobshop = importlib.import_module("pyjobshop")
    formats = {".sm": "psplib", ".mm": "psplib", ".rcp": "patterson", ".sch": "rcpsp_max"}
    data = pyjobshop.read(file, formats[file.suffix])
    result = pyjobshop.solve(data, time_limit=options.time_limit, num_workers=options.workers, display=False)
    return Outcome(result.objective, math.inf if result.status.value == "Infeasible" else result.lower_bound)


def measure(
    folder: Path, solvers: Mapping[str, Callable[[Path, argparse.Namespace], Outcome]], options: argparse.Namespace
) -> bool:
    """Print a line for each run and a summary for each solver. Returns whether all agree with the known values."""
    with (folder / "expected.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))[options.rows]
    runs: dict[str, list[tuple[Outcome, float, float]]] = {name: [] for name in solvers}
    sound = True
    for row in rows:
        lower, upper = (math.inf if row[key] == "infeasible" else float(row[key]) for key in ("lower", "upper"))
        for name, solver in solvers.items():
            began = time.monotonic()
            outcome = solver(folder / row["file"], options)
            runs[name].append((outcome, upper, seconds := time.monotonic() - began))
            agrees = outcome.objective >= lower and outcome.bound <= upper
            sound &= agrees
            found = f"plan {outcome.objective:<5g} bound {outcome.bound:<5g} known {lower:g} to {upper:g}"
            print(
                f"{row['file']:14} {name:10} {seconds:5.1f} s  {found}{'' if agrees else '  CONTRADICTION'}", flush=True
            )
    for name, each in runs.items():
        proved = sum(outcome.bound >= outcome.objective for outcome, _, _ in each)
        above = [outcome.objective / upper - 1 for outcome, upper, _ in each if outcome.objective < math.inf]
        mean, slowest = statistics.fmean(above or [math.nan]), max(seconds for _, _, seconds in each)
        print(
            f"== {folder.name}, {name}: {proved} of {len(each)} proved, {len(above)} plans, "
            f"{mean:.2%} above the best known, slowest {slowest:.1f} s"
        )
    return sound


def row_range(text: str) -> slice:
    return slice(*(int(part) if part else None for part in text.split(":")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--strategy", default="auto")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rows", type=row_range, default=slice(None), help="a slice of each table, such as 0:10")
    parser.add_argument("--peer", action="store_true", help="also run PyJobShop on each instance")
    options = parser.parse_args()
    solvers = {"benders": ours, "pyjobshop": peer} if options.peer else {"benders": ours}
    verdicts = [measure(folder, solvers, options) for folder in options.folders]
    raise SystemExit(0 if all(verdicts) else "Some result contradicts the known values.")


if __name__ == "__main__":
    main()
