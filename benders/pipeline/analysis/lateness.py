"""The least late plan for a pipeline whose deadlines cannot all be kept."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from benders.core.budget import Budget
from benders.engine.run import Run, Settings
from benders.engine.threads import supervise
from benders.instances.base import MAX_TIME
from benders.instances.pipeline import orders
from benders.instances.pipeline.assemble import assemble
from benders.instances.pipeline.evaluate import Decisions, decisions_of
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import problem_of
from benders.instances.pipeline.rules import lateness_instance
from benders.pipeline.auto import auto
from benders.pipeline.options import ALL_CUTS, evaluator_of


@dataclass(frozen=True)
class LeastLate:
    """With the deadlines in `finishes` the pipeline becomes `instance`, for which `plan` is valid."""

    finishes: dict[str, float]
    instance: Instance
    plan: Plan


def solve_quietly(instance: Instance, settings: Settings, budget: Budget) -> Run[Plan]:
    """Solve an auxiliary instance with the default strategy, without notes to the user."""
    settings = replace(settings, gap=0, cuts=ALL_CUTS, without=frozenset())
    run = Run(evaluator_of(instance), settings, within=budget)
    if supervise(run, lambda: auto(instance, run)):
        raise KeyboardInterrupt
    return run


def least_late(
    instance: Instance, may_be_late: Collection[str], settings: Settings, budget: Budget
) -> LeastLate | None:
    """The plan in which these products are least late in total, as far as the time allows, and the others on time.

    Returns None if no such plan is found.
    """
    auxiliary = lateness_instance(instance, may_be_late)
    if (found := solve_quietly(auxiliary, settings, budget).plan) is None:
        return None
    problem = problem_of(instance)
    order = orders.closure(decisions_of(problem_of(auxiliary), found).order & problem.linked)
    finish = problem.finishes(orders.early_starts(order, problem.longest) + problem.longest).max(axis=1)
    finishes = {
        product.id: float(f"{instance.now + ticks * problem.tick:.14g}")
        for product, ticks, deadline in zip(instance.products, finish, problem.deadline, strict=True)
        if ticks > deadline + problem.epsilon
    }
    if max(finishes.values(), default=0) > MAX_TIME:
        return None
    eased = instance.replace(products=[p.replace(deadline=finishes.get(p.id, p.deadline)) for p in instance.products])
    plan = assemble(problem_of(eased), Decisions(order, problem.may_outsource), settings.seed)
    return None if plan is None else LeastLate(finishes, eased, plan)
