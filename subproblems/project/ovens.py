"""Oven loads in the CP-SAT model. One task occupies the oven, and the others of its load join that task."""

import itertools
from collections import defaultdict
from typing import Any

from benders.instances.project.problem import Task
from benders.subproblems.project.variables import Variables


def form_loads(variables: Variables) -> None:
    """A task in a joining mode has the start, the end and the oven of one task of its family, and the load fits."""
    problem, families = variables.problem, defaultdict(list)
    for at, task in enumerate(problem.tasks):
        if any(mode.ovens for mode in task.modes):
            families[task.family].append(at)
    for members in families.values():
        ovens = {at: {unit for mode in problem.tasks[at].modes for unit in mode.ovens} for at in members}
        joined: dict[int, list[Any]] = defaultdict(list)
        added: dict[int, list[Any]] = defaultdict(list)
        for joiner, leader in itertools.permutations(members, 2):
            if ovens[joiner] & ovens[leader] and _may_join(
                problem.tasks[joiner], problem.tasks[leader], joiner < leader
            ):
                joins = _join(variables, joiner, leader, ovens[joiner])
                joined[joiner].append(joins)
                added[leader].append(problem.tasks[joiner].load_size * joins)
        for at in members:
            task = problem.tasks[at]
            variables.require(sum(joined[at]) == variables.by_mode(at, [int(mode.joins) for mode in task.modes]))
            room = [
                problem.units[mode.ovens[0]].load_capacity - task.load_size if mode.ovens and not mode.joins else 0
                for mode in task.modes
            ]
            variables.require(sum(added[at]) <= variables.by_mode(at, room))


def _join(variables: Variables, joiner: int, leader: int, ovens: set[int]) -> Any:
    joins, times = variables.model.new_bool_var(""), variables.times
    for side in (0, 1):
        variables.require(times[2 * joiner + side] == times[2 * leader + side], joins)
    for oven in sorted(ovens):
        variables.require(variables.on[leader].get(oven, 0) == 1, joins, variables.on[joiner][oven])
    return joins


def _may_join(joiner: Task, leader: Task, joiner_is_earlier: bool) -> bool:
    """A task cannot join a load that is too short for it.

    Two tasks with one fixed duration, the same for both, can swap their roles, so the earlier one leads.
    """
    lengths = [mode.longest for mode in leader.modes if mode.ovens and not mode.joins]
    if all(length is not None and length < joiner.shortest for length in lengths):
        return False
    return not (joiner_is_earlier and joiner.shortest == leader.shortest and _is_rigid(joiner) and _is_rigid(leader))


def _is_rigid(task: Task) -> bool:
    leading = [mode for mode in task.modes if not (mode.joins or mode.skip)]
    joining = [mode for mode in task.modes if mode.joins]
    if len(leading) != 1 or len(joining) != 1:
        return False
    return leading[0].id == joining[0].id and leading[0].longest == leading[0].min_duration
