"""Whether a project has any plan at all, for the analyses that ask this of many variations of a project."""

import math
from functools import partial

from benders.core.budget import Budget
from benders.engine.run import Evaluator, Run, Settings
from benders.instances.project import verify
from benders.instances.project.lowering import lower
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan
from benders.instances.project.presolve import presolve
from benders.project import cp
from benders.subproblems.project.solve import best_schedule, settings_for


def has_plan(instance: Instance, budget: Budget) -> bool | None:
    """True if a plan is found, False if it is proved that no batching has one, and None if the budget ends first."""
    if any(activity.has_free_batches for activity in instance.activities):
        from benders.project.batch_sizing import solve_with_batch_sizes

        checks = partial(verify.faults, instance), partial(verify.cost, instance), verify.cost_unit(instance)
        run: Run[Plan] = Run(Evaluator(*checks), Settings(budget.remaining, gap=1), within=budget)
        solve_with_batch_sizes(instance, run, cp.solve)
        run.seal()
        for failure in run.failures:
            raise failure
        return {"infeasible": False, "unknown": None}.get(run.status, True)
    if (problem := presolve(lower(instance))) is None:
        return False
    found = best_schedule(problem, budget, stop_after_first_solution=True, **settings_for(problem))
    return True if found.schedule is not None else False if found.bound == math.inf else None
