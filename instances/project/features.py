"""The features that a problem uses, by the names under which a strategy refuses them."""

from collections.abc import Collection

from benders.core.errors import InputError
from benders.instances.project.problem import Problem
from benders.instances.project.stocks import binding_stocks


def features(problem: Problem) -> set[str]:
    modes = [mode for task in problem.tasks for mode in task.modes]
    used = {
        "alternatives": any(mode.skip for mode in modes),
        "calendars": any(mode.calendar is not None for mode in modes),
        "varying capacities": any(not problem.renewables[held].constant for mode in modes for held in mode.demands),
        "setups or named units": any(mode.units for mode in modes),
        "stock levels": bool(binding_stocks(problem)),
        "setup time in the objective": bool(problem.weights.setup_time) and any(unit.setups for unit in problem.units),
    }
    return {name for name, is_used in used.items() if is_used}


def refuse(problem: Problem, strategy: str, unsupported: Collection[str]) -> None:
    """Raise `InputError` if the problem uses a feature that the strategy cannot model."""
    if found := sorted(features(problem).intersection(unsupported)):
        raise InputError(f"the strategy {strategy!r} cannot model {', '.join(found)}; use 'auto', 'cp' or 'benders'")
