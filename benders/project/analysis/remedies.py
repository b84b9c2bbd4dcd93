"""Changes that give an infeasible project a plan, or a feasible one a better plan. Each comes with a verified plan."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.instances.base import MAX_TIME
from benders.instances.project import usage, verify
from benders.instances.project.absences import TimeWords
from benders.instances.project.critical_chain import ChainStep
from benders.instances.project.model import Instance, Objective
from benders.instances.project.plan import Plan
from benders.instances.project.rules import ProjectRule
from benders.model.explanation import Remedy
from benders.project.analysis.changes import Easing, Easings
from benders.solving.analysis import Analysis

MAX_REMEDIES = 8
_MAX_OF_ONE_RULE = 3


def remedies_for(instance: Instance, conflict: Sequence[ProjectRule], analysis: Analysis) -> Iterator[Remedy]:
    """Single changes to the rules of a conflict, each by the least amount for which a plan is found.

    The project may have further conflicts, so that no single change is enough. Then all deadlines are moved together.
    """
    easings, found = _limited(_conflict_easings(instance, conflict)), 0
    for at, easing in enumerate(easings):
        analysis.stage(f"trying a change of {easing.rule}")
        if remedy := _least_easing(easing, analysis, analysis.share(min(0.5, 2 / (len(easings) - at + 1)))):
            found += 1
            yield remedy
        if found == MAX_REMEDIES or analysis.budget.expired:
            return
    if not found and (remedy := _later_deadlines(instance, analysis)):
        yield remedy


def _conflict_easings(instance: Instance, conflict: Sequence[ProjectRule]) -> list[Easing]:
    ways, keys = Easings(instance, MAX_TIME // 2), [rule.key for rule in conflict]
    by_rule: dict[str | int, Callable[..., list[Easing]]] = {
        "deadline": lambda name=None: ways.deadline(name),
        "release": ways.release,
        "precedence": ways.precedence,
        "min": lambda at: ways.lag(at, "min"),
        "max": lambda at: ways.lag(at, "max"),
        "uses": lambda _, resource: ways.resource(resource),
        "units": lambda _, pool: ways.pool(pool),
        "setups": ways.pool,
    }
    easings = [easing for rule, *names in keys if rule in by_rule for easing in by_rule[rule](*names)]
    for key in (key for key in keys if key[0] in ("safety", "capacity", "demand", "storage")):
        easings += ways.stock(str(key[0]), str(key[1]))
    varying = {resource.id for resource in instance.resources if resource.periods}
    pausing = [str(key[1]) for key in keys if key[0] == "calendar" or (key[0] == "uses" and key[2] in varying)]
    easings = ways.pauses(list(dict.fromkeys(pausing))) + easings
    working = dict.fromkeys(str(key[1]) for key in keys if key[0] in ("uses", "units", "deadline") and key[1:])
    return easings + [easing for name in working for easing in ways.duration(name)]


def _limited(easings: Sequence[Easing]) -> list[Easing]:
    """Each change once, and only the first few for each kind of rule."""
    by_rule: dict[str, dict[tuple[str, ...], Easing]] = {}
    for easing in easings:
        by_rule.setdefault(easing.rule, {}).setdefault(easing.ids, easing)
    return [easing for each in by_rule.values() for easing in list(each.values())[:_MAX_OF_ONE_RULE]]


def _validated(easing: Easing, amount: int) -> Instance | None:
    """The eased project, unless the change makes it invalid, as a stock above its capacity would."""
    try:
        return easing.apply(amount).replace()
    except InputError:
        return None


def _least_easing(easing: Easing, analysis: Analysis, budget: Budget) -> Remedy | None:
    """Try the largest valid amount, and if that has a plan, search upwards from 1 by doubling and then by bisection."""

    def attempt(amount: int) -> Remedy | None:
        if (eased := _validated(easing, amount)) is None or budget.expired:
            return None
        plan = analysis.solve(eased, budget.slice(budget.remaining / 3), gap=1).plan
        return plan and Remedy((easing.change(amount),), eased, plan)

    low, high = 0, easing.limit or 1
    while high > 1 and _validated(easing, high) is None:
        high //= 2
    best = attempt(high)
    while best is not None and high - low > 1 and not budget.expired:
        amount = min(2 * low + 1, (low + high) // 2)
        if remedy := attempt(amount):
            best, high = remedy, amount
        else:
            low = amount
    return best


def _later_deadlines(instance: Instance, analysis: Analysis) -> Remedy | None:
    """The deadlines that a plan of least total lateness misses, each moved to that plan's end."""
    soft = []
    for activity in instance.activities:
        limits = [time for time in (activity.deadline, instance.deadline) if time is not None]
        soft.append(activity.model_copy(update={"deadline": None, "due": min(limits, default=None), "weight": 1}))
    if all(activity.due is None for activity in soft):
        return None
    changes = {"activities": tuple(soft), "deadline": None, "objective": Objective(total_tardiness=1)}
    relaxed = instance.model_copy(update=changes)
    if (plan := analysis.solve(relaxed, analysis.share(0.8)).plan) is None:
        return None
    ends: dict[str | None, int] = {}
    for job in usage.jobs_of(instance, plan):
        for name in (job.operation.activity.id, None):
            ends[name] = max(ends.get(name, 0), job.end)
    deadlines = {None: instance.deadline} | {activity.id: activity.deadline for activity in instance.activities}
    eased, made = instance, []
    for name, deadline in deadlines.items():
        if deadline is not None and (delay := ends.get(name, 0) - deadline) > 0:
            (easing,) = Easings(eased, delay).deadline(name)
            eased = easing.apply(delay)
            made.append(easing.change(delay))
    return Remedy(tuple(made), eased, plan) if made and not verify.faults(eased, plan) else None


def improvements(instance: Instance, plan: Plan, chain: Sequence[ChainStep], analysis: Analysis) -> Iterator[Remedy]:
    """Changes along the critical chain with which a better plan is found. Each says what it gains."""
    candidates, cost = _chain_easings(instance, chain), verify.cost(instance, plan)
    for at, (easing, amount) in enumerate(candidates):
        if analysis.budget.expired:
            return
        analysis.stage(f"trying a change of {easing.rule}")
        if (eased := _validated(easing, amount)) is None:
            continue
        start = None if verify.faults(eased, plan) else plan
        better = analysis.solve(eased, analysis.share(0.9 / (len(candidates) - at)), start=start).plan
        # A better plan that needs no change shows only that the first plan was not optimal.
        if better is not None and verify.cost(eased, better) < cost and verify.faults(instance, better):
            change = easing.change(amount)
            yield Remedy(
                (replace(change, text=f"{change.text}: {_gain(instance, plan, eased, better)}"),), eased, better
            )


def _chain_easings(instance: Instance, chain: Sequence[ChainStep]) -> list[tuple[Easing, int]]:
    """Each change with its amount: capacity for a waiting job, no lag or release, or one unit of work less."""
    ways, found = Easings(instance, MAX_TIME), list[tuple[Easing, int]]()
    activity_of = {step.job.id: step.job.operation.activity.id for step in chain}
    longest_first = sorted(chain, key=lambda step: step.job.start - step.job.end)
    for step in longest_first:
        if step.cause == "resource":
            uses = [other.job.mode.uses.get(step.shared, 0) for other in chain if other.shared == step.shared]
            found += [(easing, min(uses)) for easing in ways.resource(step.shared)[:1]]
        elif step.cause == "unit":
            found += [(easing, 1) for easing in ways.pool(step.shared)]
    for step in longest_first:
        pair = (activity_of.get(step.after), activity_of[step.job.id])
        if step.cause == "release":
            found += [(easing, easing.limit or 1) for easing in ways.release(pair[1])]
        elif step.cause == "link":
            lags = [at for at, lag in enumerate(instance.lags) if (lag.from_, lag.to) == pair and (lag.min or 0) > 0]
            found += [(easing, easing.limit or 1) for at in lags for easing in ways.lag(at, "min")]
    found += [(easing, 1) for step in longest_first for easing in ways.duration(activity_of[step.job.id])]
    amounts = {id(easing): amount for easing, amount in found}
    return [(easing, amounts[id(easing)]) for easing in _limited([easing for easing, _ in found])]


def _gain(instance: Instance, plan: Plan, eased: Instance, better: Plan) -> str:
    words, (old, new) = (
        TimeWords(instance),
        (usage.measures(*pair)["makespan"] for pair in ((instance, plan), (eased, better))),
    )
    gains = [f"the end comes {words.length(old - new)} earlier, {words.by(new)}"] * (new < old)
    if not only_makespan(instance):
        gains.append(f"the cost falls from {verify.cost(instance, plan):,.10g} to {verify.cost(eased, better):,.10g}")
    return " and ".join(gains)


def only_makespan(instance: Instance) -> bool:
    return [name for name, weight in instance.objective.weights().items() if weight] == ["makespan"]
