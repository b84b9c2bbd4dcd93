"""The programmes that stand for a question. Each is solved from scratch, so no bound strays from one to another."""

from collections.abc import Callable
from typing import Any

from benders.instances.prototypes.model import Instance, Test


def _with_tests(instance: Instance, changes: Callable[[Test], dict[str, Any]]) -> Instance:
    tests = tuple(test.model_copy(update=update) if (update := changes(test)) else test for test in instance.tests)
    return instance.model_copy(update={"tests": tests})


def _priced(instance: Instance, cost: float) -> Instance:
    """One price for all variants, and none for the due days that may be missed. The valid plans are the same."""
    variants = tuple(v if v.cost == cost else v.model_copy(update={"cost": cost}) for v in instance.variants)
    free = _with_tests(instance, lambda test: {} if test.late_cost is None else {"due": None, "late_cost": None})
    return free.model_copy(update={"variants": variants})


def counting(instance: Instance) -> Instance:
    """The same plans, each costing its number of prototypes."""
    return _priced(instance, 1)


def days_late(instance: Instance) -> Instance:
    """Every due day may be missed, and a plan costs the days by which it misses those that were hard."""
    return _with_tests(_priced(instance, 0), lambda test: {} if test.due is None else {"late_cost": 1})


def on_time(instance: Instance) -> Instance:
    """No due day may be missed."""
    return _with_tests(instance, lambda test: {} if test.late_cost is None else {"late_cost": None})


def ending_by(instance: Instance, day: int) -> Instance:
    """The plans of `counting` that end by this day."""
    return _with_tests(counting(instance), lambda test: {"due": day} if test.due is None or test.due > day else {})


def at_most(instance: Instance, prototypes: int) -> Instance:
    """The plans with no more than this many prototypes."""
    limit = instance.build.max_prototypes
    most = prototypes if limit is None else min(limit, prototypes)
    return instance.model_copy(update={"build": instance.build.model_copy(update={"max_prototypes": most})})
