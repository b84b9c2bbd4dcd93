"""A plan for a pipeline: start times where durations are fixed, and a precedence graph where they are not."""

from typing import Annotated

from pydantic import Field

from benders.instances.base import EMPTY, Flag, Id, Model, Number, Table, Whole
from benders.instances.pipeline.model import MAX_SAMPLES


class PlannedTest(Model):
    """Where a test runs, and with fixed durations also when. `end` may be left out of a plan to be verified."""

    id: Id
    start: Number | None = None
    end: Number | None = None
    outsourced: Flag = False
    units: Table[tuple[Whole, ...]] = EMPTY


class Estimate(Model):
    """The sample on which a plan was judged, and the 95% confidence interval of its expected cost."""

    samples: Annotated[Whole, Field(ge=100, le=MAX_SAMPLES)]
    seed: Annotated[Whole, Field(ge=0)]
    low: Number
    high: Number


class Plan(Model):
    """The tests, and `arcs` from each test to those that wait for it. The instance's precedences hold as well."""

    tests: tuple[PlannedTest, ...]
    arcs: tuple[tuple[Id, Id], ...] = ()
    estimate: Estimate | None = None
