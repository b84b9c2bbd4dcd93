"""The result of replanning, for every kind."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

from benders.model.explanation import Paragraph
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
        broken: The due dates and other rules that the plan does not keep: those that the past has already broken, and
            due dates whose lateness was allowed.
        assumptions: What had to be assumed about the past, and how to correct it.
        remedies: If due dates cannot be met, changes of which any one would avoid that.
        least_late: If due dates cannot be met, the result that `allow_late` would have given.
        frozen: Whether tests of the coming days were kept in place too. The status and the bound then assume that.
    """

    now: float = 0
    moved: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    obstacles: tuple[str, ...] = ()
    kept: str = ""
    broken: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    remedies: tuple[str, ...] = ()
    least_late: "Replan[PlanT] | None" = field(default=None, repr=False)
    frozen: bool = False

    @classmethod
    def _extending(cls, result: Result[PlanT], **details: Any) -> Self:
        """The result of an ordinary solve, with the fields that replanning adds."""
        return cls(**{entry.name: getattr(result, entry.name) for entry in fields(Result)} | details)

    def to_dict(self) -> dict[str, Any]:
        """Convert to the JSON form.

        Returns:
            The keys of any result, and the fields of this class under the key "replan".
        """
        lists = ("moved", "changes", "obstacles", "broken", "assumptions", "remedies")
        details = {"now": self.now, **{name: list(getattr(self, name)) for name in lists}}
        return {**super().to_dict(), "replan": {**details, "least_late": self.least_late and self.least_late.to_dict()}}

    def summary(self) -> str:
        """Describe the outcome for people.

        Returns:
            The status and the changes. If the remaining work was solved as an instance of its own, its plan too.
        """
        lines = [self._verdict(), *self._doubts()]
        for lead, points in paragraphs_of(self):
            lines += [lead, *(f"  - {point}" for point in points[:_MAX_SUMMARY_LINES])]
            if len(points) > _MAX_SUMMARY_LINES:
                lines.append(f"  - and {len(points) - _MAX_SUMMARY_LINES:,} more")
        if self.strategy != REPLAN:
            lines += super().summary().splitlines()[1 + len(self._doubts()) :]
        return "\n".join(lines)

    def _further_sheets(self) -> dict[str, list[list[Any]]]:
        topics = {"now": (self.kept,), "change": self.changes, "broken": self.broken, "assumption": self.assumptions}
        if self.plan is None:
            topics |= {"obstacle": self.obstacles, "remedy": self.remedies}
            topics |= {"least late plan": self.least_late.broken if self.least_late else ()}
        rows = ([topic, text] for topic, texts in topics.items() for text in texts if text)
        return {"obstacles" if self.plan is None else "changes": [["topic", "text"], *rows]}

    def _scope(self) -> str:
        return super()._scope() + f" and the frozen {'activities' if self.kind == 'project' else 'tests'}" * self.frozen


def paragraphs_of(result: Replan) -> Iterator[Paragraph]:
    """What a summary and a page say about a replan, below its status."""

    def if_any(lead: str, points: Sequence[str]) -> list[Paragraph]:
        return [Paragraph(lead, points)] if points else []

    yield Paragraph(result.kept, result.changes or result.obstacles)
    yield from if_any("Late, or against a rule:", result.broken)
    yield from if_any("Assumed:", result.assumptions)
    yield from if_any("Any one of these would keep all the coming due dates:", result.remedies)
    if (late := result.least_late) is not None:
        missed = [text for text in late.broken if text not in result.broken]
        yield Paragraph("The least late plan that was found, which --allow-late makes the result:", missed)
        yield from if_any("It makes these changes:", late.changes)
