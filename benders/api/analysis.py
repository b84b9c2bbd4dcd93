"""`benders.explain`, `benders.tradeoff` and `benders.replan`. Each reaches the instance's kind through `Kind`."""

import datetime
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from benders.core.errors import InputError, suggestion
from benders.instances.base import Instance
from benders.instances.files import read_json
from benders.model.explanation import Explanation
from benders.model.kind import kind_of, result_for, unproved_result
from benders.model.replan import Replan
from benders.model.result import Result
from benders.model.tradeoff import Tradeoff
from benders.solving.jobs.executor import Executor
from benders.solving.options import make_settings


def explain(
    instance: Instance,
    result: Result | Mapping[str, Any] | None = None,
    *,
    time_limit: float = 30,
    workers: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Explanation:
    """Say why an instance has no plan or no better plan, and which changes would help.

    Ctrl-C returns what has been found so far.

    Args:
        instance: An instance of any kind.
        result: A result to explain, or its JSON form. Only its plan is used: every claim is proved again. Without a
            plan, the instance is solved first.
        time_limit: Seconds for solving and explaining together.
        workers: The number of cores. By default, all.
        seed: The seed for all random choices.
        progress: Whether to show a progress bar on standard error.

    Returns:
        The verdict, with its reasons, conflicts and remedies.

    Raises:
        InputError: If an option is out of range, or the plan does not fit the instance.
    """
    settings, kind = make_settings(time_limit, workers, seed), kind_of(instance)
    if kind.explain is None:
        raise kind.unavailable("explain")
    plan = None if result is None else result_for(instance, result).plan
    if plan is None:
        return kind.explain(instance, None, settings, progress)
    if faults := kind.faults(instance, plan):
        raise InputError(f"the plan to explain does not fit this instance: {'; '.join(faults[:3])}")
    return kind.explain(instance, unproved_result(instance, plan), settings, progress)


def tradeoff(
    instance: Instance,
    curve: str = "both",
    *,
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Tradeoff:
    """Compute what more or less of a resource achieves, with a verified plan and a bound at each point.

    Ctrl-C returns the best so far.

    Args:
        instance: An instance of a kind that has trade-off curves.
        curve: The name of one curve, or "both" for all that the kind has. For a test programme, "end" plots the size
            of the fleet against the day on which testing ends, and "tests" against the number of tests done on time
            when the others are left out. Costs play no part in either.
        time_limit: Seconds for all points together.
        workers: The number of cores. By default, all.
        seed: The seed for all random choices.
        processes: Work on the open points side by side, in so many local processes with one core each.
        scheduler: The address of a Dask cluster to use in place of local processes.
        progress: Whether to show a progress bar on standard error.

    Returns:
        The curves.

    Raises:
        InputError: If the kind has no such curve, or an option is out of range.
    """
    hooks = kind_of(instance).hooks_for_tradeoff()
    settings, executor = make_settings(time_limit, workers, seed), Executor(processes, scheduler)
    return hooks.compute(instance, curve=curve, settings=settings, executor=executor, progress=progress)


def read_tradeoff(path: str | os.PathLike[str], instance: Instance) -> Tradeoff:
    """Read a saved trade-off, and verify the plan of each point.

    Args:
        path: A JSON file written by `Tradeoff.save`.
        instance: The instance that the curves were computed for.

    Returns:
        The curves.

    Raises:
        InputError: If the file holds no trade-off, or a point does not fit the instance.
    """
    kind_of(instance).hooks_for_tradeoff()
    try:
        return Tradeoff.from_dict(read_json(Path(path)), instance)
    except InputError as error:
        raise InputError(error.mistakes, str(path)) from None


def replan(
    instance: Instance,
    result: Result | Mapping[str, Any],
    now: float | datetime.date | str | None,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    progress: bool = False,
    **options: Any,
) -> Replan:
    """Plan again while a plan is being followed, and keep what has already happened.

    Ctrl-C returns the best so far.

    Args:
        instance: The instance as it stands today.
        result: The result whose plan is being followed, or its JSON form.
        now: Today, as a number or a date. For a pipeline, None means the time of the latest outcome.
        time_limit: Seconds. By default 8 for a test programme, and 60 for a pipeline.
        workers: The number of cores. By default, all.
        seed: The seed for all random choices.
        progress: Whether to show a progress bar on standard error.
        **options: The kind's own options. A test programme takes `freeze`, a number of coming days in which the plan
            stays as it is; `move_cost`, what moving one test costs in the programme's money; `allow_late`, which
            returns the least late plan if due dates cannot be met; and `actuals`, reports on `tests` and `prototypes`
            as in `benders.prototypes.Progress`. A project takes `freeze`, `allow_late`, `started` and `finished`, which
            map activities to times or dates, and `waiting`. A pipeline takes `passed`, `failed`, `started`, `waiting`,
            `allow_late` and `strategy`, as `benders.pipeline.replan` does.

    Returns:
        The new plan, and how it differs from the old one.

    Raises:
        InputError: If the result holds no plan, the kind has no such option, or the progress cannot be true.
    """
    hooks = kind_of(instance).hooks_for_replan()
    check_replan_options(instance, options)
    settings = make_settings(hooks.time_limit if time_limit is None else time_limit, workers, seed)
    followed = result_for(instance, result)
    if followed.plan is None:
        raise InputError("the result to replan from holds no plan")
    return hooks.compute(instance, followed, now=now, settings=settings, progress=progress, **options)


def check_replan_options(instance: Instance, names: Collection[str]) -> None:
    """Raise `InputError` for an option of `replan` that the instance's kind does not take."""
    known = kind_of(instance).hooks_for_replan().options
    for name in names:
        if name not in known:
            raise InputError(f"replan has no option {name!r} for the kind {instance.kind!r}{suggestion(name, known)}")
