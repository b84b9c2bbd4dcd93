"""The pipeline kind and its strategies."""

from functools import partial
from typing import TYPE_CHECKING, Any

from benders.cuts.pipeline import FAMILIES
from benders.engine.run import Run, Settings
from benders.instances.pipeline import evaluate, verify
from benders.instances.pipeline.assemble import reevaluated
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import problem_of
from benders.model.explanation import Explanation
from benders.model.kind import Kind, ReplanHooks, Strategy
from benders.model.result import Result
from benders.pipeline.describe import describe
from benders.pipeline.options import ALL_CUTS, PAPER_MODELS

if TYPE_CHECKING:
    from benders.engine.compiled import Compiled
    from benders.instances.tables.layout import Workbook
    from benders.report_parts.sections import Content


def _auto(instance: Instance, run: Run[Plan]) -> None:
    from benders.pipeline.auto import auto

    auto(instance, run)


def _benders(instance: Instance, run: Run[Plan]) -> None:
    from benders.pipeline.auto import benders

    benders(instance, run)


def _paper_model(instance: Instance, run: Run[Plan], name: str) -> None:
    from benders.pipeline.research.models import solve

    solve(instance, run, name)


def _workbook() -> "Workbook":
    from benders.instances.pipeline.workbook import WORKBOOK

    return WORKBOOK


def _compiled() -> list["Compiled[Any]"]:
    from benders.pipeline.heuristics.search import ANNEAL

    return [ANNEAL]


def _report(instance: Instance, plan: Plan | None) -> "Content":
    from benders.pipeline.report import content

    return content(instance, plan)


def _report_replan(result: Result) -> "Content | None":
    from benders.pipeline.report import replan_content

    return replan_content(result)


def _replan() -> ReplanHooks:
    from benders.pipeline.analysis.replanning import REPLAN_HOOKS

    return REPLAN_HOOKS


def _explain(instance: Instance, result: Result | None, settings: Settings, progress: bool) -> Explanation:
    from benders.pipeline.analysis.explainer import explain

    return explain(instance, result, settings, progress)


def _explain_briefly(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    from benders.pipeline.analysis.explainer import explain_briefly

    return explain_briefly(instance, result, seconds)


KIND = Kind(
    name="pipeline",
    instance=Instance,
    plan=Plan,
    faults=verify.faults,
    cost=evaluate.cost,
    describe=describe,
    tolerance=lambda instance: instance.tolerance,
    exact=lambda instance: not problem_of(instance).sampled,
    reevaluate=reevaluated,
    cut_families=FAMILIES,
    workbook=_workbook,
    compiled=_compiled,
    report=_report,
    report_replan=_report_replan,
    explain=_explain,
    explain_briefly=_explain_briefly,
    replan=_replan,
    strategies={
        "auto": Strategy(_auto, ALL_CUTS, ("search", "profile", "ordering", "benders", "tree")),
        "benders": Strategy(_benders, ALL_CUTS, ("search", "ordering", "tree")),
        **{name: Strategy(partial(_paper_model, name=name), ALL_CUTS, ("closing",)) for name in PAPER_MODELS},
    },
)
