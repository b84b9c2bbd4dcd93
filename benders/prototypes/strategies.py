"""What all strategies do first and last, and the entry point of each. Solvers are imported only where they are used."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from benders.engine.run import Run
from benders.prototypes import polish
from benders.prototypes.board import Board
from benders.prototypes.seeding import take_over
from cuts.budget import Budget
from cuts.prototypes import Keep
from instances.errors import InputError
from instances.prototypes.model import Instance
from instances.prototypes.plan import Plan
from instances.prototypes.slots import slot_groups
from instances.prototypes.tighten import tighten

_LARGEST_COMPLETE_MODEL = 2_000_000


def solve_by(method: Callable[[Board, Budget], None], instance: Instance, run: Run[Plan]) -> None:
    """Tighten, let the method work, and polish its plan in the time that was kept back."""
    problem = tighten(instance)
    if problem is None:
        run.prove(math.inf, "tightening")
    elif not problem.tests:
        run.offer(Plan(prototypes=()), "tightening")
    else:
        board, seconds = Board(problem, run), run.budget.remaining
        if run.draft is not None:
            take_over(board, run.draft)
        method(board, run.budget.slice(seconds - min(2 * polish.SECONDS, seconds / 20)))
        if run.uses("polish"):
            polish.polish(board)


def _decompose(keep: Keep, board: Board, budget: Budget) -> None:
    """The pure decomposition: the exact master, each variant's own subproblem, then the slave."""
    from benders.engine.loop import Decomposition
    from masters.prototypes.master import Master
    from subproblems.prototypes.per_variant import PerVariant
    from subproblems.prototypes.slave import Slave

    run, settings = board.run, board.run.settings
    groups = slot_groups(board.problem, board.problem.slots)
    master = Master(groups, keep, exact=True, uses=run.uses, seed=settings.seed)
    per_variant = PerVariant(groups, keep, settings.shrink, settings.seed)
    slave = Slave(groups, keep, settings.shrink, settings.seed, settings.workers)
    Decomposition[Plan](run, master, [per_variant, slave]).solve(budget)


def complete(board: Board, budget: Budget, order: Sequence[int] = ()) -> None:
    """One CP-SAT model. It offers twice the slots that the free bounds ask for, and more if those do not settle it."""
    from benders.prototypes.provers import free_bounds
    from subproblems.prototypes.complete import solve_complete

    problem, settings = board.problem, board.run.settings
    slots = 2 * free_bounds(board) + 2
    while not budget.expired:
        slots = min(slots, board.most_prototypes)
        if slots * problem.tests > _LARGEST_COMPLETE_MODEL:
            size = f"{slots} prototypes for each of {problem.tests} tests"
            raise InputError(f"the strategy 'cp' would run out of memory on a choice of {size}; use 'auto'")
        offer, prove = partial(board.offer, source="cp"), partial(board.prove, source="cp")
        costs = (board.least, board.target)
        solve_complete(
            problem, slots, costs, budget, offer, prove, workers=settings.workers, seed=settings.seed, order=order
        )
        slots *= 2


def _auto(board: Board, budget: Budget) -> None:
    from benders.prototypes.auto import work

    work(board, budget)


auto = partial(solve_by, _auto)
cp = partial(solve_by, complete)
fixed_allocation = partial(solve_by, partial(_decompose, "allocation"))
fixed_sequence = partial(solve_by, partial(_decompose, "sequence"))
fixed_demand = partial(solve_by, partial(_decompose, "demand"))
