"""`framework.solve`: checks the options, runs the search, and builds the outcome."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts import registry
from benders.cuts import shrink as shrinking
from benders.cuts.types import TOLERANCE, Decision
from benders.engine.events import Event, Listener
from benders.engine.run import Evaluator, Run
from benders.engine.statistics import IterationStatistics
from benders.engine.threads import supervise
from benders.framework.evaluation import CandidateEvaluation, UserPlan, attach
from benders.framework.heuristics import proposals
from benders.framework.outcome import Outcome
from benders.framework.saving import open_checkpoint
from benders.framework.search import METHODS, Search, SearchOptions
from benders.masters.completion import Completion
from benders.masters.custom import UserModel
from benders.model.result import tidy
from benders.solving.options import known_names, limited_settings
from benders.solving.solve import progress_bar
from benders.subproblems.custom import Heuristic, Subproblem

_PARTS = ("repair", "neighbourhoods", "subproblem-heuristics")


def solve(
    master: Any,
    subproblems: Subproblem | Iterable[Subproblem],
    *,
    method: str = "auto",
    cuts: Iterable[str] = ("nogood", "optimality", "analytic"),
    shrink: str | None = None,
    candidates: int | None = None,
    heuristics: Heuristic | Iterable[Heuristic] = (),
    without: Iterable[str] = (),
    verify: Callable[[Mapping[Decision, float], tuple[Any, ...]], Iterable[str]] | None = None,
    known_plans: Iterable[Mapping[Decision, float]] = (),
    start: Outcome | Mapping[Decision, float] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    gap: float = 0,
    progress: bool = False,
    trace: str | os.PathLike[str] | None = None,
    listeners: Iterable[Listener] = (),
) -> Outcome:
    """Optimise a linear Pyomo model subject to subproblems. Ctrl-C returns the best plan so far.

    Args:
        master: A `ConcreteModel` that minimises or maximises. Without an objective, any plan is optimal. The model is
            left unchanged.
        subproblems: One `Subproblem` or several.
        method: "tree" for branch-and-check on SCIP, "loop" to solve the master on HiGHS after each round of cuts, or
            "auto", which chooses from the model and from the time that the subproblems take.
        cuts: The names of the cut families. Without any, the search is still exact, and removes one master solution
            at a time.
        shrink: How the conflicts of monotone subproblems are made small: "quickxplain", "deletion" or "none".
        candidates: How many solutions of each master solve the loop checks, by default 3. It implies the loop.
        heuristics: Your own primal heuristics. Each is called regularly as `heuristic(state, budget)` with a
            `SearchState`, and yields values for the subproblems' decisions, which are then checked and completed.
        without: The parts to switch off: "repair", "neighbourhoods" and "subproblem-heuristics".
        verify: `verify(values, solutions)` lists the faults of a plan, if any.
        known_plans: The subproblems' decisions in feasible plans. Each cut and relaxation is checked against them.
        start: A feasible plan to begin with: an earlier `Outcome`, or values for the subproblems' decisions.
        checkpoint: A file in which the plan, the bound and the cuts are saved as the run goes. If it exists, the run
            resumes from it.
        time_limit: The limit in seconds, by default 60.
        work_limit: A limit on counted work in place of the time limit. A unit is roughly a second. It makes the run
            repeatable, on one worker, if the subproblems take their limits from their budgets alone.
        workers: How many subproblems may run side by side. By default, one for each core.
        seed: The seed of all random choices.
        gap: The relative gap between plan and bound at which to stop.
        progress: Whether to show progress on standard error.
        trace: A file to write the events to, for `benders trace`.
        listeners: Each is called with every `Event`, in any thread.

    Returns:
        The status, the best plan and the best bound.

    Raises:
        InputError: If an option, the master or a subproblem's answer cannot be used.
        SolverFault: If a plan fails `verify`, or a cut removes one of the `known_plans`.
    """
    began, families = Budget(), registry.SHARED.names(cuts)
    known_names("shrinking method", [] if shrink is None else [shrink], shrinking.METHODS)
    switched_off = frozenset(known_names("part", without, _PARTS))
    settings = limited_settings(time_limit, work_limit, workers, seed, gap, without=switched_off)
    own_heuristics = [heuristics] if callable(heuristics) else list(heuristics)
    if not all(map(callable, own_heuristics)):
        raise InputError("heuristics must be functions of a SearchState and a Budget")
    options = SearchOptions(
        _method(method, candidates), int(candidates or 3), own_heuristics, list(known_plans), _start(start)
    )
    deadline = None if settings.repeatable else began.slice(settings.time_limit)
    model, statistics = UserModel(master), IterationStatistics()
    parts = attach(model, list(subproblems) if isinstance(subproblems, Iterable) else [subproblems], statistics)
    if shrink not in (None, "none") and not any(part.monotone for part in parts):
        raise InputError("conflicts can be shrunk only for a subproblem that is monotone")
    if not model.discrete:  # no nogood can stand in for a family that is switched off
        families = tuple(dict.fromkeys([*families, "nogood", "optimality", "analytic"]))
    completion = Completion(model, settings.seed)

    def faults(plan: UserPlan) -> list[str]:
        own = verify(model.visible(plan.values), plan.solutions) if verify else ()
        return [*completion.faults(plan.values), *map(str, own)]

    evaluator = Evaluator(
        faults,
        lambda plan: model.cost(plan.values),
        unit=model.unit,
        tolerance=0 if model.unit else TOLERANCE,
        lower_bound=model.trivial_bound,
        noise=lambda: 1e-7 * model.scaling().objective_unit,
    )
    with ExitStack() as stack:
        file = None
        if checkpoint is not None:
            file, saved_plan = open_checkpoint(checkpoint, model, parts, list(map(registry.SHARED.family, families)))
            options = replace(options, saved_plan=saved_plan)
        told = [*listeners, *progress_bar(stack, settings, progress), *_trace_file(stack, trace, checkpoint)]
        run = Run(evaluator, replace(settings, cuts=families), [_with_sign(one, model.sign) for one in told], deadline)
        if file is not None:
            stack.enter_context(file.keeping(run))
        evaluation = CandidateEvaluation(run, model, completion, parts, shrink)
        interrupted = supervise(run, Search(run, model, completion, evaluation, statistics, options).run)
    plan = run.plan or UserPlan({}, ())
    objective, bound = (tidy(model.sign * number) for number in (run.objective, min(run.bound, run.objective)))
    events = tuple(_signed(event, model.sign) for event in run.trace)
    seconds, values = round(began.elapsed, 3), model.visible(plan.values)
    return Outcome(run.status, objective, bound, seconds, values, plan.solutions, interrupted, events)


def _method(method: str, candidates: int | None) -> str:
    known_names("method", [method], METHODS)
    if candidates is None:
        return method
    if not isinstance(candidates, Integral) or candidates < 1:
        raise InputError(f"candidates must be a whole number, 1 or more, not {candidates!r}")
    if method == "tree":
        raise InputError("candidates is an option of the loop; the tree checks every integer solution")
    return "loop"


def _start(start: object) -> Mapping[Decision, float] | None:
    if isinstance(start, Outcome):
        if start.objective is None:
            raise InputError(f"the outcome to start from holds no plan; its status is {start.status}")
        return start.values
    if start is not None and not isinstance(start, Mapping):
        raise InputError(f"the start must be an Outcome, or map decisions to values, not a {type(start).__name__}")
    return None if start is None else next(iter(proposals(start, "the start")))


def _trace_file(stack: ExitStack, path: Any, checkpoint: Any) -> list[Listener]:
    if path is None:
        return []
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the trace must be the name of a file, not {path!r}")
    if checkpoint is not None and Path(path).resolve() == Path(checkpoint).resolve():
        raise InputError("cannot hold both the trace and the checkpoint", str(path))
    from benders.engine.progress import TraceFile

    return [stack.enter_context(closing(TraceFile(Path(path))))]


def _signed(event: Event, sign: int) -> Event:
    """The engine always minimises. A user who maximises sees their own objective."""
    if sign == 1:
        return event
    numbers = {name: getattr(event, name) for name in ("objective", "bound", "master_value")}
    return replace(event, **{name: 0 - number for name, number in numbers.items() if number is not None})


def _with_sign(listener: Listener, sign: int) -> Listener:
    return lambda event: listener(_signed(event, sign))
