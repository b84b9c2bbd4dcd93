"""An order in which tasks can be added to a schedule a few at a time, without ever needing one that comes later."""

from collections.abc import Iterator, Mapping, Sequence

import networkx as nx
import numpy as np

from benders.core.arrays import Floats
from benders.instances.project.problem import Problem, TaskMode


def latest_starts(problem: Problem, modes: Mapping[int, TaskMode]) -> Floats:
    """For each task, a start that would keep the deadlines, the due times and a makespan as short as the workloads."""
    workloads = [
        sum(mode.demands.get(r, 0) * mode.min_duration for mode in modes.values()) / max(1, capacity.highest)
        for r, capacity in enumerate(problem.renewables)
    ]
    late_counts = problem.weights.total_tardiness or problem.weights.max_tardiness
    times = np.full(2 * len(problem.tasks), 1.3 * max(workloads, default=0))
    for at, task in enumerate(problem.tasks):
        limits = (task.deadline, task.due if late_counts else None, times[2 * at + 1])
        times[2 * at + 1] = min(limit for limit in limits if limit is not None)
    arcs = [tuple(arc) for arc in problem.arcs if arc.tail // 2 in modes and arc.head // 2 in modes]
    arcs += [(2 * at, 2 * at + 1, mode.min_duration) for at, mode in modes.items()]
    tails, heads, lags = np.array(arcs, dtype=np.int64).reshape(-1, 3).T
    for _ in range(len(modes)):
        if (times[tails] <= (needed := times[heads] - lags)).all():
            break
        np.minimum.at(times, tails, needed)
    return times[::2]


def closed_groups(problem: Problem, modes: Mapping[int, TaskMode], priority: Sequence[float]) -> Iterator[list[int]]:
    """The tasks in small groups, such that no arc leads to an earlier group and each group leaves all stocks in range.

    Tasks on a cycle of arcs, as a maximum lag makes, stay together. Of those that may come next, the most urgent is
    taken that keeps the stocks. If none does, the one that harms them least is, and the group goes on until they have
    recovered. `modes` has the mode of each task that is run, and a lower `priority` is more urgent.
    """
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(modes)
    graph.add_edges_from((t // 2, h // 2) for t, h, _ in problem.arcs if t // 2 in modes and h // 2 in modes)
    cycles = nx.condensation(graph)
    members = [sorted(cycles.nodes[node]["members"]) for node in range(len(cycles))]
    urgency = [min(priority[at] for at in each) for each in members]
    changes = np.zeros((len(members), len(problem.stocks)), dtype=np.int64)
    lowest = changes.copy()
    for node, each in enumerate(members):
        for stock, flows in (
            entry for at in sorted(each, key=priority.__getitem__) for entry in modes[at].flows.items()
        ):
            lowest[node, stock] = min(lowest[node, stock], changes[node, stock] + min(flows[0], sum(flows)))
            changes[node, stock] += sum(flows)
    waiting = dict(cycles.in_degree)
    ready, levels = [node for node, count in waiting.items() if not count], np.array(problem.stocks, dtype=np.int64)
    group: list[int] = []
    while ready:
        ready.sort(key=urgency.__getitem__)
        shortage = np.maximum(0, -levels - lowest[ready]) + np.maximum(0, -levels - changes[ready])
        node = ready.pop(int(shortage.sum(axis=1).argmin()))
        levels += changes[node]
        group += members[node]
        for successor in cycles.successors(node):
            waiting[successor] -= 1
            ready += [successor] * (not waiting[successor])
        if not ready or (levels >= 0).all():
            yield group
            group = []
