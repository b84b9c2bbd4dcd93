"""A plan for a pipeline: start times where durations are fixed, and a precedence graph where they are not."""

from typing import Annotated

from pydantic import Field

from benders.instances.base import EMPTY, Flag, Id, Model, Number, Table, Whole
from benders.instances.pipeline.model import MAX_SAMPLES


class PlannedTest(Model):
    """Where a test runs, and with fixed durations also when."""

    id: Id
    """The test's name."""
    start: Number | None = None
    """When it starts. Given only if all durations are fixed."""
    end: Number | None = None
    """When it ends. Given only if all durations are fixed, and may be left out."""
    outsourced: Flag = False
    """Whether it is outsourced."""
    units: Table[tuple[Whole, ...]] = EMPTY
    """The numbers of the units that it occupies, by resource."""


class Estimate(Model):
    """The sample from which a plan's expected cost was estimated, and the confidence interval of that estimate."""

    samples: Annotated[Whole, Field(ge=100, le=MAX_SAMPLES)]
    """The size of the sample from which the cost was estimated."""
    seed: Annotated[Whole, Field(ge=0)]
    """The seed of that sample."""
    low: Number
    """The lower end of the cost's 95% confidence interval."""
    high: Number
    """The upper end of that interval."""


class Plan(Model):
    """A plan for a pipeline. It has start times if all durations are fixed, and otherwise a precedence graph."""

    tests: tuple[PlannedTest, ...]
    """An entry for each test."""
    arcs: tuple[tuple[Id, Id], ...] = ()
    """Pairs of tests of which the second waits for the first. The instance's precedences hold as well."""
    estimate: Estimate | None = None
    """The sample and the confidence interval, if the cost is an estimate."""
