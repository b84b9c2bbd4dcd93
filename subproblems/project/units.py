"""The sequence on each unit in the CP-SAT model, with its setups and cleanings."""

import itertools
from typing import Any

from benders.subproblems.project.variables import Variables, negated

_Neighbours = dict[tuple[int | None, int], Any]
"""For two tasks, whether the second directly follows the first. A unit's first task follows None."""


def sequence_units(variables: Variables) -> Any:
    """Keep tasks on one unit apart by their setups. Returns the total setup time, if the objective counts it.

    Where no detour through another task is quicker than a direct change, the setup holds between any two tasks, and an
    order for each pair is enough. Otherwise, or to count setups or cleanings, the unit needs its whole sequence.
    """
    problem, total = variables.problem, 0
    orders: dict[tuple[int, int], Any] = {}
    for number, (unit, tasks) in enumerate(zip(problem.units, problem.unit_tasks, strict=True)):
        present = {at: variables.occupies(at, number) for at in tasks}
        variables.model.add_no_overlap([variables.interval(at, present[at]) for at in tasks])
        cleaned = 0 < unit.clean_after < len(tasks)
        if cleaned or (unit.setups and tasks and (problem.has_detours(number) or problem.weights.setup_time)):
            follows = _whole_sequence(variables, number, present)
            total += sum(problem.setup(number, *pair) * literal for pair, literal in follows.items())
            if cleaned:
                _clean(variables, number, present, follows)
        elif unit.setups:
            _pairwise(variables, number, present, orders)
    return total


def _pairwise(variables: Variables, unit: int, present: dict[int, Any], orders: dict[tuple[int, int], Any]) -> None:
    problem, times = variables.problem, variables.times
    for at in present:
        if first_setup := problem.setup(unit, None, at):
            variables.require(times[2 * at] >= first_setup, present[at])
    for one, other in itertools.combinations(present, 2):
        there, back = problem.setup(unit, one, other), problem.setup(unit, other, one)
        if there or back:
            if (one, other) not in orders:
                orders[one, other] = variables.no_later(2 * one, 2 * other)
            ahead, both = orders[one, other], (present[one], present[other])
            variables.require(times[2 * other] >= times[2 * one + 1] + there, ahead, *both)
            variables.require(times[2 * one] >= times[2 * other + 1] + back, ~ahead, *both)


def _whole_sequence(variables: Variables, unit: int, present: dict[int, Any]) -> _Neighbours:
    """A circuit from node 0 through the unit's tasks. An unused unit's circuit is node 0 alone."""
    model, problem, times = variables.model, variables.problem, variables.times
    unused = model.new_bool_var("")
    arcs: list[tuple[int, int, Any]] = [(0, 0, unused)]
    follows: _Neighbours = {}
    for at in present:
        absent = negated(present[at])
        arcs += [(at + 1, 0, model.new_bool_var("")), (at + 1, at + 1, absent)]
        model.add_implication(unused, absent)
    for before, after in itertools.product([None, *present], present):
        if before != after:
            literal = follows[before, after] = model.new_bool_var("")
            arcs.append((0 if before is None else before + 1, after + 1, literal))
            free = 0 if before is None else times[2 * before + 1]
            variables.require(times[2 * after] >= free + problem.setup(unit, before, after), literal)
    model.add_circuit(arcs)
    return follows


def _clean(variables: Variables, number: int, present: dict[int, Any], follows: _Neighbours) -> None:
    """Each task counts one more than the task before it, unless there is time for a cleaning between them.

    Two redundant constraints give bounds: there are enough cleanings, and all the unit's work fits into the makespan.
    """
    model, problem, times = variables.model, variables.problem, variables.times
    unit = problem.units[number]
    count = {at: model.new_int_var(1, unit.clean_after, "") for at in present}
    cleaned_before = {at: model.new_bool_var("") for at in present}
    for (before, after), literal in follows.items():
        if before is None:
            model.add_implication(literal, ~cleaned_before[after])
        else:
            variables.require(count[after] >= count[before] + 1, literal, ~cleaned_before[after])
            ready = times[2 * before + 1] + unit.cleaning_time
            variables.require(times[2 * after] >= ready, literal, cleaned_before[after])
    busy = 0
    for at in present:
        model.add_implication(cleaned_before[at], present[at])
        setups = {before: problem.setup(number, before, at) for before in (None, *present) if before != at}
        idle = model.new_int_var(0, max(unit.cleaning_time, *setups.values()), "")
        model.add(idle >= unit.cleaning_time * cleaned_before[at])
        model.add(idle >= sum(time * follows[before, at] for before, time in setups.items() if time))
        busy += problem.tasks[at].shortest * present[at] + idle
    model.add(unit.clean_after * (1 + sum(cleaned_before.values())) >= sum(present.values()))
    model.add(busy <= variables.makespan)
