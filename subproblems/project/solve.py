"""Solving the CP-SAT model over as long a horizon as a proof needs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from benders.core.budget import Budget
from benders.instances.project.horizon import Horizon
from benders.instances.project.problem import Problem, Schedule
from benders.subproblems import cpsat
from benders.subproblems.project.model import ScheduleModel


def settings_for(
    problem: Problem, workers: int = 1, *, from_below: bool = False, first: bool = False
) -> dict[str, Any]:
    """CP-SAT's parameters for a search from above, or one that raises the bound from below. Many workers do both.

    Presolve is kept short, since it can take longer than a first plan. The LP repays its time only where modes are
    chosen, budgets bind or earliness counts. Workers beyond the searches named here run
    neighbourhood search. For a `first` plan, quick restarts come first, since they improve a poor plan fastest.
    """
    choices = any(len(task.modes) > 1 for task in problem.tasks)
    linear = bool(choices or problem.budgets or problem.weights.total_earliness)
    settings = {"cp_model_probing_level": 0, "max_presolve_iterations": 1, "linearization_level": int(linear)}
    if workers == 1:
        return settings | {"workers": 1, "use_objective_lb_search": from_below}
    # CP-SAT's local search crashes the process on a cumulative constraint that presolve has left without variables.
    settings |= {"use_feasibility_jump": False, "num_violation_ls": 0}
    searches = ["default_lp", "objective_lb_search"] if linear else ["no_lp", "objective_lb_search_no_lp"]
    searches = [*searches[:: -1 if from_below else 1], "quick_restart_no_lp", "core", "pseudo_costs", "max_lp"]
    searches = sorted(searches, key=lambda name: not (first and name.startswith("quick")))[: workers // 2]
    return settings | {"workers": workers, "subsolvers": searches, "num_full_subsolvers": len(searches)}


@dataclass(frozen=True)
class ScheduleResult:
    """The best schedule that was found, and a cost below which it is proved that there is none."""

    schedule: Schedule | None
    bound: float


def best_schedule(
    problem: Problem,
    budget: Budget,
    *,
    least: float = 0,
    most: float = math.inf,
    hint: Schedule | None = None,
    on_schedule: Callable[[Schedule], object] = lambda _: None,
    on_bound: Callable[[float], object] = lambda _: None,
    **parameters: Any,
) -> ScheduleResult:
    """Look for the cheapest schedule that costs at most `most`, given that none costs less than `least`.

    What CP-SAT proves holds within its horizon and its limit on the cost, so a bound never passes what a schedule
    beyond either could cost. `parameters` go to the solver.
    """
    horizon, best, bound = Horizon.of(problem), None, max(least, 0)
    for full in horizon.growing():
        if bound > most or budget.expired:
            break
        length = horizon.within(max([full, *(placed.end for placed in hint or ())]), most)
        model = ScheduleModel(problem, length, bound, most)
        if hint is not None:
            model.hint(hint)
        outside = min(horizon.beyond(length), most + 1)
        answer = cpsat.solve(
            model.model,
            budget,
            on_solution=lambda solution, model=model: on_schedule(model.schedule(solution)),  # type: ignore[misc]
            on_bound=lambda inside, outside=outside: on_bound(min(inside, outside)),  # type: ignore[misc]
            **parameters,
        )
        if answer.solution is not None:
            best = model.schedule(answer.solution)
            most = problem.cost(best) - 1
            on_schedule(best)
        bound = max(bound, min(answer.bound, outside))
        on_bound(bound)
        if not answer.finished or bound == math.inf:
            break
    return ScheduleResult(best, bound)
