"""The pipeline kind and its strategies."""

from benders.kinds import Kind, Strategy
from benders.pipeline.describe import describe
from cuts.pipeline import POLICY_CUTS, RELAXATION_CUTS
from instances.pipeline import evaluate, verify
from instances.pipeline.assemble import judged_afresh
from instances.pipeline.model import Instance
from instances.pipeline.plan import Plan

_CUTS = (*RELAXATION_CUTS, *POLICY_CUTS)

KIND = Kind(
    name="pipeline",
    instance=Instance,
    plan=Plan,
    faults=verify.faults,
    cost=evaluate.cost,
    describe=describe,
    tolerance=lambda instance: instance.tolerance,
    exact=lambda plan: plan.estimate is None,
    afresh=judged_afresh,
    workbook="instances.pipeline.workbook:WORKBOOK",
    strategies={
        "auto": Strategy("benders.pipeline.auto:auto", _CUTS, ("search", "profile", "benders")),
        "benders": Strategy("benders.pipeline.exact:benders", _CUTS),
        "big-m": Strategy("benders.pipeline.exact:big_m", _CUTS, ("closing",)),
        "convex-hull": Strategy("benders.pipeline.exact:convex_hull", _CUTS, ("closing",)),
        "slots": Strategy("benders.pipeline.exact:slots", _CUTS, ("closing",)),
        "graph": Strategy("benders.pipeline.exact:graph", _CUTS, ("closing",)),
    },
)
