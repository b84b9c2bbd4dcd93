"""The prototype kind and its strategies."""

from benders.instances.prototypes import verify
from benders.instances.prototypes.costs import currency, tolerance
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.model.kind import Kind, Strategy
from benders.prototypes.describe import describe
from benders.prototypes.thesis import catalogue

_ENTRIES = "benders.prototypes.strategies"
_CUTS = ("nogood", "per-variant", "availability-monotone", "optimality")
_PARTS = ("energy-rows", "shift-terms", "clique-rows", "polish")
_AUTO_PARTS = (
    "search",
    "free-bounds",
    "benders",
    "seeding",
    "chains",
    "partitioning",
    "pooled",
    "rescue",
    "neighbourhoods",
    "cp",
    *_PARTS,
)


def _unit(instance: Instance) -> float:
    money = currency(instance)
    return float(money.unit) if money.exact else 0.0


KIND = Kind(
    name="prototypes",
    instance=Instance,
    plan=Plan,
    faults=verify.faults,
    cost=verify.cost,
    describe=describe,
    workbook="benders.instances.prototypes.workbook:WORKBOOK",
    unit=_unit,
    tolerance=tolerance,
    repairs=True,
    compiled=("benders.prototypes.search.driver:ADVANCE", "benders.prototypes.chains.pricing:RUN_JOBS"),
    strategies={
        "auto": Strategy(f"{_ENTRIES}:auto", ("nogood", "optimality"), _AUTO_PARTS),
        "fixed-allocation": Strategy(f"{_ENTRIES}:fixed_allocation", _CUTS, _PARTS),
        "fixed-sequence": Strategy(f"{_ENTRIES}:fixed_sequence", _CUTS, _PARTS),
        "fixed-demand": Strategy(f"{_ENTRIES}:fixed_demand", _CUTS, _PARTS),
        "cp": Strategy(f"{_ENTRIES}:cp", parts=("greedy", "polish")),
        **catalogue.STRATEGIES,
    },
)
