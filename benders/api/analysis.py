"""`benders.explain`, `benders.tradeoff` and `benders.replan`."""

import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benders.core.errors import InputError
from benders.instances import base
from benders.instances.files import read_json
from benders.instances.prototypes.model import Instance
from benders.model.explanation import Explanation
from benders.model.kind import kind_of
from benders.model.result import Result, tidy
from benders.prototypes.analysis.tradeoff import Tradeoff
from benders.solving.jobs.executor import Executor
from benders.solving.options import make_settings


def explain(
    instance: base.Instance,
    result: Result | Mapping[str, Any] | None = None,
    *,
    time_limit: float = 30,
    workers: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Explanation:
    """Why a test programme is impossible and what would make it possible, or why it needs so many prototypes.

    For a project without a plan it gives a conflict. The instance is solved first, unless a `result` has a plan. Only
    that plan is taken from it: whatever is claimed is proved anew. Ctrl-C returns what has been found so far.
    """
    settings, kind = make_settings(time_limit, workers, seed), kind_of(instance)
    if kind.explain is None:
        raise _unavailable("explain", instance)
    plan = None if result is None else _result_for(result, instance).plan
    if plan is None:
        return kind.explain(instance, None, settings, progress)
    if faults := kind.faults(instance, plan):
        raise InputError(f"the plan to explain does not fit this instance: {'; '.join(faults[:3])}")
    # The saved status and bound may be out of date, so only the plan is passed on.
    given = Result(kind.name, "feasible", tidy(kind.cost(instance, plan)), None, 0, plan, instance=instance)
    return kind.explain(instance, given, settings, progress)


def tradeoff(
    instance: base.Instance,
    curve: str = "both",
    *,
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Tradeoff:
    """What each size of fleet can do, with a verified plan and a bound. Ctrl-C returns the best so far.

    The `curve` "end" gives the day on which testing ends, and "tests" the number of tests that are done on time when
    the others are left out. Costs play no part in either. With `processes`, or the address of a Dask `scheduler`, the
    points that are still open after a quarter of the time are worked on side by side, one core each.
    """
    if (compute := kind_of(instance).tradeoff) is None:
        raise _unavailable("tradeoff", instance)
    settings, executor = make_settings(time_limit, workers, seed), Executor(processes, scheduler)
    found: Tradeoff = compute(instance, curve=curve, settings=settings, executor=executor, progress=progress)
    return found


def read_tradeoff(path: str | os.PathLike[str], instance: base.Instance) -> Tradeoff:
    """The trade-off in a JSON file. Each of its plans is verified."""
    if not isinstance(instance, Instance):
        raise _unavailable("tradeoff", instance)
    try:
        return Tradeoff.from_dict(read_json(Path(path)), instance)
    except InputError as error:
        raise InputError(error.mistakes, str(path)) from None


def replan(
    instance: base.Instance,
    result: Result | Mapping[str, Any],
    now: int | datetime.date | str,
    *,
    time_limit: float = 8,
    workers: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Result:
    """A plan for a changed programme that keeps what the plan of `result` has done before the day or date `now`.

    Built prototypes and started tests stay. The rest is planned at least cost, and then with as few moves as can be
    found. Ctrl-C returns the best so far.
    """
    if (plan_again := kind_of(instance).replan) is None:
        raise _unavailable("replan", instance)
    settings, followed = make_settings(time_limit, workers, seed), _result_for(result, instance)
    if followed.plan is None:
        raise InputError("the result to replan from holds no plan")
    return plan_again(instance, followed, now=now, settings=settings, progress=progress)


def _unavailable(question: str, instance: base.Instance) -> InputError:
    return InputError(f"{question} is not available for the kind {kind_of(instance).name!r}")


def _result_for(result: Result | Mapping[str, Any], instance: base.Instance) -> Result:
    if isinstance(result, Result) and result.kind == instance.kind:
        return result
    return Result.from_dict(result.to_dict() if isinstance(result, Result) else result, instance)
