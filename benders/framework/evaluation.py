"""All of a user's subproblems as the one subproblem of the engine's decomposition."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.cuts.types import (
    Candidate,
    Conflict,
    Costly,
    Cut,
    Decision,
    Derived,
    Impossible,
    SubproblemResult,
    Values,
    at_least,
    decision_name,
)
from benders.engine.run import Run
from benders.engine.statistics import IterationStatistics
from benders.engine.threads import results_of
from benders.masters.completion import Completion
from benders.masters.custom import UserModel
from benders.subproblems.cached import CachedSubproblem, Choice, is_decided
from benders.subproblems.custom import Answer, Chosen, Refutation, Subproblem

_WORTH_A_THREAD = 0.002
"""Subproblems are solved side by side unless their calls have been quicker than this, in seconds."""
_LONGEST_SHRINKING_CHECK = 0.2


@dataclass(frozen=True)
class UserPlan:
    """A plan of a user's decomposition: the master's values, and one solution for each subproblem."""

    values: Values
    solutions: tuple[Any, ...]


def attach(master: UserModel, subproblems: Sequence[object], statistics: IterationStatistics) -> list[CachedSubproblem]:
    """Check the user's subproblems, and link them to the master."""

    def count(name: str, seconds: float, failed: bool) -> None:
        statistics.count_subproblem(name, seconds, failed=failed)

    attached = []
    for position, part in enumerate(subproblems):
        label = f"subproblems[{position}]"
        if not (isinstance(part, Subproblem) and callable(part.solve) and hasattr(part.decisions, "items")):
            raise InputError(f"{label} must be a Subproblem of a function and a mapping from keys to variables")
        for field in ("quick", "relaxation", "cuts", "separate", "restrict", "heuristic"):
            if not ((value := getattr(part, field)) is None or callable(value)):
                raise InputError(f"{label}: {field} must be a function, not a {type(value).__name__}")
        if part.sizes is not None and not hasattr(part.sizes, "get"):
            raise InputError(f"{label}: sizes must map the keys of its decisions to numbers")
        if part.estimate is None and part.profit:
            raise InputError(f"{label} has a profit, so it needs an estimate in the master")
        link = partial(master.link, owner=label, monotone=part.monotone, continuous=part.cuts is not None)
        keys = [(key, link(variable)) for key, variable in part.decisions.items()]
        estimate = None if part.estimate is None else master.estimate(part.estimate, label, profit=part.profit)
        if part.relaxation is not None:
            master.add_relaxation(part.relaxation, label)
        attached.append(CachedSubproblem(part, label, keys, estimate, count))
    return attached


class CandidateEvaluation:
    """Solves the subproblems for a master solution, derives conflicts, and completes the solution to a plan.

    Args:
        run: The run.
        master: The user's master.
        completion: Completes solutions of that master.
        parts: The subproblems.
        shrink: The method that shrinks conflicts. By default it is chosen for each subproblem.
    """

    def __init__(
        self,
        run: Run[UserPlan],
        master: UserModel,
        completion: Completion,
        parts: list[CachedSubproblem],
        shrink: str | None,
    ) -> None:
        self.parts = parts
        self.definitions = tuple(part.definition for part in parts)
        self._run, self._master, self._completion, self._shrink = run, master, completion, shrink
        self._analytic: dict[tuple[int, Choice, float], tuple[Cut, ...]] = {}
        self._call_seconds = math.inf
        """A moving average of the time that one exact check takes."""
        self._integer = [all(master.linear.integer[master.linked[d]] for d in part.decisions) for part in parts]

    def solve(self, candidate: Candidate, budget: Budget, cutoff: float, /) -> SubproblemResult[UserPlan]:
        """The full check: every subproblem is solved, and the plan is the best one for the linked decisions."""
        choices = [part.choice(candidate.values) for part in self.parts]
        seconds = budget.remaining
        return self.result(candidate.values, choices, self.answers(choices, budget, thorough=True), seconds, best=True)

    def check(self, candidate: Candidate, budget: Budget, cutoff: float, /) -> SubproblemResult[UserPlan]:
        """The check within a search tree, which stops at the cheapest proof that the candidate is infeasible."""
        choices = [part.choice(candidate.values) for part in self.parts]
        seconds = budget.remaining
        return self.result(candidate.values, choices, self.answers(choices, budget), seconds)

    def proposed(self, values: Values, budget: Budget) -> SubproblemResult[UserPlan]:
        """The check of a heuristic's values, which need not say anything about the estimates.

        Only infeasibility gives cuts here, since a heuristic may well propose many plans that the master never would.
        """
        choices = [part.choice(values) for part in self.parts]
        seconds, answers = budget.remaining, self.answers(choices, budget)
        return self.result(values, choices, answers, min(seconds, _LONGEST_SHRINKING_CHECK), best=True, costs=False)

    def answers(
        self, choices: Sequence[Choice], budget: Budget, *, thorough: bool = False, heuristic: bool = False
    ) -> list[Answer]:
        """Each subproblem's answer: first from the caches and the quick checks, then from the exact ones.

        Args:
            choices: Each subproblem's decisions.
            budget: The time for all of them together.
            thorough: Whether to make the exact checks even if another subproblem is infeasible already, or if they have
                timed out with as much time before.
            heuristic: Whether to leave out the exact check of a subproblem that has a quick one.
        """
        parts = self.parts
        answers = [part.answer(choice, budget, exact=False) for part, choice in zip(parts, choices, strict=True)]
        undecided = [at for at, answer in enumerate(answers) if not is_decided(answer)]
        undecided = [at for at in undecided if not (heuristic and parts[at].definition.quick)]
        # A choice within a feasible one is feasible too. Its solution is needed only if all others are feasible.
        later = [at for at in undecided if parts[at].estimate is None and parts[at].is_dominated(choices[at])]
        for group in ([at for at in undecided if at not in later], later):
            if group and ((thorough and group is not later) or all(answer.bound < math.inf for answer in answers)):
                for at, answer in zip(group, self._exact(group, choices, budget, thorough), strict=True):
                    answers[at] = answer
        return answers

    def result(
        self,
        values: Values,
        choices: Sequence[Choice],
        answers: Sequence[Answer],
        seconds: float,
        *,
        best: bool = False,
        costs: bool = True,
    ) -> SubproblemResult[UserPlan]:
        """The conflicts, the bound and the plan that follow from the answers.

        Args:
            values: The master solution.
            choices: Each subproblem's decisions.
            answers: Each subproblem's answer.
            seconds: The time limit that the subproblems had, from which that of shrinking follows.
            best: Whether the plan must be the best completion of the linked decisions, with a bound that says so.
            costs: Whether a cost above its estimate gives a conflict.
        """
        self._observe_costs(answers)
        refuted = [at for at, answer in enumerate(answers) if self._refutes(self.parts[at], answer, values)]
        refuted = [at for at in refuted if costs or answers[at].bound == math.inf]
        jobs = [partial(self._conflicts, at, values, choices[at], answers[at], seconds) for at in refuted]
        # A subproblem's `cuts` may read its siblings, so only plain shrinking runs side by side.
        alone = any(self.parts[at].definition.cuts for at in refuted)
        found = [job() for job in jobs] if alone else self._side_by_side(jobs)
        conflicts = (*(conflict for some in found for conflict in some), *(c for a in answers for c in a.conflicts))
        if any(answer.bound == math.inf for answer in answers):
            return SubproblemResult(None, math.inf, conflicts)
        solved, decided = all(a.cost < math.inf for a in answers), all(map(is_decided, answers))
        complete = partial(self._completion.complete, values, budget=self._run.budget, best=best)
        lower_bound, plan = -math.inf, None
        if best and not decided:
            lower_bound = complete(self._covered(answer.bound for answer in answers)).bound
        if solved:
            completed = complete(self._covered(answer.cost for answer in answers))
            if completed.solutions:
                self._check_estimates(answers)
                plan = UserPlan(completed.solutions[0], tuple(answer.solution for answer in answers))
            if decided:
                lower_bound = self._master.cost(plan.values) if plan and completed.finished else completed.bound
        return SubproblemResult(plan, lower_bound, conflicts)

    def separate(self, values: Values) -> list[Cut]:
        """The rows that the subproblems find violated by a solution of the master's LP relaxation."""
        cuts = []
        for part in self.parts:
            if part.definition.separate is not None:
                for cut in self._master.as_cuts(part.definition.separate(values), owner := f"{part.label}.separate"):
                    self._master.check_cut(cut, owner)
                    cuts.append(cut)
        return cuts

    def _exact(self, positions: list[int], choices: Sequence[Choice], budget: Budget, insist: bool) -> list[Answer]:
        """Each subproblem gets an equal share of the time that is left when it begins."""
        workers, whole = self._run.settings.workers if self._call_seconds > _WORTH_A_THREAD else 1, budget.slice()

        def solve(rank: int, at: int) -> Answer:
            share = budget.remaining * min(1, workers / (len(positions) - rank))
            return self.parts[at].answer(choices[at], budget.slice(share), insist=insist)

        answers = self._side_by_side([partial(solve, rank, at) for rank, at in enumerate(positions)])
        mean = whole.elapsed / len(positions)
        self._call_seconds = mean if self._call_seconds == math.inf else 0.9 * self._call_seconds + 0.1 * mean
        return answers

    def _side_by_side(self, jobs: Sequence[Any]) -> list[Any]:
        return results_of(self._run, jobs) if self._call_seconds > _WORTH_A_THREAD else [job() for job in jobs]

    def _refutes(self, part: CachedSubproblem, answer: Answer, values: Values) -> bool:
        """Whether the answer proves more than the master has assumed."""
        if answer.bound == math.inf:
            return True
        if part.estimate is None or answer.bound == -math.inf:
            return False
        return values.get(part.estimate, 0) < answer.bound - 1e-9 * abs(answer.bound)

    def _conflicts(self, at: int, values: Values, choice: Choice, answer: Answer, seconds: float) -> list[Conflict]:
        """The answer holds for the same decisions, and for a monotone subproblem wherever its core's are no lower."""
        part, bound, core = self.parts[at], answer.bound, choice
        check_seconds = max(min(seconds, _LONGEST_SHRINKING_CHECK), part.seconds(choice))
        budget = self._run.budget.slice(max(4 * seconds, 2 * check_seconds))
        if part.monotone:
            # The deletion filter suits the large cores of packing and scheduling, if it knows which items are small.
            method = self._shrink or ("deletion" if part.definition.sizes else "quickxplain")
            core = part.core(choice, bound, method if part.definition.shrink else "none", budget, check_seconds)
        analytic = self._analytic_cuts(at, choice, core, answer, check_seconds)
        conflicts: list[Conflict] = [Derived(analytic)] if analytic else []
        if not self._integer[at]:
            return conflicts
        estimate = part.estimate if bound < math.inf else None
        if estimate and analytic and len(core) == len(choice) and "analytic" in self._run.settings.cuts:
            almost = {**values, estimate: bound - 1e-4 * abs(bound)}
            if not all(cut.holds(almost) for cut in analytic):
                return conflicts  # the optimality cut would add little, and slow the master down
        if part.monotone:
            conditions = tuple(at_least(value, part.decisions[position]) for position, value in core)
        else:
            conditions = self._master.exactly(values, part.decisions)
        generic = Costly(conditions, estimate, bound) if estimate else Impossible(conditions)
        return [generic, *conflicts]

    def _analytic_cuts(self, at: int, choice: Choice, core: Choice, answer: Answer, seconds: float) -> tuple[Cut, ...]:
        part, key = self.parts[at], (at, core, answer.bound)
        if part.definition.cuts is None:
            return ()
        if key not in self._analytic:

            def check(chosen: Chosen) -> Answer:
                return part.for_user(part.answer(part.choice_of(chosen), self._run.budget.slice(seconds)))

            shown = part.for_user(answer)
            refutation = Refutation(part.chosen(choice), part.chosen(core), shown.bound, shown, self.definitions, check)
            self._analytic[key] = tuple(self._master.as_cuts(part.definition.cuts(refutation), f"{part.label}.cuts"))
        return self._analytic[key]

    def _covered(self, costs: Iterable[float]) -> list[tuple[Decision, float]]:
        return [(part.estimate, cost) for part, cost in zip(self.parts, costs, strict=True) if part.estimate]

    def _observe_costs(self, answers: Sequence[Answer]) -> None:
        for estimate, bound in self._covered(answer.bound for answer in answers):
            if math.isfinite(bound):
                self._master.observe_cost(estimate, bound)

    def _check_estimates(self, answers: Sequence[Answer]) -> None:
        """An estimate that cannot go as low as the cost would overrate this plan, and so hide the true optimum.

        Subproblems that share an estimate make it their maximum, so only the largest of their costs counts.
        """
        linear = self._master.linear
        largest: dict[Decision, tuple[float, int]] = {}
        for at, (part, answer) in enumerate(zip(self.parts, answers, strict=True)):
            if part.estimate is not None:
                largest[part.estimate] = max(largest.get(part.estimate, (-math.inf, 0)), (answer.cost, at))
        for estimate, (cost, at) in largest.items():
            lower, part = linear.lower[column := linear.column[estimate]], self.parts[at]
            size = max(abs(lower), self._master.scaling().units.get(column, 1.0))
            if (math.ceil(cost) if linear.integer[column] else cost) < lower - 1e-7 * size and self._master.uses(
                estimate
            ):
                what = f"a cost of {cost:g}, below the lower bound {lower:g} of its estimate {decision_name(estimate)}"
                if part.definition.profit:
                    name = decision_name(estimate[1:])
                    what = f"a profit of {-cost:g}, above the upper bound {-lower:g} of its estimate {name}"
                raise InputError(f"{part.label} has {what}; widen that bound, or the optimum would be wrong")
