"""The project kind and its strategies."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from benders.core.errors import InputError
from benders.cuts.project import FAMILIES
from benders.engine.run import Run, Settings
from benders.instances.project import verify
from benders.instances.project.absences import dates_of
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.model.explanation import Explanation
from benders.model.kind import Kind, ReplanHooks, Strategy, TradeoffHooks
from benders.model.result import Result
from benders.project.describe import describe
from benders.project.files import PLAN_FILES, READERS

if TYPE_CHECKING:
    from benders.engine.compiled import Compiled
    from benders.instances.tables.layout import Workbook
    from benders.report_parts.sections import Content


def _with_batching(solve: Callable[[Instance, Run[Plan]], None], instance: Instance, run: Run[Plan]) -> None:
    """Run a strategy. If batch sizes are free, it becomes a subproblem of the decomposition that chooses them."""
    if any(activity.has_free_batches for activity in instance.activities):
        from benders.project.batch_sizing import solve_with_batch_sizes

        solve_with_batch_sizes(instance, run, solve)
    else:
        solve(instance, run)


def _auto(instance: Instance, run: Run[Plan]) -> None:
    from benders.project.auto import solve

    _with_batching(solve, instance, run)


def _cp(instance: Instance, run: Run[Plan]) -> None:
    from benders.project.cp import solve

    _with_batching(solve, instance, run)


def _benders(instance: Instance, run: Run[Plan]) -> None:
    from benders.project.decomposition import solve

    _with_batching(solve, instance, run)


def _rtn_milp(instance: Instance, run: Run[Plan]) -> None:
    from benders.project.research.rtn import solve

    _with_batching(solve, instance, run)


def _conflict_search(instance: Instance, run: Run[Plan]) -> None:
    from benders.project.research.conflict_search.search import solve

    _with_batching(solve, instance, run)


def _workbook() -> "Workbook":
    from benders.instances.project.workbook import WORKBOOK

    return WORKBOOK


def _compiled() -> list["Compiled[Any]"]:
    from benders.project.heuristics.genetic import MAKE_CHILDREN

    return [MAKE_CHILDREN]


def _report(instance: Instance, plan: Plan | None) -> "Content":
    from benders.project.report import content

    return content(instance, plan)


def _explain(instance: Instance, result: Result | None, settings: Settings, progress: bool) -> Explanation:
    from benders.project.analysis.explainer import explain

    return explain(instance, result, settings, progress)


def _explain_briefly(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    from benders.project.analysis.explainer import explain_briefly

    return explain_briefly(instance, result, seconds)


def _left_shifted(instance: Instance, plan: Plan) -> Plan:
    from benders.instances.project.placement import left_shifted

    return left_shifted(instance, plan)


def _as_start(instance: Instance, plan: Plan) -> Plan:
    if plan.progress is not None:
        raise InputError("the plan to start from holds actual dates, which solving would not keep; use replan")
    return plan


def _replan() -> ReplanHooks:
    from benders.project.analysis import replanning

    return ReplanHooks(replanning.replan, replanning.OPTIONS, parse_flags=replanning.parse_flags)


def _tradeoff() -> TradeoffHooks:
    from benders.project.analysis import tradeoff

    return TradeoffHooks(tradeoff.compute, tradeoff.read, tradeoff.report)


def _counted(instance: Instance) -> str:
    """A project in days whose only cost is its makespan counts those days."""
    dates = dates_of(instance)
    if dates is None or dates.step or instance.objective != Instance.model_fields["objective"].get_default():
        return ""
    return "working day" if instance.calendar else "day"


KIND = Kind(
    name="project",
    instance=Instance,
    plan=Plan,
    faults=verify.faults,
    cost=verify.cost,
    describe=describe,
    counted=_counted,
    unit=verify.cost_unit,
    approximate=lambda instance: instance.approximate,
    as_start=_as_start,
    finish=_left_shifted,
    readers=READERS,
    plan_files=PLAN_FILES,
    replan=_replan,
    tradeoff=_tradeoff,
    cut_families=FAMILIES,
    workbook=_workbook,
    compiled=_compiled,
    report=_report,
    explain=_explain,
    explain_briefly=_explain_briefly,
    strategies={
        "auto": Strategy(_auto, parts=("first-plan", "lists", "rolling-horizon", "workloads")),
        "cp": Strategy(_cp),
        "benders": Strategy(_benders, ("nogood", "optimality", "harder-modes"), ("first-plan", "lists", "repair")),
        "rtn-milp": Strategy(_rtn_milp, parts=("first-plan",)),
        "conflict-search": Strategy(_conflict_search, parts=("beam", "exact")),
    },
)
