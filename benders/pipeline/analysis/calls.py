"""The public calls on a pipeline's plan, beyond solving and verifying."""

from collections.abc import Iterable, Mapping
from typing import Any

from benders.instances.pipeline import compare
from benders.instances.pipeline import evaluate as evaluator
from benders.instances.pipeline.evaluate import Evaluation
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.progress import Outcomes, state_after
from benders.instances.pipeline.remainder import remainder
from benders.model.replan import Replan
from benders.model.result import Result
from benders.pipeline.analysis.checks import checked_instance, plan_of, valid_plan


def evaluate(instance: Instance, plan: Plan | Result) -> Evaluation:
    """The expected values of a plan, computed without a solver.

    Args:
        instance: The pipeline.
        plan: A plan, or a result that holds one.

    Returns:
        The expected cost with its two parts, the mean times, and the probability that each test is run.

    Raises:
        InputError: If the plan breaks a rule.
    """
    return evaluator.evaluate(instance, valid_plan(instance, plan))


def simple_plans(instance: Instance) -> dict[str, Plan | None]:
    """Two baseline plans, in which every test starts as early as its order allows.

    Args:
        instance: The pipeline.

    Returns:
        The plans "parallel", in which tests wait only for precedences and units, and "serial", in which each product
            runs one test at a time. A plan that misses a deadline is None.

    Raises:
        InputError: If the instance is not a pipeline.
    """
    return compare.simple_plans(checked_instance(instance))


def remaining(
    instance: Instance,
    plan: Plan | Result,
    *,
    passed: Outcomes = (),
    failed: Outcomes = (),
    now: float | None = None,
    started: Mapping[str, float] | None = None,
    waiting: Iterable[str] = (),
) -> Instance:
    """The instance that is left after some tests have ended.

    Tests that are not reported are taken to have started as the plan says.

    Args:
        instance: The pipeline as it stands today. Durations may have changed since the plan was made, and tests may
            have been added or removed.
        plan: The plan that is being followed, or a result that holds it.
        passed: The ids of the tests that have passed, or a mapping from these to the times at which they ended.
        failed: The same for the tests that have failed.
        now: The current time. By default, that of the latest outcome.
        started: The start times of tests that began at another time than planned.
        waiting: The tests that should have begun according to the plan, but have not.

    Returns:
        An instance without the ended tests and the failed products, in which the tests under way are `running`.

    Raises:
        InputError: If the reports contradict each other or the instance.
    """
    progress = state_after(checked_instance(instance), plan_of(plan), passed, failed, now, started or {}, waiting)
    return remainder(instance, progress)


def replan(
    instance: Instance,
    plan: Plan | Result,
    *,
    passed: Outcomes = (),
    failed: Outcomes = (),
    now: float | None = None,
    started: Mapping[str, float] | None = None,
    waiting: Iterable[str] = (),
    **options: Any,
) -> Replan:
    """Plan the rest of a pipeline that is under way.

    A deadline that can no longer be kept even with unlimited resources is reported, and the product is planned to end
    as early as possible.

    Args:
        instance: The pipeline as it stands today. Durations may have changed since the plan was made, and tests may
            have been added or removed.
        plan: The plan that is being followed, or a result that holds it.
        passed: The ids of the tests that have passed, or a mapping from these to the times at which they ended.
        failed: The same for the tests that have failed.
        now: The current time. By default, that of the latest outcome.
        started: The start times of tests that began at another time than planned.
        waiting: The tests that should have begun according to the plan, but have not.
        **options: Options of `benders.solve`, and `allow_late`. If that is true and the other deadlines cannot all be
            kept, the result is the least late plan instead of "infeasible".

    Returns:
        The new plan and its differences from the old one. Its `instance` is the remaining instance, with the missed
            deadlines moved, and its cost leaves out what has been paid.

    Raises:
        InputError: If the reports contradict each other or the instance.
    """
    from benders.pipeline.analysis.replanner import plan_again  # it loads the solvers

    progress = state_after(checked_instance(instance), plan_of(plan), passed, failed, now, started or {}, waiting)
    allow_late = bool(options.pop("allow_late", False))
    return plan_again(instance, plan_of(plan), progress, allow_late, options)
