"""Task lists as planning tools keep them: an outline with summary tasks, and links of four types.

The project model has no summary tasks. A link of a summary task becomes links of the tasks below it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

LinkType = Literal["FS", "SS", "FF", "SF"]
"""The event of the predecessor and that of the successor, each Start or Finish."""

MAX_LINKS = 1_000_000
_EVENTS = {"S": "start", "F": "end"}


class Restriction(str):
    """An assumption that keeps a rule of the file, but may exclude plans that the file allows."""


@dataclass(frozen=True)
class TaskLink:
    """The successor's event comes at least `lag` after the predecessor's. Tasks are given by their position."""

    predecessor: int
    successor: int
    type: LinkType = "FS"
    lag: int = 0


def unique_ids(names: Sequence[str], numbers: Sequence[str]) -> list[str]:
    """An id for each task: its name, followed by its number in brackets if another task has that name too."""
    counts = Counter(names)
    ids = [
        name if name and counts[name] == 1 else f"{name or 'Task'} ({number})"
        for name, number in zip(names, numbers, strict=True)
    ]
    counts = Counter(ids)
    return [name if counts[name] == 1 else f"{name} ({number})" for name, number in zip(ids, numbers, strict=True)]


@dataclass
class Outline:
    """Tasks in their order. A task is a summary task if the next one has a higher outline level.

    Attributes:
        ids: The id of each task.
        levels: The outline level of each task.
        assumptions: What `expand` could not keep exactly, as sentences that start with the task's id.
    """

    ids: Sequence[str]
    levels: Sequence[int]
    assumptions: list[str] = field(default_factory=list)

    def is_summary(self, task: int) -> bool:
        return task + 1 < len(self.levels) and self.levels[task + 1] > self.levels[task]

    def leaves(self, task: int) -> list[int]:
        """The tasks below a summary task that are no summary tasks themselves. For any other task, itself."""
        end = task + 1
        while end < len(self.levels) and self.levels[end] > self.levels[task]:
            end += 1
        return [at for at in range(task, end) if not self.is_summary(at)]

    def expand(self, links: Sequence[TaskLink]) -> list[TaskLink]:
        """The same links between tasks that are no summary tasks. `ValueError` if that makes too many.

        A summary task ends when all its tasks have ended, and starts no later than any of them. So a link from its end
        or to its start holds for each of its tasks. A link from its start or to its end is about whichever task comes
        first or last. Unless links decide which one that is, one is chosen: that keeps the link, but may be stricter.
        """
        ordered = [link for link in links if link.type == "FS" and link.lag >= 0]
        pairs = {(x.predecessor, x.successor) for x in ordered}
        extremes: dict[tuple[int, str], list[int]] = {}

        def tasks_at(task: int, event: str, exact: bool) -> list[int]:
            if not self.is_summary(task):
                return [task]
            if (task, event) not in extremes:
                leaves = set(self.leaves(task))
                inner = {pair[event == "S"] for pair in pairs if leaves.issuperset(pair)}
                extremes[task, event] = sorted(leaves - inner or leaves)
            found = extremes[task, event]
            if exact or len(found) == 1:
                return found
            chosen = found[0 if event == "S" else -1]
            reading = (
                f"a link at the {_EVENTS[event]} of this summary task is taken to be at that of {self.ids[chosen]}"
            )
            self.assumptions.append(Restriction(f"{self.ids[task]}: {reading}"))
            return [chosen]

        expanded: list[TaskLink] = []
        for link in links:
            firsts = tasks_at(link.predecessor, link.type[0], exact=link.type[0] == "F")
            seconds = tasks_at(link.successor, link.type[1], exact=link.type[1] == "S")
            if len(expanded) + len(firsts) * len(seconds) > MAX_LINKS:
                raise ValueError(f"the links of the summary tasks make more than {MAX_LINKS:,} links between tasks")
            expanded += [TaskLink(a, b, link.type, link.lag) for a in firsts for b in seconds]
        return list(dict.fromkeys(expanded))


def link_rule(first: str, second: str, link_type: LinkType, lag: int) -> tuple[str, Any]:
    """The list of the JSON form that holds a link, "precedences" or "lags", and its entry there."""
    if link_type == "FS" and not lag:
        return "precedences", [first, second]
    events = {"from_event": _EVENTS[link_type[0]], "to_event": _EVENTS[link_type[1]]}
    return "lags", {"from": first, "to": second, "min": lag, **events}
