"""A project's rules one by one, in the user's words, and the looser project that keeps only some of them."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from immutabledict import immutabledict

from benders.instances.project.absences import TimeWords
from benders.instances.project.batching import batch_sizes
from benders.instances.project.model import Activity, Instance, Material, Mode, Objective, Pool
from benders.instances.project.operations import operations

Key = tuple[str | int, ...]


class ProjectRule(NamedTuple):
    key: Key
    words: str


def rules(instance: Instance) -> Iterator[ProjectRule]:
    """All rules but the durations and the alternatives. Those that make the plainest reasons come first."""
    times = TimeWords(instance)
    if instance.deadline is not None:
        yield ProjectRule(("deadline",), f"everything ends by {times.end(instance.deadline)}")
    for activity in instance.activities:
        if activity.deadline is not None:
            yield ProjectRule(("deadline", activity.id), f"{_named(activity)} ends by {times.end(activity.deadline)}")
        if activity.release:
            yield ProjectRule(
                ("release", activity.id), f"{_named(activity)} starts at {times.start(activity.release)} or later"
            )
    named = {activity.id: _named(activity) for activity in instance.activities}
    for at, (first, second) in enumerate(instance.precedences):
        yield ProjectRule(
            ("precedence", at), f"{named.get(first, first)} ends before {named.get(second, second)} starts"
        )
    for at, lag in enumerate(instance.lags):
        span = f"from the {lag.from_event} of {lag.from_} to the {lag.to_event} of {lag.to}"
        for side, limit, word in (("min", lag.min, "least"), ("max", lag.max, "most")):
            if limit is not None:
                yield ProjectRule((side, at), f"the time {span} is at {word} {limit}")
    yield from _stock_rules(instance)
    for activity in instance.activities:
        yield from _work_rules(instance, activity)
    for pool in instance.pools:
        has_setups = any(setup.on in (pool.id, *pool.members) for setup in instance.setups)
        if has_setups or pool.load_capacity > 1:
            turns = "take turns" + f" in loads of up to {pool.load_capacity} of one family" * (pool.load_capacity > 1)
            words = f"all activities on {pool.id} {turns}" + ", with their setups between them" * has_setups
            yield ProjectRule(("setups", pool.id), words)
        if pool.clean_after:
            words = f"{pool.id} needs a cleaning of {pool.cleaning_time} after at most {pool.clean_after} activities"
            yield ProjectRule(("cleaning", pool.id), words)


def _span(values: Collection[int]) -> str:
    return str(min(values)) if min(values) == max(values) else f"{min(values)} to {max(values)}"


def _named(activity: Activity) -> str:
    return f"{activity.id} (duration {_span([mode.duration or 0 for mode in activity.all_modes()])})"


def _taken_without_limit(instance: Instance) -> set[str]:
    """What free recipes consume. No stock is large enough for all their batchings, so its lower limit always holds."""
    recipes = (activity for activity in instance.activities if activity.has_free_batches)
    return {name for recipe in recipes for mode in recipe.all_modes() for name in mode.consumes}


def _stock_rules(instance: Instance) -> Iterator[ProjectRule]:
    given = _taken_without_limit(instance)
    for material in instance.materials:
        stock = f"the stock of {material.id}, at first {material.initial},"
        if material.id not in given:
            yield ProjectRule(("safety", material.id), f"{stock} never falls below {material.safety}")
        if material.capacity is not None:
            yield ProjectRule(("capacity", material.id), f"{stock} never rises above {material.capacity}")
        if material.demand:
            yield ProjectRule(("demand", material.id), f"{stock} ends at {material.demand} or more")
    for storage in instance.storages:
        yield ProjectRule(("storage", storage.id), f"{storage.id} holds {storage.capacity} at most")


def _work_rules(instance: Instance, activity: Activity) -> Iterator[ProjectRule]:
    modes, name = activity.all_modes(), _named(activity)
    for resource in instance.resources:
        if any(amounts := [mode.uses.get(resource.id, 0) for mode in modes]):
            at_once = f"{resource.capacity} at a time" + (" outside its periods" if resource.periods else "")
            limits = [at_once] * (resource.capacity is not None) + [f"{resource.total} in all"] * (
                resource.total is not None
            )
            words = f"{name} uses {_span(amounts)} of {resource.id}, which has {' and '.join(limits)}"
            if any(mode.releases_resources and mode.calendar for mode in modes):
                words += ", while its calendar works"
            elif resource.periods and any(mode.interruptible and not mode.releases_resources for mode in modes):
                words += ", and keeps it while it pauses (releases_resources would free it)"
            yield ProjectRule(("uses", activity.id, resource.id), words)
    for pool in (pool for pool in instance.pools if pool.load_capacity == 1):
        if needs := dict.fromkeys(need for mode in modes for need in mode.units if need in (pool.id, *pool.members)):
            count = f", which has {len(pool.members)} units" if len(pool.members) > 1 and pool.id in needs else ""
            yield ProjectRule(("units", activity.id, pool.id), f"{name} runs on {' or '.join(needs)}{count}")
    if calendars := dict.fromkeys(mode.calendar for mode in modes if mode.calendar):
        yield ProjectRule(("calendar", activity.id), f"{name} cannot work in the breaks of {' or '.join(calendars)}")


def keeping(instance: Instance, kept: Collection[Key]) -> Instance:
    """The instance with only these rules. Every plan of the whole one, less some of its units, is a plan of this."""
    taken = sum(max(sum(mode.consumes.values()) for mode in each.modes) for each in operations(instance))
    given = _taken_without_limit(instance)
    extra = {m.id: 0 if ("safety", m.id) in kept or m.id in given else taken + m.safety for m in instance.materials}
    pools = instance.pool_by_name()
    sizes = batch_sizes(instance)
    lags = [
        _with(lag, **{side: None for side in ("min", "max") if (side, at) not in kept})
        for at, lag in enumerate(instance.lags)
    ]
    looser: Instance = _with(
        instance,
        deadline=instance.deadline if ("deadline",) in kept else None,
        objective=Objective(),
        activities=tuple(_activity(each, kept, pools, sizes.get(each.id)) for each in instance.activities),
        precedences=tuple(pair for at, pair in enumerate(instance.precedences) if ("precedence", at) in kept),
        lags=tuple(lag for lag in lags if (lag.min, lag.max) != (None, None)),
        pools=tuple(
            pool if ("cleaning", pool.id) in kept else _with(pool, clean_after=None, cleaning_time=None)
            for pool in instance.pools
        ),
        setups=tuple(setup for setup in instance.setups if ("setups", pools[setup.on].id) in kept),
        materials=tuple(_material(material, kept, extra[material.id]) for material in instance.materials),
        storages=tuple(
            _with(storage, capacity=storage.capacity + sum(extra[name] for name in storage.materials))
            for storage in instance.storages
            if ("storage", storage.id) in kept
        ),
    )
    return looser


def _with(model: Any, **changes: Any) -> Any:
    return model.model_copy(update=changes)


def _material(material: Material, kept: Collection[Key], extra: int) -> Any:
    """The lower limit is lifted by raising the stock and its other limits by more than can ever be taken."""
    capacity = (material.capacity or 0) + extra if ("capacity", material.id) in kept else None
    demand = material.demand + extra if ("demand", material.id) in kept else 0
    return _with(material, initial=material.initial + extra, capacity=capacity, demand=demand)


def _activity(activity: Activity, kept: Collection[Key], pools: dict[str, Pool], sizes: tuple[int, ...] | None) -> Any:
    """Where setups or loads count, no activity leaves the pool, since the others on it may depend on its presence."""
    name = activity.id

    def looser(mode: Mode) -> Any:
        uses = {resource: amount for resource, amount in mode.uses.items() if ("uses", name, resource) in kept}
        units = [u for u in mode.units if ("units", name, pools[u].id) in kept or ("setups", pools[u].id) in kept]
        tables = {"uses": uses, "consumes": mode.consumes, "produces": mode.produces}
        # A mode that loses a reason for pausing or for waiting in an oven may take any time instead.
        left_oven = any(pools[unit].load_capacity > 1 for unit in mode.units if unit not in units)
        keeps_calendar = ("calendar", name) in kept or bool(mode.releases_resources and any(uses.values()))
        pauses_less = mode.pauses and mode.calendar is not None and not keeps_calendar
        pauses_less |= bool(mode.releases_resources) and uses != {r: n for r, n in mode.uses.items() if n}
        mode = _with(mode, units=tuple(units), **{field: immutabledict(table) for field, table in tables.items()})
        if pauses_less or (left_oven and mode.max_duration is None):
            mode = _with(mode, open_ended=True, max_duration=None)
        return mode if keeps_calendar else _with(mode, calendar=None, interruptible=None)

    fields = {field: getattr(activity, field) for field in ("id", "family", "min_size", "max_size", "load_size")}
    fields |= {field: getattr(activity, field) for field in ("release", "deadline") if (field, name) in kept}
    if sizes is not None and not activity.has_free_batches:
        fields |= {"sizes": sizes} if sizes and activity.max_size else {"batches": len(sizes)}
    return Activity.model_construct(**fields, modes=tuple(map(looser, activity.all_modes())))
