"""A first look for infeasibility: small sets of closely tied tests, each solved by itself."""

import math

from benders.core.budget import Budget
from benders.instances.prototypes.analysis.pieces import small_pieces
from benders.instances.prototypes.analysis.rules import only
from benders.instances.prototypes.presolve import presolve
from benders.prototypes.context import ProgrammeContext
from benders.prototypes.heuristics.repair import repair

NAME = "small-pieces"

_SECONDS = 2.0
_SEARCH_SECONDS = 0.02
_SOLVER_SECONDS = 0.5


def check_small_pieces(context: ProgrammeContext, budget: Budget) -> None:
    """Prove the programme infeasible if one of its small pieces is.

    Taking tests out of a valid plan leaves a valid plan for the others, so a piece without a plan is a proof. CP-SAT is
    loaded only for a piece that a short search does not fit.
    """
    run, problem = context.run, context.problem
    if run.plan is not None or not run.uses(NAME):
        return
    budget = budget.slice(min(_SECONDS, budget.remaining / 4))
    for names in small_pieces(problem):
        if budget.expired or len(names) == problem.tests:
            return
        piece = presolve(only(problem.instance, names))
        if piece is not None:
            if repair(piece, None, math.inf, budget.slice(_SEARCH_SECONDS), run.settings.seed):
                continue
            from benders.subproblems.prototypes.refute import schedule_within

            _, infeasible = schedule_within(piece, piece.slots, budget.slice(_SOLVER_SECONDS), 1, run.settings.seed)
            if not infeasible:
                continue
        context.update_bound(math.inf, NAME)
        return
