"""Logic-based Benders decomposition of your own problem, on the engine that the built-in schedulers use."""

from benders.core.budget import Budget
from benders.cuts.registry import cut_family
from benders.cuts.types import (
    Auxiliary,
    Condition,
    Conflict,
    Costly,
    Cut,
    Impossible,
    at_least,
    at_most,
    decision_of,
    linear,
)
from benders.framework import protocols
from benders.framework.classical import linear_subproblem
from benders.framework.outcome import Outcome
from benders.framework.ready_made.bins import bin_packing
from benders.framework.ready_made.cumulative import cumulative
from benders.framework.ready_made.loading import preload
from benders.framework.ready_made.rectangles import rectangle_packing
from benders.framework.ready_made.sequencing import sequencing
from benders.framework.solving import solve
from benders.subproblems.custom import Answer, Refutation, SearchState, Subproblem, solve_cp

__all__ = [
    "Answer",
    "Auxiliary",
    "Budget",
    "Condition",
    "Conflict",
    "Costly",
    "Cut",
    "Impossible",
    "Outcome",
    "Refutation",
    "SearchState",
    "Subproblem",
    "at_least",
    "at_most",
    "bin_packing",
    "cumulative",
    "cut_family",
    "decision_of",
    "linear",
    "linear_subproblem",
    "preload",
    "protocols",
    "rectangle_packing",
    "sequencing",
    "solve",
    "solve_cp",
]
