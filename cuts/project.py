"""The decisions of a project's master, and the cut family that is its own.

``("mode", task, mode)`` and ``("on", task, unit)`` are yes-or-no decisions, and `COST` estimates the cost.
"""

from dataclasses import dataclass

from benders.cuts.registry import Registry
from benders.cuts.types import Candidate, Condition, Conflict, Cut, Decision, at_least
from benders.instances.project.presolve import constrained_ends, dominates
from benders.instances.project.problem import Problem

FAMILIES = Registry()

COST: Decision = ("cost",)

Choices = dict[int, tuple[int, tuple[int, ...]]]
"""For some tasks, the mode and the units."""


@dataclass(frozen=True)
class Unschedulable(Conflict):
    """Even without the budgets, no schedule with these choices costs less than `cutoff`."""

    problem: Problem
    choices: Choices
    cutoff: float


def conditions_of(choices: Choices) -> tuple[Condition, ...]:
    return (*(at_least(1, ("mode", at, mode)) for at, (mode, _) in choices.items()), *_on_units(choices))


def _on_units(choices: Choices) -> list[Condition]:
    return [at_least(1, ("on", at, unit)) for at, (_, units) in choices.items() for unit in units]


@FAMILIES.register("harder-modes", Unschedulable)
def harder_modes(conflict: Unschedulable) -> list[Cut]:
    """Some task of the conflict leaves its units, or takes a mode that is not at least as hard as the chosen one.

    In a schedule where none does, each task could go back to its chosen mode at no extra cost and break nothing but a
    budget. That would be a schedule of the kind that the conflict rules out.
    """
    constrained, escapes = constrained_ends(conflict.problem), [on.negated() for on in _on_units(conflict.choices)]
    for at, (chosen, _) in conflict.choices.items():
        modes = conflict.problem.tasks[at].modes
        others = [number for number, mode in enumerate(modes) if not dominates(modes[chosen], mode, at in constrained)]
        escapes.append(at_least(1, *(("mode", at, number) for number in others)))
    return [Cut(tuple(escapes), conflict.cutoff)]


def batch_count(recipe: str) -> Decision:
    """The batching master's number of batches of a free recipe, beyond those that the rules require."""
    return ("extra", recipe)


def batch_size(recipe: str, position: int) -> Decision:
    """The size that the batching master gives to a batch. It is 0 past the recipe's last batch."""
    return ("size", recipe, position)


def batch_limits(candidate: Candidate) -> dict[str, int]:
    """The most extra batches of each recipe in the plans that a candidate of the batching master stands for."""
    return {str(condition.terms[0][0][1]): round(-condition.least) for condition in candidate.fixed or ()}
