"""What all strategies do first and last, and the entry point of each. Solvers are imported only where they are used."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.prototypes import Keep
from benders.engine.run import Run
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.slots import slot_groups
from benders.instances.prototypes.tighten import tighten
from benders.prototypes import polish
from benders.prototypes.context import Board
from benders.prototypes.seeding import repaired, take_over

_LARGEST_COMPLETE_MODEL = 1_000_000


def solve_by(method: Callable[[Board, Budget], None], instance: Instance, run: Run[Plan]) -> None:
    """Tighten, let the method work, and polish its plan in the time that was kept back."""
    problem = tighten(instance)
    if problem is None:
        run.update_bound(math.inf, "tightening")
    elif not problem.tests:
        run.submit_solution(Plan(prototypes=()), "tightening")
    else:
        board, seconds = Board(problem, run), run.budget.remaining
        if run.warm_start is not None:
            take_over(board, run.warm_start)
        method(board, run.budget.slice(seconds - min(2 * polish.SECONDS, seconds / 20)))
        if run.uses("polish"):
            polish.polish(board)


def _decompose(keep: Keep, board: Board, budget: Budget) -> None:
    """The pure decomposition: the exact master, each variant's own subproblem, then the slave."""
    from benders.engine.loop import Decomposition
    from benders.masters.prototypes.master import Master
    from benders.subproblems.prototypes.per_variant import PerVariant
    from benders.subproblems.prototypes.slave import Slave

    run, settings = board.run, board.run.settings
    groups = slot_groups(board.problem, board.problem.slots)
    master = Master(groups, keep, exact=True, uses=run.uses, seed=settings.seed)
    per_variant = PerVariant(groups, keep, settings.shrink, settings.seed)
    slave = Slave(groups, keep, settings.shrink, settings.seed, settings.workers)
    seconds = max(5, board.problem.tests / 15)
    Decomposition[Plan](run, master, [per_variant, slave], master_seconds=seconds).solve(budget)


def complete(board: Board, budget: Budget, order: Sequence[int] = ()) -> None:
    """One CP-SAT model, with more slots whenever those that it has do not settle the question.

    It begins with the slots of the incumbent, which is its hint, or else with twice what the free bounds ask for.
    """
    from benders.prototypes.provers import free_bounds
    from benders.subproblems.prototypes.complete import solve_complete

    problem, run = board.problem, board.run
    offer, prove = partial(board.submit_solution, source="cp"), partial(board.update_bound, source="cp")
    solve = partial(solve_complete, workers=run.settings.workers, seed=run.settings.seed, order=order)
    slots, hint, most = 2 * free_bounds(board) + 2, board.schedule, board.target
    if hint and problem.admits(hint):
        slots, most = int(hint.host.max()) + 1, problem.currency.at_most(run.objective)
    else:
        slots, hint = min(slots, board.most_prototypes), None
    while not budget.expired:
        if slots * problem.tests > _LARGEST_COMPLETE_MODEL:
            size = f"{slots} prototypes for each of {problem.tests} tests"
            raise InputError(f"the strategy 'cp' would run out of memory on a choice of {size}; use 'auto'")
        solve(problem, slots, (board.least, most), budget, offer, prove, hint=hint)
        slots, most, hint = min(2 * slots, board.most_prototypes), board.target, None


def _hinted(board: Board, budget: Budget) -> None:
    """The complete model from a greedy plan, without which CP-SAT often finds none."""
    if board.run.plan is None and board.run.uses("greedy"):
        attempt = budget.slice(min(1, budget.remaining / 10))
        if schedule := repaired(board.problem, None, math.inf, attempt, board.run.settings.seed):
            board.submit_solution(schedule, "greedy")
    complete(board, budget)


def _auto(board: Board, budget: Budget) -> None:
    from benders.prototypes.auto import work

    work(board, budget)


auto = partial(solve_by, _auto)
cp = partial(solve_by, _hinted)
fixed_allocation = partial(solve_by, partial(_decompose, "allocation"))
fixed_sequence = partial(solve_by, partial(_decompose, "sequence"))
fixed_demand = partial(solve_by, partial(_decompose, "demand"))
