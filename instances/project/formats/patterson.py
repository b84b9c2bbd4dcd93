"""Patterson's format, `.rcp`, and its extension to several projects in MPLIB, `.rcmp`.

The psplib package parses both. It takes a well-formed file for granted: it drops surplus values, takes a successor 0
for the last job, and names no line when it fails. So the layout of a file is checked first.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benders.core.errors import InputError
from benders.instances.project.formats.text import Line, Numbers, instance_name, parse_with, read_lines
from benders.instances.project.model import Instance


def read_patterson(path: Path) -> Instance:
    """A file in Patterson's format. Its values may be spread over the lines in any way."""
    import psplib

    lines = read_lines(path)
    numbers = Numbers(lines)
    jobs = range(1, numbers.take("the number of jobs") + 1)
    count = len(numbers.several(numbers.take("the number of resources"), "a resource's capacity"))
    for job in jobs:
        numbers.take(f"job {job}'s duration")
        numbers.several(count, f"job {job}'s use of a resource")
        numbers.successors(job, jobs)
    numbers.finish()
    words = [word for _, text in lines for word in re.findall(r"[0-9]+", text)]
    parsed = parse_with(psplib.parse_patterson, map(" ".join, (words[:2], words[2 : 2 + count], words[2 + count :])))
    return _instance(path, parsed, [str(job) for job in jobs])


def read_mplib(path: Path) -> Instance:
    """An MPLIB file. Job 5 of project 2 is the activity ``2:5``, and the objective is the end of the last project."""
    import psplib

    lines = read_lines(path)
    _check_mplib(lines)
    parsed = parse_with(psplib.parse_mplib, (" ".join(re.findall(r"[0-9:]+", text)) for _, text in lines))
    return _instance(path, parsed, [activity.name for activity in parsed.activities])


def _check_mplib(lines: list[Line]) -> None:
    rest = lines[::-1]

    def next_line(what: str) -> Line:
        if not rest:
            raise InputError(f"the file ends before {what}")
        return rest.pop()

    def values(count: int, what: str, minimum: int = 0) -> list[int]:
        numbers = Numbers([next_line(what)], "the line")
        found = numbers.several(count, what, minimum)
        numbers.finish()
        return found

    (projects,), (count,) = values(1, "the number of projects"), values(1, "the number of resources", 1)
    values(count, "a resource's capacity")
    successors: dict[str, tuple[int, list[str]]] = {}
    for project in range(1, projects + 1):
        size, _ = values(2, f"the size and release date of project {project}")
        used = values(count, f"whether project {project} uses a resource")
        for name in (f"{project}:{job}" for job in range(1, size + 1)):
            at, text = next_line(f"job {name}")
            words = text.split()
            numbers = Numbers([(at, " ".join(words[: count + 2]))], "the line")
            _, *demands, stated = numbers.several(count + 2, f"a value of job {name}")
            successors[name] = at, words[count + 2 :]
            if stated != len(words) - count - 2:
                raise InputError(f"line {at}: job {name} states {stated} successors, but has {len(words) - count - 2}")
            if any(demand and not flag for demand, flag in zip(demands, used, strict=True)):
                raise InputError(f"line {at}: job {name} uses a resource that its project is marked as not using")
    Numbers(rest[::-1]).finish()
    for name, (at, others) in successors.items():
        if wrong := [other for other in others if other == name or other not in successors]:
            raise InputError(f"line {at}: {wrong[0][:30]} cannot be a successor of job {name}")


def _instance(path: Path, parsed: Any, ids: Sequence[str]) -> Instance:
    """The instance for a `psplib.ProjectInstance` with one mode for each activity."""
    resources = [{"id": f"R{at}", "capacity": resource.capacity} for at, resource in enumerate(parsed.resources, 1)]
    releases = {at: project.release_date for project in parsed.projects for at in project.activities}
    activities, precedences = [], []
    for at, activity in enumerate(parsed.activities):
        (mode,) = activity.modes
        uses = {f"R{number}": amount for number, amount in enumerate(mode.demands, 1) if amount}
        activities.append({"id": ids[at], "duration": mode.duration, "uses": uses, "release": releases[at]})
        precedences += [(ids[at], ids[successor]) for successor in activity.successors]
    return Instance.parse(
        {"name": instance_name(path), "resources": resources, "activities": activities, "precedences": precedences}
    )
