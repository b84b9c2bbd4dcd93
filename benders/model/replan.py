"""The result of replanning, for every kind."""

from dataclasses import dataclass, fields
from typing import Any, Self

from benders.model.result import REPLAN, PlanT, Result

_MAX_SUMMARY_LINES = 60


@dataclass(frozen=True)
class Replan(Result[PlanT]):
    """A result whose status and bound refer to the plans that keep what happened before `now`.

    Attributes:
        now: The time from which the plan may change, as a number in the instance's unit.
        moved: The ids of the tests or activities that have another start, prototype or resource.
        changes: Every difference from the old plan, as a sentence.
        obstacles: If there is no plan, sentences that say what is in the way.
        kept: A sentence on what has happened so far and on how much has moved.
    """

    now: float = 0
    moved: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    obstacles: tuple[str, ...] = ()
    kept: str = ""

    @classmethod
    def _extending(cls, result: Result[PlanT], **details: Any) -> Self:
        """The result of an ordinary solve, with the fields that replanning adds."""
        return cls(**{field.name: getattr(result, field.name) for field in fields(Result)} | details)

    def summary(self) -> str:
        """Describe the outcome for people.

        Returns:
            The status and the changes. If the remaining work was solved as an instance of its own, its plan too.
        """
        points = self.changes or self.obstacles
        lines = [self._verdict(), self.kept, *(f"  - {point}" for point in points[:_MAX_SUMMARY_LINES])]
        if len(points) > _MAX_SUMMARY_LINES:
            lines.append(f"  - and {len(points) - _MAX_SUMMARY_LINES:,} more")
        if self.strategy != REPLAN:
            lines += super().summary().splitlines()[1:]
        return "\n".join(lines)
