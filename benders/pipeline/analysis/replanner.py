"""Plans the rest of a pipeline that is under way, and says how the new plan differs from the old one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from benders.core.budget import Budget
from benders.engine.run import Settings
from benders.instances.pipeline import verify
from benders.instances.pipeline.assemble import assemble
from benders.instances.pipeline.followed import adapted, continued, differences
from benders.instances.pipeline.model import Instance
from benders.instances.pipeline.plan import Plan
from benders.instances.pipeline.problem import problem_of
from benders.instances.pipeline.progress import PipelineProgress
from benders.instances.pipeline.remainder import remainder
from benders.model.replan import Replan
from benders.model.result import Result
from benders.pipeline.analysis.explainer import find_conflict
from benders.pipeline.analysis.lateness import least_late
from benders.pipeline.analysis.outcome import PastTest, PipelineReplan
from benders.solving.options import make_settings
from benders.solving.solve import solve
from benders.subproblems.pipeline.timing import best_timing


def plan_again(
    instance: Instance, old: Plan, progress: PipelineProgress, allow_late: bool, options: Mapping[str, Any]
) -> Replan:
    """Solve what is left, with the `options` of `benders.solve`.

    A deadline that cannot be kept even with unlimited resources is already broken. It moves to the product's finish
    in the least late plan, and planning goes on. Any other deadline moves only if `allow_late` is true.
    """
    rest = remainder(instance, progress)
    followed, deadlines = adapted(instance, old), {product.id: product.deadline for product in rest.products}
    problem = problem_of(rest)
    late: list[bool] = problem.late_products(problem.required).tolist() if rest.tests else []
    broken = [name for name, is_late in zip(deadlines, late, strict=True) if is_late]
    limit = options.get("time_limit")
    settings = make_settings(60 if limit is None else limit, options.get("workers"), options.get("seed", 0))
    budget = Budget(settings.time_limit)

    def solved(planned: Instance, known: Plan | None) -> Result:
        start = _old_order(planned, followed, settings, budget) or known
        more: dict[str, Any] = {"time_limit": max(0.01, budget.remaining)} if limit is not None else {}
        if start is not None and options.get("start") is None:
            more["start"] = Result(planned.kind, "feasible", None, None, 0, start)
        return solve(planned, **{**options, **more})

    def described(result: Result, **details: Any) -> PipelineReplan:
        planned = result.instance
        assert isinstance(planned, Instance)
        result = replace(result, seconds=round(max(result.seconds, budget.elapsed), 3))
        moved = (product for product in planned.products if product.deadline != deadlines[product.id])
        details["broken"] = tuple(_lateness(product.id, product.deadline, deadlines) for product in moved)
        if result.plan is not None:
            moves = differences(problem_of(planned), followed, result.plan)
            details |= {
                "moved": tuple(moves),
                "changes": (*_events(instance, old, progress, result.plan), *moves.values()),
            }
        past = tuple(_past(instance, followed, progress))
        return PipelineReplan._extending(
            result, now=progress.now, kept=_state(instance, rest), _past=past, _old=old, **details
        )

    eased = least_late(rest, broken, settings, budget.slice(budget.remaining / 3)) if broken else None
    # Without the broken deadlines, a proof of infeasibility is about the deadlines that could still be kept.
    keepable = rest.replace(products=[p.replace(deadline=None) if p.id in broken else p for p in rest.products])
    result = solved(eased.instance, eased.plan) if eased else solved(keepable, None)
    if result.status != "infeasible":
        return described(result)
    eased = least_late(rest, deadlines, settings, budget.slice(budget.remaining / 3))
    if allow_late and eased is not None:
        return described(solved(eased.instance, eased.plan))
    conflict = find_conflict(keepable, settings, budget.slice(budget.remaining / 2))
    later = {name: end for name, end in (eased.finishes if eased else {}).items() if name not in broken}
    remedy = "; ".join(f"move the deadline of {name} to {end:.10g}" for name, end in later.items())
    return described(
        result,
        remedies=(remedy,) if remedy else (),
        obstacles=(f"These rules cannot all hold: {'; '.join(conflict.rules)}.",) if conflict else (),
        least_late=described(solved(eased.instance, eased.plan)) if eased else None,
    )


def _old_order(rest: Instance, followed: Plan, settings: Settings, budget: Budget) -> Plan | None:
    """The old order as a plan for the rest. Solving starts from it, so it changes only if that saves money."""
    problem = problem_of(rest)
    if not rest.tests or (decisions := continued(problem, followed)) is None:
        return None
    if problem.timed:
        decisions, _ = best_timing(problem, decisions, budget.slice(budget.remaining / 10))
    plan = assemble(problem, decisions, settings.seed)
    return None if plan is None or verify.faults(rest, plan) else plan


def _state(instance: Instance, rest: Instance) -> str:
    running = ", ".join(test.id for test in rest.tests if test.running) or "none"
    return f"At time {rest.now:g}, {len(rest.tests)} of {len(instance.tests)} tests are left. Running: {running}."


def _lateness(product: str, finish: float | None, deadlines: Mapping[str, float | None]) -> str:
    planned = "without a deadline" if finish is None else f"to end by {finish:.10g}"
    return f"{product} misses its deadline of {deadlines[product]:.10g}, and is planned {planned}."


def _past(instance: Instance, followed: Plan, progress: PipelineProgress) -> Iterator[PastTest]:
    """The tests that have begun. Only the end of an ended test is reported, so its start is inferred."""
    problem, planned = problem_of(instance), {test.id: test.start for test in followed.tests}
    for at, test in enumerate(instance.tests):
        product = instance.product_of(test)
        if test.id in progress.running:
            yield PastTest(test.id, product, progress.now - progress.running[test.id][1], progress.now, "running")
        elif (end := progress.ended.get(test.id)) is not None:
            start = planned.get(test.id)
            if start is None or start >= end:
                start = max(instance.now, end - float(problem.mean_duration[at]) * problem.tick)
            yield PastTest(test.id, product, start, end, "passed" if test.id in progress.passed else "failed")


def _events(instance: Instance, old: Plan, progress: PipelineProgress, new: Plan) -> Iterator[str]:
    """What has happened differently from the old plan, and the tests that were added or removed since."""
    planned, ends = {test.id: test for test in old.tests}, {test.id: test.end for test in new.tests}
    problem = problem_of(instance)
    for test in instance.tests:
        was, end = planned.get(test.id), progress.ended.get(test.id, ends.get(test.id))
        if test.id in progress.failed:
            yield f"{test.id} failed at {end:.10g}, so {instance.product_of(test)} is dropped."
        elif was is None and test.id in ends:
            yield f"{test.id} is new{'' if end is None else f', and ends at {end:.10g}'}."
        elif was is not None and was.end is not None and end is not None:
            verb = "passed" if test.id in progress.passed else "is running, and ends"
            begun = test.id in progress.passed or test.id in progress.running
            if begun and abs(end - was.end) > problem.epsilon * problem.tick:
                yield f"{test.id} {verb} at {end:.10g} instead of {was.end:.10g}."
    yield from (f"{name} is cancelled." for name in planned if name not in problem.index)
