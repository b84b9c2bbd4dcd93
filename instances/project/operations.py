"""An instance spelt out: one operation for each activity or batch, and one lag for each pair that a rule links."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

from benders.instances.project.activities import Activity, Lag, Mode
from benders.instances.project.batching import batch_sizes
from benders.instances.project.fields import ProjectFields
from benders.instances.project.free_batches import batch_id


@dataclass(frozen=True)
class Operation:
    """An activity or one batch of it, with complete modes whose flows are scaled to the batch."""

    id: str
    activity: Activity
    modes: tuple[Mode, ...]
    size: int | None = None
    """The batch's size, if its recipe has a `max_size`."""

    @property
    def family(self) -> str:
        return self.activity.family or self.activity.id


@dataclass(frozen=True)
class Link:
    """A lag or a precedence between two operations."""

    first: str
    second: str
    lag: Lag


def names_of(instance: ProjectFields, sizes: Mapping[str, tuple[int, ...]]) -> dict[str, tuple[str, ...]]:
    """The operations that each name stands for."""
    names: dict[str, tuple[str, ...]] = {activity.id: (activity.id,) for activity in instance.activities}
    for recipe, each in sizes.items():
        names[recipe] = tuple(batch_id(recipe, at) for at in range(len(each)))
        names |= {name: (name,) for name in names[recipe]}
    return names


@lru_cache(maxsize=4)
def operations(instance: ProjectFields) -> tuple[Operation, ...]:
    """All operations, in the order of the activities. Free recipes have guessed batches; see `as_batched`."""
    sizes, found = batch_sizes(instance), []
    for activity in instance.activities:
        modes = activity.all_modes()
        if activity.id not in sizes:
            found.append(Operation(activity.id, activity, modes))
            continue
        scaled = {
            size: tuple(_scaled(m, size, activity.max_size or 1) for m in modes) for size in {*sizes[activity.id]}
        }
        for at, size in enumerate(sizes[activity.id]):
            found.append(Operation(batch_id(activity.id, at), activity, scaled[size], activity.max_size and size))
    return tuple(found)


def _scaled(mode: Mode, size: int, full: int) -> Mode:
    flows = {"consumes": mode.consumes, "produces": mode.produces}
    return mode.model_copy(update={key: {m: n * size // full for m, n in each.items()} for key, each in flows.items()})


def links(instance: ProjectFields) -> Iterator[Link]:
    """All precedences and lags. A rule between a recipe and one of its own batches leaves that batch out."""
    names = names_of(instance, batch_sizes(instance))
    follows = Lag.model_construct(from_="", to="", min=0, from_event="end")
    rules = [(*pair, follows) for pair in instance.precedences] + [(lag.from_, lag.to, lag) for lag in instance.lags]
    for first, second, lag in rules:
        each = names[first], names[second]
        pairs = zip(*each, strict=True) if lag.paired else itertools.product(*each)
        yield from (Link(one, other, lag) for one, other in pairs if one != other)


def route_members(instance: ProjectFields) -> dict[str, tuple[str, ...]]:
    """The operations of each route."""
    names = names_of(instance, batch_sizes(instance)) if instance.routes else {}
    return {r.id: tuple(dict.fromkeys(each for name in r.activities for each in names[name])) for r in instance.routes}
