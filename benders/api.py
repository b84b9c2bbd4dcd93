"""Solving and verifying, for every kind."""

import math
import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from benders.checkpoint import Checkpoint
from benders.core.errors import Fault, InputError, unknown_choice
from benders.cuts.shrink import METHODS
from benders.cuts.types import TOLERANCE
from benders.engine.events import Listener
from benders.engine.run import Run, Settings
from benders.engine.threads import supervise
from benders.instances.base import Instance
from benders.model.kind import Kind, Strategy, kind_named
from benders.model.result import Result, result_of


def solve(
    instance: Instance,
    strategy: str = "auto",
    *,
    time_limit: float | None = None,
    work_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    gap: float = 0,
    cuts: Iterable[str] | None = None,
    shrink: str | None = None,
    without: Iterable[str] = (),
    start: Result | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    listeners: Iterable[Listener] = (),
) -> Result:
    """Find the best plan and bound within `time_limit` seconds, by default 60. Ctrl-C returns the best so far.

    `workers` is the number of cores, by default all. The run stops early once the relative `gap` is reached. `cuts`
    names the cut families, by default all that the strategy has, and `shrink` says how conflicts are made small:
    "quickxplain", "deletion" or "none". `without` switches parts of the strategy off. The run begins from the plan of
    `start`, never from its bound; a test programme's plan is repaired if it no longer fits. Nothing is printed unless
    `progress` asks for a bar on standard error. Each of the `listeners` is called with every `Event`, in any thread.

    A `work_limit`, in place of the time limit, makes a run on one worker repeat exactly; a unit is roughly a second.
    The plan, the bound and the cuts are saved in the file `checkpoint` as the run goes. If it exists, the run resumes.
    """
    kind = kind_of(instance)
    chosen = kind.strategy(strategy)
    choices = make_choices(strategy, chosen, cuts, shrink, without)
    if work_limit is None:
        settings = make_settings(60 if time_limit is None else time_limit, workers, seed, gap, **choices)
    else:
        _check_work_limit(work_limit, time_limit, workers)
        settings = replace(make_settings(work_limit, 1, seed, gap, **choices), repeatable=True)
    draft = None if start is None else _plan_to_start_from(instance, start)
    with ExitStack() as stack:
        run = Run(kind.evaluator(instance), settings, [*listeners, *progress_bar(stack, settings, progress)])
        if checkpoint is not None:
            stack.enter_context(Checkpoint(checkpoint, instance).keeping(run))
        settled = run.proved
        if draft is not None and not kind.repairs:
            run.submit_solution(draft, "start")
        else:
            run.warm_start = draft
        interrupted = supervise(run, lambda: None if settled else chosen(instance, run))
    return result_of(run, instance, strategy, interrupted)


def progress_bar(stack: ExitStack, settings: Settings, wanted: bool) -> list[Listener]:
    """The listener that draws a bar until the stack closes, if one is wanted."""
    if not wanted:
        return []
    from benders.engine.progress import ProgressBar

    return [stack.enter_context(ProgressBar(math.inf if settings.repeatable else settings.time_limit))]


def _check_work_limit(work_limit: float, time_limit: float | None, workers: int | None) -> None:
    if not isinstance(work_limit, Real) or not work_limit > 0:
        raise InputError(f"the work limit must be a positive number, not {work_limit!r}")
    if time_limit is not None:
        raise InputError("give either a time limit or a work limit, since a run that time can stop does not repeat")
    if workers not in (None, 1):
        raise InputError(f"a work limit needs one worker, not {workers!r}, since several do not repeat")


def _plan_to_start_from(instance: Instance, start: object) -> Any:
    kind = kind_of(instance)
    if not isinstance(start, Result) or start.kind != kind.name:
        raise InputError(f"the start must be a result of kind {kind.name!r}, from benders.solve or benders.read_result")
    if start.plan is None:
        raise InputError(f"the result to start from holds no plan; its status is {start.status}")
    if not kind.repairs and (faults := kind.faults(instance, start.plan)):
        raise InputError(f"the plan to start from does not fit this instance: {'; '.join(faults[:3])}")
    return start.plan


def verify(instance: Instance, result: Result | Mapping[str, Any]) -> list[Fault]:
    """Every rule that the result's plan breaks, and every claim of the result that its plan contradicts.

    No solver is used, so this cannot confirm that a bound holds: only that the plan does not refute it.
    """
    kind = kind_of(instance)
    if not isinstance(result, Result) or result.kind != kind.name:
        result = Result.from_dict(result.to_dict() if isinstance(result, Result) else result, instance)
    if result.plan is None:
        return [Fault("plan", f"the result holds no plan; its status is {result.status}")]
    if faults := kind.faults(instance, result.plan):
        return faults
    cost = kind.cost(instance, result.plan)
    dust = max(TOLERANCE, 1e-12 * abs(cost))
    if result.objective is not None and abs(result.objective - cost) > dust:
        faults.append(Fault("objective", f"the plan costs {cost:.10g}, not {result.objective:.10g}"))
    if result.bound is not None and result.bound > cost + dust:
        faults.append(Fault("bound", f"the bound {result.bound:.10g} is above the plan's cost of {cost:.10g}"))
    met = result.bound is not None and result.bound >= cost - kind.tolerance(instance) * abs(cost) - dust
    if result.status == "optimal" and not met:
        faults.append(Fault("status", f"the status is optimal, but no bound meets the plan's cost of {cost:.10g}"))
    elif result.status == "optimal" and not kind.exact(instance):
        faults.append(Fault("status", "the status is optimal, but the plan's cost is only an estimate"))
    if result.status in ("infeasible", "unknown"):
        faults.append(Fault("status", f"the status is {result.status}, but there is a plan"))
    return faults


def kind_of(instance: object) -> Kind[Any, Any]:
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an instance from benders.read or benders.from_dict, not a {type(instance).__name__}"
        )
    return kind_named(instance.kind)


def make_settings(time_limit: float, workers: int | None, seed: int, gap: float = 0, **choices: Any) -> Settings:
    """Check the numbers that every solving call takes."""
    if not isinstance(time_limit, Real) or math.isnan(time_limit) or time_limit <= 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    if workers is not None and (not isinstance(workers, Integral) or not 1 <= workers <= 1024):
        raise InputError(f"workers must be a whole number from 1 to 1024, not {workers!r}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    if not isinstance(gap, Real) or not 0 <= gap < 1:
        raise InputError(f"the gap must be a fraction from 0 to below 1, such as 0.05 for 5%, not {gap!r}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return Settings(float(time_limit), int(workers or cores), int(seed), float(gap), **choices)


def make_choices(
    name: str, strategy: Strategy, cuts: Iterable[str] | None, shrink: str | None, without: Iterable[str]
) -> dict[str, Any]:
    """Check the choices by name. One that the strategy has no use for is refused, never passed over."""
    if not strategy.cuts and (cuts is not None or shrink is not None):
        raise InputError(f"the strategy {name!r} makes no cuts, so cut families and shrinking cannot be chosen")
    parts = known_names("part", without, strategy.parts) if strategy.parts else tuple(without)
    if parts and not strategy.parts:
        raise InputError(f"the strategy {name!r} has no parts to switch off")
    return {
        "cuts": strategy.cuts if cuts is None else known_names("cut family", cuts, strategy.cuts),
        "shrink": METHODS[0] if shrink is None else known_names("shrinking method", [shrink], METHODS)[0],
        "without": frozenset(parts),
    }


def known_names(what: str, names: Iterable[str], known: tuple[str, ...]) -> tuple[str, ...]:
    chosen = (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))
    for name in chosen:
        if name not in known:
            raise unknown_choice(what, str(name), known)
    return chosen
