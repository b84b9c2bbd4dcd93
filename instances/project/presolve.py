"""Reductions that keep the optimal cost, and keep an infeasible problem infeasible."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace

from benders.instances.project.problem import Arc, Problem, Task, Way
from benders.instances.project.stocks import lifted_levels, stock_arcs


def presolve(problem: Problem) -> Problem | None:
    """The reduced problem, or None if that shows it to be infeasible."""
    while True:
        count = sum(len(task.ways) for task in problem.tasks)
        usable = _without_unusable_ways(problem)
        if usable is None:
            return None
        problem = _without_worse_ways(_without_slack_budgets(usable))
        if count == sum(len(task.ways) for task in problem.tasks):
            break
    problem = _order_twins(problem)
    return replace(
        problem, arcs=tuple(dict.fromkeys((*problem.arcs, *stock_arcs(problem)))), stocks=lifted_levels(problem)
    )


def spend_range(task: Task) -> dict[int, tuple[int, int]]:
    """The least and the most that the task spends of each budget that it touches."""
    budgets = {budget for way in task.ways for budget in way.spends}
    amounts = {budget: [way.spends.get(budget, 0) for way in task.ways] for budget in budgets}
    return {budget: (min(each), max(each)) for budget, each in amounts.items()}


def _without_unusable_ways(problem: Problem) -> Problem | None:
    """A way is unusable if it alone overloads a renewable, cannot fit its window, or breaks a budget even when all
    other tasks spend their least."""
    ranges = [spend_range(task) for task in problem.tasks]
    spare = list(problem.budgets)
    for budget, (least, _) in (entry for each in ranges for entry in each.items()):
        spare[budget] -= least

    def usable(task: Task, way: Way, spends: dict[int, tuple[int, int]]) -> bool:
        overloads = way.least and any(amount > problem.renewables[r].highest for r, amount in way.holds.items())
        late = not way.skip and task.deadline is not None and task.release + way.least > task.deadline
        costly = any(way.spends.get(budget, 0) - least > spare[budget] for budget, (least, _) in spends.items())
        return not (overloads or late or costly)

    tasks = tuple(
        replace(task, ways=tuple(way for way in task.ways if usable(task, way, spends)))
        for task, spends in zip(problem.tasks, ranges, strict=True)
    )
    return replace(problem, tasks=tasks) if min(spare, default=0) >= 0 and all(task.ways for task in tasks) else None


def _without_slack_budgets(problem: Problem) -> Problem:
    """A budget that holds when every task spends its most is forgotten, which lets more ways be compared."""
    spare = list(problem.budgets)
    for budget, (_, most) in (entry for task in problem.tasks for entry in spend_range(task).items()):
        spare[budget] -= most
    number = {budget: at for at, budget in enumerate(b for b, left in enumerate(spare) if left < 0)}

    def renumbered(way: Way) -> Way:
        return replace(
            way, spends={number[budget]: amount for budget, amount in way.spends.items() if budget in number}
        )

    tasks = tuple(replace(task, ways=tuple(map(renumbered, task.ways))) for task in problem.tasks)
    return replace(problem, tasks=tasks, budgets=tuple(problem.budgets[budget] for budget in number))


def pushed_ends(problem: Problem) -> set[int]:
    """The tasks whose end an arc keeps from coming earlier."""
    return {arc.head // 2 for arc in problem.arcs if arc.head % 2}


def no_harder(easy: Way, hard: Way, end_is_pushed: bool) -> bool:
    """Whether `easy` can take the place of `hard` in any schedule at no extra cost, budgets aside.

    It keeps the start and the units, holds no more, and changes the stocks alike. It keeps the end too, or ends earlier
    where that can hurt nothing.
    """
    alike = all(getattr(easy, name) == getattr(hard, name) for name in ("skip", "flows", "units", "pools"))
    if not alike or (easy.calendar, easy.interruptible) != (hard.calendar, hard.interruptible):
        return False
    if easy.least > hard.least or any(amount > hard.holds.get(r, 0) for r, amount in easy.holds.items()):
        return False
    keeps_end = easy.most is None or (hard.most is not None and easy.most >= hard.most)
    return keeps_end or may_end_early(easy, end_is_pushed)


def may_end_early(way: Way, end_is_pushed: bool) -> bool:
    """Whether an earlier end can hurt nothing: no arc leads to the end, and the end lowers no stock."""
    return not (end_is_pushed or any(late < 0 for _, late in way.flows.values()))


def _without_worse_ways(problem: Problem) -> Problem:
    """A way is not needed if another is no harder and spends no more of any budget."""
    pushed, tasks = pushed_ends(problem), []
    for at, task in enumerate(problem.tasks):
        ways = list(task.ways)
        for hard in reversed(task.ways):
            for easy in ways:
                thrifty = all(easy.spends.get(b, 0) <= hard.spends.get(b, 0) for b in {*easy.spends, *hard.spends})
                if easy is not hard and thrifty and no_harder(easy, hard, at in pushed):
                    ways.remove(hard)
                    break
        tasks.append(replace(task, ways=tuple(ways)))
    return replace(problem, tasks=tuple(tasks))


def _order_twins(problem: Problem) -> Problem:
    """Tasks with the same data and the same arcs, such as a recipe's batches, can swap places in any schedule.

    So they may be made to start in the order in which they are listed.
    """
    arcs: dict[int, set[Hashable]] = defaultdict(set)
    for tail, head, lag in problem.arcs:
        arcs[tail // 2].add(("to", tail % 2, head, lag))
        arcs[head // 2].add(("from", head % 2, tail, lag))
    twins: dict[Hashable, list[int]] = defaultdict(list)
    for at, task in enumerate(problem.tasks):
        if not task.optional:
            family = task.family if any(way.units for way in task.ways) else ""
            data = (family, task.release, task.deadline, task.due, task.weight, *map(tuple, map(_data, task.ways)))
            twins[data, frozenset(arcs[at])].append(at)
    chains = tuple(tuple(chain) for chain in twins.values() if len(chain) > 1)
    order = [arc for chain in chains for pair in itertools.pairwise(chain) for arc in _twin_arcs(problem, *pair)]
    return replace(problem, arcs=(*problem.arcs, *order), chains=chains)


def _data(way: Way) -> Iterator[Hashable]:
    return (frozenset(value.items()) if isinstance(value, dict) else value for value in vars(way).values())


def _twin_arcs(problem: Problem, first: int, second: int) -> Iterator[Arc]:
    """Twins that always take more than half of one renewable cannot overlap, so the first also ends first."""
    yield Arc(2 * first, 2 * second, 0)
    task = problem.tasks[first]
    heavy = (
        r for r in task.ways[0].holds if all(2 * w.holds.get(r, 0) > problem.renewables[r].highest for w in task.ways)
    )
    if task.shortest and next(heavy, None) is not None:
        yield Arc(2 * first + 1, 2 * second, 0)
