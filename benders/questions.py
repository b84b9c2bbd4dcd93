"""`benders.explain`, `benders.tradeoff` and `benders.replan`."""

import datetime
import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from benders.api import kind_of, make_settings
from benders.bench.executor import Executor
from benders.core.budget import Budget
from benders.core.errors import InputError, unknown_choice
from benders.instances import base
from benders.instances.files import read_json
from benders.instances.prototypes.dates import dates_of
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.questions.past import Past
from benders.instances.prototypes.questions.variations import on_time
from benders.model.result import Result
from benders.prototypes.questions.coverage_curve import CoverageCurve
from benders.prototypes.questions.end_curve import EndCurve
from benders.prototypes.questions.explainer import Explainer, given
from benders.prototypes.questions.explanation import Explanation
from benders.prototypes.questions.inquiry import Inquiry
from benders.prototypes.questions.replan import Replan, replan_of
from benders.prototypes.questions.replanner import Replanner
from benders.prototypes.questions.spread import spread
from benders.prototypes.questions.tradeoff import TITLES, Tradeoff, curve_of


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
    settings = make_settings(time_limit, workers, seed)
    kind, inquiry = kind_of(instance), Inquiry(settings)
    if kind.name == "project":
        from benders.project.explainer import ProjectExplainer

        make: Any = ProjectExplainer
    else:
        make, instance = Explainer, _programme(instance, "explain")
    plan = None if result is None else _plan_of(result, instance)
    if plan is not None:
        missing = [f"{name} is left out" for name in plan.left_out] if isinstance(plan, Plan) else []
        if faults := [*kind.faults(instance, plan), *missing]:
            raise InputError(f"the plan to explain does not fit this instance: {'; '.join(faults[:3])}")
    explainer = make(instance, inquiry, None if plan is None else given(instance, plan))
    interrupted = inquiry.conduct(explainer.work, progress)
    found: Explanation = explainer.explanation
    return replace(found, interrupted=interrupted)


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
    programme, settings = _programme(instance, "tradeoff"), make_settings(time_limit, workers, seed)
    if curve not in (choices := (*TITLES, "both")):
        raise unknown_choice("curve", str(curve), choices)
    executor = Executor(processes, scheduler)
    capacity = 0 if executor == Executor() else executor.capacity()
    inquiry = Inquiry(settings)
    both: dict[str, EndCurve | CoverageCurve] = {
        "end": EndCurve(programme, inquiry),
        "tests": CoverageCurve(on_time(programme), inquiry),
    }
    chosen = {name: one for name, one in both.items() if curve in (name, "both")}

    def in_turn(budget: Budget) -> None:
        for at, one in enumerate(reversed(chosen.values())):  # "tests" is the likelier to leave time over
            one.work(budget.slice(budget.remaining / (len(chosen) - at)))

    def work() -> None:
        if capacity:
            in_turn(inquiry.share(1 / 4))
            spread(chosen, executor, capacity, inquiry)
        in_turn(inquiry.budget)

    interrupted = inquiry.conduct(work, progress)
    curves = {name: curve_of(name, programme, one.frontier) for name, one in chosen.items()}
    return Tradeoff(curves, round(inquiry.budget.elapsed, 3), interrupted, programme)


def read_tradeoff(path: str | os.PathLike[str], instance: base.Instance) -> Tradeoff:
    """The trade-off in a JSON file. Each of its plans is verified."""
    programme = _programme(instance, "tradeoff")
    try:
        return Tradeoff.from_dict(read_json(Path(path)), programme)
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
) -> Replan:
    """A plan for a changed programme that keeps what the plan of `result` has done before the day or date `now`.

    Built prototypes and started tests stay. The rest is planned at least cost, and then with as few moves as can be
    found. Ctrl-C returns the best so far.
    """
    programme, inquiry = _programme(instance, "replan"), Inquiry(make_settings(time_limit, workers, seed))
    if (plan := _plan_of(result, programme)) is None:
        raise InputError("the result to replan from holds no plan")
    past = Past(programme, plan, _day(programme, now))
    replanner = Replanner(past, inquiry)
    interrupted = inquiry.conduct(replanner.work, progress)
    seconds = round(inquiry.budget.elapsed, 3)
    return replan_of(past, replanner.best, replanner.bound, replanner.obstacles, seconds, interrupted)


def _programme(instance: base.Instance, question: str) -> Instance:
    kind = kind_of(instance).name
    if not isinstance(instance, Instance):
        hint = "; use replan-pipeline" if (question, kind) == ("replan", "pipeline") else ""
        raise InputError(f"{question} is not available for the kind {kind!r}{hint}")
    return instance


def _plan_of(result: Result | Mapping[str, Any], instance: base.Instance) -> Any:
    if not isinstance(result, Result) or result.kind != instance.kind:
        result = Result.from_dict(result.to_dict() if isinstance(result, Result) else result, instance)
    return result.plan


def _day(instance: Instance, now: object) -> int:
    """A day number, or the first day on or after a date."""
    if isinstance(now, str):
        try:
            now = int(now) if now.strip().lstrip("+-").isdigit() else datetime.date.fromisoformat(now.strip())
        except ValueError:
            raise InputError(f"now must be a day number or a date such as 2027-01-04, not {now!r}") from None
    if isinstance(now, datetime.date):
        if (dates := dates_of(instance)) is None:
            raise InputError(f"now is the date {now}, but the programme has no start_date; give a day number")
        now = max(0, dates.start_day(now.date() if isinstance(now, datetime.datetime) else now))
    if isinstance(now, bool) or not isinstance(now, Integral) or not 0 <= int(now) <= base.MAX_TIME:
        raise InputError(f"now must be a date, or a whole number of days from 0 to {base.MAX_TIME:,}, not {now!r}")
    return int(now)
