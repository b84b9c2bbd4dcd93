"""What all strategies do first and last, and the entry point of each. Solvers are imported only where they are used."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.prototypes import Keep
from benders.engine.run import Run
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.presolve import presolve
from benders.prototypes.bounds.pieces import check_small_pieces
from benders.prototypes.context import ProgrammeContext, context_for, largest_useful_fleet
from benders.prototypes.heuristics import polish
from benders.prototypes.heuristics.repair import repair, submit_warm_start

_MAX_COMPLETE_MODEL = 1_000_000


def solve_by(method: Callable[[ProgrammeContext, Budget], None], instance: Instance, run: Run[Plan]) -> None:
    """Tighten, let the method work, and polish its plan in the time that was kept back."""
    problem = presolve(instance)
    if problem is None:
        run.update_bound(math.inf, "tightening")
    elif not problem.tests:
        run.submit_solution(Plan(prototypes=()), "tightening")
    else:
        context, seconds = context_for(problem, run), run.budget.remaining
        deadline = run.budget.elapsed + seconds
        if run.warm_start is not None:
            submit_warm_start(context, run.warm_start)
        method(context, run.budget.slice(seconds - polish.reserved_seconds(run)))
        if run.uses("polish"):
            polish.polish(context, deadline - run.budget.elapsed)


def complete(context: ProgrammeContext, budget: Budget, order: Sequence[int] = ()) -> None:
    """One CP-SAT model of a programme without options."""
    from benders.subproblems.prototypes.complete import solve_complete

    solve = partial(solve_complete, context.problem, order=order)
    solve_with_growing_fleet(context, solve, partial(context.submit_solution, source="cp"), _MAX_COMPLETE_MODEL, budget)


def solve_with_growing_fleet(
    context: ProgrammeContext, solve: Callable[..., object], submit: Callable[..., Any], max_pairs: int, budget: Budget
) -> None:
    """Solve a complete CP-SAT model, with more slots whenever those that it has do not settle the question.

    It begins with the slots of the incumbent, which is its hint, or else with twice what the free bounds ask for.
    `submit` gets each solution. A model with more than `max_pairs` pairs of test and slot is refused.
    """
    from benders.prototypes.bounds.components import first_fleet_size

    problem, run = context.problem, context.run
    update_bound = partial(context.update_bound, source="cp")
    solve = partial(solve, workers=run.settings.workers, seed=run.settings.seed)
    slots, hint, most = first_fleet_size(context), context.incumbent, context.target
    if hint and problem.admits(hint):
        slots, most = problem.fleet_size(hint), problem.cost_scale.at_most(run.objective)
    else:
        slots, hint = min(slots, largest_useful_fleet(context)), None
    while not budget.expired:
        if slots * problem.tests > max_pairs:
            size = f"{slots} prototypes for each of {problem.tests} tests"
            raise InputError(f"the strategy 'cp' would run out of memory on a choice of {size}; use 'auto'")
        solve(slots, (context.lower_bound, most), budget, submit, update_bound, hint=hint)
        slots, most, hint = min(2 * slots, largest_useful_fleet(context)), context.target, None


def _hinted(context: ProgrammeContext, budget: Budget) -> None:
    """The complete model from a greedy plan, without which CP-SAT often finds none."""
    if context.run.plan is None and context.run.uses("greedy"):
        attempt = budget.slice(min(1, budget.remaining / 10))
        if schedule := repair(context.problem, None, math.inf, attempt, context.run.settings.seed):
            context.submit_solution(schedule, "greedy")
    check_small_pieces(context, budget)
    complete(context, budget)


def cp(instance: Instance, run: Run[Plan]) -> None:
    solve_by(_hinted, instance, run)


def decomposition(instance: Instance, run: Run[Plan], keep: Keep) -> None:
    from benders.prototypes.decomposition import decompose

    solve_by(partial(decompose, keep), instance, run)
