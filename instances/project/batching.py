"""A first guess at the batches of free recipes, worked back from the demands as by Schwindt and Trautmann (2000).

It is a heuristic, so no proof rests on it. Plans that were saved without sizes have these batches, which makes what it
returns part of format version 1.
"""

from dataclasses import dataclass

from benders.instances.project.activities import MAX_OPERATIONS, Activity
from benders.instances.project.fields import ProjectFields
from benders.instances.project.free_batches import allowed_sizes, completed_sizes, free_recipes
from benders.instances.project.parts import Material

_EXTRA_ROUNDS = 200


@dataclass
class _Recipe:
    """An activity's batches so far. `net` is what a batch of size `full` adds to each stock, in its first mode."""

    id: str
    full: int
    net: dict[str, int]
    allowed: range
    free: bool
    sizes: tuple[int, ...]

    def flow(self, material: str, size: int) -> int:
        return self.net.get(material, 0) * size // self.full

    def volume_for(self, material: str, amount: int) -> int:
        """The least total size that moves this amount of the material."""
        return -(-amount * self.full // abs(self.net[material]))

    def split(self, volume: int) -> tuple[int, ...]:
        """The fewest batches that hold the volume, as small and as even as their limits allow."""
        step = self.allowed.step
        count = min(-(-volume // self.allowed[-1]), MAX_OPERATIONS + 1)
        if count <= 0:
            return ()
        steps, larger = divmod(max(-(-volume // step), count * self.allowed[0] // step), count)
        return ((steps + 1) * step,) * larger + (steps * step,) * (count - larger)


def batch_sizes(instance: ProjectFields) -> dict[str, tuple[int, ...]]:
    """The sizes of each recipe's batches, guessed where they are free. Without a `max_size`, a batch has size 1."""
    if not any(activity.is_recipe for activity in instance.activities):
        return {}
    recipes, guess = [_recipe(activity) for activity in instance.activities], {}
    if free := free_recipes(instance):
        _match_sizes(instance, recipes)
        found = _work_back(instance, recipes)
        guess = completed_sizes(free, {recipe.id: recipe.sizes for recipe in recipes if found})
    return {r.id: r.sizes for r, each in zip(recipes, instance.activities, strict=True) if each.is_recipe} | guess


def _recipe(activity: Activity) -> _Recipe:
    mode, full, free = activity.all_modes()[0], activity.max_size or 1, activity.has_free_batches
    net = {name: mode.produces.get(name, 0) - mode.consumes.get(name, 0) for name in {**mode.produces, **mode.consumes}}
    count = 0 if free else 1 if activity.batches is None else activity.batches
    return _Recipe(activity.id, full, net, allowed_sizes(activity), free, activity.sizes or (full,) * count)


def _match_sizes(instance: ProjectFields, recipes: list[_Recipe]) -> None:
    """Where a material cannot be stored and has one maker, allow its takers only batches that the maker can match."""
    narrowed = True
    while narrowed:
        narrowed = False
        for name in (material.id for material in instance.materials if material.capacity == 0):
            makers = [recipe for recipe in recipes if recipe.net.get(name, 0) > 0]
            if len(makers) != 1 or not makers[0].free:
                continue
            amounts = {makers[0].flow(name, size) for size in makers[0].allowed}
            for taker in (recipe for recipe in recipes if recipe.free and recipe.net.get(name, 0) < 0):
                sizes = [size for size in taker.allowed if -taker.flow(name, size) in amounts]
                if 0 < len(sizes) < len(taker.allowed):
                    taker.allowed = range(sizes[0], sizes[-1] + 1, sizes[1] - sizes[0] if sizes[1:] else sizes[0])
                    narrowed = True


def _work_back(instance: ProjectFields, recipes: list[_Recipe]) -> bool:
    """Size each free recipe for what the others leave short or over. Returns whether the sizes came to rest.

    A shortage falls to the first free recipe whose largest output is that material, or else to the first that makes
    it at all; a surplus beyond the storage falls to the first that takes it. Recycling can make the volumes swing, so
    after some rounds they may only grow.
    """
    duties: dict[str, list[Material]] = {recipe.id: [] for recipe in recipes if recipe.free}
    for material in instance.materials:
        makers = [r for r in recipes if r.free and r.net.get(material.id, 0) > 0]
        makers.sort(key=lambda recipe: recipe.net[material.id] < max(recipe.net.values()))
        takers = [r for r in recipes if r.free and r.net.get(material.id, 0) < 0]
        for recipe in (*makers[:1], *takers[:1]):
            duties[recipe.id].append(material)
    settling = 2 * len(duties) + 20
    for turn in range(settling + _EXTRA_ROUNDS):
        changed = False
        for recipe in reversed(recipes):
            if recipe.free:
                sizes = _sizes_for(recipe, duties[recipe.id], recipes, surplus=turn >= settling)
                if sizes != recipe.sizes and (turn < settling or sum(sizes) > sum(recipe.sizes)):
                    recipe.sizes, changed = sizes, True
        if not changed and turn >= settling:
            return True
        if any(len(recipe.sizes) > MAX_OPERATIONS for recipe in recipes):
            break
    return False


def _sizes_for(recipe: _Recipe, duties: list[Material], recipes: list[_Recipe], surplus: bool) -> tuple[int, ...]:
    volume = 0
    matched: tuple[int, ...] = ()
    for material in duties:
        name = material.id
        flows = [
            other.flow(name, size)
            for other in recipes
            if other is not recipe and name in other.net
            for size in other.sizes
        ]
        left = material.initial + sum(flows)
        if recipe.net[name] > 0:
            volume = max(volume, recipe.volume_for(name, max(material.safety, material.demand) - left))
            if material.capacity == 0 and not material.initial and all(flow <= 0 for flow in flows):
                matched = tuple(recipe.volume_for(name, -flow) for flow in flows if flow)
        elif surplus and material.capacity is not None:
            volume = max(volume, recipe.volume_for(name, left - material.capacity))
    if sum(matched) >= volume and all(size in recipe.allowed for size in matched):
        return tuple(sorted(matched, reverse=True))
    return recipe.split(volume)
