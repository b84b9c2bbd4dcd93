"""The activities of a project, the rules between them, and the objective."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from benders.core.errors import Mistake
from benders.instances.base import EMPTY, Flag, Id, Model, Money, Offset, Positive, Table, Time, Whole
from benders.instances.project.parts import Amount

MAX_OPERATIONS = 20_000

Moment = Literal["start", "end"]


class _Work(Model):
    """The fields that an activity and its modes have in common."""

    id: Id
    """Its name."""
    duration: Time | None = None
    """How long it works."""
    max_duration: Time | None = None
    """It may be drawn out to this long, and holds its resources and units meanwhile. By default it may not."""
    open_ended: Flag | None = None
    """Whether it may be drawn out without limit."""
    uses: Table[Amount] = EMPTY
    """The amount of each resource that it needs."""
    units: tuple[Id, ...] = ()
    """The units that it runs on. A pool's name stands for any one unit of that pool."""
    consumes: Table[Amount] = EMPTY
    """The amount of each material that it takes from stock at its start."""
    produces: Table[Amount] = EMPTY
    """The amount of each material that it adds to stock at its end."""
    calendar: Id | None = None
    """The calendar in whose breaks it can neither start nor work."""
    interruptible: Flag | None = None
    """Whether it may pause over a break. Otherwise it must fit between two breaks."""
    releases_resources: Flag | None = None
    """Whether it gives up its resources, though not its units, while it pauses. It then pauses over its calendar's
    breaks, and also whenever a resource that it uses has a capacity of 0."""
    cost: Money | None = None
    """What it costs to run it, for each batch if it is a recipe."""


class Mode(_Work):
    """One way to carry out an activity. It inherits from the activity every field that it does not state."""

    @property
    def pauses(self) -> bool:
        """Whether it may be interrupted."""
        return bool(self.interruptible or self.releases_resources)

    @property
    def longest_work(self) -> int | None:
        """The longest that it may work, or None if it is open-ended."""
        if self.open_ended:
            return None
        return self.duration or 0 if self.max_duration is None else self.max_duration


class Activity(_Work):
    """An activity, or a recipe that is run in batches named ``id#1``, ``id#2`` and so on.

    A recipe has a number of full `batches`, or a list of `sizes`. With a `max_size` alone, the solver chooses how many
    batches run and how large they are.
    """

    modes: tuple[Mode, ...] = ()
    """The ways to carry it out, of which one is chosen."""
    family: Id | None = None
    """The name under which setups list it, and which the activities of one oven load share. By default its own."""
    release: Time = 0
    """The earliest start."""
    deadline: Time | None = None
    """The latest end, which must be kept."""
    due: Time | None = None
    """It is late if it ends after this time, and early if it ends before. The objective says what that costs."""
    weight: Positive = 1
    """The factor on its tardiness."""
    earliness_weight: Time | None = None
    """The factor on its earliness. By default the same as its weight."""
    load_size: Positive = 1
    """How much of an oven's load capacity it takes."""
    batches: Annotated[Whole, Field(ge=0, le=MAX_OPERATIONS)] | None = None
    """For a recipe, the number of full batches."""
    sizes: tuple[Positive, ...] = ()
    """For a recipe, the size of each batch."""
    min_size: Positive | None = None
    """The size of the smallest batch allowed."""
    max_size: Positive | None = None
    """The size of a full batch, for which the flows are stated. Without batches or sizes, the solver chooses them."""

    @property
    def is_recipe(self) -> bool:
        """Whether it is run in batches."""
        return self.batches is not None or self.max_size is not None

    @property
    def has_free_batches(self) -> bool:
        """Whether it is a recipe whose batches the solver chooses."""
        return self.max_size is not None and self.batches is None and not self.sizes

    @property
    def early_weight(self) -> int:
        """The factor on its earliness, with the default filled in."""
        return self.weight if self.earliness_weight is None else self.earliness_weight

    def all_modes(self) -> tuple[Mode, ...]:
        """The modes, each completed with what it inherits from the activity.

        Returns:
            At least one mode. An activity without modes has one called "1".
        """
        shared = {name: getattr(self, name) for name in _Work.model_fields}
        completed = []
        for mode in self.modes or (Mode.model_construct(id="1"),):
            own = {name: value for name in shared if (value := getattr(mode, name)) not in (None, ())}
            own |= {name: {**shared[name], **own[name]} for name in ("uses", "consumes", "produces")}
            if mode.max_duration is not None or mode.open_ended:
                own |= {"max_duration": mode.max_duration, "open_ended": mode.open_ended}
            completed.append(Mode.model_construct(**{**shared, **own}))
        return tuple(completed)


class Lag(Model):
    """A limit on the time between two events. In code, `from` is spelt `from_`.

    A recipe's name stands for each of its batches.
    """

    from_: Id = Field(alias="from")
    """The activity that the time counts from."""
    to: Id
    """The activity that the time counts to."""
    min: Offset | None = None
    """The least time. It may be negative."""
    max: Offset | None = None
    """The most time. It may be negative."""
    from_event: Moment = "start"
    """Whether the time counts from the first activity's start, as it does by default, or from its end."""
    to_event: Moment = "start"
    """Whether the time counts to the second activity's start, as it does by default, or to its end."""
    paired: Flag = False
    """Whether two recipes are linked batch by batch. Otherwise each batch of one is linked to all of the other."""

    def mistakes(self) -> Iterator[Mistake]:
        """What is wrong between its fields."""
        if self.min is None and self.max is None:
            yield Mistake("needs a min, a max or both")
        elif self.min is not None and self.max is not None and self.min > self.max:
            yield Mistake(f"{self.max} is less than the min of {self.min}", ("max",))


class Route(Model):
    """Activities of which either all or none are run. A group of alternatives chooses among routes."""

    id: Id
    """The route's name, for use in the alternatives."""
    activities: Annotated[tuple[Id, ...], Field(min_length=1)]
    """Its activities. Their order is set by precedences and lags, not by this list."""


class Objective(Model):
    """The weight of each measure in the cost of a plan. If no weight is given, the makespan alone counts."""

    makespan: Money = 0
    """The cost of each unit of time until all is done. If no other cost is given, it is 1."""
    total_tardiness: Money = 0
    """The cost of each unit of time that any activity is late."""
    max_tardiness: Money = 0
    """The cost of each unit of time that the latest activity is late."""
    setup_time: Money = 0
    """The cost of each unit of time spent on setups."""
    total_earliness: Money = 0
    """The cost of each unit of time that any activity ends before it is due."""
    mode_cost: Money | None = None
    """The factor on the costs of activities and modes, usually 1. It is required if any has a cost."""
    capacity_cost: Money | None = None
    """The factor on the resources' capacity costs, usually 1. It is required if any has such a cost."""

    def weights(self) -> dict[str, float]:
        """The weights by name.

        Returns:
            A weight for every measure. If none is given, the makespan has the weight 1.
        """
        given = {name: getattr(self, name) or 0 for name in Objective.model_fields}
        return given if any(given.values()) else {**given, "makespan": 1}

    def mistakes(self) -> Iterator[Mistake]:
        """What is wrong between its fields."""
        if self.model_fields_set and not any(getattr(self, name) for name in Objective.model_fields):
            yield Mistake("needs a weight above 0")
