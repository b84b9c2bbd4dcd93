"""Repair and large neighbourhood search for any decomposition, by small branch-and-check searches of the master.

Both keep most of a master solution's decisions, and let SCIP choose the rest. They prove nothing: a subproblem that
cannot decide quickly counts as refusing, by a nogood that only the small search sees. Conflicts that are proved on the
way become cuts of the real master too.
"""

import math
import random
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from benders.core.budget import Budget
from benders.cuts.types import Cut, Decision, NumericalFailure, Values, at_least, linear
from benders.engine.loop import Decomposition
from benders.engine.run import Run
from benders.framework.evaluation import CandidateEvaluation, UserPlan
from benders.masters.custom import UserModel
from benders.masters.disjunctions import Linearisation
from benders.masters.linear import Row
from benders.masters.propagation import RowMatrix
from benders.masters.scaling import Scaling
from benders.subproblems.cached import CachedSubproblem, Choice
from benders.subproblems.custom import Answer

if TYPE_CHECKING:
    from benders.masters.scip import ScipTree

_CHECK_SECONDS = 0.01
_LIGHTER = 0.98
_SEARCH_SECONDS = 0.06
"""The usual time limit of one small search. The size of the neighbourhoods adapts to it."""
_SMALL_SEARCH = {
    "separating/maxroundsroot": 2,
    "separating/maxrounds": 0,
    "presolving/maxrounds": 2,
    "presolving/maxrestarts": 0,
    "branching/pscost/priority": 100_000,
}


class NeighbourhoodSearch:
    """`repair` looks for a first plan near a refused candidate, and `improve` for a better one near the best plan."""

    def __init__(
        self,
        run: Run[UserPlan],
        master: UserModel,
        evaluation: CandidateEvaluation,
        decomposition: Callable[[], Decomposition[UserPlan]],
    ) -> None:
        self._run, self._master, self._evaluation, self._decomposition = run, master, evaluation, decomposition
        self.lp_solution: Values | None = None
        self._random = random.Random(run.settings.seed)
        self._rows: _MasterRows | None = None
        self._repair_size = 0.0
        self._sizes = {self._of_subproblems: 8.0, self._at_random: 8.0}
        """How many of the plan's decisions each kind of neighbourhood frees."""
        self._search_seconds = _SEARCH_SECONDS
        self._failed_repairs = 0
        self._limits_loads = False
        """Whether the current small search answers a refusal with a limit on the subproblem's total size."""

    @property
    def _check_seconds(self) -> float:
        """The time limit of one check. It grows for as long as no first plan is found."""
        return _CHECK_SECONDS * (1 + self._failed_repairs / 10 if self._run.plan is None else 1)

    def can_repair(self) -> bool:
        """Whether there is a refused candidate, and it is better than the best plan."""
        return (refused := self._refused()) is not None and self._master.cost(refused) < self._run.target

    def _refused(self) -> Values | None:
        """The latest candidate. Until there is one, the LP solution with its linked integers rounded down."""
        if (latest := self._decomposition().latest) is not None:
            return latest.values
        if self.lp_solution is None:
            return None
        rounded = {decision: math.floor(value + 1e-6) for decision, value in self._in_use(self.lp_solution).items()}
        return {decision: value for decision, value in {**self.lp_solution, **rounded}.items() if value}

    def can_improve(self) -> bool:
        """Whether there is a plan."""
        return self._run.plan is not None

    def repair(self, budget: Budget) -> None:
        """Take decisions out of each subproblem that refuses the latest candidate, and place them anew."""
        run, values, before = self._run, self._refused(), self._run.objective
        while values is not None and not budget.expired and run.objective == before:
            kept = self._in_use(values)
            for part in self._evaluation.parts:
                choice = part.choice(values)
                for position, _ in set(choice) - set(self._feasible_part(part, choice)):
                    kept.pop(part.decisions[position], None)
            for decision in self._random.sample(list(kept), min(len(kept), round(self._repair_size))):
                del kept[decision]
            finished = self._search(kept, "repair", first_only=run.plan is None)
            if run.objective == before:
                self._repair_size = min(len(values), 1.3 * self._repair_size + 1) if finished else self._repair_size / 2
                self._failed_repairs += run.plan is None

    def improve(self, budget: Budget) -> None:
        """Search neighbourhoods of the best plan. They grow when exhausted in vain, and shrink after a time-out."""
        run = self._run
        while not budget.expired and run.plan is not None:
            before, kept = run.objective, self._in_use(run.plan.values)
            choose, total = self._random.choice(list(self._sizes)), len(kept)
            for decision in choose(kept, round(self._sizes[choose])):
                kept.pop(decision, None)
            finished = self._search(kept, "neighbourhoods", first_only=False)
            if run.objective == before:
                self._sizes[choose] = max(3.0, min(total, self._sizes[choose] * (1.15 if finished else 0.85)))
                self._search_seconds *= 1.3 if not finished and self._sizes[choose] <= 4 else 1.01

    def _in_use(self, values: Values) -> dict[Decision, float]:
        """The linked integer decisions that are not 0."""
        linked, integer = self._master.linked, self._master.linear.integer
        return {d: value for d, value in values.items() if d in linked and integer[linked[d]]}

    def _at_random(self, used: Values, count: int) -> Sequence[Decision]:
        return self._random.sample(list(used), min(count, len(used)))

    def _of_subproblems(self, used: Values, count: int) -> Sequence[Decision]:
        """The decisions of a few subproblems, so that they can be exchanged. The costliest one is often among them."""
        parts = self._random.sample(self._evaluation.parts, len(self._evaluation.parts))
        if self._run.plan is not None and any(part.estimate for part in parts) and self._random.random() < 0.7:
            values = self._run.plan.values
            parts.insert(0, parts.pop(max(range(len(parts)), key=lambda at: _cost(parts[at], values))))
        freed: dict[Decision, None] = {}
        for rank, part in enumerate(parts):
            if rank >= 2 and len(freed) >= count:
                break
            freed.update((decision, None) for decision in part.decisions if decision in used)
        return self._random.sample(list(freed), min(count, len(freed)))

    def _feasible_part(self, part: CachedSubproblem, choice: Choice) -> Choice:
        """Drop decisions until a solution is found quickly. Small ones, which fit elsewhere, are the likelier to go."""
        exact = part.definition.quick is None or self._needs_exact_checks()
        pairs = sorted(choice, key=lambda pair: -(part.sizes[pair[0]] or 1) * self._random.random())
        dropped = 1.0
        while pairs:
            trimmed = tuple(sorted(pairs))
            if part.is_dominated(trimmed):
                return trimmed
            if part.answer(trimmed, self._run.budget.slice(self._check_seconds), exact=exact).cost < math.inf:
                return trimmed
            del pairs[-int(dropped) :]
            dropped *= 1.4
        return ()

    def _search(self, kept: Values, source: str, *, first_only: bool) -> bool:
        """Search the master's solutions that agree with `kept`. Returns whether the search was exhausted."""
        from benders.masters.scip import ScipTree

        run, scaling = self._run, self._master.relaxed_scaling()
        self._limits_loads = self._random.random() < (0.7 if first_only else 0.3)
        if self._rows is None or self._rows.scaling is not scaling:
            self._rows = _MasterRows(scaling)
        model, cuts, branched = self._rows.update(self._decomposition().cuts)
        lower, upper = model.lower.copy(), model.upper.copy()
        for decision, value in kept.items():
            lower[self._master.linked[decision]] = upper[self._master.linked[decision]] = value
        run.budget.clock.spend(2e-3 + 2e-6 * len(lower))
        if not (model.tighten(lower, upper) and cuts.tighten(lower, upper)):
            return True
        # Rounding must not fix a continuous variable, so only the bounds of integers are used.
        lower[~model.integer], upper[~model.integer] = model.lower[~model.integer], model.upper[~model.integer]
        rows = [*model.binding(lower, upper), *cuts.binding(lower, upper)]
        bounds, seed = (lower.tolist(), upper.tolist()), self._random.randrange(2**20)
        tree = ScipTree(scaling, seed, bounds=bounds, rows=rows, parameters=_SMALL_SEARCH)
        try:
            tree.add_cuts(branched)
            budget = run.budget.slice(self._search_seconds * (2 if first_only else 1))
            tree.run(budget, _SmallSearch(self, tree, scaling, source, first_only))
            return tree.finished
        except NumericalFailure:
            return False
        finally:
            tree.close()

    def _check(self, values: Values, value: float, source: str) -> list[Cut]:
        """Check a solution of a small search, and submit its plan. Returns the cuts for that search."""
        run, evaluation = self._run, self._evaluation
        choices = [part.choice(values) for part in evaluation.parts]
        seconds = self._check_seconds * len(choices)
        answers = evaluation.answers(choices, run.budget.slice(seconds), heuristic=not self._needs_exact_checks())
        result = evaluation.result(values, choices, answers, self._check_seconds)
        if result.plan is not None:
            run.submit_solution(result.plan, source)
        cuts = self._decomposition().add_conflicts(result.conflicts)
        found = list(zip(evaluation.parts, choices, answers, strict=True))
        if all(cut.holds(values) for cut in cuts) and not run.can_prune(value):
            cuts += [cut for entry in found if (cut := self._local_cut(*entry, values))]
        for part, choice, answer in found if self._limits_loads else ():
            if part.monotone and choice and answer.cost == math.inf and not part.is_dominated(choice):
                cuts.append(_lighter_than(part, choice))
        return cuts

    def _needs_exact_checks(self) -> bool:
        """Where the quick checks find no first plan, two searches in three use the exact ones too."""
        return self._run.plan is None and self._failed_repairs % 3 > 0

    def _local_cut(self, part: CachedSubproblem, choice: Choice, answer: Answer, values: Values) -> Cut | None:
        """Treat the best solution that was found for a choice as optimal. This is no valid cut."""
        covered = [at_least(answer.cost, part.estimate)] if part.estimate and answer.cost < math.inf else []
        if answer.cost < math.inf and all(condition.holds(values) for condition in covered):
            return None
        if not all(self._master.linear.integer[self._master.linked[decision]] for decision in part.decisions):
            return None
        if part.monotone:
            conditions = tuple(at_least(value, part.decisions[position]) for position, value in choice)
        else:
            conditions = self._master.exactly(values, part.decisions)
        return Cut((*(condition.negated() for condition in conditions), *covered))


class _SmallSearch:
    """The `SolutionHandler` of one small search."""

    def __init__(
        self, search: NeighbourhoodSearch, tree: "ScipTree", scaling: Scaling, source: str, first_only: bool
    ) -> None:
        self._search, self._tree, self._scaling, self._source = search, tree, scaling, source
        self._first_only = first_only

    def limit(self) -> float:
        return self._search._run.target + self._search._master.unit / 8

    def check(self, values: Values, value: float) -> None:
        cuts = self._search._check(values, value, self._source)
        if self._search._master.relaxed_scaling() is self._scaling:
            self._tree.add_cuts(cuts)
        else:
            self._tree.abandon()

    def separate(self, values: Callable[[], Values]) -> None:
        pass

    def progress(self, bound: float) -> bool:
        return not (self._first_only and self._search._run.plan is not None)


class _MasterRows:
    """The master's rows and cuts as arrays, to find quickly those that a neighbourhood makes redundant."""

    def __init__(self, scaling: Scaling) -> None:
        self.scaling = scaling
        self._model = RowMatrix(scaling, scaling.model.rows)
        self._linearisation = Linearisation(scaling.model, new_variables=False)
        self._rows: list[Row] = []
        self._branched: list[Cut] = []
        self._cuts = RowMatrix(scaling, [])
        self._seen = 0

    def update(self, cuts: Sequence[Cut]) -> tuple[RowMatrix, RowMatrix, list[Cut]]:
        """The model's rows, the rows of all cuts so far, and the cuts that are no rows."""
        for cut in cuts[self._seen :]:
            if (rows := self._linearisation.rows(cut)) is None:
                self._branched.append(cut)
            self._rows += rows or ()
        if len(cuts) > self._seen:
            self._seen, self._cuts = len(cuts), RowMatrix(self.scaling, list(self._rows))
        return self._model, self._cuts, self._branched


def _lighter_than(part: CachedSubproblem, choice: Choice) -> Cut:
    """Keep a subproblem's total size below that of a choice which it refused. This is no valid cut.

    A nogood would move the next solution by one decision, to a choice that is as tight. This moves it towards slack.
    """
    sizes = part.sizes if any(part.sizes) else [1.0] * len(part.sizes)
    load = sum(sizes[position] * value for position, value in choice)
    return Cut((linear(zip(part.decisions, (-size for size in sizes), strict=True), -_LIGHTER * load),))


def _cost(part: CachedSubproblem, values: Values) -> float:
    return part.known(part.choice(values)).cost
