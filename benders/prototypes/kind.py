"""The prototype kind and its strategies."""

from benders.kinds import Kind
from benders.prototypes.describe import describe
from instances.prototypes import verify
from instances.prototypes.costs import cost_unit
from instances.prototypes.model import Instance
from instances.prototypes.plan import Plan

KIND = Kind(
    name="prototypes",
    instance=Instance,
    plan=Plan,
    faults=verify.faults,
    cost=verify.cost,
    describe=describe,
    unit=lambda instance: float(cost_unit(instance)),
    strategies={},
)
