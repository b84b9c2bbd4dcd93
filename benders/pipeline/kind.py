"""The pipeline kind and its strategies."""

from benders.cuts.pipeline import POLICY_CUTS, RELAXATION_CUTS
from benders.instances.pipeline import evaluate, verify
from benders.instances.pipeline.assemble import judged_afresh
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import problem_of
from benders.model.kind import Kind, Strategy
from benders.pipeline.describe import describe

PAPER_MODELS = ("big-m", "convex-hull", "slots", "graph")
_EXACT = "benders.pipeline.exact:solve"
_CUTS = (*RELAXATION_CUTS, *POLICY_CUTS)

KIND = Kind(
    name="pipeline",
    compiled=("benders.pipeline.search:ANNEAL",),
    instance=Instance,
    plan=Plan,
    faults=verify.faults,
    cost=evaluate.cost,
    describe=describe,
    tolerance=lambda instance: instance.tolerance,
    exact=lambda instance: not problem_of(instance).sampled,
    afresh=judged_afresh,
    workbook="benders.instances.pipeline.workbook:WORKBOOK",
    strategies={
        "auto": Strategy("benders.pipeline.auto:auto", _CUTS, ("search", "profile", "benders")),
        "benders": Strategy(_EXACT, _CUTS, arguments=("benders",)),
        **{name: Strategy(_EXACT, _CUTS, ("closing",), arguments=(name,)) for name in PAPER_MODELS},
    },
)
