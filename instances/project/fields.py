"""The fields of a project. `checks` validates them together, and `model.Instance` joins the two."""

import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from benders.instances import base
from benders.instances.base import Flag, Id, Time
from benders.instances.project.activities import MAX_OPERATIONS, Activity, Lag, Objective, Route
from benders.instances.project.parts import Calendar, Material, Pool, Resource, Setup, Storage
from benders.instances.project.working_week import WorkingWeek, with_usual_workdays

NO_FAMILY = ""
"""The family that a unit is set up for before its first activity. No activity can have this name."""


class ProjectFields(base.Instance):
    """A project whose fields may not have been checked against each other yet."""

    kind: Literal["project"] = "project"
    """The kind of problem."""
    version: Literal[1] = 1
    """The version of the file format."""
    time_unit: str = ""
    """The unit in which all times count from 0. With a start date: day, hour, minute, or such as `15 minutes`."""
    start_date: datetime.date | None = None
    """The date of time 0."""
    calendar: Annotated[WorkingWeek, AfterValidator(with_usual_workdays)] | None = None
    """The project's working week and holidays. Every time and length then counts working time only."""
    deadline: Time | None = None
    """The time by which everything must be done."""
    objective: Objective = Objective.model_construct()
    """What is minimised. By default the makespan."""
    resources: tuple[Resource, ...] = ()
    """Crews, budgets and other resources that are counted."""
    pools: tuple[Pool, ...] = ()
    """Machines, grouped by type."""
    setups: tuple[Setup, ...] = ()
    """The times that units need between families of activities."""
    materials: tuple[Material, ...] = ()
    """The materials that are kept in stock."""
    storages: tuple[Storage, ...] = ()
    """The stores that several materials share."""
    calendars: tuple[Calendar, ...] = ()
    """The calendars that activities can follow."""
    activities: Annotated[tuple[Activity, ...], Field(max_length=MAX_OPERATIONS)]
    """The activities and recipes."""
    precedences: tuple[tuple[Id, Id], ...] = ()
    """Pairs of activities of which the first ends before the second starts."""
    lags: tuple[Lag, ...] = ()
    """Limits on the time between two activities."""
    alternatives: tuple[Annotated[tuple[Id, ...], Field(min_length=2)], ...] = ()
    """Groups of activities or routes. Exactly one of each group is run."""
    routes: tuple[Route, ...] = ()
    """Sets of activities that are run together or not at all."""
    assumptions: tuple[str, ...] = ()
    """What a reader could not keep exactly of another tool's file, by task."""
    approximate: Flag = False
    """Whether the assumptions may exclude plans that the file allows. A result then claims no proof and no bound."""

    def doubts(self) -> tuple[str, ...]:
        """The assumptions, so that they are shown whenever the project is read."""
        return self.assumptions

    def unit_choices(self) -> dict[str, tuple[str, ...]]:
        """The units that each name of a pool or a unit stands for."""
        choices: dict[str, tuple[str, ...]] = {unit: (unit,) for pool in self.pools for unit in pool.members}
        return choices | {pool.id: pool.members for pool in self.pools}

    def pool_by_name(self) -> dict[str, Pool]:
        """The pool that each name of a pool or a unit belongs to."""
        return {name: pool for pool in self.pools for name in (pool.id, *pool.members)}

    def setup_times(self) -> dict[str, dict[tuple[str, str], int]]:
        """For each unit, the time from family to family. The setups before a first activity are from `NO_FAMILY`."""
        choices, pools = self.unit_choices(), {pool.id for pool in self.pools}
        times: dict[str, dict[tuple[str, str], int]] = {unit: {} for pool in self.pools for unit in pool.members}
        for setup in sorted(self.setups, key=lambda setup: setup.on not in pools):
            for unit in choices[setup.on]:
                times[unit][setup.from_ or NO_FAMILY, setup.to] = setup.time
        return times
