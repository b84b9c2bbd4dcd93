"""The sequence on each unit in the CP-SAT model."""

import itertools
from typing import Any

from benders.subproblems.project.variables import Variables, negated


def sequence_units(variables: Variables) -> Any:
    """Keep tasks on one unit apart by their setups. Returns the total setup time, if the objective counts it.

    Where no detour is quicker than a direct change, the setup holds between any two tasks, and an order for each pair
    is enough. Otherwise, or to count setups, the unit needs its whole sequence.
    """
    problem, total = variables.problem, 0
    orders: dict[tuple[int, int], Any] = {}
    for unit, unit_tasks in enumerate(problem.unit_tasks):
        variables.model.add_no_overlap([variables.interval(at, variables.on[at][unit]) for at in unit_tasks])
        setups = problem.units[unit].setups
        detours = any(gap < setups.get(pair, 0) for pair, gap in problem.gaps[unit].items())
        if setups and unit_tasks and (detours or problem.weights.setup_time):
            total += _whole_sequence(variables, unit)
        else:
            _pairwise(variables, unit, orders)
    return total


def _pairwise(variables: Variables, unit: int, orders: dict[tuple[int, int], Any]) -> None:
    problem, times = variables.problem, variables.times
    for one, other in itertools.combinations(problem.unit_tasks[unit], 2):
        there, back = problem.setup(unit, one, other), problem.setup(unit, other, one)
        if there or back:
            if (one, other) not in orders:
                orders[one, other] = variables.no_later(2 * one, 2 * other)
            ahead, both = orders[one, other], (variables.on[one][unit], variables.on[other][unit])
            variables.require(times[2 * other] >= times[2 * one + 1] + there, ahead, *both)
            variables.require(times[2 * one] >= times[2 * other + 1] + back, ~ahead, *both)


def _whole_sequence(variables: Variables, unit: int) -> Any:
    """A circuit from node 0 through the unit's tasks. A spare unit's circuit is node 0 alone."""
    model, problem, times = variables.model, variables.problem, variables.times
    unit_tasks, spare = problem.unit_tasks[unit], model.new_bool_var("")
    arcs: list[tuple[int, int, Any]] = [(0, 0, spare)]
    total = 0
    for node, at in enumerate(unit_tasks, 1):
        absent = negated(variables.on[at][unit])
        arcs += [(0, node, model.new_bool_var("")), (node, 0, model.new_bool_var("")), (node, node, absent)]
        model.add_implication(spare, absent)
    for (tail, before), (head, after) in itertools.permutations(enumerate(unit_tasks, 1), 2):
        follows, setup = model.new_bool_var(""), problem.setup(unit, before, after)
        arcs.append((tail, head, follows))
        variables.require(times[2 * after] >= times[2 * before + 1] + setup, follows)
        total += setup * follows  # type: ignore[assignment]
    model.add_circuit(arcs)
    return total
