"""The engine's own protocols, on which the built-in schedulers are written.

Use them where `framework.solve` is too narrow: for a master that is no Pyomo model, such as column generation or
dynamic programming, for subproblems that look at the whole master solution, or for plans of your own type.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts import registry
from benders.cuts.types import TOLERANCE, Candidate, MasterResult, SubproblemResult, TreeCallbacks
from benders.engine.events import Listener
from benders.engine.loop import Decomposition, MasterProblem, SubproblemSolver
from benders.engine.run import Evaluator, Run
from benders.engine.statistics import IterationStatistics
from benders.engine.threads import supervise
from benders.engine.tree import BranchAndCheck, TreeMaster
from benders.framework.heuristics import HeuristicScheduler, PrimalHeuristic, name_of
from benders.framework.outcome import Outcome
from benders.masters.milp import Milp, Solved
from benders.masters.tree import ScipMaster
from benders.model.result import tidy
from benders.solving.options import limited_settings
from benders.solving.solve import progress_bar

__all__ = [
    "Candidate",
    "MasterProblem",
    "MasterResult",
    "Milp",
    "ScipMaster",
    "Solved",
    "SubproblemResult",
    "SubproblemSolver",
    "TreeCallbacks",
    "TreeMaster",
    "decompose",
]

_RETRIES = 12


def decompose(
    master: MasterProblem | TreeMaster,
    subproblems: Sequence[SubproblemSolver[Any]],
    *,
    cost: Callable[[Any], float],
    verify: Callable[[Any], Iterable[str]] | None = None,
    unit: float = 0,
    cuts: Iterable[str] = ("nogood", "optimality"),
    heuristics: Iterable[Callable[[Any, Budget], Iterable[Any]]] = (),
    time_limit: float | None = None,
    work_limit: float | None = None,
    gap: float = 0,
    progress: bool = False,
    listeners: Iterable[Listener] = (),
) -> Outcome:
    """Minimise with a master and subproblems of your own.

    Args:
        master: With a method `search` it is a `TreeMaster`, for branch-and-check. Otherwise it is a `MasterProblem`.
        subproblems: Checks of a whole candidate, from the cheapest to the exact one. Each is tried until one decides.
        cost: The objective value of a plan. A plan is whatever the subproblems and the heuristics return.
        verify: Lists the faults of a plan, if any.
        unit: A number that divides every cost. Without one, "optimal" means within a relative 1e-6.
        cuts: The names of the cut families.
        heuristics: Each is called regularly with the best plan, or None, and a budget. It yields plans.
        time_limit: The limit in seconds, by default 60.
        work_limit: A limit on counted work in place of the time limit, which makes the run repeatable.
        gap: The relative gap between plan and bound at which to stop.
        progress: Whether to show progress on standard error.
        listeners: Each is called with every `Event`.

    Returns:
        The outcome. Its `solutions` hold the best plan as their only item, and its `values` are empty.

    Raises:
        InputError: If an option or the master cannot be used.
        SolverFault: If a plan fails `verify`, or costs less than a bound that was claimed.
    """
    if not (hasattr(master, "add_cuts") and (hasattr(master, "search") or hasattr(master, "propose"))):
        raise InputError("the master needs the method add_cuts, and either propose or search")
    if not (isinstance(subproblems, Sequence) and all(map(callable, subproblems))):
        raise InputError("the subproblems must be a list of functions of a candidate, a budget and a cutoff")
    if not 0 <= unit < math.inf:
        raise InputError(f"the unit must be a positive number, or 0, not {unit!r}")
    settings = replace(limited_settings(time_limit, work_limit, 1, 0, gap), cuts=registry.SHARED.names(cuts))
    faults = (lambda plan: list(map(str, verify(plan)))) if verify else (lambda _: [])
    with ExitStack() as stack:
        evaluator = Evaluator(faults, cost, unit, 0 if unit else TOLERANCE, -math.inf)
        run = Run(evaluator, settings, [*listeners, *progress_bar(stack, settings, progress)])
        interrupted = supervise(run, partial(_search, run, master, subproblems, list(heuristics)))
    numbers = tidy(run.objective), tidy(min(run.bound, run.objective)), round(run.seconds, 3)
    return Outcome(run.status, *numbers, {}, () if run.plan is None else (run.plan,), interrupted, tuple(run.trace))


def _search(run: Run[Any], master: Any, subproblems: Sequence[SubproblemSolver[Any]], heuristics: list[Any]) -> None:
    def step(heuristic: Any, budget: Budget) -> None:
        for plan in heuristic(run.plan, budget) or ():
            run.submit_solution(plan, name_of(heuristic))
            if budget.expired:
                break

    statistics = IterationStatistics()
    scheduler = HeuristicScheduler(run, [PrimalHeuristic(name_of(h), partial(step, h)) for h in heuristics], statistics)
    engine: Any = BranchAndCheck if hasattr(master, "search") else Decomposition
    try:
        engine(run, master, subproblems, retries=_RETRIES, statistics=statistics, background=scheduler).solve()
    finally:
        getattr(master, "close", lambda: None)()
