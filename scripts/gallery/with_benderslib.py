"""The gallery's decompositions on BendersLib, if that is installed: `pip install benderslib`.

It gets the same master on HiGHS, the textbook relaxation, the same checks of the subproblems, and a plain nogood or
optimality cut for each subproblem that fails. It brings no relaxations, cut strengthening or heuristics of its own.
"""

import math
import time
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import pyomo.environ as pyo
from command_line import Data, Program
from single_models import Reached

from benders import framework


def solve(name: str, program: Program, data: Data, deadline: float) -> Reached:
    library, solvers = import_module("benderslib"), import_module("benderslib.solvers")
    master, subproblems = program.decompose(data)
    master.relaxation = pyo.ConstraintList()
    for row in _textbook_rows(name, data, subproblems):
        master.relaxation.add(row)
    objective = next(master.component_objects(pyo.Objective))
    master.del_component(objective)
    master.obj = objective  # the name that BendersLib looks for
    cost, variables = objective.expr, list(master.component_data_objects(pyo.Var))
    budget, cuts = framework.Budget(deadline - time.monotonic()), list[Any]()
    bounds, plans = [0.0], list[float]()

    def check(values: dict[str, float]) -> tuple[str, float | None, dict[str, float]]:
        cuts.clear()
        if budget.expired:  # the master may have been cut short, so its value is no bound
            raise TimeoutError
        for variable in variables:
            variable.set_value(round(values[variable.name]), skip_validation=True)
        bounds.append(pyo.value(cost))
        answers = []
        for part in subproblems:
            answers.append(answer := part.solve({k: 1 for k, x in part.decisions.items() if x.value}, budget))
            if answer.bound < answer.cost:
                raise TimeoutError
            if answer.cost > (0 if part.estimate is None else part.estimate.value):
                weights, limit = _plain_cut(part, answer.cost)
                cuts.append(library.FeasibilityCut(list(weights), list(weights.values()), limit, "<=", "cut"))
        if all(answer.cost < math.inf for answer in answers):
            plans.append(program.objective(data, tuple(answer.solution for answer in answers)))
        return (library.CST.INFEASIBLE, None, {}) if cuts else (library.CST.OPTIMAL, 0, {})

    options = {"time_limit": budget.remaining, "threads": 1, "mip_rel_gap": 0}
    problem = library.MasterProblem(solvers.Pyomo(master, "highs", options))
    solver = library.LogicBasedBenders(
        problem,
        check,
        [variable.name for variable in variables],
        feasibility_cut=lambda *_: list(cuts),
        params=library.BendersParams(time_limit=budget.remaining, log_to_console=False),
    )
    try:
        solver.solve()
    except (TimeoutError, RuntimeError, import_module("benderslib.errors").UnexpectedMasterStatusError):
        # The last two are what Pyomo and BendersLib raise when HiGHS reaches its time limit.
        if not budget.expired:
            raise
    infeasible = solver.result.status == library.CST.INFEASIBLE and not budget.expired
    return Reached(min(plans, default=None), math.inf if infeasible else max(bounds))


def _plain_cut(part: framework.Subproblem, cost: float) -> tuple[dict[str, float], float]:
    """Weights by the variables' names, and an upper limit. The cut binds only where the same items are chosen."""
    scale = 1 if cost == math.inf else cost
    weights = {x.name: scale if x.value else -scale for x in part.decisions.values() if x.value or not part.monotone}
    limit = scale * (sum(x.value for x in part.decisions.values()) - 1)
    if cost < math.inf:
        weights[part.estimate.name] = weights.get(part.estimate.name, 0) - 1
    return weights, limit


def _textbook_rows(name: str, data: Data, subproblems: list[framework.Subproblem]) -> Iterator[Any]:
    """Energy by deadline, total distance, shortest setups, or area."""
    for at, part in enumerate(subproblems):
        x = part.decisions
        if name == "planning":
            first, due = min(data["release"]), data["deadline"]
            for end in set(due):
                energy = sum(data["rate"][at][j] * data["duration"][at][j] * x[j] for j in x if due[j] <= end)
                yield 0 * x[0] + energy <= data["capacity"][at] * (end - first)
        elif name == "plant_location":
            yield sum(data["distance"][c][at] * x[c] for c in x) <= data["truck_range"] * part.estimate
        elif name == "parallel_machines":
            setup = [min((data["setup"][at][j][k] for j in x if j != k), default=0) for k in x]
            yield sum((data["processing"][at][j] + setup[j]) * x[j] for j in x) - max(setup) <= part.estimate
        else:
            yield sum(math.prod(data["items"][i]) * x[i] for i in x) <= data["width"] * data["height"] * part.estimate
