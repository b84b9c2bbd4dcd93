"""The entry point of each method, and what it refuses. Solvers are imported only where they are used."""

from collections.abc import Iterator
from functools import partial

from benders.core.budget import Budget
from benders.core.errors import InputError, Mistake
from benders.engine.run import Run
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.prototypes.bounds.components import free_bounds
from benders.prototypes.context import ProgrammeContext, largest_useful_fleet
from benders.prototypes.research import bounds
from benders.prototypes.research.branching import Criterion, Scheme, descend
from benders.prototypes.research.priority import passes
from benders.prototypes.strategies import complete, solve_by

_MEANING = {"uses": "shared facilities", "late_cost": "a price on lateness", "prototype": "a pinned prototype"}


def _refuse(strategy: str, instance: Instance, *fields: str) -> None:
    """Raise `InputError` if there are existing prototypes, or a test sets one of the fields that it cannot model."""

    def mistakes() -> Iterator[Mistake]:
        if instance.fleet:
            cause = f"the strategy {strategy!r} cannot model existing prototypes; use 'auto' or 'cp'"
            yield Mistake(cause, ("fleet",), "fleet")
        for field in (*fields, "prototype"):
            if found := [at for at, test in enumerate(instance.tests) if getattr(test, field)]:
                cause = f"the strategy {strategy!r} cannot model {_MEANING[field]}; use 'auto' or 'cp'"
                more = f" and {len(found) - 1} more" if found[1:] else ""
                yield Mistake(
                    cause, ("tests", found[0], field), f"tests[{instance.tests[found[0]].id!r}].{field}{more}"
                )

    if refused := list(mistakes()):
        raise InputError(refused)


def milp(instance: Instance, run: Run[Plan]) -> None:
    _refuse("milp", instance, "uses")
    solve_by(_milp, instance, run)


def _milp(context: ProgrammeContext, budget: Budget) -> None:
    """It offers twice the slots that the free bounds ask for, and more if those do not settle it."""
    from benders.masters.prototypes.complete import solve_milp

    problem, slots = context.problem, 2 * free_bounds(context) + 2
    while not budget.expired:
        slots, target = min(slots, largest_useful_fleet(context)), context.target
        schedule, bound = solve_milp(problem, slots, (context.lower_bound, target), budget, context.run.settings.seed)
        if schedule is not None:
            context.submit_solution(schedule, "milp")
        context.update_bound(min(bound, problem.fleet_bound(slots + 1), target + 1), "milp")
        slots *= 2


def branching(instance: Instance, run: Run[Plan], name: str, criterion: Criterion, factor: int, maxst: bool) -> None:
    _refuse(name, instance, "uses", "late_cost")
    solve_by(partial(_branching, Scheme(criterion, factor, maxst)), instance, run)


def _branching(scheme: Scheme, context: ProgrammeContext, budget: Budget) -> None:
    run = context.run
    run.note("CP-SAT cannot branch on this dynamic rule, so the rule runs as a constructive search.")
    order = descend(context, scheme, 2 * free_bounds(context) + 2, budget)
    if run.uses("cp") and not budget.expired:
        try:
            complete(context, budget, order)
        except InputError:
            if run.plan is None:
                raise
            run.note("The programme is too large for CP-SAT to go on from the rule's plan.")


def multi_pass(instance: Instance, run: Run[Plan]) -> None:
    _refuse("multi-pass", instance, "uses", "late_cost")
    solve_by(_multi_pass, instance, run)


def _multi_pass(context: ProgrammeContext, budget: Budget) -> None:
    free_bounds(context)
    passes(context, budget)


def one_by_one(instance: Instance, run: Run[Plan], name: str, urgent: bool) -> None:
    from benders.prototypes.research.one_by_one import fill

    _refuse(name, instance, "late_cost")
    solve_by(partial(fill, name, urgent), instance, run)


def set_covering(instance: Instance, run: Run[Plan]) -> None:
    _refuse("set-covering", instance)
    solve_by(bounds.set_covering, instance, run)


def energetic(instance: Instance, run: Run[Plan]) -> None:
    _refuse("energetic", instance)
    solve_by(bounds.energetic, instance, run)


def destructive(instance: Instance, run: Run[Plan]) -> None:
    _refuse("destructive", instance)
    solve_by(bounds.destructive, instance, run)
