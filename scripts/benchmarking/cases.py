"""The instances to measure, with what is known of their optima."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import benders
from benchmarking.public_formats import is_public_format, read_public_format

_EXPECTED = "expected.csv"
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Case:
    """An instance. Its optimum is known to lie from `lower` to `upper`; both are infinite if it has no plan."""

    name: str
    instance: Any
    file: Path | None = None
    lower: float = -math.inf
    upper: float = math.inf

    def contradictions(self, objective: float, bound: float) -> Iterator[str]:
        """What is wrong with a result. Its objective is infinite without a plan, and its bound if it is infeasible."""
        if bound > self.upper + _TOLERANCE * abs(self.upper):
            yield f"the bound {bound:g} is above the known plan of {self.upper:g}"
        if objective < self.lower and not math.isclose(objective, self.lower, rel_tol=_TOLERANCE):
            yield f"the plan of {objective:g} is below the known bound of {self.lower:g}"


def find_cases(source: str, pattern: str = "*") -> list[Case]:
    """The cases of a suite, a folder or a file. In a suite or a folder, those whose names match the pattern."""
    path = Path(source)
    if source in SUITES and not path.exists():
        cases = [case for case in SUITES[source]() if Path(case.name).match(pattern)]
    elif path.is_dir():
        files = [file for file in path.glob(pattern) if file.name != _EXPECTED and file.suffix != ".md"]
        cases = [_file_case(file) for file in sorted(files, key=_natural_order)]
    elif path.exists():
        cases = [_file_case(path)]
    else:
        raise benders.InputError(f"there is no such file, folder or suite; the suites are {', '.join(SUITES)}", source)
    if not cases:
        raise benders.InputError(f"holds no instance whose name matches {pattern}", source)
    return cases


def _file_case(file: Path) -> Case:
    instance = read_public_format(file) if is_public_format(file) else benders.read(file)
    table = file.with_name(_EXPECTED)
    for row in csv.DictReader(table.read_text().splitlines()) if table.exists() else ():
        if row["file"] == file.name:
            lower, upper = _known(row["lower"], -math.inf), _known(row["upper"], math.inf)
            return Case(file.name, instance, file, lower, upper)
    return Case(file.name, instance, file)


def _known(cell: str, unknown: float) -> float:
    return math.inf if cell == "infeasible" else float(cell or unknown)


def _natural_order(file: Path) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", file.name)]


def _pipeline_examples() -> Iterator[Case]:
    for name in ("four-tests", "two-products", "three-products"):
        yield Case(name, benders.example(name))


def _single_products() -> Iterator[Case]:
    whole = benders.example("three-products")
    for product in whole.products:
        tests = {test.id: test for test in whole.tests if test.product == product.id}
        precedences = [pair for pair in whole.precedences if pair[0] in tests]
        alone = whole.replace(products=[product], tests=list(tests.values()), precedences=precedences)
        yield Case(f"three-products, {product.id}", alone)


def _synthetic_pipelines() -> Iterator[Case]:
    generate = benders.pipeline.generate
    yield Case("9 tests", generate(9))
    yield Case("30 tests", generate(30))
    yield Case("30 tests, fixed", generate(30, uncertain=False))
    yield Case("3 x 30 tests, 3 labs", generate(30, 3, resources=3))
    yield from (Case(f"100 tests, seed {seed}", generate(100, seed=seed)) for seed in range(2))
    yield Case("500 tests", generate(500))


def _synthetic_projects() -> Iterator[Case]:
    features = ("modes", "alternatives", "lags", "due", "shifts", "setups", "storage", "calendars")
    for seed in range(101, 106):
        yield Case(f"300 activities, seed {seed}", benders.project.generate(300, features=features, seed=seed))


def _batch_plant() -> Iterator[Case]:
    """The bundled plant, and the same with any number of batches up to the size of the paper's full ones."""
    plant = benders.example("batch-plant")
    free = [each.replace(batches=None, sizes=(), max_size=sum(each.consumes.values())) for each in plant.activities]
    yield Case("the paper's batches", plant)
    yield Case("free batches", plant.replace(activities=free))


SUITES: dict[str, Callable[[], Iterator[Case]]] = {
    "batch-plant": _batch_plant,
    "synthetic-projects": _synthetic_projects,
    "pipeline-examples": _pipeline_examples,
    "single-products": _single_products,
    "synthetic-pipelines": _synthetic_pipelines,
}
"""Cases that need no files."""
