"""Modified programmes whose solution answers a question. Each is solved from scratch and shares no bound."""

import math
from collections.abc import Callable
from typing import Any

from benders.instances.prototypes.model import Instance, Test
from benders.instances.prototypes.presolve import eligibility


def _with_tests(instance: Instance, changes: Callable[[Test], dict[str, Any]]) -> Instance:
    tests = tuple(test.model_copy(update=update) if (update := changes(test)) else test for test in instance.tests)
    return instance.model_copy(update={"tests": tests})


def _priced(instance: Instance, cost: float) -> Instance:
    """One price for all variants, and none for options or for missing a due day. The valid plans are the same."""
    variants = tuple(v if v.cost == cost else v.model_copy(update={"cost": cost}) for v in instance.variants)
    free = _with_tests(instance, lambda test: {} if test.late_cost is None else {"due": None, "late_cost": None})
    options = tuple(option.model_copy(update={"cost": 0}) for option in instance.options)
    return free.model_copy(update={"variants": variants, "options": options})


def counting(instance: Instance) -> Instance:
    """The same plans, each costing its number of new prototypes."""
    return _priced(instance, 1)


def with_fewer_variants(instance: Instance) -> Instance:
    """The programme without the variants that cannot matter to whether it has a plan. Its plans are valid for both.

    A variant goes if no test can use it, or if another can replace it in any plan: one that suits the same tests, takes
    as many, has no limit on its count, and has no longer setup and no later earliest day. This is much cheaper than
    presolve's test, which pays when a few tests are decided again and again among hundreds of variants.
    """
    if instance.has_options:  # variants that suit the same tests may differ in which they can take together
        return instance
    suited = [column.tobytes() if column.any() else None for column in eligibility(instance).T]
    soonest: dict[tuple[bytes, int | None], int] = {}
    kept = {existing.variant for existing in instance.fleet}
    for variant, tests in sorted(
        zip(instance.variants, suited, strict=True), key=lambda v: (v[0].setup, v[0].earliest)
    ):
        if tests is not None and variant.earliest < soonest.get((tests, variant.max_tests), math.inf):
            kept.add(variant.id)
            if variant.max_count is None:
                soonest[tests, variant.max_tests] = variant.earliest
    if len(kept) == len(instance.variants):
        return instance
    narrowed = _with_tests(
        instance, lambda t: {} if t.variants is None else {"variants": tuple(filter(kept.__contains__, t.variants))}
    )
    return narrowed.model_copy(update={"variants": tuple(v for v in instance.variants if v.id in kept)})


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
    """The plans that build no more than this many prototypes."""
    limit = instance.build.max_prototypes
    most = prototypes if limit is None else min(limit, prototypes)
    return instance.model_copy(update={"build": instance.build.model_copy(update={"max_prototypes": most})})
