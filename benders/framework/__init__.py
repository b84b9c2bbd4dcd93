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
    "cut_family",
    "decision_of",
    "linear",
    "linear_subproblem",
    "protocols",
    "solve",
    "solve_cp",
]
