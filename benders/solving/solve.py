"""`benders.solve`: one strategy on one instance of any kind."""

import math
import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from numbers import Real
from typing import Any

from benders.core.errors import InputError
from benders.engine.events import Listener
from benders.engine.run import Run, Settings
from benders.engine.threads import supervise
from benders.instances.base import Instance
from benders.model.kind import kind_of, result_of
from benders.model.result import Result
from benders.solving.checkpoint import Checkpoint
from benders.solving.options import make_choices, make_settings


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
        interrupted = supervise(run, lambda: None if settled else chosen.solve(instance, run))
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
