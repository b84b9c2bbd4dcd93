"""Why a project is infeasible: a few of its rules that cannot hold together."""

import math
from dataclasses import dataclass

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.shrink import quickxplain
from benders.instances.project.absences import with_absences
from benders.instances.project.model import Instance
from benders.instances.project.rules import ProjectRule, keeping, rules
from benders.solving.options import make_settings


@dataclass(frozen=True)
class Conflict:
    """Rules of a project that are proved to leave no plan. Durations, flows and alternatives are taken as given.

    Attributes:
        rules: Each rule, in words.
        minimal: Whether the others can all be kept once any one of them is dropped.
    """

    rules: tuple[str, ...]
    minimal: bool


def find_conflict(instance: Instance, *, time_limit: float = 10) -> Conflict | None:
    """Look for a few rules that make a project infeasible.

    Args:
        instance: The project.
        time_limit: Seconds to use.

    Returns:
        The conflict, or None if the project has a plan or is not proved infeasible in time.

    Raises:
        InputError: If the instance is no project, or the time limit is not positive.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected a project from benders.read or benders.from_dict, not a {type(instance).__name__}")
    found = conflicting_rules(instance, Budget(make_settings(time_limit, 1, 0).time_limit))
    return found and Conflict(tuple(rule.words for rule in found[0]), found[1])


def conflicting_rules(instance: Instance, budget: Budget) -> tuple[list[ProjectRule], bool] | None:
    """The rules of a conflict, and whether every check on the way was decided, which makes it minimal."""
    from benders.project.feasibility import has_plan

    instance = with_absences(instance)
    undecided, patience = False, math.inf

    def fails(kept: list[ProjectRule]) -> bool:
        nonlocal undecided
        answer = has_plan(keeping(instance, {rule.key for rule in kept}), budget.slice(patience))
        undecided |= answer is None
        return answer is False

    every = list(rules(instance))
    if not fails(every):
        return None
    patience = max(budget.remaining / 10, 2 * budget.elapsed)
    core = quickxplain(every, fails, budget)
    return core, not (undecided or budget.expired)
