"""The whole problem as one CP-SAT model, and two relaxations of it."""

from collections.abc import Callable, Sequence

from ortools.sat.python import cp_model

from benders.core.budget import Budget
from benders.instances.prototypes.bounds import largest_clique
from benders.instances.prototypes.problem import Problem, Schedule
from benders.subproblems import cpsat
from benders.subproblems.prototypes.model import LIGHT_PRESOLVE, FleetModel, fleet_slots
from benders.subproblems.prototypes.timing import TimingModel


def solve_complete(
    problem: Problem,
    slots: int,
    costs: tuple[int, float],
    budget: Budget,
    on_schedule: Callable[[Schedule], object],
    on_bound: Callable[[float], object],
    *,
    workers: int,
    seed: int,
    order: Sequence[int] = (),
    hint: Schedule | None = None,
    lean: bool = False,
) -> bool:
    """Minimise over the plans with at most `slots` prototypes and a cost in the range `costs`; true if finished.

    The range must begin at a proved lower bound. The bounds that are reported hold for all plans: one that the model
    leaves out has more prototypes, or costs more than the range.

    With an `order` of leaders, the search branches on their prototypes in that order, the first slot first.
    A `lean` solve has no LP and little presolve, which refutes small fleets sooner.
    """
    least, most = costs
    build_slots = fleet_slots(problem, slots)
    model = FleetModel(
        problem, list(problem.groups), build_slots, budget, counts=problem.max_count.tolist(), optional=True
    )
    cost = model.fleet_cost() + model.lateness()
    model.model.add_linear_constraint(cost, least, int(min(most, 2**60)))
    model.model.minimize(cost)
    parameters = {**LIGHT_PRESOLVE, "linearization_level": 0} if lean else model.parameters
    if hint and not budget.expired:
        model.hint(hint)
    if order:
        places = [here for leader in order for here in model.on[leader].values()]
        model.model.add_decision_strategy(places, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
        parameters = {**parameters, "search_branching": cp_model.FIXED_SEARCH}
    left_out = min(problem.fleet_bound(max(slots, problem.existing) + 1), most + 1)
    answer = cpsat.solve(
        model.model,
        budget,
        workers=workers,
        seed=seed,
        on_solution=lambda solution: on_schedule(model.schedule(solution)),
        on_bound=lambda bound: on_bound(min(bound, left_out)),
        **parameters,
    )
    on_bound(min(answer.bound, left_out))
    return answer.finished


def pool_suffices(problem: Problem, count: int, budget: Budget, seed: int) -> bool | None:
    """Whether the pooled relaxation has a schedule with `count` prototypes; None if undecided.

    It treats the prototypes as one resource, each ready as soon as any variant could be, and keeps the lags and the
    facilities. A plan with this many prototypes or fewer is such a schedule. The count must include all existing
    prototypes, whose downtime is ignored.
    """
    timing = TimingModel(problem, range(problem.tests))
    timing.pool(problem.soonest_ready[:count].tolist(), [1] * count)
    answer = cpsat.solve(
        timing.model,
        budget,
        seed=seed,
        cp_model_probing_level=0,
        use_overload_checker_in_cumulative=True,
        use_timetable_edge_finding_in_cumulative=True,
    )
    return not answer.infeasible if answer.finished else None


def identical_slots_suffice(problem: Problem, count: int, budget: Budget, seed: int) -> bool | None:
    """Whether `count` prototypes have a schedule if each is built in the first slot; None if undecided.

    No prototype is ready sooner in a later slot, so a plan with this many or fewer is such a schedule. It also keeps
    the true slots as a pool, as in `pool_suffices`. The count must include all existing prototypes.

    The complete model has to refute each order of the prototypes by itself. Here the new ones are interchangeable, so
    the k-th test of a clique may as well run on the k-th of them, unless it could use an existing prototype.
    """
    places = fleet_slots(problem, count)
    new = len(places) - problem.existing
    places[:new] = [place._replace(ready=places[0].ready) for place in places[:new]]
    leaders = problem.leader[list(largest_clique(problem).tests)].tolist()
    clique = [leader for leader in leaders if not problem.eligible[leader, problem.new_variants :].any()]
    if len(clique) > new:
        return False
    counts = problem.max_count.tolist()
    fleet = FleetModel(problem, list(problem.groups), places, budget, counts=counts, optional=True, clique=clique)
    if budget.expired:
        return None
    for at, leader in enumerate(clique):
        fleet.model.add(fleet.on[leader].get(at, 0) == 1)
    fleet.pool(problem.soonest_ready[:count].tolist(), [1] * count)
    answer = cpsat.solve(fleet.model, budget, seed=seed, linearization_level=0, cp_model_probing_level=1)
    return not answer.infeasible if answer.finished else None
