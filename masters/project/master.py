"""The Benders master of a project. It picks each task's mode and units."""

import math
from collections.abc import Sequence

from benders.core.budget import Budget
from benders.cuts.types import Candidate, Cut, MasterResult, at_least
from benders.instances.project.horizon import Horizon
from benders.instances.project.problem import Problem
from benders.masters.milp import Milp
from benders.masters.project.relaxation import relaxation


class ChoiceMaster:
    """The model counts in the problem's unit, and the engine in the user's."""

    def __init__(self, problem: Problem, seed: int = 0) -> None:
        self._unit = problem.unit
        self.signature = (
            problem.unit,
            [(task.id, [(mode.id, mode.units) for mode in task.modes]) for task in problem.tasks],
        )
        """What the decisions, and the cuts on them, depend on: see `CutPool`."""
        self._milp = Milp(relaxation(problem, Horizon.of(problem).safe), seed)

    def propose(self, budget: Budget, target: float) -> MasterResult:
        if target < math.inf:
            self._milp.limit_objective(round(target / self._unit) + 0.25)
        solved = self._milp.solve(budget)
        candidates = []
        for values in solved.solutions:
            fixed = tuple(at_least(1, decision) for decision in values if decision[0] in ("mode", "on"))
            candidates.append(Candidate(values, fixed, solved.bound * self._unit))
        return MasterResult(tuple(candidates), solved.bound * self._unit)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        self._milp.add_cuts(cuts)
