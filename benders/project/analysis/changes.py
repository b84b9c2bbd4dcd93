"""The changes that a planner can make to a project, each with its words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from benders.instances.project.absences import TimeWords
from benders.instances.project.model import Instance, Resource
from benders.model.explanation import Change


@dataclass(frozen=True)
class Easing:
    """A rule that can be eased by an amount from 1 to `limit`, or with a `limit` of None only dropped."""

    rule: str
    ids: tuple[str, ...]
    limit: int | None
    apply: Callable[[int], Instance]
    words: Callable[[int], str]

    def change(self, amount: int) -> Change:
        return Change(self.rule, self.ids, None if self.limit is None else amount, self.words(amount))


def with_entry(instance: Instance, field: str, at: int, **changes: Any) -> Instance:
    """A copy with one entry of a list changed, or without that entry if there are no changes."""
    entries = getattr(instance, field)
    new = (entries[at].model_copy(update=changes),) if changes else ()
    return instance.model_copy(update={field: (*entries[:at], *new, *entries[at + 1 :])})


def with_capacity(resource: Resource, capacity: int) -> Resource:
    """The resource with another usual capacity. Its periods change by as much, except to or from 0."""
    extra = capacity - (resource.capacity or 0)
    periods = (p.model_copy(update={"capacity": p.capacity and max(1, p.capacity + extra)}) for p in resource.periods)
    return resource.model_copy(update={"capacity": capacity, "periods": tuple(periods)})


class Easings:
    """The ways to ease the rules of one project. Each method returns none if its rule does not apply."""

    def __init__(self, instance: Instance, longest_delay: int) -> None:
        self._instance, self._longest, self._words = instance, longest_delay, TimeWords(instance)
        self._activities = {activity.id: at for at, activity in enumerate(instance.activities)}

    def deadline(self, name: str | None) -> list[Easing]:
        """A later deadline for an activity, or for the project."""
        instance, words = self._instance, self._words
        at = None if name is None else self._activities[name]
        if (old := instance.deadline if at is None else instance.activities[at].deadline) is None:
            return []

        def apply(delay: int) -> Instance:
            if at is None:
                return instance.model_copy(update={"deadline": old + delay})
            return with_entry(instance, "activities", at, deadline=old + delay)

        def text(delay: int) -> str:
            return f"move the deadline of {name or 'the project'} by {words.length(delay)}, to {words.end(old + delay)}"

        return [Easing("deadline", (name,) if name else (), self._longest, apply, text)]

    def release(self, name: str) -> list[Easing]:
        at, words = self._activities[name], self._words
        old = self._instance.activities[at].release
        return [
            Easing(
                "release",
                (name,),
                old,
                lambda time: with_entry(self._instance, "activities", at, release=old - time),
                lambda time: f"let {name} start {words.length(time)} earlier, from {words.start(old - time)}",
            )
        ] * bool(old)

    def duration(self, name: str) -> list[Easing]:
        """Less work for an activity that has one mode."""
        at = self._activities[name]
        activity = self._instance.activities[at]
        old = 0 if activity.modes else activity.duration or 0
        return [
            Easing(
                "duration",
                (name,),
                old - 1,
                lambda time: with_entry(self._instance, "activities", at, duration=old - time),
                lambda time: f"shorten {name} by {self._words.length(time)}",
            )
        ] * (old > 1)

    def precedence(self, at: int) -> list[Easing]:
        first, second = self._instance.precedences[at]
        text = f"let {second} start without waiting for {first}"
        without = with_entry(self._instance, "precedences", at)
        return [Easing("precedence", (first, second), None, lambda _: without, lambda _: text)]

    def lag(self, at: int, side: str) -> list[Easing]:
        """A lower minimum or a higher maximum."""
        lag, sign = self._instance.lags[at], 1 if side == "max" else -1
        old, span = getattr(lag, side), f"from the {lag.from_event} of {lag.from_} to the {lag.to_event} of {lag.to}"
        limit = "at most" if side == "max" else "at least"

        def in_words(time: int) -> str:
            if side == "min" and old - time < 0:
                early = self._words.length(time - old)
                return f"let {lag.to} {lag.to_event} up to {early} before {lag.from_} {lag.from_event}s"
            return f"ask for {limit} {self._words.length(old + sign * time)} {span}, in place of {old}"

        return [
            Easing(
                "lag",
                (lag.from_, lag.to),
                old if side == "min" and old > 0 else self._longest,
                lambda time: with_entry(self._instance, "lags", at, **{side: old + sign * time}),
                in_words,
            )
        ]

    def resource(self, name: str) -> list[Easing]:
        """More capacity, or a larger total."""
        instance = self._instance
        at, resource = next((at, each) for at, each in enumerate(instance.resources) if each.id == name)
        demand = sum(max(mode.uses.get(name, 0) for mode in each.all_modes()) for each in instance.activities)
        capacity, total, found = resource.capacity, resource.total, []
        if capacity is not None:
            found.append(
                Easing(
                    "capacity",
                    (name,),
                    max(demand, capacity, 1),
                    lambda n: with_entry(instance, "resources", at, **dict(with_capacity(resource, capacity + n))),
                    lambda n: f"raise the capacity of {name} from {capacity:,} to {capacity + n:,}",
                )
            )
        if total is not None:
            found.append(
                Easing(
                    "total",
                    (name,),
                    max(demand, total, 1),
                    lambda n: with_entry(instance, "resources", at, total=total + n),
                    lambda n: f"raise the total of {name} from {total:,} to {total + n:,}",
                )
            )
        return found

    def pool(self, name: str) -> list[Easing]:
        """More units in the pool of that name, or in that of the unit of that name."""
        instance, pool = self._instance, self._instance.pool_by_name()[name]
        taken = instance.unit_choices()

        def apply(count: int) -> Instance:
            numbered = (f"{pool.id} {number}" for number in range(1, len(taken) + count + 2))
            names = [each for each in numbered if each not in taken]
            units = (*pool.units, *names[: count + (pool.members == (pool.id,))])
            return with_entry(
                instance, "pools", instance.pools.index(pool), units=tuple(u for u in units if u != pool.id)
            )

        def text(count: int) -> str:
            return f"add {count} unit{'s' * (count > 1)} to {pool.id}"

        return [Easing("units", (pool.id,), min(8, len(instance.activities)), apply, text)]

    def pauses(self, names: Sequence[str]) -> list[Easing]:
        """Let activities pause while a resource is away or their calendar has a break, without their resources."""
        instance = self._instance
        fields = {"releases_resources": True, "interruptible": None}
        activities = list(instance.activities)
        changed = [
            n for n in names if not all(m.releases_resources for m in activities[self._activities[n]].all_modes())
        ]
        for name in changed:
            activity = activities[self._activities[name]]
            modes = tuple(mode.model_copy(update=fields) for mode in activity.modes)
            activities[self._activities[name]] = activity.model_copy(update={**fields, "modes": modes})
        eased = instance.model_copy(update={"activities": tuple(activities)})
        text = f"let {', '.join(changed)} pause and free the resources meanwhile (set releases_resources)"
        return [Easing("releases_resources", tuple(changed), None, lambda _: eased, lambda _: text)] * bool(changed)

    def stock(self, rule: str, name: str) -> list[Easing]:
        """More initial stock, more room, or a lower demand."""
        instance, list_name = self._instance, "storages" if rule == "storage" else "materials"
        at, part = next((at, each) for at, each in enumerate(getattr(instance, list_name)) if each.id == name)
        field, sign = {"safety": ("initial", 1), "demand": ("demand", -1)}.get(rule, ("capacity", 1))
        old, what = getattr(part, field), "initial stock" if field == "initial" else field
        return [
            Easing(
                field,
                (name,),
                old if sign < 0 else 2**20,
                lambda n: with_entry(instance, list_name, at, **{field: old + sign * n}),
                lambda n: f"{'raise' if sign > 0 else 'lower'} the {what} of {name} from {old:,} to {old + sign * n:,}",
            )
        ]
