"""Readers for public benchmark sets whose problems are special cases of a test programme.

Each reader builds a programme with the same optimum as the file. docs/benchmarks.md names the sets and their sources.
"""

import json
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import benders

Programme = dict[str, Any]

_VEHICLE_COST = 500
_CRASHES_PER_VEHICLE = 4


def read_crash_tests(text: str) -> Programme:
    """Shi's crash-test scheduling (.tp3s): 500 for each vehicle, plus 1 for each day that a test ends late.

    A test's `release` is that of the crash itself, so its preparation may begin earlier. `rehit[a][b]` says whether a
    vehicle can still take test b after test a.
    """
    document = json.loads(text)
    (data,) = document if isinstance(document, list) else [document]
    tests = {
        str(entry["test_id"]): {
            "duration": entry["dur"],
            "release": max(entry["release"] - entry["prep"], 0),
            "due": entry["deadline"],
            "late_cost": 1,
        }
        for entry in data["tests"]
    }
    may_follow = {name: {name, *(later for later, allowed in data["rehit"][name].items() if allowed)} for name in tests}
    return {
        "build": {"slots": sorted(vehicle["release"] for vehicle in data["vehicles"])},
        "variants": [{"id": "vehicle", "cost": _VEHICLE_COST, "max_tests": _CRASHES_PER_VEHICLE}],
        "tests": [{"id": name, **fields} for name, fields in tests.items()],
        "spoils": {name: sorted(tests.keys() - may_follow[name]) for name in tests},
    }


def read_shift_minimisation(text: str) -> Programme:
    """Shift minimisation (.dat): fixed tasks, and the fewest workers, each qualified for some of the tasks.

    A worker becomes a variant that can be built once, and a task becomes a test whose window is as long as itself.
    """
    numbers = _numbers(re.sub(r"(?m)^#.*", "", text))
    _problem_type, task_count = islice(numbers, 2)
    periods = [(next(numbers), next(numbers)) for _ in range(task_count)]
    workers = [f"worker {number}" for number in range(next(numbers))]
    qualified: list[list[str]] = [[] for _ in periods]
    for worker in workers:
        for task in sorted({next(numbers) for _ in range(next(numbers))}):
            qualified[task].append(worker)
    _expect_end(numbers)
    return {
        "variants": [{"id": worker, "max_count": 1} for worker in workers],
        "tests": [
            {"id": f"task {task}", "duration": end - start, "release": start, "due": end, "variants": qualified[task]}
            for task, (start, end) in enumerate(periods)
        ],
    }


def read_bin_packing(text: str) -> Programme:
    """BPPLIB's bin packing (.txt): a bin is a prototype, and an item is a test that is due on the day `capacity`."""
    numbers = _numbers(text)
    item_count, capacity = islice(numbers, 2)
    tests = [{"id": f"item {item}", "duration": next(numbers), "due": capacity} for item in range(item_count)]
    _expect_end(numbers)
    return {"variants": [{"id": "bin"}], "tests": tests}


def read_graph_colouring(text: str) -> Programme:
    """DIMACS graph colouring (.col): a colour is a prototype, and the two ends of an edge may not share one."""
    (vertex_count,) = map(int, re.findall(r"(?m)^p\s+\w+\s+(\d+)", text))
    edges = {frozenset(ends) for ends in re.findall(r"(?m)^e\s+(\d+)\s+(\d+)", text)}
    return {
        "variants": [{"id": "colour"}],
        "tests": [{"id": str(vertex), "duration": 1, "due": vertex_count} for vertex in range(1, vertex_count + 1)],
        "different_prototype": sorted(sorted(edge) for edge in edges if len(edge) == 2),
    }


def read_steiner_triples(text: str) -> Programme:
    """Steiner triple covering (data.N): an element is a variant, and a triple is a test that its three can run."""
    numbers = _numbers(text)
    element_count, triple_count = islice(numbers, 2)
    triples = [[str(next(numbers)) for _ in range(3)] for _ in range(triple_count)]
    _expect_end(numbers)
    return {
        "variants": [{"id": str(element)} for element in range(1, element_count + 1)],
        "tests": [
            {"id": f"triple {number}", "duration": 1, "due": triple_count, "variants": triple}
            for number, triple in enumerate(triples)
        ],
    }


_READERS: dict[str, Callable[[str], Programme]] = {
    "*.tp3s": read_crash_tests,
    "*.dat": read_shift_minimisation,
    "*.txt": read_bin_packing,
    "*.col": read_graph_colouring,
    "data.[0-9]*": read_steiner_triples,
}


def is_public_format(file: Path) -> bool:
    """Whether the file's name is that of one of these formats."""
    return any(map(file.match, _READERS))


def read_public_format(file: Path) -> Any:
    """The file as a test programme."""
    reader = next(reader for pattern, reader in _READERS.items() if file.match(pattern))
    try:
        programme = reader(file.read_text())
    except (OSError, LookupError, StopIteration, RuntimeError, TypeError, ValueError) as error:
        problem = reader.__name__.removeprefix("read_").replace("_", " ")
        raise benders.InputError(f"cannot be read as {problem}: {str(error) or 'it ends early'}", str(file)) from None
    return benders.from_dict({"kind": "prototypes", "name": file.name, **programme})


def _numbers(text: str) -> Iterator[int]:
    return map(int, re.findall(r"-?[\d.]+", text))


def _expect_end(numbers: Iterator[int]) -> None:
    if (extra := next(numbers, None)) is not None:
        raise ValueError(f"there are more numbers than its header announces, beginning with {extra}")
