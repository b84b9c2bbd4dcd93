"""The plan that misses a project's deadlines by the least."""

from collections.abc import Collection

from benders.core.budget import Budget
from benders.instances.project import usage, verify
from benders.instances.project.model import Activity, Instance, Objective
from benders.instances.project.plan import Plan
from benders.solving.analysis import Analysis


def least_late_plan(standing: Instance, fixed: Collection[str], analysis: Analysis, budget: Budget) -> Plan | None:
    """A plan of least total lateness, and then of least cost. The `fixed` activities keep their windows."""

    def softened(activity: Activity) -> Activity:
        if activity.id in fixed:
            return activity.model_copy(update={"due": None})
        limits = [time for time in (activity.deadline, standing.deadline) if time is not None]
        return activity.model_copy(update={"deadline": None, "due": min(limits, default=None), "weight": 1})

    soft = tuple(map(softened, standing.activities))
    if all(activity.due is None for activity in soft) and standing.deadline is None:
        return None
    relaxed = standing.model_copy(
        update={"activities": soft, "deadline": None, "objective": Objective(total_tardiness=1)}
    )
    plan: Plan | None = analysis.solve(relaxed, budget.slice(budget.remaining / 2)).plan
    if plan is None:
        return None
    eased = _with_deadlines_met(standing, plan, fixed)
    return plan if verify.faults(eased, plan) else analysis.solve(eased, budget, start=plan).plan or plan


def _with_deadlines_met(instance: Instance, plan: Plan, fixed: Collection[str]) -> Instance:
    """The project with each deadline that the plan misses moved to the plan's end, except those of `fixed` jobs."""
    jobs, ends = usage.jobs_of(instance, plan), dict[str, int]()
    for job in (job for job in jobs if job.id not in fixed):
        ends[job.operation.activity.id] = max(ends.get(job.operation.activity.id, 0), job.end)
    activities = tuple(
        each.model_copy(update={"deadline": ends[each.id]})
        if each.deadline is not None and each.id in ends and ends[each.id] > each.deadline
        else each
        for each in instance.activities
    )
    deadline = None if instance.deadline is None else max([instance.deadline, *(job.end for job in jobs)])
    return instance.model_copy(update={"activities": activities, "deadline": deadline})
