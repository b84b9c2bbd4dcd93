"""The plan that is being followed, which may have been made before the instance changed."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from benders.core.errors import InputError, Mistake
from benders.instances.pipeline import orders
from benders.instances.pipeline.evaluate import Decisions, stated_order
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan, PlannedTest
from benders.instances.pipeline.problem import Problem


def adapted(instance: Instance, plan: Plan) -> Plan:
    """The plan without the tests that the instance no longer has, and with an arc for each order that its times imply.

    Durations may have changed since the plan was made, so its times may no longer fit. Its order still says which tests
    a longer one holds up: later tests on the same unit, and later tests of the same product.
    """
    if repeated := [name for name, count in Counter(test.id for test in plan.tests).items() if count > 1]:
        raise InputError(Mistake(f"{name} is planned more than once", place="the plan") for name in repeated)
    product = {test.id: instance.product_of(test) for test in instance.tests}
    tests = [test for test in plan.tests if test.id in product]
    if plan.tests and instance.tests and not tests:
        raise InputError([Mistake("has none of the instance's tests, so it is for another one", place="the plan")])
    position = {test.id: at for at, test in enumerate(plan.tests)}
    if strangers := sorted({name for arc in plan.arcs for name in arc} - position.keys()):
        raise InputError(Mistake(f"an arc names {name}, which is not planned", place="the plan") for name in strangers)
    order = orders.closure(orders.from_arcs(len(position), ((position[a], position[b]) for a, b in plan.arcs)))
    if order.diagonal().any():
        raise InputError([Mistake("has tests that wait for each other in a circle", place="the plan")])
    kept = [position[test.id] for test in tests]
    order = order[np.ix_(kept, kept)]
    start = np.array([-np.inf if test.start is None else test.start for test in tests])
    end = np.array([np.inf if test.end is None else test.end for test in tests])
    owner = np.array([product[test.id] for test in tests])
    order |= (end[:, None] <= start) & (start[:, None] < start) & (owner[:, None] == owner)
    users = defaultdict(list)
    for at in (at for at in np.argsort(start).tolist() if np.isfinite(start[at])):
        for resource, units in tests[at].units.items():
            for unit in set(units):
                users[resource, unit].append(at)
    order |= orders.from_arcs(len(tests), (arc for queue in users.values() for arc in itertools.pairwise(queue)))
    direct = order & ~(order.astype(np.float32) @ order.astype(np.float32) > 0)
    return Plan(tests=tuple(tests), arcs=tuple((tests[a].id, tests[b].id) for a, b in orders.arcs_of(direct)))


def continued(problem: Problem, plan: Plan) -> Decisions | None:
    """The plan's order and outsourcing for the remaining problem, or None if that order is no longer possible."""
    arcs = orders.arcs_of(
        orders.closure(orders.from_arcs(len(plan.tests), _positions(plan)))
        & np.array([test.id in problem.index for test in plan.tests])
    )
    names = ((plan.tests[first].id, plan.tests[second].id) for first, second in arcs)
    kept = orders.from_arcs(
        problem.size, ((problem.index[a], problem.index[b]) for a, b in names if a in problem.index)
    )
    order = orders.closure(problem.required | (kept & problem.linked & ~problem.running))
    if order.diagonal().any() or problem.late_products(order).any():
        return None
    outsourced = {test.id for test in plan.tests if test.outsourced}
    chosen = np.array([name in outsourced for name in problem.ids], dtype=np.bool_)
    return Decisions(order, (chosen & problem.may_outsource) | problem.must_outsource)


def _positions(plan: Plan) -> Iterator[tuple[int, int]]:
    position = {test.id: at for at, test in enumerate(plan.tests)}
    return ((position[first], position[second]) for first, second in plan.arcs)


def differences(problem: Problem, old: Plan, new: Plan) -> dict[str, str]:
    """For each remaining test that has yet to start and is now planned differently, a sentence that says how."""
    before = {test.id: test for test in old.tests}
    new_order = stated_order(problem, new)
    old_arcs = orders.arcs_of(orders.closure(orders.from_arcs(len(old.tests), _positions(old))))
    old_pairs = {(old.tests[first].id, old.tests[second].id) for first, second in old_arcs}
    found = {}
    for test in new.tests:
        at, was = problem.index[test.id], before.get(test.id)
        if was is None or problem.running[at]:
            continue
        points = list(_moves(was, test, problem.epsilon * problem.tick))
        if test.start is None or was.start is None:
            waits = {name: new_order[other, at] for other, name in enumerate(problem.ids)}
            if added := [name for name in waits if waits[name] and (name, test.id) not in old_pairs]:
                optional = [name for name in added if not problem.required[problem.index[name], at]]
                points += [f"now waits for {', '.join(optional)}"] if optional else []
            if dropped := [name for name in waits if not waits[name] and (name, test.id) in old_pairs]:
                points.append(f"no longer waits for {', '.join(dropped)}")
        if points:
            found[test.id] = f"{test.id} {' and '.join(points)}."
    return found


def _moves(old: PlannedTest, new: PlannedTest, epsilon: float) -> Iterator[str]:
    if old.start is not None and new.start is not None and abs(old.start - new.start) > epsilon:
        yield f"starts at {new.start:.10g} instead of {old.start:.10g}"
    if old.outsourced != new.outsourced:
        yield "is now outsourced" if new.outsourced else "is now run in house"
    elif {name: set(units) for name, units in old.units.items()} != {k: set(units) for k, units in new.units.items()}:
        units = ", ".join(f"{name} #{unit}" for name, units in new.units.items() for unit in units)
        yield f"now uses {units or 'no units'}"
