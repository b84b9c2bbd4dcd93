"""What users can ask about a plan, beyond solving and verifying."""

from collections.abc import Iterable, Mapping
from typing import Any

from benders.instances.pipeline import compare
from benders.instances.pipeline import evaluate as evaluator
from benders.instances.pipeline.evaluate import Evaluation
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.progress import Outcomes, state_after
from benders.instances.pipeline.remainder import remainder
from benders.model.result import Result
from benders.pipeline.analysis.checks import checked_instance, valid_plan
from benders.solving.solve import solve


def evaluate(instance: Instance, plan: Plan | Result) -> Evaluation:
    """The expected values of a plan, with no solver. One that breaks a rule raises `InputError`."""
    return evaluator.evaluate(instance, valid_plan(instance, plan))


def simple_plans(instance: Instance) -> dict[str, Plan | None]:
    """The plans "parallel" and "serial", with every test as early as possible; None for one that misses a deadline."""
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
    """The instance that is left at the time `now`, by default that of the latest outcome.

    `passed` and `failed` list ids, or map them to the times at which they ended. The other tests are taken to have
    started as the plan says, except for those that `started` at another time and those that are still `waiting`.
    """
    plan = valid_plan(instance, plan)
    return remainder(instance, state_after(instance, plan, passed, failed, now, started or {}, waiting))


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
) -> Result:
    """Solve what is `remaining`, with the `options` of `benders.solve`. The result's `instance` is that remainder."""
    rest = remaining(instance, plan, passed=passed, failed=failed, now=now, started=started, waiting=waiting)
    return solve(rest, **options)
