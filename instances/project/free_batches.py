"""Recipes whose batches the solver chooses: what the rules ask of their batches, and the batches of a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import gcd
from typing import TypeVar

from benders.instances.project.activities import MAX_OPERATIONS, Activity
from benders.instances.project.fields import ProjectFields
from benders.instances.project.plan import Plan

_Project = TypeVar("_Project", bound=ProjectFields)


@dataclass(frozen=True)
class FreeRecipe:
    """A recipe with a `max_size`, but neither `batches` nor `sizes`.

    Attributes:
        sizes: The sizes that a batch may have.
        required: It has at least so many batches, because a rule names the last of them or pairs them with others.
        extendable: Whether it may have more. It may not if it is paired with a fixed number of batches.
        paired_with: The free recipes, itself included, that paired lags force to have the same number of batches.
    """

    sizes: range
    required: int
    extendable: bool
    paired_with: tuple[str, ...]


def batch_id(recipe: str, position: int) -> str:
    """The name of a recipe's batch. Positions count from 0, and names from 1."""
    return f"{recipe}#{position + 1}"


def parse_batch_id(name: str) -> tuple[str, int]:
    """The recipe and the position that a batch's name stands for. The recipe is empty for any other name."""
    recipe, _, number = name.rpartition("#")
    if number.isascii() and number.isdigit() and len(number) < 7 and number[0] != "0" and int(number) <= MAX_OPERATIONS:
        return recipe, int(number) - 1
    return "", 0


def size_step(recipe: Activity) -> int:
    """The smallest batch size for which every flow of every mode is whole. The other such sizes are its multiples."""
    flows = [amount for mode in recipe.all_modes() for amount in (*mode.consumes.values(), *mode.produces.values())]
    full = recipe.max_size or 1
    return full // gcd(full, *flows)


def allowed_sizes(recipe: Activity) -> range:
    """The sizes within the recipe's limits for which all flows are whole."""
    step = size_step(recipe)
    return range(-(-(recipe.min_size or 1) // step) * step, (recipe.max_size or 1) + 1, step)


def free_recipes(instance: ProjectFields) -> dict[str, FreeRecipe]:
    """The recipes whose batches the solver chooses, by name."""
    free = {activity.id: activity for activity in instance.activities if activity.has_free_batches}
    if not free:
        return {}
    fixed = {a.id: len(a.sizes) or (1 if a.batches is None else a.batches) for a in instance.activities}
    groups = [*instance.precedences, *instance.alternatives, *(route.activities for route in instance.routes)]
    named = dict.fromkeys(free, 0)
    for name in (name for group in (*groups, *((lag.from_, lag.to) for lag in instance.lags)) for name in group):
        recipe, position = parse_batch_id(name)
        if recipe in free:
            named[recipe] = max(named[recipe], position + 1)
    paired = {name: {name} for name in free}
    for lag in (lag for lag in instance.lags if lag.paired):
        joint = paired.get(lag.from_, {lag.from_}) | paired.get(lag.to, {lag.to})
        paired |= dict.fromkeys(joint & free.keys(), joint)
    recipes = {}
    for name, activity in free.items():
        partners = tuple(other for other in free if other in paired[name])
        counts = [fixed.get(other, 1) for other in paired[name] if other not in free]
        required = max(counts or [named[other] for other in partners])
        recipes[name] = FreeRecipe(allowed_sizes(activity), required, not counts, partners)
    return recipes


def completed_sizes(
    recipes: Mapping[str, FreeRecipe], sizes: Mapping[str, Sequence[int]]
) -> dict[str, tuple[int, ...]]:
    """The sizes, with full batches added or the last ones dropped until each recipe has as many as the rules ask."""
    completed = {}
    for name, recipe in recipes.items():
        counts = [len(sizes.get(other, ())) for other in recipe.paired_with if recipe.extendable]
        count = max([recipe.required, *counts])
        completed[name] = (*sizes.get(name, ()), *[recipe.sizes[-1]] * count)[:count]
    return completed


def with_sizes(instance: _Project, sizes: Mapping[str, Sequence[int]]) -> _Project:
    """The instance in which these recipes have exactly these batches."""
    activities = tuple(
        activity.model_copy(update={"sizes": tuple(sizes[activity.id])} if sizes[activity.id] else {"batches": 0})
        if activity.id in sizes
        else activity
        for activity in instance.activities
    )
    return instance.model_copy(update={"activities": activities})


def as_batched(instance: _Project, plan: Plan) -> _Project:
    """The instance in which the free recipes have the plan's batches.

    A batch that the plan lacks, or lists without a size, counts as full here; the verifier reports it. A plan in which
    no batch has a size was saved before sizes were chosen with the schedule, and has those of `batching.batch_sizes`.
    """
    if not (recipes := free_recipes(instance)):
        return instance
    listed = [(*parse_batch_id(entry.id), entry.size) for entry in plan.activities]
    listed = [batch for batch in listed if batch[0] in recipes]
    if listed and all(size is None for _, _, size in listed):
        return instance
    sizes: dict[str, list[int]] = {name: [] for name in recipes}
    for name, position, size in listed:
        full = recipes[name].sizes[-1]
        sizes[name] += [full] * (position + 1 - len(sizes[name]))
        sizes[name][position] = size or full
    return with_sizes(instance, completed_sizes(recipes, sizes))
