"""The two plans that need no solver: everything as early as possible, and each product's tests one at a time."""

import numpy as np

from benders.core.arrays import Bools
from benders.instances.pipeline import orders
from benders.instances.pipeline.evaluate import Decisions
from benders.instances.pipeline.problem import Problem


def parallel(problem: Problem, outsourced: Bools | None = None) -> Decisions:
    """Each test waits only for its precedences and for units. By default, only what must be is outsourced."""
    return with_resources(problem, problem.required, problem.must_outsource if outsourced is None else outsourced)


def serial(problem: Problem) -> Decisions:
    """Each product runs one test at a time, in the order of `by_ratio`."""
    rank = np.argsort(by_ratio(problem))
    order = (rank[:, None] < rank) & problem.same_product & ~problem.running
    return with_resources(problem, order, problem.must_outsource)


def by_ratio(problem: Problem) -> list[int]:
    """The tests by rising cost / (1 - chance), which is the cheapest sequence if there are no precedences (Mitten).

    A test that has predecessors left is rated together with them, and the best rated of those goes first.
    """
    cases = problem.cases
    cost, risk = cases.weight @ cases.prices(problem.must_outsource), cases.weight @ cases.risk
    group = problem.required | np.eye(problem.size, dtype=np.bool_)
    group_cost, group_risk = cost @ group, risk @ group
    left = np.ones(problem.size, dtype=np.bool_)
    sequence = []
    while left.any():
        ratio = group_cost / np.maximum(-np.expm1(-group_risk), 1e-12)
        choice = left & problem.running if (left & problem.running).any() else left
        while choice.any():
            test = int(np.flatnonzero(choice)[ratio[choice].argmin()])
            choice = left & problem.required[:, test]
        sequence.append(test)
        left[test] = False
        group_cost -= cost[test] * group[test]
        group_risk -= risk[test] * group[test]
    return sequence


def with_resources(problem: Problem, order: Bools, outsourced: Bools) -> Decisions:
    """Add arcs that resolve all resource conflicts, by list scheduling on the mean durations.

    The test that can start first goes next, and on a tie the one with the least slack. It takes the units that have
    been idle for the shortest time, and waits for their last users.
    """
    needs = np.where(outsourced[:, None], 0, problem.needs)
    if not needs.any():
        return Decisions(order, outsourced)
    duration, arcs = problem.mean_duration, order.copy()
    slack = np.minimum(problem.deadline, problem.latest.max())[problem.product] - orders.tails(order, duration)
    free = [np.zeros(units) for units in problem.units]
    holder = [np.full(units, -1) for units in problem.units]
    ready, waiting = np.zeros(problem.size), order.sum(axis=0)
    for _ in range(problem.size):
        start = ready.copy()
        for resource, times in enumerate(free):
            start = np.maximum(start, np.concatenate([[0.0], np.sort(times)])[needs[:, resource]])
        test = np.lexsort((slack, start, ~problem.running, waiting != 0))[0]
        for resource in np.flatnonzero(needs[test]).tolist():
            idle = np.flatnonzero(free[resource] <= start[test])
            taken = idle[np.argsort(-free[resource][idle], kind="stable")[: needs[test, resource]]]
            arcs[[earlier for earlier in holder[resource][taken] if earlier >= 0], test] = True
            free[resource][taken], holder[resource][taken] = start[test] + duration[test], test
        ready[order[test]] = np.maximum(ready[order[test]], start[test] + duration[test])
        waiting -= order[test]
        waiting[test] = -1
    return Decisions(orders.closure(arcs), outsourced)
