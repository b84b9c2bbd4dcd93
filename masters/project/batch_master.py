"""The master that chooses how many batches of each free recipe run, and how large they are."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import pyomo.core as pyo

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.project import COST, batch_count, batch_size
from benders.cuts.types import Candidate, Cut, Decision, MasterResult, Values, at_least, at_most
from benders.instances.project.free_batches import batch_id, free_recipes
from benders.instances.project.model import MAX_OPERATIONS, Instance
from benders.instances.project.open_batches import lower_with_open_batches
from benders.masters.milp import Milp
from benders.masters.project.batch_relaxation import BatchRelaxation

_MAKESPAN: Decision = ("makespan",)


class BatchMaster:
    """Proposes, of the batchings with the lowest estimated cost, one with the fewest and smallest batches.

    A candidate stands for all batchings, of any sizes, with no more extra batches of each recipe than a limit. `widen`
    turns the candidate's own numbers into those limits, and may raise them. So the cut that removes a candidate says
    that some recipe has more batches than its limit.
    """

    def __init__(
        self, instance: Instance, widen: Callable[[Mapping[str, int]], Mapping[str, int]], seed: int = 0
    ) -> None:
        self._recipes, self._widen, self._seed = free_recipes(instance), widen, seed
        extendable = [name for name, recipe in self._recipes.items() if recipe.extendable]
        self._problem = problem = lower_with_open_batches(instance, dict.fromkeys(extendable, 1))
        self._number = {task.id: at for at, task in enumerate(problem.tasks)}
        self._extra = {name: self._number[batch_id(name, self._recipes[name].required)] for name in extendable}
        paired = {at for name, at in self._extra.items() if len(self._recipes[name].paired_with) > 1}
        self._relaxation = BatchRelaxation(problem, set(self._extra.values()), paired)
        self._cheapest, self._fewest = Milp(self._model("cheapest"), seed), Milp(self._model("fewest"), seed)
        self._timed = False

    def _model(self, goal: Literal["cheapest", "fewest", "fullest"]) -> object:
        model, tasks = self._relaxation.totals(), self._problem.tasks
        model.extra = pyo.Var(list(self._extra), domain=pyo.NonNegativeIntegers)
        for name, at in self._extra.items():
            model.rows.add(model.extra[name] == model.batches[at])
        filling = sum(
            volume / tasks[at].size_steps[-1] / 2 for (at, _), volume in model.volume.items() if tasks[at].sizes
        )
        goals = {"cheapest": model.cost, "fewest": sum(model.extra.values()) + filling, "fullest": -filling}
        model.objective = pyo.Objective(expr=goals[goal])
        return model

    def propose(self, budget: Budget, target: float) -> MasterResult:
        unit = self._problem.unit
        most = round(target / unit) if target < math.inf else math.inf
        if most < math.inf:
            self._cheapest.limit_objective(most + 0.25)
        solved = self._cheapest.solve(budget)
        turn = budget.slice(budget.remaining * 0.8)
        if solved.solutions and self._raise_makespan(round(solved.bound), most, turn):
            solved = self._cheapest.solve(budget)
        if not solved.solutions:
            return MasterResult((), solved.bound * unit)
        within = {COST: (0.0, solved.solutions[0].get(COST, 0) + 0.25)}
        fewest = self._fewest.solve(budget.slice(budget.remaining / 2), within=within)
        values = (fewest.solutions or solved.solutions)[0]
        return MasterResult((self._candidate(values, solved.bound * unit),), solved.bound * unit)

    def fullest(self, candidate: Candidate, budget: Budget) -> Candidate:
        """The same numbers of batches, as large as the material balances allow.

        The smallest batches leave nothing over. A plant that recycles a material cannot run that way, because what its
        last batches give back comes too late to be used.
        """
        counts = {count: candidate.values.get(count, 0) for count in map(batch_count, self._extra)}
        within = {count: (value, value) for count, value in counts.items()}
        solutions = Milp(self._model("fullest"), self._seed).solve(budget, within=within).solutions
        return self._candidate(solutions[0], candidate.lower_bound) if solutions else candidate

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        self._cheapest.add_cuts(cuts)
        self._fewest.add_cuts(cuts)

    def _raise_makespan(self, least: int, most: float, budget: Budget) -> bool:
        """Once a longest makespan of interest is known, bisect for the longest that the timed relaxation refutes."""
        weight, deadline = self._problem.weights.makespan, self._relaxation.deadline
        high = min(
            most // weight if weight and most < math.inf else math.inf, math.inf if deadline is None else deadline
        )
        if self._timed or high == math.inf:
            return False
        self._timed = most < math.inf or not weight
        low, high, refuted = min(int(high), least // weight) if weight else int(high), int(high), -1
        while low <= high and not budget.expired:
            horizon = (low + high) // 2
            timed = Milp(self._relaxation.timed(horizon), self._seed)
            if timed.solve(budget.slice(budget.remaining * 2 / 3)).bound == math.inf:
                refuted, low = horizon, horizon + 1
            else:
                high = horizon - 1
        self.add_cuts([Cut((at_least(refuted + 1, _MAKESPAN),))])
        return True

    def _candidate(self, values: Values, lower_bound: float) -> Candidate:
        counts = {name: round(values.get(batch_count(name), 0)) for name in self._extra}
        if sum(counts.values()) > MAX_OPERATIONS:
            raise InputError(f"the demands need more than {MAX_OPERATIONS:,} batches, which is the most there may be")
        sizes: dict[Decision, float] = {}
        for name, recipe in self._recipes.items():
            tasks = [self._number[batch_id(name, position)] for position in range(recipe.required + recipe.extendable)]
            each = [size for at in tasks for size in self._sizes(values, at, at == self._extra.get(name))]
            sizes |= {batch_size(name, position): size for position, size in enumerate(each)}
        fixed = tuple(at_most(limit, batch_count(name)) for name, limit in self._widen(counts).items())
        return Candidate({**values, **sizes}, fixed, lower_bound)

    def _sizes(self, values: Values, at: int, repeated: bool) -> list[int]:
        """The task's volume, spread as evenly as can be over its batches."""
        task = self._problem.tasks[at]
        assert task.sizes is not None
        count, volume = (
            round(sum(values.get((name, at, mode), 0) for mode in range(len(task.modes))))
            for name in ("count", "volume")
        )
        if not count:
            return [] if repeated else [task.sizes[-1]]
        steps, larger = divmod(volume, count)
        return [(steps + 1) * task.sizes.step] * larger + [steps * task.sizes.step] * (count - larger)
