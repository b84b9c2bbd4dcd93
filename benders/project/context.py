"""The solve context of a project."""

import math
from functools import partial
from typing import TypeAlias

from benders.core.cost_scale import CostScale, as_fraction
from benders.engine.run import Run
from benders.instances.project.lowering import lower, plan_of, schedule_of
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.instances.project.presolve import presolve
from benders.instances.project.problem import Problem, Schedule
from benders.solving.context import SolveContext

ProjectContext: TypeAlias = SolveContext[Problem, Schedule]


def presolved_context(instance: Instance, run: Run[Plan]) -> ProjectContext | None:
    """The context, or None if presolve has proved the instance infeasible, which is then recorded in the run."""
    problem = presolve(lower(instance))
    if problem is None:
        run.update_bound(math.inf, "presolve")
        return None
    scale = CostScale(as_fraction(problem.unit), exact=True)
    return SolveContext(problem, run, scale, partial(plan_of, problem), partial(schedule_of, problem), problem.cost)
