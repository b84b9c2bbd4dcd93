"""The complete CP-SAT model without its objective, which asks only whether a fleet size is enough."""

from benders.core.budget import Budget
from benders.instances.prototypes.problem import Problem, Schedule
from benders.subproblems import cpsat
from benders.subproblems.prototypes.model import FleetModel, fleet_slots


def schedule_within(
    problem: Problem, count: int, budget: Budget, workers: int, seed: int
) -> tuple[Schedule | None, bool]:
    """A schedule on at most `count` prototypes if one is found, and whether it is proved that there is none."""
    build_slots = fleet_slots(problem, count)
    model = FleetModel(
        problem, list(problem.groups), build_slots, budget, counts=problem.max_count.tolist(), optional=True
    )
    answer = cpsat.solve(model.model, budget, workers=workers, seed=seed, **model.parameters)
    return model.schedule(answer.solution) if answer.solution else None, answer.infeasible
