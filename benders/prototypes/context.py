"""The solve context of a test programme."""

from typing import TypeAlias

from benders.engine.run import Run
from benders.instances.prototypes.bounds import by_max_tests, heaviest_window, largest_clique
from benders.instances.prototypes.plan import Plan
from benders.instances.prototypes.problem import Problem, Schedule
from benders.instances.prototypes.slots import SHORT_CHAIN
from benders.solving.context import SolveContext

ProgrammeContext: TypeAlias = SolveContext[Problem, Schedule]


def context_for(problem: Problem, run: Run[Plan]) -> ProgrammeContext:
    """No plan costs more than the dearest variant in every slot, with every test as late as it can be."""
    largest = problem.slots * int(problem.cost.max()) + problem.lateness(problem.latest)
    return SolveContext(problem, run, problem.cost_scale, problem.plan, problem.schedule, largest_cost=largest)


def largest_useful_fleet(context: ProgrammeContext) -> int:
    """The largest number of prototypes with which a plan can still beat the incumbent."""
    return context.problem.most_prototypes(context.target)


def likely_fleet(context: ProgrammeContext) -> int:
    """The incumbent's number of prototypes, or without one a guess from the bounds that need no solver."""
    problem, incumbent = context.problem, context.incumbent
    if incumbent is not None:
        return problem.fleet_size(incumbent)
    return max(by_max_tests(problem), heaviest_window(problem).count, largest_clique(problem).count)


def has_short_chains(context: ProgrammeContext) -> bool:
    """Whether prototypes probably run so few tests each that their schedules can be priced by enumeration."""
    return context.problem.tests <= SHORT_CHAIN * likely_fleet(context)
