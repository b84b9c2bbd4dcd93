"""The gallery beside single models and BendersLib, each with one worker.

FOLDER has a folder of JSON instances for each program. Each may have an expected.csv with the columns file, lower and
upper. The exit code is 1 if a result contradicts that file or another result. Seconds count from reading the instance,
and leave out the imports.
"""

import argparse
import csv
import fnmatch
import json
import math
import multiprocessing
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import single_models
import with_benderslib
from single_models import Reached

from benders import framework

PROGRAMS = tuple(single_models.MODELS)
METHODS = ("benders", "cp-sat", "highs", "scip", "benderslib")


class Measurement(NamedTuple):
    """One run. `bound` is infinite for an infeasible instance, and `first_plan` is known only for Benders."""

    program: str
    file: str
    method: str
    objective: int | None
    bound: float
    seconds: float
    first_plan: float | None

    @property
    def proved(self) -> bool:
        return self.bound >= (math.inf if self.objective is None else self.objective)

    @property
    def gap(self) -> float:
        """Without a plan the gap counts as 1."""
        return 0 if self.proved else 1 if self.objective is None else 1 - self.bound / self.objective


def measure(time_limit: float, job: tuple[str, Path, str]) -> Measurement:
    name, path, method = job
    program, first_plan = import_module(name).PROGRAM, None
    framework.preload(program.uses, wait=True)
    if method == "benderslib":
        import_module("benderslib.solvers")
    began = time.monotonic()
    data, deadline = program.read(path), began + time_limit
    if method == "benders":
        outcome = program.solve(data, deadline - time.monotonic(), workers=1)
        reached = Reached(outcome.objective, math.inf if outcome.status == "infeasible" else outcome.bound or 0)
        before_run = time.monotonic() - began - outcome.trace[-1].seconds
        first_plan = next((before_run + event.seconds for event in outcome.trace if event.event == "plan"), None)
    elif method == "benderslib":
        reached = with_benderslib.solve(name, program, data, deadline)
    else:
        reached = single_models.MODELS[name][method](data, deadline)
    objective = None if reached.objective is None else round(reached.objective)
    bound = reached.bound if reached.bound == math.inf else math.ceil(max(0, reached.bound) - 1e-4)
    return Measurement(name, path.name, method, objective, bound, round(time.monotonic() - began, 3), first_plan)


def expected_ranges(folder: Path) -> dict[str, tuple[float, float]]:
    """The known lower and upper limit on each instance's optimum."""
    if not (path := folder / "expected.csv").exists():
        return {}
    with path.open(newline="", encoding="utf-8") as file:
        return {row["file"]: (float(row["lower"] or 0), float(row["upper"] or "inf")) for row in csv.DictReader(file)}


def contradictions(runs: Sequence[Measurement], expected: dict[str, tuple[float, float]]) -> Iterator[str]:
    """For the runs of one program: a plan below the expected range, or a bound above it or above any plan."""
    for run in runs:
        lower, upper = expected.get(run.file, (0, math.inf))
        upper = min([upper, *(o.objective for o in runs if o.file == run.file and o.objective is not None)])
        if run.objective is not None and run.objective < lower:
            yield f"{run.file}: {run.method} has a plan of {run.objective}, but the optimum is at least {lower:g}"
        if run.bound > upper:
            yield f"{run.file}: {run.method} has a bound of {run.bound:g}, but there is a plan of {upper:g}"


def table_rows(runs: Sequence[Measurement], expected: dict[str, tuple[float, float]]) -> Iterator[list[str]]:
    """A row for each method of one program. The best known value is the expected one, or else the best plan here."""
    best: dict[str, float] = {}
    for run in runs:
        best[run.file] = min(best.get(run.file, math.inf), math.inf if run.objective is None else run.objective)
    best |= {file: upper for file, (_, upper) in expected.items() if upper < math.inf}
    for method in METHODS:
        if own := [run for run in runs if run.method == method]:
            excess = [run.objective / best[run.file] - 1 for run in own if run.objective]
            firsts = [run.first_plan for run in own if run.first_plan is not None]
            yield [
                f"`{own[0].program}`",
                method,
                f"{sum(run.proved for run in own)} of {len(own)}",
                f"{sum(run.seconds for run in own):.1f}",
                f"{mean(run.gap for run in own):.2%}",
                f"{mean(excess):.2%}" if excess else "",
                str(sum(run.objective is None and not run.proved for run in own)),
                f"{max(firsts):.2f}" if firsts else "",
            ]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--programs", nargs="+", choices=PROGRAMS, default=PROGRAMS)
    parser.add_argument("--methods", nargs="+", choices=METHODS, help="by default, all that apply and are installed")
    parser.add_argument("--match", nargs="+", default=["*"], metavar="PATTERN", help="of the instances' names")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every N-th instance")
    parser.add_argument("--time-limit", type=float, default=10, metavar="SECONDS")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="how many runs go side by side")
    parser.add_argument("--results", type=Path, metavar="FILE", help="add each run to this file, and skip those in it")
    arguments = parser.parse_args()
    installed = [method for method in METHODS if method != "benderslib" or find_spec(method)]
    arguments.methods = arguments.methods or installed
    if not set(arguments.methods) <= set(installed):
        parser.error("benderslib is not installed")
    if min(arguments.every, arguments.jobs, arguments.time_limit) <= 0:
        parser.error("--every, --jobs and --time-limit must be positive")
    return arguments


def jobs_of(arguments: argparse.Namespace) -> Iterator[tuple[str, Path, str]]:
    for name in arguments.programs:
        paths = sorted((arguments.folder / name).glob("*.json"))
        paths = [path for path in paths if any(fnmatch.fnmatch(path.stem, pattern) for pattern in arguments.match)]
        applicable = ("benders", "benderslib", *single_models.MODELS[name])
        for path in paths[:: arguments.every]:
            yield from ((name, path, method) for method in arguments.methods if method in applicable)


def saved_runs(path: Path | None, time_limit: float) -> Iterator[Measurement]:
    for line in path.read_text(encoding="utf-8").splitlines() if path and path.exists() else ():
        record = json.loads(line)
        if record.pop("version") != 1:
            sys.exit(f"{path} has another version of the format than 1.")
        if record.pop("time_limit") == time_limit:
            yield Measurement(**record)


def main() -> int:
    arguments = parse_arguments()
    jobs = {(name, path.name, method): (name, path, method) for name, path, method in jobs_of(arguments)}
    if not jobs:
        sys.exit(f"No instance matches in the folders of {arguments.folder}.")
    runs = {run[:3]: run for run in saved_runs(arguments.results, arguments.time_limit) if run[:3] in jobs}
    with ExitStack() as stack:
        pool = stack.enter_context(ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")))
        stack.callback(pool.shutdown, cancel_futures=True)
        file = arguments.results and stack.enter_context(arguments.results.open("a", encoding="utf-8"))
        for run in pool.map(partial(measure, arguments.time_limit), [jobs[key] for key in jobs if key not in runs]):
            runs[run[:3]] = run
            print(f"{run.file} {run.method}: {run.objective} / {run.bound} in {run.seconds} s", file=sys.stderr)
            if file:
                print(
                    json.dumps({"version": 1, "time_limit": arguments.time_limit, **run._asdict()}),
                    file=file,
                    flush=True,
                )
    header = "Program", "Method", "Proved", "Seconds", "Mean gap", "Above best known", "No plan", "Latest first plan, s"
    rows, faults = [list(header)], list[str]()
    for name in arguments.programs:
        own, expected = [run for run in runs.values() if run.program == name], expected_ranges(arguments.folder / name)
        rows += table_rows(own, expected)
        faults += contradictions(own, expected)
    lines = [f"| {' | '.join(row)} |" for row in rows]
    print(lines[0], "|---" * len(header) + "|", *lines[1:], *faults, sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
