"""The pipeline kind and its strategies."""

from functools import partial
from typing import TYPE_CHECKING, Any

from benders.cuts.pipeline import FAMILIES, POLICY_CUTS, RELAXATION_CUTS
from benders.engine.run import Run
from benders.instances.pipeline import evaluate, verify
from benders.instances.pipeline.assemble import reevaluated
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import problem_of
from benders.model.kind import Kind, ReplanHooks, Strategy
from benders.pipeline.describe import describe

if TYPE_CHECKING:
    from benders.engine.compiled import Compiled
    from benders.instances.tables.layout import Workbook
    from benders.report_parts.sections import Content

PAPER_MODELS = ("big-m", "convex-hull", "slots", "graph")
_CUTS = (*RELAXATION_CUTS, *POLICY_CUTS)


def _auto(instance: Instance, run: Run[Plan]) -> None:
    from benders.pipeline.auto import auto

    auto(instance, run)


def _milp(instance: Instance, run: Run[Plan], name: str) -> None:
    from benders.pipeline.decomposition import solve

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


def _replan() -> ReplanHooks:
    from benders.pipeline.analysis.replanning import REPLAN_HOOKS

    return REPLAN_HOOKS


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
    replan=_replan,
    strategies={
        "auto": Strategy(_auto, _CUTS, ("search", "profile", "benders")),
        "benders": Strategy(partial(_milp, name="benders"), _CUTS),
        **{name: Strategy(partial(_milp, name=name), _CUTS, ("closing",)) for name in PAPER_MODELS},
    },
)
