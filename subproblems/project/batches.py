"""The exact subproblem of batching: the best plan with at most so many batches of each recipe, of any sizes."""

import math
from collections import Counter
from collections.abc import Callable, Mapping

from benders.core.budget import Budget
from benders.cuts.project import batch_limits
from benders.cuts.types import Candidate, SubproblemResult
from benders.instances.project.free_batches import free_recipes, parse_batch_id
from benders.instances.project.lowering import plan_of, schedule_of
from benders.instances.project.model import Instance
from benders.instances.project.open_batches import lower_with_open_batches
from benders.instances.project.plan import Plan
from benders.subproblems.project.solve import best_schedule, settings_for

MOST_OPEN_BATCHES = 600
"""With more, the CP-SAT model takes too long to build and to load. The candidate then stays undecided."""


class AnySizes:
    """Chooses sizes and schedule together in one CP-SAT model, starting from the best plan so far.

    Args:
        instance: The project.
        incumbent: Gives the best plan so far.
        on_plan: Is given each plan as soon as it is found.
        workers: CP-SAT's threads.
        seed: CP-SAT's seed.
    """

    def __init__(
        self,
        instance: Instance,
        incumbent: Callable[[], Plan | None],
        on_plan: Callable[[Plan], object],
        workers: int = 1,
        seed: int = 0,
    ) -> None:
        self._instance, self._recipes = instance, free_recipes(instance)
        self._incumbent, self._on_plan, self._workers, self._seed = incumbent, on_plan, workers, seed
        self._decided: Mapping[str, int] = {}

    def widen(self, counts: Mapping[str, int]) -> dict[str, int]:
        """Limits on the extra batches that include these counts, the best plan's, and the last limits decided.

        So a search can always start from the best plan. A limit that has proved too low is doubled, which keeps the
        number of iterations small.
        """
        plan, used = self._incumbent(), Counter[str]()
        for name, position in (parse_batch_id(entry.id) for entry in (plan.activities if plan else ())):
            if name in counts:
                used[name] = max(used[name], position + 1 - self._recipes[name].required)
        decided = {name: self._decided.get(name, 0) for name in counts}
        return {
            name: max(count, used[name], decided[name] * (2 if count > decided[name] else 1))
            for name, count in counts.items()
        }

    def __call__(self, candidate: Candidate, budget: Budget, cutoff: float) -> SubproblemResult[Plan]:
        limits = batch_limits(candidate)
        if sum(limits.values()) > MOST_OPEN_BATCHES:
            return SubproblemResult()
        problem, plan = lower_with_open_batches(self._instance, limits), self._incumbent()
        most = round(cutoff / problem.unit) - 1 if cutoff < math.inf else math.inf
        hint = None
        # Neighbourhood search, which needs a second worker, starts from the best plan and so must allow its cost.
        if plan is not None and self._workers > 1 and {e.id for e in plan.activities} <= {t.id for t in problem.tasks}:
            hint, most = schedule_of(problem, plan), most + 1
        self._seed += 1
        found = best_schedule(
            problem,
            budget,
            least=max(0, math.floor(candidate.lower_bound / problem.unit)),
            most=most,
            hint=hint,
            on_schedule=lambda schedule: self._on_plan(plan_of(problem, schedule)),
            seed=self._seed,
            **settings_for(problem, self._workers, first=plan is None),
        )
        if found.bound >= min(most + 1, math.inf if found.schedule is None else problem.cost(found.schedule)):
            self._decided = limits
        best = None if found.schedule is None else plan_of(problem, found.schedule)
        return SubproblemResult(best, found.bound * problem.unit)
