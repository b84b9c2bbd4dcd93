"""The batching step: from demands and size limits back to batches, in the manner of Schwindt and Trautmann (2000).

Saved results name batches, so what this step returns for an instance is part of format version 1.
"""

import math
from dataclasses import dataclass

from benders.core.errors import InputError, Mistake
from benders.instances.project.activities import MAX_OPERATIONS, Activity
from benders.instances.project.fields import ProjectFields
from benders.instances.project.parts import Material

_EXTRA_ROUNDS = 200


def size_step(recipe: Activity) -> int:
    """The smallest batch size for which every flow of every mode is whole. The other such sizes are its multiples."""
    flows = [amount for mode in recipe.all_modes() for amount in (*mode.consumes.values(), *mode.produces.values())]
    full = recipe.max_size or 1
    return full // math.gcd(full, *flows)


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
    """The sizes of each recipe's batches. A full batch of a recipe without a `max_size` has size 1."""
    if not any(activity.is_recipe for activity in instance.activities):
        return {}
    recipes = [_recipe(activity) for activity in instance.activities]
    if any(recipe.free for recipe in recipes):
        _match_sizes(instance, recipes)
        _work_back(instance, recipes)
    return {r.id: r.sizes for r, activity in zip(recipes, instance.activities, strict=True) if activity.is_recipe}


def _recipe(activity: Activity) -> _Recipe:
    mode, full, step = activity.all_modes()[0], activity.max_size or 1, size_step(activity)
    net = {name: mode.produces.get(name, 0) - mode.consumes.get(name, 0) for name in {**mode.produces, **mode.consumes}}
    allowed = range(-(-(activity.min_size or 1) // step) * step, full + 1, step)
    free = activity.max_size is not None and activity.batches is None and not activity.sizes
    count = 0 if free else 1 if activity.batches is None else activity.batches
    return _Recipe(activity.id, full, net, allowed, free, activity.sizes or (full,) * count)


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


def _work_back(instance: ProjectFields, recipes: list[_Recipe]) -> None:
    """Size each free recipe for what the others leave short or over, until nothing changes.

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
        changed = None
        for at, recipe in reversed(list(enumerate(recipes))):
            if recipe.free:
                sizes = _sizes_for(recipe, duties[recipe.id], recipes, surplus=turn >= settling)
                if sizes != recipe.sizes and (turn < settling or sum(sizes) > sum(recipe.sizes)):
                    recipe.sizes, changed = sizes, at
        if changed is None and turn >= settling:
            return
        if any(len(recipe.sizes) > MAX_OPERATIONS for recipe in recipes):
            break
    cause = f"no number of batches up to {MAX_OPERATIONS:,} was found that meets the demands and fits the storages"
    raise InputError([Mistake(f"{cause}; give this recipe's batches or sizes", ("activities", changed or 0))])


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
