"""The one place that runs CP-SAT, with a guard for each of its known traps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from ortools.sat.python import cp_model

from benders.core.budget import Budget

_SECONDS_PER_DETERMINISTIC_UNIT = 4


class Assignment(Protocol):
    """A solution, as the solver or its callback shows it."""

    def value(self, expression: Any) -> int: ...


@dataclass(frozen=True)
class CpResult:
    """What a solve proved. `bound` is infinite for an infeasible model, and minus infinite when nothing is known."""

    solution: Assignment | None
    bound: float
    finished: bool

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


class _SolutionCallback(cp_model.CpSolverSolutionCallback):
    """Hands on each solution. An exception cannot cross the solver's threads, so it is kept for afterwards."""

    def __init__(self, listener: Callable[[Assignment], object]) -> None:
        super().__init__()
        self._listener = listener
        self.error: Exception | None = None

    def on_solution_callback(self) -> None:
        try:
            self._listener(self)
        except Exception as error:
            self.error = error
            self.stop_search()


def solve(
    model: cp_model.CpModel,
    budget: Budget,
    *,
    workers: int = 1,
    seed: int = 0,
    on_solution: Callable[[Assignment], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
    **parameters: Any,
) -> CpResult:
    """Solve or minimise within the budget. `parameters` are CP-SAT's own. Python's Ctrl-C handler stays in place."""
    if budget.expired:
        return CpResult(None, -math.inf, finished=False)
    solver = cp_model.CpSolver()
    settings = {"num_workers": workers, "random_seed": seed % 2**31, "catch_sigint_signal": False, **parameters}
    if workers > 1 and any(constraint.has_cumulative() for constraint in model.proto.constraints):
        # The local search crashes the process on a cumulative constraint that presolve has left without variables.
        settings = {"use_feasibility_jump": False, "num_violation_ls": 0, **settings}
    if budget.clock.counts_work:
        settings["max_deterministic_time"] = min(budget.remaining / _SECONDS_PER_DETERMINISTIC_UNIT, 1e9)
    else:
        settings["max_time_in_seconds"] = min(budget.remaining, 1e9)
    for name, value in settings.items():
        if isinstance(value, list | tuple):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    errors: list[Exception] = []

    def relay_bound(bound: float) -> None:
        try:
            if on_bound and math.isfinite(bound):
                on_bound(bound)
        except Exception as error:
            errors.append(error)

    if on_bound:
        solver.best_bound_callback = relay_bound
    relay = _SolutionCallback(on_solution) if on_solution else None
    with budget.interrupting(solver.stop_search):
        status = solver.solve(model, relay)
    if budget.clock.counts_work:
        size = len(model.proto.variables) + len(model.proto.constraints)
        budget.clock.spend(_SECONDS_PER_DETERMINISTIC_UNIT * solver.deterministic_time + 1e-3 + 2e-5 * size)
    if errors or (relay and relay.error):
        raise errors[0] if errors else relay.error  # type: ignore[misc, union-attr]
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refuses the model: {model.validate() or solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        return CpResult(None, math.inf, finished=True)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    # A solve that is stopped in presolve reports a bound of 0 that it has not proved.
    proved = model.has_objective() and (found or solver.best_objective_bound != 0)
    bound = solver.best_objective_bound if proved else -math.inf
    return CpResult(solver if found else None, bound, finished=status == cp_model.OPTIMAL)
