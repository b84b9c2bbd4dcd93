"""The ProGen/max format, `.sch`: start-to-start lags, with modes, resource investment or inventories.

The psplib package is not used here. It reads only the single-mode files, and takes every last line for capacities.
"""

import itertools
from pathlib import Path
from typing import Any, NamedTuple

from benders.core.errors import InputError
from benders.instances.project.formats.text import Numbers, instance_name, read_lines, take_activity, take_resources
from benders.instances.project.model import Instance


class _ModeLags(NamedTuple):
    """The minimum lags from a job to a successor: one for each pair of modes, with the successor's changing fastest."""

    job: int
    successor: int
    lags: list[int]


def read_progen_max(path: Path) -> Instance:
    """A ProGen/max file, or an inventory file of Neumann and Schwindt. Job 0 marks time 0.

    A fifth number in the first line is a deadline, and makes it a resource investment problem: the last line then has
    the cost of a unit of each resource. An inventory file ends with two lines, the lowest and the highest levels.
    """
    lines = read_lines(path)
    heading, numbers = Numbers(lines[:1], "the first line"), Numbers(lines[1:])
    jobs = range(heading.take("the number of jobs") + 2)
    counts = [heading.take("the number of resources"), *heading.several(min(2, len(heading)), "a number of resources")]
    deadline = heading.take("the deadline") if len(heading) else None
    heading.finish()
    if sum(counts) > len(numbers) or 3 * len(jobs) > len(numbers):
        raise InputError(f"line {heading.line}: the file is too short for so many jobs and resources")
    mode_counts, arcs = _network(jobs, numbers, _stated_mode_counts(jobs, lines[1:]))
    if len(counts) == 1 and max(mode_counts) == 1 and len(lines) == 2 * len(jobs) + 3:
        data = _inventory(jobs, counts[0], numbers)
    else:
        names = [f"{letter}{at + 1}" for letter, count in zip("RND", counts, strict=False) for at in range(count)]
        data = {"activities": [take_activity(job, mode_counts[job], names, numbers) for job in jobs]}
        if deadline is None:
            data["resources"] = take_resources(names, numbers)
        else:
            data |= _investment(names, deadline, data["activities"], numbers)
    numbers.finish()
    if mode_counts[0] != 1:
        raise InputError(f"line {lines[1][0]}: job 0 marks the start of the project, and must have one mode")
    data["activities"][0]["deadline"] = data["activities"][0]["duration"]
    return Instance.parse({"name": instance_name(path), **data, **_lags(data["activities"], arcs)})


def _stated_mode_counts(jobs: range, lines: list[tuple[int, str]]) -> dict[int, int]:
    """Look ahead for the numbers of modes, since a job's line has a lag for each mode of its successors.

    Each job's line starts with its number and its number of modes. `_network` checks what is found here.
    """
    counts: dict[int, int] = {}
    for _, text in lines:
        words = text.split()[:2]
        if len(counts) < len(jobs) and words[0] == str(len(counts)) and "[" not in words[-1]:
            counts[len(counts)] = int(words[-1]) if words[-1].isdecimal() and len(words[-1]) < 9 else 1
    return counts


def _network(jobs: range, numbers: Numbers, stated: dict[int, int]) -> tuple[list[int], list[_ModeLags]]:
    """Each job's number of modes, and the lags to its successors."""
    mode_counts, arcs = [], []
    for job in jobs:
        numbers.expect(job, "job")
        mode_counts.append(numbers.take(f"job {job}'s number of modes", 1))
        if mode_counts[job] != stated.get(job, 1):
            raise InputError(f"line {numbers.line}: job {job} must begin a line of its own")
        for successor in numbers.successors(job, jobs):
            count = mode_counts[job] * stated.get(successor, 1)
            arcs.append(_ModeLags(job, successor, numbers.several(count, f"a lag of job {job}", None)))
    return mode_counts, arcs


def _lags(activities: list[dict[str, Any]], arcs: list[_ModeLags]) -> dict[str, Any]:
    """The lags, and the activities that they link.

    A lag of the project model holds in every mode. So a job whose lags depend on its mode becomes a group of
    alternative activities, one for each mode: job 3 in mode 2 is the activity ``3.2``.
    """
    modes = [activity.get("modes", [activity]) for activity in activities]
    split = {job for arc in arcs if len(set(arc.lags)) > 1 for job in (arc.job, arc.successor) if len(modes[job]) > 1}
    names = [[f"{job}.{mode['id']}" if job in split else str(job) for mode in each] for job, each in enumerate(modes)]
    lags = dict.fromkeys(
        (*pair, lag)
        for arc in arcs
        for pair, lag in zip(itertools.product(names[arc.job], names[arc.successor]), arc.lags, strict=True)
    )
    expanded = [
        [{**mode, "id": name} for mode, name in zip(modes[job], names[job], strict=True)] if job in split else [whole]
        for job, whole in enumerate(activities)
    ]
    return {
        "activities": [activity for group in expanded for activity in group],
        "alternatives": [names[job] for job in sorted(split)],
        "lags": [{"from": first, "to": second, "min": lag} for first, second, lag in lags],
    }


def _investment(names: list[str], deadline: int, activities: list[dict[str, Any]], numbers: Numbers) -> dict[str, Any]:
    """Meet the deadline at the least cost of capacity. Each resource may be provided for all jobs at once."""
    if any(name[0] != "R" for name in names):
        raise InputError("line 1: a resource investment file can be read only if all its resources are renewable")
    resources = []
    for name in names:
        demands = (max(mode["uses"].get(name, 0) for mode in each.get("modes", [each])) for each in activities)
        resources.append({"id": name, "capacity": sum(demands), "capacity_cost": numbers.take(f"the cost of {name}")})
    return {"resources": resources, "deadline": deadline, "objective": {"capacity_cost": 1}}


def _inventory(jobs: range, stocks: int, numbers: Numbers) -> dict[str, Any]:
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
