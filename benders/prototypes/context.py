"""The solve context of a test programme."""

from typing import TypeAlias

from benders.engine.run import Run
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Problem, Schedule
from benders.solving.context import SolveContext

ProgrammeContext: TypeAlias = SolveContext[Problem, Schedule]


def context_for(problem: Problem, run: Run[Plan]) -> ProgrammeContext:
    """No plan costs more than the dearest variant in every slot, with every test as late as it can be."""
    largest = problem.slots * int(problem.cost.max()) + problem.lateness(problem.latest)
    return SolveContext(problem, run, problem.cost_scale, problem.plan, problem.schedule, largest_cost=largest)


def largest_useful_fleet(context: ProgrammeContext) -> int:
    """The largest number of prototypes with which a plan can still beat the incumbent."""
    return context.problem.most_prototypes(context.target)
