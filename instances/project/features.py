"""The features that a problem uses, by the names under which a strategy refuses them."""

from collections.abc import Collection

from benders.core.errors import InputError
from benders.instances.project.fields import NO_FAMILY
from benders.instances.project.problem import Problem
from benders.instances.project.stocks import binding_stocks

ONLY_AUTO_AND_CP = (
    "releasing resources in pauses",
    "ovens",
    "cleaning",
    "setups before the first activity",
    "earliness",
    "costs of modes",
    "costs of capacity",
)


def features(problem: Problem) -> set[str]:
    """The names of the features that the problem uses."""
    modes = [mode for task in problem.tasks for mode in task.modes]
    used = {
        "alternatives": any(mode.skip for mode in modes),
        "calendars": any(mode.calendar is not None for mode in modes),
        "varying capacities": any(not problem.renewables[held].constant for mode in modes for held in mode.demands),
        "setups or named units": any(mode.units for mode in modes),
        "stock levels": bool(binding_stocks(problem)),
        "setup time in the objective": bool(problem.weights.setup_time) and any(unit.setups for unit in problem.units),
        "releasing resources in pauses": any(mode.released for mode in modes),
        "ovens": any(mode.ovens for mode in modes),
        "cleaning": any(unit.clean_after for unit in problem.units),
        "setups before the first activity": any(a == NO_FAMILY for unit in problem.units for a, _ in unit.setups),
        "earliness": any(task.early_weight for task in problem.tasks),
        "costs of modes": problem.has_mode_costs,
        "costs of capacity": bool(problem.capacity_costs),
    }
    return {name for name, is_used in used.items() if is_used}


def refuse(problem: Problem, strategy: str, unsupported: Collection[str] = ()) -> None:
    """Raise `InputError` if the problem uses one of these features, or one that only `auto` and `cp` can model."""
    if found := sorted(features(problem).intersection((*unsupported, *ONLY_AUTO_AND_CP))):
        others = "'auto', 'cp' or 'benders'" if set(found).isdisjoint(ONLY_AUTO_AND_CP) else "'auto' or 'cp'"
        raise InputError(f"the strategy {strategy!r} cannot model {', '.join(found)}; use {others}")
