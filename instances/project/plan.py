"""A plan for a project: when, how and where each activity runs."""

from typing import Annotated, Any

from pydantic import Field

from benders.instances.base import Id, Model, Whole

LAST_TIME = 2**40

_Instant = Annotated[Whole, Field(ge=-LAST_TIME, le=LAST_TIME)]


class PlannedActivity(Model):
    """An activity or a batch. In a plan to be verified, `mode` may be left out where there is only one."""

    id: Id
    mode: Id | None = None
    units: tuple[Id, ...] = ()
    start: _Instant
    end: _Instant


class Plan(Model):
    """The activities that are run. An alternative that is not chosen is not listed."""

    activities: tuple[PlannedActivity, ...]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with every field of every activity."""
        return self.model_dump(mode="json")
