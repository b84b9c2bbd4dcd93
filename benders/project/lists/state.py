"""A project as flat arrays, with the room that the kernels work in."""

from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from instances.project.features import features
from instances.project.problem import Problem, Schedule, Slot

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

NEVER = 2**60
_BEYOND_LISTS = {"alternatives", "calendars", "varying capacities", "setups or named units", "stock levels"}


class State(NamedTuple):
    """Ways are numbered through all tasks. Direction 0 runs forward in time, and direction 1 mirrors it.

    Capacities are packed into words, each field under a guard bit that a subtraction clears if it goes below 0. What
    is free over time is a linked list of nodes, so that the length of the horizon costs nothing.
    """

    first_way: Ints
    duration: Ints
    need: Ints
    capacity: Ints
    guards: Ints
    spend: Floats
    limit: Floats
    first_arc: Ints
    arcs: Ints
    """For each direction and arc into a task: the event that it comes from, its lag, and 1 if it leads to the end."""
    loose: bool
    """Whether some arc is not a plain precedence, so that an order by time may break it."""
    release: Ints
    """For each direction. The kernels fill in the mirrored one."""
    due: Ints
    deadline: Ints
    weight: Ints
    objective: Floats
    node_time: Ints
    node_next: Ints
    node_free: Ints
    node_task: Ints
    event_node: Ints
    overspent: Floats
    link: Ints
    marks: Ints
    random: Ints
    orders: Ints
    """For each member of the population and then the child, its list in each direction."""
    ways: Ints
    starts: Ints
    costs: Floats


def suits(problem: Problem) -> bool:
    """Whether placing the tasks one by one keeps every rule but the budgets and deadlines."""
    if not problem.tasks or features(problem) & _BEYOND_LISTS:
        return False
    graph: nx.DiGraph[int] = nx.DiGraph([(arc.tail // 2, arc.head // 2) for arc in problem.arcs])
    return nx.is_directed_acyclic_graph(graph)


def state_of(problem: Problem, members: int, seed: int) -> State:
    tasks, count = problem.tasks, len(problem.tasks)
    ways = [way for task in tasks for way in task.ways]
    need, capacity, guards = _packed(problem)
    first_arc, arcs = _arcs(problem)
    spend = np.array([[way.spends.get(b, 0) for b in range(len(problem.budgets))] for way in ways], dtype=np.float64)

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    def array(values: object) -> Ints:
        return np.array(values, dtype=np.int64)

    nodes, late_counts = 2 * count + 2, problem.weights.total_tardiness or problem.weights.max_tardiness
    return State(
        first_way=array([0, *np.cumsum([len(task.ways) for task in tasks])]),
        duration=array([way.least for way in ways]),
        need=need,
        capacity=capacity,
        guards=guards,
        spend=spend,
        limit=np.array(problem.budgets, dtype=np.float64),
        first_arc=first_arc,
        arcs=arcs,
        loose=any(not arc.tail % 2 or arc.head % 2 or arc.lag < 0 for arc in problem.arcs),
        release=array([[task.release for task in tasks], [0] * count]),
        due=array([task.due if late_counts and task.due is not None else NEVER for task in tasks]),
        deadline=array([NEVER if task.deadline is None else task.deadline for task in tasks]),
        weight=array([task.weight for task in tasks]),
        objective=np.array(problem.weights, dtype=np.float64),
        node_time=ints(nodes),
        node_next=ints(nodes),
        node_free=ints(nodes, len(capacity)),
        node_task=ints(nodes),
        event_node=ints(2 * count),
        overspent=np.zeros(len(problem.budgets)),
        link=ints(2, count),
        marks=ints(count),
        random=array([np.random.default_rng(seed).integers(1, 2**31 - 1)]),
        orders=ints(members + 1, 2, count),
        ways=ints(members + 1, count),
        starts=ints(members + 1, count),
        costs=np.full(members + 1, np.inf),
    )


def schedule_at(state: State, member: int) -> Schedule:
    ways, starts = state.ways[member], state.starts[member]
    columns = (ways - state.first_way[:-1], starts, starts + state.duration[ways])
    return [Slot(way, (), start, end) for way, start, end in np.column_stack(columns).tolist()]


def _packed(problem: Problem) -> tuple[Ints, Ints, Ints]:
    ways = [way for task in problem.tasks for way in task.ways]
    capacity, guards, places, used = [0], [0], [], 0
    for renewable in problem.renewables:
        bits = renewable.highest.bit_length()
        if used + bits >= 63:
            capacity, guards, used = [*capacity, 0], [*guards, 0], 0
        places.append((len(capacity) - 1, used))
        guards[-1] |= 1 << (used + bits)
        capacity[-1] |= (renewable.highest | 1 << bits) << used
        used += bits + 1
    need = np.zeros((len(ways), len(capacity)), dtype=np.int64)
    for at, way in enumerate(ways):
        for renewable_at, amount in way.holds.items() if way.least else ():
            word, shift = places[renewable_at]
            need[at, word] += amount << shift
    return need, np.array(capacity, dtype=np.int64), np.array(guards, dtype=np.int64)


def _arcs(problem: Problem) -> tuple[Ints, Ints]:
    """In the mirror an arc turns round, and starts and ends change places."""
    tails, heads, lags = np.array(problem.arcs, dtype=np.int64).reshape(-1, 3).T
    firsts, arcs = [], []
    for tail, head in ((tails, heads), (heads ^ 1, tails ^ 1)):
        order = np.argsort(head, kind="stable")
        firsts.append(np.searchsorted(head[order], 2 * np.arange(len(problem.tasks) + 1)))
        arcs.append(np.column_stack((tail, lags, head % 2))[order])
    return np.array(firsts, dtype=np.int64), np.array(arcs, dtype=np.int64)
