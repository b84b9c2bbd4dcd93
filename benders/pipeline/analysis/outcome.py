"""The result of replanning a pipeline."""

from dataclasses import dataclass, field
from typing import Any

from benders.instances.pipeline.plan import Plan
from benders.model.replan import Replan

_RULE = "\N{BOX DRAWINGS HEAVY HORIZONTAL}" * 5


@dataclass(frozen=True)
class PastTest:
    """A test that has begun. For one that is still running, `end` is the current time."""

    id: str
    product: str
    start: float
    end: float
    outcome: str


@dataclass(frozen=True)
class PipelineReplan(Replan[Plan]):
    """Its plan covers only what is left, so it carries the past and the old plan to be shown beside it."""

    _past: tuple[PastTest, ...] = field(default=(), repr=False)
    _old: Plan | None = field(default=None, repr=False)

    def _further_sheets(self) -> dict[str, list[list[Any]]]:
        """The sheet "timeline" lists the tests that have ended, then a line for now, and then the rest."""
        old = {test.id: [test.start, test.end] for test in self._old.tests} if self._old else {}
        ended = sorted((test for test in self._past if test.outcome != "running"), key=lambda test: test.end)
        running = {test.id: test.start for test in self._past if test.outcome == "running"}
        rows: list[list[Any]] = [[test.id, test.outcome, test.start, test.end] for test in ended]
        coming = sorted(
            self.plan.tests if self.plan else (), key=lambda test: (test.id not in running, test.start or 0)
        )
        for test in coming:
            state = "running" if test.id in running else "moved" if test.id in self.moved else "planned"
            rows.append([test.id, state, running.get(test.id, test.start), test.end])
        rows = [[*row, *old.get(row[0], (None, None))] for row in rows]
        rows.insert(len(ended), [_RULE, "NOW", self.now, _RULE, _RULE, _RULE])
        return {
            **super()._further_sheets(),
            "timeline": [["test", "state", "start", "end", "old start", "old end"], *rows],
        }
