"""Checking a result without a solver."""

import os
from collections.abc import Mapping
from typing import Any

from benders.core.errors import Fault
from benders.cuts.types import TOLERANCE
from benders.instances.base import Instance
from benders.model.certification import Certification
from benders.model.kind import kind_of
from benders.model.result import Result
from benders.solving.certificates import check_certificate


def verify(
    instance: Instance,
    result: Result | Mapping[str, Any],
    *,
    certificate: str | os.PathLike[str] | Mapping[str, Any] | None = None,
) -> list[Fault]:
    """Check a result against its instance, without any solver.

    A plan alone cannot confirm a bound, only fail to refute it. `check_certificate` says what a certificate confirms.

    Args:
        instance: The problem, as the user gave it.
        result: A result, or its JSON form.
        certificate: A certificate to check as well, as a file or in its JSON form. If it proves that there is no
            plan, a result that says so has no fault.

    Returns:
        Every rule that the plan breaks, every claim of the result that its plan contradicts, and what is wrong with
        the certificate. The list is empty if all is well.

    Raises:
        InputError: If the result or the certificate cannot be read, or is of another kind than the instance.
    """
    if not isinstance(result, Result) or result.kind != kind_of(instance).name:
        result = Result.from_dict(result.to_dict() if isinstance(result, Result) else result, instance)
    return all_faults(instance, result, None if certificate is None else check_certificate(instance, certificate))


def all_faults(instance: Instance, result: Result, certification: Certification | None) -> list[Fault]:
    """The faults of the result and of its certificate, which has been checked already."""
    if certification is None:
        return _result_faults(instance, result)
    if certification.infeasible and result.status == "infeasible" and result.plan is None:
        return []
    return [*_result_faults(instance, result), *certification.faults]


def _result_faults(instance: Instance, result: Result) -> list[Fault]:
    kind = kind_of(instance)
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
