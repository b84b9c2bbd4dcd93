"""Readers for the benchmark formats: PSPLIB and MMLIB, Patterson, and ProGen/max.

They are our own because the psplib package reads neither doubly constrained resources nor inventories, and cannot
name the line of a mistake.
"""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from benders.core.errors import InputError
from benders.instances.files import MAX_VALUES, read_bytes
from benders.instances.project.model import Instance

_Line = tuple[int, str]


class _Numbers:
    """The whole numbers on some lines, to be taken one by one."""

    def __init__(self, lines: Iterable[_Line], where: str = "the file") -> None:
        words = [(at, word) for at, text in lines for word in re.sub(r"[\[\]]", " ", text).split()]
        self._words, self._where, self.line = words[::-1], where, 0

    def __len__(self) -> int:
        return len(self._words)

    def take(self, what: str, least: int | None = 0) -> int:
        if not self._words:
            after = f"line {self.line}: " if self.line else ""
            raise InputError(f"{after}{self._where} ends before {what}")
        self.line, word = self._words.pop()
        if not re.fullmatch(r"[-+]?[0-9]{1,18}", word) or (least is not None and int(word) < least):
            limit = "" if least is None else f" from {least}"
            raise InputError(f"line {self.line}: {what} must be a whole number{limit}, not {word[:30]!r}")
        return int(word)

    def several(self, count: int, what: str, least: int | None = 0) -> list[int]:
        return [self.take(what, least) for _ in range(count)]

    def expect(self, number: int, what: str) -> None:
        if (found := self.take(f"{what} {number}")) != number:
            raise InputError(f"line {self.line}: expected {what} {number}, not {found}")

    def successors(self, job: int, jobs: range) -> list[int]:
        found = []
        for _ in range(self.take(f"the number of successors of job {job}")):
            found.append(self.take(f"a successor of job {job}"))
            if found[-1] not in jobs or found[-1] == job:
                raise InputError(f"line {self.line}: {found[-1]} cannot be a successor of job {job}")
        return found

    def finish(self) -> None:
        if self._words:
            line, word = self._words[-1]
            raise InputError(f"line {line}: {word[:30]!r} follows where {self._where} should end")


def _lines(path: Path) -> list[_Line]:
    content = read_bytes(path)
    text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    if next(itertools.islice(re.finditer(r"[^\s\[\]]+|\n", text), MAX_VALUES, None), None):
        raise InputError(f"has more than the limit of {MAX_VALUES:,} values")
    return [(at, line.strip()) for at, line in enumerate(text.rstrip("\x1a").splitlines(), 1) if line.strip()]


def _resources(names: list[str], numbers: _Numbers) -> list[dict[str, Any]]:
    """A name's letter is its type. These formats have one figure for a doubly constrained resource's two limits."""
    limits = {"R": ["capacity"], "N": ["total"], "D": ["capacity", "total"]}
    return [{"id": n, **dict.fromkeys(limits[n[0]], numbers.take(f"the availability of {n}"))} for n in names]


def _uses(names: list[str], numbers: _Numbers, job: int) -> dict[str, int]:
    return {name: amount for name in names if (amount := numbers.take(f"job {job}'s use of {name}"))}


def _activity(job: int, modes: int, names: list[str], numbers: _Numbers) -> dict[str, Any]:
    numbers.expect(job, "job")
    found = []
    for mode in range(1, modes + 1):
        numbers.expect(mode, f"job {job}'s mode")
        found.append(
            {"id": mode, "duration": numbers.take(f"job {job}'s duration"), "uses": _uses(names, numbers, job)}
        )
    return {**found[0], "id": job} if modes == 1 else {"id": job, "modes": found}


def _section(lines: list[_Line], title: str) -> tuple[str, _Numbers]:
    """The column headings and the numbers under a title, up to the next line of stars."""
    for at, (_, text) in enumerate(lines[:-1]):
        if text.replace(" ", "").upper().startswith(title.replace(" ", "")):
            rest = lines[at + 2 :]
            end = next((row for row, (_, line) in enumerate(rest) if line.startswith("*")), len(rest))
            return lines[at + 1][1], _Numbers((row for row in rest[:end] if row[1].strip("-")), f"the section {title}")
    raise InputError(f"has no section {title}, so it is not a whole PSPLIB file")


def read_psplib(path: Path) -> Instance:
    """A single- or multi-mode file of PSPLIB or MMLIB. As in those benchmarks, the objective is the makespan."""
    lines = _lines(path)
    _, relations = _section(lines, "PRECEDENCE RELATIONS")
    _, requests = _section(lines, "REQUESTS/DURATIONS")
    headings, availabilities = _section(lines, "RESOURCE AVAILABILITIES")
    count = _Numbers(((at, t.partition(":")[2]) for at, t in lines if re.match(r"jobs\b.*:", t)), "the heading")
    jobs = range(1, count.take("the number of jobs") + 1)
    names = [letter + number for letter, number in re.findall(r"([RND])\s*(\d+)", headings)]
    activities, precedences = [], []
    for job in jobs:
        relations.expect(job, "job")
        activities.append(_activity(job, relations.take(f"job {job}'s number of modes", 1), names, requests))
        precedences += [(job, successor) for successor in relations.successors(job, jobs)]
    resources = _resources(names, availabilities)
    for numbers in (relations, requests, availabilities):
        numbers.finish()
    if any(text.startswith("PROJECT INFORMATION") for _, text in lines):
        _, project = _section(lines, "PROJECT INFORMATION")
        release = project.several(3, "the project's release date")[2]
        activities = [{**activity, "release": release} for activity in activities]
    return Instance.parse(
        {"name": path.stem, "resources": resources, "activities": activities, "precedences": precedences}
    )


def read_patterson(path: Path) -> Instance:
    numbers = _Numbers(_lines(path))
    jobs = range(1, numbers.take("the number of jobs") + 1)
    capacities = numbers.several(numbers.take("the number of resources"), "a resource's capacity")
    resources = [{"id": f"R{at}", "capacity": capacity} for at, capacity in enumerate(capacities, 1)]
    names = [str(resource["id"]) for resource in resources]
    activities, precedences = [], []
    for job in jobs:
        activities.append(
            {"id": job, "duration": numbers.take(f"job {job}'s duration"), "uses": _uses(names, numbers, job)}
        )
        precedences += [(job, successor) for successor in numbers.successors(job, jobs)]
    numbers.finish()
    return Instance.parse(
        {"name": path.stem, "resources": resources, "activities": activities, "precedences": precedences}
    )


def read_progen(path: Path) -> Instance:
    """A single-mode ProGen/max file, or an inventory file of Neumann and Schwindt. Job 0 marks time 0.

    An inventory file is known by its two last lines, the lowest and highest levels, where the other has one.
    """
    lines = _lines(path)
    heading, numbers = _Numbers(lines[:1], "the first line"), _Numbers(lines[1:])
    jobs = range(heading.take("the number of jobs") + 2)
    counts = [heading.take("the number of resources"), *heading.several(min(2, len(heading)), "a number of resources")]
    if sum(counts) > len(numbers):
        raise InputError(f"line {heading.line}: the file is too short for {sum(counts)} resources")
    lags = []
    for job in jobs:
        numbers.expect(job, "job")
        if numbers.take(f"job {job}'s number of modes") != 1:
            raise InputError(f"line {numbers.line}: job {job} must have one mode; write several in the JSON form")
        for successor in numbers.successors(job, jobs):
            lags.append({"from": job, "to": successor, "min": numbers.take(f"a lag of job {job}", None)})
    if len(counts) == 1 and len(lines) == 2 * len(jobs) + 3:
        data = _inventory(jobs, counts[0], numbers)
    else:
        names = [f"{letter}{at + 1}" for letter, count in zip("RND", counts, strict=False) for at in range(count)]
        data = {
            "activities": [_activity(job, 1, names, numbers) for job in jobs],
            "resources": _resources(names, numbers),
        }
    numbers.finish()
    data["activities"][0]["deadline"] = data["activities"][0]["duration"]
    return Instance.parse({"name": path.stem, "lags": lags, **data})


def _inventory(jobs: range, stocks: int, numbers: _Numbers) -> dict[str, Any]:
    """Stocks start at 0 and may have negative limits, so each is raised until its lowest level is not negative."""
    names, activities = [f"S{at + 1}" for at in range(stocks)], []
    for job in jobs:
        numbers.expect(job, "job")
        numbers.expect(1, f"job {job}'s mode")
        changes = {name: numbers.take(f"job {job}'s change of {name}", None) for name in names}
        consumes = {name: -change for name, change in changes.items() if change < 0}
        produces = {name: change for name, change in changes.items() if change > 0}
        activities.append({"id": job, "duration": 0, "consumes": consumes, "produces": produces})
    limits = zip(names, *(numbers.several(stocks, f"a {w} level", None) for w in ("lowest", "highest")), strict=True)
    materials = [
        {"id": name, "initial": max(0, -low), "safety": max(0, low), "capacity": high + max(0, -low)}
        for name, low, high in limits
    ]
    return {"activities": activities, "materials": materials}


READERS = {".sm": read_psplib, ".mm": read_psplib, ".rcp": read_patterson, ".sch": read_progen}
