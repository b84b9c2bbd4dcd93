"""The entry points by which `Kind` reaches the questions about a test programme."""

from benders.core.budget import Budget
from benders.core.errors import InputError, unknown_choice
from benders.engine.run import Settings
from benders.instances.prototypes import verify
from benders.instances.prototypes.analysis.redating import without_progress
from benders.instances.prototypes.analysis.variations import on_time
from benders.instances.prototypes.counts import on_runs
from benders.instances.prototypes.model import Instance
from benders.model.explanation import Explanation
from benders.model.kind import TradeoffHooks, unproved_result
from benders.model.result import REPLAN, Result
from benders.prototypes.analysis.context import ProgrammeAnalysis
from benders.prototypes.analysis.coverage_curve import CoverageCurve
from benders.prototypes.analysis.end_curve import EndCurve
from benders.prototypes.analysis.explainer import ProgrammeExplainer, briefly
from benders.prototypes.analysis.parallel_curves import spread
from benders.prototypes.analysis.report import curves_content
from benders.prototypes.analysis.tradeoff import TITLES, FleetTradeoff, curve_of, read_curves
from benders.solving.jobs.executor import Executor


@on_runs
def explain(instance: Instance, result: Result | None, settings: Settings, progress: bool) -> Explanation:
    """`Kind.explain`. The question is about the programme from its beginning, so no progress excuses the plan."""
    if result is not None and result.plan is not None:
        plan = without_progress(instance, result.plan)
        if faults := [f"{name} is left out" for name in plan.left_out] or verify.faults(instance, plan):
            advice = "; explain takes no account of progress, so leave the result out" * bool(result.plan.progress)
            raise InputError(f"the plan to explain does not fit this instance: {'; '.join(faults[:3])}{advice}")
        result = result if result.plan.progress is None and plan == result.plan else unproved_result(instance, plan)
    return ProgrammeExplainer(instance, ProgrammeAnalysis(settings), result).run(progress)


@on_runs
def explain_briefly(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    """`Kind.explain_briefly`."""
    return None if result.strategy == REPLAN else briefly(instance, result, seconds)


@on_runs
def tradeoff(
    programme: Instance, *, curve: str, settings: Settings, executor: Executor, progress: bool
) -> FleetTradeoff:
    """`TradeoffHooks.compute`."""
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


TRADEOFF_HOOKS = TradeoffHooks(tradeoff, read_curves, curves_content)
