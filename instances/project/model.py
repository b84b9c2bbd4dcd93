"""A project or a batch plant. Times are whole numbers in any one unit from time 0, and intervals are half open."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from benders.core.errors import Mistake
from benders.instances import base
from benders.instances.base import EMPTY, Flag, Id, Model, Number, Offset, Positive, Table, Time, Whole

MAX_OPERATIONS = 20_000

Amount = Annotated[Whole, Field(ge=0, le=10**9)]
Weight = Annotated[Number, Field(ge=0, le=10**6)]
Moment = Literal["start", "end"]


class Break(Model):
    """The time from `from` to `to`, and again after each `every`. In code, `from` is spelt `from_`."""

    from_: Time = Field(alias="from")
    to: Time
    every: Positive | None = None

    def mistakes(self) -> Iterator[Mistake]:
        if self.to <= self.from_:
            yield Mistake(f"must be after the beginning at {self.from_}, not {self.to}", ("to",))
        elif self.every is not None and self.every < self.to - self.from_:
            yield Mistake(f"{self.every} is shorter than the {self.to - self.from_} that it repeats", ("every",))


class Period(Break):
    """A time in which a resource has another capacity. Where periods overlap, the later entry counts."""

    capacity: Amount


class Resource(Model):
    """Renewable with a `capacity` at each time, non-renewable with a `total`, doubly constrained with both."""

    id: Id
    capacity: Amount | None = None
    total: Amount | None = None
    periods: tuple[Period, ...] = ()

    def mistakes(self) -> Iterator[Mistake]:
        if self.capacity is None and self.total is None:
            yield Mistake("needs a capacity, a total or both")
        elif self.capacity is None and self.periods:
            yield Mistake("need a capacity for the time outside them", ("periods",))
        for at, period in enumerate(self.periods):
            yield from base.within(("periods", at), period.mistakes())


class Calendar(Model):
    """The times at which the activities that follow this calendar cannot work."""

    id: Id
    breaks: tuple[Break, ...] = ()

    def mistakes(self) -> Iterator[Mistake]:
        for at, pause in enumerate(self.breaks):
            yield from base.within(("breaks", at), pause.mistakes())


class Pool(Model):
    """Units that each run one activity at a time. Without `units`, the pool is one unit of the same name."""

    id: Id
    units: tuple[Id, ...] = ()

    @property
    def members(self) -> tuple[str, ...]:
        return self.units or (self.id,)


class Setup(Model):
    """The `time` that a pool's or a single unit's change from one family straight to another takes."""

    on: Id
    from_: Id = Field(alias="from")
    to: Id
    time: Time


class Material(Model):
    """A stock that stays from `safety` to `capacity`, and of which `demand` must be left at the end."""

    id: Id
    initial: Amount = 0
    safety: Amount = 0
    capacity: Amount | None = None
    demand: Amount = 0

    def mistakes(self) -> Iterator[Mistake]:
        for field in ("safety", "demand"):
            if self.capacity is not None and getattr(self, field) > self.capacity:
                yield Mistake(f"{getattr(self, field)} is more than the capacity of {self.capacity}", (field,))


class Storage(Model):
    """A store that several materials share."""

    id: Id
    materials: Annotated[tuple[Id, ...], Field(min_length=1)]
    capacity: Amount


class _Work(Model):
    """How an activity is carried out. What an activity states here holds for each mode that does not state it."""

    id: Id
    duration: Time | None = None
    max_duration: Time | None = None
    open_ended: Flag | None = None
    uses: Table[Amount] = EMPTY
    units: tuple[Id, ...] = ()
    consumes: Table[Amount] = EMPTY
    produces: Table[Amount] = EMPTY
    calendar: Id | None = None
    interruptible: Flag | None = None


class Mode(_Work):
    """One way to carry out an activity.

    It works for `duration`, or up to `max_duration`, or for any longer time if it is `open_ended`. From start to end it
    holds what it `uses`, and for each entry of `units` that unit or one of that pool. It `consumes` at its start and
    `produces` at its end. It cannot start in a break of its `calendar`, nor span one unless it is `interruptible`.
    """


class Activity(_Work):
    """An activity, or a recipe that is run in several batches, named ``id#1``, ``id#2`` and so on.

    A recipe's flows are those of a batch of `max_size`, and a smaller batch scales them. It has a number of full
    `batches`, or a list of `sizes`, or neither, and then the batching step works its batches out from the demands.
    """

    modes: tuple[Mode, ...] = ()
    family: Id | None = None
    release: Time = 0
    deadline: Time | None = None
    due: Time | None = None
    weight: Positive = 1
    batches: Annotated[Whole, Field(ge=0, le=MAX_OPERATIONS)] | None = None
    sizes: tuple[Positive, ...] = ()
    min_size: Positive | None = None
    max_size: Positive | None = None

    @property
    def is_recipe(self) -> bool:
        return self.batches is not None or self.max_size is not None

    def all_modes(self) -> tuple[Mode, ...]:
        """The modes, each completed from the activity. An activity without modes has one, called "1"."""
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
    """`min` <= the `to_event` of `to` - the `from_event` of `from` <= `max`. In code, `from` is spelt `from_`.

    A recipe's name stands for each of its batches. Between `paired` recipes the lag links first batch to first batch,
    second to second, and so on.
    """

    from_: Id = Field(alias="from")
    to: Id
    min: Offset | None = None
    max: Offset | None = None
    from_event: Moment = "start"
    to_event: Moment = "start"
    paired: Flag = False

    def mistakes(self) -> Iterator[Mistake]:
        if self.min is None and self.max is None:
            yield Mistake("needs a min, a max or both")
        elif self.min is not None and self.max is not None and self.min > self.max:
            yield Mistake(f"{self.max} is less than the min of {self.min}", ("max",))


class Objective(Model):
    """The weight of each measure in the cost. An activity's tardiness is multiplied by its own `weight`."""

    makespan: Weight = 0
    total_tardiness: Weight = 0
    max_tardiness: Weight = 0
    setup_time: Weight = 0

    def weights(self) -> dict[str, float]:
        """The weights by name. When none is given, the makespan alone counts."""
        given = {name: getattr(self, name) for name in Objective.model_fields}
        return given if any(given.values()) else {**given, "makespan": 1}

    def mistakes(self) -> Iterator[Mistake]:
        if self.model_fields_set and not any(getattr(self, name) for name in Objective.model_fields):
            yield Mistake("needs a weight above 0")
        for name, weight in self.weights().items():
            if round(weight, 3) != weight:
                yield Mistake(f"may have three decimals at most, not {weight!r}", (name,))


class Instance(base.Instance):
    """The activities, what they share, and the rules between them. Of each group of `alternatives`, one is run."""

    kind: Literal["project"] = "project"
    version: Literal[1] = 1
    time_unit: str = ""
    deadline: Time | None = None
    objective: Objective = Objective.model_construct()
    resources: tuple[Resource, ...] = ()
    pools: tuple[Pool, ...] = ()
    setups: tuple[Setup, ...] = ()
    materials: tuple[Material, ...] = ()
    storages: tuple[Storage, ...] = ()
    calendars: tuple[Calendar, ...] = ()
    activities: Annotated[tuple[Activity, ...], Field(max_length=MAX_OPERATIONS)]
    precedences: tuple[tuple[Id, Id], ...] = ()
    lags: tuple[Lag, ...] = ()
    alternatives: tuple[Annotated[tuple[Id, ...], Field(min_length=2)], ...] = ()

    def unit_choices(self) -> dict[str, tuple[str, ...]]:
        """The units that each name of a pool or a unit stands for."""
        choices: dict[str, tuple[str, ...]] = {unit: (unit,) for pool in self.pools for unit in pool.members}
        return choices | {pool.id: pool.members for pool in self.pools}

    def setup_times(self) -> dict[str, dict[tuple[str, str], int]]:
        """For each unit, the time from family to family. An entry for the unit counts before one for its pool."""
        choices, pools = self.unit_choices(), {pool.id for pool in self.pools}
        times: dict[str, dict[tuple[str, str], int]] = {unit: {} for pool in self.pools for unit in pool.members}
        for setup in sorted(self.setups, key=lambda setup: setup.on not in pools):
            for unit in choices[setup.on]:
                times[unit][setup.from_, setup.to] = setup.time
        return times

    def mistakes(self) -> Iterator[Mistake]:
        from benders.instances.project.checks import mistakes  # which needs these classes

        return mistakes(self)
