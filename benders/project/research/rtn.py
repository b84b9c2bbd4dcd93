"""The strategy `rtn-milp`: the whole project as one continuous-time MILP."""

import math

from benders.core.errors import InputError
from benders.engine.run import Run
from benders.instances.project.features import refuse
from benders.instances.project.horizon import Horizon
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.masters.milp import Milp
from benders.masters.project.network import network_size, resource_task_network, schedule_from
from benders.project.context import presolved_context
from benders.project.heuristics.evolution import first_plan

_NAME = "rtn-milp"
_MOST_BINARIES = 100_000
_LONGEST_HORIZON = 10**7


def solve(instance: Instance, run: Run[Plan]) -> None:
    if (context := presolved_context(instance, run)) is None:
        return
    problem, horizon = context.problem, Horizon.of(context.problem)
    refuse(problem, _NAME, ["calendars", "varying capacities", "setups or named units", "stock levels"])
    if (size := network_size(problem)) > _MOST_BINARIES:
        raise InputError(f"the strategy {_NAME!r} takes {_MOST_BINARIES:,} binaries at most, but this needs {size:,}")
    first_plan(context)
    most, length = context.target, max(0, horizon.within(horizon.safe, context.target))
    if length > _LONGEST_HORIZON:
        raise InputError(f"the strategy {_NAME!r} takes a horizon of {_LONGEST_HORIZON:,} at most, not {length:,}")
    milp = Milp(resource_task_network(problem, length), run.settings.seed)
    # A binary that is off by the tolerance must not free a whole unit of time or of a resource.
    largest = max(length, 1, *(line.highest for line in problem.renewables), *map(abs, problem.budgets))
    milp.set_options(mip_feasibility_tolerance=max(1e-10, min(1e-6, 0.01 / largest)))
    if most < math.inf:
        milp.limit_objective(most + 0.25)
    solved = milp.solve(run.budget)
    if solved.solutions:
        context.submit_solution(schedule_from(problem, solved.solutions[0]), _NAME)
    context.update_bound(min(solved.bound, most + 1), _NAME)
