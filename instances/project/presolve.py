"""Reductions that keep the optimal cost, and keep an infeasible problem infeasible."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace

from benders.instances.project.problem import Arc, Problem, Task, TaskMode
from benders.instances.project.stocks import relaxed_levels, stock_arcs


def presolve(problem: Problem) -> Problem | None:
    """The reduced problem, or None if that shows it to be infeasible."""
    while True:
        count = sum(len(task.modes) for task in problem.tasks)
        usable = _without_unusable_modes(problem)
        if usable is None:
            return None
        problem = _without_dominated_modes(_without_slack_budgets(usable))
        if count == sum(len(task.modes) for task in problem.tasks):
            break
    problem = _order_identical_tasks(problem)
    return replace(
        problem, arcs=tuple(dict.fromkeys((*problem.arcs, *stock_arcs(problem)))), stocks=relaxed_levels(problem)
    )


def consumption_range(task: Task) -> dict[int, tuple[int, int]]:
    """The least and the most that the task spends of each budget that it touches."""
    budgets = {budget for mode in task.modes for budget in mode.consumption}
    amounts = {budget: [mode.consumption.get(budget, 0) for mode in task.modes] for budget in budgets}
    return {budget: (min(each), max(each)) for budget, each in amounts.items()}


def _without_unusable_modes(problem: Problem) -> Problem | None:
    """A mode is unusable if it alone overloads a renewable, cannot fit its window, or breaks a budget even when all
    other tasks spend their least."""
    ranges = [consumption_range(task) for task in problem.tasks]
    spare = list(problem.budgets)
    for budget, (least, _) in (entry for each in ranges for entry in each.items()):
        spare[budget] -= least

    def usable(task: Task, mode: TaskMode, consumption: dict[int, tuple[int, int]]) -> bool:
        overloads = mode.min_duration and any(
            amount > problem.renewables[r].highest for r, amount in mode.demands.items()
        )
        late = not mode.skip and task.deadline is not None and task.release + mode.min_duration > task.deadline
        costly = any(
            mode.consumption.get(budget, 0) - least > spare[budget] for budget, (least, _) in consumption.items()
        )
        return not (overloads or late or costly)

    tasks = tuple(
        replace(task, modes=tuple(mode for mode in task.modes if usable(task, mode, consumption)))
        for task, consumption in zip(problem.tasks, ranges, strict=True)
    )
    return replace(problem, tasks=tasks) if min(spare, default=0) >= 0 and all(task.modes for task in tasks) else None


def _without_slack_budgets(problem: Problem) -> Problem:
    """A budget that holds when every task spends its most is forgotten, which lets more modes be compared."""
    spare = list(problem.budgets)
    for budget, (_, most) in (entry for task in problem.tasks for entry in consumption_range(task).items()):
        spare[budget] -= most
    number = {budget: at for at, budget in enumerate(b for b, left in enumerate(spare) if left < 0)}

    def renumbered(mode: TaskMode) -> TaskMode:
        return replace(
            mode,
            consumption={number[budget]: amount for budget, amount in mode.consumption.items() if budget in number},
        )

    tasks = tuple(replace(task, modes=tuple(map(renumbered, task.modes))) for task in problem.tasks)
    return replace(problem, tasks=tasks, budgets=tuple(problem.budgets[budget] for budget in number), balances=())


def constrained_ends(problem: Problem) -> set[int]:
    """The tasks whose end an arc, or a cost of earliness, keeps from coming earlier."""
    early = {at for at, task in enumerate(problem.tasks) if task.early_weight}
    return early | {arc.head // 2 for arc in problem.arcs if arc.head % 2}


def dominates(easy: TaskMode, hard: TaskMode, end_is_constrained: bool) -> bool:
    """Whether `easy` can take the place of `hard` in any schedule at no extra cost, budgets aside.

    It keeps the start and the units, holds no more, and changes the stocks alike. It keeps the end too, or ends earlier
    where that can hurt nothing.
    """
    alike = all(getattr(easy, name) == getattr(hard, name) for name in ("skip", "flows", "units", "pools", "joins"))
    if (
        not alike
        or easy.cost > hard.cost
        or easy.released != hard.released
        or (easy.calendar, easy.interruptible) != (hard.calendar, hard.interruptible)
    ):
        return False
    if easy.min_duration > hard.min_duration or any(
        amount > hard.demands.get(r, 0) for r, amount in easy.demands.items()
    ):
        return False
    keeps_end = easy.max_duration is None or (hard.max_duration is not None and easy.max_duration >= hard.max_duration)
    return keeps_end or may_end_early(easy, end_is_constrained)


def may_end_early(mode: TaskMode, end_is_constrained: bool) -> bool:
    """Whether an earlier end can hurt nothing: nothing constrains it, it ends no load, and it lowers no stock."""
    return not (end_is_constrained or mode.ovens or any(late < 0 for _, late in mode.flows.values()))


def _without_dominated_modes(problem: Problem) -> Problem:
    """A mode is not needed if another is no harder and spends no more of any budget."""
    constrained, tasks = constrained_ends(problem), []
    for at, task in enumerate(problem.tasks):
        modes = list(task.modes)
        for hard in reversed(task.modes):
            for easy in modes:
                cheaper = all(
                    easy.consumption.get(b, 0) <= hard.consumption.get(b, 0)
                    for b in {*easy.consumption, *hard.consumption}
                )
                if easy is not hard and cheaper and dominates(easy, hard, at in constrained):
                    modes.remove(hard)
                    break
        tasks.append(replace(task, modes=tuple(modes)))
    return replace(problem, tasks=tuple(tasks))


def _order_identical_tasks(problem: Problem) -> Problem:
    """Tasks with the same data and the same arcs, such as a recipe's batches, can swap places in any schedule.

    So they may be made to start in the order in which they are listed.
    """
    arcs: dict[int, set[Hashable]] = defaultdict(set)
    for tail, head, lag in problem.arcs:
        arcs[tail // 2].add(("to", tail % 2, head, lag))
        arcs[head // 2].add(("from", head % 2, tail, lag))
    identical: dict[Hashable, list[int]] = defaultdict(list)
    for at, task in enumerate(problem.tasks):
        if not task.optional:
            family = task.family if any(mode.units for mode in task.modes) else ""
            data = (
                family,
                task.release,
                task.deadline,
                task.due,
                task.weight,
                task.early_weight,
                task.load_size,
                *map(tuple, map(_data, task.modes)),
            )
            identical[data, frozenset(arcs[at])].append(at)
    chains = tuple(tuple(chain) for chain in identical.values() if len(chain) > 1)
    order = [arc for chain in chains for pair in itertools.pairwise(chain) for arc in symmetry_arcs(problem, *pair)]
    return replace(problem, arcs=(*problem.arcs, *order), chains=chains)


def _data(mode: TaskMode) -> Iterator[Hashable]:
    return (frozenset(value.items()) if isinstance(value, dict) else value for value in vars(mode).values())


def symmetry_arcs(problem: Problem, first: int, second: int) -> Iterator[Arc]:
    """If identical tasks always hold more than half of a renewable, the first also ends before the second starts."""
    yield Arc(2 * first, 2 * second, 0)
    task = problem.tasks[first]
    heavy = (
        r
        for r in task.modes[0].demands
        if all(2 * w.demands.get(r, 0) > problem.renewables[r].highest for w in task.modes)
    )
    if task.shortest and not any(mode.released for mode in task.modes) and next(heavy, None) is not None:
        yield Arc(2 * first + 1, 2 * second, 0)
