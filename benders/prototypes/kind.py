"""The prototype kind and its strategies."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from benders.core.errors import Fault
from benders.cuts.prototypes import FAMILIES, Keep
from benders.engine.run import Run, Settings
from benders.instances.prototypes.analysis import actuals
from benders.instances.prototypes.analysis.naming import with_names_from
from benders.instances.prototypes.analysis.overruns import simulate_overruns
from benders.instances.prototypes.analysis.redating import plan_dates, without_progress
from benders.instances.prototypes.costs import cost_scale, tolerance
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.model.certification import CertificateHooks
from benders.model.editor import Draft, Editor
from benders.model.explanation import Explanation
from benders.model.kind import Kind, ReplanHooks, Strategy, TradeoffHooks
from benders.model.result import Result
from benders.prototypes.appointments import appointments
from benders.prototypes.build_rules.dispatch import with_options
from benders.prototypes.describe import describe
from benders.prototypes.research import catalogue

if TYPE_CHECKING:
    from benders.engine.compiled import Compiled
    from benders.instances.tables.layout import Workbook
    from benders.report_parts.sections import Content

_CUTS = ("nogood", "per-variant", "availability-monotone", "optimality")
_PARTS = ("energy-rows", "shift-terms", "clique-rows", "lateness-rows", "fleet-moves", "small-pieces", "polish")
_DECOMPOSITION_PARTS = ("initial-plan", "relaxed-master", "chain-rows", "search", "repair", *_PARTS)
_AUTO_PARTS = (
    "search",
    "free-bounds",
    "benders",
    "seeding",
    "chains",
    "configurations",
    "partitioning",
    "pooled",
    "identical-slots",
    "time-indexed",
    "rescue",
    "neighbourhoods",  # switches nothing, but released programs may name it
    "cp",
    *_PARTS,
)


def _unit(instance: Instance) -> float:
    scale = cost_scale(instance)
    return float(scale.unit) if scale.exact else 0.0


def _counted(instance: Instance) -> str:
    """Without prices, the objective is the number of prototypes to build."""
    if any(variant.cost != 1 for variant in instance.variants) or any(test.late_cost for test in instance.tests):
        return ""
    if any(option.cost for option in instance.options):
        return ""
    return "new prototype" if instance.fleet else "prototype"


def _annotate(instance: Instance, plan: Plan, start: Plan | None) -> Plan:
    """Record the calendar, and keep the names of the plan that the run started from."""
    plan = plan if start is None else with_names_from(instance, start, plan)
    return plan.model_copy(update={"dates": plan_dates(instance)})


def _overruns(instance: Instance, plan: Plan) -> str:
    return str(simulate_overruns(instance, plan))


def _auto(instance: Instance, run: Run[Plan]) -> None:
    from benders.prototypes.auto import auto

    auto(instance, run)


def _cp(instance: Instance, run: Run[Plan]) -> None:
    from benders.prototypes.strategies import cp

    cp(instance, run)


def _decomposition(instance: Instance, run: Run[Plan], keep: Keep) -> None:
    from benders.prototypes.strategies import decomposition

    decomposition(instance, run, keep)


def _workbook() -> "Workbook":
    from benders.instances.prototypes.workbook import WORKBOOK

    return WORKBOOK


def _compiled() -> list["Compiled[Any]"]:
    from benders.prototypes.bounds.column_generation.pricing import RUN_JOBS
    from benders.prototypes.heuristics.search.driver import ADVANCE

    return [ADVANCE, RUN_JOBS]


def _report(instance: Instance, plan: Plan | None) -> "Content":
    from benders.prototypes.report import content

    return content(instance, plan)


def _report_faults(instance: Instance, plan: Plan, faults: Sequence[Fault]) -> "Content | None":
    from benders.prototypes.report import content_with_faults

    return content_with_faults(instance, plan, faults)


def _explain(instance: Instance, result: Result | None, settings: Settings, progress: bool) -> Explanation:
    from benders.prototypes.analysis.calls import explain

    return explain(instance, result, settings, progress)


def _explain_briefly(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    from benders.prototypes.analysis.calls import explain_briefly

    return explain_briefly(instance, result, seconds)


def _replan() -> ReplanHooks:
    from benders.prototypes.analysis.replan import REPLAN_HOOKS

    return REPLAN_HOOKS


def _tradeoff() -> TradeoffHooks:
    from benders.prototypes.analysis.calls import TRADEOFF_HOOKS

    return TRADEOFF_HOOKS


def _certificates() -> CertificateHooks:
    from benders.prototypes.certificates.calls import CERTIFICATE_HOOKS

    return CERTIFICATE_HOOKS


def _editor(draft: Draft) -> Editor:
    from benders.prototypes.editing.editor import ProgrammeEditor

    return ProgrammeEditor(draft)


def _presets() -> dict[str, Callable[..., Instance]]:
    from benders.instances.prototypes.generator import PRESETS, generate

    return {name: partial(generate, name) for name in PRESETS}


KIND = Kind(
    name="prototypes",
    instance=Instance,
    plan=Plan,
    faults=actuals.faults,
    cost=actuals.cost,
    describe=describe,
    unit=_unit,
    tolerance=tolerance,
    repairs=True,
    cut_families=FAMILIES,
    workbook=_workbook,
    compiled=_compiled,
    report=_report,
    report_faults=_report_faults,
    counted=_counted,
    preferences={"early": lambda *_: "", "slack": _overruns},
    appointments=appointments,
    as_start=without_progress,
    annotate=_annotate,
    explain=_explain,
    explain_briefly=_explain_briefly,
    replan=_replan,
    tradeoff=_tradeoff,
    certificates=_certificates,
    presets=_presets,
    editor=_editor,
    strategies=with_options(
        {
            "auto": Strategy(_auto, ("nogood", "optimality"), _AUTO_PARTS),
            "fixed-allocation": Strategy(partial(_decomposition, keep="allocation"), _CUTS, _DECOMPOSITION_PARTS),
            "fixed-sequence": Strategy(partial(_decomposition, keep="sequence"), _CUTS, _DECOMPOSITION_PARTS),
            "fixed-demand": Strategy(partial(_decomposition, keep="demand"), _CUTS, _DECOMPOSITION_PARTS),
            "cp": Strategy(_cp, parts=("greedy", "small-pieces", "polish")),
            **catalogue.STRATEGIES,
        }
    ),
)
