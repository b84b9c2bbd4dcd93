"""A project as flat arrays, with the room that the kernels work in."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from benders.core.arrays import Floats, Ints
from benders.instances.project.fields import NO_FAMILY
from benders.instances.project.horizon import Horizon
from benders.instances.project.problem import Problem, Schedule, ScheduledTask, TaskMode
from benders.instances.project.stocks import binding_stocks
from benders.instances.project.timeline import Timeline

NEVER = 2**60
_WORD = 62
_MOST_SETUP_CELLS = 20_000_000
_PIECES_PER_TASK = 50


class ProjectArrays(NamedTuple):
    """What the kernels only read. Modes are numbered through all tasks; direction 1 is the mirror image of time.

    Capacities are packed into words, each field under a guard bit that a subtraction clears if it goes below 0. They
    and the calendars, a bit each, stay the same within a piece of time. The last piece has no limits of its own.
    """

    first_mode: Ints
    duration: Ints
    runs: Ints
    need: Ints
    """What each mode holds while it works, and then, in as many rows again, what it holds while it pauses."""
    cost: Floats
    guards: Ints
    calendar: Ints
    interruptible: Ints
    piece_time: Ints
    piece_free: Ints
    piece_breaks: Ints
    choices: Ints
    """For each mode and each unit that it needs, the units that will do, and then -1."""
    family: Ints
    first_family: int
    """The family that each unit is set up for before its first task."""
    setups: Ints
    cleaning: Ints
    """For each unit: after how many tasks it must be cleaned, and how long that takes."""
    spend: Floats
    limit: Floats
    first_arc: Ints
    arcs: Ints
    """For each direction and arc into a task: the event that it comes from, its lag, and 1 if it leads to the end."""
    loose: bool
    """Whether an order by time can go against an arc, as it cannot against a plain precedence."""
    due: Ints
    deadline: Ints
    weight: Ints
    objective: Floats


class Population(NamedTuple):
    """What the kernels change. What is free over time is a linked list of nodes, so long times cost nothing."""

    release: Ints
    """For each direction. The kernels fill in the mirrored one."""
    totals: Ints
    """The makespan of the last forward schedule, about which time is mirrored, and the last schedule's setup time."""
    node_time: Ints
    node_next: Ints
    node_free: Ints
    node_breaks: Ints
    node_task: Ints
    event_node: Ints
    unit_last: Ints
    unit_count: Ints
    """How many tasks each unit has run since it was last clean."""
    overspent: Floats
    link: Ints
    marks: Ints
    random: Ints
    orders: Ints
    """For each member of the population and then the child, its list in each direction."""
    modes: Ints
    times_and_units: Ints
    """For each member and task: the start, the end and the units."""
    costs: Floats


def list_search_applies(problem: Problem) -> bool:
    """Whether placing the tasks one by one keeps every rule but the budgets and deadlines.

    Ovens, earliness and costs of capacity are left out too, since they reward starting later than a task could.
    """
    if problem.capacity_costs or problem.weights.total_earliness or any(mode.ovens for mode in _modes(problem)):
        return False
    too_large = (
        len(_calendars(problem)) > _WORD or len(problem.units) * len(_families(problem)) ** 2 > _MOST_SETUP_CELLS
    )
    if not problem.tasks or too_large or binding_stocks(problem):
        return False
    graph: nx.DiGraph[int] = nx.DiGraph([(arc.tail // 2, arc.head // 2) for arc in problem.arcs])
    return nx.is_directed_acyclic_graph(graph)


def arrays_of(problem: Problem) -> ProjectArrays:
    tasks, modes, calendars, families = problem.tasks, _modes(problem), _calendars(problem), _families(problem)
    times, last = _pieces(problem)
    need, free, guards = _packed(problem, times)
    first_arc, arcs = _arcs(problem)
    breaks = [sum(bit for line, bit in calendars.items() if time < last and not line.at(time)) for time in times]
    setups = _ints(len(problem.units), len(families) + 1, len(families) + 1)
    for at, unit in enumerate(problem.units):
        for (before, after), time in unit.setups.items():
            setups[at, families[before], families[after]] = time
    late_counts = problem.weights.total_tardiness or problem.weights.max_tardiness
    plain = all(arc.tail % 2 and not arc.head % 2 and arc.lag >= 0 for arc in problem.arcs)
    return ProjectArrays(
        first_mode=_array([0, *np.cumsum([len(task.modes) for task in tasks])]),
        duration=_array([mode.min_duration for mode in modes]),
        runs=_array([not mode.skip for mode in modes]),
        need=need,
        cost=np.array([mode.cost for mode in modes], dtype=np.float64),
        guards=guards,
        calendar=_array([0 if mode.calendar is None else calendars[mode.calendar] for mode in modes]),
        interruptible=_array([mode.interruptible for mode in modes]),
        piece_time=_array(times),
        piece_free=free,
        piece_breaks=_array(breaks),
        choices=_choices(modes),
        family=_array([families.get(task.family, 0) for task in tasks]),
        first_family=families.get(NO_FAMILY, 0),
        setups=setups,
        cleaning=_array([(u.clean_after or NEVER, u.cleaning_time) for u in problem.units]).reshape(-1, 2),
        spend=np.array(
            [[mode.consumption.get(b, 0) for b in range(len(problem.budgets))] for mode in modes], dtype=np.float64
        ),
        limit=np.array(problem.budgets, dtype=np.float64),
        first_arc=first_arc,
        arcs=arcs,
        loose=not plain or any(task.optional for task in tasks),
        due=_array([task.due if late_counts and task.due is not None else NEVER for task in tasks]),
        deadline=_array([min(last - 1, NEVER if task.deadline is None else task.deadline) for task in tasks]),
        weight=_array([task.weight for task in tasks]),
        objective=np.array(problem.weights, dtype=np.float64),
    )


def population_of(problem: Problem, project: ProjectArrays, members: int, seed: int) -> Population:
    """A population whose members have no cost yet."""
    count = len(problem.tasks)
    nodes = 2 * count + len(project.piece_time) + 3
    return Population(
        release=_array([[task.release for task in problem.tasks], [0] * count]),
        totals=_array([1, 0]),
        node_time=_ints(nodes),
        node_next=_ints(nodes),
        node_free=_ints(nodes, len(project.guards)),
        node_breaks=_ints(nodes),
        node_task=_ints(nodes),
        event_node=_ints(2 * count),
        unit_last=_ints(len(problem.units)),
        unit_count=_ints(len(problem.units)),
        overspent=np.zeros(len(problem.budgets)),
        link=_ints(2, count),
        marks=_ints(count),
        random=_array([np.random.default_rng(seed).integers(1, 2**31 - 1)]),
        orders=_ints(members + 1, 2, count),
        modes=_ints(members + 1, count),
        times_and_units=_ints(members + 1, count, 2 + project.choices.shape[1]),
        costs=np.full(members + 1, np.inf),
    )


def schedule_at(problem: Problem, project: ProjectArrays, state: Population, member: int) -> Schedule:
    numbers = (state.modes[member] - project.first_mode[:-1]).tolist()
    rows = zip(problem.tasks, numbers, state.times_and_units[member].tolist(), strict=True)
    return [ScheduledTask(mode, tuple(row[2 : 2 + len(task.modes[mode].units)]), *row[:2]) for task, mode, row in rows]


def _ints(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def _array(values: object) -> Ints:
    return np.array(values, dtype=np.int64)


def _modes(problem: Problem) -> list[TaskMode]:
    return [mode for task in problem.tasks for mode in task.modes]


def _calendars(problem: Problem) -> dict[Timeline, int]:
    lines = dict.fromkeys(mode.calendar for mode in _modes(problem) if mode.calendar is not None)
    return {line: 1 << at for at, line in enumerate(lines)}


def _families(problem: Problem) -> dict[str, int]:
    """A number from 1 for each family that has a setup."""
    names = dict.fromkeys(name for unit in problem.units for pair in unit.setups for name in pair)
    return {name: at for at, name in enumerate(names, 1)}


def _pieces(problem: Problem) -> tuple[list[int], int]:
    """The times at which the pieces begin, and the one up to which they are true."""
    lines = [*_calendars(problem), *(line for line in problem.renewables if not line.constant)]
    if not lines:
        return [0], NEVER
    horizon = Horizon.of(problem)
    last = min(horizon.safe, 2 * horizon.first) + 1
    times = sorted({last, *(begin for line in lines for begin, _, _ in line.pieces(last))})
    times = times[: _PIECES_PER_TASK * len(problem.tasks)]
    return times, times[-1]


def _packed(problem: Problem, times: list[int]) -> tuple[Ints, Ints, Ints]:
    """What each mode needs, what each piece has, and the guard bits."""
    places, word, used = [], 0, 0
    for line in problem.renewables:
        if used + line.highest.bit_length() > _WORD:
            word, used = word + 1, 0
        places.append((word, used))
        used += line.highest.bit_length() + 1
    modes = _modes(problem)
    need, free, guards = _ints(2 * len(modes), word + 1), _ints(len(times), word + 1), _ints(word + 1)
    for line, (word, shift) in zip(problem.renewables, places, strict=True):
        guards[word] |= 1 << (shift + line.highest.bit_length())
        free[:, word] |= _array([*map(line.at, times[:-1]), line.highest]) << shift
    for at, mode in enumerate(modes):
        for renewable, amount in mode.demands.items() if mode.min_duration else ():
            rows = [at] if renewable in mode.released else [at, len(modes) + at]
            need[rows, places[renewable][0]] += amount << places[renewable][1]
    return need, free | guards, guards


def _choices(modes: list[TaskMode]) -> Ints:
    widest = max((len(choice) for mode in modes for choice in mode.units), default=0)
    table = _ints(len(modes), max(len(mode.units) for mode in modes), widest) - 1
    for at, mode in enumerate(modes):
        for place, choice in enumerate(mode.units):
            table[at, place, : len(choice)] = choice
    return table


def _arcs(problem: Problem) -> tuple[Ints, Ints]:
    """In the mirror an arc turns round, and starts and ends change places."""
    tails, heads, lags = _array(problem.arcs).reshape(-1, 3).T
    firsts, arcs = [], []
    for tail, head in ((tails, heads), (heads ^ 1, tails ^ 1)):
        order = np.argsort(head, kind="stable")
        firsts.append(np.searchsorted(head[order], 2 * np.arange(len(problem.tasks) + 1)))
        arcs.append(np.column_stack((tail, lags, head % 2))[order])
    return _array(firsts), _array(arcs)
