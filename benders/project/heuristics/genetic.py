"""The genetic steps: Hartmann's two-point crossover, mutation, and the justification of Valls et al.

The last row of the population is the child that is being made.
"""

import math

from benders.engine.compiled import Compiled, by_reference, kernel
from benders.instances.project.problem import Problem, Task, TaskMode
from benders.project.heuristics.serial_sgs import added_excess, change_mode, draw, restore_precedence, schedule_list
from benders.project.heuristics.state import Population, ProjectArrays, arrays_of, population_of

VIOLATION_PENALTY = 2.0**60
"""What each unit over a budget or past a deadline adds to a cost."""

_LONGEST_SHIFT = 20
_MOST_MUTATIONS = 2
_MODE_CHANGE_PERCENT = 5
_WORTH_JUSTIFYING = 1.05


@kernel
def _random_child(p: ProjectArrays, s: Population, direction: int) -> None:
    for task in range(len(s.marks)):
        at = draw(s, task + 1)
        s.orders[-1, direction, task] = s.orders[-1, direction, at]
        s.orders[-1, direction, at] = task
        s.modes[-1, task] = _any_mode(p, s, task)


@kernel
def _any_mode(p: ProjectArrays, s: Population, task: int) -> int:
    first: int = p.first_mode[task]
    return first + draw(s, p.first_mode[task + 1] - first)


@kernel
def _cross(s: Population, direction: int, mother: int, father: int) -> None:
    """The mother's list, but for a stretch that the father fills. Each task keeps its giver's mode."""
    count = len(s.marks)
    length = draw(s, count // 2 + 1)
    begin = draw(s, count + length) - length
    for task in range(count):
        s.marks[task] = 0
    done = 0
    for part in range(3):
        parent = father if part == 1 else mother
        at, until = 0, count if part == 2 else min(count, begin + part * length)
        while done < until:
            task = s.orders[parent, direction, at]
            s.orders[-1, direction, done] = task
            if not s.marks[task]:
                s.modes[-1, task], s.marks[task] = s.modes[parent, task], 1
                done += 1
            at += 1


@kernel
def _shift(s: Population, direction: int) -> None:
    """Move a task some places along the list."""
    count = len(s.marks)
    at, step = draw(s, count), 2 * draw(s, 2) - 1
    task = s.orders[-1, direction, at]
    for _ in range(1 + draw(s, _LONGEST_SHIFT)):
        if 0 <= at + step < count:
            s.orders[-1, direction, at] = s.orders[-1, direction, at + step]
            at += step
    s.orders[-1, direction, at] = task


@kernel
def _excess(p: ProjectArrays, s: Population) -> float:
    excess = 0.0
    for budget in range(len(p.limit)):
        excess += max(0.0, s.overspent[budget])
    return excess


@kernel
def _mutate_modes(p: ProjectArrays, s: Population, changes: int) -> None:
    """Change some modes at random, and then others until the budgets hold or patience ends."""
    count = len(s.marks)
    for budget in range(len(p.limit)):
        s.overspent[budget] = -p.limit[budget]
        for task in range(count):
            s.overspent[budget] += p.spend[s.modes[-1, task], budget]
    for attempt in range(changes + 4 * count):
        if attempt >= changes and _excess(p, s) == 0:
            break
        task = draw(s, count)
        mode = _any_mode(p, s, task)
        if attempt < changes or added_excess(p, s, s.modes[-1, task], mode) < 0:
            change_mode(p, s, task, mode)


@kernel
def _evaluate(p: ProjectArrays, s: Population, makespan: int) -> float:
    """The cost of the forward schedule. In the mirror, no task may then end later than is free of cost.

    Where there are modes, a fraction is added that prefers early ends, which leads the search over plateaus.
    """
    total = worst = ends = mode_costs = 0.0
    broken, s.totals[0] = _excess(p, s), makespan
    for task in range(len(s.marks)):
        s.times_and_units[-1, task, 0] = s.node_time[s.event_node[2 * task]]
        end = s.times_and_units[-1, task, 1] = s.node_time[s.event_node[2 * task + 1]]
        ends, mode_costs = ends + end, mode_costs + p.cost[s.modes[-1, task]]
        late = float(max(0, end - p.due[task])) * p.weight[task]
        total, worst, broken = total + late, max(worst, late), broken + max(0, end - p.deadline[task])
        s.release[1, task] = makespan - max(end, min(makespan, p.due[task], p.deadline[task]))
    cost: float = p.objective[0] * makespan + p.objective[1] * total + p.objective[2] * worst
    cost += p.objective[3] * s.totals[1] + mode_costs
    if len(p.duration) > len(s.marks):
        cost += 0.5 * ends / (len(s.marks) * (makespan + 1))
    cost += VIOLATION_PENALTY * broken
    return float(cost)


@kernel
def _keep(s: Population, member: int, cost: float) -> None:
    s.costs[member] = cost
    for at in range(len(s.marks)):
        s.orders[member, 0, at], s.orders[member, 1, at] = s.orders[-1, 0, at], s.orders[-1, 1, at]
        s.modes[member, at] = s.modes[-1, at]
        for place in range(s.times_and_units.shape[2]):
            s.times_and_units[member, at, place] = s.times_and_units[-1, at, place]


def make_children(project: ProjectArrays, state: Population, members: int, children: int) -> None:
    """Make children among the first members. Each takes its mother's place unless it costs more, which keeps the
    population varied. A member without a cost yet is replaced by a random one."""
    p, s = by_reference(project), by_reference(state)
    for _ in range(children):
        mother, father, direction = draw(s, members), draw(s, members), draw(s, 2)
        if s.costs[mother] == math.inf:
            _random_child(p, s, direction)
        else:
            _cross(s, direction, mother, father if s.costs[father] < math.inf else mother)
        for _ in range(draw(s, _MOST_MUTATIONS + 1)):
            _shift(s, direction)
        if len(p.duration) > len(s.marks):
            _mutate_modes(p, s, draw(s, _MOST_MUTATIONS + 1))
        for turn in range(direction, 3):
            if turn == direction or p.loose:
                restore_precedence(p, s, turn % 2)
            makespan = schedule_list(p, s, turn % 2, _MODE_CHANGE_PERCENT if turn > direction else 0)
            if turn != 1:
                cost = _evaluate(p, s, makespan)
                if cost <= s.costs[mother]:
                    _keep(s, mother, cost)
                elif cost > s.costs[mother] * _WORTH_JUSTIFYING:
                    break


def _sample() -> tuple[ProjectArrays, Population, int, int]:
    problem = Problem((Task("", "", (TaskMode(),)),))
    project = arrays_of(problem)
    return project, population_of(problem, project, 1, 0), 1, 1


MAKE_CHILDREN = Compiled(make_children, sample=_sample)
