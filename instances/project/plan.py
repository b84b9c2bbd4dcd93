"""A plan for a project: when, how and where each activity runs."""

from typing import Annotated, Any

from pydantic import Field

from benders.instances.base import Id, Model, Whole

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


class Plan(Model):
    """A schedule for a project."""

    activities: tuple[PlannedActivity, ...]
    """The activities and batches that are run. An alternative that is not chosen is not listed."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with every field of every activity."""
        return self.model_dump(mode="json")
