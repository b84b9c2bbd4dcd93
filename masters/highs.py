"""The one place that runs HiGHS, with a guard for each of its known traps."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np

from benders.core.arrays import Floats
from benders.core.budget import Budget
from benders.core.errors import InputError

_Status = highspy.HighsModelStatus
_NO_SOLUTION = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_FEASIBLE = 2  # HiGHS's kSolutionStatusFeasible

BoundListener = Callable[[float], object]


@dataclass(frozen=True)
class HighsResult:
    """What a minimisation found. `solutions` holds the best first; `bound` is proved, and infinite if there is none."""

    bound: float
    solutions: list[Floats] = field(default_factory=list)
    finished: bool = False


def _checked(name: str) -> Callable[..., Any]:
    """A method of HiGHS that raises where HiGHS only returns a status.

    HiGHS returns a warning when it drops tiny coefficients, and an error when it rejects a whole batch of rows for one
    huge coefficient. Either way it would go on to solve another model than ours.
    """

    def method(self: highspy.Highs, *arguments: Any) -> Any:
        status = getattr(highspy.Highs, name)(self, *arguments)
        if status == highspy.HighsStatus.kError or (status != highspy.HighsStatus.kOk and name.startswith("add")):
            raise InputError(f"the model has numbers that the solver cannot hold (HiGHS refuses {name})")
        return status

    return method


_CHANGES = (
    *("addCol", "addCols", "addRow", "addRows", "addVars", "deleteRows", "changeColsIntegrality"),
    *("changeColBounds", "changeColsBounds", "changeColCost", "changeColsCost", "changeRowBounds"),
)
_CheckedHighs = type("_CheckedHighs", (highspy.Highs,), {name: _checked(name) for name in _CHANGES})


def new_highs(seed: int = 0) -> highspy.Highs:
    """A silent solver on one thread that closes the gap fully, since its bounds serve as proofs.

    Its methods raise `InputError` if HiGHS cannot hold a number. `benders.masters.scaling` prevents that for a `Milp`.
    """
    highs: highspy.Highs = _CheckedHighs()
    set_options(highs, output_flag=False, threads=1, mip_rel_gap=0.0, random_seed=seed % 2**31)
    return highs


def set_options(highs: highspy.Highs, **options: Any) -> None:
    """Set options, and fail on a misspelt one, which HiGHS itself passes over."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name} = {value!r}")


def minimise(
    highs: highspy.Highs, budget: Budget, *, integer: bool, confirm: bool = True, on_bound: BoundListener | None = None
) -> HighsResult:
    """Solve the model, or its LP relaxation, within the budget. The objective must be bounded below.

    Presolve has called feasible models infeasible, so that answer is confirmed without it. Pass ``confirm=False``
    only where no proof rests on the answer. `on_bound` is told each rise of a MILP's dual bound, and must not raise.
    """
    outcome = _run(highs, budget, integer, on_bound)
    if confirm and outcome.bound == math.inf:
        _, presolve = highs.getOptionValue("presolve")
        set_options(highs, presolve="off")
        highs.clearSolver()
        outcome = _run(highs, budget, integer)
        set_options(highs, presolve=presolve)
    return outcome


def _run(highs: highspy.Highs, budget: Budget, integer: bool, on_bound: BoundListener | None = None) -> HighsResult:
    if budget.expired:
        return HighsResult(-math.inf)
    found: list[Floats] = []

    def keep(event: Any) -> None:
        found.append(np.array(event.data_out.mip_solution))

    # HiGHS has no measure of work, but it polls, and pivots, at the same points in every run.
    clock = budget.clock
    size = highs.getNumRow() + highs.getNumCol() + highs.getNumNz() / 10
    per_poll, per_pivot = 1e-4 + 2e-6 * size, 2e-6 + 1e-8 * size

    reported = -math.inf

    def poll(event: Any) -> None:
        nonlocal reported
        clock.spend(per_poll)
        if on_bound is not None and reported < event.data_out.mip_dual_bound < math.inf:
            on_bound(reported := event.data_out.mip_dual_bound)
        event.interrupt(budget.expired)

    # An LP's limit counts all runs of this object so far; a MILP's counts this run alone.
    spent = 0.0 if integer else highs.getRunTime()
    set_options(highs, solve_relaxation=not integer)
    if clock.counts_work:
        pivots = math.inf if integer else 1 + budget.remaining / per_pivot
        set_options(highs, simplex_iteration_limit=int(min(pivots, 2**31 - 1)))
    else:
        set_options(highs, time_limit=spent + budget.remaining)
    if integer:
        highs.cbMipImprovingSolution.subscribe(keep)
        highs.cbMipInterrupt.subscribe(poll)
    try:
        highs.run()
    finally:
        if integer:
            highs.cbMipImprovingSolution.unsubscribe(keep)
            highs.cbMipInterrupt.unsubscribe(poll)
    status, info = highs.getModelStatus(), highs.getInfo()
    clock.spend(per_poll + (0 if integer else per_pivot * max(0, info.simplex_iteration_count)))
    if status in (_Status.kLoadError, _Status.kModelError):
        raise RuntimeError(f"HiGHS refuses the model: {highs.modelStatusToString(status)}")
    if status in _NO_SOLUTION:
        return HighsResult(math.inf, finished=True)
    solved = status == _Status.kOptimal
    if info.primal_solution_status == _FEASIBLE:
        best = np.array(highs.getSolution().col_value)
        found = [best, *(other for other in reversed(found) if not np.allclose(other, best))]
    if integer and info.mip_node_count >= 0:
        trusted = solved or status in (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
        return HighsResult(info.mip_dual_bound if trusted else -math.inf, found, solved)
    return HighsResult(info.objective_function_value if solved else -math.inf, found, solved)
