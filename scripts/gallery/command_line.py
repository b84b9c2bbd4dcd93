"""The command line that the gallery's programs share."""

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import benders
from benders import framework

Data = dict[str, Any]
"""An instance, as it stands in its JSON file."""


@dataclass(frozen=True)
class Program:
    """One program of the gallery.

    Attributes:
        shape: The keys of an instance. Each has the names of its dimensions, or their fixed lengths.
        decompose: Builds the master and the subproblems.
        uses: The ready-made subproblem, whose compiled code is loaded with the imports.
        faults: Lists the rules that the subproblems' solutions break, without a solver.
        objective: Computes the objective value from the subproblems' solutions, without a solver.
        synthetic: Makes an instance from a seed.
        unit: What one subproblem stands for.
    """

    shape: Mapping[str, tuple[str | int, ...]]
    decompose: Callable[[Data], tuple[Any, list[framework.Subproblem]]]
    uses: Callable[..., framework.Subproblem]
    faults: Callable[[Data, tuple[Any, ...]], Iterable[str]]
    objective: Callable[[Data, tuple[Any, ...]], int]
    synthetic: Callable[[int], Data]
    unit: str

    def solve(self, data: Data, time_limit: float = 60, **options: Any) -> framework.Outcome:
        """Solve an instance. Building the model counts against the time limit."""
        began = time.monotonic()
        master, subproblems = self.decompose(data)
        if time_limit > 0:
            time_limit = max(time_limit - (time.monotonic() - began), 1e-3)
        verify = partial(self._verify, data)
        outcome = framework.solve(master, subproblems, verify=verify, time_limit=time_limit, **options)
        # The master's estimates may be higher than they need be, but never lower.
        if outcome.objective is not None and self.objective(data, outcome.solutions) > outcome.objective:
            raise benders.SolverFault("the plan costs more than the master says")
        return replace(outcome, seconds=round(time.monotonic() - began, 3))

    def read(self, path: Path) -> Data:
        """Read an instance, and check that it has the right shape."""
        try:
            data = json.loads(path.read_text(encoding="utf-8-sig"))
        except (OSError, ValueError) as error:
            raise benders.InputError(f"cannot be read as JSON: {error}", str(path)) from error
        if not isinstance(data, dict) or set(data) - {"name"} != set(self.shape):
            raise benders.InputError(f"must have the keys {', '.join(self.shape)}, and may have a name", str(path))
        lengths: dict[str | int, int] = {}
        for key, dimensions in self.shape.items():
            _check_shape(data[key], dimensions, lengths, f"{path}: {key}")
        return data

    def main(self) -> int:
        """Run from the command line. The exit codes are those of `benders solve`."""
        parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
        parser.add_argument("file", nargs="?", type=Path, help="an instance in JSON; by default a synthetic one")
        parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS")
        parser.add_argument("--workers", type=int, metavar="N", help="by default, one for each core")
        parser.add_argument("--seed", type=int, default=0, help="of the search, and of the synthetic instance")
        parser.add_argument("--json", action="store_true", help="print the result as JSON")
        arguments = parser.parse_args()
        if not framework.preload(self.uses):
            print("Compiling the searches; this takes a few seconds, once.", file=sys.stderr)
            framework.preload(self.uses, wait=True)
        began = time.monotonic()
        try:
            data = self.read(arguments.file) if arguments.file else self.synthetic(arguments.seed)
            outcome = self.solve(data, arguments.time_limit, workers=arguments.workers, seed=arguments.seed)
        except benders.InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            return 2
        result = {"status": outcome.status, "objective": outcome.objective, "bound": outcome.bound}
        seconds = round(time.monotonic() - began, 3)
        if arguments.json:
            print(json.dumps({**result, "seconds": seconds, "solutions": outcome.solutions}))
        else:
            print(
                ", ".join(f"{name} {value}" for name, value in result.items() if value is not None), f"in {seconds} s"
            )
            for number, solution in enumerate(outcome.solutions):
                if solution:
                    print(f"{self.unit} {number}: {solution}")
        return {"infeasible": 3, "unknown": 4}.get(outcome.status, 0)

    def _verify(self, data: Data, _values: object, solutions: tuple[Any, ...]) -> Iterable[str]:
        return self.faults(data, solutions)


def _check_shape(value: Any, dimensions: tuple[str | int, ...], lengths: dict[str | int, int], place: str) -> None:
    """The first list along a named dimension sets its length for all others."""
    if not dimensions:
        if type(value) is not int or value < 0:
            raise benders.InputError(f"must be a whole number, 0 or more, not {value!r}", place)
        return
    name = dimensions[0]
    if not isinstance(value, list) or not value:
        raise benders.InputError("must be a list that is not empty", place)
    if len(value) != (length := lengths.setdefault(name, name if isinstance(name, int) else len(value))):
        each = f", one for each {name}" if isinstance(name, str) else ""
        raise benders.InputError(f"has {len(value)} entries, but needs {length}{each}", place)
    if len(dimensions) > 1 or set(map(type, value)) != {int} or min(value) < 0:
        for position, entry in enumerate(value):
            _check_shape(entry, dimensions[1:], lengths, f"{place}[{position}]")
