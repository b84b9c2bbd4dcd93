"""The default strategy: it always holds a plan and a bound, and works on both."""

from dataclasses import replace

from benders.core.budget import Budget
from benders.engine.portfolio import Part, take_turns
from benders.prototypes import provers
from benders.prototypes.context import Board
from benders.prototypes.neighbourhoods import Neighbourhoods
from benders.prototypes.planner import LnsController
from benders.prototypes.rescue import FeasibilityPhase
from benders.prototypes.search import world

_SMALL = 120
"""Up to this many tests, the interpreted search is often done before Numba could be loaded."""

_TINY = 450
"""Up to this many pairs of test and prototype, CP-SAT alone settles most programmes at once."""

_HEAD_START = 1.2
"""Loading a solver takes half a second, so a small programme gives one of them this many seconds alone."""

_SHORT_CHAIN = 6


def work(board: Board, budget: Budget) -> None:
    run, problem = board.run, board.problem
    needed = provers.free_bounds(board) if run.uses("free-bounds") else 1
    lines = max(1, run.settings.workers - 1) if run.uses("search") and world.in_range(problem) else 0
    planners = [LnsController(board, run.settings.seed * 1024 + line) for line in range(lines)]
    small = problem.tests <= _SMALL and sum(use.days for use in problem.bookings) <= 10 * _SMALL
    if planners and not budget.expired:
        if small:
            planners[0].work(budget.slice(min(0.25, 0.004 * problem.tests)))
        else:
            planners[0].turn(budget.slice(0.1))
    fleet = 2 * needed + 2 if run.plan is None else len(run.plan.prototypes)
    parts = [Part(LnsController.name, planner.turn, share=4) for planner in planners]
    parts += [Part(FeasibilityPhase.name, FeasibilityPhase(board).turn), *_provers(board, fleet)]
    if small:
        first = provers.Complete if problem.tests * fleet <= _TINY else provers.LightBenders
        parts = [part if part.name == first.name else replace(part, delay=_HEAD_START) for part in parts]
    take_turns(run, [*parts, Part(Neighbourhoods.name, Neighbourhoods(board).turn, share=0.2, delay=3)], budget)


def _provers(board: Board, fleet: int) -> list[Part]:
    """Shares follow what each is good for: chains where they are short, and the pool where lags tie many tests."""
    problem, benders = board.problem, provers.LightBenders(board, fleet)
    chain_bound = provers.ChainBound(board, benders)
    short_chains = problem.tests <= _SHORT_CHAIN * fleet
    tied = 10 * (len(problem.arcs) + len(problem.bookings)) >= problem.tests
    chains = Part(chain_bound.name, chain_bound.turn, share=2 if short_chains else 0.1)
    others = [
        Part(benders.name, benders.turn, seconds=benders.seconds),
        Part(provers.Complete.name, provers.Complete(board, fleet).turn),
        Part(provers.Pooled.name, provers.Pooled(board).turn, share=0.7 if tied else 0.1),
    ]
    return [chains, *others] if short_chains else [*others, chains]
