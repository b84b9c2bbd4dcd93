"""Checking a result without a solver."""

from collections.abc import Mapping
from typing import Any

from benders.core.errors import Fault
from benders.cuts.types import TOLERANCE
from benders.instances.base import Instance
from benders.model.kind import kind_of
from benders.model.result import Result


def verify(instance: Instance, result: Result | Mapping[str, Any]) -> list[Fault]:
    """Every rule that the result's plan breaks, and every claim of the result that its plan contradicts.

    No solver is used, so this cannot confirm that a bound holds: only that the plan does not refute it.
    """
    kind = kind_of(instance)
    if not isinstance(result, Result) or result.kind != kind.name:
        result = Result.from_dict(result.to_dict() if isinstance(result, Result) else result, instance)
    if result.plan is None:
        return [Fault("plan", f"the result holds no plan; its status is {result.status}")]
    if faults := kind.faults(instance, result.plan):
        return faults
    cost = kind.cost(instance, result.plan)
    epsilon = max(TOLERANCE * min(1, abs(cost)), 1e-12 * abs(cost))
    if result.objective is not None and abs(result.objective - cost) > epsilon:
        faults.append(Fault("objective", f"the plan costs {cost:.10g}, not {result.objective:.10g}"))
    if result.bound is not None and result.bound > cost + epsilon:
        faults.append(Fault("bound", f"the bound {result.bound:.10g} is above the plan's cost of {cost:.10g}"))
    met = result.bound is not None and result.bound >= cost - kind.tolerance(instance) * abs(cost) - epsilon
    if result.status == "optimal" and not met:
        faults.append(Fault("status", f"the status is optimal, but no bound meets the plan's cost of {cost:.10g}"))
    elif result.status == "optimal" and not kind.exact(instance):
        faults.append(Fault("status", "the status is optimal, but the plan's cost is only an estimate"))
    if result.status in ("infeasible", "unknown"):
        faults.append(Fault("status", f"the status is {result.status}, but there is a plan"))
    return faults
