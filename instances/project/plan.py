"""A plan for a project: when, how and where each activity runs."""

from typing import Annotated, Any

from pydantic import Field

from benders.instances.base import Id, Model, Positive, Time, Whole

LAST_TIME = 2**40

_Instant = Annotated[Whole, Field(ge=-LAST_TIME, le=LAST_TIME)]


class PlannedActivity(Model):
    """An activity or a batch that is run."""

    id: Id
    """The activity or batch."""
    mode: Id | None = None
    """The mode in which it runs. It may be left out if there is only one."""
    units: tuple[Id, ...] = ()
    """The units on which it runs."""
    start: _Instant
    """When it starts."""
    end: _Instant
    """When it ends. What it held is free from then on."""
    size: Positive | None = None
    """The size of the batch, if its recipe has a max_size."""
    actual_start: _Instant | None = None
    """When it really began, if that has been reported."""
    actual_end: _Instant | None = None
    """When it really ended or is now expected to end, if that has been reported."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form. It always has the mode and the units, and the other optional fields if they are set."""
        return {key: value for key, value in self.model_dump(mode="json").items() if value is not None or key == "mode"}


class ProjectProgress(Model):
    """How far a project had come when it was replanned."""

    now: Time
    """The time of replanning. No other activity starts before it."""
    started: tuple[Id, ...] = ()
    """The activities that had begun. Their starts and ends in the plan are facts."""
    accepted_late: tuple[Id, ...] = ()
    """The activities whose end in the plan is accepted although it misses a deadline. allow_late fills this in."""


class Plan(Model):
    """A schedule for a project."""

    activities: tuple[PlannedActivity, ...]
    """The activities and batches that are run. An alternative that is not chosen is not listed."""
    progress: ProjectProgress | None = None
    """What had happened when the plan was made, if it comes from replanning."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with the mode and the units of every activity."""
        progress = {} if self.progress is None else {"progress": self.progress.model_dump(mode="json")}
        if self.progress is not None and not self.progress.accepted_late:
            del progress["progress"]["accepted_late"]
        return {"activities": [entry.to_dict() for entry in self.activities], **progress}
