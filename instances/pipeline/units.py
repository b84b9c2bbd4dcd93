"""Checks whether an order leaves enough units of a resource, and assigns the units.

When a test ends, it can pass its units to tests that follow it in the order. A maximum flow reuses as many units as
possible. By Dilworth's theorem, the number of units that is then needed equals the largest total need of an antichain,
which is a set of tests no two of which are ordered.
"""

from typing import Any

import numpy as np

from benders.core.arrays import Bools, Ints
from benders.instances.pipeline import orders
from benders.instances.pipeline.problem import Problem

_SOURCE, _SINK = -1, -2


def _network(order: Bools, need: Ints) -> Any:
    """Units arrive at the node ``size + test`` and leave from the node ``test``. They may also just pass a test by."""
    import networkx as nx

    size, users = len(need), np.flatnonzero(need).tolist()
    graph: nx.DiGraph[int] = nx.DiGraph()
    for test in users:
        graph.add_edge(_SOURCE, test, capacity=int(need[test]))
        graph.add_edge(size + test, _SINK, capacity=int(need[test]))
        graph.add_edge(size + test, test)
    direct = orders.arcs_of(orders.reduction(order[np.ix_(users, users)]))
    graph.add_edges_from((users[first], size + users[second]) for first, second in direct)
    return graph


def heaviest_antichain(order: Bools, need: Ints) -> list[int]:
    """The antichain with the largest total need. At least one test must have a need."""
    import networkx as nx

    _, (near, _) = nx.minimum_cut(_network(order, need), _SOURCE, _SINK)
    return [test for test in np.flatnonzero(need).tolist() if test in near and len(need) + test not in near]


def assign_units(problem: Problem, resource: int, order: Bools, outsourced: Bools) -> dict[int, list[int]] | None:
    """Units for each test that needs some, such that tests on one unit are ordered, or None if there are too few."""
    need = np.where(outsourced, 0, problem.needs[:, resource])
    users = sorted((test for test in orders.sequence(order) if need[test]), key=lambda test: not problem.running[test])
    name = problem.instance.resources[resource].id
    arrived = {test: list(problem.instance.tests[test].holds.get(name, ())) for test in users}
    held = {unit for units in arrived.values() for unit in units}
    fresh = [unit for unit in range(problem.units[resource], 0, -1) if unit not in held]
    if problem.timed:
        return _sequentially(order, need, arrived, fresh)
    flow = _maximum_flow(order, need) if users else {}
    given = {}
    for test in users:
        passing = [arrived[test].pop() for _ in range(flow[problem.size + test][test])]
        if (short := need[test] - len(arrived[test])) > len(fresh):
            return None
        given[test] = arrived[test] + [fresh.pop() for _ in range(short)]
        leaving = given[test] + passing
        for node, count in flow[test].items():
            arrived[node - problem.size] += [leaving.pop() for _ in range(count)]
    return given


def _maximum_flow(order: Bools, need: Ints) -> dict[int, dict[int, int]]:
    import networkx as nx

    flow: dict[int, dict[int, int]] = nx.maximum_flow(_network(order, need), _SOURCE, _SINK)[1]
    return flow


def _sequentially(
    order: Bools, need: Ints, given: dict[int, list[int]], fresh: list[int]
) -> dict[int, list[int]] | None:
    """Assign units greedily. With start times, a unit that is free for one test is free for all that start later."""
    holder: dict[int, int] = {}
    for test, units in given.items():
        free = sorted(unit for unit, earlier in holder.items() if order[earlier, test])
        units += free[: need[test] - len(units)]
        if (short := need[test] - len(units)) > len(fresh):
            return None
        units += [fresh.pop() for _ in range(short)]
        holder |= dict.fromkeys(units, test)
    return given
