"""Every rule that a plan must keep, checked with no solver."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from benders.core.arrays import Floats
from benders.core.errors import Fault
from benders.instances.pipeline import orders
from benders.instances.pipeline.evaluate import Decisions, decisions_of, evaluate, stated_order
from benders.instances.pipeline.model import MAX_DRAWS, Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import Problem, problem_of


def faults(instance: Instance, plan: Plan) -> list[Fault]:
    """The rules that the plan breaks. One that is not well formed is not checked further."""
    problem = problem_of(instance)
    if found := form_faults(instance, plan):
        return found
    decisions = decisions_of(problem, plan)
    found += _unit_faults(problem, plan)
    found += _unit_conflicts(problem, plan, decisions)
    if decisions.start is None:
        found += _policy_faults(problem, decisions)
    else:
        found += _time_faults(problem, plan, decisions.start)
    return found or list(_estimate_faults(problem, plan))


def form_faults(instance: Instance, plan: Plan) -> list[Fault]:
    """The faults that make a plan impossible to evaluate, such as a missing test or a cycle."""
    problem = problem_of(instance)
    found = list(_naming_faults(problem, plan))
    for test in plan.tests:
        if problem.timed and test.start is None:
            found.append(Fault("start", f"{test.id} has no start, which it needs as all durations are fixed", test.id))
        if not problem.timed and (test.start is not None or test.end is not None):
            found.append(Fault("start", f"{test.id} has a time, but with uncertain durations only arcs count", test.id))
        if test.start is not None and (instance.now - test.start) / problem.tick > problem.epsilon:
            found.append(Fault("start", f"{test.id} starts at {test.start:g}, before time {instance.now:g}", test.id))
    if plan.estimate and plan.estimate.samples * problem.size > MAX_DRAWS:
        found.append(Fault("estimate", f"the sample must have at most {MAX_DRAWS // problem.size} scenarios"))
    if not found and (circle := np.flatnonzero(stated_order(problem, plan).diagonal())).size:
        names = [problem.ids[test] for test in circle]
        found.append(Fault("cycle", f"these tests wait for each other in a circle: {', '.join(names)}", *names))
    return found


def _naming_faults(problem: Problem, plan: Plan) -> Iterator[Fault]:
    counts = Counter(test.id for test in plan.tests)
    for name in dict.fromkeys([*counts, *itertools.chain.from_iterable(plan.arcs)]):
        if name not in problem.index:
            yield Fault("unknown test", f"the plan names {name}, which is no test of the instance", name)
    for name in problem.ids:
        if counts[name] != 1:
            yield Fault("coverage", f"{name} is planned {counts[name]} times, not once", name)


def _unit_faults(problem: Problem, plan: Plan) -> Iterator[Fault]:
    available = {resource.id: resource.units for resource in problem.instance.resources}
    for planned in plan.tests:
        test = problem.instance.tests[problem.index[planned.id]]
        if planned.outsourced and test.outsourcing_cost is None:
            yield Fault("outsourcing", f"{test.id} is outsourced, but has no outsourcing cost", test.id)
        for name in dict.fromkeys([*test.needs, *planned.units]):
            units, need = planned.units.get(name, ()), 0 if planned.outsourced else test.needs.get(name, 0)
            if name not in available:
                yield Fault("units", f"{test.id} uses {name}, which is no resource of the instance", test.id, name)
            elif len(units) != need or len(set(units)) != need:
                yield Fault("units", f"{test.id} needs {need} units of {name}, but has {list(units)}", test.id, name)
            elif not all(1 <= unit <= available[name] for unit in units):
                message = f"{test.id} uses the units {list(units)} of {name}, which has {available[name]}"
                yield Fault("units", message, test.id, name)
            elif name in test.holds and set(units) != set(test.holds[name]):
                message = f"{test.id} is running on the units {list(test.holds[name])} of {name}, not {list(units)}"
                yield Fault("running", message, test.id, name)


def _unit_conflicts(problem: Problem, plan: Plan, decisions: Decisions) -> Iterator[Fault]:
    users = defaultdict(list)
    for test in plan.tests:
        for name, units in test.units.items():
            for unit in set(units):
                users[name, unit].append(problem.index[test.id])
    apart = decisions.order | decisions.order.T
    how = "at the same time" if problem.timed else "and neither waits for the other"
    for (name, unit), tests in users.items():
        for one, other in orders.arcs_of(np.triu(~apart[np.ix_(tests, tests)], 1)):
            first, second = problem.ids[tests[one]], problem.ids[tests[other]]
            yield Fault("resource", f"{first} and {second} use unit {unit} of {name} {how}", first, second, name)


def _policy_faults(problem: Problem, decisions: Decisions) -> Iterator[Fault]:
    for test in np.flatnonzero(problem.running & decisions.order.any(axis=0)):
        yield Fault("running", f"{problem.ids[test]} is running already, so it cannot wait", problem.ids[test])
    for one, other in orders.arcs_of(orders.reduction(decisions.order) & ~problem.linked):
        first, second = problem.ids[one], problem.ids[other]
        yield Fault("arc", f"{second} waits for {first}, but their products share no resource", first, second)
    end = orders.early_starts(decisions.order, problem.longest) + problem.longest
    yield from _finish_faults(problem, problem.finishes(end).max(axis=1), "can end")


def _time_faults(problem: Problem, plan: Plan, start: Floats) -> Iterator[Fault]:
    now, end = problem.instance.now, start + problem.mean_duration
    for test in plan.tests:
        at = problem.index[test.id]
        if test.end is not None and abs((test.end - now) / problem.tick - end[at]) > problem.epsilon:
            yield Fault("end", f"{test.id} ends at {now + end[at] * problem.tick:g}, not {test.end:g}", test.id)
        if problem.running[at] and start[at] > problem.epsilon:
            yield Fault("running", f"{test.id} is running already, so its start must be {now:g}", test.id)
    for first, second in dict.fromkeys([*problem.instance.precedences, *plan.arcs]):
        if end[problem.index[first]] > start[problem.index[second]] + problem.epsilon:
            yield Fault("precedence", f"{second} starts before {first} has ended", first, second)
    yield from _finish_faults(problem, problem.finishes(end), "ends")


def _finish_faults(problem: Problem, finish: Floats, verb: str) -> Iterator[Fault]:
    for product, ticks, latest in zip(problem.instance.products, finish, problem.horizon, strict=True):
        if ticks > latest + problem.epsilon:
            at, limit = (problem.instance.now + time * problem.tick for time in (ticks, latest))
            rule = "horizon" if product.deadline is None else "deadline"
            yield Fault(rule, f"{product.id} {verb} at {at:g}, after its {rule} of {limit:g}", product.id)


def _estimate_faults(problem: Problem, plan: Plan) -> Iterator[Fault]:
    if plan.estimate is None:
        return
    interval = evaluate(problem.instance, plan).interval
    if interval is None:
        yield Fault("estimate", "the plan has an estimate, but the instance's scenarios are listed in full")
    elif not np.allclose(interval, (plan.estimate.low, plan.estimate.high), rtol=1e-9, atol=0):
        yield Fault("estimate", f"the sample gives an interval from {interval[0]:.10g} to {interval[1]:.10g}")
