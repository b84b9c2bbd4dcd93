"""Parts of a programme that can be checked by themselves, whatever the fleet. Each is a relaxation."""

from benders.core.budget import Budget
from benders.instances.prototypes.problem import Problem
from benders.subproblems import cpsat
from benders.subproblems.prototypes.model import FleetModel, build_slot, existing_slots
from benders.subproblems.prototypes.timing import TimingModel


def solve_timing(problem: Problem, budget: Budget, seed: int) -> cpsat.CpResult:
    """The windows, lags and facilities, with no regard to prototypes."""
    return cpsat.solve(TimingModel(problem, range(problem.tests)).model, budget, seed=seed, cp_model_probing_level=0)


def solve_group(problem: Problem, leader: int, budget: Budget, seed: int) -> tuple[cpsat.CpResult, list[int]]:
    """A same-prototype group by itself, in the first slot or on an existing prototype, and an order that works."""
    variants = problem.eligible[leader].nonzero()[0].tolist()
    new = [variant for variant in variants if variant < problem.new_variants]
    places = [build_slot(problem, 0, new)] if new else []
    model = FleetModel(problem, [leader], places + existing_slots(problem, variants), budget)
    answer = cpsat.solve(model.model, budget, seed=seed)
    starts = {test: answer.solution.value(model.start[test]) for test in model.tests} if answer.solution else {}
    return answer, sorted(starts, key=starts.__getitem__)
