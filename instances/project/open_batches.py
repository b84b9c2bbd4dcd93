"""A problem in which the batches of free recipes have open sizes, and some may be left out."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

from benders.instances.project.free_batches import batch_id, free_recipes, with_sizes
from benders.instances.project.lowering import lower
from benders.instances.project.model import Instance
from benders.instances.project.presolve import symmetry_arcs
from benders.instances.project.problem import Problem, TaskMode


def lower_with_open_batches(instance: Instance, extra: Mapping[str, int]) -> Problem:
    """The problem whose schedules are all plans with at most `extra` batches beyond each recipe's required ones.

    Paired recipes must be given the same number. No rule names an extra batch, so those of a recipe that is not paired
    can swap places, and are made to start in the order of their names. The result must not go through presolve, which
    takes flows as fixed.
    """
    recipes = free_recipes(instance)
    counts = {name: recipe.required + extra.get(name, 0) for name, recipe in recipes.items()}
    problem = lower(with_sizes(instance, {name: [recipes[name].sizes[-1]] * count for name, count in counts.items()}))
    number = {task.id: at for at, task in enumerate(problem.tasks)}
    tasks, budgets, arcs, chains = list(problem.tasks), list(problem.budgets), list(problem.arcs), []

    def runs_only_with(task: int, other: int) -> None:
        for at, amount in ((task, 1), (other, -1)):
            modes = (replace(mode, consumption={**mode.consumption, len(budgets): amount}) for mode in tasks[at].modes)
            tasks[at] = replace(tasks[at], modes=tuple(modes))
        budgets.append(0)

    optional: list[int] = []
    for name, recipe in recipes.items():
        batches = [number[batch_id(name, position)] for position in range(counts[name])]
        for at in batches:
            tasks[at] = replace(tasks[at], sizes=recipe.sizes)
        extras = batches[recipe.required :]
        optional += extras
        for first, second in itertools.pairwise(extras):
            runs_only_with(second, first)
        if len(recipe.paired_with) == 1:
            arcs += [arc for pair in itertools.pairwise(extras) for arc in symmetry_arcs(problem, *pair)]
            chains.append(tuple(extras))
        for other, position in itertools.product(recipe.paired_with, range(recipe.required, counts[name])):
            if other != name:
                runs_only_with(batches[position], number[batch_id(other, position)])
    for at in optional:
        tasks[at] = replace(tasks[at], modes=(*tasks[at].modes, TaskMode(skip=True)))
    return replace(problem, tasks=tuple(tasks), budgets=tuple(budgets), arcs=tuple(arcs), chains=tuple(chains))
