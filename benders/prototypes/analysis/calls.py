"""The entry points by which `Kind` reaches the questions about a test programme."""

import datetime
from numbers import Integral

from benders.core.budget import Budget
from benders.core.errors import InputError, unknown_choice
from benders.engine.run import Settings
from benders.instances import base
from benders.instances.prototypes.analysis.past import Past
from benders.instances.prototypes.analysis.variations import on_time
from benders.instances.prototypes.dates import dates_of
from benders.instances.prototypes.model import Instance
from benders.model.explanation import Explanation
from benders.model.kind import ReplanHooks, TradeoffHooks
from benders.model.replan import Replan
from benders.model.result import REPLAN, Result
from benders.prototypes.analysis.context import ProgrammeAnalysis
from benders.prototypes.analysis.coverage_curve import CoverageCurve
from benders.prototypes.analysis.end_curve import EndCurve
from benders.prototypes.analysis.explainer import ProgrammeExplainer, briefly
from benders.prototypes.analysis.parallel_curves import spread
from benders.prototypes.analysis.replan import replan_of
from benders.prototypes.analysis.replanner import Replanner
from benders.prototypes.analysis.report import curves_content
from benders.prototypes.analysis.tradeoff import TITLES, FleetTradeoff, curve_of, read_curves
from benders.solving.jobs.executor import Executor


def _refuse_fleet(instance: Instance, question: str) -> None:
    if instance.fleet or any(test.start is not None for test in instance.tests):
        raise InputError(f"{'fleet' if instance.fleet else 'start'}: {question} cannot take this field")


def explain(instance: Instance, result: Result | None, settings: Settings, progress: bool) -> Explanation:
    _refuse_fleet(instance, "explain")
    if result is not None and result.plan is not None and result.plan.left_out:
        missing = "; ".join(f"{name} is left out" for name in result.plan.left_out[:3])
        raise InputError(f"the plan to explain does not fit this instance: {missing}")
    return ProgrammeExplainer(instance, ProgrammeAnalysis(settings), result).run(progress)


def explain_briefly(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    return None if result.strategy == REPLAN or instance.fleet else briefly(instance, result, seconds)


def tradeoff(
    programme: Instance, *, curve: str, settings: Settings, executor: Executor, progress: bool
) -> FleetTradeoff:
    _refuse_fleet(programme, "tradeoff")
    if curve not in (choices := (*TITLES, "both")):
        raise unknown_choice("curve", str(curve), choices)
    capacity = 0 if executor == Executor() else executor.capacity()
    analysis = ProgrammeAnalysis(settings)
    both: dict[str, EndCurve | CoverageCurve] = {
        "end": EndCurve(programme, analysis),
        "tests": CoverageCurve(on_time(programme), analysis),
    }
    chosen = {name: one for name, one in both.items() if curve in (name, "both")}

    def in_turn(budget: Budget) -> None:
        for at, one in enumerate(reversed(chosen.values())):  # "tests" is the likelier to leave time over
            one.work(budget.slice(budget.remaining / (len(chosen) - at)))

    def work() -> None:
        if capacity:
            in_turn(analysis.share(1 / 4))
            spread(chosen, executor, capacity, analysis)
        in_turn(analysis.budget)

    interrupted = analysis.conduct(work, progress)
    curves = {name: curve_of(name, programme, one.frontier) for name, one in chosen.items()}
    return FleetTradeoff(curves, round(analysis.budget.elapsed, 3), interrupted, programme)


def replan(programme: Instance, result: Result, *, now: object, settings: Settings, progress: bool) -> Replan:
    analysis = ProgrammeAnalysis(settings)
    _refuse_fleet(programme, "replan")
    assert result.plan is not None
    past = Past(programme, result.plan, _day(programme, now))
    replanner = Replanner(past, analysis)
    interrupted = analysis.conduct(replanner.work, progress)
    seconds = round(analysis.budget.elapsed, 3)
    return replan_of(past, replanner.best, replanner.bound, replanner.obstacles, seconds, interrupted)


def _day(instance: Instance, now: object) -> int:
    """A day number, or the first day on or after a date."""
    if now is None:
        raise InputError("a test programme needs today's date or day number: give --now")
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


REPLAN_HOOKS = ReplanHooks(replan)
TRADEOFF_HOOKS = TradeoffHooks(tradeoff, read_curves, curves_content)
