"""Job shops, `.jss`, and flexible job shops, `.fjs`. The third operation of job 2 is the activity ``J2.3``.

The fjsplib package parses the second format. It rounds decimals down, drops surplus values and does not count the jobs,
so the layout of a file is checked first.
"""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benders.core.errors import InputError
from benders.instances.project.formats.text import Line, Numbers, instance_name, parse_with, read_lines
from benders.instances.project.model import Instance

_Operation = Sequence[tuple[int, int]]
"""The machines that can run an operation, each with its duration."""


def read_job_shop(path: Path) -> Instance:
    """The format of OR-Library: a line for each job, with a machine and a duration for each of its operations."""
    machine_count, lines = _job_lines(path, flexible=False)
    jobs = []
    for job, line in enumerate(lines, 1):
        numbers, operations = Numbers([line], "the line"), []
        while len(numbers):
            operations.append([(numbers.take(f"a machine of job {job}"), numbers.take(f"a duration of job {job}"))])
        jobs.append(operations)
    # Most files count their machines from 0, and some from 1.
    first = int(all(machine for operations in jobs for ((machine, _),) in operations))
    for (at, _), operations in zip(lines, jobs, strict=True):
        _check_machines([machine for ((machine, _),) in operations], range(first, first + machine_count), at)
    return _instance(path, jobs)


def read_flexible_job_shop(path: Path) -> Instance:
    """Brandimarte's format. A third number in the first line is the mean number of machines for an operation."""
    import fjsplib

    machine_count, lines = _job_lines(path, flexible=True)
    for job, line in enumerate(lines, 1):
        numbers = Numbers([line], "the line")
        for _ in range(numbers.take(f"job {job}'s number of operations")):
            count = numbers.take(f"the number of machines for an operation of job {job}", 1)
            machines = numbers.several(2 * count, f"a machine or a duration of job {job}")[::2]
            _check_machines(machines, range(1, machine_count + 1), line[0])
            if len(set(machines)) < count:
                raise InputError(f"line {line[0]}: an operation of job {job} lists a machine twice")
        numbers.finish()
    rows = [f"{len(lines)} {machine_count}", *(" ".join(re.findall(r"[0-9]+", text)) for _, text in lines)]
    jobs = parse_with(fjsplib.read, rows).jobs
    return _instance(path, [[[(machine + 1, time) for machine, time in each] for each in job] for job in jobs])


def _job_lines(path: Path, flexible: bool) -> tuple[int, list[Line]]:
    """The number of machines, and a line for each job. Comments start with #."""
    lines = [line for line in read_lines(path) if not line[1].startswith("#")]
    if flexible and lines and (match := re.fullmatch(r"(\S+\s+\S+)\s+[0-9]+(?:[.,][0-9]*)?", lines[0][1])):
        lines[0] = (lines[0][0], match[1])
    heading = Numbers(lines[:1], "the first line")
    job_count, machine_count = heading.take("the number of jobs"), heading.take("the number of machines")
    heading.finish()
    if len(lines) - 1 != job_count:
        cause = f"states {job_count} jobs, but {len(lines) - 1} lines follow; each job must have one line"
        raise InputError(f"line {heading.line}: {cause}")
    return machine_count, lines[1:]


def _check_machines(machines: Sequence[int], known: range, line: int) -> None:
    for machine in machines:
        if machine not in known:
            raise InputError(f"line {line}: there is no machine {machine}, only {known.start} to {known.stop - 1}")


def _instance(path: Path, jobs: Sequence[Sequence[_Operation]]) -> Instance:
    """Each machine is a unit, and each choice of a machine is a mode. An operation of no duration takes no machine."""
    activities: list[dict[str, Any]] = []
    precedences: list[tuple[str, str]] = []
    for job, operations in enumerate(jobs, 1):
        ids = [f"J{job}.{step}" for step in range(1, len(operations) + 1)]
        precedences += itertools.pairwise(ids)
        for name, choices in zip(ids, operations, strict=True):
            modes = [{"id": f"M{m}", "duration": time, "units": [f"M{m}"] if time else []} for m, time in choices]
            activities.append({"id": name, "modes": modes} if len(modes) > 1 else {**modes[0], "id": name})
    machines = sorted({machine for operations in jobs for choices in operations for machine, _ in choices})
    pools = [{"id": f"M{machine}"} for machine in machines]
    return Instance.parse(
        {"name": instance_name(path), "pools": pools, "activities": activities, "precedences": precedences}
    )
