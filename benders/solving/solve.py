"""`benders.solve`: one strategy on one instance of any kind."""

import math
import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from benders.core.errors import InputError
from benders.core.notes import Note
from benders.engine.events import Listener
from benders.engine.run import Run, Settings
from benders.engine.threads import supervise
from benders.instances.base import Instance
from benders.instances.files import check_destination
from benders.model.kind import Kind, kind_of, result_of
from benders.model.result import PREFERENCE, Result
from benders.solving.certificates import EXTRA_SECONDS, certificate_hooks, certify
from benders.solving.checkpoint import Checkpoint
from benders.solving.options import known_names, limited_settings, make_choices

_CERTIFICATE_SHARE = 1 / 6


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
    prefer: str | None = None,
    start: Result | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    certificate: bool | str | os.PathLike[str] = False,
    progress: bool = False,
    listeners: Iterable[Listener] = (),
) -> Result:
    """Find the best plan and a proved bound. Ctrl-C returns the best so far.

    Args:
        instance: The problem, of any kind, from `read`, `from_dict` or `example`, or built in code.
        strategy: How to solve it. Each kind's page in the manual lists its strategies.
        time_limit: Seconds for everything. The default is 60.
        work_limit: In place of a time limit, makes a run on one worker repeat exactly. A unit is roughly a second.
        workers: The number of cores to use. By default, all.
        seed: Seeds all random choices. Under a time limit, equal seeds can still give different plans.
        gap: Stop once the proved relative gap is at most this.
        cuts: The names of the cut families to use. By default, all that the strategy has.
        shrink: How conflicts are made small: "quickxplain" (the default), "deletion" or "none".
        without: Parts of the strategy to switch off.
        prefer: Which of several plans of equal cost to look for. A test programme takes "early", the default, to end
            testing soon, or "slack", for buffers against overruns.
        start: A result whose plan the run begins from. Its bound is not used. A test programme's plan is repaired
            if it no longer fits.
        checkpoint: A file in which the plan, the bound and the cuts are saved as the run goes. If it exists, the run
            resumes from it.
        certificate: True, or a file to write it to, to look for a proof that can be checked without any solver. It
            becomes the result's `certification`. A sixth of the time limit is kept for this.
        progress: Whether to show progress on standard error. Otherwise nothing is printed.
        listeners: Each is called with every `Event` of the run, from any thread.

    Returns:
        The status, the best plan, and the best proved bound.

    Raises:
        InputError: If an option is wrong, or the strategy cannot take one of the instance's fields.
        SolverFault: If Benders finds a contradiction in its own results, which would be a bug.
    """
    kind = kind_of(instance)
    chosen = kind.strategy(strategy)
    choices = make_choices(strategy, chosen, cuts, shrink, without)
    settings = limited_settings(time_limit, work_limit, workers, seed, gap, **choices)
    if prefer is not None:
        settings = _preferring(prefer, kind, strategy, settings)
    limit = math.inf if settings.repeatable else settings.time_limit
    if certificate:
        certificate_hooks(instance)
        if certificate is not True:
            check_destination(Path(certificate))
        if not settings.repeatable:
            settings = replace(settings, time_limit=(1 - _CERTIFICATE_SHARE) * limit)
    warm_start = None if start is None else _plan_to_start_from(instance, start)
    with ExitStack() as stack:
        run = Run(kind.evaluator(instance), settings, [*listeners, *progress_bar(stack, settings, progress)])
        if checkpoint is not None:
            stack.enter_context(Checkpoint(checkpoint, instance).keeping(run))
        settled = run.proved
        if warm_start is not None and not kind.repairs:
            run.submit_solution(warm_start, "start")
        else:
            run.warm_start = warm_start
        interrupted = supervise(run, lambda: None if settled else chosen.solve(instance, run))
    result = result_of(run, instance, strategy, interrupted)
    if prefer is not None and result.plan is not None and (text := kind.preferences[prefer](instance, result.plan)):
        result = replace(result, notes=(*result.notes, Note(text, topic=PREFERENCE)))
    if not certificate:
        return result
    seconds = 0 if interrupted else min(result.seconds, max(0, limit - result.seconds))
    certification = certify(instance, result, time_limit=seconds + EXTRA_SECONDS)
    if certificate is not True:
        certification.save(certificate)
    return replace(result, certification=certification)


def _preferring(prefer: str, kind: Kind[Any, Any], strategy: str, settings: Settings) -> Settings:
    if not kind.preferences:
        raise kind.unavailable("prefer")
    known_names("preference", [prefer], tuple(kind.preferences))
    if "polish" in settings.without or "polish" not in kind.strategy(strategy).parts:
        raise InputError(f"prefer needs the part 'polish', which this run of the strategy {strategy!r} does not have")
    return replace(settings, prefer=prefer)


def progress_bar(stack: ExitStack, settings: Settings, wanted: bool) -> list[Listener]:
    """The listener that draws a bar until the stack closes, if one is wanted."""
    if not wanted:
        return []
    from benders.engine.progress import ProgressBar

    return [stack.enter_context(ProgressBar(math.inf if settings.repeatable else settings.time_limit))]


def _plan_to_start_from(instance: Instance, start: object) -> Any:
    kind = kind_of(instance)
    if not isinstance(start, Result) or start.kind != kind.name:
        raise InputError(f"the start must be a result of kind {kind.name!r}, from benders.solve or benders.read_result")
    if start.plan is None:
        raise InputError(f"the result to start from holds no plan; its status is {start.status}")
    if not kind.repairs and (faults := kind.faults(instance, start.plan)):
        raise InputError(f"the plan to start from does not fit this instance: {'; '.join(faults[:3])}")
    return kind.as_start(instance, start.plan)
