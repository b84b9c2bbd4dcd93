"""What a plan records once its programme is under way. `benders.replan` reads this, and writes it back."""

from collections.abc import Iterator
from typing import Literal

from benders.core.errors import Mistake
from benders.instances import base
from benders.instances.base import Flag, Id, Model, Time, Whole
from benders.instances.prototypes.model import Calendar, Date


class PlanDates(Model):
    """The calendar that a plan's day numbers count in. It lets a later run notice a new holiday or start date."""

    start_date: Date
    """The date of day 0."""
    calendar: Calendar | None = None
    """The working days, if not every day counts."""


class TestProgress(Model):
    """What is known about one test. A test without an entry is taken to follow the plan."""

    id: Id
    """The test's name."""
    actual_start: Whole | None = None
    """The day on which it really started."""
    actual_end: Whole | None = None
    """When it really ended. For a running test, when it is now expected to end."""
    days_remaining: Time | None = None
    """For a running test, how many more days it needs, today included."""
    outcome: Literal["passed", "failed", "cancelled", "not started"] | None = None
    """A passed test has ended, a failed one is repeated, and a cancelled one is dropped. One that has not started is
    planned again."""
    accepted_end: Whole | None = None
    """An end after its due day that has been accepted. The option allow-late fills this in."""


class PrototypeProgress(Model):
    """What is known about one prototype. Its delivery day is the `ready` day in the plan."""

    id: Id
    """The prototype's name."""
    built: Whole | None = None
    """The day on which it was built, once that day has come."""
    confirmed: Flag = False
    """Whether it is built or ordered, and its ready day is a fact that overrides the programme."""
    lost: Flag = False
    """Whether it can run no more tests."""
    lost_on: Whole | None = None
    """The first day on which it could run no test. By default, the day of the update that reports the loss."""


class StoppedRun(Model):
    """A test that failed, was cancelled or was cut short. If it had started, it still counts as having run."""

    test: Id
    """The test's name."""
    outcome: Literal["failed", "interrupted", "cancelled", "removed"]
    """Interrupted means that its prototype was lost, and removed that the programme no longer has the test."""
    prototype: Id | None = None
    """Where it ran, if it had started."""
    start: Whole | None = None
    """The day on which it started."""
    end: Whole | None = None
    """When it stopped."""


class PlanChange(Model):
    """One line of the report on the latest update."""

    topic: Literal["change", "broken", "assumption"]
    """A difference from the previous plan, a rule that the plan does not keep, or something assumed about the past."""
    text: str
    """The line as a sentence."""
    test: Id | None = None
    """The test that it is about, if any."""
    old_prototype: Id | None = None
    """For a test that has moved, where it was."""
    old_start: Whole | None = None
    """For a test that has moved, when it was to start."""


class Progress(Model):
    """The state of a programme that is under way."""

    now: Whole | None = None
    """The day of the latest update. What the plan has before this day is history."""
    frozen_days: Time = 0
    """How many days from then on were frozen in that update."""
    tests: tuple[TestProgress, ...] = ()
    """Reports on tests."""
    prototypes: tuple[PrototypeProgress, ...] = ()
    """Reports on prototypes."""
    stopped: tuple[StoppedRun, ...] = ()
    """Failed, interrupted and cancelled tests."""
    changes: tuple[PlanChange, ...] = ()
    """What the latest update changed, found broken or assumed."""

    def mistakes(self) -> Iterator[Mistake]:
        yield from base.repeated_ids("tests", (report.id for report in self.tests))
        yield from base.repeated_ids("prototypes", (report.id for report in self.prototypes))
        for at, run in enumerate(self.stopped):
            if len({value is None for value in (run.prototype, run.start, run.end)}) > 1:
                yield Mistake("needs a prototype, a start and an end, or none of them", ("stopped", at))
            elif run.start is not None and run.end is not None and run.end <= run.start:
                yield Mistake("must end after it starts", ("stopped", at, "end"))
