"""HiGHS's presolve has proved wrong bounds on models whose coefficients span as much as its tolerances."""

from benders.instances.prototypes.problem import Problem

_WIDEST_SPAN = 10**6


def presolve_for(problem: Problem) -> str:
    """The option's value: off where one unit of cost is lost in the tolerance on the dearest price."""
    return "off" if max(problem.cost.max(), problem.late_cost.max()) >= _WIDEST_SPAN else "choose"
