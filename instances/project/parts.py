"""What the activities of a project share: resources, units, materials and calendars."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from benders.core.errors import Mistake
from benders.instances import base
from benders.instances.base import Id, Model, Money, Positive, Time, Whole
from benders.instances.project.working_week import WorkingWeek

Amount = Annotated[Whole, Field(ge=0, le=10**9)]


class Break(Model):
    """A span of time that may repeat. In code, `from` is spelt `from_`."""

    from_: Time = Field(alias="from")
    """The time at which it begins."""
    to: Time
    """The first time after it."""
    every: Positive | None = None
    """It repeats after this long, such as 24 for every day. By default it happens once."""

    def mistakes(self) -> Iterator[Mistake]:
        """What is wrong between its fields."""
        if self.to <= self.from_:
            yield Mistake(f"must be after the beginning at {self.from_}, not {self.to}", ("to",))
        elif self.every is not None and self.every < self.to - self.from_:
            yield Mistake(f"{self.every} is shorter than the {self.to - self.from_} that it repeats", ("every",))


class Period(Break):
    """A span of time in which a resource has another capacity."""

    capacity: Amount
    """The capacity during that time."""


class Resource(Model):
    """A resource is renewable with a `capacity`, non-renewable with a `total`, and doubly constrained with both."""

    id: Id
    """The resource's name."""
    capacity: Amount | None = None
    """The most that can be in use at one time."""
    total: Amount | None = None
    """The most that all activities together can use."""
    periods: tuple[Period, ...] = ()
    """The times at which it has another capacity. Where periods overlap, the last one counts."""
    capacity_cost: Money = 0
    """The cost of each unit of its peak use. The capacity is then the most that can be provided."""
    calendar: WorkingWeek | None = None
    """Its own working week and days off, within those of the project. An activity that uses it pauses meanwhile."""

    def mistakes(self) -> Iterator[Mistake]:
        """What is wrong between its fields."""
        if self.capacity is None and self.capacity_cost:
            yield Mistake("needs a capacity, which is the most that can be provided", ("capacity_cost",))
        elif self.capacity is None and self.total is None:
            yield Mistake("needs a capacity, a total or both")
        elif self.capacity is None and self.periods:
            yield Mistake("need a capacity for the time outside them", ("periods",))
        for at, period in enumerate(self.periods):
            yield from base.within(("periods", at), period.mistakes())


class Calendar(Model):
    """The times at which the activities that follow this calendar cannot work."""

    id: Id
    """The calendar's name."""
    breaks: tuple[Break, ...] = ()
    """The times without work."""

    def mistakes(self) -> Iterator[Mistake]:
        """What is wrong with its breaks."""
        for at, pause in enumerate(self.breaks):
            yield from base.within(("breaks", at), pause.mistakes())


class Pool(Model):
    """Machines of one type, called units. A unit runs one activity at a time, or one load if it is an oven."""

    id: Id
    """The pool's name."""
    units: tuple[Id, ...] = ()
    """The names of its units. By default the pool is a single unit of the same name."""
    load_capacity: Positive = 1
    """Above 1, each unit is an oven that runs up to so many activities of one family together. They start and end
    together, and the load lasts as long as the longest of them."""
    clean_after: Positive | None = None
    """A unit must be cleaned after at most so many activities, or loads if it is an oven."""
    cleaning_time: Positive | None = None
    """How long a cleaning takes. It can be done during a setup."""

    @property
    def members(self) -> tuple[str, ...]:
        """The names of its units, of which there is at least one."""
        return self.units or (self.id,)

    def mistakes(self) -> Iterator[Mistake]:
        """What is wrong between its fields."""
        if self.clean_after is not None and self.cleaning_time is None:
            yield Mistake("needs a cleaning_time", ("clean_after",))
        if self.clean_after is None and self.cleaning_time is not None:
            yield Mistake("needs clean_after, the number of activities between two cleanings", ("cleaning_time",))


class Setup(Model):
    """The time that a unit needs between two families of activities. In code, `from` is spelt `from_`."""

    on: Id
    """The pool, or one unit of it. An entry for a unit takes precedence over one for its pool."""
    from_: Id | None = Field(None, alias="from")
    """The family that ran last. Without it, this is the setup before the unit's first activity."""
    to: Id
    """The family that runs next."""
    time: Time
    """How long the setup takes."""


class Material(Model):
    """A material that activities take from stock and add to it."""

    id: Id
    """The material's name."""
    initial: Amount = 0
    """The stock at the beginning."""
    safety: Amount = 0
    """The lowest stock allowed."""
    capacity: Amount | None = None
    """The highest stock allowed, which is 0 if it cannot be stored. By default there is no limit."""
    demand: Amount = 0
    """How much must be in stock at the end."""

    def mistakes(self) -> Iterator[Mistake]:
        """What is wrong between its fields."""
        for field in ("safety", "demand"):
            if self.capacity is not None and getattr(self, field) > self.capacity:
                yield Mistake(f"{getattr(self, field)} is more than the capacity of {self.capacity}", (field,))


class Storage(Model):
    """A store that several materials share."""

    id: Id
    """The store's name."""
    materials: Annotated[tuple[Id, ...], Field(min_length=1)]
    """The materials that are kept in it."""
    capacity: Amount
    """The most that it holds of them together."""
