"""The result of replanning a pipeline."""

from dataclasses import dataclass, field

from benders.instances.pipeline.plan import Plan
from benders.model.replan import Replan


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
    """Its plan covers only what is left, so it carries the past and the old plan for the page to draw."""

    _past: tuple[PastTest, ...] = field(default=(), repr=False)
    _old: Plan | None = field(default=None, repr=False)
