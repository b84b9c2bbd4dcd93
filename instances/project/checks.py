"""What can be wrong between the fields of a project."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from benders.core.errors import Mistake, Path
from benders.instances import base
from benders.instances.project.absences import with_absences
from benders.instances.project.activities import MAX_OPERATIONS, Activity, Mode
from benders.instances.project.batching import batch_sizes
from benders.instances.project.date_checks import date_mistakes
from benders.instances.project.fields import ProjectFields
from benders.instances.project.free_batches import batch_id, parse_batch_id, size_step
from benders.instances.project.operations import names_of

_MOST_LINKS = 1_000_000


def mistakes(instance: ProjectFields) -> Iterator[Mistake]:
    """All mistakes. The rules between activities are checked last, since they may name batches."""
    found = [*_part_mistakes(instance), *_plant_mistakes(instance), *_cycle_mistakes(instance)]
    found += [*_objective_mistakes(instance), *_oven_mistakes(instance), *date_mistakes(instance)]
    if not found and with_absences(instance) is not instance:
        found += _cycle_mistakes(with_absences(instance))
    known = {
        "resource": {resource.id for resource in instance.resources},
        "material": {material.id for material in instance.materials},
        "calendar": {calendar.id for calendar in instance.calendars},
        "pool or unit": set(instance.unit_choices()),
    }
    pool_of = {name: pool.id for pool in instance.pools for name in (pool.id, *pool.members)}
    for at, activity in enumerate(instance.activities):
        found += base.within(("activities", at), _activity_mistakes(activity, known, pool_of))
    yield from found
    sizes = batch_sizes(instance) if not found else None
    yield from _rule_mistakes(instance, sizes)


def _part_mistakes(instance: ProjectFields) -> Iterator[Mistake]:
    for field in ("resources", "pools", "materials", "storages", "calendars", "activities", "routes"):
        yield from base.repeated_ids(field, (part.id for part in getattr(instance, field)))
    for field in ("resources", "pools", "materials", "calendars", "lags"):
        for at, part in enumerate(getattr(instance, field)):
            yield from base.within((field, at), part.mistakes())


def _objective_mistakes(instance: ProjectFields) -> Iterator[Mistake]:
    """A weight needs something to measure, and a price needs a weight."""
    objective = instance.objective
    yield from base.within(("objective",), objective.mistakes())
    for name, word in (("total_tardiness", "late"), ("max_tardiness", "late"), ("total_earliness", "early")):
        if getattr(objective, name) and all(activity.due is None for activity in instance.activities):
            yield Mistake(f"no activity has a due time to be {word} against", ("objective", name))
    costs = [work.cost for each in instance.activities for work in (each, *each.modes) if work.cost is not None]
    prices = [resource.capacity_cost for resource in instance.resources if resource.capacity_cost]
    priced = {
        "mode_cost": (costs, "activity or mode has a cost"),
        "capacity_cost": (prices, "resource has a capacity_cost"),
    }
    for name, (given, what) in priced.items():
        if getattr(objective, name) is None and any(given):
            advice = "set it to 1 to minimise these costs, or to 0 to leave them out"
            yield Mistake(f"is missing, though some {what}; {advice}", ("objective", name))
        elif getattr(objective, name) and not given:
            yield Mistake(f"no {what}", ("objective", name))


def _oven_mistakes(instance: ProjectFields) -> Iterator[Mistake]:
    pools = instance.pool_by_name()
    users: dict[str, list[Activity]] = {pool.id: [] for pool in instance.pools if pool.load_capacity > 1}
    for at, activity in enumerate(instance.activities):
        needs = [work.units for work in (activity, *activity.modes)]
        by_mode = [{pools[name].id for name in names if name in pools and pools[name].id in users} for names in needs]
        if any(len(each) > 1 for each in by_mode):
            yield Mistake("may take only one unit that has a load_capacity", ("activities", at, "units"))
        ovens = sorted(set().union(*by_mode))
        if activity.load_size > 1 and not ovens:
            yield Mistake("needs a unit whose pool has a load_capacity above 1", ("activities", at, "load_size"))
        for oven in ovens:
            users[oven].append(activity)
            if activity.load_size > (capacity := pools[oven].load_capacity):
                cause = f"{activity.load_size} is more than the load_capacity of {oven!r}, which is {capacity}"
                yield Mistake(cause, ("activities", at, "load_size"))
    for at, pool in enumerate(instance.pools):
        if len(users.get(pool.id, ())) > 1 and not any(each.family or each.is_recipe for each in users[pool.id]):
            cause = "only activities of one family can share a load, but none on this pool has a family"
            yield Mistake(cause, ("pools", at, "load_capacity"))


def _plant_mistakes(instance: ProjectFields) -> Iterator[Mistake]:
    names = Counter(name for pool in instance.pools for name in pool.members)
    names.update(pool.id for pool in instance.pools if pool.members != (pool.id,))
    for at, pool in enumerate(instance.pools):
        for unit in dict.fromkeys(pool.units):
            if names[unit] > 1:
                yield Mistake(f"the name {unit!r} is given to more than one unit or pool", ("pools", at, "units"))
    families = {activity.family or activity.id for activity in instance.activities}
    first: dict[tuple[str, str | None, str], int] = {}
    for at, setup in enumerate(instance.setups):
        yield from base.unknown_ids(("setups", at, "on"), "pool or unit", [setup.on], names)
        yield from base.unknown_ids(("setups", at, "from"), "family", filter(None, [setup.from_]), families)
        yield from base.unknown_ids(("setups", at, "to"), "family", [setup.to], families)
        if (earlier := first.setdefault((setup.on, setup.from_, setup.to), at)) != at:
            yield Mistake(f"repeats entry {earlier + 1}", ("setups", at))
    materials = {material.id for material in instance.materials}
    for at, storage in enumerate(instance.storages):
        yield from base.unknown_ids(("storages", at, "materials"), "material", storage.materials, materials)
        yield from _repeats(("storages", at, "materials"), storage.materials)


def _cycle_mistakes(instance: ProjectFields) -> Iterator[Mistake]:
    cycle = 1
    for field, inner in (("resources", "periods"), ("calendars", "breaks")):
        for at, part in enumerate(getattr(instance, field)):
            for position, entry in enumerate(getattr(part, inner)):
                cycle = math.lcm(cycle, entry.every or 1)
                if cycle > base.MAX_TIME:
                    cause = f"all periods and breaks together must repeat within {base.MAX_TIME:,}, not {cycle:,}"
                    yield Mistake(cause, (field, at, inner, position, "every"))
                    return


def _activity_mistakes(
    activity: Activity, known: Mapping[str, set[str]], pool_of: Mapping[str, str]
) -> Iterator[Mistake]:
    yield from base.repeated_ids("modes", (mode.id for mode in activity.modes))
    stated: list[tuple[Path, Activity | Mode]] = [((), activity)]
    stated += [(("modes", at), mode) for at, mode in enumerate(activity.modes)]
    for path, work in stated:
        yield from base.unknown_ids((*path, "uses"), "resource", work.uses, known["resource"])
        yield from base.unknown_ids((*path, "units"), "pool or unit", work.units, known["pool or unit"])
        yield from base.unknown_ids((*path, "consumes"), "material", work.consumes, known["material"])
        yield from base.unknown_ids((*path, "produces"), "material", work.produces, known["material"])
        yield from base.unknown_ids((*path, "calendar"), "calendar", filter(None, [work.calendar]), known["calendar"])
        for pool, count in Counter(pool_of[name] for name in work.units if name in pool_of).items():
            if count > 1:
                yield Mistake(f"takes {count} units of the pool {pool!r}, but may take one", (*path, "units"))
    for at, mode in enumerate(activity.all_modes()):
        yield from base.within(("modes", at) if activity.modes else (), _mode_mistakes(mode))
    if activity.weight != 1 and activity.due is None:
        yield Mistake("needs a due time to be late against", ("weight",))
    if activity.earliness_weight is not None and activity.due is None:
        yield Mistake("needs a due time to be early against", ("earliness_weight",))
    yield from _size_mistakes(activity)


def _mode_mistakes(mode: Mode) -> Iterator[Mistake]:
    if mode.duration is None:
        yield Mistake("is missing", ("duration",))
    elif mode.max_duration is not None and mode.max_duration < mode.duration:
        yield Mistake(f"{mode.max_duration} is less than the duration of {mode.duration}", ("max_duration",))
    elif mode.units and not mode.duration:
        yield Mistake("must be at least 1 for an activity that takes a unit", ("duration",))
    if mode.max_duration is not None and mode.open_ended:
        yield Mistake("give either max_duration or open_ended, not both", ("open_ended",))
    if mode.releases_resources and mode.interruptible is False:
        yield Mistake("cannot be false for an activity that releases its resources", ("interruptible",))
    if mode.interruptible and mode.calendar is None and not mode.releases_resources:
        yield Mistake("needs a calendar with breaks to be interrupted by", ("interruptible",))


def _size_mistakes(activity: Activity) -> Iterator[Mistake]:
    least, most = activity.min_size or 1, activity.max_size
    if activity.sizes and activity.batches is not None:
        yield Mistake("give either batches or sizes, not both", ("sizes",))
    if most is None:
        for field in ("sizes", "min_size"):
            if getattr(activity, field):
                yield Mistake("needs the max_size for which the flows are stated", (field,))
        return
    if least > most:
        yield Mistake(f"{least} is more than the max_size of {most}", ("min_size",))
    step = size_step(activity)
    for at, size in enumerate(activity.sizes):
        if not least <= size <= most:
            yield Mistake(f"must be from {least} to {most}, not {size}", ("sizes", at))
        elif size % step:
            yield Mistake(f"must be a multiple of {step} to keep all flows whole, not {size}", ("sizes", at))


def _rule_mistakes(instance: ProjectFields, sizes: Mapping[str, tuple[int, ...]] | None) -> Iterator[Mistake]:
    """Without `sizes`, which other mistakes can hide, the names of batches are taken on trust."""
    if sizes is not None and (count := sum(len(sizes.get(a.id, (1,))) for a in instance.activities)) > MAX_OPERATIONS:
        yield Mistake(f"there may be {MAX_OPERATIONS:,} activities and batches at most, not {count:,}", ("activities",))
        return
    names = names_of(instance, sizes or {})
    batches = {batch_id(recipe, at) for recipe, each in (sizes or {}).items() for at in range(len(each))}
    free = {activity.id for activity in instance.activities if activity.has_free_batches}
    for at, activity in enumerate(instance.activities):
        if activity.id in batches or parse_batch_id(activity.id)[0] in free:
            yield Mistake("is also the name of a recipe's batch", ("activities", at, "id"))
    rules: list[tuple[Path, tuple[str, ...]]] = [(("lags", at), (x.from_, x.to)) for at, x in enumerate(instance.lags)]
    for field in ("precedences", "alternatives"):
        rules += [((field, at), group) for at, group in enumerate(getattr(instance, field))]
    rules += [(("routes", at, "activities"), route.activities) for at, route in enumerate(instance.routes)]
    yield from _route_mistakes(instance, names)
    links, routes = 0, {route.id for route in instance.routes}
    for path, group in rules:
        doubtful = [name for name in group if sizes is not None or name.rpartition("#")[0] not in names]
        doubtful = [name for name in doubtful if path[0] != "alternatives" or name not in routes]
        yield from base.unknown_ids(path, "activity", doubtful, names)
        yield from _repeats(path, group)
        counts = [len(names[name]) for name in group if name in names]
        if sizes is None or path[0] == "routes" or (len(counts) < len(group) and path[0] != "alternatives"):
            continue
        if path[0] == "alternatives":
            for name in (name for name in group if name in sizes):
                yield Mistake(f"{name!r} is a recipe; name one batch, such as {batch_id(name, 0)!r}", path)
        elif path[0] == "lags" and instance.lags[int(path[1])].paired:
            if counts[0] != counts[1]:
                yield Mistake(f"cannot pair {counts[0]} batches with {counts[1]}", (*path, "paired"))
        elif (links := links + counts[0] * counts[1]) > _MOST_LINKS:
            yield Mistake(f"brings the pairs of linked activities to more than {_MOST_LINKS:,}", path)
            return


def _route_mistakes(instance: ProjectFields, names: Mapping[str, tuple[str, ...]]) -> Iterator[Mistake]:
    chosen_among = {name for group in instance.alternatives for name in group}
    free = {activity.id for activity in instance.activities if activity.has_free_batches}
    route_of: dict[str, str] = {}
    for at, route in enumerate(instance.routes):
        path = ("routes", at, "activities")
        members = [member for name in route.activities for member in names.get(name, (name,))]
        if route.id in names:
            yield Mistake("is also the name of an activity", ("routes", at, "id"))
        elif chosen_among.isdisjoint((route.id, *members)):
            yield Mistake("is in no group of alternatives, so nothing chooses it", ("routes", at, "id"))
        if recipes := sorted(free.intersection(route.activities)):
            yield Mistake(f"the recipe {recipes[0]!r} needs its batches or sizes to be part of a route", path)
        elif not members:
            yield Mistake("has only recipes without batches", path)
        for member in members:
            if route_of.setdefault(member, route.id) != route.id:
                advice = "give each route an activity of its own, or leave it out of both if it always runs"
                yield Mistake(f"{member!r} is already part of the route {route_of[member]!r}; {advice}", path)


def _repeats(path: Path, names: tuple[str, ...]) -> Iterator[Mistake]:
    if len(set(names)) < len(names):
        yield Mistake(f"names {Counter(names).most_common(1)[0][0]!r} twice", path)
