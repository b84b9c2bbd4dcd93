"""The prototype kind and its strategies."""

from benders.kinds import Kind
from benders.prototypes.describe import describe
from instances.prototypes import verify
from instances.prototypes.costs import currency
from instances.prototypes.model import Instance
from instances.prototypes.plan import Plan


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
    workbook="instances.prototypes.workbook:WORKBOOK",
    unit=_unit,
    strategies={},
)
