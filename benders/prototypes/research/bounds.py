"""The methods that only bound."""

import math

from benders.core.budget import Budget
from benders.instances.prototypes.slots import SlotGroups, slot_groups
from benders.prototypes.context import ProgrammeContext

_COARSE_GROUPS = 16


def set_covering(context: ProgrammeContext, budget: Budget) -> None:
    from benders.masters.prototypes.variant_cover import cheapest_cover

    context.update_bound(cheapest_cover(context.problem, budget, context.run.settings.seed).bound, "set-covering")


def energetic(context: ProgrammeContext, budget: Budget) -> None:
    """The optimum of (4.22) to (4.31), which is the master before any cut and without the grown cliques.

    A relaxation with coarse slots comes first. It gives a bound early, and shows how many slots the exact model needs.
    """
    run, problem, scale = context.run, context.problem, context.problem.cost_scale
    _solve_master(context, slot_groups(problem, problem.slots, _COARSE_GROUPS), budget, exact=False)
    slots = 0
    while not budget.expired and slots < (needed := max(1, problem.most_prototypes(scale.at_most(run.bound)))):
        slots = min(problem.slots, needed + 1 + needed // 10)
        _solve_master(context, slot_groups(problem, slots), budget, exact=True)


def _solve_master(context: ProgrammeContext, groups: SlotGroups, budget: Budget, *, exact: bool) -> None:
    """A plan that needs more slots than the groups hold pays for at least one more prototype than that."""
    from benders.masters.prototypes.master import EnergeticMaster

    run, problem = context.run, context.problem
    beyond = problem.cost_scale.cost(problem.fleet_bound(groups.size.sum() + 1))
    master = EnergeticMaster(
        groups,
        "demand",
        exact=exact,
        uses=lambda part: part != "clique-rows" and run.uses(part),
        seed=run.settings.seed,
    )
    while not budget.expired:
        proposal = master.propose(budget, math.inf)
        run.update_bound(min(proposal.bound, beyond), "energetic")
        if proposal.candidates or proposal.bound >= beyond:
            return


def destructive(context: ProgrammeContext, budget: Budget) -> None:
    """Algorithm 2: refute fleets of 1, 2, ... prototypes, until one has a schedule or the time is up.

    If no schedule has `count` prototypes or fewer, every plan pays for at least the cheapest `count` + 1.
    """
    from benders.subproblems.prototypes.refute import schedule_within

    problem, settings = context.problem, context.run.settings
    context.update_bound(problem.fleet_bound(1), "destructive")
    for count in range(1, problem.slots + 1):
        schedule, refuted = schedule_within(problem, count, budget, settings.workers, settings.seed)
        if schedule is not None:
            context.submit_solution(schedule, "destructive")
        if not refuted:
            return
        context.update_bound(problem.fleet_bound(count + 1), "destructive")
