"""Checks on the arguments that the public calls of this kind share."""

from benders.core.errors import InputError, Mistake
from benders.instances.pipeline import verify
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.model.result import Result


def checked_instance(instance: object) -> Instance:
    if not isinstance(instance, Instance):
        found = f"of kind {instance.kind!r}" if hasattr(instance, "kind") else f"a {type(instance).__name__}"
        raise InputError(f"expected an instance of kind 'pipeline', but this is {found}")
    return instance


def plan_of(given: Plan | Result) -> Plan:
    """The plan itself, or that of a result."""
    plan = given.plan if isinstance(given, Result) else given
    if plan is None and isinstance(given, Result):
        raise InputError(f"the result holds no plan; its status is {given.status}")
    if not isinstance(plan, Plan):
        raise InputError(f"expected a plan or a result of kind 'pipeline', not a {type(given).__name__}")
    return plan


def valid_plan(instance: Instance, given: Plan | Result) -> Plan:
    """The plan itself or that of a result, if it keeps the rules."""
    plan = plan_of(given)
    if faults := verify.faults(checked_instance(instance), plan):
        raise InputError(Mistake(str(fault), place="the plan") for fault in faults)
    return plan
