"""The ProGen format of PSPLIB and MMLIB: `.sm` and `.mm`.

The psplib package is not used here. It drops release dates, doubly constrained resources and further sections.
"""

import re
from pathlib import Path
from typing import Any

from benders.core.errors import InputError
from benders.instances.project.formats.text import (
    Line,
    Numbers,
    instance_name,
    read_lines,
    take_activity,
    take_resources,
)
from benders.instances.project.model import Instance

_PROJECTS, _RELATIONS = "PROJECT INFORMATION", "PRECEDENCE RELATIONS"
_REQUESTS, _AVAILABILITIES = "REQUESTS/DURATIONS", "RESOURCE AVAILABILITIES"
_HEADING = re.compile(
    r"(?i)resources:?|-?\s*(file with basedata|initial value random generator|projects|jobs|horizon|renewable"
    r"|nonrenewable|doubly constrained)[^:]*:(.*)"
)
_RESOURCE_TYPES = {"renewable": "R", "nonrenewable": "N", "doubly constrained": "D"}


class _Sections:
    """The `heading` of a file, by the first words of its lines, and its sections. Any other line is refused."""

    def __init__(self, lines: list[Line]) -> None:
        self.heading: dict[str, Line] = {}
        self._sections: dict[str, list[Line]] = {}
        section: list[Line] | None = None
        for at, text in lines:
            bare = re.sub(r"[\s:]", "", text).upper()
            titles = (_PROJECTS, _RELATIONS, _REQUESTS, _AVAILABILITIES)
            if title := next((title for title in titles if title.replace(" ", "") == bare), None):
                if title in self._sections:
                    raise InputError(f"line {at}: a second section {title}; a file can hold only one instance")
                section = self._sections[title] = []
            elif not text.strip("*"):
                section = None
            elif not text.strip("-"):
                continue
            elif section is not None:
                section.append((at, text))
            elif not (match := _HEADING.fullmatch(text)):
                raise InputError(f"line {at}: {text[:40]!r} is no part of the PSPLIB format, and cannot be read")
            elif match[1]:
                self.heading[match[1].lower()] = (at, match[2])

    def __contains__(self, title: str) -> bool:
        return title in self._sections

    def table(self, title: str) -> tuple[Line, Numbers]:
        """The column headings and the numbers of a section."""
        if not self._sections.get(title):
            raise InputError(f"has no section {title}, so it is not a whole PSPLIB file")
        headings, *rows = self._sections[title]
        return headings, Numbers(rows, f"the section {title}")

    def count(self, name: str, default: int | None = None) -> int:
        """The number in a line of the heading."""
        if name not in self.heading and default is not None:
            return default
        return Numbers([self.heading[name]] if name in self.heading else [], "the heading").take(
            f"the number of {name}"
        )


def read_progen(path: Path) -> Instance:
    """A file with one or several projects and modes. As in the benchmarks, the objective is the makespan.

    The horizon, due dates, tardiness costs and critical path lengths in the file describe how it was generated. They
    are no constraints of the benchmark problem.
    """
    sections = _Sections(read_lines(path))
    _, relations = sections.table(_RELATIONS)
    request_headings, requests = sections.table(_REQUESTS)
    headings, availabilities = sections.table(_AVAILABILITIES)
    names = _resource_names(sections, headings, request_headings)
    jobs = range(1, sections.count("jobs") + 1)
    activities, precedences = [], []
    for job in jobs:
        relations.expect(job, "job")
        activities.append(take_activity(job, relations.take(f"job {job}'s number of modes", 1), names, requests))
        precedences += [(job, successor) for successor in relations.successors(job, jobs)]
    resources = take_resources(names, availabilities)
    for numbers in (relations, requests, availabilities):
        numbers.finish()
    _set_release_dates(sections, activities)
    return Instance.parse(
        {"name": instance_name(path), "resources": resources, "activities": activities, "precedences": precedences}
    )


def _resource_names(sections: _Sections, availabilities: Line, requests: Line) -> list[str]:
    """The names above the availabilities, which must agree with those above the requests and with the heading."""
    names, requested = (
        ["".join(parts) for parts in re.findall(r"\b([RND])\s*(\d+)", text)] for _, text in (availabilities, requests)
    )
    if requested != names:
        raise InputError(f"line {requests[0]}: the resources differ from those in line {availabilities[0]}")
    for word, letter in _RESOURCE_TYPES.items():
        found = sum(name[0] == letter for name in names)
        if (stated := sections.count(word, found)) != found:
            raise InputError(f"line {sections.heading[word][0]}: states {stated} {word} resources, but {found} follow")
    return names


def _set_release_dates(sections: _Sections, activities: list[dict[str, Any]]) -> None:
    """The projects' jobs follow each other in the file, between one dummy source and one dummy sink."""
    count = sections.count("projects", 1)
    if count == 1 and _PROJECTS not in sections:
        return
    _, numbers = sections.table(_PROJECTS)
    projects = []
    for project in range(1, count + 1):
        numbers.expect(project, "project")
        projects.append(numbers.several(5, f"a value of project {project}")[:2])
    numbers.finish()
    if count == 1:
        projects[0][0] = len(activities)
    elif (stated := sum(size for size, _ in projects)) != len(activities) - 2:
        cause = f"the projects have {stated} jobs in all, but {len(activities) - 2} lie between the source and the sink"
        raise InputError(f"line {numbers.line}: {cause}")
    releases = [release for size, release in projects for _ in range(size)]
    for activity, release in zip(activities if count == 1 else activities[1:-1], releases, strict=True):
        activity["release"] = release
